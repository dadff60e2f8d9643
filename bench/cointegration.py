"""Gaussian size and memory in cointegration: ``python -m bench.cointegration STUDY``."""

import argparse
from functools import partial

import numpy as np
import pandas as pd

import jaxroot
from bench.memory import watched
from jaxroot.report.table import Table


def _shocks(*shape: int, seed: int = 0) -> np.ndarray:
    return np.random.default_rng(seed).normal(size=shape)


def _table(title: str, rows: list[dict[str, object]], reps: int, rate: float = 0.05) -> Table:
    frame = pd.DataFrame(rows).map(lambda x: f"{100 * x:.1f}" if isinstance(x, float) else x)
    error = 100 * (rate * (1 - rate) / reps) ** 0.5
    return Table(
        title, frame, [f"{reps:,} replications; standard error {error:.1f} at {rate:.0%}."]
    )


def johansen(reps: int = 20_000) -> Table:
    """Independent driftless walks, with one lag."""
    rows: list[dict[str, object]] = []
    for length, width in [(50, 1), (50, 2), (50, 3), (50, 4), (50, 5), (30, 5), (140, 3)]:
        data = _shocks(length, width, reps).cumsum(axis=0)
        row: dict[str, object] = {"T": length, "series": width}
        for inference in ("gaussian", "asymptotic"):
            result = jaxroot.johansen(data, lags=1, drift=False, inference=inference)
            first = result.to_frame().iloc[::width]
            for kind in ("trace", "max_eigen"):
                row[f"{kind}, {inference}"] = (first[f"{kind}_pvalue"] <= 0.05).mean()
        rows.append(row)
    return _table("Rank 0 rejected at 5% by Johansen's tests, %", rows, reps)


def gregory_hansen(reps: int = 10_000) -> Table:
    """Two independent walks, with the default options."""
    process = jaxroot.processes.PanelAR1(units=2)
    test = partial(jaxroot.gregory_hansen, inference="gaussian")
    study = jaxroot.monte_carlo(test, process, length=[50, 60, 120], reps=reps)
    rows = study.to_frame().reset_index()[["length", "rejection_rate"]].to_dict("records")
    return _table("No cointegration rejected at 5% by Gregory-Hansen, %", rows, reps)


def memory(reps: int = 5000) -> Table:
    """What a warm call adds to its data, on some work and on four times as much."""
    data = _shocks(500, 3, 4 * reps).cumsum(axis=0)
    jobs = {
        "johansen": (reps, lambda n: jaxroot.johansen(data[..., :n])),
        "dols": (reps, lambda n: jaxroot.dols(data[:, 0, :n], data[:, 1, :n], paired=True)),
        "fmols": (reps, lambda n: jaxroot.fmols(data[:, 0, :n], data[:, 1, :n], paired=True)),
        "gregory_hansen": (
            reps // 25,
            lambda n: jaxroot.gregory_hansen(data[:100, 0, :n], data[:100, 1, 0]),
        ),
        "half_life": (reps // 100, lambda n: jaxroot.half_life(data[:100, 0, :n])),
    }
    rows = []
    for name, (count, job) in jobs.items():
        job(count)
        added = [round(watched(partial(job, n))[1]) for n in (count, 4 * count)]
        rows.append({"job": name, "items": count, "MB": added[0], "MB at 4 times": added[1]})
    return Table("The most memory added by a call", pd.DataFrame(rows), [])


def main() -> None:
    """Print the tables of the named studies."""
    studies = {f.__name__: f for f in (johansen, gregory_hansen, memory)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+", choices=studies)
    parser.add_argument("--reps", type=int)
    args = parser.parse_args()
    for name in args.studies:
        print(studies[name](*filter(None, [args.reps])).markdown(), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
