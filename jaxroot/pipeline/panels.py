"""A panel as the one item of a sample: what a test asks of its units, and why it may not run."""

import inspect
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from jax import Array
from numpy.typing import NDArray

from jaxroot.data.batch import Missing, Status, flaws
from jaxroot.data.columns import Data
from jaxroot.data.messages import listing
from jaxroot.data.panels import Panel, any_variable, as_panel, read_panel, read_relations
from jaxroot.engine.buckets import Indices
from jaxroot.engine.precision import FLOAT32
from jaxroot.engine.program import Job, Tree
from jaxroot.engine.runner import Runner
from jaxroot.inference.bootstrap import resolve_scheme
from jaxroot.inference.laws import Law
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.pivot import Floats
from jaxroot.inference.procedure import Definition, NullDistribution, Options, Present, Shape, Test
from jaxroot.kernels.panel.units import Terms
from jaxroot.pipeline.declaration import Declaration, R
from jaxroot.pipeline.evaluation import Found, evaluate
from jaxroot.pipeline.samples import Sample
from jaxroot.processes.panel_resampling import MULTIPLIER_SCHEMES, UnitByUnit
from jaxroot.processes.panel_wild import IndependentWild, PanelWild
from jaxroot.processes.pooled_sieve import PooledWild

_VISIBLE_IN_FLOAT32 = 1e-2
"""The least change, beside its level, at which a series keeps enough digits."""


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
    units, name = panel.units, test.name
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
    name, status = test.name, flaws(panel.values)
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
    name = test.name
    if 0 < len(failed) < len(panel.names):
        return PanelError(
            f"{name} found a perfect fit in {name_units(panel, failed)}: the regression is "
            "singular or leaves no noise, as on a straight line. Check the data, or use fewer "
            "lags.",
            Status.PERFECT_FIT.label,
        )
    return PanelError(
        f"{name} has no statistic on this panel: its regressions are singular or fit perfectly. "
        "That happens on straight lines, on units that share no dates or repeat one another, on "
        "collinear regressors, and where cross-section means take out a series that all units "
        "share. Check the data, or use fewer lags.",
        Status.PERFECT_FIT.label,
    )


def check_scheme(test: Test, spec: Bootstrap, panel: Panel) -> None:
    """Raise unless the bootstrap can resample this panel."""
    name, scheme = test.name, resolve_scheme(test, spec)
    if isinstance(scheme, IndependentWild):
        return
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


@dataclass(frozen=True)
class Means:
    """A statistic that depends only on the means, over the units, of some terms."""

    unit: Definition
    """Its kernel gives one unit's ``terms``."""
    combine: Callable[..., Any]
    """From the means, the number of units and the options that it names, to the statistic."""

    def unit_test(self, test: Test) -> Test:
        """The test of one unit, with the options of the panel's."""
        return replace(self.unit.bind(**self.unit.own(test.options)), width=test.width[1:])

    def statistic(self, test: Test, means: Terms) -> Floats:
        """The panel's statistic."""
        named = inspect.signature(self.combine).parameters
        options = {name: value for name, value in test.options.items() if name in named}
        return self.combine(means, test.width[0], **options)


@dataclass(frozen=True, kw_only=True)
class Units:
    """What a panel test asks of its units, and what it says of each."""

    balanced: bool = True
    """Whether all must cover the same dates."""
    gaps: bool = False
    """Whether values may be missing inside a unit."""
    instead: str = "ips, fisher or cips"
    """The tests to suggest for a panel that is not balanced."""
    fewest: int = 1
    means: Means | None = None
    name: str = "statistic"
    """What the table of units calls a unit's own statistic."""
    law: Callable[[Test], Law] | None = None
    """That of a unit's own statistic, if the table gives its p-value."""


def _unit_statistics(test: Test, y: Array, shared: Tree) -> Array:
    return test.apply(y)["unit_statistics"]


@dataclass(frozen=True)
class WholePanel(Sample):
    """One panel. Its outputs for each unit are named ``unit_...``, and shaped (1, units)."""

    panel: Panel
    drop_units: bool = False

    keywords = (*Sample.keywords, "drop_units")
    is_whole = True

    @classmethod
    def read(cls, *data: Data, drop_units: bool = False, **layout: Any) -> Self:
        panel = read_panel(*data, **layout)
        return cls(panel.whole(), panel, drop_units)

    def bound(self, procedure: Definition, options: Options) -> tuple[Self, Test]:
        test = replace(procedure.bind(**options), width=self.batch.columns.width)
        if not self.drop_units:
            return self, test
        units = units_of(test)
        panel = self.panel.without_unusable(test.min_length, units.balanced, units.gaps)
        return replace(self, batch=panel.whole(), panel=panel, drop_units=False), test

    def checked(self, test: Test, method: NullDistribution | Bootstrap, runner: Runner) -> Runner:
        panel, units, resampled = self.panel, units_of(test), isinstance(method, Bootstrap)
        check_layout(test, panel, units.balanced, units.gaps, units.instead)
        if len(panel.names) < units.fewest:
            raise PanelError(
                f"{test.name} needs at least {units.fewest} units, with a column for each.",
                "one unit",
            )
        if isinstance(method, Bootstrap):
            check_scheme(test, method, panel)
        if panel.balanced:
            test.check_max_lags(panel.size)
        elif runner.dtype == FLOAT32 and (resampled or units.means is None):
            return runner.careful()  # only a balanced panel can be narrowed as a whole
        return runner

    def evaluate(self, test: Test, runner: Runner) -> tuple[Found, NDArray[np.int8]]:
        means = units_of(test).means
        found = self._by_units(test, means, runner) if means else self._at_once(test, runner)
        return found, np.zeros(1, np.int8)

    def _by_units(self, test: Test, means: Means, runner: Runner) -> Found:
        """Run the units as a batch of series: on all cores, and with one program for any N."""
        each, status = evaluate(means.unit_test(test), self.panel.units, runner)
        if status.any():
            raise no_statistic(test, self.panel, np.flatnonzero(status))
        statistic = means.statistic(test, each["terms"].mean(axis=0))
        each["statistics"] = each.pop("statistic")
        whole = {"statistic": np.array([statistic]), "nobs": each["nobs"].sum(keepdims=True)}
        return whole | {f"unit_{name}": values[None] for name, values in each.items()}

    def _at_once(self, test: Test, runner: Runner) -> Found:
        check_values(test, self.panel)
        found, status = evaluate(test, self.batch, runner)
        if status.any():  # which blanks the outputs, so the units' own are computed again
            job, items = Job(_unit_statistics, (test,)), self.batch.columns.read(slice(None))
            ratios = runner.careful().over(job, items, points=items.size)
            raise no_statistic(test, self.panel, np.flatnonzero(np.isnan(ratios[0])))
        return {f"unit_{k}" if k in ("lags", "bandwidth") else k: x for k, x in found.items()}

    @property
    def pattern(self) -> Present | None:
        return None if self.panel.balanced else self.panel.present

    def period(self, index: Indices) -> str | None:
        return self.panel.period


@dataclass(frozen=True)
class PanelRelations(WholePanel):
    """One panel in which each unit has a ``y`` and regressors of its own."""

    regressors: tuple[Hashable, ...] = ()

    inputs = ("y", "x")

    @classmethod
    def read(cls, *data: Data, missing: Missing = "trim", **layout: Any) -> Self:
        drop_units = layout.pop("drop_units", False)
        columns, regressors = read_relations(*data, **layout)
        panel = as_panel(columns, missing)
        return cls(panel.whole(), panel, drop_units, tuple(regressors))

    def checked(self, test: Test, method: NullDistribution | Bootstrap, runner: Runner) -> Runner:
        runner = super().checked(test, method, runner)
        if runner.dtype != FLOAT32:
            return runner
        # No level can be taken out before rounding, as some of these statistics depend on it.
        steps, levels = (
            np.abs(x).max(1) for x in (np.diff(self.panel.values, axis=1), self.panel.values)
        )
        return runner if (steps > _VISIBLE_IN_FLOAT32 * levels).all() else runner.careful()

    def evaluate(self, test: Test, runner: Runner) -> tuple[Found, NDArray[np.int8]]:
        return self._at_once(test, runner), np.zeros(1, np.int8)


@dataclass(frozen=True, eq=False, kw_only=True)
class PanelDeclaration(Declaration[R]):
    """The declaration of a test on one panel."""

    shape: Shape = field(default_factory=lambda: Shape(ndim=2))
    sample: type[Sample] = WholePanel
    units: Units | Callable[[Options], Units] = field(default_factory=Units)


def units_of(test: Test) -> Units:
    """What a panel test declares about its units."""
    assert isinstance(test.procedure, PanelDeclaration)
    units = test.procedure.units
    units = units(test.options) if callable(units) else units
    if test.options.get("demean"):  # which ties the units together
        return replace(units, means=None, fewest=2)
    return units
