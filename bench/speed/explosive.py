"""GSADF against pyexuber."""

from collections.abc import Iterator

import exuber

import jaxroot
from bench.timing import Race, largest_gap, measure, walk_frame


def races() -> Iterator[Race]:
    """Ours includes Gaussian p-values. pyexuber counts a window in rows, and so one fewer."""
    frame, part = walk_frame(400, 1000), 200
    ours = measure(lambda: jaxroot.gsadf(frame, inference="gaussian"))
    values = frame.to_numpy()[:, :part]
    theirs = measure(lambda: exuber.radf(values, minw=39).gsadf, 3, frame.shape[1] / part)
    gap = largest_gap(ours.value.statistic, theirs.value)
    yield Race("gsadf, 1,000 x 400", "pyexuber", ours, theirs, 5, gap)
