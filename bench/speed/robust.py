"""The Gini bootstrap against NumPy, and rank KPSS against SciPy's ranks and tsecon's KPSS."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import tsecon
from numpy.typing import NDArray
from scipy.stats import rankdata

import jaxroot
from bench.timing import Race, largest_gap, loop, measure, walk_frame

RESAMPLES = 499
Floats = NDArray[np.floating[Any]]


def numpy_gini(y: Floats) -> tuple[Floats, Floats]:
    """The slope and the statistic along the last axis, with the O(T log T) jackknife.

    It assumes that there are no ties, which spares it work that jaxroot does.
    """
    level, change = y[..., :-1], np.diff(y)
    n, order = level.shape[-1], np.argsort(level)
    ranks = 2.0 * np.arange(n) + 1 - n
    totals, deleted = [], []
    for values in (change, level):
        v = np.take_along_axis(values, order, -1) if y.ndim > 1 else values[order]
        sums = v.cumsum(axis=-1)
        totals.append(v @ ranks)
        deleted.append(totals[-1][..., None] - ((ranks + 1) * v + sums[..., -1:] - 2 * sums))
    slope = totals[0] / totals[1]
    return slope, slope / (np.sqrt(n - 1) * (deleted[0] / deleted[1]).std(axis=-1))


def numpy_bootstrap(y: Floats, batched: bool) -> tuple[float, float]:
    """The statistic and its p-value."""
    rng, (slope, statistic) = np.random.default_rng(0), numpy_gini(y)
    pool = y[1:] - (1 + slope) * y[:-1]
    pool -= pool.mean()

    def drawn(*shape: int) -> Floats:
        return numpy_gini(pool[rng.integers(len(pool), size=shape)].cumsum(axis=-1))[1]

    draws = drawn(RESAMPLES, len(y)) if batched else [drawn(len(y)) for _ in range(RESAMPLES)]
    return float(statistic), (1 + np.count_nonzero(draws <= statistic)) / (1 + RESAMPLES)


def _ranks_then_kpss(frame: pd.DataFrame, bandwidth: int) -> Floats:
    ranks = rankdata(np.ascontiguousarray(frame.to_numpy().T), axis=1)
    return np.array([tsecon.kpss(row, nlags=bandwidth)["statistic"] for row in ranks])


def races() -> Iterator[Race]:
    """A DataFrame goes in and ``to_frame()`` comes out."""
    short, job = walk_frame(100, 200), "Gini bootstrap, 200 x 100, 499 resamples"
    papers = jaxroot.Bootstrap(RESAMPLES, "Gini residual")
    ours = measure(lambda: jaxroot.gini(short, lags=0, inference=papers).to_frame())
    for name, batched, count, target in (
        ("NumPy, a loop over resamples", False, 10, 15),
        ("NumPy, batched over resamples", True, None, 3),
    ):
        theirs = loop(lambda y, batched=batched: numpy_bootstrap(y, batched)[0], short, count)
        gap = largest_gap(ours.value["statistic"], theirs.value)
        yield Race(job, name, ours, theirs, target, gap)

    frame = walk_frame()
    ours = measure(lambda: jaxroot.rank_kpss(frame, inference="gaussian").to_frame())
    bandwidth = int(ours.value["bandwidth"].iloc[0])
    theirs = measure(lambda: _ranks_then_kpss(frame, bandwidth), repeats=3)
    gap = largest_gap(ours.value["statistic"], theirs.value)
    yield Race("Rank KPSS", "SciPy rankdata, then tsecon", ours, theirs, 2, gap)
