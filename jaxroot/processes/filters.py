"""Linear filters that start from zeros."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxroot.kernels.blocks.moving import moving_average as moving_average
from jaxroot.kernels.blocks.sums import lag_matrix, running_sum

_TILE = 32


class Recursion(NamedTuple):
    """An autoregression, ready to run on many sets of shocks.

    Time is cut into tiles, and each is two matrix products: the response to its own shocks, and to
    the tile before it.
    """

    respond: Array
    carry_over: Array

    @classmethod
    def of(cls, weights: Array) -> "Recursion":
        """That with these coefficients."""
        weights = jnp.pad(weights, (0, int(len(weights) == 0)))
        order, tile = len(weights), max(_TILE, len(weights))

        def echo(recent: Array, _: None) -> tuple[Array, Array]:
            return jnp.concatenate([(weights @ recent)[None], recent[:-1]]), recent[0]

        _, impulse = lax.scan(echo, jnp.zeros_like(weights).at[0].set(1), length=tile)
        respond = lag_matrix(impulse, tile - 1)
        entering = lag_matrix(jnp.pad(weights, (1, 2 * tile - order - 1)), tile - 1)[:, tile:]
        return cls(respond, entering @ respond)

    def run(self, shocks: Array) -> Array:
        """The series that these shocks make."""
        size, tile = len(shocks), len(self.respond)

        def next_tile(before: Array, own: Array) -> tuple[Array, Array]:
            values = own + before @ self.carry_over
            return values, values

        own = jnp.pad(shocks, (0, -size % tile)).reshape(-1, tile) @ self.respond
        return lax.scan(next_tile, jnp.zeros_like(own[0]), own)[1].ravel()[:size]


def autoregress(weights: Array, shocks: Array) -> Array:
    """``y[t] = shocks[t] + weights[0] y[t-1] + weights[1] y[t-2] + ...``"""
    return Recursion.of(weights).run(shocks) if len(weights) else shocks


def integrate(x: Array, order: int) -> Array:
    """Cumulate ``order`` times."""
    for _ in range(order):
        x = running_sum(x)
    return x


def integrate_seasons(x: Array, period: int) -> Array:
    """``y[t] = x[t] + y[t - period]``"""
    years = jnp.pad(x, (0, -len(x) % period)).reshape(-1, period)
    return jax.vmap(running_sum, 1, 1)(years).ravel()[: len(x)]
