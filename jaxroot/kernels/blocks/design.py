"""The moments of a regression on its own lags, without its T x p design matrix."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxroot.kernels.blocks.series import Series, window
from jaxroot.kernels.blocks.sums import lag_matrix, lag_products, running_sum
from jaxroot.kernels.blocks.tracing import Count
from jaxroot.kernels.blocks.triangular import orthogonalize
from jaxroot.platforms import by_platform

_QR_ROWS = 1024


class Design(NamedTuple):
    """``response[t]`` on ``columns[i][t]`` and ``response[t-1], response[t-2], ...``.

    With k lags the rows are ``t = k .. response.length - 1``. Columns are in the standard units of
    the data or of order one, and the one under test comes last. Every matrix here is ordered
    (lags 1..cap, columns, response).
    """

    response: Series
    columns: list[Array]
    gains: tuple[int | None, ...] = ()
    """For each column, ``g`` if ``column[t+1] = column[t] + g response[t]``, or else None.

    That is 0 for a constant and 1 for a level. Stating it is optional, and saves time.
    """

    def rows(self, cap: int, first: Count, stop: Count, offset: Count, size: int) -> Array:
        """The transposed design matrix on ``size`` rows from ``offset``; zero off [first, stop)."""
        lags = lag_matrix(window(self.response.values, offset - cap, size + cap), cap)[:, cap:]
        columns = [window(column, offset, size)[None] for column in self.columns]
        dates = offset + jnp.arange(size, dtype=jnp.int32)
        matrix = jnp.concatenate([lags[1:], *columns, lags[:1]])
        return jnp.where((dates >= first) & (dates < stop), matrix, 0)

    def gram(self, cap: int, first: Count) -> Array:
        """The Gram matrix of the rows from ``first`` on, in O(T cap) operations."""
        x, stop = self.response
        inside = (self.response.dates >= first) & (self.response.dates < stop)
        own = [jnp.where(inside, column, 0) for column in [*self.columns, x]]
        corner = _symmetric(own)
        if cap == 0:
            return corner
        entering, leaving = (window(x, end - cap, cap)[::-1] for end in (first, stop))
        gains = {i: gain for i, gain in enumerate(self.gains) if gain is not None}
        others = [i for i in range(len(own)) if i not in gains]
        summed = lag_products(jnp.stack([own[i] for i in others]), x, cap)
        by_column, auto = dict(zip(others, summed[:, 1:], strict=True)), summed[-1]
        for i, gain in gains.items():  # summation by parts
            head, tail = (window(own[i], date, 1) for date in (first, stop - 1))
            steps = gain * auto[:-1] + head * entering - (tail + gain * leaving[0]) * leaving
            by_column[i] = corner[i, -1] + running_sum(steps)
        products = jnp.stack([by_column[i] for i in range(len(own))])
        lags = by_platform(_lag_block_at_once, auto, entering, leaving, cpu=lag_block_by_rows)
        return jnp.block([[lags, products.T], [products, corner]])

    def root(self, cap: int, first: Count) -> Array:
        """A square root of ``gram(cap, first)`` by QR, taking the rows a slab at a time."""
        size, width = min(_QR_ROWS, self.response.size), cap + len(self.columns) + 1
        zeros = jnp.zeros_like(self.response.values, shape=(width, width))
        offsets = jnp.arange(0, self.response.size, size, dtype=jnp.int32)

        def absorb(root: Array, offset: Array) -> tuple[Array, None]:
            slab = self.rows(cap, first, self.response.length, offset, size)
            stacked = jnp.concatenate([root, slab], axis=1)
            # Normalising a column that is pure rounding would cost the factor its accuracy.
            floors = jnp.sum(stacked**2, axis=1) * (4 * jnp.finfo(zeros.dtype).eps) ** 2
            return orthogonalize(stacked, floors), None

        return lax.scan(absorb, zeros, offsets)[0]


def lag_block_by_rows(auto: Array, entering: Array, leaving: Array) -> Array:
    """One more lag on both sides moves the sample back a date: a row enters and one leaves."""

    def next_row(row: Array, step: tuple[Array, Array, Array]) -> tuple[Array, Array]:
        edge, enters, leaves = step
        inner = row + enters * entering - leaves * leaving
        return jnp.concatenate([edge[None], inner[:-1]]), inner

    return lax.scan(next_row, auto[:-1], (auto[1:], entering, leaving))[1]


def _lag_block_at_once(auto: Array, entering: Array, leaving: Array) -> Array:
    """The same without a loop: a Toeplitz matrix, and all the rows that enter and leave."""
    upper, gained, lost = (lag_matrix(v, len(entering) - 1) for v in (auto[:-1], entering, leaving))
    changes = gained[:, :, None] * gained[:, None] - lost[:, :, None] * lost[:, None]
    return upper + jnp.tril(upper.T, -1) + jnp.sum(changes, axis=0)


def _symmetric(columns: list[Array]) -> Array:
    """The Gram matrix of a few columns."""
    size = len(columns)
    sums = {(i, j): jnp.sum(columns[i] * columns[j]) for i in range(size) for j in range(i + 1)}
    return jnp.array([[sums[max(i, j), min(i, j)] for j in range(size)] for i in range(size)])
