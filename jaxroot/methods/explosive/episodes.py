"""Date the stretches in which a sequence lies above its critical values."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jaxroot.inference.pivot import Floats


class Episode(NamedTuple):
    """``first``, ``peak`` and ``last`` are positions in the series, and belong to the episode."""

    first: int
    peak: int
    last: int
    duration: int
    ongoing: bool
    direction: str
    statistic: float


def find_episodes(
    y: Floats, sequence: Floats, critical: Floats, min_duration: int | None
) -> Iterator[Episode]:
    """Every run of at least ``min_duration`` dates; by default ``round(ln T)``."""
    least = round(math.log(len(y))) if min_duration is None else min_duration
    edges = np.flatnonzero(np.diff(sequence > critical, prepend=False, append=False))
    for first, stop in edges.reshape(-1, 2).tolist():
        if stop - first >= least:
            peak = first + int(sequence[first:stop].argmax())
            change = y[peak] - y[first] or y[first] - y[first - 1]
            direction, ongoing = "up" if change > 0 else "down", stop == len(y)
            yield Episode(first, peak, stop - 1, stop - first, ongoing, direction, sequence[peak])
