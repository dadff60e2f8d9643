"""`classify` against our own ADF bootstrap on the same data. It may cost five times as much."""

from collections.abc import Iterator
from functools import partial

import jaxroot
from bench.fresh import in_fresh_process
from bench.timing import Race, Timing, measure, walk_frame

_PEER = "our ADF bootstrap"
_CALLS = {"ours": jaxroot.classify, "peer": partial(jaxroot.adf, inference=jaxroot.Bootstrap(999))}


def _one_series(who: str) -> Timing:
    """It runs in a new process, so its first call compiles everything."""
    return measure(partial(_CALLS[who], walk_frame(250, 1)[0]), 3)._replace(value=None)


def races() -> Iterator[Race]:
    """Random walks can stop the unit root test early, and stationary series cannot."""
    walks, noise = walk_frame(250, 1000), walk_frame(251, 200).diff()[1:]
    for name, frame, target in (
        ("1,000 random walks", walks, 1 / 5),
        ("200 white noises", noise, None),
    ):
        ours, theirs = (measure(partial(call, frame), 1) for call in _CALLS.values())
        yield Race(f"classify, {name} of 250", _PEER, ours, theirs, target, None)
    ours, theirs = (in_fresh_process(_one_series, who) for who in _CALLS)
    yield Race("classify, one walk of 250", _PEER, ours, theirs, None, None)
