"""Running sums and lag products, in the forms that XLA runs fastest."""

import jax.numpy as jnp
import numpy as np
from jax import Array

_TILE = 16


def running_sum(x: Array) -> Array:
    """``cumsum`` of a vector, as products with a small triangle: twice as fast on a CPU."""
    size = x.shape[0]
    if size <= 2 * _TILE:
        return x @ np.tri(size, dtype=x.dtype).T
    tiles = jnp.pad(x, (0, -size % _TILE)).reshape(-1, _TILE) @ np.tri(_TILE, dtype=x.dtype).T
    before = jnp.pad(running_sum(tiles[:-1, -1]), (1, 0))
    return (tiles + before[:, None]).ravel()[:size]


def lag_products(columns: Array, x: Array, lags: int) -> Array:
    """``out[i, j] = sum_t columns[i, t] * x[t - j]`` for ``j = 0..lags``, in O(T) memory."""
    if lags == 0:
        return jnp.sum(columns * x, axis=1, keepdims=True)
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
