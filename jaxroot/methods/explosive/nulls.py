"""Where the p-values of SADF and GSADF come from."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import ndtri

from jaxroot.engine.runner import Runner
from jaxroot.inference import shipped
from jaxroot.inference.calibration import Calibrated
from jaxroot.inference.confirmation import Confirmation
from jaxroot.inference.evidence import LEVELS, SCORES
from jaxroot.inference.piecewise import Piecewise, Quantiles
from jaxroot.inference.pivot import Floats
from jaxroot.inference.procedure import Options, PValues, Test
from jaxroot.inference.response import Place
from jaxroot.kernels.explosive.statistics import default_window
from jaxroot.processes.bubbles import CalmWild
from jaxroot.processes.resampling import Resampling, random_signs

Breadth = Callable[[float], float]
"""How wide a search is, from the length over the smallest window."""

WILD = Resampling("wild", random_signs, centred=False)
"""That of Harvey, Leybourne, Sollis and Taylor (2016), with signs as the multipliers."""
SCHEMES = (WILD, CalmWild())

_STEPS_MATTER_TO = 104
"""From here on, one step of the default window moves the size by less than the draws can show."""
_LONGER = (140, 200, 280, 400, 560, 800, 1130, 1600, 3200)
_SHORTEST_FITTED = 100
_WIDEST_RATIO = 1.3
"""Of two lengths between which a null is interpolated."""


def scheme(options: Options) -> str:
    """Lags say that the changes are correlated, and so must those of a resample be."""
    return "sieve-wild" if options["lags"] else "wild"


def _steps(test: Test, length: int) -> object:
    follows = test.options["min_window"] is None
    window = default_window(min(length, _STEPS_MATTER_TO)) * follows
    return window, int(math.log(length, _WIDEST_RATIO))


def _knots(test: Test) -> list[int]:
    """Both sides of each step of the window, and then lengths in a fixed ratio."""
    steps = [n for n in range(5, _STEPS_MATTER_TO) if default_window(n) > default_window(n - 1)]
    return [*range(5, 12), *steps, *(n - 1 for n in steps), *_LONGER]


def _response(test: Test, length: int) -> list[Place]:
    """Under the default window: how often the series holds it, and the share that the lags take."""
    if test.options["min_window"] is not None or length < _SHORTEST_FITTED:
        return []
    window = default_window(length)
    return [Place("lags", (math.log(length / window / 5, 5), test.options["lags"] / window / 0.25))]


def extended(breadth: Breadth, end: int, test: Test, length: int, runner: Runner) -> Floats:
    """The quantiles of a long series, from those that a shipped table has at the length ``end``.

    Unlike most nulls, this one does not settle: the default window is a shrinking share of the
    length, so there are ever more windows. A search that is m times as wide is taken for m
    independent searches, whose largest value has the distribution function F ** m.
    """
    wide, narrow = (breadth(n / default_window(n)) for n in (length, end))
    wanted = ndtri(-np.expm1(np.log1p(-LEVELS) * narrow / wide))
    (known,) = shipped.read_table(test)[end].quantiles
    slope = (known[12] - known[4]) / (SCORES[12] - SCORES[4])
    return np.interp(wanted, SCORES, known) + slope * np.minimum(wanted - SCORES[0], 0)


def pvalues(breadth: Breadth, cost: Callable[[int], float]) -> PValues:
    """``cost`` is that of a draw without lags at a length, where 1 is cheap."""

    def thinning(test: Test, length: int) -> int:
        return int(min(max(cost(length), 1) * (1 + test.options["lags"]), 10))

    end = _LONGER[-1]
    source = f"Gaussian null, extended to each series' length from a table at T = {end:,}"
    tabulated = Piecewise(Calibrated(), end, Quantiles(partial(extended, breadth, end), source))
    return PValues(
        gaussian=lambda test: tabulated if shipped.read_table(test) else None,
        auto=Confirmation(scheme=CalmWild.name),
        schemes=SCHEMES,
        steps=_steps,
        tables=[{}],
        response=_response,
        knots=_knots,
        thinning=thinning,
    )
