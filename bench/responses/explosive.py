"""SADF and GSADF with lags, by their kernels. The shipped tables hold the edge without lags."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtri

import jaxroot
from bench.responses.common import Sample, bound, log_uniform, places_of
from jaxroot.engine.runner import Runner
from jaxroot.inference import shipped
from jaxroot.inference.calibration import reps_at
from jaxroot.inference.evidence import SCORES
from jaxroot.inference.simulation import Draws

_PROGRAMS = {
    "sadf": [(lags, size) for lags in (1, 2, 4, 8) for size in (384, 3200)] + [(16, 3200)],
    "gsadf": [(1, 192), (1, 640), (1, 2560), (2, 192), (2, 640), (3, 384), (3, 1536)],
}
"""The lags and the padded sizes. Each pair is compiled once."""
_PROGRAMS["gsadf"] += [(4, 160), (8, 320)]


def _cell(function: Any, rng: np.random.Generator) -> Sample:
    test = bound(function)
    if rng.uniform() < 0.15:
        length = int(rng.choice([n for n in shipped.read_table(test) if n >= 100]))
        # A table may be picked several times, so it counts for a fifth of its draws.
        count = reps_at(test, shipped.DESIGN, length) // 5
        scores = ndtri((np.arange(count) + 5 / 8) / (count + 1 / 4))
        statistics = -np.interp(scores, SCORES, shipped.read_table(test)[length].quantiles[0])
        yield places_of(test, length)[0], statistics
        return
    programs = _PROGRAMS[test.procedure.key]
    lags, size = programs[rng.integers(len(programs))]
    if test.procedure.key == "sadf":
        length, work = log_uniform(rng, max(100, size // 8), size), size * (3 + lags) / 30
    else:
        length = log_uniform(rng, max(100, size // 3), size)
        work = size**2 / 1000 * (lags if lags <= 3 else 5 * lags)
    test, runner = test.having(lags=lags), replace(Runner.create("float64"), optimised=True)
    for place in places_of(test, length):
        draws, span = Draws(test, int(rng.integers(2**31))), range(max(300, int(8e5 / work)))
        yield place, draws.at(length, size, span, runner, lambda done: None)["statistic"]


def sadf(rng: np.random.Generator) -> Sample:
    """A cell."""
    return _cell(jaxroot.sadf, rng)


def gsadf(rng: np.random.Generator) -> Sample:
    """A cell."""
    return _cell(jaxroot.gsadf, rng)
