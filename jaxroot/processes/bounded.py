"""A wild bootstrap whose moving average stays well away from a unit root. The scheme is our own.

The differences of a stationary series are a moving average with a unit root. A sieve that followed
them there would make resamples as stationary as the data, and leave a test no power. So the moving
average is fitted on its own and then bounded, and the sieve takes only what is left.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxroot.kernels.blocks.lags import lag_order
from jaxroot.kernels.blocks.meshes import varying_with
from jaxroot.kernels.blocks.series import Series, schwert_short
from jaxroot.kernels.blocks.sums import lag_matrix
from jaxroot.kernels.blocks.tracing import Count
from jaxroot.kernels.blocks.trends import detrend
from jaxroot.kernels.blocks.triangular import cholesky, orthogonalize, solve_lower
from jaxroot.kernels.blocks.volatility import steadied
from jaxroot.kernels.seasonal.regression import by_year
from jaxroot.processes.filters import autoregress, moving_average
from jaxroot.processes.resampling import random_signs
from jaxroot.processes.sieve import yule_walker

LOWEST = -0.6
"""The most negative moving average that still counts as a unit root."""
_ORDINARY_LAGS = 3
_GRID = np.linspace(-0.95, 0.8, 36)


def _innovations(errors: Series, lag: int, weight: Array) -> tuple[Array, Array]:
    """The exact shocks of a moving average at one lag, and the logarithms of their variances."""

    def step(
        before: tuple[Array, Array], now: Array
    ) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
        shock, gain = before
        shock, variance = now - gain * shock, 1 + weight**2 - weight * gain
        return (shock, weight / variance), (shock * lax.rsqrt(variance), variance + 0 * shock)

    years = by_year(errors.values, lag)
    start = varying_with((jnp.zeros_like(years[0]), jnp.zeros_like(weight)), years)
    shocks, variances = (x.ravel()[: errors.size] for x in lax.scan(step, start, years)[1])
    return errors.holding(shocks).values, errors.holding(jnp.log(variances)).values


def _likeliest(errors: Series, lag: int) -> Array:
    """The weight of the moving average; at a seasonal lag, beside an ordinary autoregression."""
    x = errors.values
    if lag > 1:
        x = moving_average(-(x[1:] @ x[:-1] / (x @ x))[None], x)
    steady = steadied(errors.holding(x))

    def criterion(weight: Array) -> Array:
        shocks, logarithms = _innovations(steady, lag, weight)
        rows = lag_matrix(shocks, min(lag - 1, _ORDINARY_LAGS))[::-1]
        rows = jnp.where(errors.dates < errors.length, rows, 0)
        left = cholesky(rows @ rows.T, jnp.zeros_like(rows[:, 0]))[-1, -1]
        return 2 * errors.n * jnp.log(left) + logarithms.sum()

    grid = jnp.asarray(_GRID, x.dtype)
    return grid[lax.argmin(jax.vmap(criterion)(grid), 0, jnp.int32)]


class Bounded(NamedTuple):
    """Errors as a moving average of an autoregression."""

    average: Array
    weights: Array
    shocks: Array

    @classmethod
    def of(cls, errors: Series, lag: int = 1, fixed: float = 0.0) -> "Bounded":
        """Fit it to errors that may have a mean. Fixed seasons get the moving average ``fixed``."""
        errors = detrend(errors, "c")
        average = _likeliest(errors, lag)
        rest = errors.holding(_innovations(errors, lag, average)[0])
        order = lag_order(rest, "bic", min(lag - 1, _ORDINARY_LAGS) or None, 1, schwert_short)
        weights = yule_walker(steadied(rest), order)
        shocks = rest.holding(moving_average(-weights, rest.values)).values
        if lag == 1:
            # Where a test rejects, this estimate is too low by about its standard error.
            average = jnp.clip(average + 0.8 / jnp.sqrt(errors.n), LOWEST, jnp.maximum(average, 0))
            return cls(average, weights, shocks)
        # HEGY can hardly tell the bound from fixed seasons, and the estimate can.
        # Two standard errors below -0.5 it speaks against the null itself, and is replaced.
        beyond = average < jnp.minimum(-0.5 - 1.75 / jnp.sqrt(errors.n), -0.66)
        return cls(jnp.where(beyond, fixed, average), weights, shocks)

    def draw(self, key: Array, lag: int = 1) -> Array:
        """New errors, from the shocks with random signs."""
        size = len(self.shocks)
        rest = autoregress(self.weights, random_signs(key, Series(self.shocks, size)))
        return rest + self.average * jnp.pad(rest, (lag, 0))[:size]


def unrelated_changes(changes: Array, count: Count) -> Callable[[Array], Array]:
    """From a key to new ``changes`` (m, dates) without drift, of series that share no trend.

    Each row is fitted apart from the later ones, so that the first is the spread of a regression.
    All rows get the same signs.
    """
    rows = jax.vmap(lambda row: detrend(Series(row, count), "c").values)(changes[::-1])
    lower = orthogonalize(rows, jnp.zeros_like(rows[:, 0]))
    models = jax.vmap(lambda row: Bounded.of(Series(row, count)))(solve_lower(lower, rows))
    return lambda key: (lower @ jax.vmap(Bounded.draw, (0, None))(models, key))[::-1]
