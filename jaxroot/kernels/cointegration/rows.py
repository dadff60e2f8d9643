"""Regressions among several series, written out with one row for each variable."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.regression import Solver
from jaxroot.kernels.blocks.series import Series, binary_magnitude, padded, rounding_floor
from jaxroot.kernels.blocks.tracing import Count, as_float, check_choice
from jaxroot.kernels.blocks.triangular import cholesky, orthogonalize


class Levels(NamedTuple):
    """Several series, (m, T), each in standard units and followed by zeros."""

    values: Array
    units: Array
    length: Count

    @classmethod
    def of(cls, data: ArrayLike, length: Count | None) -> "Levels":
        """From a system with a series in each column."""
        columns = as_float(data, 2).T
        values = jax.vmap(lambda column: padded(column, length).values)(columns)
        units = jax.vmap(binary_magnitude)(values)
        return cls(values / units[:, None], units, padded(values[0], length).length)

    @property
    def first(self) -> Series:
        """The first series, for rules that follow the length."""
        return Series(self.values[0], self.length)

    def holding(self, values: Array) -> "Levels":
        """Other rows in the same units; their padding is zeroed."""
        return self._replace(values=jnp.where(self.first.dates < self.length, values, 0))

    def changes(self, rows: Array) -> Array:
        """Of other rows, from the date before; zero at the first."""
        return self.holding(jnp.pad(jnp.diff(rows), ((0, 0), (1, 0)))).values

    def within(self, first: Count, spare: Count = 0) -> Array:
        """Which dates are observed, from ``first`` on and without the last ``spare``."""
        return (self.first.dates >= first) & (self.first.dates < self.length - spare)

    def centred(self) -> tuple["Levels", Array]:
        """Each series less its mean, and the means."""
        # Taking out a distant level by subtraction is exact; taking it out by a mean is not.
        near = self.holding(self.values - self.values[:, :1]).values
        rest = near.sum(axis=1) / self.first.n
        return self.holding(near - rest[:, None]), self.values[:, 0] + rest


def shifted(rows: Array, lag: int) -> Array:
    """``rows[..., t - lag]``, with zeros beyond both ends. A negative lag is a lead."""
    size, before = rows.shape[-1], max(lag, 0)
    widths = [(0, 0)] * (rows.ndim - 1) + [(before, max(-lag, 0))]
    return jnp.pad(rows, widths)[..., before - lag : before - lag + size]


def factor(
    groups: list[Array],
    inside: Array,
    solver: Solver,
    used: Array | bool = True,
    optional: Array | bool = False,
) -> tuple[Array, Array]:
    """The triangular factor of groups of rows on the dates ``inside``, and its conditioning.

    That is 0 if a row in use depends on earlier ones, unless it is ``optional`` and so is stepped
    over. It is also small where what is left of a row is close to the rounding of data in standard
    units, as under a distant level.
    """
    check_choice("solver", solver, ("gram", "qr"))
    # A CPU multiplies a thin matrix faster when its dates come first.
    design = jnp.where(inside[:, None], jnp.hstack([rows.T for rows in groups]), 0)
    eps, count = float(jnp.finfo(design.dtype).eps), inside.sum(dtype=jnp.int32)
    method: Callable[[Array, Array], Array]
    if solver == "gram":
        matrix, method, tolerance = design.T @ design, cholesky, eps ** (2 / 3)
        sizes = jnp.diagonal(matrix)
    else:
        matrix, method, tolerance = design.T, orthogonalize, eps ** (5 / 4)
        sizes = jnp.sum(design**2, axis=0)
    floors = jnp.maximum(tolerance * sizes, rounding_floor(count, design.dtype))
    lower = method(matrix, jnp.where(used, floors, jnp.inf))
    left = jnp.diagonal(lower)
    shares = jnp.minimum(left**2 / jnp.where(sizes > 0, sizes, 1), left)
    return lower, jnp.min(jnp.where(used & ((left != 0) | jnp.logical_not(optional)), shares, 1))


def has_trend(changes: Array, residuals: Array, term: Array, count: Count) -> Array:
    """For each row of ``count`` changes, whether its t ratio on a trend's term is beyond 3.

    The error allows for a first-order autoregression in the ``residuals``.
    """
    inside = jnp.arange(len(term), dtype=jnp.int32) < count
    term, residuals = jnp.where(inside, term, 0), jnp.where(inside, residuals, 0)
    squares = jnp.sum(residuals**2, axis=1)
    root = jnp.clip(jnp.sum(residuals[:, 1:] * residuals[:, :-1], axis=1) / squares, -0.3, 0.95)
    variance = squares / jnp.asarray(count, term.dtype) * (1 + root) / (1 - root)
    return (changes @ term) ** 2 > 9 * variance * (term @ term)
