"""Least squares with lags of the response: choose their number, then fit."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxroot.kernels.blocks.design import Design, Layout
from jaxroot.kernels.blocks.lags import LagOrder, best_order
from jaxroot.kernels.blocks.series import rounding_floor
from jaxroot.kernels.blocks.tracing import Count, check_choice
from jaxroot.kernels.blocks.triangular import cholesky, coefficients, orthogonalize

Solver = Literal["gram", "qr"]


class Choice(NamedTuple):
    """The outcome of a lag search."""

    lags: Count
    conditioning: Array | float
    """As in ``Fit``; NaN if no order can be trusted, as when one of them fits exactly."""


class Fit(NamedTuple):
    """A fitted regression. Its estimates are NaN if it is singular or fits exactly."""

    lower: Array
    """The factor of (lags 1..cap, columns, response); lags not in use have zero columns."""
    lags: Array
    nobs: Array
    freedom: Array
    conditioning: Array
    """The smallest share of a column's sum of squares that the earlier ones leave unexplained."""

    @property
    def ssr(self) -> Array:
        """The residual sum of squares."""
        return self.lower[-1, -1] ** 2

    @property
    def variance(self) -> Array:
        """The residual variance, corrected for degrees of freedom."""
        return self.ssr / self.freedom

    @property
    def slope(self) -> Array:
        """The coefficient of the last column."""
        return self.lower[-1, -2] / self.lower[-2, -2]

    @property
    def t_ratio(self) -> Array:
        """The t ratio of the last column."""
        return self.lower[-1, -2] / jnp.sqrt(self.variance)

    @property
    def coefficients(self) -> Array:
        """All coefficients, ordered (lags 1..cap, columns); zero for lags not in use."""
        return coefficients(self.lower)


class LaggedRegression:
    """One pass over the data that serves every lag order up to a limit.

    Several designs are stacked: they share their coefficients, and each loses its own first rows.
    """

    def __init__(self, *designs: Design, order: LagOrder, solver: Solver = "gram") -> None:
        check_choice("solver", solver, ("gram", "qr"))
        self.designs, self.order, self.solver = designs, order, solver
        self.leading = len(designs[0].columns)
        self.dtype = designs[0].response.values.dtype
        passed = Design.moments if solver == "gram" else Design.root
        self._common: list[Any] = [passed(design, order.cap, order.limit) for design in designs]

    def choose(self, fewest: Count | None = None) -> Choice:
        """Apply the lag rule, comparing all orders from ``fewest`` on the sample of the largest."""
        rule, cap, limit = self.order
        if rule is None:
            return Choice(limit, 1.0)
        columns_first = (*range(cap, cap + self.leading), *range(cap), cap + self.leading)
        lower, conditioning = self._factor(limit, limit, columns_first)
        independent = jnp.diagonal(lower) > 0
        # Lags past the limit are skipped too, so this marks the orders of full rank within it.
        skipped = jnp.min(jnp.where(independent, len(lower), jnp.arange(len(lower))))
        usable = self.leading + jnp.arange(cap + 1) <= skipped
        allowed = usable if fewest is None else usable & (jnp.arange(cap + 1) >= fewest)
        lags = best_order(lower, self.leading, self._rows(limit).astype(self.dtype), allowed, rule)
        trusted = usable[0] & independent[-1]
        if self.solver == "gram":  # which cannot tell a dependent lag from a nearly dependent one
            trusted &= conditioning > 0
        return Choice(lags, jnp.where(trusted, conditioning, jnp.nan))

    def fit(self, choice: Choice | None = None, first: Count | None = None) -> Fit:
        """Fit at a chosen order (default: by ``choose``), on the rows from ``first``.

        By default that is the longest sample the order allows; ``first`` may lie between the order
        and the limit.
        """
        lags, searched = self.choose() if choice is None else choice
        first = lags if first is None else first
        lower, conditioning = self._factor(lags, first, None)
        nobs = self._rows(first)
        freedom = (nobs - lags - self.leading).astype(self.dtype)
        sound = (conditioning > 0) & (freedom > 0) & ~jnp.isnan(searched)
        lower, conditioning = jnp.where(sound, lower, jnp.nan), jnp.minimum(conditioning, searched)
        return Fit(lower, jnp.asarray(lags, jnp.int32), nobs, freedom, conditioning)

    def _rows(self, first: Count) -> Array:
        return jnp.asarray(sum(d.response.length - first for d in self.designs), jnp.int32)

    def _gram(self, first: Count, layout: Layout) -> Array:
        """Of the rows from ``first``: those of the search, and those that fewer lags regain."""
        _, cap, limit = self.order
        grams = []
        for design, moments in zip(self.designs, self._common, strict=True):
            if cap > 0 and first is not limit:
                regained = design.head(cap, limit).moments(cap, first)
                moments = jax.tree.map(jnp.add, moments, regained)
            grams.append(design.gram(cap, first, moments, layout))
        return sum(grams[1:], grams[0])

    def _root(self, first: Count) -> Array:
        """A square root of that."""
        _, cap, limit = self.order
        regaining = self.designs if cap > 0 and first is not limit else ()
        regained = [design.rows(cap, first, limit, 0, cap) for design in regaining]
        return jnp.concatenate([*self._common, *regained], axis=1)

    def _factor(self, lags: Count, first: Count, layout: Layout) -> tuple[Array, Array]:
        """The factor with ``lags`` lags in use and its columns in ``layout``; its conditioning."""
        cap, eps = self.order.cap, float(jnp.finfo(self.dtype).eps)
        position = np.array(layout or range(cap + self.leading + 1), np.int32)
        factor: Callable[[Array, Array], Array]
        if self.solver == "gram":
            matrix = self._gram(first, layout)
            # The lag block came from the response's sums by subtraction, so it has their error.
            sizes = jnp.diagonal(matrix)
            largest = jnp.max(jnp.where(position < lags, sizes, sizes[-1]))
            sizes = jnp.where(position < cap, largest, sizes)
            factor, tolerance = cholesky, eps ** (2 / 3)
        else:
            matrix = self._root(first) if layout is None else self._root(first)[position]
            sizes = jnp.sum(matrix**2, axis=1)
            factor, tolerance = orthogonalize, eps ** (5 / 4)
        used = (position < lags) | (position >= cap)
        floors = jnp.maximum(tolerance * sizes, rounding_floor(self._rows(first), self.dtype))
        lower = factor(matrix, jnp.where(used, floors, jnp.inf))
        shares = jnp.diagonal(lower) ** 2 / jnp.where(sizes > 0, sizes, 1)
        return lower, jnp.min(jnp.where(used, shares, 1))
