"""The null of the rank unit root statistic: every order of the increments is equally likely."""

import functools
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from jaxroot.engine.buckets import Indices, groups
from jaxroot.engine.program import Job, Tree
from jaxroot.engine.runner import Runner
from jaxroot.inference.evidence import Evidence, Reading, orient, read_draws, scores_on
from jaxroot.inference.laws import Normal
from jaxroot.inference.options import Simulation
from jaxroot.inference.piecewise import Piecewise
from jaxroot.inference.pivot import Floats, Outputs, Pivot, rows
from jaxroot.inference.procedure import Lengths, NullDistribution, Reader, Test
from jaxroot.inference.traced import table_reader
from jaxroot.kernels.blocks.ranks import centred_ranks
from jaxroot.kernels.blocks.series import padded
from jaxroot.kernels.blocks.tracing import Count
from jaxroot.kernels.ranks import date_weights, increment_scores

_MOST_ENUMERATED, MOST_PERMUTED = 9, 24
"""Numbers of increments."""
_RANDOM = Simulation()


class WithTies(Pivot):
    """Keeps the pattern of ties, on which the permutation law depends."""

    fields = ("statistic", "ties")


@functools.lru_cache(maxsize=MOST_PERMUTED)
def _orders(count: int) -> NDArray[np.int8]:
    """All orders of a few dates but the natural one, or random orders of more."""
    if count <= _MOST_ENUMERATED:
        return np.array(list(itertools.permutations(range(count)))[1:], np.int8)
    dates = np.tile(np.arange(count, dtype=np.int8), (_RANDOM.reps, 1))
    return np.random.default_rng(_RANDOM.seed).permuted(dates, axis=1)


def _terms(scores: str, item: tuple[Array, Count], shared: Tree) -> tuple[Array, Array]:
    """The ascending scores, over their standard deviation, and the weights of the dates."""
    ties, count = item
    places = jnp.arange(MOST_PERMUTED, dtype=jnp.int32)
    levels = jnp.cumsum(1 - (ties << 1 >> places & 1))
    centred = centred_ranks(padded(levels.astype(float), count))
    values, error = increment_scores(centred, scores)
    return values / error, date_weights(places, centred.n)


def _short_readings(
    test: Test, outputs: Outputs, counts: Lengths, runner: Runner
) -> Iterator[tuple[Indices, Reading]]:
    """One law for each number of increments and pattern of ties."""
    keys = counts.astype(np.int64) << MOST_PERMUTED | outputs["ties"].astype(np.int64)
    positions = dict(groups(keys))
    sizes, ties = np.divmod(list(positions), 1 << MOST_PERMUTED)
    scores, weights = runner.careful().map(
        Job(_terms, (test.options["scores"],)),
        len(ties),
        lambda start, stop: (ties[start:stop], sizes[start:stop]),
        points=MOST_PERMUTED,
    )
    # Many orders give the observed statistic exactly, and rounding must not lose them.
    slack, indices = 64 * np.finfo(runner.dtype).eps, list(positions.values())
    for count, patterns in groups(sizes):
        permuted: Floats = weights[patterns[0]][_orders(count)]
        for pattern in patterns:
            index = indices[pattern]
            draws: dict[str, Any] = {"statistic": abs(permuted @ scores[pattern, :count]) + slack}
            # The order that an enumeration leaves out is the most extreme: the 1 in 1 + count.
            yield index, read_draws(test, rows(outputs, index), draws)


@dataclass(frozen=True)
class _Orders(NullDistribution):
    source: str
    smallest: float = 0

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        readings = _short_readings(test, outputs, lengths - 1, runner)
        return Evidence.gather(readings, len(lengths), "both", self.source, self.smallest)


class _Normal(NullDistribution):
    """Its scores are read off the quantiles, as a surface and its critical values need."""

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        found, values = Normal().evidence(test, outputs, lengths, runner), outputs["statistic"]
        return replace(found, score=scores_on(orient(values, "both"), found.curves[-1]))


class Permutations(Piecewise):
    """The law given the ties: exact on the shortest series, then sampled, then normal."""

    def __init__(self) -> None:
        exact, reps = _Orders("exact, over all orders of the increments"), _RANDOM.reps
        sampled = _Orders(f"{reps:,} random orders of the increments", 1 / (1 + reps))
        longer = Piecewise(sampled, MOST_PERMUTED + 1, _Normal())
        super().__init__(exact, _MOST_ENUMERATED + 1, longer)

    def traced(self, test: Test, length: int, runner: Runner) -> Reader:
        count = length - 1
        if count > MOST_PERMUTED:
            return table_reader(test, Normal(), length, runner)

        def read(outputs: Mapping[str, Array]) -> Array:
            statistic = outputs["statistic"]
            scores, weights = _terms(test.options["scores"], (outputs["ties"], count), ())
            draws = jnp.abs(weights[_orders(count).astype(np.int32)] @ scores[:count])
            slack = 64 * float(jnp.finfo(statistic.dtype).eps)
            extreme = jnp.sum(draws + slack >= jnp.abs(statistic), dtype=statistic.dtype)
            return (1 + extreme) / (1 + len(draws))

        return read
