"""Default p-values between anchors against a direct simulation: ``python -m bench.anchors``.

Each row draws fresh null series at the lengths that lie furthest from their anchors, and compares
the shares that are rejected at 1%, 5% and 10% with those levels. The unit is the standard error
of a direct simulation with the default number of draws, together with that of the fresh draws.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

import jaxroot
from jaxroot.engine.runner import Runner
from jaxroot.inference.anchors import bracket
from jaxroot.inference.calibration import Calibrated
from jaxroot.inference.evidence import CRITICAL_LEVELS
from jaxroot.inference.procedure import Test
from jaxroot.inference.simulation import Draws
from jaxroot.report.table import Table

REPS, SEED = 100_000, 1

CASES = [
    (jaxroot.adf, {"lags": 3}, 130),
    (jaxroot.adf, {"lags": 12, "trend": "ct"}, 130),
    (jaxroot.adf, {"lags": 7, "trend": "ct"}, 400),
    (jaxroot.adf, {"lags": 24}, 250),
    (jaxroot.adf, {"lags": "tstat"}, 130),
    (jaxroot.adf, {"max_lags": 12}, 100),
    (jaxroot.dfgls, {"lags": 2, "trend": "ct"}, 400),
    (jaxroot.ng_perron, {"lags": 4, "kind": "mza"}, 200),
    (jaxroot.phillips_perron, {"bandwidth": 10, "kind": "rho"}, 200),
    (jaxroot.kpss, {"bandwidth": 12, "trend": "ct"}, 200),
    (jaxroot.kpss, {"bandwidth": 6, "trend": "ct"}, 400),
    (jaxroot.kpss, {"bandwidth": 20, "trend": "ct"}, 400),
    (jaxroot.kpss, {"bandwidth": "ndiffs"}, 200),
    (jaxroot.kpss, {"bandwidth": "long", "trend": "ct"}, 200),
    (jaxroot.rank_kpss, {"bandwidth": "auto"}, 130),
    (jaxroot.variance_ratio, {"horizon": 16}, 400),
    (jaxroot.variance_ratio, {"horizon": 4, "overlap": False}, 200),
    (jaxroot.union, {"lags": 1}, 100),
    (jaxroot.zivot_andrews, {"lags": 1}, 130),
    (jaxroot.engle_granger, {"lags": 1, "width": (4,)}, 100),
]
"""A test, its options, and the longest length to try."""


def hardest_lengths(test: Test, longest: int, count: int = 6) -> list[int]:
    """Midpoints of brackets, from the one nearest the limit of the options to the last."""
    brackets = {bracket(test, length) for length in range(test.min_length, longest + 1)}
    found = sorted((a.length + b.length) // 2 for a, b in brackets if a != b)
    found = [length for length in found if length <= longest]
    return sorted({found[i] for i in np.linspace(0, len(found) - 1, count).round().astype(int)})


def gaps(test: Test, lengths: list[int], reps: int = REPS) -> Iterator[np.ndarray]:
    """For each length, the rejection rates less the levels, in standard errors."""
    runner, levels = Runner.create("float64"), np.array(CRITICAL_LEVELS)
    error = np.sqrt(levels * (1 - levels) * (1 / reps + 1 / jaxroot.Simulation().reps))
    for length in lengths:
        # Other numbers at each length, so that the rows' errors are independent.
        span, size = range(length * reps, (length + 1) * reps), bracket(test, length)[1].size
        draws = Draws(test, SEED).at(length, size, span, runner, lambda done: None)
        pvalue = Calibrated().evidence(test, draws, np.full(reps, length), runner).pvalue
        yield ((pvalue[:, None] <= levels).sum(axis=0) / np.isfinite(pvalue).sum() - levels) / error


def main() -> None:
    """Print a row for each case, and the spread of all gaps."""
    rows, every = [], []
    for function, options, longest in CASES:
        own = {name: value for name, value in options.items() if name != "width"}
        test = replace(function._procedure.bind(**own), width=options.get("width", ()))
        lengths = hardest_lengths(test, longest)
        found = np.array(list(gaps(test, lengths)))
        every.extend(found.ravel())
        call = f"{function.__name__}({', '.join(f'{k}={v!r}' for k, v in options.items())})"
        largest = f"{np.abs(found).max():.1f}"
        print(call, lengths, found.round(1).tolist(), flush=True)
        rows.append({"call": call, "lengths": " ".join(map(str, lengths)), "largest gap": largest})
    note = f"Root mean square of all {len(every)} gaps: {np.sqrt(np.mean(np.square(every))):.2f}."
    print(Table("Gaps in standard errors", pd.DataFrame(rows), [note]).text())


if __name__ == "__main__":
    main()
