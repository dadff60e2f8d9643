"""The bootstrap: series times resamples as one batched job."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxroot.engine.buckets import Indices
from jaxroot.engine.compile_effort import not_yet_worth
from jaxroot.engine.layout import inner_layout
from jaxroot.engine.program import Job, Tree
from jaxroot.engine.progress import Advance
from jaxroot.engine.random_keys import Stream, derive_key, root_key
from jaxroot.engine.runner import Runner
from jaxroot.inference.evidence import (
    LEVELS,
    SMALL,
    Evidence,
    Reading,
    beyond_all,
    extremes,
    read_draws,
)
from jaxroot.inference.normal import ndtri
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.pivot import Floats, Outputs, rows
from jaxroot.inference.procedure import Test
from jaxroot.kernels.blocks.tracing import check_choice, precise
from jaxroot.processes.resampling import SCHEMES, Original, Scheme

_RESAMPLES_PER_FIT = 512
_DRAWS_AT_A_TIME = 2**20
_FIRST_ROUND = 128
"""The resamples that every series gets before any may stop: enough for a 1% critical value."""
_MOST_UNDRAWN = 512
"""A bootstrap of more resamples is asked for its far tail, and so draws them all."""


class Subjects(NamedTuple):
    """Series of one padded size to resample: observed data, or the replications of a study."""

    make: Job
    """From an item to its series, its length and the key of its resamples."""
    load: Callable[[Indices], Tree]
    """The items of some rows."""
    shared: Tree
    size: int
    rows: Indices
    first_count: int | None = None
    """How many rows there were before any stopped. All rounds run on the program for that many."""
    kernel: Job | None = None
    """The job that gave the statistics of observed data, and so is compiled already."""


def resolve_scheme(test: Test, spec: Bootstrap) -> Scheme:
    """The scheme asked for, or the test's own."""
    scheme = test.procedure.scheme if spec.scheme is None else spec.scheme
    scheme = scheme(test.options) if callable(scheme) else scheme
    if not isinstance(scheme, str):
        return scheme
    available = {**SCHEMES, **{own.name: own for own in test.procedure.pvalues.schemes}}
    check_choice("scheme", scheme, available)
    return available[scheme]


def describe_bootstrap(test: Test, spec: Bootstrap) -> str:
    """How a result names it."""
    name = resolve_scheme(test, spec).name
    count = f"{spec.reps:,} resamples"
    if spec.stop_after is not None:
        count = f"up to {count}, stopping after {spec.stop_after:,} as extreme as the data"
    return f"{name} bootstrap ({count}, seed {spec.seed})"


@precise
def resample(
    test: Test, scheme: Scheme, make: Job, shape: tuple[int, int], item: Tree, shared: Tree
) -> dict[str, Array]:
    """Fit the scheme to one series, then test (steps, block) resamples from a given number on."""
    (subject, first), (shared, traced) = item, shared
    test = test.having(**traced)
    y, length, key = make(subject, shared)
    draw = scheme.sampler(Original(y, length, test.hypothesis.order, test.options))
    numbers = first + jnp.arange(shape[0] * shape[1], dtype=jnp.uint32)
    keys = jax.vmap(jax.random.fold_in, (None, 0))(key, numbers).reshape(shape)

    def tested(key: Array) -> dict[str, Array]:
        outputs = test.apply(draw(key), length)
        return {name: outputs[name] for name in test.pivot.drawn}

    return lax.map(jax.vmap(tested), keys)


@precise
def _redraw(
    scheme: Scheme, order: int, settings: Any, make: Job, item: Tree, shared: Tree
) -> tuple[Array, Array]:
    """A round of one series' resamples themselves, from a given number on, and their lengths."""
    y, length, key = make(item[0], shared)
    draw = scheme.sampler(Original(y, length, order, dict(settings)))
    numbers = item[1] + jnp.arange(_FIRST_ROUND, dtype=jnp.uint32)
    return lax.map(lambda number: (draw(jax.random.fold_in(key, number)), length), numbers)


def _in_two_steps(
    test: Test, scheme: Any, subjects: Subjects, span: range, runner: Runner
) -> Outputs:
    """The draws of one small panel, for which compiling is nearly all the work.

    The resamples come from a program that serves every test with the same scheme, and go through
    the one that the data went through.
    """
    assert subjects.kernel is not None
    settings = tuple((name, value) for name, value in test.settings if name in scheme.options)
    subject, points = subjects.load(subjects.rows), test.points(subjects.size)
    job = Job(_redraw, (scheme, test.hypothesis.order, settings, subjects.make))
    firsts = np.array(span[::_FIRST_ROUND], np.uint32)
    rounds = runner.over(
        job, firsts, lambda some: (subject, some), points=points, shared=subjects.shared, quick=True
    )
    items = tuple(x.reshape(-1, *x.shape[2:])[: len(span)] for x in rounds)
    outputs = runner.over(subjects.kernel, items, points=points, like=1)
    return {name: outputs[name][None] for name in test.pivot.drawn}


def bootstrap_draws(
    test: Test,
    spec: Bootstrap,
    subjects: Subjects,
    runner: Runner,
    advance: Advance,
    span: range | None = None,
) -> Outputs:
    """The outputs of the resamples in ``span`` (default: all), each as (rows, resamples, ...).

    ``advance`` counts rows.
    """
    span = range(spec.reps) if span is None else span
    per_fit = _RESAMPLES_PER_FIT if spec.stop_after is None else _FIRST_ROUND
    points = test.points(subjects.size)
    first_round = min(spec.reps, per_fit)
    steps, block = inner_layout(runner.devices[0], points, first_round)
    per_item, count = steps * block, len(subjects.rows)
    items_per_row = -(-len(span) // per_item)

    def load(start: int, stop: int) -> Tree:
        row, part = np.divmod(np.arange(start, stop), items_per_row)
        loaded = subjects.load(subjects.rows[row[0] : row[-1] + 1])
        first = (span.start + part * per_item).astype(np.uint32)
        return jax.tree.map(lambda x: x[row - row[0]], loaded), first

    scheme = resolve_scheme(test, spec)
    alone = subjects.kernel and count == runner.capacity == 1 and hasattr(scheme, "options")
    if alone and not_yet_worth((test, spec.scheme, points), points * len(span), points * spec.reps):
        advance(1)
        return _in_two_steps(test, scheme, subjects, span, runner)
    if getattr(scheme, "draws_in_float32", False):  # whose rounding would show which program ran
        runner = replace(runner, optimised=True)
    traced = {name: test.options[name] for name in test.procedure.pvalues.traced}
    draws = runner.map(
        Job(
            resample, (test.having(**dict.fromkeys(traced)), scheme, subjects.make, (steps, block))
        ),
        count * items_per_row,
        load,
        points=points * per_item,
        shared=(subjects.shared, traced),
        advance=lambda items: advance(items / items_per_row),
        like=subjects.first_count and subjects.first_count * -(-first_round // per_item),
    )
    return {k: v.reshape(count, -1, *v.shape[3:])[:, : len(span)] for k, v in draws.items()}


def observed_series(item: tuple[Array, Array], root: Array) -> tuple[Array, Array, Array]:
    """A subject of the bootstrap. Every series gets the same key."""
    return *item, derive_key(root)


def draws_of_one(test: Test, y: Floats, size: int, spec: Bootstrap, runner: Runner) -> Outputs:
    """The outputs of the resamples of one series or system, padded to ``size``."""
    item = np.concatenate([y, np.zeros((size - len(y), *test.width))])[None], np.array([len(y)])
    root = root_key(spec.seed, Stream.BOOTSTRAP)
    subjects = Subjects(Job(observed_series), lambda rows: item, root, size, np.arange(1))
    return rows(bootstrap_draws(test, spec, subjects, runner, lambda done: None), 0)


def _read_if_stopped(test: Test, outputs: Outputs, draws: Outputs, count: int) -> Reading | None:
    """One row's reading, if ``count`` of its draws are at least as extreme as it is."""
    extreme = extremes(test, outputs, draws)
    places = np.flatnonzero(extreme == 1)
    if len(places) < count:
        return None
    # The draws before the last of those give this very p-value, and critical values to match.
    last = places[count - 1]
    pvalue = np.array([count / np.count_nonzero(~np.isnan(extreme[: last + 1]))])
    reading = read_draws(test, outputs, rows(draws, slice(max(last, _FIRST_ROUND))))
    if reading.pvalues is not None and reading.constants is not None:
        every = test.pivot.candidates(outputs, reading.constants)[:, 0]
        reading.pvalues[0, every == every[reading.curve]] = pvalue  # two names may be one statistic
    return replace(reading, pvalue=pvalue, score=ndtri(np.minimum(pvalue, count / (count + 1))))


def _read_if_out_of_reach(
    test: Test, outputs: Outputs, draws: Outputs, reps: int
) -> Reading | None:
    """One row's reading, if it lies so far beyond its draws that the rest would not reach it."""
    if reps > _MOST_UNDRAWN or not beyond_all(test, outputs, draws):
        return None
    reading, least = read_draws(test, outputs, draws), np.array([1 / (1 + reps)])
    every = None if reading.pvalues is None else np.full_like(reading.pvalues, least[0])
    return replace(reading, pvalue=least, score=ndtri([1 / (2 + reps)]), pvalues=every)


@precise
def _other_pvalue(
    test: Test, other_null: Callable[..., Array], make: Job, item: Tree, shared: Tree
) -> Array:
    y, length, _ = make(item, shared)
    return other_null(y, test.options.get("trend", "c"), length)


def with_other_null(
    test: Test, spec: Bootstrap, found: Evidence, subjects: Sequence[Subjects], runner: Runner
) -> Evidence:
    """Raise the small p-values to that of the scheme's ``other_null``, if it has one.

    At a usual level where only that keeps a row from rejecting, the critical value is NaN.
    """
    if (other_null := getattr(resolve_scheme(test, spec), "other_null", None)) is None:
        return found
    parts = []
    for group in subjects:
        if not (index := group.rows[found.pvalue[group.rows] < LEVELS[SMALL]]).size:
            continue
        job, points = Job(_other_pvalue, (test, other_null, group.make)), test.points(group.size)
        least = runner.over(job, index, group.load, points=points, shared=group.shared)
        least, own = least.astype(float), found.part(index)
        holds = least.clip(0, LEVELS[SMALL])[:, None] > LEVELS
        weaker = replace(
            own,
            pvalue=np.maximum(own.pvalue, least),
            score=np.maximum(own.score, ndtri(least).clip(max=8)),
            curves=np.where(holds & (own.pvalue[:, None] <= LEVELS), np.nan, own.curves),
        )
        parts.append((index, weaker))
    return found.revised(parts, found.source)


def bootstrap(
    test: Test,
    outputs: Outputs,
    subjects: Sequence[Subjects],
    spec: Bootstrap,
    runner: Runner,
    advance: Advance,
) -> Evidence:
    """Read each row against its own resamples, a bounded number of rows at a time.

    If rows may stop early, they draw in rounds, each as long as all before it. A resample depends
    only on its number, so neither the rounds nor the other rows affect a p-value.
    """
    first_round = spec.reps if spec.stop_after is None else _FIRST_ROUND
    rounds = 1 + (-(-spec.reps // first_round) - 1).bit_length()

    def readings(group: Subjects, earlier: Outputs, done: int) -> Iterator[tuple[Indices, Reading]]:
        """For rows that have been through ``done`` rounds, whose draws were ``earlier``."""
        span = range(first_round * (2**done // 2), min(spec.reps, first_round * 2**done))
        at_a_time = max(1, _DRAWS_AT_A_TIME // span.stop)
        for start in range(0, len(group.rows), at_a_time):
            part, going_on = slice(start, start + at_a_time), []
            own = group._replace(rows=group.rows[part])
            draws = bootstrap_draws(test, spec, own, runner, lambda n: advance(n / rounds), span)
            if earlier:
                draws = {k: np.concatenate([earlier[k][part], v], axis=1) for k, v in draws.items()}
            for i, row in enumerate(own.rows[:, None]):
                found = test, rows(outputs, row), rows(draws, i)
                reading = _read_if_stopped(*found, spec.stop_after) if spec.stop_after else None
                if spec.stop_after and not done and span.stop < spec.reps:
                    reading = reading or _read_if_out_of_reach(*found, spec.reps)
                if reading:
                    advance(1 - (done + 1) / rounds)
                    yield row, reading
                elif span.stop == spec.reps:
                    yield row, read_draws(*found)
                else:
                    going_on.append(i)
            left = own._replace(rows=own.rows[going_on])
            yield from readings(left, rows(draws, going_on), done + 1)

    if spec.stop_after is not None:
        subjects = [group._replace(first_count=len(group.rows)) for group in subjects]
    parts = (part for group in subjects for part in readings(group, {}, 0))
    count, source = len(outputs["statistic"]), describe_bootstrap(test, spec)
    found = Evidence.gather(parts, count, test.side, source, 1 / (1 + spec.reps))
    return with_other_null(test, spec, found, subjects, runner)
