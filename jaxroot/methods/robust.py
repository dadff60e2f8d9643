"""The robust unit root test and the robust KPSS test."""

from operator import methodcaller
from typing import ClassVar, Unpack

import numpy as np
from numpy.typing import NDArray

from jaxroot import kernels
from jaxroot.data.columns import Data
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.piecewise import CalibratedUpTo
from jaxroot.inference.pivot import Floats, Outputs, Pivot
from jaxroot.inference.procedure import NullDistribution, PValues, Shape, Test
from jaxroot.inference.shipped import with_both_trends
from jaxroot.inference.surface import Surface
from jaxroot.kernels import shocks
from jaxroot.kernels.blocks.trends import LevelOrLine
from jaxroot.kernels.robust.stationarity import robust_kpss_length
from jaxroot.kernels.robust.unit_root import robust_unit_root_length
from jaxroot.kernels.stationarity import ANY_SCORES, AnyScores, scores_workload
from jaxroot.pipeline.declaration import AFFINE, Declaration, declared, from_options
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer
from jaxroot.processes.robust import ArmaWild, BoundedWild
from jaxroot.report.fields import Field
from jaxroot.report.result import Result

UNTIL_CLEAR = Bootstrap(stop_after=20)
OUR_OWN = "The method is jaxroot's own, and its size is known from simulation alone."
_KNOTS = (20, 24, 30, 40, 60, 100, 200, 500)
_KPSS_KNOTS = (15, 17, *_KNOTS, 1000, 2000)


class RobustResult(Result):
    """A `Result` that also has the four members, and a model of the changes."""

    _axes: ClassVar = {"member": ("ols_mu", "gls_mu", "ols_tau", "gls_tau")}

    lags = Field("The autoregressive order of the model of the differences.", kind="count")
    ma = Field("The moving average coefficient of that model.")
    trend_found = Field(
        "Whether a trend was found or declared, so that only the detrended members count.",
        kind="flag",
        heading="trend",
    )
    members = Field(
        "ols_mu, gls_mu, ols_tau and gls_tau, unscaled; a dict for one series.",
        axis="member",
        column="{}",
        heading=False,
        one=methodcaller("to_dict"),
    )


class _TrendKept(Pivot):
    """The draws use the members that the data use, and so need not look for a trend themselves."""

    fields = ("statistic", "unions", "trend_found")

    @property
    def drawn(self) -> tuple[str, ...]:
        return ("unions",)

    def candidates(self, outputs: Outputs, constants: Floats) -> Floats:
        return outputs["unions"].T

    def choice(self, outputs: Outputs) -> NDArray[np.intp]:
        return outputs["trend_found"].astype(int)


def _longest_simulated(test: Test) -> int:
    """Ranks around a line are costly, and in a long series have the null of the values."""
    costly = test.options["trend"] == "ct" and test.options["scores"] != "raw"
    return 100 if costly else _KPSS_KNOTS[-1]


def _kpss_null(test: Test) -> NullDistribution:
    longest = _longest_simulated(test)
    return CalibratedUpTo(longest, test.having(scores="raw") if longest < _KPSS_KNOTS[-1] else None)


ROBUST_UNIT_ROOT = Declaration(
    kernels.robust_unit_root,
    name="Robust unit root",
    reference=OUR_OWN,
    invariant=("scale", "sign", "level"),
    min_length=from_options(robust_unit_root_length),
    scheme=ArmaWild(),
    pvalues=PValues(
        surface=Surface(shocks.changes, outputs=("ma", "at_floor", "lags", "trend_found")),
        auto=lambda test: None if test.options["floor"] is None else UNTIL_CLEAR,
        gaussian=lambda test: CalibratedUpTo(_KNOTS[-1]),
        pivot=lambda test: _TrendKept(),
        tables=[{"trend": trend} for trend in (None, "c", "ct")],
        knots=lambda test: _KNOTS,
        thinning=lambda test, length: 4,
    ),
    result=RobustResult,
    notes=[lambda trial, outputs: OUR_OWN],
)
ROBUST_KPSS = Declaration[Result](
    kernels.robust_kpss,
    name="Robust KPSS",
    reference=OUR_OWN,
    null="stationarity",
    side="right",
    invariant=AFFINE,
    min_length=from_options(robust_kpss_length),
    scheme=BoundedWild(),
    pvalues=PValues(
        surface=Surface(shocks.persistent_levels, outputs=("lags",)),
        gaussian=_kpss_null,
        tables=with_both_trends("scores", *ANY_SCORES),
        knots=lambda test: [n for n in _KPSS_KNOTS if n <= _longest_simulated(test)],
        thinning=lambda test, length: 2,
    ),
    shape=Shape(
        workload=lambda test, size: (
            1 if test.options["scores"] == "raw" else scores_workload(test.options["trend"])
        )
    ),
    derive=[lambda trial, found: found.having(lags=found.output("lags"))],
    notes=[lambda trial, outputs: OUR_OWN],
)


@declared(ROBUST_UNIT_ROOT)
def robust_unit_root(
    data: Data,
    *,
    trend: LevelOrLine | None = None,
    floor: float | None = None,
    **shared: Unpack[Shared],
) -> RobustResult:
    """A unit root test for messy series. Null: a unit root, drift or no. Small values reject.

    It allows for moving average errors, a changing variance and a trend that may not be there. The
    statistic is the least of four scaled ARMA likelihood ratios. The method is jaxroot's own, and
    rests on simulation rather than proof. ``inference="bootstrap"`` checks its p-value by a wild
    bootstrap of a model with a moving average.

    Parameters
    ----------
    trend
        None (unknown), or stationary around a level (``"c"``) or a line (``"ct"``) if rejected.
    floor
        The null covers moving average coefficients down to ``floor - 1``; default ``2 / sqrt(T)``.
        A higher floor finds more stationary series, and rejects more of the unit roots below it.
        With a floor of your own, the default p-value comes from the bootstrap.

    Examples
    --------
    >>> import jaxroot
    >>> result = jaxroot.robust_unit_root(np.log(jaxroot.datasets.load("macro")["realgdp"]))
    >>> result.reject(0.05), result.trend_found
    (False, True)
    """
    return answer(ROBUST_UNIT_ROOT, locals())


@declared(ROBUST_KPSS)
def robust_kpss(
    data: Data, *, trend: LevelOrLine = "c", scores: AnyScores = "raw", **shared: Unpack[Shared]
) -> Result:
    """A KPSS test for persistent series. Null: stationarity. Large values reject.

    The null is an autoregression whose coefficients sum to at most ``1 - 1 / sqrt(T)``, and the
    long-run variance comes from one. The method is jaxroot's own, and rests on simulation rather
    than proof. ``inference="bootstrap"`` checks its p-value by a wild bootstrap of that model.

    Parameters
    ----------
    scores
        ``"raw"`` tests the values. ``"wilcoxon"``, ``"sign"`` and ``"normal"`` test scores of their
        ranks, as in `rank_kpss`.

    Examples
    --------
    >>> import jaxroot
    >>> jaxroot.robust_kpss(jaxroot.datasets.load("macro")["unemp"]).reject(0.05)
    False
    """
    return answer(ROBUST_KPSS, locals())
