"""The tests for dependent units: DF-GLS-SUR, ADF-SUR and CIPS, and the CD test of dependence."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, Unpack

import numpy as np
import pandas as pd

from jaxroot.api.classic import AFFINE
from jaxroot.api.declaration import declared
from jaxroot.api.evaluation import Found
from jaxroot.api.panels.battery import BY_DATE, COMMON_ROOT, SOME_STATIONARY
from jaxroot.api.panels.checks import PanelError, check_system
from jaxroot.api.panels.host import PanelShared, run_panel
from jaxroot.data.columns import Data
from jaxroot.data.labels import listing
from jaxroot.data.panels import Panel
from jaxroot.inference.laws import Normal
from jaxroot.inference.options import Bootstrap, Inference
from jaxroot.inference.panels import CommonMean, PanelProcedure
from jaxroot.inference.procedure import Hypothesis, Options, Test
from jaxroot.kernels.blocks.lags import Lags, default_max_lags
from jaxroot.kernels.blocks.trends import LevelOrLine
from jaxroot.kernels.panel import averaged, dependence, sur
from jaxroot.kernels.panel.augmented import CipsLags, cadf_length
from jaxroot.kernels.panel.sur import FirstStep
from jaxroot.processes.panel_resampling import FittedGaussian, UnitByUnit
from jaxroot.processes.resampling import SCHEMES
from jaxroot.report.panel import PanelResult, SurResult, half_life
from jaxroot.report.result import Findings

SurLags = Lags | Sequence[int] | Mapping[Any, int] | pd.Series

UNEVEN_MEANS = (
    "In an unbalanced panel the means of CIPS jump as units enter or leave, so it rejects too "
    "seldom if their levels differ much."
)

_PERSISTENT = 0.7
"""A first autocorrelation above which data look like levels, and not like differences."""


def _lag_columns(test: Test, size: int) -> int:
    """The most lags that a unit can have, for the size of the scratch memory."""
    lags, most = test.options["lags"], test.options["max_lags"]
    if isinstance(lags, str):
        return default_max_lags(size) if most is None else most
    return int(np.max(lags))


def _system(kernel: Any, name: str, gls: bool) -> PanelProcedure:
    scheme = FittedGaussian(gls)
    return PanelProcedure(
        kernel,
        name=name,
        null=COMMON_ROOT,
        invariant=AFFINE,
        min_length=lambda options: sur.sur_length(options["trend"], options["lags"]),
        auto=Bootstrap(reps=5000),
        scheme=scheme,
        schemes=[scheme],
        workload=lambda test, size: 1 + _lag_columns(test, size) // 8,
    )


DFGLS_SUR = _system(sur.dfgls_sur, "DF-GLS-SUR", gls=True)
ADF_SUR = _system(sur.adf_sur, "ADF-SUR", gls=False)
CIPS = PanelProcedure(
    averaged.cips,
    name="CIPS",
    null=SOME_STATIONARY,
    invariant=AFFINE,
    min_length=lambda options: cadf_length(options["trend"], options["lags"]),
    auto=lambda test: CommonMean(),
    balanced=False,
    schemes=BY_DATE,
)
CD = PanelProcedure(
    dependence.cd,
    name="Pesaran CD",
    null=Hypothesis("independence", "correlation between units", 0),
    side="both",
    invariant=("scale", "sign", "level"),
    min_length=dependence.CD_SHORTEST,
    limit=lambda test: Normal(),
    auto=lambda test: Normal(),
    balanced=False,
    gaps=True,
    schemes=[UnitByUnit(name, together=False) for name in SCHEMES],
    unit_name="correlation",
)


def _lags_in_order(lags: SurLags, names: pd.Index) -> Any:
    """One order or rule for all units, or a tuple with an order for each."""
    if isinstance(lags, Mapping | pd.Series):
        if absent := [name for name in names if name not in lags]:
            raise ValueError(f"lags has no entry for {listing(absent)}; give one for each unit.")
        lags = [lags[name] for name in names]
    if isinstance(lags, str) or not np.iterable(lags):
        return lags
    orders = tuple(np.asarray(lags).tolist())
    if len(orders) != len(names):
        raise ValueError(
            f"lags has {len(orders)} entries for {len(names)} units; give one for each."
        )
    return orders


def _with_half_life(findings: Findings, units: Found, panel: Panel) -> Findings:
    outputs, steps = findings.outputs, findings.options["steps"]
    lives = np.array([half_life(outputs["root"][0])])
    crowded = steps > 1 and len(panel.names) + units["lags"].sum() >= outputs["nobs"][0] - 2
    note = "With this many units and lags, further steps can collapse the covariance; use steps=1."
    return replace(findings, outputs={**outputs, "half_life": lives}, notes=[note] * int(crowded))


def _run_system(
    procedure: PanelProcedure,
    data: Data,
    options: dict[str, Any],
    inference: Inference,
    shared: Any,
) -> SurResult:
    def for_units(panel: Panel) -> Options:
        return options | {"lags": _lags_in_order(options["lags"], panel.names)}

    return run_panel(
        procedure, data, SurResult, for_units, inference, check_system, _with_half_life, **shared
    )


@declared(DFGLS_SUR)
def dfgls_sur(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    lags: SurLags = "maic-gls",
    max_lags: int | None = None,
    first_step: FirstStep = "unit",
    steps: int = 1,
    inference: Inference = "auto",
    **shared: Unpack[PanelShared],
) -> SurResult:
    """Lopez's (2004) DF-GLS-SUR test. Null: every unit has a unit root. Small values reject.

    Each unit of a balanced panel is detrended by GLS and given its own lags. One root for all is
    then estimated by seemingly unrelated regressions, which allow any correlation between the
    units' shocks, but need well over twice as many dates as units. By default the p-value comes
    from 5,000 Gaussian panels fitted to the data, with the lags chosen again in each.

    Parameters
    ----------
    {panel}
    trend
        Each unit's own terms: ``"c"`` (a constant) or ``"ct"`` (and a linear trend).
    lags, max_lags
        As for `jaxroot.adf`. ``lags`` may also hold an order for each unit, as a sequence or by
        name. A search stops where the common sample would have fewer dates than units.
    first_step
        The fit whose residuals give the covariance: separate regressions (``"unit"``), one root
        for all (``"pooled"``, as in the paper's tables, which depends on each unit's scale), or
        the unit root imposed (``"null"``).
    steps
        The number of GLS fits, each with the covariance from the one before.
    {panel_shared}
    """
    options: dict[str, Any] = {"trend": trend, "lags": lags, "max_lags": max_lags}
    options |= {"first_step": first_step, "steps": steps}
    return _run_system(DFGLS_SUR, data, options, inference, shared)


@declared(ADF_SUR)
def adf_sur(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    lags: SurLags = "tstat",
    max_lags: int | None = None,
    first_step: FirstStep = "unit",
    steps: int = 1,
    inference: Inference = "auto",
    **shared: Unpack[PanelShared],
) -> SurResult:
    """The ADF-SUR test. Null: every unit has a unit root. Small values reject.

    This is `dfgls_sur` with each unit's trend terms in its regression, instead of removed by GLS
    beforehand. It has the same options and the same bootstrap, and usually less power.
    """
    options: dict[str, Any] = {"trend": trend, "lags": lags, "max_lags": max_lags}
    options |= {"first_step": first_step, "steps": steps}
    return _run_system(ADF_SUR, data, options, inference, shared)


def _check_several(test: Test, panel: Panel) -> None:
    if len(panel.names) < 2:
        name = test.procedure.name
        raise PanelError(f"{name} needs at least 2 units, with a column for each.", "one unit")


def _with_balance(findings: Findings, units: Found, panel: Panel) -> Findings:
    return findings if panel.balanced else replace(findings, notes=[UNEVEN_MEANS])


@declared(CIPS)
def cips(
    data: Data,
    *,
    trend: Literal["n", "c", "ct"] = "c",
    lags: CipsLags = 1,
    max_lags: int | None = None,
    truncated: bool = False,
    inference: Inference = "auto",
    **shared: Unpack[PanelShared],
) -> PanelResult:
    """Pesaran's (2007) CIPS test. Null: every unit has a unit root. Small values reject.

    The statistic is the mean t ratio of ADF regressions that also hold cross-section means, which
    stand in for one common factor. It is that of plm, except that ``lags=0`` is honoured. The panel
    may be unbalanced. The default p-value is simulated for its size and pattern of missing values.

    Parameters
    ----------
    {panel}
    trend
        Each unit's own terms: ``"c"`` (a constant), ``"n"`` (nothing) or ``"ct"`` (and a trend).
    lags
        One order for all units, or ``"aic"``, ``"bic"`` or ``"hqic"`` for the order at which the
        sum of the units' criteria is least.
    max_lags
        The limit of that search; default ``floor(4 (T/100)^(1/4))``, and less in short panels.
    truncated
        Clip each t ratio to Pesaran's bounds, which matters only in very short panels.
    {panel_shared}
    """
    options = {"trend": trend, "lags": lags, "max_lags": max_lags, "truncated": truncated}
    return run_panel(
        CIPS, data, PanelResult, options, inference, _check_several, _with_balance, **shared
    )


def _with_persistence(findings: Findings, units: Found, panel: Panel) -> Findings:
    x = panel.values / np.nanmax(np.abs(panel.values), axis=1, keepdims=True)
    x -= np.nanmean(x, axis=1, keepdims=True)
    first = np.median(np.nansum(x[:, 1:] * x[:, :-1], axis=1) / np.nansum(x * x, axis=1))
    note = (
        f"These data are persistent (median autocorrelation {first:.2f}), so even independent "
        "units will look correlated; test their differences instead."
    )
    return replace(findings, notes=[note] * int(first > _PERSISTENT))


@declared(CD)
def cd(data: Data, *, inference: Inference = "auto", **shared: Unpack[PanelShared]) -> PanelResult:
    """Pesaran's CD test. Null: the units are independent. Large absolute values reject.

    The statistic adds up the correlations of all pairs of units over their shared dates, as in plm.
    It takes the data as they are, so pass differences or residuals, and not integrated levels.
    Values may be missing anywhere. The default p-value is from the normal limit. The bootstrap
    draws each unit on its own, as the null requires, and so allows for serial correlation.

    Parameters
    ----------
    {panel}
    {panel_shared}
    """
    return run_panel(
        CD, data, PanelResult, {}, inference, _check_several, _with_persistence, **shared
    )
