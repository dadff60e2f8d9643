"""The best of all regressions that take the first few columns from each of several groups."""

from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxroot.platforms import stored


def every_ssr(gram: Any, sizes: Sequence[int]) -> Any:
    """The residual sum of squares of each such regression, in dictionary order of its counts.

    ``gram`` is that of the groups and then the response, in NumPy or in JAX, and may have further
    axes. Regressions that agree on the first groups share the work of taking those out.
    """
    xp, gram = gram.__array_namespace__(), gram[:, :, None]
    for size in sizes:
        branches = [gram[size:, size:]]
        for left in reversed(range(size)):
            gram = gram[1:, 1:] - gram[1:, :1] * (gram[:1, 1:] / gram[0, 0])
            branches.append(gram[left:, left:])
        gram = xp.stack(branches, axis=3).reshape(*gram.shape[:2], -1, *gram.shape[3:])
    return gram[0, 0]


def best_counts(gram: Array, sizes: Sequence[int], price: Array) -> Array:
    """The counts that minimise ``log(SSR) + price * columns``; the first on a tie."""
    shape, costs = [size + 1 for size in sizes], jnp.ones(1, gram.dtype)
    for count in shape:  # as factors, which spares a logarithm for each regression
        costs = jnp.outer(costs, jnp.exp(price * np.arange(count, dtype=np.int32))).ravel()
    criteria = stored(every_ssr(gram, sizes) * costs)
    # A CPU takes two plain minima far faster than one argmin.
    places = jnp.arange(len(costs), dtype=jnp.int32)
    best = jnp.min(jnp.where(criteria > criteria.min(), len(costs), places))
    return jnp.stack(jnp.unravel_index(best, shape))
