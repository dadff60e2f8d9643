"""The law of a slope's t ratio when the spread is persistent, and the intervals from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from jaxroot.data.lazy_pandas import pd
from jaxroot.engine.runner import Runner
from jaxroot.inference.evidence import LEVELS, Evidence, Reading
from jaxroot.inference.pivot import Floats, Outputs
from jaxroot.inference.procedure import Lengths, NullDistribution, Test
from jaxroot.kernels.blocks.tracing import check_between
from jaxroot.report.labels import Labels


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

    source: str = "Student's t with the robust errors, which allow for a persistent spread"

    @staticmethod
    def ends(outputs: Outputs, level: float, published: bool) -> dict[str, Floats]:
        """Those of each coefficient's interval: under this law, or the ``published`` normal one."""
        check_between("level", level, 0, 1, 0.95)
        centre, reach = outputs["coefficients"], ndtri((1 + level) / 2) * outputs["std_errors"]
        if not published:
            reach = _reach(outputs, np.array([1 - level])) * outputs["robust_errors"]
            centre = centre - outputs.get("bias", 0)
        return {"lower": centre - reach, "upper": centre + reach}

    def read(self, statistic: Floats, outputs: Outputs, place: int) -> Evidence:
        """The evidence of the t ratios of one coefficient."""
        errors = outputs["std_errors"][:, place]
        stretch = outputs["robust_errors"][:, place] / errors
        size = np.abs(statistic - (outputs["bias"][:, place] / errors if "bias" in outputs else 0))
        pvalue = np.maximum(2 * stdtr(_freedom(outputs), -size / stretch), np.finfo(float).tiny)
        curves, score = (
            -_reach(outputs, LEVELS) * stretch[:, None],
            ndtri(pvalue.clip(max=1 - 1e-16)),
        )
        reading = Reading(pvalue, score, curves, np.arange(len(curves)), size - np.abs(statistic))
        return reading.as_evidence("both", self.source)

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        return self.read(outputs["statistic"], outputs, 0)


def interval_frame(ends: dict[str, Floats], labels: Labels) -> pd.DataFrame:
    """The columns ``lower`` and ``upper``, by term; in a batch, under each term."""
    terms, index = labels.axis("term"), labels.index
    if labels.single:
        return pd.DataFrame({name: end[0] for name, end in ends.items()}, terms)
    values = np.stack(list(ends.values()), axis=2).reshape(len(index), -1)
    return pd.DataFrame(values, index, pd.MultiIndex.from_product([terms, ends]))
