"""The panel tests' defaults against a full bootstrap with a simpler scheme.

A default should take no longer, and a quarter as long where the null is clearly kept.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.signal import lfilter

from bench.timing import Race, measure
from jaxroot import Bootstrap, panel

_DRAWS = 999
_SHAPES = {(20, 100): (_DRAWS, 25), (1000, 200): (32, 1)}
"""For (units, dates): the draws that the full bootstrap makes before it is scaled up, and runs.

A small panel gets optimised code only after some calls, so it has many runs.
"""
_RELATIONS = "shared-date residual"
RIVALS = {
    **dict.fromkeys(("llc", "ips", "fisher", "breitung", "cips", "hadri"), "sieve-wild"),
    "panic": "gaussian",
    "pedroni": _RELATIONS,
    "westerlund": _RELATIONS,
}


def races_of(name: str, count: int, length: int) -> Iterator[Race]:
    """Where the null is clearly kept, and where it is rejected."""
    test, scheme, (draws, runs) = getattr(panel, name), RIVALS[name], _SHAPES[count, length]
    shocks, steps = np.random.default_rng(0).normal(size=(2, length, count))
    kept, rejected = (
        lfilter([1], [1, -1.03], shocks, axis=0),
        lfilter([1], [1, -0.5], shocks, axis=0),
    )
    if name == "hadri":
        kept, rejected = np.diff(shocks, axis=0, prepend=0), kept
    if name == "panic":  # an explosive panel is one factor, and what it leaves is stationary
        kept = shocks.cumsum(axis=0)
    regressors = [steps.cumsum(axis=0)] * (scheme == _RELATIONS)
    full = partial(test, kept, *regressors, inference=Bootstrap(draws, scheme))
    theirs = measure(full, runs, _DRAWS / draws)
    for y, target in ((kept, 4), (rejected, 1)):
        ours = measure(partial(test, y, *regressors), runs)
        job = f"{name}, {count:,} units x {length}, p-value {ours.value.pvalue:.3f}"
        yield Race(job, f"{_DRAWS} {scheme} resamples", ours, theirs, target, None)


def races() -> Iterator[Race]:
    """Every test on a small panel and on a large one."""
    for shape in _SHAPES:
        for name in RIVALS:
            yield from races_of(name, *shape)
