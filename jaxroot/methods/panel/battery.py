"""Several statistics of one panel, all read against the same draws."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.engine.runner import Runner
from jaxroot.inference.evidence import SCORES, Evidence, Reading, probability
from jaxroot.inference.pivot import Floats, Outputs, Pivot, Side
from jaxroot.inference.procedure import Lengths, NullDistribution, Options, Test
from jaxroot.kernels.blocks.figures import figures
from jaxroot.methods.panel.nulls import Recombined
from jaxroot.methods.panel.result import PanelResult
from jaxroot.pipeline.declaration import Trial
from jaxroot.pipeline.panels import Means, PanelRelations
from jaxroot.report.fields import Field
from jaxroot.report.findings import Findings
from jaxroot.report.result import VERDICT
from jaxroot.report.wording import heading_of

_RIGHT_SIDED = "panel-v"


def side_of(options: Options) -> Side:
    """The tail in which the chosen statistic rejects."""
    return "right" if options["kind"] == _RIGHT_SIDED else "left"


class Battery(Pivot):
    """Each of a kernel's ``statistics``, turned to reject in the tail of the chosen one.

    The constants are their means and standard deviations under the null.
    """

    fields = ("statistic", "statistics")
    every = True

    def __init__(self, kinds: Sequence[str], test: Test) -> None:
        self.kinds, self.chosen = kinds, kinds.index(test.options["kind"])
        self.signs = np.array(
            [[1 if side_of({"kind": kind}) == test.side else -1] for kind in kinds]
        )

    def constants(self, draws: Outputs) -> Floats:
        drawn = draws["statistics"][np.isfinite(draws["statistics"]).all(axis=1)].astype(float)
        if len(drawn) < 2:
            return np.full(2 * len(self.kinds), np.nan)
        return np.concatenate([drawn.mean(axis=0), drawn.std(axis=0, ddof=1)])

    def candidates(self, outputs: Outputs, constants: Floats) -> Floats:
        return self.signs * outputs["statistics"].T

    def choice(self, outputs: Outputs) -> NDArray[np.intp]:
        return np.full(len(outputs["statistic"]), self.chosen)


class RecombinedBattery(Recombined):
    """Null panels made of simulated units, with every kind of statistic computed on each."""

    def outputs(self, test: Test, means: Means, terms: Floats) -> Outputs:
        every = means.combine(terms, test.width[0])
        chosen = every[test.options["kind"]]
        return {"statistic": chosen, "statistics": np.column_stack(list(every.values()))}


class PublishedMoments(NullDistribution):
    """Each statistic as normal, with the mean and variance that its author tabulated."""

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        pivot, (count, variables) = test.pivot, test.width
        assert isinstance(pivot, Battery)
        table = figures("panel_published")[test.procedure.key][test.options["trend"]]
        if variables - 1 > len(table):
            raise ValueError(
                f"The published moments of {test.procedure.name} end at {len(table)} regressors, "
                f"and there are {variables - 1}; use the default inference."
            )
        mean, variance = np.array(table[variables - 2])
        growth = np.where(np.array(pivot.kinds) == "pt", np.sqrt(count), 1)  # the rest are means
        mean, deviation = growth * mean, growth * np.sqrt(variance / count)
        signs = np.array([-1 if kind == _RIGHT_SIDED else 1 for kind in pivot.kinds])
        scores, own = signs * (outputs["statistics"] - mean) / deviation, pivot.chosen
        reading = Reading(
            probability(scores[:, own]),
            scores[:, own],
            signs[own] * mean[own] + deviation[own] * SCORES[None],
            constants=np.concatenate([mean, deviation]),
            pvalues=probability(scores),
        )
        source = "asymptotic, normal with the published moments"
        return Evidence.gather([(slice(None), reading)], len(lengths), test.side, source)


def by_kind(trial: Trial, found: Findings) -> Findings:
    """Add the z and the p-value of every statistic."""
    pivot, evidence = trial.test.pivot, found.evidence
    assert isinstance(pivot, Battery)
    assert evidence.constants is not None
    assert evidence.pvalues is not None
    (mean, deviation), pvalues = evidence.constants.reshape(2, -1), evidence.pvalues.copy()
    pvalues[:, pivot.chosen] = evidence.pvalue  # which differs if a bootstrap stopped early
    zs = (found.outputs["statistics"] - mean) / deviation
    return found.having(zs=zs, pvalues=pvalues, z=zs[:, pivot.chosen]).along(kind=pivot.kinds)


class PanelCointegrationResult(PanelResult):
    """The outcome of `pedroni` or `westerlund`. Its ``statistic`` is that of one ``kind``."""

    z = Field("The statistic less its mean under the null, over its standard deviation there.")

    @classmethod
    def _more_of_units(cls, each: Outputs, trial: Trial) -> Outputs:
        assert isinstance(trial.sample, PanelRelations)
        names = trial.sample.regressors
        labels = ["slope"] if len(names) == 1 else [f"slope_{name}" for name in names]
        return dict(zip(labels, each["slopes"].T, strict=True)) | {"alpha": each["adjustment"]}

    @property
    def statistics(self) -> pd.DataFrame:
        """One row for each ``kind``: its raw statistic, z and p-value, all from the same draws."""
        columns = {
            name: self._findings.outputs[f"{name}s"] for name in ("statistic", "z", "pvalue")
        }
        return self._labels.stacked("kind", columns)

    def _by_kind(self) -> pd.DataFrame:
        """The chosen statistic, and then the others."""
        frame, chosen = self.statistics.reset_index(), self.options["kind"]
        return frame.sort_values("kind", key=lambda kinds: kinds != chosen, kind="stable")

    def _printed(self) -> pd.DataFrame:
        frame = self._by_kind().rename(columns=heading_of)
        return frame.assign(**{VERDICT: self._findings.words(frame["p-value"])})

    def _summary(self) -> list[str]:
        return [note.replace(":", f" of {self.options['kind']}:") for note in super()._summary()]

    def _records(self) -> pd.DataFrame:
        shared, frame = super()._records().iloc[0], self._by_kind().reset_index(drop=True)
        frame.insert(0, "test", shared["test"])
        return frame.assign(**shared[["nobs", "status", "note"]])
