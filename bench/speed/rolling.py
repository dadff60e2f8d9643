"""Rolling ADF against a loop over tsecon."""

from collections.abc import Iterator

import pandas as pd
import tsecon
from numpy.lib.stride_tricks import sliding_window_view

import jaxroot
from bench.timing import Race, largest_gap, loop, measure, walk_frame


def races() -> Iterator[Race]:
    """Lags by AIC in every window. The peer does the windows of one series, scaled up to all."""
    frame, window = walk_frame(1000, 20), 250
    ours = measure(
        lambda: jaxroot.rolling(jaxroot.adf, frame, window=window, inference="gaussian").statistic
    )
    cut = sliding_window_view(frame.to_numpy().T, window, axis=1)
    windows = pd.DataFrame(cut.reshape(-1, window).T)
    theirs = loop(lambda y: tsecon.adf(y)["statistic"], windows, cut.shape[1])
    gap = largest_gap(ours.value[0].dropna(), theirs.value)
    yield Race("rolling adf, 20 x 1,000, window 250", "tsecon", ours, theirs, 50, gap)
