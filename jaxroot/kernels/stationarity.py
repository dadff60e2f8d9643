"""The KPSS statistic."""

from typing import NamedTuple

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
from jaxroot.kernels.blocks.sums import running_sum
from jaxroot.kernels.blocks.tracing import Count, check_size, kernel
from jaxroot.kernels.blocks.trends import Trend, detrend, trend_terms


class StationarityStatistic(NamedTuple):
    """A statistic of the KPSS family."""

    statistic: Array
    bandwidth: Array
    nobs: Array
    tie_break: Array | float = 0.0
    """From bandwidth T - 2 on, where all data give one value, the statistic at 0; else 0."""


def kpss_length(trend: str, bandwidth: Bandwidth) -> int:
    """The shortest usable series."""
    return max(3 + trend_terms(trend, ("c", "ct")), length_for_bandwidth(bandwidth))


def partial_sum_energy(scores: Series) -> Array:
    """The numerator of the statistic: the sum of squared partial sums, over T squared."""
    return jnp.sum(scores.holding(running_sum(scores.values)).values ** 2) / scores.n**2


def kpss_of_scores(scores: Series, trend: str, bandwidth: Bandwidth) -> StationarityStatistic:
    """The statistic of residuals or scores that are already detrended and in standard units."""
    shortest = kpss_length(trend, bandwidth)
    check_size(scores.size, shortest)
    width = choose_bandwidth(bandwidth, scores, scores)
    energy, squares = partial_sum_energy(scores), jnp.sum(scores.values**2)
    statistic = energy / long_run_variance(scores, width)
    varies = squares > rounding_floor(scores.length, statistic.dtype)
    return StationarityStatistic(
        jnp.where(varies & (scores.length >= shortest), statistic, jnp.nan),
        jnp.asarray(width),
        jnp.asarray(scores.length, jnp.int32),
        jnp.where(width >= scores.length - 2, energy * scores.n / squares, 0),
    )


@kernel
def kpss(
    y: ArrayLike,
    *,
    trend: Trend = "c",
    bandwidth: Bandwidth = "auto",
    length: Count | None = None,
) -> StationarityStatistic:
    """The KPSS statistic of one series. See `jaxroot.kpss`."""
    return kpss_of_scores(detrend(standardize(y, length), trend), trend, bandwidth)
