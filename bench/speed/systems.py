"""Johansen's test against statsmodels and tsecon."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import tsecon
from statsmodels.tsa.vector_ar.vecm import coint_johansen

import jaxroot
from bench.timing import Race, largest_gap, measure, walk_frame

COUNT = 10_000
PEERS: dict[str, tuple[Callable[[Any], Any], int, float]] = {
    "statsmodels": (lambda y: coint_johansen(y, 0, 1).trace_stat, 100, 100),
    "tsecon": (lambda y: tsecon.johansen(y, k_ar_diff=1)["trace_stat"], 2000, 3),
}


def races() -> Iterator[Race]:
    """We add Gaussian p-values. A peer does the first systems, not charged for forming them."""
    data = walk_frame(count=3 * COUNT).to_numpy().reshape(-1, 3, COUNT).copy()
    ours = measure(lambda: jaxroot.johansen(data, lags=1, inference="gaussian"))
    for name, (peer, count, target) in PEERS.items():
        systems = np.ascontiguousarray(np.moveaxis(data[..., :count], 2, 0))
        theirs = measure(lambda f=peer, each=systems: list(map(f, each)), 3, COUNT / count)
        gap = largest_gap(ours.value.statistic, theirs.value)
        yield Race("johansen, 10,000 x 3 x 500", name, ours, theirs, target, gap)
