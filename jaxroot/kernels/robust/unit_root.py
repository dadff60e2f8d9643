"""A union of four ARMA likelihood ratios for a unit root, weighted by the local variance."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.series import Series, rounding_floor, standardize, window
from jaxroot.kernels.blocks.slopes import least
from jaxroot.kernels.blocks.sums import lag_matrix, lag_products
from jaxroot.kernels.blocks.tracing import Count, check_choice, check_size, kernel
from jaxroot.kernels.blocks.trends import (
    GLS_CBAR,
    LevelOrLine,
    detrend,
    quasi_difference,
    trend_basis,
)
from jaxroot.kernels.blocks.triangular import orthogonalize
from jaxroot.kernels.blocks.volatility import local_variance
from jaxroot.kernels.robust.nested import Moments, nested_fits, search_limits
from jaxroot.kernels.robust.null_model import MIXED_LAGS, fit_null_model
from jaxroot.kernels.robust.whitening import MovingAverage, check_floor, theta_grid

_SHORTEST = 20
_FIVE_PERCENT_POINTS = (2.86, 2.11, 3.37, 2.97)
"""Of the four members, simulated for Gaussian random walks of 100 points."""
_RECURRENCE_LAGS = 3


class RobustStatistic(NamedTuple):
    """The statistic of `jaxroot.robust_unit_root`, and the model that its bootstrap draws from."""

    statistic: Array
    members: Array
    """The signed root likelihood ratios: demeaned by OLS and GLS, then detrended by each."""
    unions: Array
    """What the statistic is without ``trend_found``, and with it."""
    trend_found: Array
    """Whether only the detrended members count."""
    ma: Array
    at_floor: Array
    """Whether ``ma`` is the lowest that the null allows, as it is for white noise."""
    lags: Array
    nobs: Array


def robust_unit_root_length(trend: str | None, floor: float | None) -> int:
    """The shortest usable series. Asking also checks the options."""
    check_choice("trend", trend, (None, "c", "ct"))
    check_floor(floor)
    return _SHORTEST


def _lines(series: Series, detrended: Series) -> tuple[Array, Array]:
    """The level and the slope that each member adds to the OLS-detrended series.

    The slope is that of the second term of `trend_basis`.
    """
    ones, time = trend_basis(series, "ct")
    slope = (series.values - series.values[0]) @ time / (time @ time)

    def filtered(trend: str) -> list[Array]:
        columns = (ones, time, detrended.values)
        return [quasi_difference(Series(c, series.length), GLS_CBAR[trend]) for c in columns]

    one, line, z = filtered("c")
    level = -(z @ one + slope * (line @ one)) / (one @ one)
    one, line, z = filtered("ct")
    share = line @ one / (one @ one)
    line -= share * one
    tilt = -(z @ line) / (line @ line)
    shift, zero = -(z @ one) / (one @ one) - share * tilt, jnp.zeros_like(slope)
    return jnp.stack([zero, level, zero, shift]), jnp.stack([slope, slope, zero, tilt])


def _criteria(
    columns: Array, products: Array, lines: tuple[Array, Array], series: Series, limit: Count
) -> Array:
    """The least penalised ``n ln R`` over the orders, without the level and with it: (2, members).

    ``columns`` are the weighted and filtered differences, ones, lagged level and time.
    ``products[i, k, j]`` sums column i times column k, j dates before.
    """
    n, cap = series.n - 1, products.shape[-1] - 1
    last = jax.vmap(lambda c: window(c, series.length - 1 - cap, cap)[::-1])(columns[:2])
    orders = jnp.arange(cap + 1, dtype=n.dtype)
    penalty = jnp.where(orders <= limit, 2 * orders * jnp.log(jnp.log(n)), jnp.inf)

    def member(level: Array, slope: Array) -> Array:
        def u(parts: Array) -> Array:
            return parts[0] + slope / series.n * parts[1]

        def x(parts: Array) -> Array:
            return level * parts[1] + parts[2] + slope * parts[3]

        lagged = u(products.swapaxes(0, 1))
        fits = nested_fits(Moments(u(lagged), x(lagged), x(x(products[..., 0])), u(last)))
        stationary = jnp.where(fits.slope < 0, fits.with_level, fits.without_level)
        return least(n * jnp.log(jnp.stack([fits.without_level, stationary])) + penalty, axis=1)

    return jax.vmap(member, out_axes=1)(*lines)


def _members(series: Series, detrended: Series, floor: float | None) -> Array:
    """The four likelihood ratios.

    The members differ only by a line and the filters are linear, so four columns are filtered and
    multiplied once, and each member combines their products.
    """
    steps, (cap, limit) = detrended.diff(), search_limits(series)
    ones, time = (term[:-1] for term in trend_basis(series, "ct"))
    raw = (steps.values, ones, detrended.values[:-1], time)
    weights = steps.holding(lax.rsqrt(local_variance(steps, 5))).values
    lines = _lines(series, detrended)

    def mixed(theta: Array) -> Array:
        errors = MovingAverage.of(theta, steps.size)
        scale = weights * lax.rsqrt(errors.variances)
        columns = jnp.stack([errors.innovations(column) for column in raw]) * scale
        past = [jnp.pad(columns[:2], ((0, 0), (j, 0)))[:, :-j] for j in range(1, MIXED_LAGS + 1)]
        products = columns @ jnp.concatenate([columns, *past]).T
        earlier = products[:, 4:].reshape(4, MIXED_LAGS, 2).swapaxes(1, 2)
        products = jnp.dstack([products[:, :4], jnp.pad(earlier, ((0, 0), (0, 2), (0, 0)))])
        return _criteria(columns, products, lines, series, limit) + errors.cost(steps)

    columns = jnp.stack(raw) * weights
    earlier = jax.vmap(lambda c: lag_products(columns, c, cap)[:, 1:], out_axes=1)(columns[:2])
    products = jnp.dstack([columns @ columns.T, jnp.pad(earlier, ((0, 0), (0, 2), (0, 0)))])
    plain = _criteria(columns, products, lines, series, limit)
    others = jax.vmap(mixed)(theta_grid(series, floor, 4, [0.4]))
    null, alternative = least(jnp.concatenate([plain[None], others]))
    none = null <= alternative  # masked before the root too, or gradients would be NaN
    return jnp.where(none, 0, -jnp.sqrt(jnp.where(none, 1, null - alternative)))


def _is_random(series: Series) -> Array:
    """Whether the differences follow no short exact recurrence, as those of a polynomial do."""
    steps = series.diff()
    rows = (steps.dates >= _RECURRENCE_LAGS) & (steps.dates < steps.length)
    lags = lag_matrix(steps.values, _RECURRENCE_LAGS)[::-1]
    columns = jnp.where(rows, jnp.concatenate([jnp.ones_like(lags[:1]), lags]), 0)
    floors = jnp.full(len(columns), rounding_floor(steps.length, lags.dtype))
    return orthogonalize(columns, floors)[-1, -1] > 0


@kernel
def robust_unit_root(
    y: ArrayLike,
    *,
    trend: LevelOrLine | None = None,
    floor: float | None = None,
    length: Count | None = None,
) -> RobustStatistic:
    """The robust unit root statistic of one series. See `jaxroot.robust_unit_root`."""
    series, shortest = standardize(y, length), robust_unit_root_length(trend, floor)
    check_size(series.size, shortest)
    detrended = detrend(series, "ct")
    members, model = _members(series, detrended, floor), fit_null_model(detrended, floor)
    scaled = members / np.array(_FIVE_PERCENT_POINTS, members.dtype)
    unions = jnp.stack([least(scaled[: 2 if trend == "c" else 4]), least(scaled[2:])])
    n, drift = series.n - 1, _lines(series, detrended)[1][0] / series.n
    found = n * drift**2 > jnp.log(n) * model.long_run_variance
    trend_found = found if trend is None else jnp.asarray(trend == "ct")
    statistic = jnp.where(trend_found, unions[1], unions[0])
    return RobustStatistic(
        jnp.where(_is_random(series) & (series.length >= shortest), statistic, jnp.nan),
        members,
        unions,
        trend_found,
        model.errors.theta,
        model.at_floor,
        model.lags,
        jnp.asarray(series.length - 1, jnp.int32),
    )
