"""Nulls that are put together: from one source for short series and another for long ones."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from jaxroot.engine.buckets import groups
from jaxroot.engine.runner import Runner
from jaxroot.inference.calibration import Calibrated
from jaxroot.inference.evidence import Evidence, Summary, read_curve
from jaxroot.inference.pivot import Floats, Outputs, rows
from jaxroot.inference.procedure import Lengths, NullDistribution, Test


@dataclass(frozen=True)
class Piecewise(NullDistribution):
    """One null for the series of up to ``longest`` points, and another for the rest."""

    short: NullDistribution
    longest: float
    long: NullDistribution

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        parts = []
        for is_long, index in groups((lengths > self.longest).astype(int)):
            null = self.long if is_long else self.short
            parts.append((index, null.evidence(test, rows(outputs, index), lengths[index], runner)))
        return Evidence.joined(parts, len(lengths), "; for longer series, ")


@dataclass(frozen=True)
class Quantiles(NullDistribution):
    """A null whose oriented quantiles are a function of the test and the length."""

    at: Callable[[Test, int, Runner], Floats]
    source: str

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        nulls = ((i, self.at(test, length, runner)[None]) for length, i in groups(lengths))
        parts = ((i, read_curve(test, rows(outputs, i), Summary(np.empty(0), q))) for i, q in nulls)
        return Evidence.gather(parts, len(lengths), test.side, self.source)


@dataclass(frozen=True)
class _Beyond(NullDistribution):
    longest: int
    relative: Test | None

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        if self.relative is not None:
            found = Calibrated().evidence(self.relative, outputs, lengths, runner)
            return replace(found, source=f"the least-squares test's {found.source}")
        found = Calibrated().evidence(test, outputs, np.minimum(lengths, self.longest), runner)
        source = found.source.replace("each series' length", f"T = {self.longest}")
        return replace(found, source=source)


class CalibratedUpTo(Piecewise):
    """The test's own null up to some length, and one that is close to it from there on.

    That is the null of a cheaper ``relative`` with the same limit, or else its own at ``longest``.
    """

    def __init__(self, longest: int, relative: Test | None = None) -> None:
        super().__init__(Calibrated(), longest, _Beyond(longest, relative))
