"""Memory and time as the work grows: ``python -m bench.scale``. It needs Linux and 4 GB of disk."""

import tempfile
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import jaxroot
from bench.fresh import in_fresh_process
from bench.memory import watched
from bench.timing import walk_frame
from jaxroot.report.table import Table


def _twice(work: Callable[[], Any]) -> tuple[float, float]:
    """The time of a warm call, and the memory of the first, which also compiles."""
    _, memory = watched(work)
    return watched(work)[0], memory


def _frame(length: int, count: int) -> tuple[float, float]:
    adf, frame = jaxroot.adf, walk_frame(length, count)
    return _twice(lambda: adf(frame).to_frame())


def _memory_map(length: int, count: int) -> tuple[float, float]:
    adf, piece = jaxroot.adf, walk_frame(length, 10_000).to_numpy().T.tobytes()
    with tempfile.TemporaryFile() as file:
        for _ in range(count // 10_000):
            file.write(piece)
        file.flush()
        series = np.memmap(file, float, "r", shape=(count, length))
        return _twice(lambda: adf(series, axis=1).to_frame())


def _study(length: int, reps: int) -> tuple[float, float]:
    run, adf, process = jaxroot.monte_carlo, jaxroot.adf, jaxroot.processes.AR1()
    compiling = watched(lambda: run(adf, process, length=length, reps=100))[1]
    seconds, memory = watched(lambda: run(adf, process, length=length, reps=reps).to_frame())
    return seconds, compiling + memory


JOBS = [
    ("DataFrame", _frame, 500, 10_000),
    ("DataFrame", _frame, 500, 100_000),
    ("DataFrame", _frame, 1_000_000, 1),
    ("memory map", _memory_map, 500, 100_000),
    ("memory map", _memory_map, 500, 1_000_000),
    ("study", _study, 100, 1_000_000),
    ("study", _study, 100, 10_000_000),
]


def main() -> None:
    """Run ADF with AIC on each job, each in a process of its own."""
    rows = []
    for name, job, length, count in JOBS:
        seconds, memory = in_fresh_process(job, length, count)
        row = {"input": name, "series": f"{count:,}", "length": f"{length:,}", "seconds": seconds}
        rows.append(
            row | {"ns per point": round(seconds / count / length * 1e9), "MB": round(memory)}
        )
    note = "MB: the peak beyond the data, with the compiler and the results included."
    print(Table("ADF with AIC at scale", pd.DataFrame(rows), [note]).markdown())


if __name__ == "__main__":
    main()
