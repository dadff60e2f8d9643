"""The Gini unit root test."""

from dataclasses import replace
from typing import Unpack

from jaxroot import kernels
from jaxroot.api.declaration import Shared, declared
from jaxroot.api.host import run
from jaxroot.data.columns import Data
from jaxroot.inference.options import Bootstrap, Inference
from jaxroot.inference.procedure import Procedure
from jaxroot.kernels.blocks.lags import Lags, length_for_lags
from jaxroot.kernels.gini_regression import GINI_LENGTH
from jaxroot.processes.gini_resampling import GINI_RESIDUAL, ZERO_START
from jaxroot.report.gini import GiniResult

GINI = Procedure(
    kernels.gini,
    name="Gini",
    invariant=("scale", "sign", "level"),
    min_length=lambda options: length_for_lags(options["lags"], GINI_LENGTH),
    auto=Bootstrap(reps=499),
    scheme=GINI_RESIDUAL,
    schemes=(ZERO_START,),
)


@declared(GINI)
def gini(
    data: Data,
    *,
    lags: Lags = "maic",
    max_lags: int | None = None,
    inference: Inference = "auto",
    **shared: Unpack[Shared],
) -> GiniResult:
    """The Gini unit root test. Null: a unit root without drift. Small values reject.

    The statistic is the Gini regression slope of ``dy[t]`` on ``y[t-1]``, which weighs by the
    ranks of ``y[t-1]``, over its jackknife standard error (Shelef 2016). It has about the power of
    `adf` under normal errors, and far more under very heavy tails. There is no trend case.

    ``lags=0`` is the paper's test, and is valid only for independent errors. Any other ``lags``
    is our extension: lagged differences are filtered out by least squares, and the bootstrap is a
    sieve that chooses the lags again in every resample.

    ``"auto"`` inference is that bootstrap, with 499 resamples. ``Bootstrap(scheme="zero_start")``
    brings out the paper's power figures, but it is not a valid test, and warns.

    Parameters
    ----------
    {data}
    {lags}
    {shared}

    Examples
    --------
    >>> import jaxroot
    >>> result = jaxroot.gini(jaxroot.datasets.load("macro")["infl"], lags=0)
    >>> round(result.phi_g1, 2), result.reject(0.05)
    (0.62, True)
    """
    found = run(GINI, data, lags=lags, max_lags=max_lags, inference=inference, **shared)._findings
    if getattr(inference, "scheme", None) == ZERO_START.name:
        found = replace(found, notes=[ZERO_START.warning])
    elif lags != 0 and found.evidence.source.startswith(GINI_RESIDUAL.name):
        found = replace(found, notes=["Lags and their sieve bootstrap extend Shelef (2016)."])
    return GiniResult(found)
