"""The number of seasonal differences, by the four rules of ``nsdiffs`` in R's forecast."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal, NamedTuple, Unpack

import numpy as np
from numpy.typing import NDArray

from jaxroot import kernels
from jaxroot.data.batch import Batch, Status
from jaxroot.data.columns import Columns, Data, Selection, Values
from jaxroot.inference.options import Inference
from jaxroot.inference.procedure import Options
from jaxroot.kernels.blocks.tracing import check_choice, check_count
from jaxroot.kernels.seasonal.strength import strength_length
from jaxroot.methods.seasonal.functions import CANOVA_HANSEN, HEGY, OCSB
from jaxroot.methods.seasonal.nulls import FORECAST_HEGY
from jaxroot.methods.seasonal.order_result import SeasonalOrder
from jaxroot.methods.seasonal.sample import Seasons
from jaxroot.pipeline.declaration import Declaration, from_options
from jaxroot.pipeline.failures import report_failures
from jaxroot.pipeline.keywords import Handling, documented, layout_of
from jaxroot.pipeline.path import findings_of, infer, prepare, read_sample
from jaxroot.pipeline.samples import Sample
from jaxroot.report import papers
from jaxroot.report.result import Result, check_level

Method = Literal["strength", "ocsb", "hegy", "canova-hansen"]

STRONG = 0.64
STRENGTH = Declaration[Result](
    kernels.seasonal_strength,
    name="Seasonal strength",
    invariant=("scale", "sign", "level"),
    min_length=from_options(strength_length),
    reference=papers.WANG_SMITH_HYNDMAN,
)


def ocsb_critical_value(period: int) -> float:
    """The one that forecast uses, for 5% and any length."""
    u = math.log(period) - 0.7656451
    return -0.2937411 * math.exp(-0.2850853 * u - 0.05983644 * u**2) - 1.652202


class _Rule(NamedTuple):
    declaration: Declaration[Any]
    options: Options
    words: str
    threshold: Callable[[int], float] | None = None
    """From the period. A rule that has one differences above it, and needs no p-value."""


_RULES = {
    "strength": _Rule(STRENGTH, {}, "the seasonal strength exceeds {:.2f}", lambda period: STRONG),
    "ocsb": _Rule(
        OCSB, {"lags": "forecast"}, "the OCSB statistic exceeds {:.3f}", ocsb_critical_value
    ),
    "hegy": _Rule(HEGY, FORECAST_HEGY, "HEGY does not reject seasonal unit roots at {:g}%"),
    "canova-hansen": _Rule(
        CANOVA_HANSEN, {"lag1": False}, "Canova-Hansen rejects stable seasons at {:g}%"
    ),
}


def _differenced(batch: Batch, period: int, wanted: NDArray[np.bool_]) -> Batch:
    """The seasonal differences of the stretches that are wanted; the others are left empty."""
    columns, every = batch.columns, np.arange(batch.columns.count)

    def read(selection: Selection) -> Values:
        values = batch.stretches(every[selection])
        return np.roll(values, -period, axis=1) - values

    length = np.where(wanted, batch.length - period, 0)
    steps = Columns(read, columns.count, columns.size)
    return Batch(steps, "trim", np.zeros_like(length), length, np.zeros_like(wanted))


@documented
def seasonal_order(
    data: Data,
    *,
    period: int | None = None,
    method: Method = "strength",
    max_order: int = 1,
    alpha: float = 0.05,
    inference: Inference = "auto",
    **shared: Unpack[Handling],
) -> SeasonalOrder:
    """How many seasonal differences each series needs: the D of a seasonal ARIMA model.

    A series is differenced while the rule says so. A constant series has order 0.

    Parameters
    ----------
    {data}
    {period}
    method
        The rules of ``nsdiffs`` in R's forecast. ``"strength"`` differences if over 64% of the
        detrended variance is seasonal, even where the pattern is fixed. ``"ocsb"`` and ``"hegy"``
        do so unless that test rejects seasonal unit roots, and ``"canova-hansen"`` if that test
        rejects stable seasons. As in forecast, both of these take the shocks for Gaussian.
    max_order
        The most differences to take.
    alpha
        The level of ``"hegy"`` and ``"canova-hansen"``. The other rules have fixed thresholds.
    {shared}

    Examples
    --------
    >>> import jaxroot
    >>> sales = np.tile([3, 1, 4, 9], 10) + np.random.default_rng(0).normal(size=40)
    >>> result = jaxroot.seasonal_order(sales, period=4)
    >>> result.order, int(np.isnan(result.difference(sales)).sum())
    (1, 4)
    """
    check_choice("method", method, _RULES)
    check_level(alpha)
    rule, most = _RULES[method], check_count("max_order", max_order, 1)
    if rule.threshold and (alpha, inference) != (0.05, "auto"):
        raise ValueError(
            f"method={method!r} has a fixed threshold; alpha= and inference= are for 'hegy' and "
            "'canova-hansen'."
        )
    sample, runner = read_sample(Seasons, data, **shared)
    sample, test = sample.bound(rule.declaration, {"period": period, **rule.options})
    period = int(test.options["period"])
    batch, order, steps = sample.batch, np.zeros(len(sample.batch.length), np.intp), []
    limit = rule.threshold(period) if rule.threshold else 100 * alpha
    for taken in range(most):
        trial = prepare(
            test, Sample(batch), "gaussian" if inference == "auto" else inference, runner
        )
        outputs, status = trial.sample.evaluate(test, trial.runner)
        answered = np.flatnonzero((status == Status.OK) & (rule.threshold is None))
        evidence = infer(trial, outputs, answered)
        check_level(alpha, evidence.smallest)
        steps.append(findings_of(trial, outputs, status, evidence))
        if rule.threshold:
            again = outputs["statistic"] > limit
        else:
            again = (
                evidence.pvalue > alpha if test.hypothesis.seasonal else evidence.pvalue <= alpha
            )
        order += again
        if taken + 1 == most or not again.any():
            break
        batch = _differenced(batch, period, again)

    status = np.where(steps[0].status == Status.CONSTANT, Status.OK, steps[0].status).astype(
        np.int8
    )
    named = replace(test, procedure=replace(test.procedure, name="seasonal_order"))
    report_failures(named, sample.batch, status)
    words = f"A difference at lag {period} is taken while {rule.words.format(limit)}"
    words += f", up to order {most}."
    results = tuple(map(Result, steps))
    return SeasonalOrder(results, order, status, layout_of(shared), words, method, period)
