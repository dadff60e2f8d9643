"""A branch that a vmap can skip."""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import custom_vmap

V = TypeVar("V")


@custom_vmap
def _anywhere(flags: Array) -> Array:
    """``any``, over the items of every enclosing vmap too."""
    return jnp.any(flags)


@_anywhere.def_vmap
def _anywhere_in_batch(count: int, batched: Any, flags: Array) -> tuple[Array, bool]:
    return _anywhere(flags), False


def only_if(needed: Array, change: Callable[[V], V], value: V) -> V:
    """``change(value)`` if needed. Unlike ``lax.cond``, a vmap skips it when no item needs it."""

    def changed() -> V:
        return jax.tree.map(lambda new, old: jnp.where(needed, new, old), change(value), value)

    return lax.cond(_anywhere(needed), changed, lambda: value)
