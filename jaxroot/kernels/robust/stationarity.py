"""The KPSS statistic with a bounded autoregressive estimate of the long-run variance."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.indexing import take
from jaxroot.kernels.blocks.series import Series, rounding_floor, window
from jaxroot.kernels.blocks.sums import lag_products
from jaxroot.kernels.blocks.tracing import Count, check_choice, check_size, kernel
from jaxroot.kernels.blocks.trends import LevelOrLine, trend_terms
from jaxroot.kernels.robust.nested import Moments, nested_fits, search_limits
from jaxroot.kernels.stationarity import ANY_SCORES, AnyScores, detrended_scores, partial_sum_energy

_SHORTEST = 15


class PrewhitenedStatistic(NamedTuple):
    """The statistic of `jaxroot.robust_kpss`."""

    statistic: Array
    lags: Array
    nobs: Array


def robust_kpss_length(trend: str, scores: str = "raw") -> int:
    """The shortest usable series. Asking also checks the options."""
    trend_terms(trend, ("c", "ct"))
    check_choice("scores", scores, ANY_SCORES)
    return _SHORTEST


def least_reversion(series: Series) -> Array:
    """How far below 1 the autoregressive coefficients must sum, under the null."""
    return 1 / jnp.sqrt(series.n)


def prewhitened(detrended: Series) -> PrewhitenedStatistic:
    """The statistic of residuals or scores in standard units, with the lags chosen by AIC."""
    steps, level, (cap, limit) = detrended.diff(), detrended.lagged(), search_limits(detrended)
    u, x = steps.values, level.values
    own, cross = lag_products(jnp.stack([u, x]), u, cap)
    last = window(u, steps.length - cap, cap)[::-1]
    fits = nested_fits(Moments(own, cross, jnp.sum(x * x), last))
    orders = jnp.arange(cap + 1, dtype=u.dtype)
    # An exact fit is NaN, which wins and leaves no statistic.
    criteria = jnp.where(orders <= limit, steps.n * jnp.log(fits.with_level) + 2 * orders, jnp.inf)
    lags = jnp.argmin(criteria).astype(jnp.int32)
    reversion = jnp.maximum(-take(fits.slope, lags), least_reversion(detrended))
    statistic = partial_sum_energy(detrended) * reversion**2 * steps.n / take(fits.with_level, lags)
    usable = (own[0] > rounding_floor(steps.length, u.dtype)) & (detrended.length >= _SHORTEST)
    nobs = jnp.asarray(detrended.length, jnp.int32)
    return PrewhitenedStatistic(jnp.where(usable, statistic, jnp.nan), lags, nobs)


@kernel
def robust_kpss(
    y: ArrayLike,
    *,
    trend: LevelOrLine = "c",
    scores: AnyScores = "raw",
    length: Count | None = None,
) -> PrewhitenedStatistic:
    """The prewhitened KPSS statistic of one series. See `jaxroot.robust_kpss`."""
    shortest = robust_kpss_length(trend, scores)
    detrended = detrended_scores(y, length, trend, scores)
    check_size(detrended.size, shortest)
    return prewhitened(detrended)
