"""The search for cointegrated pairs against tsecon. For its memory, see bench/pairs_memory.py."""

import itertools
from collections.abc import Iterator

import numpy as np
import tsecon

import jaxroot
from bench.timing import Race, largest_gap, measure, walk_frame

PEER_PAIRS = 500


def races() -> Iterator[Race]:
    """The peer does the first pairs, and is not charged for forming them."""
    frame = walk_frame(count=150)
    pairs = list(itertools.combinations(frame.columns, 2))
    systems = [np.ascontiguousarray(frame[list(pair)]) for pair in pairs[:PEER_PAIRS]]
    ours = measure(lambda: jaxroot.cointegrated_pairs(frame))
    theirs = measure(
        lambda: [tsecon.engle_granger(system)["stat"] for system in systems],
        repeats=3,
        scale=len(pairs) / len(systems),
    )
    gap = largest_gap(ours.value.statistic.sort_index(), theirs.value)
    yield Race("cointegrated_pairs, 150 x 500", "tsecon", ours, theirs, 40, gap)
