"""The Phillips-Perron statistics."""

from typing import Literal, NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.bandwidth import (
    Bandwidth,
    choose_bandwidth,
    length_for_bandwidth,
    long_run_variance,
)
from jaxroot.kernels.blocks.series import Series, rounding_floor, standardize
from jaxroot.kernels.blocks.tracing import Count, check_choice, check_size, kernel
from jaxroot.kernels.blocks.trends import Trend, detrend, trend_terms
from jaxroot.kernels.dickey_fuller import base_length


class BandwidthStatistic(NamedTuple):
    """A statistic that is scaled by a long-run variance."""

    statistic: Array
    bandwidth: Array
    nobs: Array
    conditioning: Array


def phillips_perron_length(trend: str, bandwidth: Bandwidth) -> int:
    """The shortest usable series."""
    return max(base_length(trend), length_for_bandwidth(bandwidth) + 1)


class PhillipsRegression(NamedTuple):
    """The Dickey-Fuller regression without lags, and what corrects it for serial correlation."""

    slope: Array
    """The root less one; NaN if the regression is singular or fits exactly."""
    bias: Array
    level_ss: Array
    long_run: Array
    bandwidth: Array
    nobs: Array
    conditioning: Array


def phillips_regression(series: Series, trend: str, bandwidth: Bandwidth) -> PhillipsRegression:
    """Fit a series in standard units."""
    check_size(series.size, phillips_perron_length(trend, bandwidth))
    level, change = detrend(series.lagged(), trend), detrend(series.diff(), trend)
    n, level_ss = change.n, jnp.sum(level.values**2)
    slope = jnp.sum(level.values * change.values) / level_ss
    residuals = Series(change.values - slope * level.values, change.length)
    ssr = jnp.sum(residuals.values**2)
    width = choose_bandwidth(bandwidth, series, residuals)
    long_run = long_run_variance(residuals, width)

    # The residuals are formed directly, so the error goes with the root of their share.
    conditioning = jnp.sqrt(ssr / jnp.sum(change.values**2))
    sound = (
        (jnp.minimum(ssr, level_ss) > rounding_floor(n, n.dtype))
        & (conditioning > jnp.finfo(n.dtype).eps ** (5 / 8))
        & (series.length >= phillips_perron_length(trend, bandwidth))
    )
    return PhillipsRegression(
        slope=jnp.where(sound, slope, jnp.nan),
        bias=(n * long_run - ssr) / (2 * level_ss),
        level_ss=level_ss,
        long_run=long_run,
        bandwidth=jnp.asarray(width),
        nobs=jnp.asarray(change.length, jnp.int32),
        conditioning=conditioning,
    )


def phillips_statistic(
    series: Series, trend: str, kind: str, bandwidth: Bandwidth
) -> BandwidthStatistic:
    """Z-tau or Z-rho of a series in standard units."""
    check_choice("kind", kind, ("tau", "rho"))
    fit, n = phillips_regression(series, trend, bandwidth), series.n - 1
    if kind == "rho":
        statistic = n * (fit.slope - fit.bias)
    else:
        freedom = n - 1 - trend_terms(trend)
        corrected = fit.slope * jnp.sqrt(freedom / n) - fit.bias
        statistic = corrected * jnp.sqrt(fit.level_ss / fit.long_run)
    return BandwidthStatistic(statistic, fit.bandwidth, fit.nobs, fit.conditioning)


@kernel
def phillips_perron(
    y: ArrayLike,
    *,
    trend: Trend = "c",
    kind: Literal["tau", "rho"] = "tau",
    bandwidth: Bandwidth = "long",
    length: Count | None = None,
) -> BandwidthStatistic:
    """The Phillips-Perron Z statistic of one series. See `jaxroot.phillips_perron`."""
    return phillips_statistic(standardize(y, length), trend, kind, bandwidth)
