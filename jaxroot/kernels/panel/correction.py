"""Westerlund's (2007) four statistics, from each unit's error-correction equation."""

import functools
from typing import Any, Literal, get_args

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.bandwidth import Bandwidth, choose_bandwidth, long_run_variance
from jaxroot.kernels.blocks.series import binary_magnitude, padded, rounding_floor
from jaxroot.kernels.blocks.tracing import as_float, check_choice, check_count, check_size, kernel
from jaxroot.kernels.blocks.trends import trend_basis, trend_terms
from jaxroot.kernels.blocks.triangular import coefficients, orthogonalize
from jaxroot.kernels.panel.relations import (
    RelationStatistic,
    RelationTerms,
    as_relations,
    bandwidth_at,
    of_all_units,
    rows_for_bandwidth,
)
from jaxroot.kernels.panel.units import Terms

WesterlundKind = Literal["gt", "ga", "pt", "pa"]
WESTERLUND_KINDS: tuple[str, ...] = get_args(WesterlundKind)


def dates_per_variable(lags: int, leads: int) -> int:
    """A regressor's coefficients: its level, and its differences at each lag and lead."""
    return check_count("lags", lags) + check_count("leads", leads) + 2


def westerlund_length(trend: str, lags: int, leads: int, bandwidth: Bandwidth | None) -> int:
    """The shortest usable units, less `dates_per_variable` for each. Asking checks the options."""
    room = 2 * dates_per_variable(lags, leads)
    return (
        1 + lags + max(trend_terms(trend, ("n", "c", "ct")), rows_for_bandwidth(bandwidth) - room)
    )


def short_run_columns(changes: Array, lags: int, leads: int) -> tuple[list[Array], list[Array]]:
    """From the differences (1 + m, dates): the lags of y's, and the leads and lags of the others.

    The first run over all rows that the lags leave, and the second stop ``leads`` dates sooner.
    Those are ordered by regressor, and then from the furthest lead to the furthest lag.
    """
    size, shifts = changes.shape[1], range(-leads, lags + 1)
    own = [changes[0, lags - j : size - j] for j in range(1, lags + 1)]
    return own, [x[lags - j : size - leads - j] for x in changes[1:] for j in shifts]


def least_squares(columns: Array) -> tuple[Array, Array]:
    """The factor of some columns in standard units, and the least share of its length one keeps."""
    sizes, dtype = jnp.sum(columns**2, axis=1), columns.dtype
    tolerance = float(jnp.finfo(dtype).eps) ** (5 / 4)
    floors = jnp.maximum(tolerance * sizes, rounding_floor(columns.shape[1], dtype))
    lower = orthogonalize(columns, floors)
    return lower, jnp.min(jnp.diagonal(lower) / jnp.sqrt(sizes))


@kernel
def westerlund_terms(
    system: ArrayLike,
    *,
    trend: Literal["n", "c", "ct"] = "c",
    lags: int = 1,
    leads: int = 0,
    bandwidth: Bandwidth | None = None,
) -> RelationTerms:
    """What the four statistics need of one unit, given as (T, 1 + m)."""
    levels = as_float(system, 2).T
    count, size = levels.shape
    shortest = westerlund_length(trend, lags, leads, bandwidth)
    check_size(size, shortest + count * dates_per_variable(lags, leads))
    scales = jax.vmap(binary_magnitude)(levels)
    levels /= scales[:, None]
    levels -= levels[:, :1] if trend != "n" else 0
    changes, rows = jnp.diff(levels), size - 1 - lags - leads
    response, (own, others) = changes[0, lags:], short_run_columns(changes, lags, leads)
    lasting = [*trend_basis(padded(response), trend), *own, *levels[::-1, lags:-1]]
    lower, conditioning = least_squares(
        jnp.stack([column[:rows] for column in (*others, *lasting, response)])
    )
    lower = jnp.where(conditioning > 0, lower, jnp.nan)
    weights, freedom = coefficients(lower)[len(others) :], rows - len(others) - len(lasting)
    alpha, squares, variance = weights[-1], lower[-2, -2] ** 2, lower[-1, -1] ** 2 / freedom

    errors = padded(response - sum(w * column for w, column in zip(weights, lasting, strict=True)))
    steps = padded(changes[0] - (changes[0].mean() if trend == "ct" else 0))
    width = choose_bandwidth(bandwidth_at(bandwidth, size), padded(levels[0]), errors)
    memory = jnp.sqrt(long_run_variance(errors, width) / long_run_variance(steps, width))
    t_ratio, size_of_y = alpha * jnp.sqrt(squares / variance), scales[0] ** 2
    pooled = alpha * squares / memory, squares, variance / memory**2
    terms = t_ratio, freedom * alpha / memory, *(size_of_y * term for term in pooled)
    return RelationTerms(
        jnp.where(conditioning > 0, t_ratio, jnp.nan),
        jnp.asarray(lags, jnp.int32),
        jnp.asarray(width),
        jnp.asarray(rows, jnp.int32),
        conditioning,
        -weights[-count:-1][::-1] / alpha * (scales[0] / scales[1:]),
        alpha,
        jnp.stack([*terms, jnp.full_like(alpha, freedom)]),
    )


def westerlund_statistics(means: Terms, count: int) -> dict[str, Any]:
    """All four by name, from the means of `westerlund_terms`."""
    gt, ga, product, squares, variance, freedom = means
    pt = product * (count / squares / variance) ** 0.5
    return dict(zip(WESTERLUND_KINDS, (gt, ga, pt, freedom * product / squares), strict=True))


@kernel
def westerlund(
    data: ArrayLike,
    *,
    kind: WesterlundKind = "gt",
    trend: Literal["n", "c", "ct"] = "c",
    lags: int = 1,
    leads: int = 0,
    bandwidth: Bandwidth | None = None,
    demean: bool = False,
) -> RelationStatistic:
    """Westerlund's statistics of one (T, N, 1 + m) panel. See `jaxroot.panel.westerlund`."""
    check_choice("kind", kind, WESTERLUND_KINDS)
    unit = functools.partial(
        westerlund_terms, trend=trend, lags=lags, leads=leads, bandwidth=bandwidth
    )
    return of_all_units(as_relations(data, demean), unit, westerlund_statistics, kind)
