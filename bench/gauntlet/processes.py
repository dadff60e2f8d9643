"""The processes of the gauntlet. One class covers nearly all, so that they share compiled code."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import jax.numpy as jnp
from jax import Array, lax, random

from jaxroot.processes import ESTAR, Process
from jaxroot.processes.filters import autoregress, moving_average

_BURN_IN, _ORDER = 100, 4
NORMAL, STUDENT, GARCH, SKEWED, JUMPS = range(5)


def _shocks(key: Array, size: int, law: int) -> Array:
    """Normal, t(3), GARCH(1, 1), centred exponential, or normal with one in 50 ten times as big."""
    normal, *others = random.normal(key, (4, size))
    a, b, c = (other**2 for other in others)

    def garch(variance: Array, z: Array) -> tuple[Array, Array]:
        return 0.05 + (0.15 * z**2 + 0.8) * variance, z * jnp.sqrt(variance)

    laws = [
        normal,
        normal / jnp.sqrt(a + b + c),
        lax.scan(garch, jnp.ones_like(normal[0]), normal)[1],
        (a + b) / 2 - 1,
        normal * jnp.where((a + b) / 2 > jnp.log(50), 10, 1),
    ]
    return jnp.stack(laws)[law]


@dataclass(frozen=True)
class Messy(Process):
    """``y[t] = slope t + x[t]`` with ``x[t] = (1 + c / T) x[t-1] + u[t]``, or else ``x = u``.

    The ARMA errors u first run for 100 steps at the first date's standard deviation.
    """

    summed: bool = True
    c: float = 0.0
    slope: float = 0.0
    distance: float = 0.0
    """``x[0]``, in stationary standard deviations."""
    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()
    law: int = NORMAL
    last_sd: float = 1.0
    change: tuple[float, float] = (0.0, 1.0)
    """The standard deviation moves from 1 to ``last_sd`` between these fractions of the sample."""
    spike: float = 0.0
    """Added to y at a third of the sample, and taken from it at two thirds."""
    shift: float = 0.0
    """Added to y in the second half."""
    grid: float = 0.0
    """y is rounded to multiples of this."""

    def __post_init__(self) -> None:
        for name in ("ar", "ma"):
            object.__setattr__(self, name, (*getattr(self, name), *[0.0] * _ORDER)[:_ORDER])

    def sample(self, key: Array, length: int) -> Array:
        """See `Process.sample`."""
        dates, (start, end) = jnp.arange(1 - _BURN_IN, length + 1), self.change
        moved = jnp.clip((dates / length - start - 1e-9) / (end - start + 1e-9), 0, 1)
        shocks = _shocks(key, len(dates), self.law) * (1 + (self.last_sd - 1) * moved)
        errors = autoregress(jnp.array(self.ar), moving_average(jnp.array(self.ma), shocks))
        root, dates = self.summed * (1 + self.c / length), dates[_BURN_IN:]
        first = jnp.where(root < 1, root * self.distance / jnp.sqrt(1 - root**2), 0)
        y = self.slope * dates + autoregress(jnp.array([root]), errors[_BURN_IN:].at[0].add(first))
        y += self.spike * (1.0 * (dates == length // 3) - (dates == 2 * length // 3))
        y += self.shift * (dates > length // 2)
        return jnp.where(self.grid > 0, jnp.round(y / self.grid) * self.grid, y)


@dataclass(frozen=True)
class Differenced(Process):
    """The steps of another process."""

    levels: Process

    def sample(self, key: Array, length: int) -> Array:
        """See `Process.sample`."""
        return jnp.diff(self.levels.sample(key, length + 1))


class Case(NamedTuple):
    """One row of the gauntlet."""

    group: str
    truth: Literal["unit root", "stationary"]
    process: Process


def _falling(process: Messy) -> Messy:
    return replace(process, last_sd=0.2, change=(0.2, 0.2))


def _rising(process: Messy) -> Messy:
    return replace(process, last_sd=5.0, change=(0.8, 0.8))


_WALK, _NEAR, _AR8 = Messy(), Messy(c=-20.0), Messy(False, ar=(0.8,))

_UNIT_ROOTS = {
    "iid": _WALK,
    "ma-0.8": Messy(ma=(-0.8,)),
    "ma-0.5": Messy(ma=(-0.5,)),
    "ma+0.5": Messy(ma=(0.5,)),
    "ar-0.5": Messy(ar=(-0.5,)),
    "ar+0.5": Messy(ar=(0.5,)),
    "fall": _falling(_WALK),
    "rise": _rising(_WALK),
    "garch": Messy(law=GARCH),
    "t3": Messy(law=STUDENT),
    "drift": Messy(slope=0.5),
    "ma-0.5 fall": _falling(Messy(ma=(-0.5,))),
}
_HARDER = {
    "ma-0.9": Messy(ma=(-0.9,)),
    "arma": Messy(ar=(0.5,), ma=(-0.8,)),
    "seasonal ma": Messy(ma=(0.0, 0.0, 0.0, -0.5)),
    "double root": Messy(ar=(1.0,)),
}
_ALTERNATIVES = {
    "c-10": Messy(c=-10.0),
    "c-20": _NEAR,
    "far start": replace(_NEAR, distance=4.0),
    "trend": replace(_NEAR, slope=0.5),
    "weak trend": replace(_NEAR, slope=0.1),
    "estar": ESTAR(c=50, g2=5),
    "c-20 ma-0.5": replace(_NEAR, ma=(-0.5,)),
    "c-20 fall": _falling(_NEAR),
}
_STATIONARY = {
    "white": Messy(False),
    "ar0.5": Messy(False, ar=(0.5,)),
    "ar0.8": _AR8,
    "ar0.9": Messy(False, ar=(0.9,)),
    "white ma-0.5": Messy(False, ma=(-0.5,)),
    "ar(1.2, -0.35)": Messy(False, ar=(1.2, -0.35)),
    "ar0.8 ma-0.4": replace(_AR8, ma=(-0.4,)),
    "ar0.8 t3": replace(_AR8, law=STUDENT),
    "ar0.8 fall": _falling(_AR8),
    "ar0.8 rise": _rising(_AR8),
}
_FRESH_UNIT_ROOTS = {
    "ar+0.8": Messy(ar=(0.8,)),
    "cycle": Messy(ar=(0.6, -0.5)),
    "ma(-0.3, -0.3)": Messy(ma=(-0.3, -0.3)),
    "ar-0.4 ma-0.4": Messy(ar=(-0.4,), ma=(-0.4,)),
    "seasonal ar": Messy(ar=(0.0, 0.0, 0.0, 0.5)),
    "skewed": Messy(law=SKEWED),
    "jumps": Messy(law=JUMPS),
    "outliers": Messy(spike=10.0),
    "sd trends up": Messy(last_sd=6.0),
    "sd trends down": Messy(last_sd=0.15),
    "rounded": Messy(grid=3.0),
    "small drift": Messy(slope=0.15, ma=(-0.3,), law=STUDENT),
}
_FRESH_STATIONARY = {
    "ar0.7 skewed": Messy(False, ar=(0.7,), law=SKEWED),
    "ar0.7 outliers": Messy(False, ar=(0.7,), spike=10.0),
    "ar0.7 sd trends up": Messy(False, ar=(0.7,), last_sd=6.0),
    "ar0.7 rounded": Messy(False, ar=(0.7,), grid=3.0),
    "ar0.6 ma+0.6": Messy(False, ar=(0.6,), ma=(0.6,)),
    "ar0.5 level shift": Messy(False, ar=(0.5,), shift=3.0),
}

CASES = {
    name: Case(group, truth, process)
    for group, truth, processes in (
        ("unit root", "unit root", _UNIT_ROOTS),
        ("harder unit root", "unit root", _HARDER),
        ("near a unit root", "stationary", _ALTERNATIVES),
        ("stationary", "stationary", _STATIONARY),
        ("fresh unit root", "unit root", _FRESH_UNIT_ROOTS),
        ("fresh stationary", "stationary", _FRESH_STATIONARY),
    )
    for name, process in processes.items()
}
"""The recipe was designed on all but the fresh ones."""
