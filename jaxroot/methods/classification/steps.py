"""The tests behind a verdict. One that is bootstrapped gets the draws that it needs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from jaxroot.data.batch import Status
from jaxroot.data.differences import differenced
from jaxroot.engine.parallel_tasks import from_both_ends
from jaxroot.engine.runner import Runner
from jaxroot.inference.evidence import Evidence
from jaxroot.inference.method import resolve_method
from jaxroot.inference.multiple import adjust_pvalues, draws_to_pass_alone
from jaxroot.inference.options import Bootstrap, Inference
from jaxroot.inference.procedure import Test
from jaxroot.methods.dickey_fuller import ADF
from jaxroot.methods.robust import ROBUST_KPSS, UNTIL_CLEAR
from jaxroot.pipeline.path import find, prepare
from jaxroot.pipeline.samples import Sample
from jaxroot.report.findings import Findings

_FIRST_ALLOWANCE, _GROWTH = 10_000, 10
_FEW_SERIES = 50
"""Up to this many, compiling is most of a first call, so two tests are run side by side."""


def _around_either(first: Findings, second: Findings, alpha: float) -> Findings:
    """Stationarity around a level or a line: for each series, the test with the larger p-value."""
    by_line = second.pvalue > first.pvalue
    status = np.where(first.status, first.status, second.status)
    parts = [
        found.evidence.part(np.flatnonzero(rows & (status == Status.OK)))
        for found, rows in ((first, ~by_line), (second, by_line))
    ]
    source = f"the larger of those around a level and a line, each by {first.evidence.source}"
    evidence = Evidence.gather(parts, len(status), "right", source, first.evidence.smallest)
    outputs = {n: np.where(by_line, second.output(n).T, x.T).T for n, x in first.outputs.items()}
    outputs["needs_line"] = by_line & (first.pvalue <= alpha)
    options = {**first.options, "trend": None}
    return replace(first, options=options, outputs=outputs, evidence=evidence, status=status)


@dataclass(frozen=True)
class Plan:
    """How the tests are run on a sample."""

    sample: Sample
    runner: Runner
    alpha: float
    adjust: str | None
    inference: Literal["auto", "bootstrap"] | Bootstrap

    def run(self, unit_root: Test) -> dict[str, Findings]:
        """The unit root and stationarity tests of the levels, then two of the differences."""

        def of_unit_root() -> dict[str, Findings]:
            return {
                "unit_root": self._final(unit_root, partial(self._examined, unit_root, self.sample))
            }

        def of_others() -> dict[str, Findings]:
            changes = Sample(differenced(self.sample.batch))
            trend, kpss = unit_root.options["trend"], ROBUST_KPSS.bind()
            return {
                "stationarity": self._final(kpss, partial(self._stationarity, trend)),
                "differences": self._final(kpss, partial(self._examined, kpss, changes)),
                "differences_adf": self._examined(ADF.bind(), changes, "auto"),
            }

        tasks = [of_unit_root, of_others]
        first, rest = from_both_ends(tasks, in_turn=self._count > _FEW_SERIES)
        return first | rest

    @property
    def _count(self) -> int:
        return self.sample.batch.columns.count

    def _examined(self, test: Test, sample: Sample, inference: Inference) -> Findings:
        return find(prepare(test, sample, inference, self.runner))

    def _stationarity(self, trend: str | None, inference: Inference) -> Findings:
        def around(terms: str) -> Findings:
            return self._examined(ROBUST_KPSS.bind(trend=terms), self.sample, inference)

        return around(trend) if trend else _around_either(around("c"), around("ct"), self.alpha)

    def _final(self, test: Test, run: Callable[[Inference], Findings]) -> Findings:
        """What ``run`` gives for this test, with its p-values adjusted."""
        method = resolve_method(test, self.inference)
        ours = isinstance(method, Bootstrap) and not isinstance(self.inference, Bootstrap)
        result = self._drawn(run) if ours else run(self.inference)
        return result.adjusted(self.adjust) if self.adjust else result

    def _drawn(self, run: Callable[[Inference], Findings]) -> Findings:
        """A bootstrap with enough draws for one series to pass alone.

        Series that pass together need fewer. So a large batch gets them only while a series that no
        draw has reached still fails, or its cost would grow with the square of its size.
        """
        enough = max(UNTIL_CLEAR.reps, draws_to_pass_alone(self.alpha, self.adjust, self._count))
        reps = min(_FIRST_ALLOWANCE, enough)
        while True:
            result = run(replace(UNTIL_CLEAR, reps=reps))
            own = result.evidence
            final = adjust_pvalues(own.pvalue, self.adjust) if self.adjust else own.pvalue
            held_back = (own.pvalue < 2 * own.smallest) & (final > self.alpha)
            if reps == enough or not held_back.any():
                return result
            reps = min(reps * _GROWTH, enough)
