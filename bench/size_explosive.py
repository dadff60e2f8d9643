"""How often SADF and GSADF find a bubble that is not there: ``python -m bench.size_explosive``."""

import argparse

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import jaxroot
from jaxroot.report.table import Table

LENGTHS = (12, 20, 33, 50, 85, 120, 250)


def calibration(reps: int) -> Table:
    """The default p-values on NumPy's Gaussian walks, mostly at lengths between those tabulated."""
    lengths = np.repeat(LENGTHS, reps)
    walks = np.random.default_rng(0).normal(size=(max(LENGTHS), len(lengths))).cumsum(axis=0)
    walks[np.arange(max(LENGTHS))[:, None] >= lengths] = np.nan
    rows = []
    for test in (jaxroot.sadf, jaxroot.gsadf):
        rates = test(walks).reject(0.05).reshape(len(LENGTHS), reps).mean(axis=1)
        cells = {f"T = {n}": f"{100 * rate:.1f}" for n, rate in zip(LENGTHS, rates, strict=True)}
        rows.append({"test": test.__name__} | cells)
    return Table("Gaussian walks rejected at 5%, %", pd.DataFrame(rows), [f"{reps:,} at each."])


def departures(reps: int) -> Table:
    """GSADF at 100 points, where the changes are not what the default p-values assume."""
    shocks = np.random.default_rng(0).normal(size=(100, reps))
    correlated = lfilter([1], [1, -0.5], shocks, axis=0)
    designs = [
        ("independent", shocks, 0),
        ("standard deviation triples halfway", shocks * np.repeat([1, 3], 50)[:, None], 0),
        ("AR(1), 0.5", correlated, 0),
        ("AR(1), 0.5", correlated, 1),
        ("drift of 0.3 standard deviations", shocks + 0.3, 0),
    ]
    rows = []
    for name, changes, lags in designs:
        row = {"changes": name, "lags": lags}
        for label, inference in (("default", "auto"), ("bootstrap", jaxroot.Bootstrap(59))):
            result = jaxroot.gsadf(changes.cumsum(axis=0), lags=lags, inference=inference)
            row[label] = f"{100 * result.reject(0.05).mean():.1f}"
        rows.append(row)
    return Table("Unit roots rejected at 5%, %", pd.DataFrame(rows), [f"{reps:,} series each."])


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=int, default=10_000, help="a tenth of it for the bootstrap")
    reps = parser.parse_args().reps
    print(calibration(reps).markdown(), departures(reps // 10).markdown(), sep="\n\n")


if __name__ == "__main__":
    main()
