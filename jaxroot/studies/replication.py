"""Replications of one design point, generated and tested on the device."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from jax import Array
from numpy.typing import NDArray

from jaxroot.engine.buckets import padded_size, size_class
from jaxroot.engine.layout import is_accelerator
from jaxroot.engine.program import Job, Tree
from jaxroot.engine.progress import Advance
from jaxroot.engine.random_keys import Stream, derive_key, root_key
from jaxroot.engine.runner import Runner, numbers
from jaxroot.inference.bootstrap import Subjects, bootstrap, bootstrap_draws
from jaxroot.inference.confirmation import Confirmation, confirm
from jaxroot.inference.correction import Corrected, corrected_pvalue
from jaxroot.inference.method import equipped, gaussian_null
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.pivot import rows
from jaxroot.inference.procedure import Test
from jaxroot.kernels.blocks.series import padded
from jaxroot.kernels.blocks.tracing import precise
from jaxroot.processes.innovations import can_pad
from jaxroot.studies.design import Entry, Point

Record = dict[str, NDArray[Any]]
"""What is kept of one test: the outputs that inference compares, and a p-value or a resample
if that cannot be had from them alone."""

DRAW = "draw:"
"""Marks the outputs of a replication's one warp-speed resample."""


@precise
def replication_data(size: int, number: Array, shared: Tree) -> tuple[Array, Array | None, Array]:
    """A replication's series, its length if it is padded, and the key of its own bootstrap."""
    process, length, root, bootstrap_seed = shared
    key = derive_key(root, number)
    if length is None:
        y = process.sample(key, size)
    else:
        y = padded(process._padded(key, size, length), length).values
    return y, length, derive_key(root ^ bootstrap_seed, number)


def replicate(tests: tuple[Test, ...], size: int, number: Array, shared: Tree) -> list[Tree]:
    """Every test on the same draw. One that is given its null's curves reads its p-value too."""
    design, nulls = shared
    y, length, _ = replication_data(size, number, design)
    records = [test.compared(y, length) for test in tests]
    for test, curves, record in zip(tests, nulls, records, strict=True):
        if curves is not None:
            record["pvalue"] = corrected_pvalue(test, curves, record)
            del record["knots"]
    return records


@dataclass(frozen=True)
class Replicator:
    """Runs any range of replications; each depends on its number and the seed alone."""

    point: Point
    entries: Mapping[str, Entry]
    seed: int
    stream: Stream
    nested: bool
    """Whether a test that bootstraps does so in full."""
    warp_speed: bool
    """Whether it makes one resample in each replication instead."""
    reps: int
    """Of the whole study."""

    @property
    def _size(self) -> int | None:
        """What the series are padded to, so that other lengths share the program."""
        length, process = self.point.length, self.point.process
        if can_pad(process) and all(entry.test.takes("length") for entry in self.entries.values()):
            size = size_class(length, self.reps * self.cost // length)
            return size if size == padded_size(length) else None
        return None

    def _resamples(self, entry: Entry) -> int:
        if not isinstance(entry.method, Bootstrap):
            return 0
        return entry.method.reps if self.nested else int(self.warp_speed)

    def _running(self, entry: Entry) -> Test:
        """With neither flag only the statistics are wanted, and no surface runs."""
        return equipped(*entry) if self.nested or self.warp_speed else entry.test

    @property
    def cost(self) -> int:
        """The points that one replication puts through kernels."""
        tests = sum(1 + self._resamples(entry) for entry in self.entries.values())
        return tests * self._points

    @property
    def _points(self) -> int:
        return self.point.length * int(np.prod(next(iter(self.entries.values())).test.width))

    def _shared(self, bootstrap_seed: int) -> Tree:
        root = root_key(self.seed, self.stream)
        length = self._size and np.int32(self.point.length)
        return self.point.process, length, root, root_key(bootstrap_seed, Stream.BOOTSTRAP)

    def _curves(self, entry: Entry, runner: Runner) -> Tree:
        """For an accelerator, which makes replications faster than the host could read them."""
        test, method = self._running(entry), entry.method
        if isinstance(method, Corrected) and test.corrected and is_accelerator(runner.devices[0]):
            return method.curves(test, self.point.length, runner)
        return None

    def run(self, span: range, runner: Runner, advance: Advance) -> list[Record]:
        """One record for each test. ``advance`` is given work in the units of ``cost``."""
        tests, length = tuple(map(self._running, self.entries.values())), self.point.length
        lengths, size = np.broadcast_to(length, len(span)), self._size or length
        records = runner.map(
            Job(replicate, (tests, size)),
            len(span),
            lambda start, stop: numbers(span.start + start, span.start + stop),
            points=max(test.points(size) for test in tests),
            shared=(self._shared(0), [self._curves(e, runner) for e in self.entries.values()]),
            advance=lambda done: advance(done * self._points * len(tests)),
        )
        for test, entry, record in zip(tests, self.entries.values(), records, strict=True):
            if isinstance(entry.method, Corrected) and "knots" in record:
                record["pvalue"] = entry.method.evidence(test, record, lengths, runner).pvalue
                del record["knots"]
            elif "pvalue" in record:
                record["pvalue"] = record["pvalue"].astype(float, copy=False)
            if isinstance(entry.method, Bootstrap) and (reps := self._resamples(entry)):
                spec, work = replace(entry.method, reps=reps), self._points * reps
                subjects = Subjects(
                    Job(replication_data, (size,)),
                    lambda index: (span.start + index).astype(np.uint32),
                    self._shared(spec.seed),
                    size,
                    np.arange(len(span)),
                )

                def step(done: float, work: int = work) -> object:
                    return advance(done * work)

                if self.nested and isinstance(spec, Confirmation):
                    first = gaussian_null(test).evidence(test, record, lengths, runner)
                    evidence = confirm(test, record, first, [subjects], spec, runner, step)
                    record["pvalue"] = evidence.pvalue
                elif self.nested:
                    evidence = bootstrap(test, record, [subjects], spec, runner, step)
                    record["pvalue"] = evidence.pvalue
                else:
                    draws = bootstrap_draws(test, spec, subjects, runner, step)
                    record |= {DRAW + k: v for k, v in rows(draws, np.s_[:, 0]).items()}
        return records
