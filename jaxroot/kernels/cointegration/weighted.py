"""The Engle-Granger t ratio by weighted least squares, to confirm a pair. It is our own.

A burst of volatility whose shocks happen to cancel looks like a spread that returns. Once each date
is weighted by the calm around it, no few dates can decide the ratio, and its far tail is close to
that of Gaussian shocks.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.lags import Lags, best_order, lag_order
from jaxroot.kernels.blocks.series import Series, rounding_floor, schwert_short
from jaxroot.kernels.blocks.sums import lag_matrix
from jaxroot.kernels.blocks.tracing import Count, kernel
from jaxroot.kernels.blocks.trends import Trend
from jaxroot.kernels.blocks.triangular import orthogonalize
from jaxroot.kernels.cointegration.residuals import least_squares_relation
from jaxroot.kernels.dickey_fuller import base_length

_REACH = 10
"""The dates on each side over which the variance is taken."""


class WeightedStatistic(NamedTuple):
    """The t ratio, and the lags in its regression."""

    statistic: Array
    lags: Array


def _local_deviation(changes: Series) -> Array:
    """It has a floor, or a stretch of stale prices would take all the weight."""

    def around(x: Array) -> Array:
        return lag_matrix(jnp.pad(x, (0, _REACH)), 2 * _REACH).sum(axis=0)[_REACH:]

    dates = around(changes.holding(jnp.ones_like(changes.values)).values)
    usual = jnp.abs(changes.values).sum() / changes.n
    return jnp.sqrt(jnp.maximum(around(changes.values**2) / jnp.maximum(dates, 1), usual**2 / 5))


@kernel
def weighted_engle_granger(
    data: ArrayLike,
    *,
    trend: Trend = "c",
    lags: Lags = "bic",
    max_lags: int | None = None,
    length: Count | None = None,
) -> WeightedStatistic:
    """The t ratio of one system, ``y`` first. Its residuals are those of plain least squares."""
    residuals = least_squares_relation(data, trend, length).residuals
    rule, cap, limit = lag_order(residuals, lags, max_lags, base_length("n"), schwert_short)
    changes = residuals.diff()
    both = lag_matrix(changes.values, cap)
    level, lagged, change = residuals.lagged().values[None], both[1:], both[:1]
    deviation, numbers = _local_deviation(changes), jnp.arange(cap, dtype=jnp.int32)

    def factor(first: Array, second: Array, used: Array, order: Count) -> Array:
        inside = (changes.dates >= order) & (changes.dates < changes.length)
        columns = jnp.where(inside, jnp.concatenate([first, second, change]) / deviation, 0)
        floor = rounding_floor(changes.length, columns.dtype)
        return orthogonalize(columns, jnp.where(jnp.append(used, True), floor, jnp.inf))

    order = jnp.asarray(limit, jnp.int32)
    if rule is not None and cap:
        usable = jnp.append(True, numbers < order)
        order = best_order(factor(level, lagged, usable, order), 1, changes.n - order, usable, rule)
    lower = factor(lagged, level, jnp.append(numbers < order, True), order)
    freedom = changes.n - 2 * order - 1
    return WeightedStatistic(lower[-1, -2] / lower[-1, -1] * jnp.sqrt(freedom), order)
