"""Rank statistics for a unit root: a trend in the increments, and partial sums of the levels."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.ranks import Scores, rank, rounding_slack, score
from jaxroot.kernels.blocks.series import Series, standardize
from jaxroot.kernels.blocks.tracing import Count, check_size, kernel
from jaxroot.kernels.blocks.trends import LevelOrLine
from jaxroot.kernels.stationarity import detrended_scores, kpss_length, partial_sum_energy

INCREMENTS_LENGTH = 3
"""The shortest usable series."""
TIE_BITS = 31


class IncrementStatistic(NamedTuple):
    """``score_sum`` over its exact standard deviation under the null, ``std_error``."""

    statistic: Array
    nobs: Array
    score_sum: Array
    std_error: Array
    ties: Array
    """Bit i is set if the i-th smallest increment ties with the next; the first 31 are kept."""


def increment_scores(centred: Series, scores: str) -> tuple[Array, Array]:
    """The scores of centred ranks, and the null standard deviation of their sum."""
    values = score(centred, scores) * (jnp.pi / 3**0.5 if scores == "wilcoxon" else 1)
    deviations = centred.holding(values - jnp.sum(values) / centred.n).values
    return values, jnp.sqrt(jnp.sum(deviations**2) / (12 * (centred.n + 1)))


def date_weights(dates: Array, n: Array) -> Array:
    """The weight in the sum of the increments at these dates, counted from 0."""
    return ((dates + 1).astype(n.dtype) / (n + 1) - 0.5) / jnp.sqrt(n)


@kernel
def rank_unit_root(
    y: ArrayLike, *, scores: Scores = "normal", length: Count | None = None
) -> IncrementStatistic:
    """The rank unit root statistic z of one series. See `jaxroot.rank_unit_root`."""
    series = standardize(y, length)
    check_size(series.size, INCREMENTS_LENGTH)
    steps, sizes = series.diff(), jnp.abs(series.values)
    ranking = rank(steps, rounding_slack(sizes[1:] + sizes[:-1]))
    values, error = increment_scores(ranking.centred, scores)
    total = jnp.sum(date_weights(ranking.order, steps.n) * values)
    places = steps.dates[:TIE_BITS]
    tied = (ranking.through[:TIE_BITS] > places + 1).astype(jnp.int32)
    return IncrementStatistic(
        jnp.where(error > 0, total / error, jnp.nan),
        jnp.asarray(steps.length, jnp.int32),
        total,
        error,
        jnp.sum(tied << places, dtype=jnp.int32),
    )


class PartialSumStatistic(NamedTuple):
    """The squared partial sums of ranks, with no long-run variance."""

    statistic: Array
    nobs: Array


@kernel
def rank_partial_sum(
    y: ArrayLike, *, trend: LevelOrLine = "c", length: Count | None = None
) -> PartialSumStatistic:
    """The numerator of the rank KPSS statistic, over T. See `jaxroot.rank_partial_sum`."""
    terms, shortest = detrended_scores(y, length, trend, "wilcoxon"), kpss_length(trend, 0)
    check_size(terms.size, shortest)
    statistic = partial_sum_energy(terms) / terms.n
    exists = (statistic > 0) & (terms.length >= shortest)
    return PartialSumStatistic(
        jnp.where(exists, statistic, jnp.nan), jnp.asarray(terms.length, jnp.int32)
    )
