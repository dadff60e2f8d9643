"""The p-values behind a verdict, where those of the tests as they were asked for would mislead."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from jaxroot.cleaning.series import Cleaning, cleaned
from jaxroot.data.batch import Batch, Mask
from jaxroot.data.differences import differenced
from jaxroot.engine.progress import in_one_bar
from jaxroot.engine.runner import Runner
from jaxroot.inference.multiple import adjust_pvalues
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.pivot import Floats
from jaxroot.inference.procedure import STATIONARITY, UNIT_ROOT, NullDistribution, Test
from jaxroot.pipeline.declaration import Declaration
from jaxroot.pipeline.path import find, prepare
from jaxroot.pipeline.samples import Sample
from jaxroot.report.findings import Findings
from jaxroot.report.result import Result


class _Some(Sample):
    """Some series of a batch whose options have passed their checks."""

    def checked(self, test: Test, method: NullDistribution | Bootstrap, runner: Runner) -> Runner:
        return runner


class Run(NamedTuple):
    """A test that has been run, and what it takes to run it again."""

    procedure: Declaration[Any]
    keywords: Mapping[str, Any]
    result: Result
    found: Findings
    may_trend: bool
    """Whether it has no trend only by default, and could have one."""
    diff: int = 0

    def again(self, batch: Batch, rows: Mask, pvalues: Floats, **options: Any) -> Floats:
        """``pvalues``, with those of some rows taken from another batch or with other options."""
        rows = rows & ~np.isnan(pvalues)
        if not rows.any() or self.procedure.sample is not Sample:
            return pvalues
        batch = replace(batch, length=batch.length * rows, gapped=batch.gapped & rows)
        for _ in range(self.diff):
            batch = differenced(batch)
        test = self.procedure.bind(**self.procedure.own(self.found.options) | options)
        runner = Runner.create(self.keywords.get("dtype"), self.keywords.get("progress"))
        trial = prepare(test, _Some(batch), self.keywords.get("inference", "auto"), runner)
        found = find(trial).pvalue
        return np.where(np.isnan(found), pvalues, found)


@dataclass(frozen=True)
class SecondLook:
    """The p-values of the tests that have a say, and how they differ from those in the table."""

    pvalues: Mapping[Any, Floats]
    cleaning: Cleaning
    around_line: Mask

    def adjusted(self, method: str) -> "SecondLook":
        """With each test's p-values adjusted for their number."""
        pvalues = {label: adjust_pvalues(own, method) for label, own in self.pvalues.items()}
        return replace(self, pvalues=pvalues)

    def reason(self, row: int) -> str:
        """What was done to one series."""
        done = {
            "around a line": self.around_line[row],
            "without wild values": self.cleaning.outliers[row],
            "without seasons": self.cleaning.periods[row],
        }
        return ", ".join(words for words, applies in done.items() if applies)


def with_a_say(runs: Mapping[Any, Run]) -> dict[Any, Run]:
    """The unit root and stationarity tests, if there are both. A verdict on one null is literal."""
    nulls = {label: run.found.hypothesis for label, run in runs.items()}
    if not all(null in nulls.values() for null in (UNIT_ROOT, STATIONARITY)):
        return {}
    return {label: run for label, run in runs.items() if nulls[label] in (UNIT_ROOT, STATIONARITY)}


@in_one_bar
def look_again(runs: Mapping[Any, Run], batch: Batch, alpha: float, clean: bool) -> SecondLook:
    """Test the cleaned series, and around a line those that are not stationary around a level."""
    batch, cleaning = cleaned(batch, clean)
    pvalues = {
        label: run.again(batch, cleaning.changed, run.found.pvalue) for label, run in runs.items()
    }
    levels = {label: run for label, run in runs.items() if run.diff == 0}
    opposed = [k for k, run in levels.items() if run.found.hypothesis == STATIONARITY]
    around_line = np.zeros(len(batch.length), bool)
    for label in opposed:
        around_line |= levels[label].may_trend & (pvalues[label] <= alpha / len(opposed))
    for label, run in levels.items():
        pvalues[label] = run.again(batch, around_line & run.may_trend, pvalues[label], trend="ct")
    return SecondLook(pvalues, cleaning, around_line)
