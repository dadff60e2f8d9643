"""The series that surfaces are fitted to. Their nulls are what a corrected p-value covers."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxroot.kernels.shocks import covered_root
from jaxroot.workbench.draws import Draw, Setting, Values


class Family(NamedTuple):
    """One kind of series, with its parameters drawn at random."""

    role: Literal["gaussian", "null", "alternative"]
    share: float
    """Its weight in the sample."""
    make: Callable[[Draw], Values]
    needs: str = ""
    """A trait without which a test does not see this family, such as a search for breaks."""
    worth: float = 1.0
    """What its loss, or the reward for rejecting it, is multiplied by."""


ORDINARY = ("", "serial", "reverting")
"""The traits of a test that has nothing special."""


def lowest_ma(d: Draw) -> float:
    """A short series cannot afford all of -0.55: it would cost too much power."""
    return -0.55 * min(1, d.length / 100) ** 0.35


def _messy(d: Draw) -> Values:
    """Uncorrelated shocks in which each blemish is switched on at random."""
    shocks = d.student(d.sometimes(0.3, (2.5, 8.0), 200))
    shocks = np.where(d.sometimes(0.1, 1), d.skewed((0.7, 4.0)), shocks)
    shocks = d.garch(shocks, d.sometimes(0.2, (0.03, 0.2)), (0.9, 0.99))
    shocks += d.spike(d.sometimes(0.1, (3.0, 15.0)))
    steps = [d.step(np.exp(d.sometimes(p, (-2.0, 2.0))), (0.03, 0.97)) for p in (1, 0.4, 0.2)]
    spread = np.where(d.sometimes(0.5, 1), d.wander(1.8), steps[0] * steps[1] * steps[2])
    return shocks * spread ** d.sometimes(0.7, np.sqrt(d.each((0.0, 1.0))))


def _second_order(d: Draw, shocks: Values, total: Setting, second: Setting) -> Values:
    """An AR(2) whose coefficients sum to ``total``."""
    second = d.each(second)
    return d.autoregress(shocks, d.each(total) - second, second)


def _serial(d: Draw, shocks: Values, top: float, share: float) -> Values:
    """Serial correlation of some kind, in a share of the series."""
    kind = d.sometimes(share, d.rng.choice([1, 1, 1, 2, 2, 3, 4, 5], d.count))
    ar = np.isin(kind, (1, 3)) * np.minimum(d.each((-0.3, 1.1 * top)), top)
    ma = np.isin(kind, (2, 3)) * d.each((lowest_ma(d), 0.6))
    ma = np.where(ma < 0, ma * np.where(kind == 3, 0.6, 1), ma)
    second = (kind == 4) * d.each((-0.5, 0.25))
    ar += (kind == 4) * d.each((-0.1, top))
    later = [(kind == 5) * d.each((-0.15, 0.25)) for _ in range(4)]
    return _second_order(d, d.moving(d.moving(shocks, ma), *later), ar, second)


def _fall(d: Draw) -> Values:
    return d.normal() * d.step(1 / d.each((3.5, 7.0)), (0.1, 0.35))


def _of_variance(integrated: bool) -> dict[str, Family]:
    """The families with uncorrelated shocks, which both kinds of null share."""
    shocks = {
        "sd falls early": (3, _fall),
        "sd falls": (4, lambda d: d.normal() * d.step(1 / d.each((1.5, 5.0)), (0.25, 0.8))),
        "sd rises": (4, lambda d: d.normal() * d.step((1.5, 6.0), (0.3, 0.9))),
        "sd trends": (2, lambda d: d.normal() * np.exp(d.time * d.each((-2.5, 2.5)))),
        "burst": (4, lambda d: d.normal() * d.burst((2.0, 5.0), (0.1, 0.9), (0.04, 0.12))),
        "garch": (3, lambda d: d.garch(d.normal(), (0.08, 0.22), (0.95, 0.995))),
        "heavy tails": (3, lambda d: d.student((2.5, 4.0))),
        "cauchy": (2, lambda d: d.student((0.9, 1.4))),
        "jump inside": (4, lambda d: d.normal() + d.spike((7.0, 14.0), (0.25, 0.75))),
        "jump": (3, lambda d: d.normal() + d.spike(np.exp(d.each((1.3, 4.0))))),
        "stale": (1.5, lambda d: d.stale(d.student((3.0, 20.0)), (0.3, 0.9))),
        "uncorrelated": (10, _messy),
    }
    null = {name: Family("null", *family) for name, family in shocks.items()}
    families = {"gaussian": Family("gaussian", 25, Draw.normal), **null}
    return {name: _summed(family) for name, family in families.items()} if integrated else families


def _summed(family: Family) -> Family:
    return family._replace(make=lambda d: family.make(d).cumsum(axis=0))


def _changes(share: float, make: Callable[[Draw], Values], needs: str = "serial") -> Family:
    return _summed(Family("null", share, make, needs))


def _walk(d: Draw) -> Values:
    return d.normal().cumsum(axis=0)


def _reverting(d: Draw, shocks: Values, c: Setting) -> Values:
    return d.autoregress(shocks, np.maximum(1 - d.each(c) / d.length, 0.2))


def _floor(d: Draw) -> float:
    return 2 / np.sqrt(d.length) - 1


def _line(d: Draw) -> Values:
    return d.time * d.length * d.each((0.0, 1.0)) ** 2


def _against(share: float, make: Callable[[Draw], Values], needs: str = "reverting") -> Family:
    return Family("alternative", share, make, needs)


WALKS = _of_variance(integrated=True) | {
    "mixed": _changes(20, lambda d: _serial(d, _messy(d), 0.85, 0.8)),
    "lowest ma": _changes(4, lambda d: d.moving(d.normal(), lowest_ma(d) * d.each((0.85, 1.0)))),
    "ma below 0": _changes(3, lambda d: d.moving(d.normal(), lowest_ma(d) * d.each((0.3, 0.85)))),
    "ma, sd falls": _changes(1.5, lambda d: d.moving(_fall(d), lowest_ma(d) * d.each((0.5, 1.0)))),
    "ma above 0": _changes(1.5, lambda d: d.moving(d.normal(), (0.2, 0.9))),
    "ar below 0": _changes(1.5, lambda d: d.autoregress(d.normal(), (-0.55, -0.2))),
    "ar": _changes(3, lambda d: d.autoregress(d.normal(), (0.3, 0.65))),
    "high ar": _changes(3, lambda d: d.autoregress(d.normal(), (0.72, 0.86))),
    "rounded": Family("null", 1, lambda d: d.rounded(_walk(d), (0.5, 2.5)), "serial"),
    "outlier": Family(
        "null", 3, lambda d: _walk(d) + d.spike(np.exp(d.each((1.5, 5.0)))), "serial"
    ),
    "logarithm": Family(
        "null", 3, lambda d: np.exp(_walk(d) * d.each((0.3, 3.0)) / d.length**0.5), "ordinal"
    ),
    "ma at floor": _changes(
        5, lambda d: d.moving(d.normal(), _floor(d) * d.each((0.97, 1))), "floor"
    ),
    "deep ma": _changes(4, lambda d: d.moving(_messy(d), _floor(d) * d.each((0.6, 1.0))), "floor"),
    "drift": Family("null", 4, lambda d: _walk(d) + _line(d), "drift"),
    "mixed drift": Family(
        "null", 6, lambda d: _serial(d, _messy(d), 0.85, 0.6).cumsum(axis=0) + _line(d), "drift"
    ),
    "near root": _against(10, lambda d: _reverting(d, d.normal(), (8.0, 30.0))),
    "mixed near root": _against(
        8, lambda d: _reverting(d, _serial(d, _messy(d), 0.6, 0.5), (10.0, 40.0))
    ),
    "low root": _against(4, lambda d: d.autoregress(d.normal(), d.sometimes(0.6, (0.0, 0.7)))),
    "far start": _against(
        2, lambda d: _reverting(d, d.normal() + d.spike((2.0, 9.0), 0), (10.0, 30.0)), "serial"
    ),
    "shift": _against(
        6,
        lambda d: _reverting(d, d.normal(), (25.0, 60.0)) + d.step((2.0, 6.0), (0.2, 0.8)),
        "breaks",
    ),
    "trend": _against(4, lambda d: _reverting(d, d.normal(), (15.0, 35.0)) + _line(d), "drift"),
}


def _top(d: Draw) -> float:
    return float(covered_root(jnp.float32(d.length)))


def _bound(d: Draw) -> float:
    return 1 - d.length**-0.5


def _near(d: Draw, root: float) -> Values:
    return 1 - (1 - root) * d.each((1.0, 1.15))


def _wave(d: Draw) -> Values:
    cycles = d.rng.choice([1, 1, 1, 2, 2, 3], d.count)
    return d.each((0.0, 2.2)) ** 2 * np.sin(2 * np.pi * (cycles * d.time + d.each((0.0, 1.0))))


LEVELS = _of_variance(integrated=False) | {
    "mixed": Family("null", 20, lambda d: _serial(d, _messy(d), _top(d), 0.9)),
    "ar": Family("null", 8, lambda d: d.settled(d.normal(), (0.1, _top(d)))),
    "highest ar": Family("null", 6, lambda d: d.settled(d.normal(), _near(d, _top(d)))),
    "mixed high ar": Family("null", 4, lambda d: d.settled(_messy(d), _near(d, _top(d)))),
    "ma below 0": Family("null", 3, lambda d: d.moving(d.normal(), (-0.6, -0.3))),
    "ma above 0": Family("null", 1.5, lambda d: d.moving(d.normal(), (0.2, 0.9))),
    "seasonal ar": Family(
        "null", 3, lambda d: d.autoregress(d.normal(), (0.0, 0.2), 0, 0, (0.15, _top(d) / 1.8))
    ),
    "rounded": Family(
        "null", 2, lambda d: d.rounded(d.settled(d.skewed((0.5, 9.0)), (0.0, 0.3)), (0.3, 2.5))
    ),
    "outlier": Family(
        "null", 2, lambda d: d.settled(d.normal(), (0.0, _top(d))) + d.spike((5.0, 25.0))
    ),
    "wave": Family("null", 8, lambda d: d.normal() + _wave(d), "waves"),
    "mixed wave": Family(
        "null", 8, lambda d: _serial(d, _messy(d), _top(d), 0.7) + _wave(d), "waves"
    ),
    "at bound": Family("null", 6, lambda d: d.settled(d.normal(), _near(d, _bound(d))), "floor"),
    "persistent": Family("null", 10, lambda d: _serial(d, _messy(d), _bound(d), 1), "floor"),
    "persistent, sd falls": Family(
        "null", 3, lambda d: d.settled(_fall(d), (_top(d), _bound(d))), "floor"
    ),
    "persistent arma": Family(
        "null",
        4,
        lambda d: d.settled(d.moving(d.normal(), (-0.5, -0.2)), (_top(d), _bound(d) - 0.04)),
        "floor",
    ),
    "walk": _against(10, _walk, ""),
    "mixed walk": _against(8, lambda d: _serial(d, _messy(d), 0.6, 0.5).cumsum(axis=0), ""),
    "walk and noise": _against(
        6, lambda d: d.student((3.0, 30.0)) + _walk(d) * d.each((5.0, 40.0)) / d.length, ""
    ),
}


def _two_weights(d: Draw) -> Values:
    """A moving average of order 2 that undoes up to most of each shock."""
    total, share = _floor(d) * d.each((0.4, 0.85)), d.each((0.2, 0.8))
    return d.moving(d.normal(), total * share, total * (1 - share))


def _cancelling(d: Draw) -> Values:
    """An ARMA(1, 1) whose moving average outweighs its autoregression."""
    root = d.each((0.2, 0.6))
    return d.autoregress(d.moving(d.normal(), (1 - root) * d.each((0.45, 0.8)) - 1), root)


def _rise(d: Draw) -> Values:
    return d.normal() * d.step((3.0, 6.0), (0.6, 0.9))


WIDE_WALKS = WALKS | {
    "two weights": _changes(7, _two_weights),
    "cancelling": _changes(3, _cancelling),
    "cycle": _changes(3, lambda d: d.autoregress(d.normal(), (0.2, 0.9), (-0.6, -0.3))),
    "seasonal ar": _changes(3, lambda d: d.autoregress(d.normal(), 0, 0, 0, (0.2, 0.6))),
    "seasonal ma": _changes(3, lambda d: d.moving(d.normal(), 0, 0, 0, (-0.45, -0.2))),
    "clear drift": Family(
        "null", 4, lambda d: _walk(d) + d.time * d.length * d.each((0.3, 1.0)), "drift"
    ),
    "near root, sd falls": _against(8, lambda d: _reverting(d, _fall(d), (15.0, 30.0))),
    "near root, sd rises": _against(2, lambda d: _reverting(d, _rise(d), (15.0, 30.0))),
    "near root, ma": _against(
        8, lambda d: _reverting(d, d.moving(d.normal(), (-0.55, -0.35)), (15.0, 25.0))
    ),
    "white noise": _against(3, Draw.normal),
}
_WORTH = {"near root": 1.5, "trend": 3, "mixed near root": 5, "white noise": 0.5}
_WORTH |= {
    "near root, sd falls": 0.15,
    "near root, sd rises": 0.15,
    "cancelling": 0.05,
    "near root, ma": 0.9,
}
WIDE_WALKS |= {name: WIDE_WALKS[name]._replace(worth=worth) for name, worth in _WORTH.items()}
WIDE_LEVELS = LEVELS | {
    "on the bound": Family("null", 6, lambda d: d.settled(d.normal(), _bound(d))),
    "persistent, sd rises": Family("null", 5, lambda d: d.settled(_rise(d), (_top(d), _bound(d)))),
    "hump": Family(
        "null",
        5,
        lambda d: _second_order(d, d.normal(), (_top(d), _bound(d)), (-0.5, -0.2)),
        worth=4,
    ),
}
"""The robust tests promise more, so their fits see the wide families."""
SEASONAL_WALKS = {
    "seasonal ar": _changes(50, lambda d: d.autoregress(d.normal(), 0, 0, 0, (0.2, 0.55))),
    "mixed seasonal ar": _changes(
        50, lambda d: d.autoregress(_messy(d), (-0.2, 0.25), 0, d.sometimes(0.3, 0.15), (0.1, 0.55))
    ),
}
"""A supplement for the tests whose lag rule often stops short of a season."""
