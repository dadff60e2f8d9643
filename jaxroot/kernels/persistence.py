"""The root of an autoregression, and the time in which it halves a shock."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.lags import Lags, default_max_lags, lag_order
from jaxroot.kernels.blocks.regression import Fit, Solver
from jaxroot.kernels.blocks.series import standardize
from jaxroot.kernels.blocks.tracing import Count, kernel
from jaxroot.kernels.blocks.trends import Trend
from jaxroot.kernels.dickey_fuller import adf_fit, base_length


class RootStatistic(NamedTuple):
    """The Dickey-Fuller t ratio, with the least-squares root behind it."""

    statistic: Array
    lags: Array
    nobs: Array
    conditioning: Array
    ols_root: Array
    """The sum of the autoregressive coefficients."""
    std_error: Array


def root_error(fit: Fit) -> Array:
    """The standard error of the root in a Dickey-Fuller regression."""
    return jnp.sqrt(fit.variance) / fit.lower[-2, -2]


def periods_to_halve(root: Array) -> Array:
    """The half-life of a first-order autoregression; infinite if a shock never fades."""
    return jnp.where(jnp.abs(root) >= 1, jnp.inf, jnp.log(0.5) / jnp.log(jnp.abs(root)))


def _max_lags(length: int) -> int:
    """In a short series, far lags that win by chance would decide the half-life."""
    return min(default_max_lags(length), length // 12)


@kernel
def half_life(
    y: ArrayLike,
    *,
    trend: Trend = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    solver: Solver = "gram",
    length: Count | None = None,
) -> RootStatistic:
    """The least-squares root of one series, whose bias `jaxroot.half_life` removes."""
    series = standardize(y, length)
    order = lag_order(series, lags, max_lags, base_length(trend), _max_lags)
    fit = adf_fit(series, trend, order, solver)
    return RootStatistic(
        fit.t_ratio, fit.lags, fit.nobs, fit.conditioning, 1 + fit.slope, root_error(fit)
    )
