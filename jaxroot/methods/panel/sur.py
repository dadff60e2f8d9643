"""DF-GLS-SUR and ADF-SUR, which allow for any correlation between the units."""

from collections.abc import Mapping, Sequence
from typing import Any, Self, Unpack

import numpy as np
import pandas as pd

from jaxroot.data.columns import Data
from jaxroot.data.messages import listing, warn
from jaxroot.data.panels import Panel
from jaxroot.engine.runner import Runner
from jaxroot.inference.options import RESAMPLED, Bootstrap
from jaxroot.inference.pivot import Outputs
from jaxroot.inference.procedure import Definition, NullDistribution, Options, PValues, Shape, Test
from jaxroot.kernels.blocks.lags import Lags, default_max_lags
from jaxroot.kernels.blocks.trends import LevelOrLine, trend_terms
from jaxroot.kernels.panel import sur
from jaxroot.kernels.panel.sur import FirstStep
from jaxroot.methods.panel.independent import COMMON_ROOT
from jaxroot.methods.panel.result import SurResult
from jaxroot.pipeline.declaration import AFFINE, Trial, declared, from_options
from jaxroot.pipeline.keywords import PanelShared
from jaxroot.pipeline.panels import (
    PanelDeclaration,
    PanelError,
    WholePanel,
    check_values,
    name_units,
)
from jaxroot.pipeline.path import answer
from jaxroot.processes.panel_resampling import FittedGaussian
from jaxroot.processes.panel_wild import PanelWild
from jaxroot.processes.pooled_sieve import PooledWild
from jaxroot.report import papers

SurLags = Lags | Sequence[int] | Mapping[Any, int] | pd.Series

_COLLINEAR = 1e-5
"""A singular value of the standardized differences, relative to the largest, that counts as 0."""
_WITHOUT_COVARIANCE = "ips, fisher, llc or breitung"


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


def _check_system(test: Test, panel: Panel) -> None:
    """Raise unless the covariance between the units of a balanced panel can be inverted."""
    name, options, count = test.name, test.options, len(panel.names)
    most = sur.most_units(panel.size, options["trend"], options["lags"])
    if count > most:
        raise PanelError(
            f"{name} estimates the covariance between units, and {panel.size:,} dates allow at "
            f"most {most:,} units, not {count:,}. Use fewer units, or cips, "
            f"{_WITHOUT_COVARIANCE}.",
            "too many units",
        )
    check_values(test, panel)
    steps = np.diff(panel.values / np.abs(panel.values).max(axis=1, keepdims=True))
    steps -= (trend_terms(options["trend"]) - 1) * steps.mean(axis=1, keepdims=True)
    sizes = np.linalg.norm(steps, axis=1, keepdims=True)
    mixes, values, _ = np.linalg.svd(steps / np.where(sizes > 0, sizes, 1), full_matrices=False)
    involved = np.abs(mixes[:, values < _COLLINEAR * values[0]]).sum(axis=1) > 100 * _COLLINEAR
    if involved.sum() > 1:
        raise PanelError(
            f"{name} cannot invert the covariance between units, because "
            f"{name_units(panel, np.flatnonzero(involved))} are collinear, as duplicates are, or "
            f"deviations from a common mean. Leave one of them out, or use {_WITHOUT_COVARIANCE}.",
            "collinear",
        )
    if 2 * count > panel.size:
        warn(
            f"{name} has {count} units for only {panel.size} dates, so their covariance is poorly "
            "estimated. Rely on the bootstrap p-value alone, or use fewer units, or cips."
        )


class _System(WholePanel):
    """A panel whose units may have lags of their own, and whose covariance must be invertible."""

    def bound(self, procedure: Definition, options: Options) -> tuple[Self, Test]:
        names, lags = self.panel.names, _lags_in_order(options["lags"], self.panel.names)
        sample, test = super().bound(procedure, {**options, "lags": lags})
        if isinstance(lags, tuple) and len(sample.panel.dropped):
            kept = names.get_indexer_for(sample.panel.names)
            test = test.having(lags=tuple(lags[i] for i in kept))
        return sample, test

    def checked(self, test: Test, method: NullDistribution | Bootstrap, runner: Runner) -> Runner:
        runner = super().checked(test, method, runner)
        _check_system(test, self.panel)
        return runner


def _lag_columns(test: Test, size: int) -> int:
    """The most lags that a unit can have, for the size of the scratch memory."""
    lags, most = test.options["lags"], test.options["max_lags"]
    if isinstance(lags, str):
        return default_max_lags(size) if most is None else most
    return int(np.max(lags))


def _crowding(trial: Trial, outputs: Outputs) -> str:
    unknowns = trial.test.width[0] + outputs["unit_lags"].sum()
    if trial.test.options["steps"] == 1 or unknowns < outputs["nobs"][0] - 2:
        return ""
    return "With this many units and lags, further steps can collapse the covariance; use steps=1."


def _declare(kernel: Any, name: str, gls: bool) -> PanelDeclaration[SurResult]:
    return PanelDeclaration(
        kernel,
        name=name,
        reference=papers.LOPEZ,
        null=COMMON_ROOT,
        invariant=AFFINE,
        min_length=from_options(sur.sur_length),
        scheme=PanelWild(),
        pvalues=PValues(
            parametric=Bootstrap(5000, "gaussian"),
            auto=RESAMPLED,
            schemes=[FittedGaussian(gls), PanelWild(), PooledWild()],
        ),
        shape=Shape(ndim=2, workload=lambda test, size: 1 + _lag_columns(test, size) // 8),
        sample=_System,
        result=SurResult,
        notes=[_crowding],
    )


DFGLS_SUR = _declare(sur.dfgls_sur, "DF-GLS-SUR", gls=True)
ADF_SUR = _declare(sur.adf_sur, "ADF-SUR", gls=False)


@declared(DFGLS_SUR)
def dfgls_sur(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    lags: SurLags = "maic-gls",
    max_lags: int | None = None,
    first_step: FirstStep = "unit",
    steps: int = 1,
    **shared: Unpack[PanelShared],
) -> SurResult:
    """Lopez's (2004) DF-GLS-SUR test. Null: every unit has a unit root. Small values reject.

    Each unit of a balanced panel is detrended by GLS and given its own lags. One root for all is
    then estimated by seemingly unrelated regressions, which allow any correlation between the
    units' shocks, but need well over twice as many dates as units. The default p-value is from a
    bootstrap that allows for changing variances; ``inference="gaussian"`` gives the paper's.

    Parameters
    ----------
    lags, max_lags
        As for `jaxroot.adf`. ``lags`` may also hold an order for each unit, as a sequence or by
        name. A search stops where the common sample would have fewer dates than units.
    first_step
        The fit whose residuals give the covariance: separate regressions (``"unit"``), one root
        for all (``"pooled"``, as in the paper's tables, which depends on each unit's scale), or
        the unit root imposed (``"null"``).
    steps
        The number of GLS fits, each with the covariance from the one before.
    """
    return answer(DFGLS_SUR, locals())


@declared(ADF_SUR)
def adf_sur(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    lags: SurLags = "tstat",
    max_lags: int | None = None,
    first_step: FirstStep = "unit",
    steps: int = 1,
    **shared: Unpack[PanelShared],
) -> SurResult:
    """The ADF-SUR test. Null: every unit has a unit root. Small values reject.

    This is `dfgls_sur` with each unit's trend terms in its regression, instead of removed by GLS
    beforehand. It has the same options and the same bootstrap, and usually less power.

    Parameters
    ----------
    lags, max_lags, first_step, steps
        As in `dfgls_sur`.
    """
    return answer(ADF_SUR, locals())
