"""How often SADF and GSADF find a bubble that is not there: ``python -m bench.size_explosive``."""

import argparse

import numpy as np
import pandas as pd

import jaxroot
from jaxroot.report.table import Table

LENGTHS = (12, 20, 33, 50, 85, 120, 250)


def calibration(reps: int) -> Table:
    """The Gaussian p-values on NumPy's walks, mostly at lengths between those tabulated."""
    lengths = np.repeat(LENGTHS, reps)
    walks = np.random.default_rng(0).normal(size=(max(LENGTHS), len(lengths))).cumsum(axis=0)
    walks[np.arange(max(LENGTHS))[:, None] >= lengths] = np.nan
    rows = []
    for test in (jaxroot.sadf, jaxroot.gsadf):
        rates = (
            test(walks, inference="gaussian").reject(0.05).reshape(len(LENGTHS), reps).mean(axis=1)
        )
        cells = {f"T = {n}": f"{100 * rate:.1f}" for n, rate in zip(LENGTHS, rates, strict=True)}
        rows.append({"test": test.__name__} | cells)
    return Table("Gaussian walks rejected at 5%, %", pd.DataFrame(rows), [f"{reps:,} at each."])


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=int, default=10_000)
    reps = parser.parse_args().reps
    print(calibration(reps).markdown())


if __name__ == "__main__":
    main()
