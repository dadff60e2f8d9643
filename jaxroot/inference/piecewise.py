"""Calibration for tests that cost too much to simulate on long series."""

from dataclasses import dataclass, replace

import numpy as np

from jaxroot.engine.buckets import Indices, groups
from jaxroot.engine.runner import Runner
from jaxroot.inference.calibration import Calibrated
from jaxroot.inference.evidence import Evidence
from jaxroot.inference.pivot import Outputs, rows
from jaxroot.inference.procedure import Lengths, NullDistribution, Test


def joined(parts: list[tuple[Indices, Evidence]], count: int) -> Evidence:
    """Evidence from several sources about disjoint rows, the shortest series first, as one."""
    readings = [(index, part.reading) for index, part in parts]
    source = "; for longer series, ".join(part.source for _, part in parts)
    smallest = max(part.smallest for _, part in parts)
    return Evidence.gather(readings, count, parts[0][1].side, source, smallest)


@dataclass(frozen=True)
class CalibratedUpTo(NullDistribution):
    """The test's own null up to some length, and one that is close to it from there on."""

    longest: int
    relative: Test | None = None
    """A cheaper test with the same limit, at the length in hand; by default, itself at longest."""

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        parts = []
        for is_long, index in groups((lengths > self.longest).astype(int)):
            own, used = rows(outputs, index), lengths[index]
            if not is_long:
                found = Calibrated().evidence(test, own, used, runner)
            elif self.relative is None:
                found = Calibrated().evidence(test, own, np.minimum(used, self.longest), runner)
                source = found.source.replace("each series' length", f"T = {self.longest}")
                found = replace(found, source=source)
            else:
                found = Calibrated().evidence(self.relative, own, used, runner)
                found = replace(found, source=f"the least-squares test's {found.source}")
            parts.append((index, found))
        return joined(parts, len(lengths))
