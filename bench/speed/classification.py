"""`classify` against a loop of tsecon's plain ADF, which it should take no longer than."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import tsecon

import jaxroot
from bench.timing import Race, loop, measure, walk_frame


def races() -> Iterator[Race]:
    """Stationary series have their slope tested, and messy ones are cleaned first."""
    walks = walk_frame(250, 1000)
    messy = walks.add(5 * np.sin(np.arange(250) * np.pi / 6), axis=0)
    messy.iloc[100] = -999
    frames = {
        "random walks": walks,
        "white noises": walk_frame(251, 1000).diff()[1:],
        "seasonal walks with a wild value": messy,
    }
    for name, frame in frames.items():
        ours = measure(partial(lambda data: jaxroot.classify(data).to_frame(), frame), 3)
        theirs = loop(lambda y: tsecon.adf(y)["statistic"], frame)
        yield Race(f"classify, 1,000 {name} of 250", "tsecon's ADF", ours, theirs, 1, None)
