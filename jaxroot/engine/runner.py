"""Feed items to a compiled job, call by call, and gather what comes back."""

import collections
import contextlib
import functools
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import DTypeLike

from jaxroot.engine.compile_effort import plan
from jaxroot.engine.forking import check_not_forked
from jaxroot.engine.in_place import Stretches
from jaxroot.engine.layout import (
    Device,
    Layout,
    aligned_empty,
    choose_layout,
    chosen_devices,
    float64_device,
    has_float64,
    is_accelerator,
)
from jaxroot.engine.precision import FLOAT64, resolve_dtype
from jaxroot.engine.program import Job, Tree, compiled
from jaxroot.engine.progress import Advance, progress_bar
from jaxroot.engine.settings import own_settings
from jaxroot.engine.workers import Watch, Workers, check_wanted, outcome

Load = Callable[[int, int], Tree]
"""Gives the items ``start..stop``, as `Stretches` or along the first axis of each array."""


def numbers(start: int, stop: int) -> Tree:
    """The ``Load`` whose items are their own numbers."""
    return np.arange(start, stop, dtype=np.uint32)


def _joined(blocks: Any) -> Tree:
    """One row for each item of all blocks. An output may be empty, so no size is left to infer."""
    count, size, *rest = blocks.shape
    return np.asarray(blocks).reshape(count * size, *rest)


def _stored(results: Tree, count: int, part: Tree, place: slice) -> Tree:
    """The results of ``count`` items, made if this is their first part, with that part in place."""
    if results is None:
        results = jax.tree.map(lambda x: np.empty((count, *x.shape[1:]), x.dtype), part)
    for whole, piece in zip(*map(jax.tree.leaves, (results, part)), strict=True):
        whole[place] = piece[: place.stop - place.start]
    return results


@dataclass(frozen=True)
class Runner:
    """Where and how work runs. The results depend on ``dtype`` alone."""

    dtype: np.dtype[Any]
    devices: tuple[Device, ...]
    progress: bool | None = None
    optimised: bool = False
    """Whether even a small job gets optimised code."""

    @classmethod
    def create(cls, dtype: DTypeLike | None = None, progress: bool | None = None) -> "Runner":
        """A runner on the devices that the user has left to JAX."""
        check_not_forked()
        if progress not in (None, False, True):
            raise ValueError(f"progress must be True, False or None, not {progress!r}.")
        runner = cls(resolve_dtype(dtype), chosen_devices(), progress)
        if runner.dtype == FLOAT64 and not has_float64(runner.devices[0]):
            note = "A TPU has no float64, so this runs on the CPU; leave dtype out to use the TPU."
            warnings.warn(note, stacklevel=2)
            return runner.careful()
        return runner

    @property
    def capacity(self) -> int:
        """Roughly how many CPUs' worth of work the devices should be given at a time."""
        return sum(32 if is_accelerator(device) else 1 for device in self.devices)

    @property
    def reads_in_place(self) -> bool:
        """Whether a ``Load`` may give `Stretches` of float64."""
        return self.dtype == FLOAT64 and len(self.devices) == 1 and self.capacity == 1

    def careful(self) -> "Runner":
        """A runner in float64 on one device of this host: its CPU, if JAX may use that."""
        return replace(self, dtype=FLOAT64, devices=(float64_device(),))

    def bar(self, total: float, label: str) -> contextlib.AbstractContextManager[Advance]:
        """A progress bar, if one is wanted; only the first host draws it."""
        return progress_bar(self.progress if jax.process_index() == 0 else False, total, label)

    def map(
        self,
        job: Job,
        count: int,
        load: Load,
        *,
        points: int,
        shared: Tree = (),
        advance: Advance | None = None,
        like: int | None = None,
        quick: bool = False,
    ) -> Tree:
        """Apply ``job`` to ``count`` >= 1 items, and stack its results as NumPy arrays.

        ``points`` is roughly how many numbers one item works through, and sizes the blocks. Items
        are loaded only as they are needed, so memory does not grow with ``count`` beyond the
        results. If a device runs out of memory, the blocks are halved and the work goes on. Calls
        that are planned ``like`` one number of items share a program, whatever their own counts.
        With ``quick``, the items go one by one through a program that is not optimised.
        """
        work = (self.devices, max(1, points), like or count)
        layout = choose_layout(*work) if self.optimised else plan((job, self.dtype), *work)
        layout = Layout(self.devices[:1], 1, 1, quick) if quick else layout
        with own_settings(self.dtype):
            shared = jax.tree.map(lambda x: self._cast(np.asarray(x)), shared)
            return self._gather(job, layout, count, load, shared, advance)

    def over(
        self, job: Job, items: Tree, load: Callable[[Tree], Tree] = lambda some: some, **plan: Any
    ) -> Tree:
        """`map`, for items that are at hand as arrays, or that ``load`` makes from some of them."""

        def part(start: int, stop: int) -> Tree:
            return load(jax.tree.map(lambda x: x[start:stop], items))

        return self.map(job, len(jax.tree.leaves(items)[0]), part, **plan)

    def _gather(
        self,
        job: Job,
        layout: Layout,
        count: int,
        load: Load,
        shared: Tree,
        advance: Advance | None,
    ) -> Tree:
        results, done = None, 0
        while done < count:
            try:
                for size, part in self._calls(job, layout, range(done, count), load, shared):
                    if size == count:
                        results = jax.tree.map(lambda x: x[:count].copy(), part)
                    else:
                        results = _stored(results, count, part, slice(done, done + size))
                    done += size
                    if advance is not None:
                        advance(size)
            except (jax.errors.JaxRuntimeError, ValueError) as error:  # first call; later calls
                smaller = layout.halved()
                # Hosts must stay in step, so one of them cannot change the layout by itself.
                if "RESOURCE_EXHAUSTED" not in str(error) or not smaller or layout.spans_hosts:
                    raise
                layout = smaller
        return results

    def _cast(self, x: Any) -> Any:
        if x.dtype == self.dtype:
            return x
        if x.dtype.kind not in "iub" and jnp.issubdtype(x.dtype, jnp.floating):
            with np.errstate(over="ignore"):  # an item that overflows is redone in float64
                return x.astype(self.dtype, copy=False)
        return x.astype(np.int32, copy=False) if x.dtype == np.int64 else x

    def _stack(self, x: Any, layout: Layout) -> Any:
        """Items as (steps, stride, ...), the last repeated to fill its block."""
        if isinstance(x, Stretches):
            return x.window(layout)
        x, shape = self._cast(x), (layout.steps, layout.stride, *x.shape[1:])
        if len(x) == layout.capacity:
            return x.reshape(shape)
        if isinstance(x, jax.Array):
            return x[np.minimum(np.arange(layout.capacity), len(x) - 1)].reshape(shape)
        full = aligned_empty((layout.capacity, *x.shape[1:]), x.dtype)
        full[: len(x)] = x
        if spare := -len(x) % layout.stride:
            full[len(x) : len(x) + spare] = x[-1]
        return full.reshape(shape)

    def _calls(
        self, job: Job, layout: Layout, span: range, load: Load, shared: Tree
    ) -> Iterator[tuple[int, Tree]]:
        """The results of each call in order, while the next calls are already under way."""
        threads = layout.threads if len(span) > 1 else 1
        per_thread = -(-len(span) // (threads * layout.stride)) * layout.stride
        size = min(layout.capacity, per_thread)
        parts = (span[i : i + size] for i in range(0, len(span), size))
        ahead = is_accelerator(layout.devices[0])

        def repeats(part: range) -> int:
            """An accelerator's last block is filled from the one before, and so has its shapes."""
            return size - len(part) if ahead and part.start > span.start else 0

        def prepare(part: range) -> tuple[Tree, Tree, Any]:
            part = range(part.start - repeats(part), part.stop)
            items = jax.tree.map(lambda x: self._stack(x, layout), load(part.start, part.stop))
            return items, shared, np.asarray(-(-len(part) // layout.stride), np.int32)

        def fetch(part: range, out: Tree) -> Tree:
            leaves = jax.tree.leaves(out)
            for leaf in leaves if ahead else ():
                leaf.copy_to_host_async()
            watch.wait_for(leaves[0])
            return jax.tree.map(lambda x: _joined(x)[repeats(part) :], out)

        first, watch = prepare(span[:size]), Watch()
        program = compiled(job, layout, self.dtype, first)
        if ahead and threads > 1 and size < len(span):
            first = program.send(first)
            shared = first[1]  # which then travels only once

        def arguments(part: range) -> tuple[Tree, Tree, Any]:
            return first if part.start == span.start else prepare(part)

        def in_thread(part: range, sent: Tree) -> Tree:
            with own_settings(self.dtype):
                return fetch(part, program.launch(sent or arguments(part)))

        pending: collections.deque[tuple[int, Callable[[], Tree]]] = collections.deque()
        with Workers(threads) as workers:
            for part in parts:
                check_wanted()
                wait: Callable[[], Tree]
                if threads == 1 or size >= len(span):
                    wait = functools.partial(fetch, part, program.launch(arguments(part)))
                else:
                    # A launch may hold its thread, so the next block travels from this one.
                    sent = program.send(arguments(part)) if ahead else None
                    wait = functools.partial(outcome, workers.submit(in_thread, part, sent))
                pending.append((len(part), wait))
                if len(pending) >= 2 * threads:
                    taken, wait = pending.popleft()
                    yield taken, wait()
            for taken, wait in pending:
                yield taken, wait()
