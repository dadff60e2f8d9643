"""ADF, DF-GLS, KPSS and Phillips-Perron on 10,000 series of 500 points."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import bunker_stats
import tsecon
from arch.unitroot import ADF
from statsmodels.tsa.stattools import adfuller

import jaxroot
from bench.timing import Race, largest_gap, loop, measure, walk_frame

Peer = tuple[str, Callable[[Any], float], int | None, float | None]
"""A name, the call, how many of the series it is timed on, and the target."""

JOBS: dict[str, tuple[Callable[..., jaxroot.Result], list[Peer]]] = {
    "ADF, AIC": (
        jaxroot.adf,
        [
            ("tsecon", lambda y: tsecon.adf(y)["statistic"], 1000, 170),
            ("arch", lambda y: ADF(y).stat, 200, 100),
            ("statsmodels", lambda y: adfuller(y, result_object=False)[0], 100, None),
        ],
    ),
    "DF-GLS, AIC": (
        partial(jaxroot.dfgls, lags="aic"),
        [("tsecon", lambda y: tsecon.dfgls(y)["statistic"], 1000, 120)],
    ),
    "ADF, 4 lags": (
        partial(jaxroot.adf, lags=4),
        [("bunker-stats-rs", lambda y: bunker_stats.adf_test(y, "c", 4)[0], None, 6.5)],
    ),
    "KPSS": (jaxroot.kpss, [("tsecon", lambda y: tsecon.kpss(y)["statistic"], None, 3.5)]),
    "Phillips-Perron": (
        jaxroot.phillips_perron,
        [("tsecon", lambda y: tsecon.phillips_perron(y)["stat"], None, 5.5)],
    ),
}
_OF_GAUSSIAN = {"ADF, AIC": 1 / 1.4, "KPSS": 1 / 1.7}
"""The least share of its speed that a test should keep beside its correction."""


def races() -> Iterator[Race]:
    """A DataFrame goes in and ``to_frame()`` comes out. The peers do no more than "gaussian"."""
    frame = walk_frame()
    for job, (test, peers) in JOBS.items():
        default = measure(lambda test=test: test(frame).to_frame(), repeats=9)
        ours = measure(lambda test=test: test(frame, inference="gaussian").to_frame(), repeats=9)
        for name, peer, count, target in peers:
            theirs = loop(peer, frame, count)
            gap = largest_gap(ours.value["statistic"], theirs.value)
            yield Race(job, name, ours, theirs, target, gap)
            yield Race(f"{job}, default", name, default, theirs, None, None)
        yield Race(f"{job}, default", 'our "gaussian"', default, ours, _OF_GAUSSIAN.get(job), None)
