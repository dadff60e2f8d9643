"""The Gini unit root test."""

from typing import Unpack

from jaxroot import kernels
from jaxroot.data.columns import Data
from jaxroot.inference.bootstrap import resolve_scheme
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.pivot import Outputs
from jaxroot.inference.procedure import PValues
from jaxroot.kernels.blocks.lags import Lags, length_for_lags
from jaxroot.kernels.gini_regression import GINI_LENGTH
from jaxroot.pipeline.declaration import Declaration, Trial, declared
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer
from jaxroot.processes.gini_regression import GINI_RESIDUAL, GINI_WILD, ZERO_START
from jaxroot.report import papers
from jaxroot.report.fields import Field
from jaxroot.report.result import Result


class GiniResult(Result):
    """The outcome of `gini`, with the estimates behind it."""

    gamma = Field(
        "The Gini slope on the lagged level; ``phi_g1 - 1`` when there are no lags.", heading=False
    )
    std_error = Field("The jackknife standard error of ``gamma``.", heading=False)
    phi_g1 = Field("The Gini autoregression coefficient of ``y[t]`` on ``y[t-1]``.", heading=False)
    phi_g2 = Field(
        "That of ``y[t-1]`` on ``y[t]``. A gap between the two suggests asymmetry.", heading=False
    )


def _departure_from_the_paper(trial: Trial, outputs: Outputs) -> str | None:
    method = trial.method
    scheme = resolve_scheme(trial.test, method) if isinstance(method, Bootstrap) else None
    if scheme is ZERO_START:
        return ZERO_START.warning
    if scheme in (GINI_WILD, GINI_RESIDUAL) and trial.test.options["lags"] != 0:
        return "Lags and their sieve bootstrap extend Shelef (2016)."
    return None


GINI = Declaration(
    kernels.gini,
    name="Gini",
    reference=papers.SHELEF,
    invariant=("scale", "sign", "level"),
    min_length=lambda options: length_for_lags(options["lags"], GINI_LENGTH),
    scheme=GINI_WILD,
    pvalues=PValues(auto=Bootstrap(reps=499), schemes=(GINI_WILD, GINI_RESIDUAL, ZERO_START)),
    result=GiniResult,
    notes=[_departure_from_the_paper],
)


@declared(GINI)
def gini(
    data: Data, *, lags: Lags = "maic", max_lags: int | None = None, **shared: Unpack[Shared]
) -> GiniResult:
    """The Gini unit root test. Null: a unit root without drift. Small values reject.

    The statistic is the Gini regression slope of ``dy[t]`` on ``y[t-1]``, which weighs by the
    ranks of ``y[t-1]``, over its jackknife standard error (Shelef 2016). It has about the power of
    `adf` under normal errors, and far more under very heavy tails. There is no trend case.

    ``lags=0`` is the paper's test, and is valid only for independent errors. Any other ``lags``
    is our extension: lagged differences are filtered out by least squares, and the bootstrap is a
    sieve that chooses the lags again in every resample.

    ``"auto"`` inference is that bootstrap, with 499 resamples whose residuals keep their dates and
    get random signs, which allows for a changing variance. The paper draws them with replacement:
    ``Bootstrap(scheme="Gini residual")``. ``Bootstrap(scheme="zero_start")`` brings out the paper's
    power figures, but it is not a valid test, and warns.

    Examples
    --------
    >>> import jaxroot
    >>> result = jaxroot.gini(jaxroot.datasets.load("macro")["infl"], lags=0)
    >>> round(result.phi_g1, 2), result.reject(0.05)
    (0.62, True)
    """
    return answer(GINI, locals())
