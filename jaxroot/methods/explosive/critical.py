"""Critical values at each date, from Gaussian walks or from a series' own resamples."""

import functools
from typing import Literal

import numpy as np

from jaxroot.engine.buckets import padded_size
from jaxroot.engine.runner import Runner
from jaxroot.inference.bootstrap import draws_of_one
from jaxroot.inference.confirmation import Confirmation
from jaxroot.inference.options import Bootstrap, Simulation
from jaxroot.inference.pivot import Floats, Keeping
from jaxroot.inference.procedure import Definition, PValues, Test
from jaxroot.inference.simulation import Draws
from jaxroot.kernels.explosive.statistics import gsadf, sadf
from jaxroot.methods.explosive.nulls import SCHEMES, scheme

Critical = Literal["sadf", "pointwise", "global"]

_CHEAP, _COSTLY = Simulation(9_999), Simulation(1_999)
_CHEAP_TO = 1000


_KEPT = PValues(pivot=lambda test: Keeping("sequence"), schemes=SCHEMES)
SEQUENCES = {k.__name__: Definition(k, scheme=scheme, pvalues=_KEPT) for k in (sadf, gsadf)}
"""The tests whose null draws are whole sequences."""


def usual_draws(test: Test, length: int) -> Simulation:
    """Fewer where they would take long, or much memory."""
    return _CHEAP if test.procedure.key == "sadf" and length <= _CHEAP_TO else _COSTLY


def own_draws(spec: Confirmation, alpha: float) -> Bootstrap:
    """Those of a default call. They are counted, so a small level takes more."""
    return Bootstrap(999 if alpha >= 0.005 else _CHEAP.reps, spec.scheme, spec.seed)


def _quantiles(draws: Floats, running: bool, alpha: float) -> Floats:
    """At each date, the value that a sequence must pass for a p-value of at most ``alpha``."""
    draws = np.where(np.isnan(draws), -np.inf, draws)
    draws = np.maximum.accumulate(draws, axis=1, out=draws) if running else draws
    above = int(alpha * (1 + len(draws)) + 1e-9)
    if not above:
        raise ValueError(f"alpha={alpha:g} needs more than the {len(draws):,} draws; raise it.")
    critical = np.partition(draws, -above, axis=0)[-above]
    return np.where(np.isinf(critical), np.nan, critical)


@functools.lru_cache(maxsize=128)
def simulated(test: Test, length: int, spec: Simulation, running: bool, alpha: float) -> Floats:
    """From Gaussian walks. With ``running``, of the largest value so far.

    The start of the answer is that for any shorter length with the same smallest window.
    """
    runner, span = Runner.create().careful(), range(spec.reps)
    with runner.bar(spec.reps, "critical sequence") as advance:
        draws = Draws(test, spec.seed).at(length, padded_size(length), span, runner, advance)
    return _quantiles(draws["sequence"][:, :length], running, alpha)


def resampled(test: Test, y: Floats, spec: Bootstrap, running: bool, alpha: float) -> Floats:
    """The same from the resamples of one series."""
    draws = draws_of_one(test, y, padded_size(len(y)), spec, Runner.create().careful())
    return _quantiles(draws["sequence"][:, : len(y)], running, alpha)
