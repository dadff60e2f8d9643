"""Dynamic and fully modified least squares."""

from functools import partial
from typing import Unpack

from jaxroot import kernels
from jaxroot.data.columns import Data
from jaxroot.inference.laws import Normal
from jaxroot.inference.procedure import Hypothesis, PValues, Shape
from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.blocks.trends import Trend
from jaxroot.kernels.cointegration.long_run import dols_span, long_run_length
from jaxroot.methods.cointegration.long_run.nulls import PersistentSpread
from jaxroot.methods.cointegration.long_run.result import LongRunResult
from jaxroot.methods.cointegration.long_run.slopes import without_draws
from jaxroot.methods.cointegration.result import with_terms
from jaxroot.pipeline.declaration import Declaration, estimated
from jaxroot.pipeline.keywords import RelationShared
from jaxroot.pipeline.path import answer
from jaxroot.pipeline.samples import Relations
from jaxroot.report import papers

# No invariance is declared, since the estimates need the data in their own units.
_declare = partial(
    Declaration,
    null=Hypothesis("a slope of 0", "any other", 1),
    side="both",
    pvalues=PValues(
        limit=lambda test: Normal(),
        gaussian=lambda test: Normal(),
        auto=lambda test: PersistentSpread(),
    ),
    sample=Relations,
    admits=without_draws,
    derive=[with_terms],
    result=LongRunResult,
)

DOLS = _declare(
    kernels.dols,
    name="Dynamic OLS",
    reference=papers.STOCK_WATSON,
    min_length=lambda o: long_run_length(
        o["trend"], o["bandwidth"], dols_span(o["lags"], o["leads"])
    ),
    shape=Shape(ndim=2, dates_per_column=lambda o: dols_span(o["lags"], o["leads"])),
)
FMOLS = _declare(
    kernels.fmols,
    name="Fully modified OLS",
    reference=papers.PHILLIPS_HANSEN,
    min_length=lambda o: long_run_length(o["trend"], o["bandwidth"], 1),
    shape=Shape(ndim=2, dates_per_column=1),
)


@estimated(DOLS)
def dols(
    y: Data,
    x: Data,
    *,
    trend: Trend = "c",
    lags: int | None = None,
    leads: int | None = None,
    bandwidth: Bandwidth = "long",
    df_adjust: bool = False,
    **shared: Unpack[RelationShared],
) -> LongRunResult:
    """Dynamic least squares (Stock and Watson 1993): the relation of cointegrated series.

    ``y`` is regressed on ``x``, the trend, and past and future changes of ``x``. The result has
    ``coefficients``, ``std_errors``, ``intervals()``, ``test_slope()``, ``spread``, ``zscore`` and
    ``apply()``. Intervals and p-values allow for a spread that returns slowly, or not at all.

    Parameters
    ----------
    lags, leads
        How many past and future changes of ``x``; default ``floor(2 (T/100)^(1/4))`` of each.
    df_adjust
        Multiply the covariance by the rows over the degrees of freedom, as EViews does.
    inference
        ``"asymptotic"`` gives the published intervals, which are shorter.

    Examples
    --------
    >>> import jaxroot, numpy as np
    >>> macro = np.log(jaxroot.datasets.load("macro")[["realcons", "realdpi"]])
    >>> fit = jaxroot.dols(macro["realcons"], macro["realdpi"])
    >>> round(fit.hedge_ratio, 2), fit.test_slope(1).reject(0.05)
    (1.04, False)
    """
    return answer(DOLS, locals())


@estimated(FMOLS)
def fmols(
    y: Data,
    x: Data,
    *,
    trend: Trend = "c",
    bandwidth: Bandwidth = "long",
    df_adjust: bool = False,
    **shared: Unpack[RelationShared],
) -> LongRunResult:
    """Fully modified least squares (Phillips and Hansen 1990): the relation of cointegrated series.

    This is `dols` with long-run covariances in the place of lags and leads, and the same result.

    Parameters
    ----------
    df_adjust
        Multiply the covariance by the rows over the degrees of freedom, as EViews does.
    inference
        ``"asymptotic"`` gives the published intervals, which are shorter.
    """
    return answer(FMOLS, locals())
