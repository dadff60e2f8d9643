"""Corrected p-values: the Gaussian null, moved by a test's surface for each series."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from jax import Array
from jax.scipy.special import ndtr

from jaxroot.engine.parallel_tasks import by_rows
from jaxroot.engine.runner import Runner
from jaxroot.inference.evidence import Evidence, probability
from jaxroot.inference.pivot import Outputs
from jaxroot.inference.procedure import Lengths, NullDistribution, Reader, Test
from jaxroot.inference.surface import Surface
from jaxroot.inference.traced import score_reader, table_reader
from jaxroot.inference.warp import corrected_score


@dataclass(frozen=True)
class Corrected(NullDistribution):
    """Reads the ``knots`` that a corrected test adds to its outputs."""

    gaussian: NullDistribution
    surface: Surface

    def source(self, gaussian: str, longest: int) -> str:
        """The words for these p-values, from those for the Gaussian ones."""
        words = ", corrected for each series' shocks by jaxroot's own surface"
        return gaussian + words * bool(longest >= self.surface.shortest)

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        found = self.gaussian.evidence(replace(test, corrected=False), outputs, lengths, runner)
        if (short := lengths < self.surface.shortest).all():
            return replace(found, gaussian=found.pvalue)
        knots = np.asarray(outputs["knots"], float)
        score = by_rows(corrected_score, found.score, knots)
        return replace(
            found,
            pvalue=np.where(short, found.pvalue, by_rows(probability, score)),
            score=score,
            source=self.source(found.source, lengths.max()),
            knots=knots,
            gaussian=found.pvalue,
        )

    def traced(self, test: Test, length: int, runner: Runner) -> Reader:
        plain = replace(test, corrected=False)
        if length < self.surface.shortest:
            return table_reader(plain, self.gaussian, length, runner)
        score = score_reader(plain, self.gaussian, length, runner)

        def read(outputs: Mapping[str, Array]) -> Array:
            return ndtr(corrected_score(score(outputs), outputs["knots"]))

        return read
