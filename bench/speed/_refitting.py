"""The Lee-Strazicich statistic by its definition, in NumPy: two regressions at every candidate."""

import itertools
from collections.abc import Iterator

import numpy as np


def regression(
    y: np.ndarray, dates: tuple[int, ...], both: bool, lags: int, skipped: int | None = None
) -> tuple[np.ndarray, float]:
    """The t ratios of (level, dummies, lags) and the residual sum of squares.

    ``dates`` are the positions of the last points of the old regimes.
    """
    steps, time = np.diff(y), np.arange(len(y) - 1)
    dummies = [np.ones(len(time)), *(time == date for date in dates)]
    dummies = np.column_stack(dummies + [time >= date for date in dates if both])
    u = steps - dummies @ np.linalg.lstsq(dummies, steps)[0]
    rows = slice(lags if skipped is None else skipped, None)
    x = np.column_stack([u.cumsum() - u, dummies, *(np.roll(u, j + 1) for j in range(lags))])[rows]
    inverse = np.linalg.inv(x.T @ x)
    weights = inverse @ (x.T @ u[rows])
    ssr = np.sum((u[rows] - x @ weights) ** 2)
    return weights / np.sqrt(np.diag(inverse) * ssr / (len(x) - x.shape[1])), ssr


def candidates(length: int, count: int, both: bool, trim: float, lags: int) -> Iterator[tuple]:
    """The positions of the breaks, for a fixed order or a search up to ``lags``."""
    trimmed = int(trim * length)
    dates = range(max(trimmed, lags + 1), length - max(trimmed, 2))
    return (own for own in itertools.combinations(dates, count) if all(np.diff(own) >= 2 + both))


def statistic(y: np.ndarray) -> float:
    """Two breaks in the level and the slope, with no lags."""
    return min(regression(y, own, True, 0)[0][0] for own in candidates(len(y), 2, True, 0.1, 0))
