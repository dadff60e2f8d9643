"""The size of the seasonal tests, and what the four rules do: ``python -m bench.size_seasonal``."""

import argparse

import numpy as np
import pandas as pd

import jaxroot
from jaxroot.report.table import Table

LENGTHS = {
    4: (20, 31, 57, 130),
    7: (28, 45, 100, 365),
    12: (46, 72, 110, 240),
    24: (96, 170, 340),
    52: (190, 208, 262),
}


def calibration(reps: int) -> Table:
    """The Gaussian p-values on NumPy's draws under each null; the range is over the lengths."""
    rows, rng = [], np.random.default_rng(0)
    for period, own in LENGTHS.items():
        row, lengths = {"period": period, "T": ", ".join(map(str, own))}, np.repeat(own, reps)
        shocks = rng.normal(size=(max(own), len(lengths)))
        shocks[np.arange(max(own))[:, None] >= lengths] = np.nan
        for test in (jaxroot.hegy, jaxroot.canova_hansen, jaxroot.ocsb):
            data = test._procedure.bind(period=period).null_data(shocks, axis=0)
            result = test(data, period=period, inference="gaussian")
            rates = 100 * result.reject(0.05).reshape(-1, reps).mean(axis=1)
            row[test.__name__] = f"{rates.min():.1f} to {rates.max():.1f}"
        rows.append(row)
    return Table("True nulls rejected at 5%, %", pd.DataFrame(rows), [f"{reps:,} at each length."])


def rules(reps: int) -> Table:
    """Twenty years of months."""
    noise = np.random.default_rng(0).normal(size=(21, 12, reps))
    designs = {
        "white noise": noise[1:],
        "a fixed pattern plus noise": noise[1:]
        + 8**0.5 * np.cos(np.arange(12) * np.pi / 6)[:, None],
        "a seasonal random walk": noise[1:].cumsum(axis=0),
        "a slowly moving pattern": (noise[1:] - 0.8 * noise[:-1]).cumsum(axis=0),
    }
    rows = []
    for name, years in designs.items():
        row = {"series": name}
        for method in ("strength", "ocsb", "hegy", "canova-hansen"):
            result = jaxroot.seasonal_order(years.reshape(240, reps), period=12, method=method)
            row[method] = f"{100 * result.order.mean():.0f}"
        rows.append(row)
    return Table("Series differenced, %", pd.DataFrame(rows), [f"{reps:,} series each."])


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=int, default=10_000, help="a tenth of it for the rules")
    reps = parser.parse_args().reps
    print(calibration(reps).markdown(), rules(reps // 10).markdown(), sep="\n\n")


if __name__ == "__main__":
    main()
