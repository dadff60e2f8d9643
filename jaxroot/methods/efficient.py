"""The point-optimal, Ng-Perron, DF-max and Elliott-Muller tests."""

from collections.abc import Sequence
from typing import Any, Literal, Unpack

from jaxroot import kernels
from jaxroot.data.columns import Data
from jaxroot.inference.calibration import SimulatedLimit
from jaxroot.inference.procedure import Options, PValues
from jaxroot.inference.surface import Surface
from jaxroot.kernels import shocks
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.blocks.trends import LevelOrLine
from jaxroot.kernels.efficient import M_KINDS, efficient_length, point_optimal_length
from jaxroot.pipeline.declaration import AFFINE, BOTH_TRENDS, Declaration, declared, from_options
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer
from jaxroot.report import papers
from jaxroot.report.result import Result


def _declare(
    kernel: Any,
    name: str,
    reference: str,
    shortest: Any,
    tables: Sequence[Options] = BOTH_TRENDS,
    **plain: str,
) -> Declaration[Result]:
    """Each has the limit of its own statistic without lags, under the options ``plain``."""
    pvalues = PValues(
        surface=Surface(shocks.changes),
        limit=lambda test: SimulatedLimit(lags=0, **plain),
        tables=tables,
    )
    return Declaration(
        kernel,
        name=name,
        reference=reference,
        invariant=AFFINE,
        min_length=from_options(shortest),
        pvalues=pvalues,
    )


_EVERY_KIND = [{**trend, "kind": kind} for trend in BOTH_TRENDS for kind in M_KINDS]

ERS = _declare(
    kernels.ers,
    "ERS point-optimal",
    papers.ELLIOTT_ROTHENBERG_STOCK,
    point_optimal_length,
    variance="gls",
)
NG_PERRON = _declare(
    kernels.ng_perron, "Ng-Perron", papers.NG_PERRON, point_optimal_length, _EVERY_KIND
)
DF_MAX = _declare(kernels.df_max, "DF-max", papers.LEYBOURNE, efficient_length)
ELLIOTT_MULLER = _declare(
    kernels.elliott_muller, "Elliott-Muller", papers.ELLIOTT_MULLER, efficient_length
)


@declared(ERS)
def ers(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    lags: Lags = "maic",
    max_lags: int | None = None,
    variance: Literal["gls", "ols", "null"] = "gls",
    **shared: Unpack[Shared],
) -> Result:
    """The point-optimal test P_T. Null: a unit root. Small values reject.

    This is the Gaussian likelihood ratio against the root ``1 - 7/T``, or ``1 - 13.5/T`` with a
    trend, over a long-run variance (Elliott, Rothenberg and Stock 1996). Like `dfgls`, it loses
    its power if the series starts far from its mean.

    Parameters
    ----------
    variance
        The long-run variance comes from an autoregression on ``"gls"``- or ``"ols"``-detrended
        data. ``"null"``, with ``lags=0``, is the mean square of the steps; it gives the paper's
        critical values for finite samples.
    """
    return answer(ERS, locals())


@declared(NG_PERRON)
def ng_perron(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    kind: Literal["mza", "mzt", "msb", "mpt"] = "mzt",
    lags: Lags = "maic",
    max_lags: int | None = None,
    **shared: Unpack[Shared],
) -> Result:
    """The M tests of Ng and Perron (2001). Null: a unit root. Small values reject, in all four.

    They use GLS-detrended data and an autoregressive long-run variance, and keep their size far
    better than `phillips_perron` under a negative moving average part. The default rule chooses
    the lags on OLS-detrended data (Perron and Qu 2007). The paper's own, ``"maic-gls"``, loses
    power as the root moves away from 1.

    Parameters
    ----------
    kind
        The modified t ratio (``"mzt"``), coefficient (``"mza"``), Sargan-Bhargava statistic
        (``"msb"``) or point-optimal statistic (``"mpt"``).
    """
    return answer(NG_PERRON, locals())


@declared(DF_MAX)
def df_max(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    lags: Lags = "maic",
    max_lags: int | None = None,
    **shared: Unpack[Shared],
) -> Result:
    """The DF-max test of Leybourne (1995). Null: a unit root. Small values reject.

    The statistic is the larger of the `adf` t ratios of the series and of its reverse. The lags
    are chosen forwards and serve both.
    """
    return answer(DF_MAX, locals())


@declared(ELLIOTT_MULLER)
def elliott_muller(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    k: float | None = None,
    lags: Lags = "maic",
    max_lags: int | None = None,
    **shared: Unpack[Shared],
) -> Result:
    """The test Q(g, k) of Elliott and Muller (2006). Null: a unit root. Small values reject.

    It is optimal against the root ``1 - g/T``, with g = 10 (15 with a trend), when the first point
    is drawn from a normal law. At the default ``k`` its power depends little on where the series
    starts.

    Parameters
    ----------
    k
        The variance of that law, in stationary variances: 1 is a stationary start. Default 3.8,
        or 3.968 with a trend.
    """
    return answer(ELLIOTT_MULLER, locals())
