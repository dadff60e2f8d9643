"""Size, coverage and memory in cointegration: ``python -m bench.cointegration STUDY``."""

import argparse
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import jaxroot
from bench.memory import watched
from jaxroot.report.table import Table


def _shocks(*shape: int, seed: int = 0) -> np.ndarray:
    return np.random.default_rng(seed).normal(size=shape)


def _stationary(root: float, shocks: np.ndarray, length: int) -> np.ndarray:
    return lfilter([1], [1, -root], shocks, axis=0)[-length:]


def _table(title: str, rows: list[dict[str, object]], reps: int, rate: float = 0.05) -> Table:
    frame = pd.DataFrame(rows).map(lambda x: f"{100 * x:.1f}" if isinstance(x, float) else x)
    error = 100 * (rate * (1 - rate) / reps) ** 0.5
    return Table(
        title, frame, [f"{reps:,} replications; standard error {error:.1f} at {rate:.0%}."]
    )


def johansen(reps: int = 20_000) -> Table:
    """Independent driftless walks, with the default options."""
    rows: list[dict[str, object]] = []
    for length, width in [(50, 1), (50, 2), (50, 3), (50, 4), (50, 5), (30, 5), (140, 3)]:
        data = _shocks(length, width, reps).cumsum(axis=0)
        row: dict[str, object] = {"T": length, "series": width}
        for inference in ("auto", "asymptotic"):
            first = jaxroot.johansen(data, inference=inference).to_frame().iloc[::width]
            for kind in ("trace", "max_eigen"):
                row[f"{kind}, {inference}"] = (first[f"{kind}_pvalue"] <= 0.05).mean()
        rows.append(row)
    return _table("Rank 0 rejected at 5% by Johansen's tests, %", rows, reps)


def wild(reps: int = 2000) -> Table:
    """Three series of 100 points and rank 0, by the default p-values and by 199 resamples."""
    shocks = _shocks(200, 3, reps)
    designs = {
        "changes AR(1) with 0.8": _stationary(0.8, shocks, 100),
        "last third three times as volatile": shocks[:100]
        * np.r_[[1] * 67, [3] * 33][:, None, None],
    }
    rows: list[dict[str, object]] = []
    for name, changes in designs.items():
        for trend in ("c", "rc"):
            test = partial(jaxroot.johansen, changes.cumsum(axis=0), trend=trend)
            rates = {"auto": "auto", "wild": jaxroot.Bootstrap(199, stop_after=11)}
            row = {key: test(inference=way).reject()[0].mean() for key, way in rates.items()}
            rows.append({"design": name, "trend": trend} | row)
    return _table("Rank 0 rejected at 5% by the trace, %", rows, reps)


def gregory_hansen(reps: int = 10_000) -> Table:
    """Two independent walks, with the default options."""
    process = jaxroot.processes.PanelAR1(units=2)
    study = jaxroot.monte_carlo(jaxroot.gregory_hansen, process, length=[50, 60, 120], reps=reps)
    rows = study.to_frame().reset_index()[["length", "rejection_rate"]].to_dict("records")
    return _table("No cointegration rejected at 5% by Gregory-Hansen, %", rows, reps)


def half_life(reps: int = 2000) -> Table:
    """A stationary AR(1) with a root of 0.85 and 100 points, with the default options."""
    result = jaxroot.half_life(_stationary(0.85, _shocks(300, reps), 100))
    truth = np.log(0.5) / np.log(0.85)
    row = {
        "covered": np.mean((result.lower <= truth) & (truth <= result.upper)),
        "estimate below": np.mean(result.estimate < truth),
        "least squares below": np.mean(result.ols_half_life < truth),
    }
    return _table("The 90% interval and the estimate of a half-life, %", [row], reps, 0.9)


def slopes(reps: int = 4000) -> Table:
    """An AR(1) spread whose shocks have a correlation of 0.5 with those of x."""
    rows: list[dict[str, object]] = []
    for length in (100, 400):
        steps, own = _shocks(2, length + 100, reps)
        x = steps[-length:].cumsum(axis=0)
        for root in (0.5, 0.85):
            y = x + _stationary(root, 0.5 * steps + 0.75**0.5 * own, length)
            fits = {f.__name__: f(y, x, paired=True) for f in (jaxroot.dols, jaxroot.fmols)}
            row = {name: 1 - fit.test_slope(1).reject().mean() for name, fit in fits.items()}
            rows.append({"T": length, "root": str(root)} | row)
    return _table("Coverage of the 95% interval of a slope, %", rows, reps, 0.8)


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
    studies = {f.__name__: f for f in (johansen, wild, gregory_hansen, half_life, slopes, memory)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+", choices=studies)
    parser.add_argument("--reps", type=int)
    args = parser.parse_args()
    for name in args.studies:
        print(studies[name](*filter(None, [args.reps])).markdown(), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
