"""Draws of a statistic under its null process."""

import functools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import jax
import numpy as np
from jax import Array

from jaxroot.engine.buckets import Indices, buckets, groups
from jaxroot.engine.keys import Stream, derive_key, root_key
from jaxroot.engine.program import Job, Tree
from jaxroot.engine.runner import Runner, numbers
from jaxroot.inference.evidence import Evidence, Reading, read_draws
from jaxroot.inference.laws import Lengths, Reference
from jaxroot.inference.memory import Memory
from jaxroot.inference.options import Simulation
from jaxroot.inference.pivot import Outputs, rows
from jaxroot.inference.procedure import Test
from jaxroot.kernels.blocks.tracing import precise
from jaxroot.processes.filters import integrate
from jaxroot.processes.innovations import flat_normal

_recent_draws: Memory[Outputs] = Memory(64 * 2**20)


def sizes_for(test: Test, lengths: Lengths, repeats: int = 1) -> list[tuple[int, Indices]]:
    """The array sizes at which to run a test, each with the positions of its series."""
    return buckets(lengths, repeats) if test.takes("length") else list(groups(lengths))


@precise
def null_draw(test: Test, size: int, number: Array, shared: Tree) -> dict[str, Array]:
    """One replication. Its first ``length`` points do not depend on the padded ``size``."""
    root, length, process = shared
    key = derive_key(root, number)
    if process is not None:
        return test.compared(process.sample(key, size))
    cumulate = functools.partial(integrate, order=test.hypothesis.order)
    shocks = flat_normal(key, (size, *test.width))
    return test.compared(
        jax.vmap(cumulate, 1, 1)(shocks) if test.width else cumulate(shocks), length
    )


def null_draws(
    test: Test, lengths: Lengths, spec: Simulation, runner: Runner
) -> Iterator[tuple[int, Outputs]]:
    """Each of some distinct lengths, in no set order, with its draws."""
    process, root = test.procedure.process, root_key(spec.seed, Stream.SIMULATION)
    plan = sizes_for(test, lengths, spec.reps) if process is None else list(groups(lengths))
    with runner.bar(len(lengths) * spec.reps, f"{test.procedure.name} null") as advance:
        for size, positions in plan:
            job, points = Job(null_draw, (test, size)), test.points(size)
            for length in lengths[positions].tolist():
                shared = (root, length, process)
                yield (
                    length,
                    runner.map(
                        job, spec.reps, numbers, points=points, shared=shared, advance=advance
                    ),
                )


@dataclass(frozen=True)
class Simulated(Reference):
    """Count null draws at the length of each series."""

    spec: Simulation

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        spec, positions = self.spec, dict(groups(lengths))
        every = _recent_draws.recall(
            (test, spec, runner.dtype),
            positions,
            lambda absent: null_draws(test, np.array(absent), spec, runner),
        )
        parts = (
            (positions[length], read_draws(test, rows(outputs, positions[length]), draws))
            for length, draws in every
        )
        return counted(test, parts, len(lengths), spec)


def counted(
    test: Test, parts: Iterable[tuple[Indices | slice, Reading]], count: int, spec: Simulation
) -> Evidence:
    """The evidence of rows that were read against the draws of a simulation."""
    source = f"simulation of the {null_name(test)} ({spec.reps:,} draws, seed {spec.seed})"
    return Evidence.gather(parts, count, test.side, source, 1 / (1 + spec.reps))


def null_name(test: Test) -> str:
    """How a result names the null process."""
    return "Gaussian null" if test.procedure.process is None else "declared null process"
