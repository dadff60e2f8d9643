"""The Zivot-Andrews test against tsecon, and Lee-Strazicich against refitting in NumPy."""

from collections.abc import Iterator

import jaxroot
from bench.speed import _refitting
from bench.timing import Race, largest_gap, loop, measure, walk_frame


def _two_breaks() -> Race:
    frame = walk_frame(100, 500)
    ours = measure(
        lambda: jaxroot.lee_strazicich(frame, breaks="both", lags=0, inference="gaussian")
    )
    theirs = loop(_refitting.statistic, frame, 2)
    gap = largest_gap(ours.value.statistic, theirs.value)
    return Race(
        "lee_strazicich, both, no lags, 500 x 100", "NumPy refitting", ours, theirs, 300, gap
    )


def races() -> Iterator[Race]:
    """Two breaks in the level and the slope; then one in the level, with lags by AIC."""
    yield _two_breaks()
    import tsecon

    frame = walk_frame(count=1000)
    ours = measure(lambda: jaxroot.zivot_andrews(frame, inference="gaussian"))
    theirs = loop(lambda y: tsecon.zivot_andrews(y)["stat"], frame, 100)
    gap = largest_gap(ours.value.statistic, theirs.value)
    yield Race("zivot_andrews, 1,000 x 500", "tsecon", ours, theirs, 40, gap)
