"""The moments of a regression on its own lags, without its T x p design matrix."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxroot.kernels.blocks.indexing import take
from jaxroot.kernels.blocks.lanes import series_last
from jaxroot.kernels.blocks.series import Series, window
from jaxroot.kernels.blocks.sums import lag_matrix, lag_products, running_sum, totals
from jaxroot.kernels.blocks.tracing import Count
from jaxroot.kernels.blocks.triangular import orthogonalize
from jaxroot.platforms import by_platform, stored

_QR_ROWS = 1024

Layout = tuple[int, ...] | None
"""The order in which to give the columns of a matrix, if not the usual one."""


class Moments(NamedTuple):
    """All that a Gram matrix needs of the rows between its ends. Those of two stretches add up."""

    corner: Array
    """The Gram matrix of the columns and the response."""
    products: Array | None
    """Those of the columns without a gain, and of the response, with the lags 0..cap."""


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

    def head(self, size: int, stop: Count) -> "Design":
        """The rows before ``stop``, which is at most ``size``."""
        response = Series(self.response.values[:size], stop)
        return Design(response, [column[:size] for column in self.columns], self.gains)

    def moments(self, cap: int, first: Count) -> Moments:
        """The pass over the rows from ``first`` on, in O(T cap) operations."""
        *columns, response = own = self._from(first)
        summed = [column for i, column in enumerate(columns) if i not in self._stated_gains]
        if cap == 0:
            return Moments(_symmetric(own), None)
        products = lag_products(jnp.stack([*summed, response]), self.response.values, cap)
        return Moments(_symmetric(own), products)

    def gram(
        self, cap: int, first: Count, moments: Moments | None = None, layout: Layout = None
    ) -> Array:
        """The Gram matrix of the rows from ``first`` on, from their moments if those are known."""
        corner, summed = self.moments(cap, first) if moments is None else moments
        if summed is None:
            return rearranged(corner, layout)
        (x, stop), own, gains = self.response, self._from(first), self._stated_gains
        entering, leaving = (window(x, end - cap, cap)[::-1] for end in (first, stop))
        others = [i for i in range(len(own)) if i not in gains]
        by_column, auto = dict(zip(others, summed[:, 1:], strict=True)), summed[-1]
        steps = []
        for i, gain in gains.items():  # summation by parts
            head, tail = (window(own[i], date, 1) for date in (first, stop - 1))
            steps.append(gain * auto[:-1] + head * entering - (tail + gain * leaving[0]) * leaving)
        if gains:
            changes = jax.vmap(running_sum)(jnp.stack(steps))
            by_column |= {i: corner[i, -1] + row for i, row in zip(gains, changes, strict=True)}
        products = jnp.stack([by_column[i] for i in range(len(own))])
        at_once, by_rows = partial(_gram_at_once, layout), partial(_gram_by_rows, layout)
        parts = auto, entering, leaving, products, corner
        on_gpu = partial(_gram_by_diagonals, layout)
        return by_platform(at_once, *parts, cpu=series_last(by_rows, by_rows), gpu=on_gpu)

    @property
    def _stated_gains(self) -> dict[int, int]:
        return {i: gain for i, gain in enumerate(self.gains) if gain is not None}

    def _from(self, first: Count) -> list[Array]:
        """The columns and the response, zero outside the rows from ``first`` on."""
        x, stop = self.response
        inside = (self.response.dates >= first) & (self.response.dates < stop)
        return [jnp.where(inside, column, 0) for column in [*self.columns, x]]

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


def rearranged(gram: Array, layout: Layout) -> Array:
    """A Gram matrix with its rows and columns in another order."""
    if layout is None:
        return gram
    order = np.array(layout, np.int32)
    return take(stored(gram).reshape(-1, *gram.shape[2:]), order[:, None] * len(order) + order)


def _gram_at_once(
    layout: Layout, auto: Array, entering: Array, leaving: Array, products: Array, corner: Array
) -> Array:
    """The lags make a Toeplitz matrix, changed by all the rows that enter and leave."""
    upper, gained, lost = (lag_matrix(v, len(entering) - 1) for v in (auto[:-1], entering, leaving))
    changes = gained[:, :, None] * gained[:, None] - lost[:, :, None] * lost[:, None]
    lags = upper + jnp.tril(upper.T, -1) + jnp.sum(changes, axis=0)
    return _joined(lags, products, corner, layout)


def _gram_by_diagonals(
    layout: Layout, auto: Array, entering: Array, leaving: Array, products: Array, corner: Array
) -> Array:
    """Each diagonal of the lags is a running sum of changes. One gather puts all in place."""
    cap, size = len(entering), len(entering) + len(corner)
    changes = entering * lag_matrix(entering, cap - 1) - leaving * lag_matrix(leaving, cap - 1)
    diagonals = auto[:-1, None] + changes @ np.tri(cap, dtype=auto.dtype).T
    borders = jnp.concatenate([products, corner], axis=1)
    order = np.array(layout or range(size), np.int32)
    low, high = np.minimum.outer(order, order), np.maximum.outer(order, order)
    places = np.where(high < cap, (high - low) * cap + high, cap**2 + (high - cap) * size + low)
    return take(jnp.concatenate([diagonals.ravel(), borders.ravel()]), places)


@partial(jax.jit, static_argnums=0, inline=True)
def _gram_by_rows(
    layout: Layout, auto: Array, entering: Array, leaving: Array, products: Array, corner: Array
) -> Array:
    """The same by a loop. The arguments may have lanes."""
    return _joined(lag_block_by_rows(auto, entering, leaving), products, corner, layout)


def _joined(lags: Array, products: Array, corner: Array, layout: Layout) -> Array:
    top = jnp.concatenate([lags, products.swapaxes(0, 1)], axis=1)
    return rearranged(jnp.concatenate([top, jnp.concatenate([products, corner], axis=1)]), layout)


def _symmetric(columns: list[Array]) -> Array:
    """The Gram matrix of a few columns."""
    row, column = np.tril_indices(len(columns))
    places = np.zeros((len(columns), len(columns)), np.int32)
    places[row, column] = places[column, row] = np.arange(len(row))
    return take(
        totals(*(columns[i] * columns[j] for i, j in zip(row, column, strict=True))), places
    )
