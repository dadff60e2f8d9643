"""The series on which the defaults of the tests of one series are judged.

The fresh ones are of kinds that `jaxroot.workbench.families` does not have.
"""

from collections.abc import Callable

import numpy as np

from jaxroot.kernels.shocks import covered_root
from jaxroot.workbench.draws import Draw, Values

Design = Callable[[Draw], Values]


def _regimes(d: Draw) -> Values:
    """The standard deviation switches between 1 and 3, every 20 dates on average."""
    switches = d.rng.random((d.length, d.count)) < 0.05
    return d.normal() * (1 + 2 * ((switches.cumsum(axis=0) + d.rng.integers(2, size=d.count)) % 2))


def _leverage(d: Draw) -> Values:
    """Glosten, Jagannathan and Runkle's GARCH, in which only falls raise the variance."""
    out, variance = d.normal(), np.ones(d.count)
    for row in out:
        row *= np.sqrt(variance)
        variance = 0.03 + 0.85 * variance + 0.24 * row**2 * (row < 0)
    return out


def _counts(d: Draw) -> Values:
    return np.float64(d.rng.poisson(0.3, (d.length, d.count))) - 0.3


def _dates(d: Draw) -> Values:
    return np.arange(d.length)[:, None]


UNCORRELATED: dict[str, Design] = {
    "Gaussian": Draw.normal,
    "sd falls to a fifth": lambda d: d.normal() * d.step(0.2, 0.2),
    "sd halves": lambda d: d.normal() * d.step(0.5, 0.5),
    "sd rises fivefold": lambda d: d.normal() * d.step(5.0, 0.8),
    "burst": lambda d: d.normal() * d.burst(3.0, 0.5, 0.07),
    "GARCH": lambda d: d.garch(d.normal(), 0.15, 0.98),
    "t(3)": lambda d: d.student(3.0),
    "Cauchy": lambda d: d.student(1.0),
    "one jump": lambda d: d.normal() + d.spike(10.0, 0.5),
    "fresh: two regimes": _regimes,
    "fresh: stochastic volatility": lambda d: d.normal() * np.exp(d.settled(d.normal(), 0.9) / 4),
    "fresh: seasonal variance": lambda d: d.normal() * np.where(_dates(d) % 12 < 3, 3, 1),
    "fresh: leverage": _leverage,
    "fresh: counts": _counts,
}
CORRELATED: dict[str, Design] = {
    "MA -0.5": lambda d: d.moving(d.normal(), -0.5),
    "AR 0.5": lambda d: d.settled(d.normal(), 0.5),
    "AR 0.8": lambda d: d.settled(d.normal(), 0.8),
    "fresh: two regimes, ARMA": lambda d: d.autoregress(d.moving(_regimes(d), -0.3), 0.6),
    "seasonal AR": lambda d: d.autoregress(d.normal(), 0, 0, 0, 0.4),
}
"""The changes of a null series, or the series itself under a null of stationarity."""


def nulls(order: int, length: int, serial: bool) -> dict[str, Design]:
    """The true nulls of a test with this order of integration."""
    designs = UNCORRELATED | (CORRELATED if serial else {})
    if order == 0:
        root = float(covered_root(np.float32(length)))
        del designs["AR 0.8"]
        designs["AR at the stated root"] = lambda d: d.settled(d.normal(), root)
    return {name: _summed(design, order) for name, design in designs.items()}


def _summed(design: Design, times: int) -> Design:
    return design if times == 0 else _summed(lambda d: design(d).cumsum(axis=0), times - 1)


def _reverting(d: Draw, c: float) -> Values:
    return d.autoregress(d.normal(), 1 - c / d.length)


def alternatives(test: str, order: int) -> dict[str, Design]:
    """The false nulls of a test."""
    if test == "variance_ratio":
        return {"changes AR 0.2": _summed(lambda d: d.settled(d.normal(), 0.2), 1)}
    if test == "rank_unit_root":
        return {
            "root 1 - 1/T and a drift": lambda d: d.autoregress(d.normal() + 1.5, 1 - 1 / d.length)
        }
    if order == 0:
        return {"random walk": _summed(Draw.normal, 1)}
    if test in ("zivot_andrews", "lee_strazicich", "fourier_adf"):
        designs = {"root 1 - 40/T and a shift": lambda d: _reverting(d, 40) + d.step(4.0, 0.5)}
    else:
        designs = {"root 1 - 15/T": lambda d: _reverting(d, 15)}
    designs["white noise"] = Draw.normal
    return {name: _summed(design, order - 1) for name, design in designs.items()}
