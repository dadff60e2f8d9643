"""Triangular factors of small least-squares problems.

These are loops of array operations rather than LAPACK calls, for two reasons. They step over a
column that depends on earlier ones, leaving zeros, where LAPACK would spoil the whole factor. And
jaxlib 0.10 can deadlock when two large batched LAPACK calls overlap. On a GPU each step of a loop
costs several launches, so its own routines go first, and the loop runs only if they fail.
"""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxroot.kernels.blocks.branching import only_if
from jaxroot.kernels.blocks.indexing import IN_BOUNDS, take
from jaxroot.kernels.blocks.lanes import series_last
from jaxroot.kernels.blocks.meshes import varying_with
from jaxroot.kernels.blocks.tracing import Count
from jaxroot.platforms import by_platform

_PANEL, _MOST_PANELS = 11, 3
"""The compiler unrolls a sum over this many columns. Each panel is a loop more to compile."""


def _inverse_root(pivot: Array, floor: Array) -> Array:
    keep = pivot > floor
    return jnp.where(keep, lax.rsqrt(jnp.where(keep, pivot, 1)), 0)


def cholesky(gram: Array, floors: Array) -> Array:
    """The lower factor of ``gram``; column j is zero if its pivot is not above ``floors[j]``.

    An infinite floor marks a column that is not in use, and its row may then be zero too.
    """
    on_cpu = _cholesky_of_batch if len(gram) <= _MOST_PANELS * _PANEL else _cholesky_by_loop
    return by_platform(_cholesky_by_loop, gram, floors, cpu=on_cpu, gpu=_cholesky_by_library)


def _cholesky_by_library(gram: Array, floors: Array) -> Array:
    used = (floors < jnp.inf) & (jnp.diagonal(gram) != 0)
    stand_in = jnp.where(used & used[:, None], gram, jnp.eye(len(gram), dtype=gram.dtype))
    # The library reads by columns, so the transpose is what needs no moving.
    lower = lax.linalg.cholesky(stand_in.T, symmetrize_input=False)
    sound = jnp.all(jnp.diagonal(lower) ** 2 > jnp.where(used, floors, 0))
    return only_if(~sound, lambda _: _cholesky_by_loop(gram, floors), jnp.where(used, lower, 0))


@partial(jax.jit, inline=True)  # both forms use it, and so share its trace
def _cholesky_by_loop(gram: Array, floors: Array) -> Array:
    size = len(gram)

    def add_column(j: Array, lower: Array) -> Array:
        column = take(gram, j) - lower @ take(lower, j)
        column *= _inverse_root(take(column, j), take(floors, j))
        return lower.at[:, j].set(column, **IN_BOUNDS)

    # Rows that fill whole vector registers are multiplied faster.
    blank = varying_with(jnp.zeros_like(gram, shape=(size, size + -size % 4)), floors)
    return jnp.tril(lax.fori_loop(np.int32(0), np.int32(size), add_column, blank)[:, :size])


@partial(jax.jit, inline=True)
def cholesky_in_lanes(gram: Array, floors: Array) -> Array:
    """`cholesky` of the matrices along the last axis, a panel of columns at a time."""
    size = len(gram)
    upper = varying_with(jnp.zeros_like(gram), floors)
    for columns in np.array_split(np.arange(size, dtype=np.int32), -(-size // _PANEL)):
        start, stop = columns[0], columns[-1] + 1
        add_column = partial(_add_to_panel, gram, floors[start:], slice(start, stop))
        upper = lax.fori_loop(np.int32(0), stop - start, add_column, upper)
        below = upper[start:stop, stop:]
        gram = gram[len(columns) :, len(columns) :] - jnp.sum(below[:, :, None] * below[:, None], 0)
    return jnp.where(np.tri(size, dtype=bool)[..., None], upper.swapaxes(0, 1), 0)


def _add_to_panel(rest: Array, floors: Array, panel: slice, j: Array, upper: Array) -> Array:
    """The transposed factor with column ``j`` of a panel, from the ``rest`` of the Gram matrix."""
    at = partial(lax.dynamic_index_in_dim, keepdims=False, allow_negative_indices=False)
    done = upper[panel, panel.start :]
    column = at(rest, j) - jnp.sum(done * at(upper, panel.start + j, 1)[panel, None], axis=0)
    column *= _inverse_root(at(column, j), at(floors, j))
    corner = (panel.start + j, panel.start, np.int32(0))
    return lax.dynamic_update_slice(upper, column[None], corner, allow_negative_indices=False)


_cholesky_of_batch = series_last(_cholesky_by_loop, cholesky_in_lanes)


def orthogonalize(columns: Array, floors: Array) -> Array:
    """``cholesky(columns @ columns.T, floors)`` by modified Gram-Schmidt, which is a QR."""

    def remove(rest: Array, step: tuple[Array, Array]) -> tuple[Array, Array]:
        j, floor = step
        column = take(rest, j)
        unit = column * _inverse_root(column @ column, floor)
        loadings = rest @ unit
        return rest - jnp.outer(loadings, unit), loadings

    steps = (jnp.arange(len(columns), dtype=jnp.int32), floors)
    return jnp.tril(lax.scan(remove, varying_with(columns, floors), steps)[1].T)


def solve_lower(lower: Array, right: Array) -> Array:
    """Solve ``lower @ x = right`` for a vector or matrix; ``x`` is zero at skipped columns."""
    return by_platform(_solve_by_loop, lower, right, gpu=_solve_by_library)


def invert_lower(lower: Array) -> Array:
    """Its inverse, with zero rows at skipped columns."""
    return solve_lower(lower, jnp.eye(len(lower), dtype=lower.dtype))


def _solve_by_library(lower: Array, right: Array) -> Array:
    if not right.size:
        return right
    skipped = jnp.diagonal(lower)[:, None] <= 0  # a NaN is not skipped, and so spreads
    stand_in = jnp.where(skipped, jnp.eye(len(lower), dtype=lower.dtype), lower)
    columns = jnp.where(skipped, 0, right.reshape(len(right), -1))
    x = lax.linalg.triangular_solve(stand_in, columns, left_side=True, lower=True)
    return x.reshape(right.shape)


def _solve_by_loop(lower: Array, right: Array) -> Array:
    diagonal = jnp.diagonal(lower)
    inverse = jnp.where(diagonal > 0, 1 / jnp.where(diagonal > 0, diagonal, 1), 0)

    def add_row(x: Array, step: tuple[Array, Array, Array, Array]) -> tuple[Array, None]:
        j, row, value, scale = step
        return x.at[j].set((value - row @ x) * scale, **IN_BOUNDS), None

    steps = (jnp.arange(len(lower), dtype=jnp.int32), lower, right, inverse)
    return lax.scan(add_row, varying_with(jnp.zeros_like(right), lower), steps)[0]


def factor_rows(rows: Array, first: Count, floors: Array) -> tuple[Array, Array]:
    """``solve_lower(cholesky(corner, floors), rows)``, and the pivots that were kept.

    The corner is the symmetric square of ``rows`` that starts at column ``first``.
    """

    def in_two_steps() -> tuple[Array, Array]:
        corner = lax.dynamic_slice_in_dim(rows, first, len(rows), axis=1)
        lower = _cholesky_by_library(corner, floors)
        return _solve_by_library(lower, rows), jnp.fmax(jnp.diagonal(lower), 0) ** 2

    def remove(rest: Array, step: tuple[Array, Array]) -> tuple[Array, tuple[Array, Array]]:
        j, floor = step
        row = take(rest, j)
        corner = lax.dynamic_slice_in_dim(row, first, len(rest), allow_negative_indices=False)
        pivot = take(corner, j)
        scale, kept = _inverse_root(pivot, floor), jnp.where(pivot > floor, pivot, 0)
        return rest - jnp.outer(corner * scale, row * scale), (row * scale, kept)

    steps = (jnp.arange(len(rows), dtype=jnp.int32), floors)
    return by_platform(lambda: lax.scan(remove, rows, steps)[1], gpu=in_two_steps)


def coefficients(lower: Array) -> Array:
    """The least-squares coefficients, from the factor of (regressors, response)."""
    return solve_lower(lower[:-1, :-1].T[::-1, ::-1], lower[-1, :-1][::-1])[::-1]


def nested_ssr(lower: Array) -> Array:
    """``out[j]``: the residual sum of squares of the response on the first j regressors."""
    return lower[-1] ** 2 @ jnp.tri(len(lower), dtype=lower.dtype)
