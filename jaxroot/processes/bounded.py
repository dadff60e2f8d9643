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
from jaxroot.kernels.blocks.series import Series, padded, schwert_short
from jaxroot.kernels.blocks.sums import lag_matrix
from jaxroot.kernels.blocks.tracing import Count
from jaxroot.kernels.blocks.trends import detrend
from jaxroot.kernels.blocks.triangular import cholesky, orthogonalize, solve_lower
from jaxroot.kernels.blocks.volatility import local_variance, steadied
from jaxroot.kernels.seasonal.regression import by_year
from jaxroot.processes.filters import autoregress, moving_average
from jaxroot.processes.resampling import random_signs
from jaxroot.processes.sieve import yule_walker

LOWEST = -0.6
"""The most negative moving average that still counts as a unit root."""
_ORDINARY_LAGS = 3
_GRID = np.linspace(-0.95, 0.8, 36)
_SEASONAL_ROOTS = np.array([0, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9])


def _innovations(
    errors: Series, lag: int, average: Array, root: Array, variances: Array
) -> tuple[Array, Array]:
    """The exact shocks of an ARMA(1, 1) at one lag, and the logarithms of their variances."""

    def step(
        before: tuple[Array, Array], now: tuple[Array, Array]
    ) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
        (forecast, doubt), (value, own) = before, now
        shock, variance = value - forecast, own + doubt
        gain = average * own / variance
        after = root * value + gain * shock, gain * average * doubt
        return after, (shock * lax.rsqrt(variance), variance)

    years, own = by_year(errors.values, lag), 1 + by_year(variances - 1, lag)
    start = jnp.zeros_like(years[0]), own[0] * (root + average) ** 2 / (1 - root**2)
    found = lax.scan(step, varying_with(start, years), (years, own))[1]
    shocks, variances = (x.ravel()[: errors.size] for x in found)
    return errors.holding(shocks).values, errors.holding(jnp.log(variances)).values


def _misfits(errors: Series, lag: int, averages: Array, roots: Array, variances: Array) -> Array:
    """Minus twice each ARMA's log likelihood; at a seasonal lag, beside an autoregression."""

    def misfit(average: Array, root: Array) -> Array:
        shocks, logarithms = _innovations(errors, lag, average, root, variances)
        rows = lag_matrix(shocks, min(lag - 1, _ORDINARY_LAGS))[::-1]
        rows = jnp.where(errors.dates < errors.length, rows, 0)
        left = cholesky(rows @ rows.T, jnp.zeros_like(rows[:, 0]))[-1, -1]
        return 2 * errors.n * jnp.log(left) + logarithms.sum()

    return jax.vmap(misfit)(averages, roots)


def seasonal_average(errors: Series, period: int) -> tuple[Array, Array]:
    """The moving average of seasonal differences, and what a test of their roots should allow for.

    A seasonal t or F ratio can hardly tell a strong moving average from seasons that return to a
    fixed pattern, but the likelihood can. Where those fit clearly better than any moving average
    within a bound, the null is refuted and there is none to allow for. Otherwise it is the estimate
    less two standard errors, since the ratios reject just where the estimate is too high.
    """
    x = detrend(errors, "c").values
    root = x[1:] @ x[:-1] / (x @ x)
    # What is left of an ordinary unit root would hide some of the moving average.
    rest = padded(x[1:] - jnp.where(root > 0.5, 1, root) * x[:-1], errors.length - 1)
    variances, error = local_variance(rest, 10) / jnp.mean(rest.values**2), lax.rsqrt(errors.n)
    bound = jnp.clip(0.9 * error - 0.75, -0.7, -0.5)
    averages, roots = jnp.append(_GRID.astype(x.dtype), bound), _SEASONAL_ROOTS.astype(x.dtype)
    models = jnp.append(averages, 0 * roots - 1), jnp.append(0 * averages, roots)
    null, returning = jnp.split(_misfits(rest, period, *models, variances), [len(averages)])
    margin = jnp.where(averages >= bound, null, jnp.inf).min() - returning.min()
    average = averages[lax.argmin(null, 0, jnp.int32)]
    refuted = margin > 0.8 * jnp.log(errors.n)
    return average, jnp.where(refuted, 0, jnp.maximum(average - 2 * error, bound))


class Bounded(NamedTuple):
    """Errors as a moving average of an autoregression."""

    average: Array
    weights: Array
    shocks: Array
    earlier: Array
    """The shocks of the cycle before the sample, as backcast. They undo the first one's noise."""

    @classmethod
    def of(cls, errors: Series) -> "Bounded":
        """Fit it at the first lag, to errors that may have a mean."""
        steady = steadied(detrend(errors, "c"))
        grid, ones = jnp.asarray(_GRID, steady.values.dtype), jnp.ones_like(steady.values)
        average = grid[lax.argmin(_misfits(steady, 1, grid, 0 * grid, ones), 0, jnp.int32)]
        # Where a test rejects, this estimate is too low by about its standard error.
        kept = jnp.clip(average + 0.8 / jnp.sqrt(errors.n), LOWEST, jnp.maximum(average, 0))
        return cls.given(errors, 1, average, kept)

    @classmethod
    def given(cls, errors: Series, lag: int, average: Array, kept: Array) -> "Bounded":
        """Take out the fitted moving ``average`` and fit the rest. Draws get the one ``kept``."""
        errors, ones = detrend(errors, "c"), jnp.ones_like(errors.values)
        rest = errors.holding(_innovations(errors, lag, average, 0 * average, ones)[0])
        order = lag_order(rest, "bic", min(lag - 1, _ORDINARY_LAGS) or None, 1, schwert_short)
        weights = yule_walker(steadied(rest), order)
        shocks, filtered = (
            errors.holding(moving_average(-weights, x.values)).values for x in (rest, errors)
        )
        years = by_year(filtered, lag)
        earlier = (lag > 1) * -lax.cumprod(jnp.full(len(years), -kept)) @ years
        return cls(kept, weights, shocks, earlier)

    def draw(self, key: Array) -> Array:
        """New errors, from the shocks with random signs."""
        size = len(self.shocks)
        shocks = random_signs(key, Series(self.shocks, size))
        before = jnp.concatenate([self.earlier, shocks])[:size]
        return autoregress(self.weights, shocks + self.average * before)


def unrelated_changes(changes: Array, count: Count) -> Callable[[Array], Array]:
    """From a key to new ``changes`` (m, dates) without drift, of series that share no trend.

    Each row is fitted apart from the later ones, so that the first is the spread of a regression.
    All rows get the same signs.
    """
    rows = jax.vmap(lambda row: detrend(Series(row, count), "c").values)(changes[::-1])
    lower = orthogonalize(rows, jnp.zeros_like(rows[:, 0]))
    models = jax.vmap(lambda row: Bounded.of(Series(row, count)))(solve_lower(lower, rows))
    return lambda key: (lower @ jax.vmap(Bounded.draw, (0, None))(models, key))[::-1]
