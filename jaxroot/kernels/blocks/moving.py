"""The moving average filter."""

from functools import partial

import jax.numpy as jnp
from jax import Array, lax

from jaxroot.kernels.blocks.meshes import varying_with
from jaxroot.platforms import by_platform


def moving_average(weights: Array, x: Array) -> Array:
    """``x[t] + weights[0] x[t-1] + weights[1] x[t-2] + ...``"""
    order, size = len(weights), len(x)
    past = jnp.pad(x, (order, 0))

    def add(j: Array, total: Array) -> Array:
        return total + weights[j] * lax.dynamic_slice_in_dim(past, order - 1 - j, size)

    if order == 0:
        return x
    loop = partial(lax.fori_loop, 0, order, add, varying_with(x, weights))
    return by_platform(partial(loop, unroll=True), cpu=loop)
