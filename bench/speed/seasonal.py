"""The seasonal order against tsecon, and the seasonal tests against our own ADF."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import tsecon

import jaxroot
from bench.timing import Race, loop, measure, walk_frame


def _both_orders() -> Race:
    """Two years of daily sales in a long frame. The peer gets arrays, and does 300 of them."""
    days, count = pd.date_range("2024-01-01", periods=730, name="day"), 20_000
    wide = walk_frame(len(days), count).add(
        9 * np.cos(np.arange(len(days)) * 2 * np.pi / 7), axis=0
    )
    long = wide.set_axis(days).reset_index().melt("day", var_name="item", value_name="units")
    long["item"] = long["item"].astype(int)

    def peer(y: np.ndarray) -> float:
        return tsecon.ndiffs(y[7:] - y[:-7] if tsecon.nsdiffs(y, 7)["d"] else y)["d"]

    ours = measure(lambda: jaxroot.differencing_orders(long, unit="item").to_frame(), 3)
    return Race(
        "differencing_orders, 20,000 x 730, long", "tsecon", ours, loop(peer, wide, 300), 3, None
    )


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
    yield _both_orders()
