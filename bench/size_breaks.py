"""The Gaussian nulls and the bootstrap of the tests with breaks:
``python -m bench.size_breaks [TABLE ...]``."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from jaxroot import Bootstrap, fourier_adf, fourier_kpss, lee_strazicich
from jaxroot.report.table import Table

LENGTHS = (25, 45, 68, 100, 300)
"""Mostly between those of the tables. The last is beyond the tables of Lee-Strazicich with lags."""


def _shocks(length: int, reps: int) -> np.ndarray:
    return np.random.default_rng(length).normal(size=(length, reps))


def _note(reps: int) -> str:
    return f"{reps:,} series in each cell; standard error {100 * (0.0475 / reps) ** 0.5:.2f} at 5%."


def _percent(rejected: np.ndarray) -> str:
    return f"{100 * rejected.mean():.1f}"


def _by_length(test: Callable[..., Any], make: Callable[[int], np.ndarray]) -> dict[str, str]:
    """All lengths as one ragged batch, which compiles once."""
    parts = [
        np.pad(make(n), ((0, LENGTHS[-1] - n), (0, 0)), constant_values=np.nan) for n in LENGTHS
    ]
    rejected = test(np.hstack(parts), inference="gaussian").reject(0.05).reshape(len(LENGTHS), -1)
    return {f"T = {n}": _percent(own) for n, own in zip(LENGTHS, rejected, strict=True)}


def searches(reps: int) -> Table:
    """Lee-Strazicich with its default lag search."""
    rows = []
    for count, breaks in ((0, "level"), (1, "level"), (1, "both"), (2, "level"), (2, "both")):
        test = partial(lee_strazicich, n_breaks=count, breaks=breaks)
        rates = _by_length(test, lambda n: _shocks(n, reps).cumsum(axis=0))
        rows.append({"n_breaks": count, "breaks": breaks if count else "", **rates})
    return Table(
        "Random walks rejected at 5% by lee_strazicich, %", pd.DataFrame(rows), [_note(reps)]
    )


def waves(reps: int) -> Table:
    """The Fourier tests at their defaults, with and without a true wave."""

    def wave(n: int) -> np.ndarray:
        return 2 * np.sin(2 * np.pi * np.arange(n)[:, None] / n * (1 + np.arange(reps) % 3))

    designs = (
        (fourier_adf, "random walk", lambda n: _shocks(n, reps).cumsum(axis=0)),
        (fourier_kpss, "noise and a wave", lambda n: _shocks(n, reps) + wave(n)),
        (fourier_kpss, "noise", lambda n: _shocks(n, reps)),
    )
    rows = [
        {"test": test.__name__, "trend": trend, "data": name}
        | _by_length(partial(test, trend=trend), make)
        for test, name, make in designs
        for trend in ("c", "ct")
    ]
    note = "The wave has 1, 2 or 3 cycles, and an amplitude of two shocks."
    return Table("True nulls rejected at 5%, %", pd.DataFrame(rows), [_note(reps), note])


def true_breaks(reps: int) -> Table:
    """Walks whose drift changes twice, with T = 100 and both kinds of break."""
    rows, middle = [], (np.abs(np.arange(100) - 50) < 17)[:, None]
    for change in (0, 1, 3):
        walks = (_shocks(100, reps) + change * middle).cumsum(axis=0)
        test, row = partial(lee_strazicich, breaks="both", lags=0), {"change of drift": change}
        row["gaussian, lags=0"] = _percent(test(walks, inference="gaussian").reject(0.05))
        # The series of a call share their draws, so each hundred gets a seed of its own.
        parts = list(enumerate(np.array_split(walks, -(-reps // 100), axis=1)))
        for scheme, lags in (("wild", 0), ("sieve-wild", 0), ("sieve-wild", "aic")):
            found = [
                test(part, lags=lags, inference=Bootstrap(19, scheme, seed=i)) for i, part in parts
            ]
            row[f"{scheme}, lags={lags}"] = _percent(
                np.concatenate([x.reject(0.05) for x in found])
            )
        rows.append(row)
    return Table("Unit roots with breaks rejected at 5%, %", pd.DataFrame(rows), [_note(reps)])


def main() -> None:
    """Print the named tables, or all."""
    tables = {table.__name__: table for table in (searches, waves, true_breaks)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"from {', '.join(tables)}; default: all")
    parser.add_argument("--reps", type=int, default=4000)
    args = parser.parse_args()
    for name in args.tables or tables:
        print(tables[name](args.reps).markdown(), flush=True)


if __name__ == "__main__":
    main()
