"""All windows at once, from anchored sums.

The ends are taken a tile at a time, with levels measured from the first of the tile. The sums of a
window are those from its start up to that anchor, plus those from the anchor to its end. So they
hold no earlier row, where a huge bubble would swamp them, unless the window starts inside the tile.
"""

import itertools

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxroot.kernels.blocks.branching import largest_in_batch
from jaxroot.kernels.blocks.meshes import varying_with
from jaxroot.kernels.blocks.series import rounding_floor
from jaxroot.kernels.blocks.tracing import Count

Sums = dict[tuple[int, int], Array]
"""Sums of products of columns i <= j, where column 0 is the constant. The count is left out."""

_TILE = 32
_TRUSTED_SHARE = {np.dtype("float64"): 1e-6, np.dtype("float32"): 1e-3}


def _signed_squares(before: Sums, after: Sums, rows: Array, width: int) -> Array:
    """Of the windows with these two parts; +inf where too few digits survive the subtractions."""
    sums, trusted = jax.tree.map(jnp.add, before, after), _TRUSTED_SHARE[rows.dtype]
    floor = 8 * rounding_floor(rows, rows.dtype) / trusted
    sizes = {j: jnp.abs(before[j, j]) + after[j, j] + floor for j in range(1, width + 1)}
    inverse, needed = 1 / rows, jnp.asarray(trusted, rows.dtype)
    for done in range(width - 1):
        if done:
            inverse = 1 / sums[done, done]
            needed = needed * sizes[done] * jnp.abs(inverse)
        for i, j in itertools.combinations_with_replacement(range(done + 1, width + 1), 2):
            sums[i, j] -= sums[done, i] * sums[done, j] * inverse
    level, cross = sums[width - 1, width - 1], sums[width - 1, width]
    determinant = level * sums[width, width] - cross**2
    sound = determinant > needed * sizes[width - 1] * sizes[width]
    return jnp.where(sound, cross * jnp.abs(cross) * (rows - width) / determinant, jnp.inf)


def _reanchored(sums: Sums, rows: Array, shift: Array, level: int) -> Sums:
    """The sums with ``shift`` added to every level."""
    moved = {(0, level): sums[0, level] + shift * rows}
    moved[level, level] = sums[level, level] + shift * (sums[0, level] + moved[0, level])
    for j in (*range(1, level), level + 1):
        pair = min(j, level), max(j, level)
        moved[pair] = sums[pair] + shift * sums[0, j]
    return sums | moved


def largest_by_sums(columns: Array, length: Count, least_rows: Count, starts: int) -> Array:
    """As ``largest_by_rotations``, but +inf where in doubt. A step takes so many ``starts``."""
    (width, size), dtype = columns.shape, columns.dtype
    starts += -starts % _TILE
    tiles = jnp.pad(columns, ((0, 0), (0, -size % starts))).reshape(width, -1, _TILE)
    anchors, count = tiles[-2, :, 0], tiles.shape[1]
    own = [1, *tiles[:-2], tiles[-2] - anchors[:, None], tiles[-1]]
    pairs = list(itertools.combinations_with_replacement(range(width + 1), 2))[1:]
    products, lower = {(i, j): own[i] * own[j] for i, j in pairs}, np.tri(_TILE, dtype=dtype)
    through, onwards, short_of = (
        {pair: x @ matrix for pair, x in products.items()}
        for matrix in (lower.T, lower, lower - 1)  # the last takes away the rows before a start
    )
    shifts, dates = anchors - jnp.roll(anchors, -1), jnp.arange(count * _TILE, dtype=jnp.int32)
    tile_of = jnp.arange(count, dtype=jnp.int32)[:, None]

    def search(i: Array, state: tuple[Sums, Array]) -> tuple[Sums, Array]:
        earlier, found = state
        before = jax.tree.map(lambda a, b: jnp.where(tile_of < i, a, b).ravel(), earlier, short_of)
        after, ends = jax.tree.map(lambda x: x[i], through), i * _TILE + dates[:_TILE]

        def improve(j: Array, best: Array) -> Array:
            part, first = jax.tree.map(
                lambda x: lax.dynamic_slice_in_dim(x, j * starts, starts)[:, None], (before, dates)
            )
            rows = ends - first + 1
            squares = _signed_squares(part, after, rows.astype(dtype), width)
            # Fused with the maximum, these run slowly on a CPU and compile for minutes on a GPU.
            squares = lax.optimization_barrier(jnp.where(rows >= least_rows, squares, -jnp.inf))
            return jnp.maximum(best, squares.max(axis=0))

        blocks = (ends[-1] + 1 - shortest) // starts + 1
        best = lax.fori_loop(jnp.int32(0), blocks, improve, found[i])
        grown = jax.tree.map(
            lambda a, b, c: jnp.where(tile_of < i, a + b[-1], c), earlier, after, onwards
        )
        rows = ((i + 1) * _TILE - dates).astype(dtype).reshape(count, _TILE)
        return _reanchored(grown, rows, shifts[i], width - 1), found.at[i].set(best)

    shortest = dates.size - largest_in_batch(dates.size - jnp.asarray(least_rows, jnp.int32))
    used = -(-largest_in_batch(jnp.asarray(length, jnp.int32)) // _TILE)
    start = varying_with((onwards, jnp.full_like(tiles[0], -jnp.inf)), columns, least_rows)
    return lax.fori_loop(jnp.int32(0), used, search, start)[1].ravel()[:size]
