"""The Dickey-Fuller, DF-GLS, Phillips-Perron and KPSS tests."""

from typing import Literal, Unpack

from jaxroot import kernels
from jaxroot.api.bandwidths import with_bandwidth_checked
from jaxroot.api.declaration import Shared, declared
from jaxroot.api.host import run
from jaxroot.data.columns import Data
from jaxroot.inference.calibration import SimulatedLimit
from jaxroot.inference.cramer_von_mises import CramerVonMises
from jaxroot.inference.laws import Reference
from jaxroot.inference.mackinnon import MacKinnon
from jaxroot.inference.options import Inference
from jaxroot.inference.pivot import Pivot, TieBroken
from jaxroot.inference.procedure import Options, Procedure, Test
from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.blocks.lags import Lags, length_for_lags
from jaxroot.kernels.blocks.trends import TRENDS, LevelOrLine, Trend
from jaxroot.kernels.dickey_fuller import base_length
from jaxroot.kernels.phillips import phillips_perron_length
from jaxroot.kernels.stationarity import kpss_length
from jaxroot.report.result import Result

AFFINE = ("scale", "sign", "trend")
"""The usual invariances: to ``y -> b y + trend`` for any b other than 0."""
BOTH_TRENDS = ({"trend": "c"}, {"trend": "ct"})


def dickey_fuller_length(options: Options) -> int:
    """The shortest series for a Dickey-Fuller regression with these options."""
    return length_for_lags(options["lags"], base_length(options["trend"]))


def kpss_pivot(test: Test) -> Pivot:
    """In a short series the automatic bandwidth often reaches the length."""
    return TieBroken() if test.options["bandwidth"] == "auto" else Pivot()


def _dfgls_limit(test: Test) -> Reference:
    return MacKinnon("n") if test.options["trend"] == "c" else SimulatedLimit(lags=0)


def _phillips_perron_limit(test: Test) -> Reference:
    options = test.options
    return MacKinnon(options["trend"]) if options["kind"] == "tau" else SimulatedLimit(bandwidth=0)


ADF = Procedure(
    kernels.adf,
    name="ADF",
    invariant=AFFINE,
    min_length=dickey_fuller_length,
    limit=lambda test: MacKinnon(test.options["trend"]),
    tabulated=[{"trend": trend} for trend in TRENDS] + [t | {"lags": 0} for t in BOTH_TRENDS],
)
DFGLS = Procedure(
    kernels.dfgls,
    name="DF-GLS",
    invariant=AFFINE,
    min_length=dickey_fuller_length,
    limit=_dfgls_limit,
    tabulated=BOTH_TRENDS,
)
PHILLIPS_PERRON = Procedure(
    kernels.phillips_perron,
    name="Phillips-Perron",
    invariant=AFFINE,
    min_length=lambda options: phillips_perron_length(options["trend"], options["bandwidth"]),
    limit=_phillips_perron_limit,
    tabulated=[{"trend": t, "kind": kind} for t in ("c", "ct") for kind in ("tau", "rho")],
)
KPSS = Procedure(
    kernels.kpss,
    name="KPSS",
    null="stationarity",
    side="right",
    invariant=AFFINE,
    min_length=lambda options: kpss_length(options["trend"], options["bandwidth"]),
    limit=lambda test: CramerVonMises(test.options["trend"]),
    pivot=kpss_pivot,
    tabulated=[*BOTH_TRENDS, {"trend": "ct", "bandwidth": "short"}],  # the last serves rank_kpss
)


@declared(ADF)
def adf(
    data: Data,
    *,
    trend: Trend = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    inference: Inference = "auto",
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
    return run(ADF, data, trend=trend, lags=lags, max_lags=max_lags, inference=inference, **shared)


@declared(DFGLS)
def dfgls(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    lags: Lags = "maic",
    max_lags: int | None = None,
    inference: Inference = "auto",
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
    trend
        ``"c"`` (a constant) or ``"ct"`` (and a linear trend).
    {lags}
    {shared}
    """
    return run(
        DFGLS, data, trend=trend, lags=lags, max_lags=max_lags, inference=inference, **shared
    )


@declared(PHILLIPS_PERRON)
def phillips_perron(
    data: Data,
    *,
    trend: Trend = "c",
    kind: Literal["tau", "rho"] = "tau",
    bandwidth: Bandwidth = "long",
    inference: Inference = "auto",
    **shared: Unpack[Shared],
) -> Result:
    """The Phillips-Perron (1988) test. Null: a unit root. Small values reject.

    The Dickey-Fuller regression has no lags here; a long-run variance corrects the statistic for
    serial correlation instead. The statistic is that of arch. It rejects too often when the
    differences have a negative moving average part.

    Parameters
    ----------
    {data}
    trend
        ``"c"``, ``"n"``, ``"ct"`` or ``"ctt"``, as in `adf`.
    kind
        ``"tau"`` corrects the t ratio, and ``"rho"`` the scaled coefficient.
    {bandwidth}
    {shared}
    """
    return run(
        PHILLIPS_PERRON,
        data,
        trend=trend,
        kind=kind,
        bandwidth=bandwidth,
        inference=inference,
        **shared,
    )


@declared(KPSS)
def kpss(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    bandwidth: Bandwidth = "auto",
    inference: Inference = "auto",
    **shared: Unpack[Shared],
) -> Result:
    """The KPSS test. Null: stationarity. Large values reject.

    The statistic is the sum of squared partial sums of the detrended series, over T squared times
    its long-run variance (Kwiatkowski, Phillips, Schmidt and Shin 1992). It and the automatic
    bandwidth are those of statsmodels, but the p-value is not clipped to [0.01, 0.10].
    A bandwidth above a third of the length draws a warning; `bandwidth_path` shows them all.

    Parameters
    ----------
    {data}
    trend
        Stationary around a level (``"c"``) or around a line (``"ct"``).
    {bandwidth}
    {shared}
    """
    result = run(KPSS, data, trend=trend, bandwidth=bandwidth, inference=inference, **shared)
    return with_bandwidth_checked(result)
