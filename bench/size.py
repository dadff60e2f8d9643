"""The size of the Gaussian p-values and of the bootstrap schemes: ``python -m bench.size``."""

import argparse
from functools import partial

import numpy as np
import pandas as pd

import jaxroot
from bench.catalogue import every_test
from jaxroot.processes import AR1
from jaxroot.processes.resampling import SCHEMES
from jaxroot.report.table import Table

LENGTHS = (20, 25, 38, 60, 85, 120, 250)
DESIGNS = {
    "independent": AR1(ma=0.0),
    "MA +0.5": AR1(ma=0.5),
    "MA -0.5": AR1(ma=-0.5),
    "MA -0.8": AR1(ma=-0.8),
    "variance falls": AR1(ma=0.0, break_fraction=0.2, break_scale=0.2),
    "variance rises": AR1(ma=0.0, break_fraction=0.8, break_scale=5),
}


def calibration(reps: int) -> Table:
    """Every test of one series that has a Gaussian null, on NumPy's draws at several lengths."""
    rows, lengths = [], np.repeat(LENGTHS, reps)
    shocks = np.random.default_rng(0).normal(size=(max(LENGTHS), len(lengths)))
    shocks[np.arange(max(LENGTHS))[:, None] >= lengths] = np.nan
    for name, function in every_test().items():
        procedure = function._procedure
        if procedure.shape.ndim > 1 or name.startswith(("gini", "robust")):
            continue
        data = procedure.bind(**procedure.example).null_data(shocks, axis=0)
        result = function(data, **procedure.example, inference="gaussian")
        pvalues = result.pvalue.reshape(len(LENGTHS), reps)
        row = {"test": name}
        for level in (0.01, 0.05, 0.10):
            rates = 100 * (pvalues <= level).mean(axis=1)
            row[f"at {level:.0%}"] = f"{rates.min():.1f} to {rates.max():.1f}"
        rows.append(row)
    note = f"The range over lengths {LENGTHS}, with {reps:,} series at each."
    return Table("Gaussian null series rejected, %", pd.DataFrame(rows), [note])


def schemes(reps: int) -> Table:
    """ADF with AIC at 100 points, by a full bootstrap of 99 resamples in each replication."""
    tests = {name: partial(jaxroot.adf, inference=name) for name in ("auto", "gaussian")}
    tests |= {name: partial(jaxroot.adf, inference=jaxroot.Bootstrap(99, name)) for name in SCHEMES}
    table = pd.DataFrame({"inference": list(tests)})
    for label, process in DESIGNS.items():
        rates = jaxroot.monte_carlo(tests, process, reps=reps).to_frame()["rejection_rate"]
        table[label] = (100 * rates).map("{:.1f}".format)
    note = f"{reps:,} replications; standard error {100 * (0.0475 / reps) ** 0.5:.1f} at 5%."
    return Table("True unit roots rejected at 5% by ADF, %", table, [note])


def main() -> None:
    """Print one of the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=("calibration", "schemes"))
    parser.add_argument("--reps", type=int, help="default: 20,000 and 2,000")
    args = parser.parse_args()
    make, reps = (calibration, 20_000) if args.table == "calibration" else (schemes, 2000)
    print(make(args.reps or reps).markdown())


if __name__ == "__main__":
    main()
