"""The bounds test with its lag search, against statsmodels."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from statsmodels.tsa.ardl import UECM, ardl_select_order

import jaxroot
from bench.timing import Race, largest_gap, measure

SYSTEMS, PEER_SYSTEMS, LENGTH, REGRESSORS, MOST = 1000, 20, 60, 3, 4


def _peer(system: np.ndarray) -> tuple[tuple[int, ...], float]:
    """The order and the adjustment. UECM needs a lag of every series, so it may take more."""
    y, x = system[:, 0], system[:, 1:]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        chosen = ardl_select_order(y, MOST, x, MOST, ic="aic")
        lags = [chosen.ar_lags, *(chosen.dl_lags.get(j) for j in range(REGRESSORS))]
        p, *q = (max([1, *(own or [])]) for own in lags)
        return (p, *q), UECM(y, p, x, dict(enumerate(q))).fit().params[1]


def races() -> Iterator[Race]:
    """The peer computes no bounds."""
    data = np.random.default_rng(0).normal(size=(LENGTH, SYSTEMS, 1 + REGRESSORS)).cumsum(axis=0)
    some = data[:, :PEER_SYSTEMS].swapaxes(0, 1)
    theirs = measure(lambda: list(map(_peer, some)), 3, SYSTEMS / PEER_SYSTEMS)
    (order, adjustment), first = theirs.value[0], data[:, 0]
    fixed = jaxroot.bounds_test(first[:, 0], first[:, 1:], order=order, inference="gaussian")
    gap = largest_gap([fixed.adjustment], [adjustment])
    for inference in ("auto", "gaussian"):
        ours = measure(
            partial(jaxroot.bounds_test, data[..., 0], data[..., 1:], inference=inference), 3
        )
        job = f"bounds_test, {SYSTEMS:,} systems x {LENGTH}, inference={inference!r}"
        yield Race(job, "statsmodels", ours, theirs, 200, gap)
