"""The law of a slope's t ratio when the spread is persistent."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from jaxroot.engine.runner import Runner
from jaxroot.inference.evidence import LEVELS, Evidence, Reading
from jaxroot.inference.pivot import Floats, Outputs
from jaxroot.inference.procedure import Lengths, NullDistribution, Test

_SOURCE = "Student's t with the robust errors, which allow for a persistent spread"


def _freedom(outputs: Outputs) -> Floats:
    """Whole numbers, so that a batch needs few quantiles."""
    return np.rint(np.nan_to_num(outputs["freedom"], nan=1))


def _reach(outputs: Outputs, tails: Floats) -> Floats:
    """(rows, tails): the robust errors beyond which both tails together hold each probability."""
    distinct, places = np.unique(_freedom(outputs), return_inverse=True)
    return -stdtrit(distinct[:, None], tails / 2)[places]


@dataclass(frozen=True)
class PersistentSpread(NullDistribution):
    """The published t ratio, read as Student's t once it is put on the robust error."""

    def half_widths(self, outputs: Outputs, level: float) -> Floats:
        """Of the interval of each coefficient."""
        return _reach(outputs, np.array([1 - level])) * outputs["robust_errors"]

    def read(self, statistic: Floats, outputs: Outputs, place: int) -> Evidence:
        """The evidence of the t ratios of one coefficient."""
        stretch = outputs["robust_errors"][:, place] / outputs["std_errors"][:, place]
        pvalue = 2 * stdtr(_freedom(outputs), -np.abs(statistic) / stretch)
        pvalue = np.maximum(pvalue, np.finfo(float).tiny)
        curves = -_reach(outputs, LEVELS) * stretch[:, None]
        reading = Reading(pvalue, ndtri(pvalue.clip(max=1 - 1e-16)), curves, np.arange(len(curves)))
        return Evidence.gather([(slice(None), reading)], len(curves), "both", _SOURCE)

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        return self.read(outputs["statistic"], outputs, 0)
