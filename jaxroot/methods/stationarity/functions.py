"""KPSS, rank KPSS, and the joint test of Nyblom and Harvey."""

import math
from functools import partial
from typing import Unpack

from jaxroot import kernels
from jaxroot.data.columns import Data
from jaxroot.inference.cramer_von_mises import CramerVonMises
from jaxroot.inference.options import RESAMPLED
from jaxroot.inference.piecewise import CalibratedUpTo
from jaxroot.inference.pivot import Pivot, TieBroken
from jaxroot.inference.procedure import (
    Hypothesis,
    NullDistribution,
    Options,
    PValues,
    Shape,
    Test,
)
from jaxroot.inference.shipped import with_both_trends
from jaxroot.inference.surface import Surface, bandwidth_or_pilot
from jaxroot.kernels import shocks
from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.blocks.ranks import SCORES, Scores
from jaxroot.kernels.blocks.tracing import check_choice
from jaxroot.kernels.blocks.trends import LevelOrLine
from jaxroot.kernels.stationarity import ANY_SCORES, AnyScores, kpss_length, scores_workload
from jaxroot.methods.stationarity.bandwidths import large_bandwidth
from jaxroot.pipeline.declaration import AFFINE, Declaration, declared, from_options
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer
from jaxroot.pipeline.samples import Joint
from jaxroot.processes.panel_wild import PanelWild
from jaxroot.report import papers
from jaxroot.report.result import Result

_SHORT = 71
"""The longest series for which the null of a costly rank statistic is simulated."""
_JOINT_WILD = PanelWild(distance=20)
"""A few series cannot tell a root as large as Hadri's from a unit root, as a panel can."""


def _shortest(options: Options, allowed: tuple[str, ...] = SCORES) -> int:
    check_choice("scores", options["scores"], allowed)
    return kpss_length(options["trend"], options["bandwidth"])


def _pivot(test: Test) -> Pivot:
    """In a short series the automatic bandwidth often reaches the length."""
    return TieBroken() if test.options["bandwidth"] == "auto" else Pivot()


def _rank_kpss_null(test: Test) -> NullDistribution | None:
    plain = KPSS.bind(trend="ct", bandwidth=test.options["bandwidth"])
    return CalibratedUpTo(_SHORT, plain) if test.options["trend"] == "ct" else None


def _joint_null(test: Test) -> NullDistribution | None:
    is_raw = test.options["scores"] == "raw"
    return None if is_raw else CalibratedUpTo(_SHORT, test.having(scores="raw"))


def _limit(test: Test) -> NullDistribution:
    return CramerVonMises(test.options["trend"], *test.width)


_declare = partial(
    Declaration[Result],
    null="stationarity",
    side="right",
    invariant=AFFINE,
    notes=[large_bandwidth],
)
KPSS = _declare(
    kernels.kpss,
    name="KPSS",
    reference=papers.KPSS,
    min_length=from_options(kpss_length),
    pvalues=PValues(
        surface=Surface(shocks.levels, reach=bandwidth_or_pilot),
        limit=_limit,
        pivot=_pivot,
        tables=with_both_trends("bandwidth", "auto", "short", 4, 8, 12),
    ),
)
RANK_KPSS = _declare(
    kernels.rank_kpss,
    name="Rank KPSS",
    reference=papers.PELAGATTI_SEN,
    min_length=_shortest,
    pvalues=PValues(
        surface=Surface(shocks.levels, reach=bandwidth_or_pilot),
        limit=_limit,
        gaussian=_rank_kpss_null,
        pivot=_pivot,
        tables=[*({"scores": scores} for scores in SCORES), {"trend": "ct"}],
        tables_end=lambda test: _SHORT if test.options["trend"] == "ct" else math.inf,
    ),
    shape=Shape(workload=lambda test, size: scores_workload(test.options["trend"])),
)
NYBLOM_HARVEY = _declare(
    kernels.nyblom_harvey,
    name="Nyblom-Harvey",
    reference=papers.NYBLOM_HARVEY,
    null=Hypothesis("joint stationarity", "a unit root in some series", 0),
    min_length=lambda options: _shortest(options, ANY_SCORES),
    scheme=_JOINT_WILD,
    pvalues=PValues(limit=_limit, gaussian=_joint_null, auto=RESAMPLED, schemes=[_JOINT_WILD]),
    shape=Shape(ndim=2, dates_per_column=1),
    sample=Joint,
    notes=[
        lambda trial, outputs: f"Series tested together: {trial.test.width[0]:,}.",
        large_bandwidth,
    ],
)


@declared(KPSS)
def kpss(
    data: Data, *, trend: LevelOrLine = "c", bandwidth: Bandwidth = "auto", **shared: Unpack[Shared]
) -> Result:
    """The KPSS test. Null: stationarity. Large values reject.

    The statistic is the sum of squared partial sums of the detrended series, over T squared times
    its long-run variance (Kwiatkowski, Phillips, Schmidt and Shin 1992). It and the automatic
    bandwidth are those of statsmodels, but the p-value is not clipped to [0.01, 0.10].
    A bandwidth above a third of the length draws a warning; `bandwidth_path` shows them all.
    """
    return answer(KPSS, locals())


@declared(RANK_KPSS)
def rank_kpss(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    scores: Scores = "wilcoxon",
    bandwidth: Bandwidth = "short",
    **shared: Unpack[Shared],
) -> Result:
    """The rank KPSS test. Null: stationarity. Large values reject.

    This is `kpss` on scores of the mid-ranks (Pelagatti and Sen 2012). It needs no moments, and
    keeps its power where heavy-tailed noise hides a random walk from `kpss`. The default bandwidth
    suits only mild serial correlation; `bandwidth_path` shows the statistic at all of them.

    Parameters
    ----------
    trend
        Stationary around a level (``"c"``) or around a line (``"ct"``), whose slope is estimated
        by Theil-Sen.
    scores
        ``"wilcoxon"`` (the ranks), ``"sign"`` (above or below the median: the indicator KPSS
        test) or ``"normal"`` (van der Waerden).

    Examples
    --------
    >>> import jaxroot
    >>> jaxroot.rank_kpss(jaxroot.datasets.load("macro")["realgdp"]).reject(0.01)
    True
    """
    return answer(RANK_KPSS, locals())


@declared(NYBLOM_HARVEY)
def nyblom_harvey(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    scores: AnyScores = "wilcoxon",
    bandwidth: Bandwidth = "short",
    **shared: Unpack[Shared],
) -> Result:
    """The Nyblom-Harvey (2000) test. Null: all the series are stationary. Large values reject.

    It is the KPSS statistic of a vector, so the series may be correlated. Pelagatti and Sen (2012)
    suggest it on ranks; the details are ours. Each series is scored on its own, and the number of
    series times the bandwidth must be small beside the length. The default p-value is from the
    bootstrap of `jaxroot.panel.hadri`, which allows for persistent series.

    Parameters
    ----------
    data
        A frame or an array with a series in each column. A date counts as missing if any series
        lacks it.
    scores
        As in `rank_kpss`, or ``"raw"`` for the original test on least-squares residuals.
    """
    return answer(NYBLOM_HARVEY, locals())
