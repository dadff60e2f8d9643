"""Branches and loops that a vmap takes as one."""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import custom_vmap

from jaxroot.kernels.blocks.meshes import varying_with

V = TypeVar("V")


@custom_vmap
def largest_in_batch(counts: Array) -> Array:
    """The largest of some flags or counts, over the items of every enclosing vmap too.

    A loop that runs equally long for a whole batch slices where it would otherwise gather, and need
    not copy its state to hold back the items that are done.
    """
    return jnp.max(counts, initial=0)


@largest_in_batch.def_vmap
def _over_the_batch(count: int, batched: Any, counts: Array) -> tuple[Array, bool]:
    return largest_in_batch(counts), False


@custom_vmap
def largest_in_vmap(count: Array) -> Array:
    """The largest count among the items of the nearest vmap; ``lax.pmax`` fails in a shard_map."""
    return count


@largest_in_vmap.def_vmap
def _over_the_nearest(size: int, batched: Any, counts: Array) -> tuple[Array, bool]:
    return jnp.max(counts), False


def only_if(needed: Array, change: Callable[[V], V], value: V) -> V:
    """``change(value)`` if needed. Unlike ``lax.cond``, a vmap skips it when no item needs it."""
    value = varying_with(value, needed)

    def changed() -> V:
        return jax.tree.map(lambda new, old: jnp.where(needed, new, old), change(value), value)

    return lax.cond(largest_in_batch(needed), changed, lambda: value)
