"""The null of the Lee-Strazicich test, whose search costs too much to simulate on long series."""

import numpy as np

from jaxroot.engine.runner import Runner
from jaxroot.inference.calibration import Calibrated
from jaxroot.inference.piecewise import Piecewise, Quantiles
from jaxroot.inference.pivot import Floats
from jaxroot.inference.procedure import NullDistribution, Test
from jaxroot.inference.shipped import KNOTS, read_table

_SHORT = (10, 11, 12, 13, 14, 16, 19, 20, 24, 29, 30, 34, 39, 40, 49, 50, 59, 60, 79, 80, 100, 140)
"""Both sides of the first steps of the trimming, which move the null most."""
_WITHOUT_LAGS = {1: (250, 500, 1000, 2000), 2: (250, 500)}
_ON_DEMAND_TO = 125
"""An anchor that nearly fills its padded size, so that one short simulation serves."""
_DATES_PER_LAG = 10


def knots(test: Test) -> tuple[int, ...]:
    """The lengths at which a table is simulated."""
    if not (count := test.options["n_breaks"]):
        return tuple(KNOTS.tolist())
    return _SHORT + (_WITHOUT_LAGS[count] if test.options["lags"] == 0 else ())


def thinning(test: Test, length: int) -> int:
    """Tables have 50,000 draws without a break, and 12,500 with one or two."""
    return 8 if test.options["n_breaks"] else 2


def _plainest(test: Test) -> Test:
    """The test with those options at their defaults that have no effect."""
    if not isinstance(test.options["lags"], str):
        test = test.having(max_lags=None, lag_search="once")
    return test if test.options["n_breaks"] else test.having(breaks="level", trim=0.1)


def _longest_simulated(test: Test) -> int:
    lags = test.options["max_lags"] or test.options["lags"]
    most = lags if isinstance(lags, int) else 0
    costly = test.options["lags"] != 0 and test.options["n_breaks"] and not read_table(test)
    return max(_ON_DEMAND_TO if costly else knots(test)[-1], _DATES_PER_LAG * most)


def _quantiles(test: Test, length: int, runner: Runner) -> Floats:
    found = Calibrated().evidence(test, {"statistic": np.zeros(1)}, np.array([length]), runner)
    return found.null_quantiles(0)


def _extended(test: Test, length: float, runner: Runner) -> Floats:
    """The quantiles at any length. What lags, or breaks in the level, add fades as T^(-1/2)."""
    test = _plainest(test)
    end = _longest_simulated(test)
    own = _quantiles(test, int(min(length, end)), runner)
    if length <= end:
        return own
    if test.options["lags"] != 0 and test.options["n_breaks"]:
        simpler = test.having(lags=0)
    elif test.options["breaks"] == "level" and test.options["n_breaks"]:
        simpler = test.procedure.bind(n_breaks=0)
    else:
        return own
    surplus = own - _extended(simpler, end, runner)
    return np.sort(_extended(simpler, length, runner) + surplus * (end / length) ** 0.5)


def search_null(test: Test) -> NullDistribution:
    """The whole search on Gaussian random walks, extended to the lengths that cost too much."""
    plain = _plainest(test)
    if not test.options["n_breaks"]:
        return Calibrated(plain)
    end = _longest_simulated(plain)
    source = f"Gaussian null simulated at T = {end:,}, extended to each series' length"
    return Piecewise(Calibrated(plain), end, Quantiles(_extended, source))


SEARCH_LIMIT = Quantiles(
    lambda test, length, runner: _extended(test.having(lags=0), np.inf, runner),
    "asymptotic, from simulations of long series",
)
