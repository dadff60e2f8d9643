"""Dynamic and fully modified least squares."""

from collections.abc import Mapping
from functools import partial
from typing import Any, Unpack, cast

from jaxroot import kernels
from jaxroot.data.columns import Data
from jaxroot.engine.runner import Runner
from jaxroot.inference.laws import Normal
from jaxroot.inference.options import Inference
from jaxroot.inference.procedure import Hypothesis, PValues, Shape, Test
from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.blocks.tracing import check_flag
from jaxroot.kernels.blocks.trends import Trend
from jaxroot.kernels.cointegration.long_run import dols_span, long_run_length
from jaxroot.methods.cointegration.long_run.nulls import PersistentSpread
from jaxroot.methods.cointegration.long_run.result import LongRunResult
from jaxroot.pipeline.declaration import Declaration
from jaxroot.pipeline.keywords import Shared, documented
from jaxroot.pipeline.path import examine, prepare, read_sample
from jaxroot.pipeline.samples import Matched, Relations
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


def fit_relations(
    test: Test, sample: Relations, runner: Runner, inference: Inference = "auto"
) -> LongRunResult:
    """Estimate every relation of a sample."""
    trial, columns = prepare(test, sample, inference, runner), sample.batch.columns
    if columns.count == columns.width[0] - 1 > 1 and columns.size < trial.test.min_length:
        raise ValueError(
            f"Each y would be regressed on all {columns.count:,} columns of x, which takes more "
            f"than {columns.size:,} observations. To give each y its own column, pass paired=True."
        )
    return cast(LongRunResult, examine(trial))


def _answer(declaration: Declaration[Any], arguments: Mapping[str, Any]) -> LongRunResult:
    handling = dict(arguments["shared"])
    if (inference := handling.pop("inference", "auto")) not in ("auto", "gaussian", "asymptotic"):
        raise ValueError(
            f"{declaration.name} has no inference={inference!r}; leave it out, or pass "
            "'asymptotic' for the published normal limit."
        )
    check_flag("paired", arguments["paired"])
    kind = Matched if arguments["paired"] else Relations
    sample, runner = read_sample(kind, arguments["y"], arguments["x"], **handling)
    test = declaration.bind(**declaration.own(arguments))
    return fit_relations(test, cast(Relations, sample), runner, inference)


@documented
def dols(
    y: Data,
    x: Data,
    *,
    trend: Trend = "c",
    lags: int | None = None,
    leads: int | None = None,
    bandwidth: Bandwidth = "long",
    paired: bool = False,
    **shared: Unpack[Shared],
) -> LongRunResult:
    """Dynamic least squares (Stock and Watson 1993): the relation of cointegrated series.

    ``y`` is regressed on ``x``, the trend, and past and future changes of ``x``. The result has
    ``coefficients``, ``std_errors``, ``intervals()``, ``test_slope()``, ``spread``, ``zscore`` and
    ``apply()``. Intervals and p-values allow for a spread that returns slowly, or not at all.

    Parameters
    ----------
    y
        One series, or a batch with a series in each column.
    x
        One regressor, or several in columns. If both have an index, they are aligned on it.
    trend
        The terms of the relation: ``"c"``, ``"n"``, ``"ct"`` or ``"ctt"``.
    lags, leads
        How many past and future changes of ``x``; default ``floor(2 (T/100)^(1/4))`` of each.
    {bandwidth}
    paired
        Regress each column of ``y`` on its own column of ``x``, and not on all of them.
    unit, time, value, missing, axis, dtype, progress
        As for `adf`. ``inference="asymptotic"`` gives the published intervals, which are shorter.

    Examples
    --------
    >>> import jaxroot, numpy as np
    >>> macro = np.log(jaxroot.datasets.load("macro")[["realcons", "realdpi"]])
    >>> fit = jaxroot.dols(macro["realcons"], macro["realdpi"])
    >>> round(fit.hedge_ratio, 2), fit.test_slope(1).reject(0.05)
    (1.04, False)
    """
    return _answer(DOLS, locals())


@documented
def fmols(
    y: Data,
    x: Data,
    *,
    trend: Trend = "c",
    bandwidth: Bandwidth = "long",
    paired: bool = False,
    **shared: Unpack[Shared],
) -> LongRunResult:
    """Fully modified least squares (Phillips and Hansen 1990): the relation of cointegrated series.

    This is `dols` with long-run covariances in the place of lags and leads, and the same result.

    Parameters
    ----------
    y, x, trend, paired
        As in `dols`.
    {bandwidth}
    unit, time, value, missing, axis, dtype, progress
        As for `adf`. ``inference="asymptotic"`` gives the published intervals, which are shorter.
    """
    return _answer(FMOLS, locals())
