"""The floor: the arithmetic of ADF with AIC as compiled loops on all cores, and nothing else."""

from collections.abc import Iterator

import numba
import numpy as np
from numpy.typing import NDArray

import jaxroot
from bench.timing import Race, largest_gap, measure, walk_frame

Array = NDArray[np.float64]


@numba.njit(fastmath=True)
def _dot(a: Array, b: Array) -> float:
    total = 0.0
    for t in range(len(a)):
        total += a[t] * b[t]
    return total


@numba.njit(fastmath=True)
def _factor(gram: Array, order: NDArray[np.int64]) -> Array:
    lower = np.zeros((len(order), len(order)))
    for i in range(len(order)):
        for j in range(i + 1):
            rest = gram[order[i], order[j]]
            for k in range(j):
                rest -= lower[i, k] * lower[j, k]
            lower[i, j] = np.sqrt(rest) if i == j else rest / lower[j, j]
    return lower


@numba.njit(fastmath=True)
def _adf(y: Array, most: int) -> float:
    """Columns 0..most hold the difference and its lags; then come the constant and the level."""
    d, level, n = y[1:] - y[:-1], y[:-1] - y.mean(), len(y) - 1
    one, lev, rows = most + 1, most + 2, n - most
    gram = np.empty((most + 3, most + 3))
    for j in range(most + 1):
        lagged = d[most - j : n - j]
        gram[0, j] = gram[j, 0] = _dot(d[most:], lagged)
        gram[lev, j] = gram[j, lev] = _dot(level[most:], lagged)
        gram[one, j] = gram[j, one] = y[n - j] - y[most - j]
    for i in range(1, most + 1):
        for j in range(1, most + 1):
            gram[i, j] = gram[i - 1, j - 1] + d[most - i] * d[most - j] - d[n - i] * d[n - j]
    gram[one, one], gram[lev, lev] = rows, _dot(level[most:], level[most:])
    gram[one, lev] = gram[lev, one] = level[most:].sum()

    last = _factor(gram, np.concatenate((np.array([one, lev]), np.roll(np.arange(most + 1), -1))))[
        -1
    ]
    ssr = np.cumsum(last[::-1] ** 2)[::-1][2:]
    lags = np.argmin(np.log(ssr) + 2 * np.arange(most + 1) / rows)

    order, row = (
        np.concatenate((np.arange(1, lags + 1), np.array([one, lev, 0]))),
        np.ones(most + 3),
    )
    for t in range(lags, most):
        row[: lags + 1], row[lev] = d[t - lags : t + 1][::-1], level[t]
        for i in order:
            for j in order:
                gram[i, j] += row[i] * row[j]
    last = _factor(gram, order)[-1]
    return last[-2] / last[-1] * np.sqrt(n - 2 * lags - 2)


@numba.njit(parallel=True)
def _adf_of_all(series: Array, most: int) -> Array:
    out = np.empty(len(series))
    for i in numba.prange(len(series)):
        out[i] = _adf(series[i], most)
    return out


def races() -> Iterator[Race]:
    """The floor checks no input and gives no p-value. It should take 1 / 1.4 of our time."""
    frame = walk_frame()
    series = np.ascontiguousarray(frame.to_numpy().T)
    ours = measure(lambda: jaxroot.adf(frame, inference="gaussian").to_frame(), repeats=9)
    floor = measure(lambda: _adf_of_all(series, 18), repeats=9)
    gap = largest_gap(ours.value["statistic"], floor.value)
    yield Race("ADF, AIC", "numba floor", ours, floor, 1 / 1.4, gap)
