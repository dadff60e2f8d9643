"""Running sums and lag products, in the forms that XLA runs fastest."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxroot.kernels.blocks.indexing import take
from jaxroot.kernels.blocks.tracing import Count
from jaxroot.platforms import by_platform, fusing_sums, stored

_TILE = 16
_MOST_FUSED = 32
"""About as many sums as a CPU has vector registers for."""


def totals(*terms: Array) -> Array:
    """The sum of each of some vectors of one length, in one pass where the compiler can."""
    if not fusing_sums.value or len(terms) > _MOST_FUSED:
        return jnp.stack([jnp.sum(term) for term in terms])
    zeros = (np.zeros((), terms[0].dtype),) * len(terms)
    return jnp.stack(lax.reduce(terms, zeros, lambda a, b: tuple(map(lax.add, a, b)), (0,)))


def sums_through(x: Array, dates: Array) -> Array:
    """``running_sum(x)[dates]``, for a few dates."""
    if not fusing_sums.value:
        return take(running_sum(x), dates)
    own = jnp.arange(len(x), dtype=dates.dtype)
    return totals(*(jnp.where(own <= date, x, 0) for date in dates))


def running_sum(x: Array) -> Array:
    """``cumsum`` of a vector."""
    return by_platform(_running_sum_by_tiles, x, gpu=jnp.cumsum)


def _running_sum_by_tiles(x: Array) -> Array:
    """As products with a small triangle, which is twice as fast on a CPU."""
    size = x.shape[0]
    if size <= 2 * _TILE:
        return x @ np.tri(size, dtype=x.dtype).T
    tiles = jnp.pad(x, (0, -size % _TILE)).reshape(-1, _TILE) @ np.tri(_TILE, dtype=x.dtype).T
    before = jnp.pad(_running_sum_by_tiles(tiles[:-1, -1]), (1, 0))
    # Stored in both shapes, it is written tile by tile and then read as one vector.
    return stored(stored(tiles + before[:, None]).ravel())[:size]


def lag_products(columns: Array, x: Array, lags: int) -> Array:
    """``out[i, j] = sum_t columns[i, t] * x[t - j]`` for ``j = 0..lags``, in O(T) memory."""
    if lags == 0:
        return jnp.sum(columns * x, axis=1, keepdims=True)

    if fusing_sums.value and lags < _MOST_FUSED:
        return _lag_products_in_one_pass(columns, x, lags)

    def fused() -> Array:  # a GPU forms the lags as it sums, and never stores them
        return jnp.sum(columns[:, None] * lag_matrix(x, lags), axis=2)

    return by_platform(lambda: _lag_products_by_tiles(columns, x, lags), gpu=fused)


def _lag_products_in_one_pass(columns: Array, x: Array, lags: int) -> Array:
    size, lead = len(x), lags + -lags % 8  # whole vectors are stored faster
    past = stored(jnp.pad(stored(x), (lead, -size % 8)))
    shifted = [lax.slice_in_dim(past, lead - j, lead - j + size) for j in range(lags + 1)]
    return jnp.stack([totals(*(lax.mul(column, x) for x in shifted)) for column in columns])


def _lag_products_by_tiles(columns: Array, x: Array, lags: int) -> Array:
    # Cut time into tiles. One matrix product pairs each place in a tile with the `lags` places
    # before it, summed over the tiles; each lag is then a diagonal of that product.
    tile = max(4, 2 ** (lags // 4).bit_length())
    count, back = -(-x.shape[0] // tile), -(-lags // tile)
    spare = count * tile - x.shape[0]
    now = jnp.pad(columns, ((0, 0), (0, spare))).reshape(-1, count, tile)
    tiles = jnp.pad(x, (back * tile, spare)).reshape(-1, tile)
    past = jnp.concatenate([tiles[i : i + count] for i in range(back + 1)], axis=1)
    pairs = jnp.einsum("ict,cp->itp", now, past[:, back * tile - lags :])
    skewed = jnp.pad(pairs.reshape(len(columns), -1), ((0, 0), (0, tile)))
    return skewed.reshape(len(columns), tile, -1)[:, :, : lags + 1].sum(axis=1)[:, ::-1]


def lag_matrix(x: Array, lags: int) -> Array:
    """``out[j, t] = x[t - j]`` for ``j = 0..lags``, zero before the start. For short ``x``."""
    size = x.shape[0]
    # Rows that are read one element shorter than they were written slide one step each.
    rows = jnp.tile(jnp.pad(x, (0, lags + 1)), lags + 1)
    return rows[: (lags + 1) * (size + lags)].reshape(lags + 1, size + lags)[:, :size]


def delayed_by_bits(x: Array, lag: Count, most: int) -> Array:
    """``x[t - lag]`` for a traced ``lag <= most``, zero before the start, with no gather.

    A TPU gathers one element or slice at a time, but shifts whole arrays at once.
    """
    for bit in range(most.bit_length()):
        x = jnp.where(lag >> bit & 1, jnp.pad(x, (1 << bit, 0))[: len(x)], x)
    return x
