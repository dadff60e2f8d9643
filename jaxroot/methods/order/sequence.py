"""The order of integration, by a sequence of tests."""

from dataclasses import replace
from functools import partial
from typing import Literal, Unpack, get_args

import numpy as np

from jaxroot.cleaning.series import cleaned
from jaxroot.data.batch import Mask, Status
from jaxroot.data.columns import Data
from jaxroot.data.differences import differenced
from jaxroot.data.growth import explosive
from jaxroot.engine.buckets import Indices
from jaxroot.engine.progress import expect
from jaxroot.inference.options import Inference
from jaxroot.inference.procedure import Options, Test
from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.blocks.tracing import check_choice
from jaxroot.methods.dickey_fuller import ADF
from jaxroot.methods.stationarity.functions import KPSS
from jaxroot.pipeline.failures import report_failures
from jaxroot.pipeline.keywords import Handling, documented
from jaxroot.pipeline.path import find, prepare, read_sample
from jaxroot.pipeline.samples import Sample
from jaxroot.report import papers
from jaxroot.report.decisions import Decision, Statuses, Steps, after_cleaning
from jaxroot.report.fields import Cells
from jaxroot.report.findings import check_level
from jaxroot.report.wording import heading_of

Method = Literal["both", "dickey-pantula", "kpss"]

_RULES = {
    "both": (
        "ADF and KPSS at {level}: order 2 if both find a unit root in the differences, 0 if both "
        "find the levels stationary, and otherwise 1. The rule is jaxroot's own."
    ),
    "dickey-pantula": (
        "Dickey-Pantula sequence at {level}: order 2 unless ADF rejects a unit root in the "
        "differences, then 1 unless it rejects one in the levels."
    ),
    "kpss": (
        "KPSS sequence at {level}: order 0 unless stationarity of the levels is rejected, then 1 "
        "unless that of the differences is."
    ),
}


class IntegrationOrder(Decision):
    """The outcome of `integration_order`. It is immutable, with values shaped as in `Result`.

    Its ``steps`` test the ``"levels"`` and the ``"differences"``. Under ``"both"`` those are ADF,
    and ``"differences_kpss"`` and ``"levels_kpss"`` follow. In its frame, a step that a series did
    not reach holds NaN.
    """

    _title = "Order of integration"

    def _evidence(self, printed: bool) -> Cells:
        stop, columns = {"kpss": 0, "dickey-pantula": 2}.get(self.method), []
        reached, both = self._findings.status == Status.OK, self.method == "both"
        for step, found in self._steps.items():
            first = f"{step.partition('_')[0]} {found.name}" if both else step
            for i, (name, values) in enumerate(found.figures().items()):
                heading = (heading_of(name) if i else first) if printed else f"{step}_{name}"
                if not (printed and both and i > 1):
                    columns.append((heading, np.where(reached, values, np.nan)))
            reached &= self._values("order") != stop
        return columns

    def _summary(self) -> list[str]:
        counts = (np.count_nonzero(self._values("order") == order) for order in range(3))
        tally = "Series of order 0, 1 and 2: {:,}, {:,} and {:,}.".format(*counts)
        return [tally] * (not self._labels.single)

    def _notes(self) -> list[str]:
        rule, levels = (
            _RULES[self.method].format(level=f"{self.alpha * 100:g}%"),
            self._steps["levels"],
        )
        by_note: dict[str, list[str]] = {}
        for step, found in self._steps.items():
            by_note.setdefault(f"{found.name}. {found.method_note()}", []).append(
                step.partition("_")[0]
            )
        steps = [f"{' and '.join(on).capitalize()}: {note}" for note, on in by_note.items()]
        return [rule, *self._findings.notes, *steps, levels.sample_note()]


def _for_levels(test: Test) -> Test:
    """The test of the levels that goes with this one of the differences."""
    lags = test.options.get("lags")
    return test.having(lags=lags + 1) if isinstance(lags, int) else test


def _sequence(test: Test) -> Test:
    """Both steps as one test, for the message about series without an answer."""

    def shortest(options: Options) -> int:
        step = test.having(**options)
        return max(step.min_length + 1, _for_levels(step).min_length)

    whole = replace(test.procedure, name="integration_order", min_length=shortest)
    return replace(test, procedure=whole)


def _decide(
    method: Method, alpha: float, short: Mask, growing: Mask, steps: Steps
) -> tuple[Indices, Statuses]:
    """The order of each series, and its status in the steps that lead there."""
    levels, differences = steps["levels"], steps["differences"]
    rejects = {name: found.rejects(alpha) for name, found in steps.items()}
    in_levels, in_differences = rejects["levels"], rejects["differences"]
    if method == "both":
        stationary = in_levels & ~rejects["levels_kpss"]
        order = np.where(rejects["differences_kpss"] & ~in_differences, 2, ~stationary)
        status = np.where(differences.status, differences.status, levels.status)
    elif method == "dickey-pantula":
        order = np.where(in_differences, 1 - in_levels, 2)
        status = np.where(in_differences, levels.status, differences.status)
    else:
        order = np.where(in_levels, 1 + in_differences, 0)
        # Constant differences need no further differencing, so a straight line has order 1.
        failed = in_levels & (differences.status != Status.CONSTANT)
        status = np.where(failed, differences.status, levels.status)
    # What is wrong with the data is best said of the levels: a line is not a constant.
    status[status == Status.CONSTANT] = Status.PERFECT_FIT
    status = np.where((status != 0) & (levels.status != 0), levels.status, status)
    status[short] = Status.TOO_SHORT
    status[(status == Status.OK) & (order == 0) & growing] = Status.EXPLOSIVE
    return order, status


@documented
def integration_order(
    data: Data,
    *,
    method: Method = "both",
    trend: Literal["n", "c", "ct"] = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    bandwidth: Bandwidth | None = None,
    alpha: float = 0.05,
    inference: Inference = "auto",
    **shared: Unpack[Handling],
) -> IntegrationOrder:
    """How many differences, 0, 1 or 2, make each series stationary.

    Parameters
    ----------
    method
        ``"both"``, our own rule, gives order 1 unless `adf` and `kpss` agree that the levels are
        stationary, or that the differences are not. It leaves out wild values and fixed seasons, as
        `classify` does. ``"dickey-pantula"`` (1987) works downwards with `adf`: the order is 2
        unless a unit root in the differences is rejected, then 1 unless one in the levels is.
        ``"kpss"`` works upwards as ``ndiffs`` of the R package forecast does: it differences while
        `kpss` rejects.
    trend
        The deterministic terms of each step. Under ``"both"``, `kpss` always has a constant.
    lags, max_lags
        As in `adf`. A rule chooses afresh in each step. A number counts the lags in the test of the
        differences; that of the levels has one more.
    bandwidth
        As in `kpss`. Under ``method="kpss"`` the default is ``floor(3 sqrt(T) / 13)`` and
        ``"auto"`` inference is asymptotic, as in ``ndiffs``.
    alpha
        The level of each step.

    Examples
    --------
    >>> import jaxroot
    >>> frame = jaxroot.datasets.load("macro")[["realgdp", "infl"]]
    >>> result = jaxroot.integration_order(frame)
    >>> result.order.to_dict()
    {'realgdp': 1, 'infl': 1}
    >>> result.difference(frame).count().to_dict()
    {'realgdp': 202, 'infl': 202}
    """
    check_choice("method", method, get_args(Method))
    check_choice("trend", trend, ("n", "c", "ct"))
    check_level(alpha)
    has_lags, has_bandwidth = (lags, max_lags) != ("aic", None), bandwidth is not None
    if {"kpss": has_lags, "dickey-pantula": has_bandwidth}.get(method):
        raise ValueError("lags= and max_lags= are for 'dickey-pantula', and bandwidth= for 'kpss'.")
    if method == "kpss":
        test = KPSS.bind(trend=trend, bandwidth=bandwidth if has_bandwidth else "ndiffs")
        inference = "asymptotic" if inference == "auto" else inference
    else:
        test = ADF.bind(trend=trend, lags=lags, max_lags=max_lags)

    sample, runner = read_sample(Sample, data, **shared)
    batch = sample.batch
    levels, cleaning = cleaned(batch, method == "both")
    changes = differenced(levels)
    plan = {"differences": (test, changes), "levels": (_for_levels(test), levels)}
    if method == "kpss":
        plan = dict(reversed(plan.items()))
    elif method == "both":
        terms = "c" if trend == "n" else trend
        second = KPSS.bind(trend=terms, bandwidth=bandwidth if has_bandwidth else "auto")
        plan |= {"differences_kpss": (second, changes), "levels_kpss": (second, levels)}
    trials = {n: prepare(own, Sample(on), inference, runner) for n, (own, on) in plan.items()}
    expect(len(trials))
    steps, sequence = {name: find(trial) for name, trial in trials.items()}, _sequence(test)
    found, short = steps["levels"], (batch.length < sequence.min_length) & ~batch.unusable
    growing = (found.status == Status.OK) & (found.rejects(alpha) != (method == "kpss"))
    growing[growing] = explosive(batch, np.flatnonzero(growing))
    rule = partial(_decide, method, alpha, short, growing)
    report_failures(sequence, batch, rule(steps)[1])
    cited = [papers.DICKEY_PANTULA] * (method == "dickey-pantula")
    reference = " ".join(dict.fromkeys(cited + [step.reference for step in steps.values()]))
    found = after_cleaning(replace(found, reference=reference), cleaning)
    return IntegrationOrder(found, steps, alpha, rule, shared, method)
