"""``jaxroot check``: every test on JAX's devices against the CPU, as a report to send us."""

import argparse
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.cli.info import describe_environment
from jaxroot.cli.messages import say, unknown
from jaxroot.cli.selection import every_test
from jaxroot.data.batch import Batch
from jaxroot.data.columns import Columns
from jaxroot.engine.layout import is_accelerator
from jaxroot.engine.precision import FLOAT32, FLOAT64
from jaxroot.engine.runner import Runner
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.procedure import Test
from jaxroot.kernels.blocks.tracing import check_count
from jaxroot.pipeline.declaration import Declaration
from jaxroot.pipeline.evaluation import evaluate
from jaxroot.pipeline.path import infer, prepare
from jaxroot.pipeline.samples import Sample
from jaxroot.report.table import Table

R = TypeVar("R")
Row = dict[str, str]

_LENGTH, _WIDTH, _BOOTSTRAP = 250, 5, Bootstrap(499)
_LARGEST_GAP = {FLOAT64: 1e-7, FLOAT32: 1e-3}
_SHARE_BEYOND = {FLOAT64: 0.0, FLOAT32: 0.02}
"""In float32, two close values may change ranks, and two close criteria the lag order."""
_PVALUE_GAP = 0.01


def _null_data(test: Test, count: int) -> Batch:
    """Gaussian null data. The last item is constant, and the one before it is full of ties."""
    items = np.random.default_rng(0).normal(size=(count, _LENGTH, *test.width))
    items = test.null_data(items, axis=1)
    items[-1], items[-2] = 1, items[-2].round()
    return Batch.scan(Columns(lambda rows: items[rows], count, _LENGTH, width=test.width))


def _timed(work: Callable[[Runner], R], runner: Runner) -> tuple[R, float]:
    """The outcome of a second call, and its seconds."""
    work(runner)
    start = time.perf_counter()
    return work(runner), time.perf_counter() - start


def _compared(
    work: Callable[[Runner], NDArray[Any]], device: Runner, cpu: Runner, most: float
) -> Row:
    (found, seconds), (expected, on_cpu) = _timed(work, device), _timed(work, cpu)
    gaps = np.nan_to_num(np.abs(found - expected) / np.maximum(1, np.abs(expected)))
    gaps[np.isnan(found) != np.isnan(expected)] = np.inf
    agrees = np.mean(gaps > most) <= _SHARE_BEYOND[device.dtype] and np.isfinite(gaps).all()
    return {
        "agrees": "yes" if agrees else "NO",
        "largest gap": f"{gaps.max():.0e}",
        "device ms": f"{1000 * seconds:.1f}",
        "CPU ms": f"{1000 * on_cpu:.1f}",
        "speed-up": f"{on_cpu / seconds:.1f}",
    }


def _rows(name: str, procedure: Declaration[Any], series: int, device: Runner) -> Iterator[Row]:
    """The statistics, and the p-values too where a bootstrap is the default."""
    test = replace(procedure.bind(**procedure.example), width=procedure.shape.width(_WIDTH))
    batch, cpu = _null_data(test, max(4, series // int(np.prod(test.width)))), device.careful()

    def statistics(runner: Runner) -> NDArray[Any]:
        return evaluate(test, batch, runner)[0]["statistic"]

    yield {"job": name} | _compared(statistics, device, cpu, _LARGEST_GAP[device.dtype])
    if isinstance(procedure.pvalues.auto, Bootstrap):
        outputs = evaluate(test, batch, cpu)[0]
        some = np.arange(1 + len(batch.length) // _BOOTSTRAP.reps)

        def pvalues(runner: Runner) -> NDArray[Any]:
            trial = prepare(test, Sample(batch), _BOOTSTRAP, runner)
            return infer(trial, outputs, some).pvalue[some]

        same_draws = replace(cpu, dtype=device.dtype)
        yield {"job": f"{name} bootstrap"} | _compared(pvalues, device, same_draws, _PVALUE_GAP)


def run(args: argparse.Namespace) -> int:
    """Run the command. It fails if any test does."""
    tests, series = every_test(), check_count("series", args.series, 1)
    names = args.test.split(",") if args.test else list(tests)
    for name in set(names) - set(tests):
        raise unknown("test", name, list(tests))
    device, rows, notes = Runner.create(args.dtype, progress=False), [], []
    for number, name in enumerate(names, 1):
        say("note", f"checking {name} ({number} of {len(names)})")
        try:
            for row in _rows(name, tests[name]._procedure, series, device):
                rows.append(row)
        except Exception as error:  # whatever a device does belongs in the report
            rows.append({"job": name, "agrees": "NO"})
            notes.append(f"{name} failed: {type(error).__name__}: {' '.join(str(error).split())}")
    if not is_accelerator(device.devices[0]):
        notes.append("This ran on no GPU or TPU, so the CPU was compared with itself.")
    facts = describe_environment() | {"precision": device.dtype.name}
    notes += [
        f"Each test had {series:,} series of {_LENGTH} points. Times are those of a second call.",
        "; ".join(f"{name}: {value}" for name, value in facts.items()) + ".",
    ]
    print(Table("The device against the CPU", pd.DataFrame(rows).fillna(""), notes).text())
    return int(any(row["agrees"] != "yes" for row in rows))
