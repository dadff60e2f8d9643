"""The seasonal order against tsecon, and the seasonal tests against our own ADF."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import tsecon

import jaxroot
from bench.timing import Race, loop, measure, walk_frame


def races() -> Iterator[Race]:
    """Monthly walks with a fixed pattern. tsecon's STL has other settings, so no gap is taken."""
    frame = walk_frame(240, 10_000).add(np.cos(np.arange(240) * np.pi / 6), axis=0)
    ours = measure(lambda: jaxroot.seasonal_order(frame, period=12))
    theirs = loop(lambda y: tsecon.nsdiffs(y, 12)["d"], frame, 300)
    yield Race("seasonal_order, 10,000 x 240", "tsecon", ours, theirs, 20, None)
    adf = measure(lambda: jaxroot.adf(frame, inference="gaussian"))
    for test in (jaxroot.hegy, jaxroot.ocsb):
        ours = measure(partial(test, frame, period=12, inference="gaussian"))
        yield Race(f"{test.__name__}, 10,000 x 240", "our adf", ours, adf, 1 / 6, None)
