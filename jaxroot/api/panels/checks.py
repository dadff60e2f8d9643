"""Why a test cannot run on a panel: the units at fault, the remedy, and the tests that would."""

import numpy as np
from numpy.typing import NDArray

from jaxroot.api.failures import warn
from jaxroot.data.batch import Status, is_constant
from jaxroot.data.labels import listing
from jaxroot.data.panels import Panel
from jaxroot.engine.buckets import Indices
from jaxroot.inference.panels import PanelProcedure
from jaxroot.inference.procedure import Test
from jaxroot.kernels.blocks.trends import trend_terms
from jaxroot.kernels.panel.sur import most_units

_COLLINEAR = 1e-5
"""A singular value of the standardized differences, relative to the largest, that counts as 0."""
_WITHOUT_COVARIANCE = "ips, fisher, llc or breitung with inference='bootstrap'"


class PanelError(ValueError):
    """A test cannot run on this panel."""

    def __init__(self, message: str, status: str = "not applicable") -> None:
        super().__init__(message)
        self.status = status


def _units(panel: Panel, index: Indices) -> str:
    return ("unit " if len(index) == 1 else "units ") + listing(panel.names[index])


def _first(panel: Panel, row: int, flagged: NDArray[np.bool_]) -> str:
    start = panel.units.start[row] - panel.span.start
    return panel.units.columns.date(panel.units.start[row] + flagged[row, start:].argmax())


def check_layout(test: Test, procedure: PanelProcedure, panel: Panel) -> None:
    """Raise for gaps, unequal spans and short units, where the test does not allow them."""
    units, name = panel.units, procedure.name
    if (gapped := np.flatnonzero(units.unusable)).size and not procedure.gaps:
        raise PanelError(
            f"{name} cannot run with gaps, which it found in {_units(panel, gapped)} (first at "
            f"{_first(panel, gapped[0], ~panel.present)}). Pass missing='interpolate', 'longest' "
            "or 'drop'; only cd takes gaps as they are.",
            Status.GAP.label,
        )
    if procedure.balanced and not panel.balanced:
        raise PanelError(
            f"{name} needs a balanced panel, and dates are missing in "
            f"{_units(panel, np.flatnonzero(units.length < panel.size))}. Keep the "
            f"{panel.present.all(axis=0).sum():,} common dates with missing='drop', keep the "
            "complete units with frame.dropna(axis=1), or use ips, fisher or cips.",
            "unbalanced",
        )
    if (short := np.flatnonzero(units.length < test.min_length)).size:
        fewer = "use fewer lags, or " if test.options.get("lags") in range(1, panel.size) else ""
        raise PanelError(
            f"{name} needs {test.min_length} observations of each unit, which is more than it has "
            f"of {_units(panel, short)}; {fewer}leave out what is too short.",
            Status.TOO_SHORT.label,
        )


def check_values(test: Test, panel: Panel) -> None:
    """Raise for units that no test can use."""
    name, infinite = test.procedure.name, np.isinf(panel.values)
    if (index := np.flatnonzero(infinite.any(axis=1))).size:
        raise PanelError(
            f"{name} found non-finite values in {_units(panel, index)} (first at "
            f"{_first(panel, index[0], infinite)}); correct them, or replace them by NaN.",
            Status.NON_FINITE.label,
        )
    if (index := np.flatnonzero(is_constant(panel.values.T))).size:
        raise PanelError(
            f"{name} found only constant values in {_units(panel, index)}. No panel test can use "
            "a constant unit; leave it out.",
            Status.CONSTANT.label,
        )


def no_statistic(test: Test, panel: Panel, failed: Indices) -> PanelError:
    """The error for a panel that gave no statistic, with the units whose regressions failed."""
    check_values(test, panel)
    name = test.procedure.name
    if 0 < len(failed) < len(panel.names):
        return PanelError(
            f"{name} found a perfect fit in {_units(panel, failed)}: the regression is singular "
            "or leaves no noise, as on a straight line. Check the data, or use fewer lags.",
            Status.PERFECT_FIT.label,
        )
    return PanelError(
        f"{name} has no statistic on this panel: its regressions are singular or fit perfectly. "
        "That happens on straight lines, on units that share no dates or repeat one another, and "
        "after removing the cross-section mean. Check the data, or use fewer lags.",
        Status.PERFECT_FIT.label,
    )


def check_system(test: Test, panel: Panel) -> None:
    """Raise unless the covariance between the units of a balanced panel can be inverted."""
    name, options, count = test.procedure.name, test.options, len(panel.names)
    most = most_units(panel.size, options["trend"], options["lags"])
    if count > most:
        raise PanelError(
            f"{name} estimates the covariance between units, and {panel.size:,} dates allow at "
            f"most {most:,} units, not {count:,}. Use fewer units, or cips, or "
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
            f"{_units(panel, np.flatnonzero(involved))} are collinear, as duplicates are, or "
            f"deviations from a common mean. Leave one of them out, or use {_WITHOUT_COVARIANCE}.",
            "collinear",
        )
    if 2 * count > panel.size:
        warn(
            f"{name} has {count} units for only {panel.size} dates, so their covariance is poorly "
            "estimated. Rely on the bootstrap p-value alone, or use fewer units, or cips."
        )
