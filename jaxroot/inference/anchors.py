"""The lengths at which a null is simulated, so that the lengths between them need not be.

The anchors of a length depend on the test and on that length alone. So a p-value does not depend
on the rest of the batch, or on what has been simulated before.
"""

import bisect
import functools
from typing import NamedTuple

from jaxroot.engine.buckets import padded_size
from jaxroot.inference.procedure import Test
from jaxroot.kernels.blocks.bandwidth import rule_of_length
from jaxroot.kernels.blocks.lags import default_max_lags

LONGEST = 2000
"""The length that stands in for the limit."""

_LADDER = (0, 50, 100, 200, 500, *(1000 << doublings for doublings in range(40)))
"""Round lengths, which are common in studies and then cost one simulation and not two."""
_SHORTEST_NEAR_LIMIT = 500
_EACH_LENGTH_TO, _STEPS_MATTER_TO = 35, 250
"""A lag or bandwidth rule changes the null at nearly every length up to the first of these. From
the second on, one of its steps moves the null by less than the Monte Carlo error."""


class Anchor(NamedTuple):
    """A null to simulate. It is always drawn at one padded size, and so has the same digits."""

    length: int
    size: int


def _lag_limit(test: Test, length: int) -> int | None:
    """How far a lag search goes, if there is one."""
    if not isinstance(test.options.get("lags"), str):
        return None
    wanted = test.options.get("max_lags")
    if wanted is None:
        wanted = default_max_lags(min(length, _STEPS_MATTER_TO))
    return max(0, min(wanted, test.most_lags(length)))


def _regime(test: Test, length: int) -> object:
    """All that changes in steps as the length grows. The null is smooth while this stays put."""
    if test.pivot.discrete:
        return length
    lags, rule = _lag_limit(test, length), rule_of_length(test.options.get("bandwidth"))
    declared = test.procedure.pvalues.steps(test, length)
    if lags is None and rule is None:
        return declared
    bandwidth = rule and rule(min(length, _STEPS_MATTER_TO))
    return declared, lags, bandwidth, min(length, _EACH_LENGTH_TO + 1)


def _used_up(test: Test, length: int) -> int:
    """How many observations the options take up, with the lags and bandwidth of this length."""
    lags, rule = _lag_limit(test, length), rule_of_length(test.options.get("bandwidth"))
    shortest = (test if lags is None else test.having(lags=lags)).min_length
    return max(1, shortest - 1, rule(length) if rule else 0)


def _caution(test: Test, length: int) -> int:
    """How many times the observations that the options take up make a series long.

    A search mostly stops short of its limit, so it feels the lack of observations least. Under a
    wide bandwidth the quantiles fall and rise again, which takes the most anchors.
    """
    return 30 if "bandwidth" in test.options else 20 if _lag_limit(test, length) is None else 10


def _widest_gap(test: Test, length: int, used: int) -> float:
    """How far the next anchor may be; ``python -m bench.anchors`` measures the error left."""
    return (length - used) * min(2, length / (_caution(test, length) * used))


@functools.lru_cache(maxsize=256)
def near_limit(test: Test) -> int:
    """The rung of the ladder from which a null is a straight line in 1/T, up to its limit."""
    long = max(_STEPS_MATTER_TO, test.min_length)
    least = max(_SHORTEST_NEAR_LIMIT, _caution(test, long) * _used_up(test, long))
    return _LADDER[bisect.bisect_left(_LADDER, least)]


def _smooth_stretch(test: Test, length: int) -> tuple[int, int]:
    """The ends of the rung of the ladder, cut where the regime changes."""
    rung = bisect.bisect(_LADDER, length)
    below = range(max(_LADDER[rung - 1], min(length, test.min_length)), length + 1)
    above, own = range(length, _LADDER[rung] + 1), _regime(test, length)
    first = bisect.bisect_left(below, True, key=lambda n: _regime(test, n) == own)
    past = bisect.bisect_left(above, True, key=lambda n: _regime(test, n) != own)
    return below[first], above[past - 1]


def _size(test: Test, length: int, longer: int) -> int:
    """Both anchors of a bracket share a program, as do most neighbouring brackets."""
    if not test.takes("length") or test.procedure.process is not None:
        return length
    return max(64, 1 << (longer - 1).bit_length()) if longer <= 512 else padded_size(longer)


def settled_length(test: Test) -> float:
    """From this length on, a statistic with a limit law is close to it."""
    has_limit = test.procedure.pvalues.limit is not None
    return max(LONGEST, 20 * test.min_length) if has_limit else float("inf")


@functools.lru_cache(maxsize=4096)
def bracket(test: Test, length: int) -> tuple[Anchor, Anchor]:
    """The anchors on both sides of a length; they are equal if the length itself is one.

    A null changes quickly where few observations are left over, so there the anchors close in.
    """
    shorter, longer = _smooth_stretch(test, length)
    longer, used = int(min(longer, settled_length(test))), _used_up(test, shorter)
    while longer - shorter > max(1, _widest_gap(test, shorter, used)):
        middle = (shorter + longer) // 2
        shorter, longer = (shorter, middle) if length < middle else (middle, longer)
    if length in (shorter, longer):
        shorter = longer = length
    return Anchor(shorter, _size(test, shorter, longer)), Anchor(
        longer, _size(test, longer, longer)
    )
