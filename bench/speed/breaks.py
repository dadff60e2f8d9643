"""The Zivot-Andrews test against tsecon."""

from collections.abc import Iterator

import tsecon

import jaxroot
from bench.timing import Race, largest_gap, loop, measure, walk_frame


def races() -> Iterator[Race]:
    """A break in the level, with lags by AIC."""
    frame = walk_frame(count=1000)
    ours = measure(lambda: jaxroot.zivot_andrews(frame))
    theirs = loop(lambda y: tsecon.zivot_andrews(y)["stat"], frame, 100)
    gap = largest_gap(ours.value.statistic, theirs.value)
    yield Race("zivot_andrews, 1,000 x 500", "tsecon", ours, theirs, 40, gap)
