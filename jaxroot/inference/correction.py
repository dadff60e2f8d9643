"""Corrected p-values: the Gaussian null, moved by a test's surface for each series."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from jax import Array
from jax.scipy.special import ndtr

from jaxroot.engine.runner import Runner
from jaxroot.inference.evidence import Evidence, probability
from jaxroot.inference.pivot import Outputs
from jaxroot.inference.procedure import Lengths, NullDistribution, Reader, Test
from jaxroot.inference.surface import Surface
from jaxroot.inference.traced import null_curves, score_on_curves, table_reader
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
        score = corrected_score(found.score, knots)
        return replace(
            found,
            pvalue=np.where(short, found.pvalue, probability(score)),
            score=score,
            source=self.source(found.source, lengths.max()),
            knots=knots,
            gaussian=found.pvalue,
        )

    def curves(self, test: Test, length: int, runner: Runner) -> tuple[Any, Any]:
        """The Gaussian null at one length, as `corrected_pvalue` takes it."""
        return null_curves(self.gaussian.evidence, replace(test, corrected=False), length, runner)

    def traced(self, test: Test, length: int, runner: Runner) -> Reader:
        if length < self.surface.shortest:
            return table_reader(replace(test, corrected=False), self.gaussian, length, runner)
        return partial(corrected_pvalue, test, self.curves(test, length, runner))


def corrected_pvalue(test: Test, curves: tuple[Any, Any], outputs: Mapping[str, Array]) -> Array:
    """The p-value of one series, in JAX."""
    return ndtr(corrected_score(score_on_curves(test, *curves, outputs), outputs["knots"]))
