"""Westerlund's bootstrap against the ``westerlund`` package, a port of Stata's xtwest."""

from collections.abc import Iterator

import pandas as pd
from Westerlund import WesterlundTest

import jaxroot
from bench.timing import Race, largest_gap, measure, walk_frame

_DRAWS, _PEER_DRAWS = 999, 10


def races() -> Iterator[Race]:
    """One regressor, a constant and one lag. The peer makes a few draws, and is scaled up."""
    walks = walk_frame(50, 40)
    y, x = walks.iloc[:, :20], walks.iloc[:, 20:].set_axis(range(20), axis=1)
    long = pd.DataFrame({"y": y.unstack(), "x": x.unstack()}).reset_index(names=["unit", "t"])

    def peer() -> list[float]:
        test = WesterlundTest(long, "y", "x", "unit", "t", constant=True, bootstrap=_PEER_DRAWS)
        found = test.run()["test_stats"]
        return [found[name] for name in ("Gt", "Ga", "Pt", "Pa")]

    draws = jaxroot.Bootstrap(_DRAWS, "shared-date residual")
    ours = measure(lambda: jaxroot.panel.westerlund(y, x, bandwidth=2, inference=draws), 9)
    theirs = measure(peer, 1, (1 + _DRAWS) / (1 + _PEER_DRAWS))
    gap = largest_gap(ours.value.statistics["statistic"], theirs.value)
    yield Race("westerlund, 999 draws, 20 units x 50", "westerlund", ours, theirs, 1000, gap)
