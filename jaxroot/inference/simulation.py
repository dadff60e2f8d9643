"""Draws of a statistic under its null process."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxroot.engine.buckets import Indices, buckets, groups, size_class
from jaxroot.engine.program import Job, Tree
from jaxroot.engine.progress import Advance
from jaxroot.engine.random_keys import Stream, derive_key, root_key
from jaxroot.engine.runner import Runner, numbers
from jaxroot.inference.anchors import Anchor
from jaxroot.inference.evidence import Evidence, Summary, read_draws, summarise
from jaxroot.inference.memory import Memory
from jaxroot.inference.options import Simulation
from jaxroot.inference.pivot import Outputs, rows
from jaxroot.inference.procedure import Lengths, NullDistribution, Present, Test
from jaxroot.kernels.blocks.tracing import precise
from jaxroot.processes.filters import integrate, integrate_seasons
from jaxroot.processes.innovations import flat_normal

_recent_draws, _summaries = Memory(128 * 2**20), Memory(4 * 2**20)


def sizes_for(test: Test, lengths: Lengths, repeats: int = 1) -> list[tuple[int, Indices]]:
    """The array sizes at which to run a test, each with the positions of its series."""
    return buckets(lengths, repeats, test.points) if test.takes("length") else list(groups(lengths))


Maker = Callable[[Test, Array, int, Array, Tree], tuple[Array, Array | None]]
"""From a test, a key, a size, a length and what is given: null data, and their length if padded."""


def _gaussian(test: Test, key: Array, size: int, length: Array, given: Tree) -> tuple[Array, Any]:
    """Gaussian data, unless the test declares a process. A panel may lack some values."""
    cumulate = partial(integrate, order=test.hypothesis.order)
    if test.procedure.process is not None:
        return given.sample(key, size), None
    if given is not None:
        units = jax.vmap(cumulate)(flat_normal(key, given.shape))
        return jnp.where(given, units, jnp.nan).T, None
    each = jax.vmap(cumulate, 1, 1) if test.width else cumulate
    y = (jax.vmap(each, 1, 1) if len(test.width) > 1 else each)(
        flat_normal(key, (size, *test.width))
    )
    return integrate_seasons(y, test.options["period"]) if test.hypothesis.seasonal else y, length


@precise
def null_draw(
    test: Test, make: Maker, size: int, fields: tuple[str, ...], number: Array, shared: Tree
) -> dict[str, Array]:
    """One replication. Its first ``length`` points do not depend on the padded ``size``."""
    root, length, given = shared
    data = make(test, derive_key(root, number), size, length, given)
    outputs = test.procedure.pvalues.under_null(test).apply(*data)
    return {name: outputs[name] for name in fields}


@dataclass(frozen=True, eq=False)
class Draws:
    """A test's outputs under its null. Each replication depends on the seed and its number."""

    test: Test
    seed: int
    fields: tuple[str, ...] = ()
    """The outputs to keep; by default, those that the test's pivot reads."""
    given: Tree = None
    """Arrays for ``make``. By default, the dates on which each unit of a panel is observed."""
    make: Maker = _gaussian

    @property
    def _subject(self) -> Hashable:
        given = tuple((x.shape, x.tobytes()) for x in jax.tree.leaves(self.given))
        return self.test, self.seed, self.fields, self.make, given

    def at(self, length: int, size: int, span: range, runner: Runner, advance: Advance) -> Outputs:
        """The replications with the numbers ``span``, of one length padded to ``size``."""
        test, root = self.test, root_key(self.seed, Stream.SIMULATION)
        process = test.procedure.process
        return runner.map(
            Job(null_draw, (test, self.make, size, self.fields or test.pivot.fields)),
            len(span),
            lambda start, stop: numbers(span.start + start, span.start + stop),
            points=test.points(size),
            shared=(root, length, self.given if process is None else process),
            advance=advance,
        )

    def __call__(self, spans: Mapping[int, range], runner: Runner) -> Iterator[tuple[int, Outputs]]:
        """Each length, in no set order, with the replications whose numbers ``spans`` gives it."""
        test, lengths, total = self.test, np.array(list(spans)), sum(map(len, spans.values()))
        padded = test.procedure.process is None and self.given is None
        plan = sizes_for(test, lengths, total // len(spans)) if padded else groups(lengths)
        with runner.bar(total, f"{test.name} null") as advance:
            for size, positions in plan:
                if padded and test.takes("length"):
                    size = size_class(size, total * test.points(size) // size)
                for length in lengths[positions].tolist():
                    yield length, self.at(length, size, spans[length], runner, advance)

    def remembered(
        self, spans: Mapping[int, range], runner: Runner
    ) -> Iterator[tuple[int, Outputs]]:
        """The same, without drawing again what this process or an earlier one has drawn."""

        def draw(absent: list[tuple[int, range]]) -> Iterator[tuple[tuple[int, range], Outputs]]:
            return (((n, spans[n]), drawn) for n, drawn in self(dict(absent), runner))

        found = _recent_draws.recall(("draws", self._subject), spans.items(), draw, runner)
        return ((n, drawn) for (n, _), drawn in found)

    def summaries(self, reps: Mapping[Anchor, int], runner: Runner) -> dict[Anchor, Summary]:
        """Of so many replications at each anchor. They too are remembered."""

        def simulate(absent: list[Any]) -> Iterator[tuple[Any, Outputs]]:
            with runner.bar(sum(n for _, n in absent), f"{self.test.name} null") as advance:
                for anchor, count in absent:
                    drawn = self.at(anchor.length, anchor.size, range(count), runner, advance)
                    yield (anchor, count), summarise(self.test, drawn)._asdict()

        found = _summaries.recall(("summary", self._subject), reps.items(), simulate, runner)
        return {anchor: Summary(**arrays) for (anchor, _), arrays in found}


@dataclass(frozen=True, eq=False)
class Simulated(NullDistribution):
    """Count null draws at the length of each series."""

    spec: Simulation
    present: Present | None = None

    def given(self, present: Present) -> NullDistribution:
        return replace(self, present=present)

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        spec, positions = self.spec, dict(groups(lengths))
        spans = dict.fromkeys(positions, range(spec.reps))
        every = Draws(test, spec.seed, given=self.present).remembered(spans, runner)
        parts = (
            (positions[length], read_draws(test, rows(outputs, positions[length]), draws))
            for length, draws in every
        )
        source = f"simulation of the {null_name(test)} ({spec.reps:,} draws, seed {spec.seed})"
        return Evidence.gather(parts, len(lengths), test.side, source, 1 / (1 + spec.reps))


def null_name(test: Test) -> str:
    """How a result names the null process."""
    return "Gaussian null" if test.procedure.process is None else "declared null process"
