"""Small algebra with the series of a batch on the last axis.

Under a plain vmap each series has a small matrix of its own, and a CPU works through it a number
at a time. With the series last, each instruction takes one entry of many matrices: the *lanes*.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array
from jax.custom_batching import custom_vmap

from jaxroot.kernels.blocks.slopes import differentiated_as
from jaxroot.platforms import stored

_FEWEST_LANES = 8
"""Fewer would not fill a vector register."""

Block = Callable[..., Array]


def series_last(single: Block, in_lanes: Block) -> Block:
    """``single``, which a vmap replaces by ``in_lanes``.

    Both take arrays and give one. Those of ``in_lanes`` have a last axis more, which holds the
    items of all enclosing vmaps. Derivatives come from ``single``, since JAX cannot differentiate
    a rule for vmap in reverse.
    """

    @custom_vmap
    def many(*arrays: Array) -> Array:
        enough = arrays[0].shape[-1] >= _FEWEST_LANES
        return in_lanes(*map(stored, arrays)) if enough else jax.vmap(single, -1, -1)(*arrays)

    @many.def_vmap
    def more(count: int, batched: list[bool], *arrays: Array) -> tuple[Array, bool]:
        lanes = arrays[0].shape[-1]
        moved = _batch_last(count, batched, arrays)
        out = many(*(x.reshape(*x.shape[:-2], lanes * count) for x in moved))
        return jnp.moveaxis(out.reshape(*out.shape[:-1], lanes, count), -1, 0), True

    one = custom_vmap(single)

    @one.def_vmap
    def first(count: int, batched: list[bool], *arrays: Array) -> tuple[Array, bool]:
        return jnp.moveaxis(many(*_batch_last(count, batched, arrays)), -1, 0), True

    return differentiated_as(one, single)


def _batch_last(count: int, batched: list[bool], arrays: tuple[Array, ...]) -> list[Array]:
    return [
        jnp.moveaxis(x, 0, -1) if own else jnp.broadcast_to(x[..., None], (*x.shape, count))
        for x, own in zip(arrays, batched, strict=True)
    ]
