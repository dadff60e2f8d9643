"""The ARMA model of a series' differences, from which its unit root bootstrap draws."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxroot.kernels.blocks.indexing import take
from jaxroot.kernels.blocks.moving import moving_average
from jaxroot.kernels.blocks.series import Series, rounding_floor
from jaxroot.kernels.blocks.sums import lag_products
from jaxroot.kernels.blocks.triangular import cholesky, coefficients, nested_ssr
from jaxroot.kernels.blocks.volatility import steadied
from jaxroot.kernels.robust.nested import search_limits
from jaxroot.kernels.robust.whitening import MovingAverage, theta_grid

MIXED_LAGS = 2
"""The most lags that go with a moving average term."""
_STEPS = 8


class NullModel(NamedTuple):
    """``d[t] = weights[0] d[t-1] + ...`` plus moving average errors with these innovations."""

    lags: Array
    weights: Array
    errors: MovingAverage
    residuals: Series
    at_floor: Array

    @property
    def long_run_variance(self) -> Array:
        """Of the differences."""
        gain = (1 + self.errors.theta) / (1 - jnp.sum(self.weights))
        return gain**2 * jnp.sum(self.residuals.values**2) / self.residuals.n


def fit_null_model(detrended: Series, floor: float | None) -> NullModel:
    """Choose the moving average and the order by BIC, among Yule-Walker fits, which are stable.

    A pure autoregression then has its order doubled, for the reason given at `yule_walker`.
    """
    steps, (cap, limit) = detrended.diff(), search_limits(detrended)
    steady, orders = steadied(steps).values, jnp.arange(cap + 1, dtype=jnp.int32)
    lags = jnp.roll(orders, -1)  # 1..cap, then the response
    floors = jnp.full(cap + 1, rounding_floor(steps.length, steady.dtype))

    def fit(theta: Array) -> tuple[Array, Array]:
        errors = MovingAverage.of(theta, steps.size)
        x = steps.holding(errors.innovations(steady) / jnp.sqrt(errors.variances)).values
        lower = cholesky(lag_products(x[None], x, cap)[0, jnp.abs(lags[:, None] - lags)], floors)
        penalty = errors.cost(steps) + orders.astype(x.dtype) * jnp.log(steps.n)
        usable = (orders <= limit) & ((orders <= MIXED_LAGS) | (theta == 0))
        return lower, jnp.where(usable, steps.n * jnp.log(nested_ssr(lower)) + penalty, jnp.inf)

    thetas = jnp.pad(theta_grid(detrended, floor, _STEPS, [0.2, 0.4, 0.6]), (1, 0))
    factors, criteria = jax.vmap(fit)(thetas)
    best, order = jnp.divmod(jnp.argmin(criteria).astype(jnp.int32), cap + 1)
    errors = MovingAverage.of(take(thetas, best), steps.size)
    order = jnp.where(errors.theta == 0, jnp.minimum(2 * order, limit), order)
    weights = coefficients(jnp.where(lags <= order, take(factors, best), 0))
    residuals = errors.innovations(moving_average(-weights, steps.values))
    return NullModel(order, weights, errors, steps.holding(residuals), best == _STEPS)
