"""The work of ``jaxroot check``: one job on a device and on the CPU, compared and timed."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np
import pandas as pd
from jax import Array
from numpy.typing import NDArray

import jaxroot
from jaxroot.data.batch import Batch, Mask
from jaxroot.data.columns import Columns
from jaxroot.engine.precision import FLOAT32, FLOAT64, precision_scope
from jaxroot.engine.program import Job, Tree
from jaxroot.engine.runner import Runner
from jaxroot.inference.method import equipped, resolve_method
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.procedure import Test
from jaxroot.pipeline.declaration import Declaration
from jaxroot.pipeline.evaluation import TRUSTED_CONDITIONING, Found, evaluate, load_series
from jaxroot.pipeline.path import infer, prepare
from jaxroot.pipeline.samples import Sample

Row = dict[str, Any]

LENGTH, USUAL_SERIES = 250, 16_384
_WIDTH, _BOOTSTRAP = 5, Bootstrap(499)
_LARGEST_GAP = {FLOAT64: 1e-7, FLOAT32: 1e-3}
_SHARE_BEYOND = {FLOAT64: 0.0, FLOAT32: 0.02}
"""In float32, two close values may change ranks, and two close criteria the lag order."""
_PVALUE_GAP = 0.01
_ANSWER = ("statistic", "pvalue")


class OutOfTime(Exception):
    """The time for the check has passed."""


class _Timed(NamedTuple):
    outcome: Any
    first_seconds: float
    seconds: float


@dataclass(frozen=True)
class Bench:
    """The device, how much work it is given, and the moment after which no call starts."""

    device: Runner
    series: int
    deadline: float = math.inf

    @property
    def cpu(self) -> Runner:
        """The CPU in the device's precision, in which it makes the same random draws."""
        return replace(self.device.careful(), dtype=self.device.dtype)

    def scaled(self, usual: int) -> int:
        """A count that grows with ``--series``."""
        return max(4, usual * self.series // USUAL_SERIES)

    def timed(self, work: Callable[[], Any]) -> _Timed:
        """The outcome, with the seconds of a first and of a second call."""
        seconds = []
        for _ in range(2):
            if (start := time.monotonic()) > self.deadline:
                raise OutOfTime
            outcome = work()
            seconds.append(time.monotonic() - start)
        return _Timed(outcome, *seconds)

    def row(self, found: _Timed, expected: _Timed, gaps: NDArray[Any], wrong: Mask) -> Row:
        """The verdict on these items. An infinite gap is an answer that one side lacks."""
        few = gaps.size > 0 and wrong.mean() <= _SHARE_BEYOND[self.device.dtype]
        lacking = np.isinf(gaps)
        peak = (self.device.devices[0].memory_stats() or {}).get("peak_bytes_in_use")
        return {
            "agrees": bool(few and not lacking.any()),
            "items": gaps.size,
            "wrong": int(np.sum(wrong | lacking)),
            "largest_gap": None if lacking.all() else float(gaps[~lacking].max()),
            "first_call_s": found.first_seconds,
            "device_ms": 1000 * found.seconds,
            "cpu_ms": 1000 * expected.seconds,
            "speed_up": expected.seconds / found.seconds,
            "peak_mb": None if peak is None else peak / 1e6,
        }


def _gaps(found: Any, expected: Any) -> NDArray[np.float64]:
    """Relative beyond 1, zero where both sides lack a value, and infinite where one does."""
    found, expected = np.atleast_1d(found, expected)
    with np.errstate(invalid="ignore"):
        gaps = np.nan_to_num(np.abs(found - expected) / np.maximum(1, np.abs(expected)))
    return np.where(np.isfinite(found) == np.isfinite(expected), gaps, np.inf)


def _null_data(test: Test, count: int) -> Batch:
    """Gaussian null data. The last item is constant, and the one before it is full of ties."""
    items = np.random.default_rng(0).normal(size=(count, LENGTH, *test.width))
    items = test.null_data(items, axis=1)
    items[-1], items[-2] = 1, items[-2].round()
    return Batch.scan(Columns(lambda rows: items[rows], count, LENGTH, width=test.width))


def _outputs(test: Test, item: tuple[Array, Array], shared: Tree) -> dict[str, Array]:
    """The statistic, how far it can be trusted, the choices behind it, and its correction."""
    named = ("statistic", "conditioning", "bandwidth", "knots")
    return {n: x for n, x in test.apply(*item).items() if n in named or x.dtype.kind != "f"}


def _as_returned(test: Test, batch: Batch, runner: Runner) -> Found:
    """What the devices give, before a second look at any row could hide their faults."""
    load = partial(load_series, test, batch, size=LENGTH, runner=runner)
    index = np.arange(len(batch.length))
    return runner.over(Job(_outputs, (test,)), index, load, points=test.points(LENGTH))


def _kernel_row(bench: Bench, test: Test, batch: Batch) -> Row:
    dtype, runners = bench.device.dtype, (bench.device, bench.device.careful())
    found, expected = (bench.timed(partial(_as_returned, test, batch, each)) for each in runners)
    ours, theirs = found.outcome, expected.outcome

    def trusted(outputs: Found, margin: float = 1) -> Mask:
        sound = outputs.get("conditioning", np.inf) >= margin * TRUSTED_CONDITIONING[dtype]
        return np.isfinite(outputs["statistic"]) & sound

    # The device may leave a row to the CPU only if the CPU finds it hard too.
    kept = trusted(ours)
    compared = kept | trusted(theirs, margin=2)
    gaps = _gaps(np.where(kept, ours["statistic"], np.nan), theirs["statistic"])
    wrong = gaps > _LARGEST_GAP[dtype]
    for name in ours.keys() - {"statistic", "conditioning"}:
        unlike = _gaps(ours[name].astype(float), theirs[name].astype(float)) > _LARGEST_GAP[dtype]
        wrong |= unlike.reshape(len(wrong), -1).any(axis=1)
    row = bench.row(found, expected, gaps[compared], wrong[compared])
    return row | {"redone": int(np.sum(~kept))}


def _bootstrap_row(bench: Bench, test: Test, batch: Batch) -> Row:
    outputs = evaluate(test, batch, bench.device.careful())[0]
    some = np.arange(1 + len(batch.length) // _BOOTSTRAP.reps)

    def pvalues(runner: Runner) -> NDArray[Any]:
        return infer(prepare(test, Sample(batch), _BOOTSTRAP, runner), outputs, some).pvalue[some]

    found, expected = (bench.timed(partial(pvalues, each)) for each in (bench.device, bench.cpu))
    gaps = _gaps(found.outcome, expected.outcome)
    return bench.row(found, expected, gaps, gaps > _PVALUE_GAP)


def rows_of_a_test(bench: Bench, name: str, procedure: Declaration[Any]) -> Iterator[Row]:
    """The kernel's outputs, and the p-values too where a bootstrap is the default."""
    test = replace(procedure.bind(**procedure.example), width=procedure.shape.width(_WIDTH))
    batch = _null_data(test, max(4, bench.series * LENGTH // test.points(LENGTH)))
    method = resolve_method(test, "auto")
    yield {"job": name} | _kernel_row(bench, equipped(test, method), batch)
    if type(method) is Bootstrap:
        yield {"job": f"{name} bootstrap"} | _bootstrap_row(bench, test, batch)


Call = Callable[..., Any]
"""A public function with its data and options, but for ``dtype`` and ``progress``."""


def _walks(length: int, count: int) -> pd.DataFrame:
    return pd.DataFrame(np.random.default_rng(0).normal(size=(length, count)).cumsum(axis=0))


def _resident(bench: Bench) -> Call:
    with precision_scope(bench.device.dtype):
        data = jax.device_put(_walks(500, bench.scaled(100_000)).to_numpy(bench.device.dtype))
    return partial(jaxroot.adf, data.block_until_ready())


def _study(bench: Bench) -> Call:
    process, reps = jaxroot.processes.AR1(), bench.scaled(1_000_000)
    return partial(jaxroot.monte_carlo, jaxroot.adf, process, length=100, reps=reps)


WHOLE_CALLS: dict[str, Callable[[Bench], Call]] = {
    "frame": lambda bench: partial(jaxroot.adf, _walks(500, bench.scaled(100_000))),
    "resident": _resident,
    "bootstrap": lambda bench: partial(
        jaxroot.adf, _walks(500, bench.scaled(100)), inference="bootstrap"
    ),
    "study": _study,
    "sur": lambda bench: partial(jaxroot.panel.dfgls_sur, _walks(100, min(20, bench.scaled(20)))),
}


def row_of_a_call(bench: Bench, name: str) -> Row:
    """A call as a user makes it, with every step on the host."""

    def timed(runner: Runner) -> _Timed:
        with jax.default_device(None if runner is bench.device else runner.devices[0]):
            call = WHOLE_CALLS[name](bench)
            return bench.timed(partial(call, dtype=runner.dtype, progress=False))

    found, expected = timed(bench.device), timed(bench.cpu)
    ours, theirs = (
        (result.draws() if name == "study" else {n: getattr(result, n) for n in _ANSWER})
        for result in (found.outcome, expected.outcome)
    )
    gaps, pvalue_gaps = (_gaps(ours[field], theirs[field]) for field in _ANSWER)
    wrong = (gaps > _LARGEST_GAP[bench.device.dtype]) | (pvalue_gaps > _PVALUE_GAP)
    return {"job": name} | bench.row(found, expected, gaps, wrong)
