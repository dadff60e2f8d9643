"""First calls, and float32 against float64, for every test: ``python -m bench.precision``."""

import argparse
from dataclasses import replace
from typing import Any

import jax
import numpy as np
import pandas as pd

from bench.catalogue import every_test
from bench.fresh import without_cache
from bench.timing import Timing, measure
from jaxroot.data.batch import Batch
from jaxroot.data.columns import Columns
from jaxroot.engine.runner import Runner
from jaxroot.pipeline.declaration import Declaration
from jaxroot.pipeline.evaluation import evaluate
from jaxroot.report.table import Table

UNITS = 5


def _timed(procedure: Declaration[Any], count: int, length: int, dtype: str) -> Timing:
    """The statistic of null series at levels up to a million and scales from 1e-12 to 1e12."""
    test = replace(procedure.bind(**procedure.example), width=procedure.shape.width(UNITS))
    rng, each = np.random.default_rng(0), (count, *[1] * procedure.shape.ndim)
    items = rng.normal(size=(count, length, *test.width))
    items = test.null_data(items, axis=1)
    items += 10 ** rng.uniform(0, 6, each) * bool(test.ignored_terms)
    items *= 10 ** rng.uniform(-12, 12, each)
    batch = Batch.scan(Columns(items.__getitem__, count, length, width=test.width))
    jax.clear_caches()  # so that no test is spared tracing by the one before
    return measure(lambda: evaluate(test, batch, Runner.create(dtype))[0], repeats=3)


def _row(name: str, double: Timing, single: Timing, adf: Timing) -> dict[str, str]:
    exact, rough = double.value, single.value
    same = np.ones(len(exact["statistic"]), bool)
    for order in {"lags", "bandwidth"} & set(exact):
        same &= (exact[order] == rough[order]).reshape(len(same), -1).all(axis=1)
    error = np.abs(rough["statistic"] - exact["statistic"]) / np.maximum(1, abs(exact["statistic"]))
    return {
        "test": name,
        "first call s": f"{double.first_call:.1f}",
        "in adf's": f"{double.first_call / adf.first_call:.1f}",
        "float64 us": f"{double.wall / len(same) * 1e6:.1f}",
        "float32 us": f"{single.wall / len(same) * 1e6:.1f}",
        "median error": f"{np.median(error[same]):.0e}",
        "largest error": f"{error[same].max():.0e}",
        "over 1e-3, %": f"{100 * np.mean(error[same] > 1e-3):.2f}",
        "lags flip, %": f"{100 * np.mean(~same):.2f}",
    }


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tests", nargs="*", help="default: all")
    parser.add_argument("--series", type=int, default=4000)
    parser.add_argument("--length", type=int, default=250)
    args = parser.parse_args()
    without_cache()
    functions, timings = every_test(), {}
    _timed(functions["kpss"]._procedure, 1, 20, "float64")  # the compiler's own start-up
    for name in dict.fromkeys(["adf", *(args.tests or functions)]):
        procedure = functions[name]._procedure
        count = args.series // (1 if procedure.shape.ndim == 1 else UNITS)
        timings[name] = [_timed(procedure, count, args.length, d) for d in ("float64", "float32")]
    rows = [_row(name, *both, adf=timings["adf"][0]) for name, both in timings.items()]
    note = (
        f"Default options; {args.series:,} series of {args.length} points, in systems of {UNITS} "
        "where a test takes several. Errors are relative to max(1, statistic), at equal lags."
    )
    print(Table("Precision", pd.DataFrame(rows), [note]).markdown())


if __name__ == "__main__":
    main()
