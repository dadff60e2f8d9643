"""Dynamic and fully modified least squares against arch."""

from collections.abc import Iterator

import numpy as np
from arch.unitroot.cointegration import DynamicOLS, FullyModifiedOLS

import jaxroot
from bench.timing import Race, largest_gap, measure, walk_frame

PEER_PAIRS, ORDER, BANDWIDTH = 20, 2, 18
PEERS = {
    jaxroot.dols: lambda y, x: DynamicOLS(y, x, lags=ORDER, leads=ORDER),
    jaxroot.fmols: FullyModifiedOLS,
}


def races() -> Iterator[Race]:
    """The peer is given our default orders and bandwidth, and so searches nothing."""
    x = walk_frame()
    y = 2 * x + np.random.default_rng(1).normal(size=x.shape)
    pairs = [(y[i].to_numpy(), x[[i]].to_numpy()) for i in range(PEER_PAIRS)]
    for function, peer in PEERS.items():
        ours = measure(lambda function=function: function(y, x, paired=True), 3)
        theirs = measure(
            lambda peer=peer: [
                peer(*pair).fit(bandwidth=BANDWIDTH).std_errors.iloc[0] for pair in pairs
            ],
            repeats=3,
            scale=x.shape[1] / PEER_PAIRS,
        )
        gap = largest_gap(ours.value.std_errors["x"][:PEER_PAIRS] / theirs.value, [1] * PEER_PAIRS)
        yield Race(f"{function.__name__}, 10,000 pairs x 500", "arch", ours, theirs, 100, gap)
