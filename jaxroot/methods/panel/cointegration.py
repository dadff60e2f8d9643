"""Tests of cointegration in a panel: Pedroni's and Westerlund's."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal, Unpack

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.data.columns import Data
from jaxroot.engine.runner import Runner
from jaxroot.inference.evidence import SCORES, Evidence, Reading, probability
from jaxroot.inference.options import RESAMPLED, Bootstrap
from jaxroot.inference.pivot import Floats, Outputs, Pivot, Side
from jaxroot.inference.procedure import (
    Definition,
    Hypothesis,
    Lengths,
    NullDistribution,
    Options,
    PValues,
    Shape,
    Test,
)
from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.blocks.figures import figures
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.blocks.tracing import check_choice
from jaxroot.kernels.panel import correction, residual
from jaxroot.kernels.panel.correction import WESTERLUND_KINDS, WesterlundKind
from jaxroot.kernels.panel.residual import PEDRONI_KINDS, PedroniKind
from jaxroot.methods.panel.nulls import Recombined, independent_units
from jaxroot.methods.panel.result import PanelResult
from jaxroot.pipeline.declaration import AFFINE, Trial, declared, from_options
from jaxroot.pipeline.keywords import PanelShared
from jaxroot.pipeline.panels import Means, PanelDeclaration, PanelRelations, Units
from jaxroot.pipeline.path import answer
from jaxroot.processes.panel_relations import EveryVariable, WithoutCorrection
from jaxroot.processes.panel_wild import RelationsWild
from jaxroot.processes.pooled_sieve import PooledWild
from jaxroot.processes.resampling import SCHEMES, Scheme
from jaxroot.report import papers
from jaxroot.report.fields import Field
from jaxroot.report.findings import Findings
from jaxroot.report.result import VERDICT
from jaxroot.report.wording import heading_of

_RIGHT_SIDED = "panel-v"
_NO_COINTEGRATION = Hypothesis(
    "no cointegration",
    "some units are cointegrated",
    1,
    "A rejection does not show that every unit is cointegrated.",
    ("cointegration not found", "cointegration found"),
)
RELATION_SCHEMES: tuple[Scheme, ...] = (
    RelationsWild(),
    WithoutCorrection(),
    *map(EveryVariable, (*SCHEMES.values(), PooledWild())),
)
_CD_CRITICAL, _UNEQUAL_SCALES = 2.576, 0.3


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
                f"The published moments of {test.name} end at {len(table)} regressors, "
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
        return reading.as_evidence(test.side, "asymptotic, normal with the published moments")


def by_kind(trial: Trial, found: Findings) -> Findings:
    """Add the z and the p-value of every statistic."""
    pivot, evidence = trial.test.pivot, found.evidence
    assert isinstance(pivot, Battery)
    assert evidence.constants is not None
    assert evidence.pvalues is not None
    (mean, deviation), pvalues = evidence.constants.reshape(2, -1), evidence.pvalues
    zs = (found.outputs["statistics"] - mean) / deviation
    return found.having(zs=zs, pvalues=pvalues, z=zs[:, pivot.chosen]).along(kind=pivot.kinds)


class PanelCointegrationResult(PanelResult):
    """The outcome of `pedroni` or `westerlund`. Its ``statistic`` is that of one ``kind``."""

    z = Field("The statistic less its mean under the null, over its standard deviation there.")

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


def _changes(trial: Trial) -> Any:
    """The centred differences of y, (dates, units), at a scale whose squares cannot overflow."""
    changes = np.diff(trial.sample.batch.columns.read(slice(None))[0, :, :, 0], axis=0)
    changes -= trial.test.options["demean"] * changes.mean(axis=1, keepdims=True)
    return (changes - changes.mean(axis=0)) / np.abs(changes).max()


def dependence_note(trial: Trial, outputs: Outputs) -> str:
    """Pesaran's CD test at 1%, where the p-value takes the units to be independent."""
    changes = _changes(trial)
    size, count = changes.shape
    if isinstance(trial.method, Bootstrap) or count < 2:
        return ""
    total = (changes / np.linalg.norm(changes, axis=0)).sum(axis=1)
    mean = (total @ total - count) / (count * (count - 1))
    note = (
        f"The units are dependent (mean correlation of the changes in y {mean:.2f}), so these "
        "p-values may be far too small; use the default inference."
    )
    return note if abs(mean) * (size * count * (count - 1) / 2) ** 0.5 > _CD_CRITICAL else ""


def _scales(trial: Trial, outputs: Outputs) -> str:
    spread = np.std(np.log(_changes(trial).std(axis=0)))
    note = "The units differ in scale, so pt and pa reject too often without the bootstrap."
    return note if spread > _UNEQUAL_SCALES and not isinstance(trial.method, Bootstrap) else ""


def _declare(
    kernel: Callable[..., Any],
    kinds: Sequence[str],
    means: Means,
    shortest: Callable[..., int],
    **parts: Any,
) -> PanelDeclaration[PanelCointegrationResult]:
    def min_length(options: Options) -> int:
        check_choice("kind", options["kind"], kinds)
        return from_options(shortest)(options)

    return PanelDeclaration(
        kernel,
        name=means.unit.name,
        null=_NO_COINTEGRATION,
        side=side_of,
        min_length=min_length,
        scheme=RelationsWild(),
        pvalues=PValues(
            limit=lambda test: PublishedMoments(),
            gaussian=lambda test: independent_units(test, RecombinedBattery()),
            auto=RESAMPLED,
            pivot=partial(Battery, kinds),
            schemes=RELATION_SCHEMES,
        ),
        sample=PanelRelations,
        units=Units(means=means, instead=""),
        derive=[by_kind],
        result=PanelCointegrationResult,
        **parts,
    )


PEDRONI = _declare(
    residual.pedroni,
    PEDRONI_KINDS,
    Means(Definition(residual.pedroni_terms, name="Pedroni"), residual.pedroni_statistics),
    residual.pedroni_length,
    invariant=AFFINE,
    shape=Shape(ndim=3, dates_per_column=1),
    notes=[dependence_note],
    reference=papers.PEDRONI,
)
WESTERLUND = _declare(
    correction.westerlund,
    WESTERLUND_KINDS,
    Means(
        Definition(correction.westerlund_terms, name="Westerlund"), correction.westerlund_statistics
    ),
    correction.westerlund_length,
    invariant=("scale", "sign"),
    shape=Shape(ndim=3, dates_per_column=from_options(correction.dates_per_variable)),
    notes=[dependence_note, _scales],
    reference=papers.WESTERLUND,
)


@declared(PEDRONI)
def pedroni(
    y: Data,
    x: Data,
    *,
    kind: PedroniKind = "group-adf",
    trend: Literal["n", "c", "ct"] = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    bandwidth: Bandwidth | None = None,
    demean: bool = False,
    **shared: Unpack[PanelShared],
) -> PanelCointegrationResult:
    """Pedroni's (1999, 2004) tests. Null: no unit is cointegrated.

    Each unit's y is regressed on its own regressors, and the residuals are tested for a unit root.
    The panel must be balanced. The default p-value is from a bootstrap that allows for dependent
    units and drifts. The result's ``statistics`` has all seven, and ``z`` is the chosen one
    standardized: with ``inference="asymptotic"``, by the published moments.

    Parameters
    ----------
    kind
        ``"group-adf"``, ``"group-pp"`` or ``"group-rho"``, which let the units' roots differ; or
        ``"panel-adf"``, ``"panel-pp"``, ``"panel-rho"`` or ``"panel-v"``, which pool them. Small
        values reject, except for ``"panel-v"``.
    bandwidth
        As in `jaxroot.kpss`; default ``round(4 (T/100)^(2/9))``.
    """
    return answer(PEDRONI, locals())


@declared(WESTERLUND)
def westerlund(
    y: Data,
    x: Data,
    *,
    kind: WesterlundKind = "gt",
    trend: Literal["n", "c", "ct"] = "c",
    lags: int = 1,
    leads: int = 0,
    bandwidth: Bandwidth | None = None,
    demean: bool = False,
    **shared: Unpack[PanelShared],
) -> PanelCointegrationResult:
    """Westerlund's (2007) tests. Null: no unit is cointegrated. Small values reject.

    They ask whether y moves to correct its distance from the regressors, which must not correct it
    themselves. The panel must be balanced. The default p-value is from a bootstrap that allows for
    dependent units and drifts. The result's ``statistics`` has all four, and ``z`` is the chosen
    one standardized: with ``inference="asymptotic"``, by the published moments.

    Parameters
    ----------
    kind
        ``"gt"`` or ``"ga"``, the means of the units' t ratios or coefficients; or ``"pt"`` or
        ``"pa"``, the same of a pooled coefficient.
    lags, leads
        The numbers of lagged differences of all variables, and of leads of the regressors'.
    bandwidth
        As in `jaxroot.kpss`; default ``round(4 (T/100)^(2/9))``. That of xtwest is 2.
    """
    return answer(WESTERLUND, locals())
