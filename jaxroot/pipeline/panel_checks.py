"""Why a test cannot run on a panel: the units at fault, the remedy, and the tests that would."""

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.batch import Status, flaws
from jaxroot.data.messages import listing
from jaxroot.data.panels import Panel, any_variable
from jaxroot.engine.buckets import Indices
from jaxroot.inference.bootstrap import resolve_scheme
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.procedure import Test
from jaxroot.processes.panel_resampling import MULTIPLIER_SCHEMES, UnitByUnit
from jaxroot.processes.panel_wild import PanelWild
from jaxroot.processes.pooled_sieve import PooledWild


class PanelError(ValueError):
    """A test cannot run on this panel."""

    def __init__(self, message: str, status: str = "not applicable") -> None:
        super().__init__(message)
        self.status = status


def name_units(panel: Panel, index: Indices) -> str:
    """Such as ``units a, b``."""
    return ("unit " if len(index) == 1 else "units ") + listing(panel.names[index])


def _first(panel: Panel, row: int, flagged: NDArray[np.bool_]) -> str:
    start = panel.units.start[row] - panel.span.start
    return panel.units.columns.date(panel.units.start[row] + flagged[row, start:].argmax())


def check_layout(test: Test, panel: Panel, balanced: bool, gaps: bool, instead: str) -> None:
    """Raise for gaps, unequal spans and short units, where the test does not allow them.

    ``instead`` names the tests of the same question that take an unbalanced panel, if any.
    """
    units, name = panel.units, test.procedure.name
    if (gapped := np.flatnonzero(units.unusable)).size and not gaps:
        raise PanelError(
            f"{name} cannot run with gaps, which it found in {name_units(panel, gapped)} (first at "
            f"{_first(panel, gapped[0], ~panel.present)}). Pass missing='interpolate', 'longest' "
            "or 'drop', or leave those units out with drop_units=True.",
            Status.GAP.label,
        )
    if balanced and not panel.balanced:
        raise PanelError(
            f"{name} needs a balanced panel, and dates are missing in "
            f"{name_units(panel, np.flatnonzero(units.length < panel.size))}. Keep the "
            f"{panel.present.all(axis=0).sum():,} common dates with missing='drop', "
            f"{'or ' * (not instead)}keep the complete units with drop_units=True"
            f"{instead and f', or use {instead}'}.",
            "unbalanced",
        )
    if (short := np.flatnonzero(units.length < test.min_length)).size:
        fewer = "use fewer lags, or " if test.options.get("lags") in range(1, panel.size) else ""
        turning = units.columns.turning_advice(test.min_length)
        remedy = turning or f"{fewer}leave them out with drop_units=True"
        raise PanelError(
            f"{name} needs {test.min_length} observations of each unit, which is more than it has "
            f"of {name_units(panel, short)}; {remedy}.",
            Status.TOO_SHORT.label,
        )


def check_values(test: Test, panel: Panel) -> None:
    """Raise for units that no test can use."""
    name, status = test.procedure.name, flaws(panel.values)
    if (index := np.flatnonzero(status == Status.NON_FINITE)).size:
        raise PanelError(
            f"{name} found non-finite values in {name_units(panel, index)} (first at "
            f"{_first(panel, index[0], any_variable(np.isinf(panel.values)))}); correct them, or "
            "replace them by NaN.",
            Status.NON_FINITE.label,
        )
    if (index := np.flatnonzero(status == Status.CONSTANT)).size:
        raise PanelError(
            f"{name} found only constant values in {name_units(panel, index)}. No panel test can "
            "use a constant unit; leave it out, as drop_units=True does.",
            Status.CONSTANT.label,
        )


def no_statistic(test: Test, panel: Panel, failed: Indices) -> PanelError:
    """The error for a panel that gave no statistic, with the units whose regressions failed."""
    check_values(test, panel)
    name = test.procedure.name
    if 0 < len(failed) < len(panel.names):
        return PanelError(
            f"{name} found a perfect fit in {name_units(panel, failed)}: the regression is "
            "singular or leaves no noise, as on a straight line. Check the data, or use fewer "
            "lags.",
            Status.PERFECT_FIT.label,
        )
    return PanelError(
        f"{name} has no statistic on this panel: its regressions are singular or fit perfectly. "
        "That happens on straight lines, on units that share no dates or repeat one another, and "
        "after removing the cross-section mean. Check the data, or use fewer lags.",
        Status.PERFECT_FIT.label,
    )


def check_scheme(test: Test, spec: Bootstrap, panel: Panel) -> None:
    """Raise unless the bootstrap can resample this panel."""
    name, scheme = test.procedure.name, resolve_scheme(test, spec)
    if panel.units.unusable.any():
        raise PanelError(
            f"{name} cannot resample across gaps; pass another missing= option.", "gap"
        )
    if not panel.balanced and not isinstance(scheme, UnitByUnit | PanelWild | PooledWild):
        raise PanelError(
            f"The {scheme.name} bootstrap moves dates about, so it needs a balanced panel; use "
            f"the default scheme, or one of {', '.join(map(repr, MULTIPLIER_SCHEMES))}.",
            "unbalanced",
        )
