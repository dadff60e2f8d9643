"""The augmented Dickey-Fuller test, on raw and on GLS-detrended data."""

from typing import Literal, Unpack, get_args

from jaxroot import kernels
from jaxroot.data.columns import Data
from jaxroot.inference.calibration import SimulatedLimit
from jaxroot.inference.mackinnon import MacKinnon
from jaxroot.inference.procedure import Hypothesis, NullDistribution, PValues, Test
from jaxroot.inference.shipped import with_both_trends
from jaxroot.inference.surface import Surface
from jaxroot.kernels import shocks
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.blocks.trends import TRENDS, LevelOrLine, Trend
from jaxroot.kernels.dickey_fuller import PhiKind, adf_length, dfgls_length, phi_length
from jaxroot.pipeline.declaration import AFFINE, BOTH_TRENDS, Declaration, declared, from_options
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer
from jaxroot.report import papers
from jaxroot.report.result import Result


def _dfgls_limit(test: Test) -> NullDistribution:
    return (
        MacKinnon("n") if test.options["trend"] == "c" else SimulatedLimit(lags=0, convention=None)
    )


ADF = Declaration[Result](
    kernels.adf,
    name="ADF",
    reference=f"{papers.DICKEY_FULLER} {papers.SAID_DICKEY}",
    invariant=AFFINE,
    min_length=from_options(adf_length),
    pvalues=PValues(
        surface=Surface(shocks.changes),
        limit=lambda test: MacKinnon(test.options["trend"]),
        tables=[
            *({"trend": trend} for trend in TRENDS),
            *({"trend": "n", "lags": lags} for lags in (0, 1)),
            *with_both_trends("lags", 0, 1, 2, 3, 4),
        ],
    ),
)
DFGLS = Declaration[Result](
    kernels.dfgls,
    name="DF-GLS",
    reference=papers.ELLIOTT_ROTHENBERG_STOCK,
    invariant=AFFINE,
    min_length=from_options(dfgls_length),
    pvalues=PValues(surface=Surface(shocks.changes), limit=_dfgls_limit, tables=BOTH_TRENDS),
)
PHI = Declaration[Result](
    kernels.adf_phi,
    name="Dickey-Fuller phi",
    reference=papers.DICKEY_FULLER_PHI,
    null=Hypothesis(
        "unit root without the tested terms",
        "stationarity, or those terms",
        1,
        verdicts=("not rejected", "rejected"),
    ),
    side="right",
    invariant=("scale", "sign", "level"),
    min_length=from_options(phi_length),
    pvalues=PValues(
        surface=Surface(shocks.changes),
        limit=lambda test: SimulatedLimit(lags=0),
        tables=[{"kind": kind} for kind in get_args(PhiKind)],
    ),
)


@declared(ADF)
def adf(
    data: Data,
    *,
    trend: Trend = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    **shared: Unpack[Shared],
) -> Result:
    """The augmented Dickey-Fuller test. Null: a unit root. Small values reject.

    The statistic is the t ratio of ``y[t-1]`` in a regression of ``dy[t]`` on it, the trend terms
    and lagged differences (Said and Dickey 1984). Lag orders are compared on one sample and the
    winner is fitted again on its longest, so the statistic and the lags are those of statsmodels.
    The p-value differs from theirs by allowing for the length and for the lag search.

    Examples
    --------
    >>> import jaxroot
    >>> result = jaxroot.adf(jaxroot.datasets.load("macro")["unemp"])
    >>> round(result.statistic, 3), result.lags, result.reject(0.05)
    (-2.536, 9, False)
    """
    return answer(ADF, locals())


@declared(PHI)
def adf_phi(
    data: Data,
    *,
    kind: PhiKind = "phi3",
    lags: Lags = "aic",
    max_lags: int | None = None,
    **shared: Unpack[Shared],
) -> Result:
    """Dickey and Fuller's (1981) F tests of a unit root and some trend terms. Large values reject.

    The regression and its lags are those of `adf`, and the statistics are those of urca's
    ``ur.df``.

    Parameters
    ----------
    kind
        The null beside the unit root. ``"phi1"``: no drift, in the regression with a constant.
        In that with a trend, ``"phi2"``: neither drift nor trend; ``"phi3"``: no trend.
    """
    return answer(PHI, locals())


@declared(DFGLS)
def dfgls(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    lags: Lags = "maic",
    max_lags: int | None = None,
    convention: Literal["stata"] | None = None,
    **shared: Unpack[Shared],
) -> Result:
    """The DF-GLS test. Null: a unit root. Small values reject.

    This is the Dickey-Fuller t ratio after the trend has been removed by GLS (Elliott, Rothenberg
    and Stock 1996). It has more power than `adf`, unless the series starts far from its mean.
    Every lag rule but ``"maic-gls"`` works on OLS-detrended data (Perron and Qu 2007), as in arch,
    whose default rule is ``"aic"``.

    Parameters
    ----------
    convention
        ``"stata"`` fits on the rows that ``max_lags`` leaves, at any order. A rule then works on
        the GLS-detrended data, and starts at 1 lag.
    """
    return answer(DFGLS, locals())
