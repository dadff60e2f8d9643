"""Calibrated p-values: the null at each series' own length, with its lag rule."""

import bisect
import functools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxroot.engine.buckets import Indices, groups
from jaxroot.engine.runner import Runner
from jaxroot.inference import shipped
from jaxroot.inference.anchors import LONGEST, bracket, near_limit, settled_length
from jaxroot.inference.evidence import Evidence, Reading, Summary, read_curve
from jaxroot.inference.laws import Law, oriented_quantiles
from jaxroot.inference.options import Simulation
from jaxroot.inference.pivot import Outputs, rows
from jaxroot.inference.procedure import Lengths, NullDistribution, Test
from jaxroot.inference.response import fitted_summary
from jaxroot.inference.simulation import Draws, null_name

_ON_DEMAND = Simulation()
_POINTS_ON_DEMAND, _FEWEST_DRAWS = 2**24, 5_000
"""A user waits for about so many points at an anchor, but gets at least so many draws."""


def reps_at(test: Test, design: Simulation, length: int) -> int:
    """How many of a design's draws are made at this length."""
    reps = design.reps // test.procedure.pvalues.thinning(test, length)
    if design is _ON_DEMAND:
        return min(reps, max(_FEWEST_DRAWS, _POINTS_ON_DEMAND // test.points(length)))
    return reps


def _draws_text(test: Test, design: Simulation, anchors: Iterable[int]) -> str:
    counts = {reps_at(test, design, length) for length in anchors}
    return f"{'at least ' * (len(counts) > 1)}{min(counts):,}"


def _knots_around(test: Test, lengths: Iterable[int]) -> Iterator[int]:
    knots = sorted(shipped.read_table(test))
    for length in lengths:
        yield from knots[bisect.bisect(knots, length) - 1 : bisect.bisect_left(knots, length) + 1]


def _between(near: Summary, far: Summary, shorter: int, longer: float, length: int) -> Summary:
    """Interpolate in 1/T."""
    if length == shorter:
        return near
    share = (1 / shorter - 1 / length) / (1 / shorter - 1 / longer)
    return Summary(*(a + share * (b - a) for a, b in zip(near, far, strict=True)))


@functools.lru_cache(maxsize=256)
def _known_limit(test: Test) -> Summary | None:
    """The limit law, if it has a formula or a shipped table."""
    limit = test.procedure.pvalues.limit
    law = limit(test) if limit else None
    if isinstance(law, SimulatedLimit):
        stand_in = law.stand_in(test)
        return shipped.read_table(stand_in).get(LONGEST) if stand_in.side == test.side else None
    if isinstance(law, Law):
        return Summary(np.empty(0), oriented_quantiles(law, test.side)[None])
    return None


def _past_the_end(test: Test, last: Summary, end: int, length: int) -> Summary:
    """Go on in 1/T towards the limit law, if that is known."""
    far = _known_limit(test) if length > end else None
    return last if far is None else _between(last, far, end, np.inf, length)


def _last_simulated(test: Test, length: int) -> int:
    """The length whose null is simulated for this one. A known limit serves as the far anchor."""
    end = settled_length(test)
    return int(min(length, min(end, near_limit(test)) if _known_limit(test) else end))


@functools.lru_cache(maxsize=2048)
def _tabulated(test: Test, length: int) -> Summary | None:
    """The null from a shipped table, if there is one that starts early enough."""
    table = shipped.read_table(test)
    shorter = max((knot for knot in table if knot <= length), default=None)
    if shorter is None:
        return None
    longer = min((knot for knot in table if knot > length), default=None)
    if longer is None:
        pvalues = test.procedure.pvalues
        if length > shorter and pvalues.knots and not pvalues.limit:
            return None
        return _past_the_end(test, table[shorter], shorter, length)
    return _between(table[shorter], table[longer], shorter, longer, length)


@functools.lru_cache(maxsize=256)
def _fitted(test: Test, length: int) -> Summary | None:
    """The null from a response surface, if one reaches this length and these options."""
    places = test.procedure.pvalues.response(test, length)
    return fitted_summary(test.procedure.key, test.side, places)


def _simulated(test: Test, lengths: list[int], runner: Runner) -> dict[int, Summary]:
    """The null at each length, from the simulations at its anchors."""
    reached = {length: _last_simulated(test, length) for length in lengths}
    anchors = {anchor for end in reached.values() for anchor in bracket(test, end)}
    reps = {anchor: reps_at(test, _ON_DEMAND, anchor.length) for anchor in sorted(anchors)}
    nulls = Draws(test, _ON_DEMAND.seed).summaries(reps, runner)

    def at(end: int) -> Summary:
        shorter, longer = bracket(test, end)
        return _between(nulls[shorter], nulls[longer], shorter.length, longer.length, end)

    return {length: _past_the_end(test, at(end), end, length) for length, end in reached.items()}


def _read(
    test: Test, outputs: Outputs, lengths: Lengths, runner: Runner
) -> tuple[list[tuple[Indices, Reading]], str]:
    """The rows of each length against their null, and where those nulls come from."""
    positions, origins = dict(groups(lengths)), []
    nulls = {n: null for n in positions if (null := _tabulated(test, n)) is not None}
    if nulls:
        count = _draws_text(test, shipped.DESIGN, _knots_around(test, nulls))
        origins.append(f"shipped table of {count} draws")
    rest = (length for length in positions if length not in nulls)
    if fitted := {n: null for n in rest if (null := _fitted(test, n)) is not None}:
        origins.append("response surface fitted to simulations")
        nulls |= fitted
    if uncovered := [length for length in positions if length not in nulls]:
        ends = (_last_simulated(test, length) for length in uncovered)
        anchors = (anchor.length for end in ends for anchor in bracket(test, end))
        origins.append(f"{_draws_text(test, _ON_DEMAND, anchors)} simulated draws")
        nulls |= _simulated(test, uncovered, runner)
    compared = {name: outputs[name] for name in test.pivot.fields}
    parts = [(i, read_curve(test, rows(compared, i), nulls[n])) for n, i in positions.items()]
    return parts, " and ".join(origins)


def calibrated_source(test: Test, origin: str, of_panel: bool = False) -> str:
    """How a result names a calibrated null; ``origin`` says where the draws came from."""
    if of_panel:
        return f"independent Gaussian units with this panel's size and options ({origin})"
    return f"{null_name(test)} at each series' length and options ({origin})"


@dataclass(frozen=True)
class Calibrated(NullDistribution):
    """A shipped table or response surface that covers the call; or else simulations near it."""

    stand_in: Test | None = None
    """A test with simpler options and the same null, which is read in its place."""

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        test = self.stand_in or test
        parts, origin = _read(test, outputs, lengths, runner)
        return Evidence.gather(parts, len(lengths), test.side, calibrated_source(test, origin))


class SimulatedLimit(NullDistribution):
    """A limit with no formula: the null of a long series, under options that do not affect it."""

    def __init__(self, **options: Any) -> None:
        self.options = options

    def stand_in(self, test: Test) -> Test:
        """The test whose null at ``LONGEST`` is taken as the limit."""
        plain = {"max_lags": None} if "max_lags" in test.options else {}
        return test.having(**plain, **self.options)

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        long, stand_in = np.full(len(lengths), LONGEST), self.stand_in(test)
        parts, origin = _read(stand_in, outputs, long, runner)
        source = f"asymptotic, simulated at T = {LONGEST:,} ({origin})"
        return Evidence.gather(parts, len(lengths), stand_in.side, source)
