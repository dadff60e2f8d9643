"""Linear filters that start from zeros."""

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxroot.kernels.blocks.moving import moving_average as moving_average
from jaxroot.kernels.blocks.sums import lag_matrix, running_sum

_TILE = 32


def autoregress(weights: Array, shocks: Array) -> Array:
    """``y[t] = shocks[t] + weights[0] y[t-1] + weights[1] y[t-2] + ...``

    Time is cut into tiles, and each is two matrix products: the response to its own shocks, and to
    the tile before it. Draws that share their weights share those matrices.
    """
    order, size = len(weights), len(shocks)
    if order == 0:
        return shocks
    tile = max(_TILE, order)

    def echo(recent: Array, _: None) -> tuple[Array, Array]:
        return jnp.concatenate([(weights @ recent)[None], recent[:-1]]), recent[0]

    _, impulse = lax.scan(echo, jnp.zeros_like(weights).at[0].set(1), length=tile)
    respond = lag_matrix(impulse, tile - 1)
    carry_over = (
        lag_matrix(jnp.pad(weights, (1, 2 * tile - order - 1)), tile - 1)[:, tile:] @ respond
    )

    def next_tile(before: Array, own: Array) -> tuple[Array, Array]:
        values = own + before @ carry_over
        return values, values

    own = jnp.pad(shocks, (0, -size % tile)).reshape(-1, tile) @ respond
    return lax.scan(next_tile, jnp.zeros_like(own[0]), own)[1].ravel()[:size]


def integrate(x: Array, order: int) -> Array:
    """Cumulate ``order`` times."""
    for _ in range(order):
        x = running_sum(x)
    return x


def integrate_seasons(x: Array, period: int) -> Array:
    """``y[t] = x[t] + y[t - period]``"""
    years = jnp.pad(x, (0, -len(x) % period)).reshape(-1, period)
    return jax.vmap(running_sum, 1, 1)(years).ravel()[: len(x)]
