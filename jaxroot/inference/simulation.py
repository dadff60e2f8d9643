"""Draws of a statistic under its null process."""

import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxroot.engine.buckets import Indices, buckets, groups, size_class
from jaxroot.engine.program import Job, Tree
from jaxroot.engine.progress import Advance
from jaxroot.engine.random_keys import Stream, derive_key, root_key
from jaxroot.engine.runner import Runner, numbers
from jaxroot.inference.evidence import Evidence, read_draws
from jaxroot.inference.memory import Memory
from jaxroot.inference.options import Simulation
from jaxroot.inference.pivot import Outputs, rows
from jaxroot.inference.procedure import Lengths, NullDistribution, Present, Test
from jaxroot.kernels.blocks.tracing import precise
from jaxroot.processes.filters import integrate, integrate_seasons
from jaxroot.processes.innovations import flat_normal

_recent_draws = Memory(128 * 2**20)


def sizes_for(test: Test, lengths: Lengths, repeats: int = 1) -> list[tuple[int, Indices]]:
    """The array sizes at which to run a test, each with the positions of its series."""
    return buckets(lengths, repeats, test.points) if test.takes("length") else list(groups(lengths))


@precise
def null_draw(
    test: Test, size: int, fields: tuple[str, ...], number: Array, shared: Tree
) -> dict[str, Array]:
    """One replication. Its first ``length`` points do not depend on the padded ``size``."""
    root, length, process, present = shared
    key = derive_key(root, number)
    cumulate = functools.partial(integrate, order=test.hypothesis.order)
    if process is not None:
        y, length = process.sample(key, size), None
    elif present is not None:
        units = jax.vmap(cumulate)(flat_normal(key, present.shape))
        y, length = jnp.where(present, units, jnp.nan).T, None
    else:
        shocks = flat_normal(key, (size, *test.width))
        each = jax.vmap(cumulate, 1, 1) if test.width else cumulate
        y = (jax.vmap(each, 1, 1) if len(test.width) > 1 else each)(shocks)
        y = integrate_seasons(y, test.options["period"]) if test.hypothesis.seasonal else y
    outputs = test.procedure.pvalues.under_null(test).apply(y, length)
    return {name: outputs[name] for name in fields}


@dataclass(frozen=True, eq=False)
class Draws:
    """A test's outputs under its null. Each replication depends on the seed and its number."""

    test: Test
    seed: int
    fields: tuple[str, ...] = ()
    """The outputs to keep; by default, those that the test's pivot reads."""
    present: Present | None = None
    """For a panel: draw independent units, each observed on these dates."""

    def at(self, length: int, size: int, span: range, runner: Runner, advance: Advance) -> Outputs:
        """The replications with the numbers ``span``, of one length padded to ``size``."""
        test, root = self.test, root_key(self.seed, Stream.SIMULATION)
        return runner.map(
            Job(null_draw, (test, size, self.fields or test.pivot.fields)),
            len(span),
            functools.partial(_numbers_of, span),
            points=test.points(size),
            shared=(root, length, test.procedure.process, self.present),
            advance=advance,
        )

    def __call__(self, spans: Mapping[int, range], runner: Runner) -> Iterator[tuple[int, Outputs]]:
        """Each length, in no set order, with the replications whose numbers ``spans`` gives it."""
        test, lengths, total = self.test, np.array(list(spans)), sum(map(len, spans.values()))
        padded = test.procedure.process is None and self.present is None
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
        pattern = None if self.present is None else np.packbits(self.present).tobytes()
        subject = ("draws", self.test, self.seed, self.fields, pattern)

        def draw(absent: list[tuple[int, range]]) -> Iterator[tuple[tuple[int, range], Outputs]]:
            return (((n, spans[n]), drawn) for n, drawn in self(dict(absent), runner))

        found = _recent_draws.recall(subject, spans.items(), draw, runner)
        return ((n, drawn) for (n, _), drawn in found)


def _numbers_of(span: range, start: int, stop: int) -> Tree:
    return numbers(span.start + start, span.start + stop)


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
        every = Draws(test, spec.seed, present=self.present).remembered(spans, runner)
        parts = (
            (positions[length], read_draws(test, rows(outputs, positions[length]), draws))
            for length, draws in every
        )
        source = f"simulation of the {null_name(test)} ({spec.reps:,} draws, seed {spec.seed})"
        return Evidence.gather(parts, len(lengths), test.side, source, 1 / (1 + spec.reps))


def null_name(test: Test) -> str:
    """How a result names the null process."""
    return "Gaussian null" if test.procedure.process is None else "declared null process"
