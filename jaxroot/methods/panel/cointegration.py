"""Tests of cointegration in a panel: Pedroni's and Westerlund's."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal, Unpack

import numpy as np

from jaxroot.data.columns import Data
from jaxroot.inference.options import RESAMPLED, Bootstrap
from jaxroot.inference.pivot import Outputs
from jaxroot.inference.procedure import Hypothesis, Options, Procedure, PValues, Shape
from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.blocks.tracing import check_choice
from jaxroot.kernels.panel import correction, residual
from jaxroot.kernels.panel.correction import WESTERLUND_KINDS, WesterlundKind
from jaxroot.kernels.panel.residual import PEDRONI_KINDS, PedroniKind
from jaxroot.methods.panel.battery import (
    Battery,
    PanelCointegrationResult,
    PublishedMoments,
    RecombinedBattery,
    by_kind,
    side_of,
)
from jaxroot.pipeline.declaration import AFFINE, Trial, declared, from_options
from jaxroot.pipeline.keywords import PanelShared
from jaxroot.pipeline.panels import Means, PanelDeclaration, PanelRelations, Units
from jaxroot.pipeline.path import answer
from jaxroot.processes.panel_relations import EveryVariable, WithoutCorrection
from jaxroot.processes.panel_wild import RelationsWild
from jaxroot.processes.pooled_sieve import PooledWild
from jaxroot.processes.resampling import SCHEMES, Scheme
from jaxroot.report import papers

_NO_COINTEGRATION = Hypothesis(
    "no cointegration",
    "some units are cointegrated",
    1,
    "A rejection does not show that every unit is cointegrated.",
    ("cointegration not found", "cointegration found"),
)
_SCHEMES: tuple[Scheme, ...] = (
    RelationsWild(),
    WithoutCorrection(),
    *map(EveryVariable, (*SCHEMES.values(), PooledWild())),
)
_CD_CRITICAL, _UNEQUAL_SCALES = 2.576, 0.3


def _changes(trial: Trial) -> Any:
    """The centred differences of y, (dates, units), at a scale whose squares cannot overflow."""
    changes = np.diff(trial.sample.batch.columns.read(slice(None))[0, :, :, 0], axis=0)
    return (changes - changes.mean(axis=0)) / np.abs(changes).max()


def _dependence(trial: Trial, outputs: Outputs) -> str:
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
            gaussian=lambda test: RecombinedBattery(),
            auto=RESAMPLED,
            pivot=partial(Battery, kinds),
            schemes=_SCHEMES,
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
    Means(Procedure(residual.pedroni_terms, name="Pedroni"), residual.pedroni_statistics),
    residual.pedroni_length,
    invariant=AFFINE,
    shape=Shape(ndim=3, dates_per_column=1),
    notes=[_dependence],
    reference=papers.PEDRONI,
)
WESTERLUND = _declare(
    correction.westerlund,
    WESTERLUND_KINDS,
    Means(
        Procedure(correction.westerlund_terms, name="Westerlund"), correction.westerlund_statistics
    ),
    correction.westerlund_length,
    invariant=("scale", "sign"),
    shape=Shape(ndim=3, dates_per_column=from_options(correction.dates_per_variable)),
    notes=[_dependence, _scales],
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
    **shared: Unpack[PanelShared],
) -> PanelCointegrationResult:
    """Pedroni's (1999, 2004) tests. Null: no unit is cointegrated.

    Each unit's y is regressed on its own regressors, and the residuals are tested for a unit root.
    The panel must be balanced. The default p-value is from a bootstrap that allows for dependent
    units and drifts. The result's ``statistics`` has all seven, and ``z`` is the chosen one
    standardized: with ``inference="asymptotic"``, by the published moments.

    Parameters
    ----------
    {panel_relation}
    kind
        ``"group-adf"``, ``"group-pp"`` or ``"group-rho"``, which let the units' roots differ; or
        ``"panel-adf"``, ``"panel-pp"``, ``"panel-rho"`` or ``"panel-v"``, which pool them. Small
        values reject, except for ``"panel-v"``.
    {unit_trend}
    {lags}
    bandwidth
        As in `jaxroot.kpss`; default ``round(4 (T/100)^(2/9))``.
    {panel_shared}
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
    **shared: Unpack[PanelShared],
) -> PanelCointegrationResult:
    """Westerlund's (2007) tests. Null: no unit is cointegrated. Small values reject.

    They ask whether y moves to correct its distance from the regressors, which must not correct it
    themselves. The panel must be balanced. The default p-value is from a bootstrap that allows for
    dependent units and drifts. The result's ``statistics`` has all four, and ``z`` is the chosen
    one standardized: with ``inference="asymptotic"``, by the published moments.

    Parameters
    ----------
    {panel_relation}
    kind
        ``"gt"`` or ``"ga"``, the means of the units' t ratios or coefficients; or ``"pt"`` or
        ``"pa"``, the same of a pooled coefficient.
    {unit_trend}
    lags, leads
        The numbers of lagged differences of all variables, and of leads of the regressors'.
    bandwidth
        As in `jaxroot.kpss`; default ``round(4 (T/100)^(2/9))``. That of xtwest is 2.
    {panel_shared}
    """
    return answer(WESTERLUND, locals())
