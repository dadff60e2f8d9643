"""Windows that grow by one row at a time, as a triangular factor (Gentleman 1973).

No residual is found by subtracting squares, and a factor holds only the rows of its own window. So
this is accurate inside and after a bubble of any size, and can tell a singular window.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxroot.kernels.blocks.branching import largest_in_batch
from jaxroot.kernels.blocks.meshes import varying_with
from jaxroot.kernels.blocks.series import rounding_floor
from jaxroot.kernels.blocks.tracing import Count


class _Factor(NamedTuple):
    """The regression of the last column on a constant and the others: L D L' of centred sums."""

    means: Array
    pivots: tuple[Array, ...]
    """What the earlier columns leave of each one's sum of squares; the last is the SSR."""
    loadings: tuple[Array, ...]
    """The coefficients of the later columns on each."""

    @classmethod
    def empty(cls, row: Array) -> "_Factor":
        zeros = jnp.zeros_like(row)
        return cls(zeros, tuple(zeros), tuple(zeros[j:] for j in range(1, len(row))))

    def taking(self, row: Array, rows: Array, anchor: Array) -> "_Factor":
        """With one more row, which makes ``rows`` in all. Levels count from ``anchor``."""
        is_level = (jnp.arange(len(row)) == len(row) - 2).reshape(-1, *[1] * anchor.ndim)
        rest, weight = row - jnp.where(is_level, anchor, 0) - self.means, 1 - 1 / rows
        means, pivots, loadings = self.means + rest * (1 / rows), [], []
        for pivot, loading in zip(self.pivots, self.loadings, strict=False):
            own, rest = rest[0], rest[1:]
            grown = pivot + weight * own * own
            inverse = 1 / jnp.where(grown > 0, grown, 1)
            kept = jnp.where(grown > 0, pivot * inverse, 1)
            pivots.append(grown)
            loadings.append(kept * loading + weight * own * inverse * rest)
            rest, weight = rest - own * loading, weight * kept
        return _Factor(means, (*pivots, self.pivots[-1] + weight * rest[0] ** 2), tuple(loadings))

    def signed_square(self, row: Array, rows: Array, anchor: Array) -> Array:
        """-inf if the fit is singular or exact, but for the rounding of the window's own levels."""
        slope, freedom = self.loadings[-1][0], rows - len(self.pivots)
        square = slope * jnp.abs(slope) * self.pivots[-2] * freedom / self.pivots[-1]
        floor = rounding_floor(rows, rows.dtype) * (anchor**2 + row[-2] ** 2)
        return jnp.where(jax.tree.reduce(jnp.minimum, self.pivots) > floor, square, -jnp.inf)


def growing(columns: Array) -> Array:
    """The signed square on the first row of ``columns``, on the first two, and so on."""
    anchor, counts = columns[-2, 0], jnp.arange(1, columns.shape[1] + 1, dtype=columns.dtype)

    def grow(factor: _Factor, step: tuple[Array, Array]) -> tuple[_Factor, Array]:
        factor = factor.taking(*step, anchor)
        return factor, factor.signed_square(*step, anchor)

    start = varying_with(_Factor.empty(columns[:, 0]), columns)
    return lax.scan(grow, start, (columns.T, counts))[1]


def largest_by_rotations(columns: Array, length: Count, least_rows: Count, tile: int) -> Array:
    """For each row, the largest signed square among the windows that end there.

    A tile of ends grows backwards together, until the last of them has reached the first row.
    """
    size = columns.shape[1]
    columns = jnp.pad(columns, ((0, 0), (tile, -size % tile)))

    def rows_at(first: Array) -> Array:
        return lax.dynamic_slice_in_dim(columns, first + tile, tile, 1)

    def search(i: Array, found: Array) -> Array:
        ends, anchor = i * tile + jnp.arange(tile, dtype=jnp.int32), rows_at(i * tile)[-2]

        def grow(back: Array, state: tuple[_Factor, Array]) -> tuple[_Factor, Array]:
            step = rows_at(i * tile - back), (back + 1).astype(columns.dtype), anchor
            factor = state[0].taking(*step)
            allowed = (back + 1 >= least_rows) & (back <= ends)
            square = jnp.where(allowed, factor.signed_square(*step), -jnp.inf)
            return factor, jnp.maximum(state[1], square)

        start = _Factor.empty(columns[:, :tile]), jnp.full_like(anchor, -jnp.inf)
        start = varying_with(start, columns, least_rows)
        return found.at[i].set(lax.fori_loop(jnp.int32(0), (i + 1) * tile, grow, start)[1])

    blank = jnp.zeros_like(columns, shape=(-(-size // tile), tile))
    tiles = -(-largest_in_batch(jnp.asarray(length, jnp.int32)) // tile)
    found = lax.fori_loop(jnp.int32(0), tiles, search, varying_with(blank, columns, least_rows))
    return found.ravel()[:size]
