"""The grid bootstrap of the half-life against NumPy, batched over the draws."""

from collections.abc import Iterator

import numpy as np
from scipy.signal import lfilter

import jaxroot
from bench.timing import Race, loop, measure, walk_frame

REPS, POINTS = 1999, 41


def _fit(y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The root and its standard error for each column, with a constant."""
    before, after = y[:-1] - y[:-1].mean(axis=0), y[1:] - y[1:].mean(axis=0)
    xx, xy, yy = (
        np.einsum("tr,tr->r", a, b) for a, b in ((before, before), (before, after), (after, after))
    )
    return xy / xx, np.sqrt((yy - xy**2 / xx) / (len(before) - 2) / xx)


def by_numpy(y: np.ndarray) -> float:
    """The median-unbiased root, with all draws of a grid point in one array."""
    y = y - y.mean()
    (root,), (error,) = _fit(y[:, None])
    residuals = y[1:] - root * y[:-1]
    shocks = np.random.default_rng(0).choice(residuals - residuals.mean(), (len(y), REPS))
    top = max(min(root + 6 * error, 1 + 10 / len(y)), root + 3 * error)
    grid, shares, path = np.linspace(root - 4 * error, top, POINTS), [], np.empty_like(shocks)
    for a in grid:
        path[0] = y[0] * (a < 1)
        for t in range(1, len(y)):
            path[t] = a * path[t - 1] + shocks[t]
        roots, errors = _fit(path)
        shares.append(np.mean((roots - a) / errors <= (root - a) / error))
    return float(np.interp(-0.5, -np.array(shares), grid))


def races() -> Iterator[Race]:
    """The draws differ, so the answers agree only to their Monte Carlo error."""
    for length, count in ((100, 100), (500, 20)):
        frame = (
            walk_frame(length + 1, count).diff()[1:].apply(lambda e: lfilter([1], [1, -0.85], e))
        )
        ours = measure(lambda frame=frame: jaxroot.half_life(frame, lags=0), repeats=3)
        theirs = loop(by_numpy, frame, count // 20)
        np.testing.assert_allclose(ours.value.root[: count // 20], theirs.value, atol=0.01)
        yield Race(f"half_life, {count} x {length}", "NumPy", ours, theirs, 3, None)
