"""What the speed benchmarks share: a clock, and one kind of row."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd


class Timing(NamedTuple):
    """Seconds for the whole job."""

    wall: float
    cpu: float
    first_call: float
    """What the first call took beyond a warm one: mostly tracing and compiling."""
    value: Any


def measure(work: Callable[[], Any], repeats: int = 5, scale: float = 1.0) -> Timing:
    """The median of some runs after a first one.

    A slow peer may do part of the job; ``scale`` is then the whole over that part.
    """
    runs = []
    for _ in range(1 + repeats):
        wall, cpu = time.perf_counter(), time.process_time()
        value = work()
        runs.append((time.perf_counter() - wall, time.process_time() - cpu))
    wall, cpu = np.median(runs[1:], axis=0)
    return Timing(wall * scale, cpu * scale, max(0.0, runs[0][0] - wall), value)


class Race(NamedTuple):
    """One row of the table."""

    job: str
    peer: str
    ours: Timing
    theirs: Timing
    target: float | None
    """The least that ``ratio`` should be."""
    gap: float | None
    """The largest difference between the two answers, where they can be compared."""

    @property
    def ratio(self) -> float:
        """How many times faster we are, by the wall clock."""
        return self.theirs.wall / self.ours.wall


def walk_frame(length: int = 500, count: int = 10_000) -> pd.DataFrame:
    """The usual work: Gaussian random walks in columns."""
    return pd.DataFrame(np.random.default_rng(0).normal(size=(length, count)).cumsum(axis=0))


def loop(peer: Callable[[Any], float], frame: pd.DataFrame, count: int | None = None) -> Timing:
    """A peer called on one series after another, on the first ``count`` and scaled up to all.

    The peer is handed contiguous arrays, and is not charged for taking them out of the frame.
    """
    series = np.ascontiguousarray(frame.to_numpy().T[:count])
    return measure(lambda: np.array([peer(y) for y in series]), 3, frame.shape[1] / len(series))


def largest_gap(ours: Any, theirs: Any) -> float:
    """Over the series that the peer did, relative to max(1, value)."""
    ours, theirs = np.asarray(ours, float)[: len(theirs)], np.asarray(theirs, float)
    return float(np.max(np.abs(ours - theirs) / np.maximum(1, np.abs(theirs))))
