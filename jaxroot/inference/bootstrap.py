"""The bootstrap: series times resamples as one batched job."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxroot.engine.buckets import Indices
from jaxroot.engine.layout import cache_block
from jaxroot.engine.program import Job, Tree
from jaxroot.engine.progress import Advance
from jaxroot.engine.runner import Runner
from jaxroot.inference.evidence import Evidence, Reading, read_draws
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.pivot import Outputs, rows
from jaxroot.inference.procedure import Test
from jaxroot.kernels.blocks.tracing import check_choice, precise
from jaxroot.processes.resampling import SCHEMES, Scheme

_RESAMPLES_PER_FIT = 512
_DRAWS_AT_A_TIME = 2**20


class Subjects(NamedTuple):
    """Series of one padded size to resample: observed data, or the replications of a study."""

    make: Job
    """From an item to its series, its length and the key of its resamples."""
    load: Callable[[Indices], Tree]
    """The items of some rows."""
    shared: Tree
    size: int
    rows: Indices


def resolve_scheme(test: Test, spec: Bootstrap) -> Scheme:
    """The scheme asked for, or the test's own."""
    scheme = test.procedure.scheme if spec.scheme is None else spec.scheme
    if not isinstance(scheme, str):
        return scheme
    available = {**SCHEMES, **{own.name: own for own in test.procedure.pvalues.schemes}}
    check_choice("scheme", scheme, available)
    return available[scheme]


def describe_bootstrap(test: Test, spec: Bootstrap) -> str:
    """How a result names it."""
    name = resolve_scheme(test, spec).name
    return f"{name} bootstrap ({spec.reps:,} resamples, seed {spec.seed})"


@precise
def resample(
    test: Test, scheme: Scheme, make: Job, shape: tuple[int, int], item: Tree, shared: Tree
) -> dict[str, Array]:
    """Fit the scheme to one series, then test (steps, block) resamples from a given number on."""
    subject, first = item
    y, length, key = make(subject, shared)
    draw = scheme.sampler(y, length, test.hypothesis.order, test.options)
    numbers = first + jnp.arange(shape[0] * shape[1], dtype=jnp.uint32)
    keys = jax.vmap(jax.random.fold_in, (None, 0))(key, numbers).reshape(shape)
    return lax.map(jax.vmap(lambda own: test.compared(draw(own), length)), keys)


def bootstrap_draws(
    test: Test, spec: Bootstrap, subjects: Subjects, runner: Runner, advance: Advance
) -> Outputs:
    """The outputs of all resamples, each as (rows, reps, ...). ``advance`` counts rows."""
    points = test.points(subjects.size)
    block = 1 if spec.reps == 1 else cache_block(points)
    steps = min(16, -(-min(spec.reps, _RESAMPLES_PER_FIT) // block))
    per_item, count = steps * block, len(subjects.rows)
    items_per_row = -(-spec.reps // per_item)

    def load(start: int, stop: int) -> Tree:
        row, part = np.divmod(np.arange(start, stop), items_per_row)
        loaded = subjects.load(subjects.rows[row[0] : row[-1] + 1])
        return jax.tree.map(lambda x: x[row - row[0]], loaded), (part * per_item).astype(np.uint32)

    draws = runner.map(
        Job(resample, (test, resolve_scheme(test, spec), subjects.make, (steps, block))),
        count * items_per_row,
        load,
        points=points * per_item,
        shared=subjects.shared,
        advance=lambda items: advance(items / items_per_row),
    )
    return {k: v.reshape(count, -1, *v.shape[3:])[:, : spec.reps] for k, v in draws.items()}


def bootstrap(
    test: Test,
    outputs: Outputs,
    subjects: Sequence[Subjects],
    spec: Bootstrap,
    runner: Runner,
    advance: Advance,
) -> Evidence:
    """Read each row against its own resamples, a bounded number of rows at a time."""
    at_a_time = max(1, _DRAWS_AT_A_TIME // spec.reps)

    def readings() -> Iterator[tuple[Indices, Reading]]:
        for group in subjects:
            for start in range(0, len(group.rows), at_a_time):
                index = group.rows[start : start + at_a_time]
                draws = bootstrap_draws(test, spec, group._replace(rows=index), runner, advance)
                for i, row in enumerate(index[:, None]):
                    yield row, read_draws(test, rows(outputs, row), rows(draws, i))

    count, source = len(outputs["statistic"]), describe_bootstrap(test, spec)
    return Evidence.gather(readings(), count, test.side, source, 1 / (1 + spec.reps))
