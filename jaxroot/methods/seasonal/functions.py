"""The HEGY, Canova-Hansen and OCSB tests."""

from dataclasses import dataclass
from typing import Any, Self, Unpack

from jaxroot import kernels
from jaxroot.data.batch import Batch, Missing
from jaxroot.data.columns import Data
from jaxroot.data.containers import as_columns
from jaxroot.data.seasons import Periods, on_full_calendar
from jaxroot.inference.procedure import Definition, Hypothesis, Options, Shape, Test
from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.seasonal.regression import check_period
from jaxroot.kernels.seasonal.roots import HegyLags, HegyTrend, OcsbLags, hegy_length, ocsb_length
from jaxroot.kernels.seasonal.stability import Lag1, Scores, canova_hansen_length
from jaxroot.methods.seasonal.nulls import CANOVA_HANSEN_PVALUES, HEGY_PVALUES, OCSB_PVALUES
from jaxroot.methods.seasonal.result import SeasonalResult, by_frequency
from jaxroot.pipeline.declaration import AFFINE, Declaration, declared, from_options
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer
from jaxroot.pipeline.samples import Sample
from jaxroot.report import papers
from jaxroot.report.result import Result

_QUARTERS = {"period": 4}
_SQUARE = Shape(workload=lambda test, size: 1 + 2 * test.options["period"] ** 2 // size)


@dataclass(frozen=True)
class Seasons(Sample):
    """A period that has no row is a gap, as one that has no value is."""

    implied: Periods

    @classmethod
    def read(cls, *data: Data, missing: Missing = "trim", **layout: Any) -> Self:
        if missing == "drop":
            raise ValueError(
                "missing='drop' would close the gaps, and so shift the seasons; pass "
                "missing='interpolate' or missing='longest'."
            )
        columns, implied = on_full_calendar(as_columns(*data, **layout))
        return cls(Batch.scan(columns, missing), implied)

    def seasons(self, period: Any) -> int:
        """The period that the user gave, or else the one that the dates imply."""
        if period is not None:
            return check_period(
                int(period) if isinstance(period, float) and period % 1 == 0 else period
            )
        if len(known := sorted(filter(None, self.implied))) > 1:
            raise ValueError(
                f"The dates of these series imply different periods, {known}; test each frequency "
                "on its own, or pass period=."
            )
        if None in self.implied:
            raise ValueError(
                "These data have no dates that imply a period; pass period=, the observations in "
                "one cycle, such as 4 for quarters, 12 for months or 7 for days."
            )
        return known[0]

    def bound(self, procedure: Definition, options: Options) -> tuple[Self, Test]:
        return self, procedure.bind(**{**options, "period": self.seasons(options.get("period"))})


HEGY = Declaration(
    kernels.hegy,
    name="HEGY",
    null=Hypothesis(
        "seasonal unit roots", "no unit root at one or more seasonal frequencies", 0, seasonal=True
    ),
    side="right",
    invariant=AFFINE,
    min_length=from_options(hegy_length),
    pvalues=HEGY_PVALUES,
    shape=_SQUARE,
    sample=Seasons,
    derive=[by_frequency],
    result=SeasonalResult,
    reference=papers.HYLLEBERG_ENGLE_GRANGER_YOO,
    example=_QUARTERS,
)
CANOVA_HANSEN = Declaration(
    kernels.canova_hansen,
    name="Canova-Hansen",
    null=Hypothesis("stable seasons", "a seasonal unit root", 0),
    side="right",
    invariant=("scale", "sign", "level"),
    min_length=from_options(canova_hansen_length),
    pvalues=CANOVA_HANSEN_PVALUES,
    shape=_SQUARE,
    sample=Seasons,
    derive=[by_frequency],
    result=SeasonalResult,
    reference=papers.CANOVA_HANSEN,
    example=_QUARTERS,
)
OCSB = Declaration[Result](
    kernels.ocsb,
    name="OCSB",
    null=Hypothesis("seasonal unit root", "no need for a seasonal difference", 1, seasonal=True),
    invariant=("scale", "sign", "level"),
    min_length=from_options(ocsb_length),
    pvalues=OCSB_PVALUES,
    shape=Shape(workload=lambda test, size: 2),
    sample=Seasons,
    reference=papers.OSBORN_CHUI_SMITH_BIRCHENHALL,
    example=_QUARTERS,
)


@declared(HEGY)
def hegy(
    data: Data,
    *,
    period: int | None = None,
    trend: HegyTrend = "c",
    seasonal: bool = True,
    lags: HegyLags = "aic",
    max_lags: int | None = None,
    **shared: Unpack[Shared],
) -> SeasonalResult:
    """The HEGY test. Null: a unit root at every seasonal frequency. Large values reject.

    The statistic is the F ratio of all seasonal frequencies in the regression of Hylleberg, Engle,
    Granger and Yoo (1990). The result's ``frequencies`` tests each on its own, zero included.

    Parameters
    ----------
    seasonal
        Whether the regression has seasonal dummies. Without them a fixed pattern changes the
        statistics. ``trend="n"`` needs False.
    lags
        A number of lagged seasonal differences, or the rule that chooses it: ``"aic"``,
        ``"bic"`` or ``"hqic"``.
    max_lags
        The limit of that search; default ``min(period, (T - 3 period) // 4)``.

    Examples
    --------
    >>> import jaxroot
    >>> result = jaxroot.hegy(jaxroot.datasets.load("macro")["realinv"])
    >>> result.options["period"], result.frequencies.query("pvalue > 0.05").index.tolist()
    (4, ['zero'])
    """
    return answer(HEGY, locals())


@declared(CANOVA_HANSEN)
def canova_hansen(
    data: Data,
    *,
    period: int | None = None,
    kind: Scores = "trigonometric",
    lag1: Lag1 = "auto",
    bandwidth: Bandwidth | None = None,
    **shared: Unpack[Shared],
) -> SeasonalResult:
    """The Canova-Hansen (1995) test. Null: a stable seasonal pattern. Large values reject.

    The statistic is the joint one, and the result's ``frequencies`` has the others. P-values are
    simulated at the length in hand, since the limit law leaves monthly data no power.

    Parameters
    ----------
    kind
        Test each frequency (``"trigonometric"``) or each season (``"dummy"``). Seasons count from
        a series' first value.
    lag1
        Whether to regress on the previous value too, which absorbs an ordinary unit root or a
        trend. ``"auto"`` does so for a series whose first autocorrelation is above 0.5.
    bandwidth
        Of the Bartlett long-run covariance, as in `kpss`, but ``"auto"`` is at most twice
        ``"long"``. The default is ``round(period (T/100)^(1/4))``.
    """
    return answer(CANOVA_HANSEN, locals())


@declared(OCSB)
def ocsb(
    data: Data,
    *,
    period: int | None = None,
    seasonal: bool = False,
    lags: OcsbLags = "aic",
    max_lags: int | None = None,
    **shared: Unpack[Shared],
) -> Result:
    """The OCSB test. Null: a seasonal difference is needed. Small values reject.

    This is the test of Osborn, Chui, Smith and Birchenhall (1988), in the two steps of R's
    forecast package. Its null has an ordinary unit root as well.

    Parameters
    ----------
    seasonal
        Whether both steps have seasonal dummies, which is an option of our own. Without them a
        fixed pattern changes the statistic.
    lags
        A number of lags, or the rule that chooses it: ``"aic"``, ``"bic"``, ``"hqic"`` or
        ``"forecast"``, which as in that package is the best AIC from one lag up, less one.
    max_lags
        The limit of that search; default 3.
    """
    return answer(OCSB, locals())
