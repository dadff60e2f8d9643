"""From the moments of many Lee-Strazicich regressions to their t ratios, a lag at a time.

This is a Cholesky factorisation whose rows are made as they are needed, so its cost follows the
order in use. Its sums are written out term by term, which a CPU runs across the candidates in
vector registers.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxroot.kernels.blocks.branching import largest_in_batch
from jaxroot.kernels.blocks.indexing import IN_BOUNDS, take
from jaxroot.kernels.blocks.meshes import varying_with
from jaxroot.kernels.breaks.candidates import Hold, Moments


class Reduced(NamedTuple):
    """The moments of the response and the level, with the dummies and the lags partialled out."""

    response: Array
    cross: Array
    level: Array
    least_pivot: Array
    """The smallest sum of squares that a lag keeps, given those before it."""

    @property
    def ssr(self) -> Array:
        """The residual sum of squares."""
        return self.response - self.cross**2 / self.level


Watch = Callable[[tuple[Array, ...], Array, Reduced, Reduced], tuple[Array, ...]]
"""Updates some arrays from the number of a lag, and the regression without it and with it."""


def eliminate(
    found: Moments, lags: Array, hold: Hold, watch: Watch, seen: tuple[Array, ...]
) -> tuple[Reduced, tuple[Array, ...]]:
    """Partial out the dummies and that many lags, showing each step to ``watch``."""
    products, squares, before, end, groups = found
    cap, start = len(products) - 1, before[0]
    level_by_response = -(start**2 + products[0]) / 2
    reduced = Reduced(
        products[0] - sum(g.weight * g.steps[0] ** 2 for g in groups),
        level_by_response - sum(g.weight * g.level * g.steps[0] for g in groups),
        squares - sum(g.weight * g.level**2 for g in groups),
        jnp.full_like(squares, jnp.inf),
    )
    if not cap:
        return hold(reduced), seen
    # One more lag moves the rows back a date: one enters at the start, and one leaves at the end.
    entering, leaving = before[:-1] - before[1:], end[:-1] - end[1:]

    def moved(j: Array, row: Array, by_level: Array) -> tuple[Array, Array]:
        """From the products of lag j with all lags and with the level, to those of the next."""
        enters = take(entering, jnp.minimum(j, cap - 1))
        inner = row[:-1] + enters * entering - take(leaving, jnp.minimum(j, cap - 1)) * leaving
        row = jnp.concatenate([take(products, jnp.minimum(j + 1, cap))[None], inner])
        return row, by_level + take(products, j) + start * enters

    def step(j: Array, state: tuple) -> tuple:  # type: ignore[type-arg]
        raw, factor, latest, reduced, seen = state
        rows, levels, weights = (
            x.at[j - 1].set(new, **IN_BOUNDS) for x, new in zip(factor, latest, strict=True)
        )
        row, by_level = raw
        earlier = [(g.weight * take(g.steps, j), g.steps, g.level) for g in groups]
        column = lax.dynamic_index_in_dim(rows, j, 1, keepdims=False, allow_negative_indices=False)
        earlier += [(weights[i] * column[i], rows[i], levels[i]) for i in range(1, cap)]
        for loading, steps, level in earlier:
            row, by_level = row - loading * steps, by_level - loading * level
        pivot = jnp.where(j <= lags, take(row, j), jnp.inf)
        weight = 1 / pivot
        new = Reduced(
            reduced.response - weight * row[0] ** 2,
            reduced.cross - weight * row[0] * by_level,
            reduced.level - weight * by_level**2,
            jnp.where(pivot < reduced.least_pivot, pivot, reduced.least_pivot),
        )
        return (
            moved(j, *raw),
            (rows, levels, weights),
            (row, by_level, weight),
            new,
            watch(seen, j, reduced, new),
        )

    latest = jnp.zeros_like(products), jnp.zeros_like(squares), jnp.zeros_like(squares)
    factor = tuple(jnp.zeros_like(x, shape=(cap, *x.shape)) for x in latest)
    state = moved(jnp.int32(0), products, level_by_response), factor, latest, reduced, seen
    stop = largest_in_batch(lags) + 1
    return lax.fori_loop(jnp.int32(1), stop, step, varying_with(state, products))[-2:]
