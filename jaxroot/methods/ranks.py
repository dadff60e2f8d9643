"""The rank unit root test and the rank partial sum test."""

import functools
import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Unpack

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from jaxroot import kernels
from jaxroot.data.columns import Data
from jaxroot.engine.buckets import Indices, groups
from jaxroot.engine.program import Job, Tree
from jaxroot.engine.runner import Runner
from jaxroot.inference.calibration import SimulatedLimit
from jaxroot.inference.evidence import Evidence, Reading, orient, read_draws, scores_on
from jaxroot.inference.laws import Normal
from jaxroot.inference.options import Simulation
from jaxroot.inference.piecewise import CalibratedUpTo, Piecewise
from jaxroot.inference.pivot import Floats, Keeping, Outputs, rows
from jaxroot.inference.procedure import (
    Hypothesis,
    Lengths,
    NullDistribution,
    PValues,
    Reader,
    Shape,
    Test,
)
from jaxroot.inference.surface import Surface
from jaxroot.inference.traced import table_reader
from jaxroot.kernels import shocks
from jaxroot.kernels.blocks.ranks import Scores, centred_ranks
from jaxroot.kernels.blocks.series import padded
from jaxroot.kernels.blocks.tracing import Count
from jaxroot.kernels.blocks.trends import LevelOrLine
from jaxroot.kernels.ranks import INCREMENTS_LENGTH, date_weights, increment_scores
from jaxroot.kernels.stationarity import kpss_length, scores_workload
from jaxroot.pipeline.declaration import AFFINE, BOTH_TRENDS, Declaration, declared
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer
from jaxroot.report import papers
from jaxroot.report.fields import Field
from jaxroot.report.result import Result

_MOST_ENUMERATED, MOST_PERMUTED = 9, 24
"""Numbers of increments."""
_RANDOM = Simulation()
_SETTLED = 101
"""With a trend, the longest series for which the partial sum test is simulated."""


@functools.lru_cache(maxsize=MOST_PERMUTED)
def _orders(count: int) -> NDArray[np.int8]:
    """All orders of a few dates but the natural one, or random orders of more."""
    if count <= _MOST_ENUMERATED:
        return np.array(list(itertools.permutations(range(count)))[1:], np.int8)
    dates = np.tile(np.arange(count, dtype=np.int8), (_RANDOM.reps, 1))
    return np.random.default_rng(_RANDOM.seed).permuted(dates, axis=1)


def _terms(scores: str, item: tuple[Array, Count], shared: Tree) -> tuple[Array, Array]:
    """The ascending scores, over their standard deviation, and the weights of the dates."""
    ties, count = item
    places = jnp.arange(MOST_PERMUTED, dtype=jnp.int32)
    levels = jnp.cumsum(1 - (ties << 1 >> places & 1))
    centred = centred_ranks(padded(levels.astype(float), count))
    values, error = increment_scores(centred, scores)
    return values / error, date_weights(places, centred.n)


def _short_readings(
    test: Test, outputs: Outputs, counts: Lengths, runner: Runner
) -> Iterator[tuple[Indices, Reading]]:
    """One law for each number of increments and pattern of ties."""
    keys = counts.astype(np.int64) << MOST_PERMUTED | outputs["ties"].astype(np.int64)
    positions = dict(groups(keys))
    sizes, ties = np.divmod(list(positions), 1 << MOST_PERMUTED)
    job = Job(_terms, (test.options["scores"],))
    scores, weights = runner.careful().over(job, (ties, sizes), points=MOST_PERMUTED)
    # Many orders give the observed statistic exactly, and rounding must not lose them.
    slack, indices = 64 * np.finfo(runner.dtype).eps, list(positions.values())
    for count, patterns in groups(sizes):
        permuted: Floats = weights[patterns[0]][_orders(count)]
        for pattern in patterns:
            index = indices[pattern]
            draws: dict[str, Any] = {"statistic": abs(permuted @ scores[pattern, :count]) + slack}
            # The order that an enumeration leaves out is the most extreme: the 1 in 1 + count.
            yield index, read_draws(test, rows(outputs, index), draws)


@dataclass(frozen=True)
class _Orders(NullDistribution):
    source: str
    smallest: float = 0

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        readings = _short_readings(test, outputs, lengths - 1, runner)
        return Evidence.gather(readings, len(lengths), "both", self.source, self.smallest)


class _Normal(NullDistribution):
    """Its scores are read off the quantiles, as a surface and its critical values need."""

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        found, values = Normal().evidence(test, outputs, lengths, runner), outputs["statistic"]
        return replace(found, score=scores_on(orient(values, "both"), found.curves[-1]))


class Permutations(Piecewise):
    """The law given the ties: exact on the shortest series, then sampled, then normal."""

    def __init__(self) -> None:
        exact, reps = _Orders("exact, over all orders of the increments"), _RANDOM.reps
        sampled = _Orders(f"{reps:,} random orders of the increments", 1 / (1 + reps))
        longer = Piecewise(sampled, MOST_PERMUTED + 1, _Normal())
        super().__init__(exact, _MOST_ENUMERATED + 1, longer)

    def traced(self, test: Test, length: int, runner: Runner) -> Reader:
        count = length - 1
        if count > MOST_PERMUTED:
            return table_reader(test, Normal(), length, runner)

        def read(outputs: Mapping[str, Array]) -> Array:
            statistic = outputs["statistic"]
            scores, weights = _terms(test.options["scores"], (outputs["ties"], count), ())
            draws = jnp.abs(weights[_orders(count).astype(np.int32)] @ scores[:count])
            slack = 64 * float(jnp.finfo(statistic.dtype).eps)
            extreme = jnp.sum(draws + slack >= jnp.abs(statistic), dtype=statistic.dtype)
            return (1 + extreme) / (1 + len(draws))

        return read


class RankUnitRootResult(Result):
    """The outcome of `rank_unit_root`. Its statistic is ``score_sum / std_error``."""

    score_sum = Field("The sum S of the scores, weighted by their dates.", heading=False)
    std_error = Field(
        "The exact standard deviation of S under the null, given ties.", heading=False
    )

    def _verdicts(self) -> NDArray[Any]:
        found = self._findings
        limits = np.array([" (blind to a settled series)", " (need not mean stationary)"], object)
        caveats = limits[(found.evidence.pvalue <= 0.05).astype(int)]
        return super()._verdicts() + np.where(found.status, "", caveats)


def _has_line(test: Test) -> bool:
    return test.options["trend"] == "ct"


RANK_PARTIAL_SUM = Declaration[Result](
    kernels.rank_partial_sum,
    name="Rank partial sum",
    reference=f"jaxroot's own reading of {papers.PELAGATTI_SEN}",
    invariant=AFFINE,
    min_length=lambda options: kpss_length(options["trend"], 0),
    pvalues=PValues(
        surface=Surface(shocks.changes),
        limit=lambda test: CalibratedUpTo(_SETTLED) if _has_line(test) else SimulatedLimit(),
        gaussian=lambda test: CalibratedUpTo(_SETTLED) if _has_line(test) else None,
        tables=BOTH_TRENDS,
        tables_end=lambda test: _SETTLED if _has_line(test) else math.inf,
    ),
    shape=Shape(workload=lambda test, size: scores_workload(test.options["trend"])),
)
RANK_UNIT_ROOT = Declaration(
    kernels.rank_unit_root,
    name="Rank unit root",
    reference=papers.HALLIN_AKKER_WERKER,
    null=Hypothesis(
        "unit root",
        "a trend in the increments",
        1,
        caveat=(
            "This test cannot detect a stationary series that has settled around its mean, unless "
            "its tails are very heavy. It also rejects for an explosive root, a changing drift or "
            "correlated increments, so a rejection does not show stationarity."
        ),
    ),
    side="both",
    invariant=("scale", "level", "slope"),
    min_length=INCREMENTS_LENGTH,
    pvalues=PValues(
        surface=Surface(shocks.ranked_changes, shortest=MOST_PERMUTED + 2),
        limit=lambda test: Normal(),
        gaussian=lambda test: Permutations(),
        pivot=lambda test: Keeping("ties"),  # on which the permutation law depends
    ),
    result=RankUnitRootResult,
)


@declared(RANK_PARTIAL_SUM)
def rank_partial_sum(data: Data, *, trend: LevelOrLine = "c", **shared: Unpack[Shared]) -> Result:
    """The rank partial sum test. Null: a unit root. Small values reject.

    The statistic is the numerator of `rank_kpss` over T, so it needs no lags and no bandwidth.
    With ``trend="c"`` the null is that some increasing transform of the series has a unit root.
    Pelagatti and Sen (2012) name this test; the details are ours.

    Parameters
    ----------
    trend
        ``"c"``, or ``"ct"`` to remove the Theil-Sen line first.
    """
    return answer(RANK_PARTIAL_SUM, locals())


@declared(RANK_UNIT_ROOT)
def rank_unit_root(
    data: Data, *, scores: Scores = "normal", **shared: Unpack[Shared]
) -> RankUnitRootResult:
    """The rank unit root test. Null: independent increments, with any drift. Two-sided.

    The statistic z measures a monotone trend in the ranks of the increments (Hallin, van den Akker
    and Werker 2011). Its size holds for any distribution. ``"auto"`` p-values are exact up to 10
    observations, and from random orders of the observed scores up to 25. From there on they are
    normal, corrected for what the ranks show of a changing variance and of serial correlation.

    **It is not a general test of stationarity.** It detects a series that started far from its
    mean and is still on its way there. It cannot detect one that has settled, unless the tails
    are very heavy: against a root of 0.5 it rejects less often than under the null. It also
    rejects for an explosive root or a changing drift.

    Parameters
    ----------
    scores
        ``"normal"`` (van der Waerden), ``"sign"`` (Laplace) or ``"wilcoxon"``.

    Examples
    --------
    >>> import jaxroot
    >>> round(1 / jaxroot.rank_unit_root([64, 32, 16, 8, 4, 2, 1]).pvalue)  # 2 of 6! orders
    360
    """
    return answer(RANK_UNIT_ROOT, locals())
