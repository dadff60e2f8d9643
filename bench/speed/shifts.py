"""The Gregory-Hansen test against refitting each date in NumPy."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import jaxroot
from bench.timing import Race, largest_gap, loop, measure, walk_frame


def _design(e: np.ndarray, lags: int) -> np.ndarray:
    """The lagged level, the lagged changes and the change."""
    changes = sliding_window_view(np.diff(e), lags + 1)[:, ::-1]
    return np.column_stack([e[lags:-1], changes[:, 1:], changes[:, 0]])


def _t_ratio(e: np.ndarray, most: int) -> float:
    """One QR factor gives the AIC of every order, and a second the final fit."""
    design = _design(e, most)
    ssr = np.cumsum(np.linalg.qr(design, "r")[::-1, -1] ** 2)[::-1][1:]
    lags = int(np.argmin(np.log(ssr) + 2 * np.arange(most + 1) / len(design)))
    design = _design(e, lags)
    r = np.linalg.qr(design[:, [*range(1, lags + 1), 0, -1]], "r")
    return np.sign(r[-2, -2]) * r[-2, -1] / abs(r[-1, -1]) * math.sqrt(len(design) - lags - 1)


def by_refitting(y: np.ndarray, x: np.ndarray) -> float:
    """The default statistic."""
    dates, most = np.arange(len(y)), math.ceil(12 * (len(y) / 100) ** 0.25)
    trimmed, ratios = int(0.15 * len(y)), []
    for points in range(trimmed + 1, len(y) - trimmed + 1):
        design = np.column_stack([x, np.ones(len(y)), dates >= points])
        ratios.append(_t_ratio(y - design @ np.linalg.lstsq(design, y)[0], most))
    return min(ratios)


def races() -> Iterator[Race]:
    """A shift in the level, with lags by AIC at every date."""
    for length, count in ((100, 1000), (500, 100)):
        frame = walk_frame(length, count + 1)
        x = frame.pop(count).to_numpy()
        ours = measure(partial(jaxroot.gregory_hansen, frame, x, inference="gaussian"), 3)
        theirs = loop(lambda y, x=x: by_refitting(y, x), frame, count // 50)
        gap = largest_gap(ours.value.statistic, theirs.value)
        yield Race(f"gregory_hansen, {count:,} x {length}", "NumPy", ours, theirs, 50, gap)
