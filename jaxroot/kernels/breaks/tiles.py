"""The Lee-Strazicich t ratios of a tile of neighbouring candidates, and their lag orders."""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxroot.kernels.blocks.branching import largest_in_batch
from jaxroot.kernels.blocks.indexing import take
from jaxroot.kernels.blocks.lags import NORMAL_95
from jaxroot.kernels.blocks.meshes import varying_with
from jaxroot.kernels.blocks.series import Series, rounding_floor
from jaxroot.kernels.blocks.sums import lag_matrix, lag_products
from jaxroot.kernels.breaks.candidates import Edge, moments
from jaxroot.kernels.breaks.elimination import Reduced, Watch, eliminate

Seen = tuple[Array, ...]


class Ratios(NamedTuple):
    """For each candidate."""

    square: Array
    """The square of the t ratio with its sign, which spares a root.

    It is infinite if the regression is singular, and minus infinity if it fits perfectly.
    """
    lags: Array
    conditioning: Array


@dataclass(frozen=True)
class Fitter:
    """What the candidates of one series share."""

    edges: Edge
    products: Array
    """For each order, the sums over its rows of the difference times each of its lags."""
    last: Array
    step_size: Array
    """The sum of squares from which the moments of the differences are got by subtraction."""
    level_size: Array
    tile: tuple[int, ...]
    both: bool

    @classmethod
    def of(cls, series: Series, cap: int, tile: tuple[int, ...], both: bool) -> "Fitter":
        """For a series that is zero at both ends, and up to ``cap`` lags."""
        room = Series(jnp.pad(series.values, (0, max(tile, default=0))), series.length)
        steps, dtype = series.diff().values, series.values.dtype
        products = lag_products(steps[None], steps, cap)
        if cap:
            early = steps[:cap] * lag_matrix(steps[:cap], cap)
            products -= jnp.tri(cap + 1, cap, -1, dtype) @ early.T
        least = rounding_floor(series.length, dtype) / _tolerance(steps)
        step_size, level_size = (jnp.maximum(jnp.sum(x**2), least) for x in (steps, series.values))
        last = jnp.asarray(series.length - 1, jnp.int32)
        return cls(Edge.everywhere(room, cap), products, last, step_size, level_size, tile, both)

    def _edge(self, date: Array, axis: int | None = None) -> Edge:
        """At one date, or at those that run from it along an axis of the tile."""
        shape = [side if i == axis else 1 for i, side in enumerate(self.tile)]

        def cut(x: Array) -> Array:
            count = 1 if axis is None else self.tile[axis]
            part = lax.dynamic_slice_in_dim(x, date, count, -1, allow_negative_indices=False)
            return part.reshape((*x.shape[:-1], *shape))

        return jax.tree.map(cut, self.edges)

    def _freedom(self, lags: Array) -> Array:
        dummies = 1 + len(self.tile) * (1 + self.both)
        return (self.last - 2 * lags - 1 - dummies).astype(self.products.dtype)

    def _at_order(
        self, corner: Array, lags: Array, watch: Watch, seen: Seen
    ) -> tuple[Ratios, Seen]:
        """Each candidate's regression with that many lags, on all the rows that they leave."""
        axes = range(len(self.tile))
        breaks = [self._edge(corner[axis] + after, axis) for axis in axes for after in (0, 1)]
        products = take(self.products, lags).reshape(-1, *(1 for _ in axes))
        hold = functools.partial(_held, corner)
        found = moments(self._edge(lags), breaks, self._edge(self.last), products, self.both, hold)
        fit, seen = eliminate(found, lags, hold, watch, seen)
        freedom, tolerance = self._freedom(lags), _tolerance(products)
        ssr = jnp.where(fit.level > 0, fit.ssr, fit.response)
        residual = jnp.where(jnp.isnan(ssr), found.products[0], ssr) / self.step_size
        regressors = jnp.minimum(fit.least_pivot / self.step_size, fit.level / self.level_size)
        square = fit.cross * jnp.abs(fit.cross) * freedom / (fit.level * ssr)
        square = jnp.where(regressors > tolerance, square, jnp.inf)
        square = jnp.where((residual <= tolerance) | (freedom < 1), -jnp.inf, square)
        return Ratios(square, lags, jnp.minimum(residual, regressors)), seen

    def _by_criterion(self, corner: Array, limit: Array, rule: str) -> Array:
        """Each candidate's best order, on the rows of the largest."""
        rows = (self.last - limit).astype(self.products.dtype)
        price = (
            2 if rule == "aic" else jnp.log(rows) if rule == "bic" else 2 * jnp.log(jnp.log(rows))
        )

        def watch(seen: Seen, lag: Array, without: Reduced, fit: Reduced) -> Seen:
            least = jnp.where(lag == 1, without.ssr, seen[0])
            score = fit.ssr * jnp.exp(lag.astype(rows.dtype) * price / rows)
            return jnp.fmin(score, least), jnp.where(score < least, lag, seen[1])

        start = jnp.zeros(self.tile, rows.dtype), jnp.zeros(self.tile, jnp.int32)
        return self._at_order(corner, limit, watch, start)[1][1]

    def ratios(self, corner: Array, lags: Array, rule: str | None) -> Ratios:
        """With that many lags, or with the order up to that which a rule gives each candidate."""
        if rule is None:
            return self._at_order(corner, lags, lambda seen, *step: seen, ())[0]
        best = None if rule == "tstat" else self._by_criterion(corner, lags, rule)
        blank = jnp.zeros(self.tile, self.products.dtype)

        def try_order(k: Array, kept: Ratios) -> Ratios:
            def last_lag(seen: Seen, lag: Array, without: Reduced, fit: Reduced) -> Seen:
                return ((without.ssr / fit.ssr - 1) * self._freedom(k),)

            found, (t_squared,) = self._at_order(corner, k, last_lag, (blank,))
            wanted = (t_squared >= NORMAL_95**2) if best is None else best == k
            wanted = (k <= lags) & (wanted | (k == 0) | (found.square == -jnp.inf))
            return jax.tree.map(lambda new, old: jnp.where(wanted, new, old), found, kept)

        start = varying_with(Ratios(blank, blank.astype(jnp.int32), blank), self.products)
        return lax.fori_loop(jnp.int32(0), largest_in_batch(lags) + 1, try_order, start)


def _held(corner: Array, arrays: Any) -> Any:
    """XLA repeats cheap arithmetic for each of its users, but not across a loop that it cannot tell
    is empty. A corner is never negative."""
    if not len(corner):
        return arrays
    return lax.fori_loop(
        jnp.int32(0), -corner[0], lambda _, x: jax.tree.map(jnp.negative, x), arrays
    )


def _tolerance(like: Array) -> float:
    """The share of a sum of squares below which what is left of it is only rounding."""
    return float(jnp.finfo(like.dtype).eps) ** (2 / 3)
