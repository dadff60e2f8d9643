"""Calibrated p-values: the null at each series' own length, with its lag rule."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxroot.engine.buckets import groups
from jaxroot.engine.runner import Runner
from jaxroot.inference import shipped
from jaxroot.inference.evidence import Evidence, Summary, read_curve, summarise
from jaxroot.inference.laws import Law, oriented_quantiles
from jaxroot.inference.memory import Memory
from jaxroot.inference.options import Simulation
from jaxroot.inference.pivot import Outputs, rows
from jaxroot.inference.procedure import Lengths, Reference, Test
from jaxroot.inference.shipped import KNOTS, Table
from jaxroot.inference.simulation import null_draws, null_name

LONGEST = 2000
"""The length that stands in for the limit."""

_ON_DEMAND = Simulation()
_recent_summaries: Memory[Summary] = Memory(4 * 2**20)


def summaries(
    test: Test, lengths: Lengths, spec: Simulation, runner: Runner
) -> Iterator[tuple[int, Summary]]:
    """Simulate the null at each of some distinct lengths."""
    for length, draws in null_draws(test, lengths, spec, runner):
        yield length, summarise(test, draws)


def _lengths_to_simulate(test: Test, lengths: Lengths) -> list[int]:
    """The lengths themselves, or the knots among them if those are fewer."""
    if (
        test.procedure.pvalues.limit is not None
    ):  # the statistic settles down, so long series add little
        lengths = np.minimum(lengths, max(LONGEST, 20 * test.min_length))
    distinct = np.unique(lengths)
    knots = np.union1d([*range(KNOTS[0]), *KNOTS], LONGEST << np.arange(16))
    between = np.union1d(knots[(knots > distinct[0]) & (knots < distinct[-1])], distinct[[0, -1]])
    return min(distinct, between, key=len).tolist()


def _table(test: Test, lengths: Lengths, runner: Runner) -> tuple[Table, str]:
    """Summaries that cover the lengths, and where they come from."""
    table, origins = shipped.read_table(test), []
    uncovered = lengths[lengths < min(table, default=np.inf)]
    if len(uncovered) < len(lengths):
        origins.append(f"shipped table of {shipped.DESIGN.reps:,} draws")
    if len(uncovered):
        origins.append(f"{_ON_DEMAND.reps:,} simulated draws")
        recalled = _recent_summaries.recall(
            (test, runner.dtype),
            _lengths_to_simulate(test, uncovered),
            lambda absent: summaries(test, np.array(absent), _ON_DEMAND, runner),
        )
        table = table | dict(recalled)
    return table, " and ".join(origins)


def _at(length: int, table: Table, test: Test) -> Summary:
    """Interpolate in 1/T; past the table, towards the limit law if that has a formula."""
    if length in table:
        return table[length]
    shorter = max(knot for knot in table if knot < length)
    longer = min((knot for knot in table if knot > length), default=np.inf)
    near = far = table[shorter]
    if longer in table:
        far = table[int(longer)]
    elif test.procedure.pvalues.limit is not None and not near.constants.size:
        limit = test.procedure.pvalues.limit(test)
        if isinstance(limit, Law):
            far = near._replace(quantiles=oriented_quantiles(limit, test.side)[None])
    share = (1 / shorter - 1 / length) / (1 / shorter - 1 / longer)
    return Summary(*(a + share * (b - a) for a, b in zip(near, far, strict=True)))


def _read(test: Test, outputs: Outputs, lengths: Lengths, table: Table, source: str) -> Evidence:
    parts = (
        (index, read_curve(test, rows(outputs, index), _at(length, table, test)))
        for length, index in groups(lengths)
    )
    return Evidence.gather(parts, len(lengths), test.side, source)


def calibrated_source(test: Test, origin: str, of_panel: bool = False) -> str:
    """How a result names a calibrated null; ``origin`` says where the draws came from."""
    if of_panel:
        return f"independent Gaussian units with this panel's size and options ({origin})"
    return f"{null_name(test)} at each series' length and options ({origin})"


class Calibrated(Reference):
    """A shipped table where one covers the call; otherwise a simulation, which is remembered."""

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        table, origin = _table(test, lengths, runner)
        return _read(test, outputs, lengths, table, calibrated_source(test, origin))


class SimulatedLimit(Reference):
    """A limit with no formula: the null of a long series, under options that do not affect it."""

    def __init__(self, **options: Any) -> None:
        self.options = options

    def stand_in(self, test: Test) -> Test:
        """The test whose null at ``LONGEST`` is taken as the limit."""
        plain = {"max_lags": None} if "max_lags" in test.options else {}
        return test.having(**plain, **self.options)

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        long, stand_in = np.full(len(lengths), LONGEST), self.stand_in(test)
        table, origin = _table(stand_in, long, runner)
        source = f"asymptotic, simulated at T = {LONGEST:,} ({origin})"
        return _read(stand_in, outputs, long, table, source)
