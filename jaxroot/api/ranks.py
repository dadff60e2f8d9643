"""Rank tests of stationarity and of a unit root."""

import math
from dataclasses import replace
from typing import Unpack

from jaxroot import kernels
from jaxroot.api.bandwidths import with_bandwidth_checked
from jaxroot.api.classic import AFFINE, BOTH_TRENDS, KPSS, kpss_pivot
from jaxroot.api.declaration import Shared, declared
from jaxroot.api.host import examine, prepare, run
from jaxroot.data.batch import Batch
from jaxroot.data.columns import Data
from jaxroot.data.joint import as_one_item
from jaxroot.inference.calibration import SimulatedLimit
from jaxroot.inference.cramer_von_mises import CramerVonMises
from jaxroot.inference.laws import Normal, Reference
from jaxroot.inference.options import Inference
from jaxroot.inference.permutation import Permutations, WithTies
from jaxroot.inference.procedure import Hypothesis, Options, Procedure, Test
from jaxroot.inference.stand_ins import CalibratedUpTo
from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.blocks.ranks import SCORES, Scores
from jaxroot.kernels.blocks.tracing import check_choice
from jaxroot.kernels.blocks.trends import LevelOrLine
from jaxroot.kernels.rank_increments import INCREMENTS_LENGTH
from jaxroot.kernels.rank_stationarity import ANY_SCORES, AnyScores
from jaxroot.kernels.stationarity import kpss_length
from jaxroot.report.ranks import RankUnitRootResult
from jaxroot.report.result import Result

_SHORT, _SETTLED = 71, 101
"""With a trend, the longest series for which rank KPSS and the partial sum test are simulated."""


def _has_line(test: Test) -> bool:
    return test.options["trend"] == "ct"


def _workload(test: Test, size: int) -> int:
    """A block waits for its slowest Theil-Sen search, so those blocks are kept small."""
    return 8 if _has_line(test) else 1


def _shortest(options: Options, allowed: tuple[str, ...] = SCORES) -> int:
    check_choice("scores", options["scores"], allowed)
    return kpss_length(options["trend"], options["bandwidth"])


def _rank_kpss_null(test: Test) -> Reference | None:
    plain = KPSS.bind(trend="ct", bandwidth=test.options["bandwidth"])
    return CalibratedUpTo(_SHORT, plain) if _has_line(test) else None


def _joint_null(test: Test) -> Reference | None:
    is_raw = test.options["scores"] == "raw"
    return None if is_raw else CalibratedUpTo(_SHORT, test.having(scores="raw"))


RANK_KPSS = Procedure(
    kernels.rank_kpss,
    name="Rank KPSS",
    null="stationarity",
    side="right",
    invariant=AFFINE,
    min_length=_shortest,
    limit=lambda test: CramerVonMises(test.options["trend"]),
    auto=_rank_kpss_null,
    pivot=kpss_pivot,
    tabulated=[*({"scores": scores} for scores in SCORES), {"trend": "ct"}],
    longest_tabulated=lambda test: _SHORT if _has_line(test) else math.inf,
    workload=_workload,
)
NYBLOM_HARVEY = Procedure(
    kernels.nyblom_harvey,
    name="Nyblom-Harvey",
    null=Hypothesis("joint stationarity", "a unit root in some series", 0),
    side="right",
    invariant=AFFINE,
    min_length=lambda options: _shortest(options, ANY_SCORES),
    dates_per_column=1,
    ndim=2,
    limit=lambda test: CramerVonMises(test.options["trend"], *test.width),
    auto=_joint_null,
)
RANK_PARTIAL_SUM = Procedure(
    kernels.rank_partial_sum,
    name="Rank partial sum",
    invariant=AFFINE,
    min_length=lambda options: kpss_length(options["trend"], 0),
    limit=lambda test: CalibratedUpTo(_SETTLED) if _has_line(test) else SimulatedLimit(),
    auto=lambda test: CalibratedUpTo(_SETTLED) if _has_line(test) else None,
    tabulated=BOTH_TRENDS,
    longest_tabulated=lambda test: _SETTLED if _has_line(test) else math.inf,
    workload=_workload,
)
RANK_UNIT_ROOT = Procedure(
    kernels.rank_unit_root,
    name="Rank unit root",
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
    limit=lambda test: Normal(),
    auto=lambda test: Permutations(),
    pivot=lambda test: WithTies(),
)


@declared(RANK_KPSS)
def rank_kpss(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    scores: Scores = "wilcoxon",
    bandwidth: Bandwidth = "short",
    inference: Inference = "auto",
    **shared: Unpack[Shared],
) -> Result:
    """The rank KPSS test. Null: stationarity. Large values reject.

    This is `kpss` on scores of the mid-ranks (Pelagatti and Sen 2012). It needs no moments, and
    keeps its power where heavy-tailed noise hides a random walk from `kpss`. The default bandwidth
    suits only mild serial correlation; `bandwidth_path` shows the statistic at all of them.

    Parameters
    ----------
    {data}
    trend
        Stationary around a level (``"c"``) or around a line (``"ct"``), whose slope is estimated
        by Theil-Sen.
    scores
        ``"wilcoxon"`` (the ranks), ``"sign"`` (above or below the median: the indicator KPSS
        test) or ``"normal"`` (van der Waerden).
    {bandwidth}
    {shared}

    Examples
    --------
    >>> import jaxroot
    >>> jaxroot.rank_kpss(jaxroot.datasets.load("macro")["realgdp"]).reject(0.01)
    True
    """
    options = {"trend": trend, "scores": scores, "bandwidth": bandwidth}
    return with_bandwidth_checked(run(RANK_KPSS, data, inference=inference, **options, **shared))


@declared(NYBLOM_HARVEY)
def nyblom_harvey(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    scores: AnyScores = "wilcoxon",
    bandwidth: Bandwidth = "short",
    inference: Inference = "auto",
    **shared: Unpack[Shared],
) -> Result:
    """The Nyblom-Harvey (2000) test. Null: all the series are stationary. Large values reject.

    It is the KPSS statistic of a vector, so the series may be correlated. Pelagatti and Sen (2012)
    suggest it on ranks; the details are ours. Each series is scored on its own, and the number of
    series times the bandwidth must be small beside the length.

    Parameters
    ----------
    data
        A frame or an array with a series in each column. A date counts as missing if any series
        lacks it.
    trend
        Stationary around levels (``"c"``) or around lines (``"ct"``).
    scores
        As in `rank_kpss`, or ``"raw"`` for the original test on least-squares residuals.
    {bandwidth}
    {shared}
    """
    test = NYBLOM_HARVEY.bind(trend=trend, scores=scores, bandwidth=bandwidth)
    units, runner = prepare(data, **shared)
    count = units.columns.count
    found = examine(test, Batch.scan(as_one_item(units.columns), units.missing), inference, runner)
    result = Result(replace(found, notes=[f"Series tested together: {count:,}."]))
    return with_bandwidth_checked(result, count)


@declared(RANK_PARTIAL_SUM)
def rank_partial_sum(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    inference: Inference = "auto",
    **shared: Unpack[Shared],
) -> Result:
    """The rank partial sum test. Null: a unit root. Small values reject.

    The statistic is the numerator of `rank_kpss` over T, so it needs no lags and no bandwidth.
    With ``trend="c"`` the null is that some increasing transform of the series has a unit root.
    Pelagatti and Sen (2012) name this test; the details are ours. Its default p-value assumes a
    Gaussian random walk, and is only approximate for other steps.

    Parameters
    ----------
    {data}
    trend
        ``"c"``, or ``"ct"`` to remove the Theil-Sen line first.
    {shared}
    """
    return run(RANK_PARTIAL_SUM, data, trend=trend, inference=inference, **shared)


@declared(RANK_UNIT_ROOT)
def rank_unit_root(
    data: Data,
    *,
    scores: Scores = "normal",
    inference: Inference = "auto",
    **shared: Unpack[Shared],
) -> RankUnitRootResult:
    """The rank unit root test. Null: independent increments, with any drift. Two-sided.

    The statistic z measures a monotone trend in the ranks of the increments (Hallin, van den Akker
    and Werker 2011). Its size holds for any distribution. ``"auto"`` p-values are exact up to 10
    observations, from random orders of the observed scores up to 25, and normal from there on.

    **It is not a general test of stationarity.** It detects a series that started far from its
    mean and is still on its way there. It cannot detect one that has settled, unless the tails
    are very heavy: against a root of 0.5 it rejects less often than under the null. It also
    rejects for an explosive root, a changing drift or positively correlated increments.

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
    found = run(RANK_UNIT_ROOT, data, scores=scores, inference=inference, **shared)._findings
    return RankUnitRootResult(found)
