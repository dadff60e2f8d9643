"""The augmented Dickey-Fuller test, on raw and on GLS-detrended data."""

from typing import Unpack

from jaxroot import kernels
from jaxroot.data.columns import Data
from jaxroot.inference.calibration import SimulatedLimit
from jaxroot.inference.mackinnon import MacKinnon
from jaxroot.inference.procedure import NullDistribution, Options, PValues, Test
from jaxroot.inference.shipped import with_both_trends
from jaxroot.inference.surface import Surface
from jaxroot.kernels import shocks
from jaxroot.kernels.blocks.lags import Lags, length_for_lags
from jaxroot.kernels.blocks.trends import TRENDS, LevelOrLine, Trend
from jaxroot.kernels.dickey_fuller import base_length
from jaxroot.pipeline.declaration import AFFINE, BOTH_TRENDS, Declaration, declared
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer
from jaxroot.report import papers
from jaxroot.report.result import Result


def _shortest(options: Options) -> int:
    return length_for_lags(options["lags"], base_length(options["trend"]))


def _dfgls_limit(test: Test) -> NullDistribution:
    return MacKinnon("n") if test.options["trend"] == "c" else SimulatedLimit(lags=0)


ADF = Declaration[Result](
    kernels.adf,
    name="ADF",
    reference=f"{papers.DICKEY_FULLER} {papers.SAID_DICKEY}",
    invariant=AFFINE,
    min_length=_shortest,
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
    min_length=_shortest,
    pvalues=PValues(surface=Surface(shocks.changes), limit=_dfgls_limit, tables=BOTH_TRENDS),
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

    Parameters
    ----------
    {data}
    trend
        ``"c"`` (a constant), ``"n"`` (nothing), ``"ct"`` (and a linear trend) or ``"ctt"`` (and
        its square).
    {lags}
    {shared}

    Examples
    --------
    >>> import jaxroot
    >>> result = jaxroot.adf(jaxroot.datasets.load("macro")["unemp"])
    >>> round(result.statistic, 3), result.lags, result.reject(0.05)
    (-2.536, 9, False)
    """
    return answer(ADF, locals())


@declared(DFGLS)
def dfgls(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    lags: Lags = "maic",
    max_lags: int | None = None,
    **shared: Unpack[Shared],
) -> Result:
    """The DF-GLS test. Null: a unit root. Small values reject.

    This is the Dickey-Fuller t ratio after the trend has been removed by GLS (Elliott, Rothenberg
    and Stock 1996). It has more power than `adf`, unless the series starts far from its mean.
    Every lag rule but ``"maic-gls"`` works on OLS-detrended data (Perron and Qu 2007), as in arch,
    whose default rule is ``"aic"``.

    Parameters
    ----------
    {data}
    {level_or_line}
    {lags}
    {shared}
    """
    return answer(DFGLS, locals())
