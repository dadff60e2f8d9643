"""The rank unit root test and the rank partial sum test."""

import math
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from jaxroot import kernels
from jaxroot.data.columns import Data
from jaxroot.inference.calibration import SimulatedLimit
from jaxroot.inference.laws import Normal
from jaxroot.inference.piecewise import CalibratedUpTo
from jaxroot.inference.procedure import (
    Hypothesis,
    PValues,
    Shape,
    Test,
)
from jaxroot.inference.surface import Surface
from jaxroot.kernels import shocks
from jaxroot.kernels.blocks.ranks import Scores
from jaxroot.kernels.blocks.trends import LevelOrLine
from jaxroot.kernels.ranks import INCREMENTS_LENGTH
from jaxroot.kernels.stationarity import kpss_length, scores_workload
from jaxroot.methods.ranks.nulls import MOST_PERMUTED, Permutations, WithTies
from jaxroot.pipeline.declaration import AFFINE, BOTH_TRENDS, Declaration, declared
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer
from jaxroot.report import papers
from jaxroot.report.fields import Field
from jaxroot.report.result import Result

_SETTLED = 101
"""With a trend, the longest series for which the partial sum test is simulated."""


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
        pivot=lambda test: WithTies(),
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
    {data}
    trend
        ``"c"``, or ``"ct"`` to remove the Theil-Sen line first.
    {shared}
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
    {data}
    scores
        ``"normal"`` (van der Waerden), ``"sign"`` (Laplace) or ``"wilcoxon"``.
    {shared}

    Examples
    --------
    >>> import jaxroot
    >>> round(1 / jaxroot.rank_unit_root([64, 32, 16, 8, 4, 2, 1]).pvalue)  # 2 of 6! orders
    360
    """
    return answer(RANK_UNIT_ROOT, locals())
