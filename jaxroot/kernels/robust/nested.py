"""Regressions of differences on 0, 1, 2, ... of their lags, with and without the lagged level.

Values before the sample count as zero, so that every order has all the rows.
"""

from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxroot.kernels.blocks.lags import default_max_lags
from jaxroot.kernels.blocks.series import Series, following
from jaxroot.kernels.blocks.tracing import Count
from jaxroot.platforms import by_platform

_State = tuple[tuple[Array, ...], Array]


class Moments(NamedTuple):
    """All that the regressions need of the differences u and the lagged level x."""

    own: Array
    """The sums of ``u[t] u[t-j]``, for j = 0..cap."""
    cross: Array
    """The sums of ``x[t] u[t-j]``."""
    level: Array
    """The sum of ``x[t]^2``."""
    last: Array
    """The last ``cap`` values of u, the latest first."""


class NestedFits(NamedTuple):
    """One entry for each order."""

    without_level: Array
    """The residual sum of squares on the lags alone."""
    with_level: Array
    """The same with the level added; NaN if that fits exactly."""
    slope: Array
    """The coefficient of the level."""


def search_limits(series: Series) -> tuple[int, Count]:
    """The largest order that the padded size allows, and that the true length does."""
    return default_max_lags(series.size), following(default_max_lags, series)


def _inverse_root(value: Array, floor: Array | float) -> Array:
    return jnp.where(value > floor, lax.rsqrt(jnp.where(value > floor, value, 1)), 0)


def nested_fits(moments: Moments) -> NestedFits:
    """Fit every order. A lag that depends on earlier ones adds nothing, nor do those after it.

    This is a Cholesky sweep by Schur's algorithm, in O(cap^2). Moving the Gram matrix of the lags
    one step along its diagonal changes it by three outer products, and rotating those three
    vectors yields the factor a column at a time.
    """
    own, cross, level, last = moments
    tolerance = float(jnp.finfo(own.dtype).eps) ** (2 / 3)
    floor = tolerance * own[0]

    def ahead(vector: Array) -> Array:
        return jnp.pad(vector[1:], (0, 1))

    def add_lag(state: _State, _: None) -> tuple[_State, Array]:
        (gained, lost, spare, u, x), sums = state
        square = lost[0] ** 2 + spare[0] ** 2
        inverse = _inverse_root(square, 0.0)
        cosine, sine = jnp.where(square > 0, lost[0] * inverse, 1), spare[0] * inverse
        lost, spare = cosine * lost + sine * spare, cosine * spare - sine * lost
        scale = _inverse_root(gained[0] ** 2 - square, floor)
        stretch, shear = gained[0] * scale, square * inverse * scale
        column, lost = stretch * gained - shear * lost, stretch * lost - shear * gained
        on_u, on_x = u[0] * scale, x[0] * scale
        sums -= jnp.stack([on_u * on_u, on_u * on_x, on_x * on_x])
        rest = map(ahead, (lost, spare, u - on_u * column, x - on_x * column))
        return ((column, *rest), sums), sums

    sums = jnp.stack([own[0], cross[0], level])[None]
    if len(last):
        first_row = own[:-1] - last[0] * last
        gained = first_row * _inverse_root(first_row[0], floor)
        lost, spare = (jnp.pad(vector, (1, 0)) for vector in (gained[1:], last[1:]))
        start: _State = ((gained, lost, spare, own[1:], cross[1:]), sums[0])
        sweep = partial(lax.scan, add_lag, start, length=len(last))
        sums = jnp.concatenate([sums, by_platform(sweep, gpu=partial(sweep, unroll=True))[1]])
    uu, ux, xx = sums.T
    slope = ux * _inverse_root(xx, tolerance * level) ** 2
    left = uu - slope * ux
    return NestedFits(uu, jnp.where(left > floor, left, jnp.nan), slope)
