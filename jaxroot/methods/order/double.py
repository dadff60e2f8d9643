"""The test for two unit roots."""

from typing import Literal, Unpack

from jaxroot import kernels
from jaxroot.data.columns import Data
from jaxroot.inference.calibration import SimulatedLimit
from jaxroot.inference.procedure import Hypothesis, PValues
from jaxroot.inference.surface import Surface
from jaxroot.kernels import shocks
from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.order import Divisor, Estimator, double_root_length
from jaxroot.pipeline.declaration import AFFINE, Declaration, declared
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer
from jaxroot.report import papers
from jaxroot.report.result import Result

_PLAIN_F = {"kind": "f", "lags": 0, "bandwidth": "short", "variance": "null", "divisor": "ols"}
"""Every statistic has the limit of this one with the same estimator."""
_UNUSED = {"f": ("bandwidth", "variance"), "z": ("lags", "max_lags")}


DOUBLE_ROOT = Declaration[Result](
    kernels.double_root,
    name="Double unit root",
    reference=papers.SHIN_LEE,
    null=Hypothesis("double unit root", "at most one unit root", 2),
    side="right",
    invariant=AFFINE,
    min_length=lambda options: double_root_length(**options),
    pvalues=PValues(
        surface=Surface(shocks.second_changes),
        limit=lambda test: SimulatedLimit(**_PLAIN_F),
        tables=({"kind": "f"}, {"kind": "z"}),
    ),
    unused=lambda options: _UNUSED[options["kind"]],
)


@declared(DOUBLE_ROOT)
def double_root(
    data: Data,
    *,
    kind: Literal["f", "z"] = "f",
    estimator: Estimator = "symmetric-recursive",
    trend: Literal["n", "c", "ct"] = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    bandwidth: Bandwidth = "short",
    variance: Literal["null", "residual"] = "null",
    divisor: Divisor = "ols",
    **shared: Unpack[Shared],
) -> Result:
    """Does a series need differencing twice? Null: two unit roots. Large values reject.

    The second difference is regressed on the level and the slope before it, and the statistic
    tests that both coefficients are zero (Shin and Lee; Hasza and Fuller 1979). A rejection does
    not choose between one root and none: `integration_order` does. Only Hasza-Fuller with a trend
    is unaffected by the slope at which the series starts.

    Parameters
    ----------
    kind
        ``"f"`` allows for serial correlation by lags, and ``"z"`` by a long-run variance.
    estimator
        ``"ols"`` subtracts the mean from the level, and ``"recursive"`` the mean up to each date.
        ``"symmetric"`` and ``"symmetric-recursive"`` do the same, and fit forwards and backwards
        at once. ``"hasza-fuller"`` has the trend terms in the regression.
    trend
        ``"c"``; for Hasza-Fuller also ``"n"`` or ``"ct"``.
    lags, max_lags
        For F: a number of lagged second differences, or ``"aic"``, ``"bic"``, ``"hqic"`` or
        ``"tstat"``, applied to the forward regression; and the limit of that search, as in `adf`.
    bandwidth
        For Z, as in `kpss`.
    variance
        For Z: of the second differences (``"null"``), or of the ``"residual"`` series.
    divisor
        Of the residual sum of squares: the degrees of freedom (``"ols"``), or what matches Shin
        and Lee's percentiles (``"table1"``) or their sizes and powers (``"table23"``).

    Examples
    --------
    >>> import jaxroot
    >>> jaxroot.double_root(jaxroot.datasets.load("macro")["unemp"]).reject(0.05)
    True
    """
    return answer(DOUBLE_ROOT, locals())
