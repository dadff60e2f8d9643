"""The declaration of a panel test, and its null distribution on independent units."""

import abc
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from jaxroot.engine.keys import Stream, derive_key, root_key
from jaxroot.engine.program import Job, Tree
from jaxroot.engine.runner import Runner, numbers
from jaxroot.inference.evidence import Evidence, read_curve, read_draws, summarise
from jaxroot.inference.laws import Lengths, Reference
from jaxroot.inference.memory import Memory
from jaxroot.inference.options import Simulation
from jaxroot.inference.pivot import Floats, Outputs
from jaxroot.inference.procedure import Procedure, Test
from jaxroot.inference.simulation import counted, sizes_for
from jaxroot.kernels.blocks.tracing import precise
from jaxroot.kernels.panel.units import Terms
from jaxroot.processes.filters import integrate
from jaxroot.processes.innovations import flat_normal

Mask = NDArray[np.bool_]

_SEED = 0
_LEAST_POOL, _POOL_FOR_EACH_UNIT = 50_000, 200
"""The error of a pool's mean moves the null by at most 200^(-1/2) = 0.07 standard deviations."""
_WIDEST = 100
_UNITS_TO_DRAW, _LEAST_PANELS, _MOST_PANELS = 200_000, 3_000, 20_000

_recent: Memory[Any] = Memory(64 * 2**20)


@dataclass(frozen=True, eq=False, kw_only=True)
class PanelProcedure(Procedure):
    """The declaration of a test on one panel."""

    ndim: int = field(default=2, repr=False)
    balanced: bool = True
    """Whether all units must cover the same dates."""
    gaps: bool = False
    """Whether values may be missing inside a unit."""
    unit: Procedure | None = field(default=None, repr=False)
    """For a statistic that depends only on means over units: the kernel of one unit's terms."""
    combine: Callable[[Test, Terms, int], Any] | None = field(default=None, repr=False)
    """From those means and the number of units to the statistic."""
    unit_name: str = "statistic"
    """What the table of units calls a unit's own statistic."""


def unit_test(test: Test) -> Test | None:
    """The test of one unit from which a panel test is made, if there is one."""
    unit = getattr(test.procedure, "unit", None)
    if unit is None:
        return None
    return unit.bind(**{name: test.options[name] for name in unit.bind().options})


def combined(test: Test, means: Terms) -> Floats:
    """The panel statistic from the means of its units' terms."""
    assert isinstance(test.procedure, PanelProcedure)
    assert test.procedure.combine is not None
    return test.procedure.combine(test, means, test.width[0])


@dataclass(frozen=True, eq=False)
class PanelNull(Reference):
    """Independent Gaussian units, observed on the dates on which the real ones were."""

    present: Mask | None = None
    """(units, dates); by default a balanced panel."""

    def observed(self, present: Mask) -> Self:
        """This null for a panel with a given pattern of missing values."""
        return replace(self, present=present)

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        """See `Reference.evidence`. All panels have one length."""
        whole = np.ones((*test.width, lengths[0]), bool)
        return self._evidence(
            test, outputs, whole if self.present is None else self.present, runner
        )

    @abc.abstractmethod
    def _evidence(
        self, test: Test, outputs: Outputs, present: Mask, runner: Runner
    ) -> Evidence: ...


def _remembered(key: tuple[Any, ...], compute: Callable[[], Any]) -> Any:
    ((_, value),) = _recent.recall(key, [0], lambda _: [(0, compute())])
    return value


def _calibrated(test: Test, outputs: Outputs, statistics: Floats, origin: str) -> Evidence:
    reading = read_curve(test, outputs, summarise(test, {"statistic": statistics}))
    source = f"independent Gaussian units with this panel's size and options ({origin})"
    return Evidence.gather([(slice(None), reading)], len(reading.pvalue), test.side, source)


@precise
def _unit_terms(unit: Test, size: int, item: tuple[Array, Array], root: Array) -> Array:
    number, length = item
    shocks = jax.random.normal(derive_key(root, number), (size,))
    return unit.apply(integrate(shocks, unit.hypothesis.order), length)["terms"]


def _draw_pool(unit: Test, lengths: Lengths, runner: Runner) -> Floats:
    """The terms of one null unit for each entry of ``lengths``."""
    root, parts, order = root_key(_SEED, Stream.SIMULATION), [], []
    with runner.bar(len(lengths), f"{unit.procedure.name} null") as advance:
        for size, index in sizes_for(unit, lengths):

            def load(start: int, stop: int, index: Lengths = index) -> Tree:
                return index[start:stop].astype(np.uint32), lengths[index[start:stop]]

            job, points = Job(_unit_terms, (unit, size)), unit.points(size)
            parts.append(
                runner.map(job, len(index), load, points=points, shared=root, advance=advance)
            )
            order.append(index)
    return np.concatenate(parts, dtype=float)[np.argsort(np.concatenate(order))]


def random_sums(pool: Floats, count: int, draws: int, rng: np.random.Generator) -> Floats:
    """Sums of ``count`` random rows of ``pool``, by doubling: the cost grows as ``log(count)``."""
    block = np.resize(pool, (draws, pool.shape[1]))
    block += pool.mean(axis=0) - block.mean(axis=0)
    total = np.zeros_like(block)
    while count:
        if count % 2:
            total += block.take(rng.permutation(draws), axis=0)
        count //= 2
        block += block.take(rng.permutation(draws), axis=0) if count else 0
    return total


class Recombined(PanelNull):
    """For a statistic of means over units: simulate single units, and deal them into panels."""

    def _evidence(self, test: Test, outputs: Outputs, present: Mask, runner: Runner) -> Evidence:
        unit, count = unit_test(test), len(present)
        assert unit is not None
        lengths, counts = np.unique(present.sum(axis=1), return_counts=True)
        draws = max(_LEAST_POOL, _POOL_FOR_EACH_UNIT * count)
        sizes = counts * draws // count
        pool = _remembered(
            (unit, runner.dtype, lengths.tobytes(), sizes.tobytes()),
            lambda: _draw_pool(unit, np.repeat(lengths, sizes), runner),
        )
        rng, total = np.random.default_rng(_SEED), 0 * pool[0]
        for part, share in zip(np.split(pool, np.cumsum(sizes)[:-1]), counts, strict=True):
            total = total + random_sums(part[np.isfinite(part).all(axis=1)], share, draws, rng)
        origin = f"{len(pool):,} simulated units, recombined"
        return _calibrated(test, outputs, combined(test, total.T / count), origin)


@precise
def _null_panel(test: Test, number: Array, shared: Tree) -> tuple[Array, Array]:
    """A null panel's statistic, and the variance of its units' statistics."""
    root, present = shared
    shocks = flat_normal(derive_key(root, number), present.shape)
    units = jax.vmap(lambda x: integrate(x, test.hypothesis.order))(shocks)
    outputs = test.apply(jnp.where(present, units, jnp.nan).T)
    return outputs["statistic"], jnp.var(outputs["unit_statistics"], ddof=1)


def _draw_panels(test: Test, present: Mask, spec: Simulation, runner: Runner) -> tuple[Any, Any]:
    test = replace(test, width=present.shape[:1])
    shared, points = (root_key(spec.seed, Stream.SIMULATION), present), test.points(len(present.T))

    def draw() -> Tree:
        with runner.bar(spec.reps, f"{test.procedure.name} null") as advance:
            job = Job(_null_panel, (test,))
            return runner.map(
                job, spec.reps, numbers, points=points, shared=shared, advance=advance
            )

    return _remembered((test, spec, runner.dtype, np.packbits(present).tobytes(), points), draw)


class CommonMean(PanelNull):
    """For a mean of unit statistics that are tied by common regressors: simulate whole panels.

    The variance of such a mean is a common part plus a part that falls as 1/N. So a wide panel is
    stood in for by an even selection of its units, and the surplus variance is taken out.
    """

    def _evidence(self, test: Test, outputs: Outputs, present: Mask, runner: Runner) -> Evidence:
        count, drawn = len(present), min(len(present), _WIDEST)
        by_span = np.lexsort((present.argmax(axis=1), present.sum(axis=1)))
        selection = present[by_span[(2 * np.arange(drawn) + 1) * count // (2 * drawn)]]
        reps = min(_MOST_PANELS, max(_LEAST_PANELS, _UNITS_TO_DRAW // drawn))
        statistics, spread = _draw_panels(test, selection, Simulation(reps, _SEED), runner)
        origin = f"{reps:,} simulated panels"
        if drawn < count:
            centre, variance = np.nanmean(statistics), np.nanvar(statistics)
            surplus = np.nanmean(spread) * (1 / drawn - 1 / count)
            statistics = centre + (statistics - centre) * np.sqrt(max(1 - surplus / variance, 0.1))
            origin += f" of {drawn} units, rescaled"
        return _calibrated(test, outputs, statistics, origin)


@dataclass(frozen=True, eq=False)
class WholePanels(PanelNull):
    """``inference="simulation"`` for an unbalanced panel."""

    spec: Simulation = field(kw_only=True)

    def _evidence(self, test: Test, outputs: Outputs, present: Mask, runner: Runner) -> Evidence:
        draws = {"statistic": _draw_panels(test, present, self.spec, runner)[0]}
        parts = [(slice(None), read_draws(test, outputs, draws))]
        return counted(test, parts, len(outputs["statistic"]), self.spec)
