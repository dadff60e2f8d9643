"""Rolling tests against loops over their peers."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import tsecon
from numpy.lib.stride_tricks import sliding_window_view
from statsmodels.tsa.stattools import coint

import jaxroot
from bench.timing import Race, largest_gap, loop, measure, walk_frame


def _pairs() -> Iterator[Race]:
    """Engle-Granger with lags by AIC. The peer does a hundred windows, scaled up to all."""
    x, window, done = walk_frame(1000, 20), 250, 100
    y = x + np.random.default_rng(1).normal(size=x.shape).cumsum(axis=0)
    cuts = (sliding_window_view(side[0].to_numpy(), window)[:done] for side in (y, x))
    both, scale = list(zip(*cuts, strict=True)), x.shape[1] * (len(x) - window + 1) / done
    theirs = measure(lambda: [coint(*pair)[0] for pair in both], 3, scale)
    for inference, job, target in (("gaussian", "", 50), ("auto", ", default", None)):
        run = partial(jaxroot.rolling, jaxroot.engle_granger, y, x, window=window, paired=True)
        ours = measure(lambda run=run, how=inference: run(inference=how).statistic, 3)
        gap = largest_gap(ours.value[0].dropna(), theirs.value)
        job = f"rolling engle_granger, 20 x 1,000, window 250{job}"
        yield Race(job, "statsmodels", ours, theirs, target, gap)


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
    yield from _pairs()
