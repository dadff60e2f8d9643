"""Indexing without the cost of checking the index, which under vmap is most of its cost."""

from typing import Any

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

IN_BOUNDS: dict[str, Any] = {"mode": "promise_in_bounds", "wrap_negative_indices": False}


def take(values: Array, index: ArrayLike) -> Array:
    """``values[index]``"""
    return values.at[index].get(**IN_BOUNDS)


def put(values: Array, index: Array) -> Array:
    """The array whose ``take`` at the permutation ``index`` is ``values``."""
    return jnp.zeros_like(values).at[index].set(values, unique_indices=True, **IN_BOUNDS)
