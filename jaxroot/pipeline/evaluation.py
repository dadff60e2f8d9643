"""A test's kernel over a batch: in blocks, and again with care where that is called for."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from jaxroot.data.batch import Batch, Status
from jaxroot.data.float32 import narrow
from jaxroot.engine.buckets import Indices
from jaxroot.engine.precision import FLOAT32, FLOAT64
from jaxroot.engine.program import Job, Tree
from jaxroot.engine.runner import Runner
from jaxroot.inference.procedure import Test
from jaxroot.inference.simulation import sizes_for
from jaxroot.kernels.blocks.series import padded

TRUSTED_CONDITIONING = {FLOAT64: 1e-6, FLOAT32: 1e-2}
"""A kernel's error is a few epsilons over its conditioning: here about 1e-9 and 1e-4."""

Found = dict[str, NDArray[Any]]


def load_series(test: Test, batch: Batch, index: Indices, size: int, runner: Runner) -> Tree:
    """Padded series and their lengths, as the kernel should see them in the runner's precision."""
    length, narrowed = batch.length[index], runner.dtype == FLOAT32
    terms = test.ignored_terms if narrowed and "scale" in test.procedure.invariant else None
    if batch.suits(index, runner):
        return batch.take_on_device(index, size, runner.dtype, terms), length
    values = batch.take(index, size)
    return values if terms is None else narrow(values, length, terms), length


def _statistic(test: Test, item: tuple[Array, Array], shared: Tree) -> dict[str, Array]:
    """Anything may follow the series. A gap shows in the statistic, whatever the kernel."""
    y, length = item
    if test.width:
        return test.apply(y, length)
    y = padded(y, length).values
    outputs, holed = test.apply(y, length), jnp.isnan(jnp.max(jnp.abs(y)))
    return outputs | {"statistic": jnp.where(holed, jnp.nan, outputs["statistic"])}


def _store(found: Found, count: int, index: Indices, outputs: Found) -> None:
    """Write rows into the outputs. One that runs along the dates grows to the largest size."""
    for name, values in outputs.items():
        blank = np.nan if values.dtype.kind == "f" else 0
        if name not in found:
            dtype = {"f": np.float64, "b": np.bool_}.get(values.dtype.kind, np.int64)
            if len(index) == count:  # every row, in order
                found[name] = values.astype(dtype, copy=False)
                continue
            found[name] = np.full((count, *values.shape[1:]), blank, dtype)
        growth = np.maximum(np.subtract(values.shape[1:], found[name].shape[1:]), 0)
        if growth.any():
            found[name] = np.pad(
                found[name], [(0, 0), *((0, g) for g in growth)], constant_values=blank
            )
        found[name][index] = blank
        place: Any = (index, *map(slice, values.shape[1:]))
        found[name][place] = values


def _run(test: Test, batch: Batch, index: Indices, runner: Runner, found: Found) -> None:
    with runner.bar(len(index), test.name) as advance:
        for size, positions in sizes_for(test, batch.length[index]):
            rows = index[positions]

            def load(start: int, stop: int, rows: Indices = rows, size: int = size) -> Tree:
                index = rows[start:stop]
                if runner.reads_in_place and not test.width and batch.columns.resident is None:
                    return batch.in_place(index, size), batch.length[index]
                return load_series(test, batch, index, size, runner)

            job, points = Job(_statistic, (test,)), test.points(size)
            outputs = runner.map(job, len(rows), load, points=points, advance=advance)
            _store(found, len(batch.length), rows, outputs)


def _look_again(
    test: Test, batch: Batch, index: Indices, runner: Runner, found: Found, status: NDArray[np.int8]
) -> None:
    """Redo with care the rows whose statistic is missing or inexact, or find what is wrong.

    Looking for bad data only where a statistic is missing spares good data a pass on the host.
    """

    def without_statistic() -> Indices:
        return np.flatnonzero((status == Status.OK) & ~np.isfinite(found["statistic"]))

    missing = without_statistic()
    status[missing] = batch.flaws(missing)
    if test.takes("solver") or runner.dtype == FLOAT32:
        careful = test.having(solver="qr") if test.takes("solver") else test
        _run(careful, batch, index[status[index] == Status.OK], runner.careful(), found)
    status[without_statistic()] = Status.PERFECT_FIT


def evaluate(test: Test, batch: Batch, runner: Runner) -> tuple[Found, NDArray[np.int8]]:
    """The kernel's outputs and the status of every series; rows that failed hold NaN."""
    count = len(batch.length)
    status = np.zeros(count, np.int8)
    status[batch.length < test.min_length] = Status.TOO_SHORT
    status[batch.known_unusable] = Status.GAP
    found: Found = {}
    _run(test, batch, np.flatnonzero(status == Status.OK), runner, found)
    batch.look_at(np.isnan(found.get("statistic", np.nan)))
    status[batch.unusable] = Status.GAP
    if not found:
        names = ["statistic", *(name for name in ("lags", "bandwidth") if name in test.options)]
        return {name: np.full(count, np.nan) for name in [*names, "nobs"]}, status

    weak = found.get("conditioning", np.inf) < TRUSTED_CONDITIONING[runner.dtype]
    if (doubtful := np.flatnonzero(~np.isfinite(found["statistic"]) | weak)).size:
        _look_again(test, batch, doubtful, runner, found, status)

    found.setdefault("nobs", batch.length.copy())
    if status.any():
        for name, values in found.items():
            if values.dtype.kind != "b":
                found[name] = values.astype(float, copy=False)
                found[name][status != Status.OK] = np.nan
            else:
                values[status == Status.GAP] = False
    return found, status


def kernel_job(test: Test) -> Job:
    """What `evaluate` runs on each item, for others that want its compiled program."""
    return Job(_statistic, (test,))
