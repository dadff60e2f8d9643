"""Derivatives for what JAX cannot differentiate in reverse: searches, and loops of unknown length.

They are traced only when a gradient is asked for, and cost a plain call nothing.
"""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxroot.kernels.blocks.series import Series
from jaxroot.kernels.blocks.sums import lag_matrix
from jaxroot.kernels.blocks.tracing import Count


def differentiated_as(fast: Callable[..., Any], plain: Callable[..., Any]) -> Callable[..., Any]:
    """``fast``, with the derivatives of ``plain``, which computes the same."""
    function = jax.custom_jvp(lambda *arrays: fast(*arrays))
    function.defjvp(lambda primals, tangents: jax.jvp(plain, primals, tangents))
    return function


def at_optimum(best: Array, refit: Callable[..., Array], *inputs: Any) -> Array:
    """The ``best`` value of a search on frozen data, with the derivatives of ``refit(*inputs)``.

    A small change of the data leaves the winner in its place, so only its own regression counts.
    """

    def plain(best: Array, *inputs: Any) -> Array:
        return jnp.where(jnp.isnan(best), best, refit(*inputs))

    return differentiated_as(lambda best, *inputs: best, plain)(best, *inputs)


def least(x: Array, axis: int = 0) -> Array:
    """``x.min(axis)``.

    JAX's own derivative looks for the values that equal the least. It finds none, and gives NaN,
    if the compiler has computed ``x`` twice with different roundings.
    """

    def picked(x: Array) -> Array:
        return jnp.take_along_axis(x, jnp.argmin(x, axis, keepdims=True), axis).squeeze(axis)

    return differentiated_as(lambda x: x.min(axis), picked)(x)


def frozen(series: Series) -> Series:
    """The series for a search, through which no derivative passes."""
    return Series(jax.lax.stop_gradient(series.values), series.length)


def plain_t_ratio(
    series: Series, columns: Sequence[Array], cap: int, lags: Count, rows: Array
) -> Array:
    """That of the lagged level, when the changes are also regressed on their lags and ``columns``.

    ``rows`` marks the changes that are used. A column of zeros takes no part.
    """
    changes, dtype = lag_matrix(series.diff().values, cap), series.values.dtype
    lagged = jnp.where(jnp.arange(1, cap + 1)[:, None] <= lags, changes[1:], 0)
    others = jnp.where(rows, jnp.concatenate([jnp.stack(columns).astype(dtype), lagged]), 0)
    idle = ~jnp.any(others != 0, axis=1)
    both = jnp.where(rows, jnp.stack([series.values[:-1], changes[0]]), 0)
    # An idle column gets a row of its own, which keeps the matrix at full rank.
    spare = jnp.pad(jnp.diag(idle.astype(dtype)), ((0, 2), (0, 0)))
    upper = jnp.linalg.qr(jnp.concatenate([jnp.concatenate([others, both]), spare], axis=1).T)[1]
    freedom = (rows.sum() - jnp.sum(~idle) - 1).astype(dtype)
    return jnp.sign(upper[-2, -2]) * upper[-2, -1] / jnp.abs(upper[-1, -1]) * jnp.sqrt(freedom)


def spectrum_change(values: Array, vectors: Array, change: Array) -> tuple[Array, Array]:
    """How the eigenvalues of a symmetric matrix, and its eigenvectors in rows, follow its change.

    Any eigenvalues that are not given are zero.
    """
    moved, gaps = vectors @ change, values[:, None] - values
    inner = moved @ vectors.T
    turned = jnp.where(gaps == 0, 0, inner / jnp.where(gaps == 0, 1, gaps)) @ vectors
    if len(values) < len(change):
        turned += (moved - inner @ vectors) / values[:, None]
    return jnp.diagonal(inner), turned
