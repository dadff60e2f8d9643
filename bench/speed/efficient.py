"""The efficient, nonlinear and double unit root tests on 10,000 series of 500 points."""

from collections.abc import Iterator
from functools import partial

import tsecon

import jaxroot
from bench.timing import Race, largest_gap, loop, measure, walk_frame

COST_IN_ADFS = {
    jaxroot.ers: 2.5,
    jaxroot.ng_perron: 2.5,
    jaxroot.df_max: 2.5,
    jaxroot.elliott_muller: 2.5,
    jaxroot.double_root: 2.5,
    jaxroot.integration_order: 2.5,
    jaxroot.kss: 2.5,
    jaxroot.union: 4,
}
"""The most that each may cost, with the same limit on the lag search as our own ADF."""


def races() -> Iterator[Race]:
    """A DataFrame goes in and ``to_frame()`` comes out, with the default p-values."""
    frame = walk_frame()
    ours = measure(
        lambda: jaxroot.ng_perron(frame, lags="maic-gls", inference="gaussian").to_frame(),
        repeats=9,
    )
    theirs = loop(lambda y: tsecon.ng_perron(y)["mzt"], frame, 1000)
    gap = largest_gap(ours.value["statistic"], theirs.value)
    yield Race("Ng-Perron, MAIC on GLS data", "tsecon", ours, theirs, 40, gap)

    for most in (18, 6):
        adf = measure(lambda most=most: jaxroot.adf(frame, max_lags=most).to_frame(), repeats=9)
        for test, cost in COST_IN_ADFS.items():
            if most == 18 or test in (jaxroot.kss, jaxroot.union):
                call = partial(test, frame, max_lags=most)
                ours = measure(lambda call=call: call().to_frame(), repeats=9)
                job = f"{test.__name__}, up to {most} lags"
                yield Race(job, "jaxroot.adf", ours, adf, 1 / cost, None)
