"""The response surfaces against direct simulation: ``python -m bench.responses.check [TEST ...]``.

Each row puts fresh null series through the test's own kernel, and gives the share that the surface
rejects at 1%, 5% and 10%. Where a test has several statistics, a second row pools the later ones.
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

import jaxroot
from bench.responses.common import bound, places_of
from jaxroot.engine.runner import Runner
from jaxroot.inference.evidence import CRITICAL_LEVELS, read_curve
from jaxroot.inference.procedure import Test
from jaxroot.inference.response import fitted_summary
from jaxroot.inference.simulation import Draws
from jaxroot.report.table import Table

SEED = 1
_PLAIN = {"drift": False, "seasons": None}
CASES = [
    (bound(jaxroot.johansen, 7, lags=1, **_PLAIN), 400, 10_000),
    (bound(jaxroot.johansen, 15, lags=1, **_PLAIN), 80, 10_000),
    (bound(jaxroot.johansen, 12, lags=2, trend="crt", **_PLAIN), 1000, 4_000),
    (bound(jaxroot.johansen, 3, lags=4, drift=True, seasons=12), 120, 40_000),
    (bound(jaxroot.johansen, 2, lags=2, trend="rc", **_PLAIN), 50, 40_000),
    (bound(jaxroot.johansen, 1, lags=3, trend="ct", drift=True, seasons=None), 200, 40_000),
    (bound(jaxroot.johansen, 3, lags="bic", **_PLAIN), 100, 20_000),
    (bound(jaxroot.johansen, 3, lags="aic", **_PLAIN), 400, 20_000),
    (bound(jaxroot.engle_granger, 4), 200, 40_000),
    (bound(jaxroot.engle_granger, 12, trend="ct", lags=4), 500, 10_000),
    (bound(jaxroot.phillips_ouliaris, 5, trend="ct", kind="rho"), 150, 40_000),
    (bound(jaxroot.bounds_test, 2), 30, 20_000),
    (bound(jaxroot.bounds_test, 4, trend="rc"), 36, 20_000),
    (bound(jaxroot.bounds_test, 3, trend="ct", order="bic", max_lags=8), 200, 10_000),
    (bound(jaxroot.bounds_test, 6, max_lags=2), 50, 10_000),
    (bound(jaxroot.hegy, period=168), 672, 1_500),
    (bound(jaxroot.hegy, period=96), 1500, 2_000),
    (bound(jaxroot.hegy, period=48, trend="ct"), 330, 5_000),
    (bound(jaxroot.hegy, period=24, seasonal=False, lags=6), 500, 10_000),
    (bound(jaxroot.hegy, period=48, trend="ct", seasonal=False, max_lags=3), 600, 5_000),
    (bound(jaxroot.ocsb, period=168), 1000, 10_000),
    (bound(jaxroot.ocsb, period=48, seasonal=True), 450, 10_000),
    (bound(jaxroot.sadf, lags=3), 900, 10_000),
    (bound(jaxroot.gsadf, lags=1), 1000, 4_000),
    (bound(jaxroot.gsadf, lags=2), 250, 10_000),
]
"""A test, a length and a number of draws."""


def rejections(test: Test, length: int, reps: int) -> list[np.ndarray]:
    """The shares rejected at the usual levels: of the first statistic, and then of any others."""
    runner = replace(Runner.create("float64"), optimised=True)
    draws = Draws(test, SEED).at(length, length, range(reps), runner, lambda done: None)
    null = fitted_summary(test.procedure.key, test.side, places_of(test, length))
    reading = read_curve(test, draws, null)
    pvalues = reading.pvalue[:, None] if reading.pvalues is None else reading.pvalues
    parts = (part for part in np.hsplit(pvalues, [1]) if part.size)
    return [(part.reshape(-1, 1) <= CRITICAL_LEVELS).mean(axis=0) for part in parts]


def main() -> None:
    """Print the rows, and the spread of all gaps in standard errors of the fresh draws."""
    rows, gaps, levels = [], [], np.array(CRITICAL_LEVELS)
    for test, length, reps in CASES:
        if sys.argv[1:] and test.procedure.key not in sys.argv[1:]:
            continue
        defaults, error = test.procedure.bind().options, np.sqrt(levels * (1 - levels) / reps)
        options = [f"{k}={v}" for k, v in test.settings if v != defaults[k]]
        call = " ".join([test.procedure.key, *map(str, test.width), *options])
        for which, rates in zip(("first", "others"), rejections(test, length, reps), strict=False):
            shares = {f"{a:.0%}": f"{100 * b:.2f}" for a, b in zip(levels, rates, strict=True)}
            own = {"test": call, "T": length, "statistic": which}
            rows.append(own | shares | {"error at 5%": f"{100 * error[1]:.2f}"})
            gaps.extend((rates - levels) / error)
    note = f"Root mean square of all {len(gaps)} gaps: {np.sqrt(np.mean(np.square(gaps))):.2f}."
    print(Table("Rejected, %", pd.DataFrame(rows), [note]).text())


if __name__ == "__main__":
    main()
