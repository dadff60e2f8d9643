"""Partial sums over a long-run variance: KPSS, on the values or on their ranks."""

from typing import Literal, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.bandwidth import (
    Bandwidth,
    choose_bandwidth,
    length_for_bandwidth,
    long_run_covariance,
    long_run_variance,
    long_run_variances,
)
from jaxroot.kernels.blocks.ranks import SCORES, Ranking, Scores, rank, rounding_slack, score
from jaxroot.kernels.blocks.series import Series, padded, rounding_floor, standardize
from jaxroot.kernels.blocks.sums import running_sum
from jaxroot.kernels.blocks.theil_sen import theil_sen
from jaxroot.kernels.blocks.tracing import Count, as_float, check_choice, check_size, kernel
from jaxroot.kernels.blocks.trends import LevelOrLine, Trend, detrend, trend_terms
from jaxroot.kernels.blocks.triangular import cholesky, solve_lower

AnyScores = Scores | Literal["raw"]

ANY_SCORES = (*SCORES, "raw")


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


class BandwidthPath(NamedTuple):
    """A statistic of the KPSS family without lags, and at each bandwidth below the length."""

    statistic: Array
    path: Array


def _ranking(y: ArrayLike, length: Count | None, trend: str) -> Ranking:
    """Of the values as they are, or of their distances from the Theil-Sen line."""
    if trend_terms(trend, ("c", "ct")) == 1:
        return rank(padded(as_float(y), length))
    series = standardize(y, length)
    slope = theil_sen(series)
    residuals = series.values - slope * series.dates.astype(slope.dtype)
    # The slope's own rounding error adds up along the line, hence the wider margin.
    slack = 4 * rounding_slack(jnp.abs(series.values) + jnp.abs(slope) * series.n)
    return rank(series.holding(residuals), slack)


def _without_missed_trend(terms: Series, ranking: Ranking) -> Series:
    """Finish the detrending by least squares if there are more tied pairs than points.

    On counts the median slope sticks at a value that many pairs share, usually 0. The ranks then
    keep their chance trend, and the test would reject a true null almost half the time.
    """
    partners = (ranking.through - ranking.below - 1).astype(terms.values.dtype)
    stuck = jnp.sum(partners) > 2 * terms.n
    return terms.holding(jnp.where(stuck, detrend(terms, "ct").values, terms.values))


def detrended_scores(y: ArrayLike, length: Count | None, trend: str, scores: str) -> Series:
    """The terms of the partial sums; ``"raw"`` gives the least-squares residuals of KPSS."""
    check_choice("scores", scores, ANY_SCORES)
    if scores == "raw":
        return detrend(standardize(y, length), trend)
    ranking = _ranking(y, length, trend)
    centred = ranking.centred
    if scores == "wilcoxon":
        terms = ranking.by_date(centred.values / (2 * centred.n))
        return terms if trend == "c" else _without_missed_trend(terms, ranking)
    if scores == "sign":  # about the median, which ties can move off the middle rank
        middle = centred.values[(centred.length - 1) // 2] + centred.values[centred.length // 2]
        centred = centred.holding(2 * centred.values - middle)
    return detrend(ranking.by_date(score(centred, scores)), trend)


def scores_workload(trend: str) -> int:
    """A block waits for its slowest Theil-Sen search, so those blocks are kept small."""
    return 8 if trend == "ct" else 1


@kernel
def rank_kpss(
    y: ArrayLike,
    *,
    trend: LevelOrLine = "c",
    scores: Scores = "wilcoxon",
    bandwidth: Bandwidth = "short",
    length: Count | None = None,
) -> StationarityStatistic:
    """The rank KPSS statistic of one series. See `jaxroot.rank_kpss`."""
    check_choice("scores", scores, SCORES)
    return kpss_of_scores(detrended_scores(y, length, trend, scores), trend, bandwidth)


@kernel
def nyblom_harvey(
    y: ArrayLike,
    *,
    trend: LevelOrLine = "c",
    scores: AnyScores = "wilcoxon",
    bandwidth: Bandwidth = "short",
    length: Count | None = None,
) -> StationarityStatistic:
    """The joint stationarity statistic of the columns of ``y``. See `jaxroot.nyblom_harvey`."""
    y = as_float(y, 2)
    shortest = kpss_length(trend, bandwidth) + y.shape[1]
    check_size(len(y), shortest)
    frame = padded(y[:, 0], length)
    terms = jax.vmap(lambda column: detrended_scores(column, length, trend, scores).values, 1)(y)
    if bandwidth == "auto":
        own = jax.vmap(lambda e: choose_bandwidth("auto", frame, Series(e, frame.length)))(terms)
        width: float | Array = jnp.max(own)
    else:
        width = choose_bandwidth(bandwidth, frame, frame)
    covariance = long_run_covariance(terms, frame.n, width)
    dependent = float(jnp.finfo(y.dtype).eps) ** (2 / 3) * jnp.diagonal(covariance)
    lower = cholesky(covariance, jnp.maximum(dependent, rounding_floor(1, y.dtype)))
    sums = jax.vmap(lambda e: frame.holding(running_sum(e)).values)(terms)
    statistic = jnp.sum(solve_lower(lower, sums) ** 2) / frame.n**2
    exists = jnp.all(jnp.diagonal(lower) > 0) & (frame.length >= shortest)
    return StationarityStatistic(
        jnp.where(exists, statistic, jnp.nan),
        jnp.asarray(width),
        jnp.asarray(frame.length, jnp.int32),
    )


@kernel
def bandwidth_path(
    y: ArrayLike,
    *,
    trend: LevelOrLine = "c",
    scores: AnyScores = "wilcoxon",
    length: Count | None = None,
) -> BandwidthPath:
    """One series' statistic along all bandwidths. See `jaxroot.bandwidth_path`."""
    terms = detrended_scores(y, length, trend, scores)
    path = partial_sum_energy(terms) / long_run_variances(terms)
    first = kpss_of_scores(terms, trend, 0).statistic
    return BandwidthPath(
        first, jnp.where((terms.dates < terms.length) & ~jnp.isnan(first), path, jnp.nan)
    )
