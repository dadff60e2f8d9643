"""The path that every panel test takes: data, checks, statistic, p-value, result."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from jax import Array
from numpy.typing import DTypeLike

from jaxroot.api.declaration import Shared
from jaxroot.api.evaluation import Found, evaluate
from jaxroot.api.host import infer
from jaxroot.api.panels.checks import PanelError, check_layout, check_values, no_statistic
from jaxroot.data.batch import Missing
from jaxroot.data.columns import Data
from jaxroot.data.panels import Panel, read_panel
from jaxroot.engine.precision import FLOAT32
from jaxroot.engine.program import Job, Tree
from jaxroot.engine.runner import Runner
from jaxroot.inference.bootstrap import resolve_scheme
from jaxroot.inference.evidence import Evidence
from jaxroot.inference.laws import Reference
from jaxroot.inference.method import resolve_method
from jaxroot.inference.options import Bootstrap, Inference
from jaxroot.inference.panels import PanelNull, PanelProcedure, WholePanels, combined, unit_test
from jaxroot.inference.procedure import Options, Test
from jaxroot.inference.simulation import Simulated
from jaxroot.processes.panel_resampling import MULTIPLIER_SCHEMES, UnitByUnit
from jaxroot.report.panel import PanelResult
from jaxroot.report.result import Findings

R = TypeVar("R", bound=PanelResult)


class PanelShared(Shared, total=False):
    """The keywords that every panel test takes."""

    unit: Hashable | None
    time: Hashable | None
    value: Hashable | None


def _by_units(test: Test, unit: Test, panel: Panel, runner: Runner) -> tuple[Found, Found]:
    """Run the units as a batch of series: on all cores, and with one program for any N."""
    found, status = evaluate(unit, panel.units, runner)
    if status.any():
        raise no_statistic(test, panel, np.flatnonzero(status))
    statistic = combined(test, found["terms"].mean(axis=0))
    return {"statistic": np.array([statistic]), "nobs": found["nobs"].sum(keepdims=True)}, found


def _whole(test: Test, panel: Panel, runner: Runner) -> tuple[Found, Found]:
    check_values(test, panel)
    batch = panel.whole()
    found, status = evaluate(test, batch, runner)
    if status.any():  # which blanks the outputs, so the units' own are computed again
        job, items = Job(_unit_statistics, (test,)), panel.values.T[None]
        ratios = runner.careful().map(job, 1, lambda start, stop: items, points=items.size)
        raise no_statistic(test, panel, np.flatnonzero(np.isnan(ratios[0])))
    units = {name: found.pop(name)[0] for name in ("unit_statistics", "lags") if name in found}
    return found, units | {"statistic": units["unit_statistics"]}


def _unit_statistics(test: Test, y: Array, shared: Tree) -> Array:
    return test.apply(y)["unit_statistics"]


def _check_scheme(test: Test, spec: Bootstrap, panel: Panel) -> None:
    name, scheme = test.procedure.name, resolve_scheme(test, spec)
    if panel.units.unusable.any():
        raise PanelError(
            f"{name} cannot resample across gaps; pass another missing= option.", "gap"
        )
    if not panel.balanced and not isinstance(scheme, UnitByUnit):
        raise PanelError(
            f"The {scheme.name} bootstrap moves dates about, so it needs a balanced panel; use "
            f"one of the schemes {', '.join(map(repr, MULTIPLIER_SCHEMES))}.",
            "unbalanced",
        )


def _infer(
    test: Test, method: Reference | Bootstrap, panel: Panel, outputs: Found, runner: Runner
) -> Evidence:
    if isinstance(method, Simulated) and not panel.balanced:
        method = WholePanels(spec=method.spec)
    if isinstance(method, PanelNull):
        method = method.observed(panel.present)
    if isinstance(method, Reference):
        return method.evidence(test, outputs, np.full(1, panel.size), runner)
    return infer(test, method, panel.whole(), outputs, np.arange(1), runner)


def run_panel(
    procedure: PanelProcedure,
    data: Data,
    result: type[R],
    options: Options | Callable[[Panel], Options],
    inference: Inference,
    check: Callable[[Test, Panel], None] | None = None,
    finish: Callable[[Findings, Found, Panel], Findings] | None = None,
    /,
    *,
    unit: Hashable | None = None,
    time: Hashable | None = None,
    value: Hashable | None = None,
    missing: Missing = "trim",
    axis: int = 0,
    dtype: DTypeLike | None = None,
    progress: bool | None = None,
    **unknown: Any,
) -> R:
    """Run a test on one panel.

    The ``options`` may depend on the panel. ``check`` may refuse it before anything is compiled,
    and ``finish`` may add to the findings and to the units' outputs.
    """
    runner = Runner.create(dtype, progress)
    panel = read_panel(data, unit=unit, time=time, value=value, missing=missing, axis=axis)
    test = procedure.bind(**options(panel) if callable(options) else options, **unknown)
    test, lengths = replace(test, width=(len(panel.names),)), panel.units.length
    method = resolve_method(test, inference)
    check_layout(test, procedure, panel)
    if check is not None:
        check(test, panel)
    if isinstance(method, Bootstrap):
        _check_scheme(test, method, panel)
    if panel.balanced:
        test.check_max_lags(panel.size)
    one = unit_test(test)
    if (
        runner.dtype == FLOAT32
        and not panel.balanced
        and (not one or isinstance(method, Bootstrap))
    ):
        runner = runner.careful()  # only a balanced panel can be narrowed as a whole

    outputs, units = _by_units(test, one, panel, runner) if one else _whole(test, panel, runner)
    findings = Findings(
        key=procedure.key,
        name=procedure.name,
        hypothesis=test.hypothesis,
        options=test.options,
        outputs=outputs,
        evidence=_infer(test, method, panel, outputs, runner),
        status=np.zeros(1, np.int8),
        length=np.full(1, panel.size),
        single=True,
        names=None,
        period=panel.period,
    )
    findings = finish(findings, units, panel) if finish else findings
    table = {procedure.unit_name: units["statistic"]}
    table |= {
        name: units[name] for name in ("pvalue", "lags", "bandwidth", "nobs") if name in units
    }
    return result(findings, panel.names, table | {"length": lengths})
