"""The Canova-Hansen statistics, whose null is a stable seasonal pattern.

The scores of the cycles are a fixed map of those of the dummies, of which only one is not zero at
each date. So all sums are taken over a table of years by seasons, in O(T period) operations.
"""

import math
import numbers
from functools import partial
from typing import Literal, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.bandwidth import (
    Bandwidth,
    choose_bandwidth,
    length_for_bandwidth,
    rule_of_length,
)
from jaxroot.kernels.blocks.series import (
    Series,
    following,
    rounding_floor,
    schwert_long,
    standardize,
)
from jaxroot.kernels.blocks.sums import running_sum
from jaxroot.kernels.blocks.tracing import Count, check_choice, check_size, kernel
from jaxroot.kernels.blocks.trends import detrend
from jaxroot.kernels.blocks.triangular import cholesky, invert_lower
from jaxroot.kernels.seasonal.regression import (
    by_year,
    check_period,
    cycles,
    pair_blocks,
    within_seasons,
)

Scores = Literal["trigonometric", "dummy"]
Lag1 = bool | Literal["auto"]

_PERSISTENT = 0.5
"""Beyond this first autocorrelation, the changes of a series vary less than it does."""


class StabilityStatistic(NamedTuple):
    """``statistic`` is the joint one."""

    statistic: Array
    individual: Array
    """By rising frequency, or by season, counted from the first point."""
    bandwidth: Array
    nobs: Array
    conditioning: Array
    lag1: Array
    """Whether the previous value is in the regression."""


def default_bandwidth(period: int, length: int) -> int:
    """The rule of the R package uroot."""
    return round(period * (length / 100) ** 0.25)


def canova_hansen_length(
    period: int | None, kind: str, lag1: Lag1, bandwidth: Bandwidth | None
) -> int:
    """The shortest series with more than two cycles of residuals, and more than the bandwidth."""
    check_choice("kind", kind, ("trigonometric", "dummy"))
    check_choice("lag1", lag1, ("auto", True, False))
    widest = 0 if bandwidth is None else length_for_bandwidth(bandwidth) - 1
    return max(2 * check_period(period), widest) + 1 + (lag1 != "auto" and bool(lag1))


def _residuals(series: Series, period: int, lag1: bool) -> Array:
    inside = (series.dates >= int(lag1)) & (series.dates < series.length)
    residuals = within_seasons(series.values, inside, period)
    if not lag1:
        return residuals
    past = within_seasons(jnp.pad(series.values[:-1], (1, 0)), inside, period)
    return residuals - past * (jnp.sum(past * residuals) / jnp.sum(past * past))


def _chosen_bandwidth(
    option: Bandwidth | None, period: int, series: Series, residuals: Array
) -> tuple[float | Array, float]:
    """The bandwidth and a static bound on it. ``"auto"`` is held to twice ``"long"``."""
    if isinstance(option, numbers.Real):
        return (int(option) if option % 1 == 0 else float(option)), float(option)
    rule = rule_of_length(option) or partial(default_bandwidth, period)
    if option != "auto":
        return following(rule, series), rule(series.size)
    chosen = choose_bandwidth(option, series, series.holding(residuals))
    return jnp.minimum(chosen, 2 * following(schwert_long, series)), 2 * schwert_long(series.size)


def _weighted_products(table: Array, width: float | Array, years: int) -> Array:
    """Products of each season with each, weighted by ``width`` less their distance in time."""
    count, period = table.shape
    apart = np.subtract.outer(np.arange(period), np.arange(period))
    earlier = jnp.pad(table, ((years, 0), (0, 0)))
    half = jnp.zeros_like(table, shape=(period, period))
    for back in range(years + 1):
        distance = np.abs(back * period + apart).astype(np.int32)
        weights = jnp.maximum(width - distance, 0).astype(table.dtype) / (1 if back else 2)
        half += weights * (table.T @ earlier[years - back :][:count])
    return half + half.T


@kernel
def canova_hansen(
    y: ArrayLike,
    *,
    period: int | None = None,
    kind: Scores = "trigonometric",
    lag1: Lag1 = "auto",
    bandwidth: Bandwidth | None = None,
    length: Count | None = None,
) -> StabilityStatistic:
    """The Canova-Hansen statistics, which need a ``period``. See `jaxroot.canova_hansen`."""
    period, series = check_period(period), detrend(standardize(y, length), "c")
    check_size(series.size, canova_hansen_length(period, kind, lag1, bandwidth))

    if lag1 == "auto":
        plain = _residuals(series, period, False)
        lagged = plain[1:] @ plain[:-1] > _PERSISTENT * (plain @ plain)
        lagged &= series.length >= canova_hansen_length(period, kind, True, bandwidth)
        residuals = jnp.where(lagged, _residuals(series, period, True), plain)
    else:
        lagged, residuals = jnp.asarray(lag1, bool), _residuals(series, period, lag1)
    lags, most = _chosen_bandwidth(bandwidth, period, series, residuals)
    rows = series.length - lagged.astype(jnp.int32)
    table = by_year(residuals, period)
    n, dtype = rows.astype(table.dtype), table.dtype

    covariance = _weighted_products(table, lags + 1, math.ceil(most / period))
    covariance /= n * jnp.asarray(lags + 1, dtype)
    # A season's partial sum holds for a year, so two overlap for a period less their distance.
    squares = _weighted_products(jax.vmap(running_sum, 1, 1)(table), period, 1) / n**2
    if kind == "dummy":
        individual = jnp.diagonal(squares) / jnp.diagonal(covariance)
    else:
        basis = cycles(period).astype(dtype)
        covariance, squares = basis @ covariance @ basis.T, basis @ squares @ basis.T
        (a, b, c), (p, q, r) = pair_blocks(covariance), pair_blocks(squares)
        last = (jnp.diagonal(squares) / jnp.diagonal(covariance))[period - 2 + period % 2 :]
        individual = jnp.concatenate(
            [(p / a + r / c - 2 * b / a * q / c) / (1 - b / a * b / c), last]
        )

    sizes, noise = jnp.diagonal(covariance), jnp.sum(table**2)
    lower = cholesky(covariance, float(jnp.finfo(dtype).eps) ** (2 / 3) * sizes.max() + 0 * sizes)
    inverse = invert_lower(lower)
    conditioning = jnp.minimum(jnp.min(jnp.diagonal(lower) ** 2 / sizes), 10 * jnp.sqrt(noise / n))
    sound = (conditioning > 0) & (noise > rounding_floor(rows, dtype))
    joint = jnp.sum(inverse @ squares * inverse)
    joint, individual = (jnp.where(sound, x, jnp.nan) for x in (joint, individual))
    width = jnp.asarray(lags, dtype if isinstance(lags, float) else jnp.int32)
    return StabilityStatistic(joint, individual, width, rows, conditioning, lagged)
