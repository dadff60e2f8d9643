"""The singular values of a small matrix, without LAPACK; `triangular` says why."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxroot.kernels.blocks.meshes import varying_with
from jaxroot.kernels.blocks.slopes import spectrum_change

_MOST_SWEEPS = 60


def _rotated(top: Array, bottom: Array) -> tuple[Array, Array]:
    """Turn each pair of rows in its plane until the two are orthogonal."""
    gap = jnp.sum(bottom**2 - top**2, axis=1, keepdims=True) / 2
    shared = jnp.sum(top * bottom, axis=1, keepdims=True)
    run = jnp.abs(gap) + jnp.sqrt(gap**2 + shared**2)
    tangent = jnp.where(gap < 0, -shared, shared) / jnp.where(run > 0, run, 1)
    cosine = lax.rsqrt(1 + tangent**2)
    return cosine * (top - tangent * bottom), cosine * (bottom + tangent * top)


@jax.custom_jvp
def right_singular(matrix: Array) -> tuple[Array, Array]:
    """The squared singular values, largest first, and the right singular vectors in rows.

    The matrix has no more rows than columns. One-sided Jacobi rotations keep the relative accuracy
    of small values. The rows meet in pairs, as in a round-robin tournament.
    """
    count = len(matrix)
    half = -(-count // 2)

    def meet(_: Array, rows: Array) -> Array:
        top, bottom = _rotated(rows[:half], rows[half:])
        moved = [top[:1], bottom[:1], top[1:-1], bottom[1:], top[1:][-1:]]
        return jnp.concatenate(moved)

    def unsettled(state: tuple[Array, Array]) -> Array:
        products = state[1] @ state[1].T
        norms = jnp.sqrt(jnp.diagonal(products))
        crooked = jnp.abs(jnp.triu(products, 1)) > tolerance * jnp.outer(norms, norms)
        return crooked.any() & (state[0] < _MOST_SWEEPS)

    def sweep(state: tuple[Array, Array]) -> tuple[Array, Array]:
        return state[0] + 1, lax.fori_loop(np.int32(0), np.int32(2 * half - 1), meet, state[1])

    rows, tolerance = matrix, 16 * count * float(jnp.finfo(matrix.dtype).eps)
    if count > 1:
        start = jnp.int32(0), jnp.pad(matrix, ((0, count % 2), (0, 0)))
        rows = lax.while_loop(unsettled, sweep, varying_with(start, matrix))[1]
    squares = jnp.sum(rows**2, axis=1)
    # Counting the larger values sorts a few of them sooner than a sort does.
    number = jnp.arange(len(rows), dtype=jnp.int32)
    ahead = (squares > squares[:, None]) | (
        (squares == squares[:, None]) & (number < number[:, None])
    )
    order = (ahead.sum(axis=1, dtype=jnp.int32) == number[:count, None]).astype(rows.dtype)
    squares = order @ squares
    return squares, (order @ rows) * lax.rsqrt(squares)[:, None]


@right_singular.defjvp
def _singular_change(primals: tuple[Array], tangents: tuple[Array]) -> Any:
    found, half = right_singular(*primals), primals[0].T @ tangents[0]
    return found, spectrum_change(*found, half + half.T)
