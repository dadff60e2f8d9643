"""The number of seasonal differences, by the four rules of ``nsdiffs`` in R's forecast."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Literal, NamedTuple, Self, Unpack

import numpy as np

from jaxroot import kernels
from jaxroot.data.batch import Mask, Status
from jaxroot.data.columns import Data
from jaxroot.data.differences import at_lags
from jaxroot.engine.buckets import Indices
from jaxroot.engine.runner import Runner
from jaxroot.inference.evidence import Evidence
from jaxroot.inference.options import Inference
from jaxroot.inference.pivot import Outputs
from jaxroot.inference.procedure import Lengths, NullDistribution, Options, Test
from jaxroot.kernels.blocks.tracing import check_choice, check_count
from jaxroot.kernels.seasonal.strength import strength_length
from jaxroot.methods.seasonal.functions import CANOVA_HANSEN, HEGY, OCSB, Seasons
from jaxroot.methods.seasonal.nulls import FORECAST_HEGY
from jaxroot.pipeline.declaration import Declaration, from_options
from jaxroot.pipeline.failures import report_failures
from jaxroot.pipeline.keywords import Handling, documented
from jaxroot.pipeline.path import find, prepare, read_sample
from jaxroot.pipeline.samples import Sample
from jaxroot.report import papers, plots
from jaxroot.report.decisions import Decision, Statuses, Steps
from jaxroot.report.fields import Cells
from jaxroot.report.findings import Findings, check_level
from jaxroot.report.result import Result
from jaxroot.report.wording import heading_of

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


class NoPvalues(NullDistribution):
    """For a rule with a fixed threshold."""

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        return Evidence.gather([], len(lengths), test.side, "none")


def _calls_for_more(found: Findings, threshold: float | None, alpha: float) -> Mask:
    if threshold is not None:
        return found.outputs["statistic"] > threshold
    rejected = found.rejects(alpha)
    return ~rejected & (found.status == Status.OK) if found.hypothesis.seasonal else rejected


def _decide(threshold: float | None, alpha: float, steps: Steps) -> tuple[Indices, Statuses]:
    more = [_calls_for_more(found, threshold, alpha) for found in steps.values()]
    status = steps["levels"].status
    return np.cumprod(more, axis=0).sum(axis=0), status * (status != Status.CONSTANT)


class SeasonalOrder(Decision):
    """The outcome of `seasonal_order`. It is immutable, with values shaped as in `Result`.

    In its frame, ``statistic`` is that of the series, ``statistic_1`` that of its seasonal
    differences, and so on.
    """

    _title = "Seasonal order"
    period: int
    _threshold: float | None
    _most: int

    def adjust(self, method: str = "bh") -> Self:
        """Decide again, with the p-values adjusted over the batch as in `Result.adjust`."""
        if self._threshold is not None or self._most > 1:
            raise ValueError(
                "Only the p-values of one step can be adjusted; pass method='hegy' or "
                "method='canova-hansen', with max_order=1."
            )
        return super().adjust(method)

    def _differences(self) -> list[tuple[Any, Any]]:
        return [(self._values("order"), self.period)]

    def _evidence(self, printed: bool) -> Cells:
        named = heading_of if printed else str
        return [
            (named(f"{name}_{taken}" if taken else name), values)
            for taken, found in enumerate(self._steps.values())
            for name, values in found.figures().items()
            if name != "pvalue" or self._threshold is None
        ]

    def _plot_steps(self, row: int, ax: plots.Axes | None) -> plots.Axes:
        if (limit := self._threshold) is None:
            return super()._plot_steps(row, ax)
        values = {name: found.outputs["statistic"][row] for name, found in self._steps.items()}
        ax = plots.stems(values, 0, limit, np.greater(list(values.values()), limit), ax)
        ax.set_ylabel(f"{self._findings.name}; a difference above the line")
        return ax

    def _summary(self) -> list[str]:
        orders = self._values("order")
        needed = f"{np.count_nonzero(orders > 0):,} of {len(orders):,} series"
        return [f"{needed} need a seasonal difference."] * (not self._labels.single)

    def _notes(self) -> list[str]:
        judged, found = self._threshold is None, self._findings
        words = _RULES[self.method].words.format(100 * self.alpha if judged else self._threshold)
        rule = (
            f"A difference at lag {self.period} is taken while {words}, up to order {self._most}."
        )
        return [rule, *[found.method_note()] * judged, found.sample_note()]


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
    method
        The rules of ``nsdiffs`` in R's forecast. ``"strength"`` differences if over 64% of the
        detrended variance is seasonal, even where the pattern is fixed. ``"ocsb"`` and ``"hegy"``
        do so unless that test rejects seasonal unit roots, and ``"canova-hansen"`` if that test
        rejects stable seasons. As in forecast, both of these take the shocks for Gaussian.
    max_order
        The most differences to take.
    alpha
        The level of ``"hegy"`` and ``"canova-hansen"``. The other rules have fixed thresholds.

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
    threshold, batch, steps = rule.threshold and rule.threshold(period), sample.batch, {}
    source = NoPvalues() if rule.threshold else "gaussian" if inference == "auto" else inference
    for taken in range(most):
        found = find(prepare(test, Sample(batch), source, runner))
        steps[f"differences_{taken}" if taken else "levels"] = found
        if taken + 1 == most or not (more := _calls_for_more(found, threshold, alpha)).any():
            break
        batch = at_lags(replace(batch, length=batch.length * more), period * more)
    decide = partial(_decide, threshold, alpha)
    report_failures(test, sample.batch, decide(steps)[1], "seasonal_order")
    found = steps["levels"]
    return SeasonalOrder(found, steps, alpha, decide, shared, method, period, threshold, most)
