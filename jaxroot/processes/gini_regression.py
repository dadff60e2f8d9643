"""The bootstrap of the Gini test: random walks whose steps come from a pool of residuals."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxroot.kernels.blocks.indexing import take
from jaxroot.kernels.blocks.lags import LagOrder, lag_order
from jaxroot.kernels.blocks.moving import moving_average
from jaxroot.kernels.blocks.series import Series, padded, standardize, window
from jaxroot.kernels.blocks.tracing import Count
from jaxroot.kernels.blocks.trends import detrend
from jaxroot.kernels.dickey_fuller import adf_fit
from jaxroot.kernels.gini_regression import GINI_LENGTH, gini_slope
from jaxroot.processes.filters import autoregress, integrate
from jaxroot.processes.resampling import Original, Sampler, random_signs, uniform_indices
from jaxroot.processes.sieve import BURN_IN, yule_walker


class WalkModel(NamedTuple):
    """A random walk whose steps are an autoregression in draws from a centred pool."""

    pool: Series
    weights: Array
    burn_in: int

    def path(self, picks: Array) -> Array:
        """The walk for these positions in the pool; it has ``burn_in`` points fewer."""
        steps = autoregress(self.weights, take(self.pool.values, picks))
        return integrate(steps[self.burn_in :], 1)

    def signed_path(self, key: Array, size: int) -> Array:
        """The walk of the whole pool in its own order, with random signs."""
        shocks = jnp.pad(random_signs(key, self.pool), (size - self.pool.size, 0))
        return integrate(autoregress(self.weights, shocks), 1)


def residual_model(series: Series, zero_start: bool = False) -> WalkModel:
    """Independent steps from the residuals of the Gini autoregression."""
    phi = 1 + gini_slope(series.lagged(), series.diff().values)
    residuals = moving_average(-phi[None], series.values)
    pool = series.holding(residuals) if zero_start else padded(residuals[1:], series.length - 1)
    return WalkModel(detrend(pool, "c"), residuals[:0], 0)


def sieve_model(series: Series, cap: int, lags: Count, whole: bool = False) -> WalkModel:
    """Steps from the Yule-Walker autoregression of the differences, with ``lags <= cap`` lags.

    The ``whole`` pool has the first residuals too, which lack some of their lags.
    """
    steps = detrend(series.diff(), "c")
    weights = yule_walker(steps, LagOrder(None, cap, lags))
    first = 0 if whole else lags
    residuals = window(moving_average(-weights, steps.values), first, steps.size)
    return WalkModel(detrend(padded(residuals, steps.length - first), "c"), weights, BURN_IN)


@dataclass(frozen=True)
class GiniResampling:
    """Shelef's (2016) bootstrap for ``lags=0``, and otherwise a sieve of the test's own order."""

    name: str
    zero_start: bool = False
    """Count the first value as a residual, as if the series had started from zero. No sieve."""
    warning: str = ""
    wild: bool = False
    """Keep each residual at its date and redraw its sign, which keeps a changing variance."""

    def model(self, y: Array, length: Count | None, options: Mapping[str, Any]) -> WalkModel:
        """Fit to ``y``, in standard units: the test ignores level and scale."""
        series = standardize(y, length)
        if self.zero_start or options["lags"] == 0:
            return residual_model(series, self.zero_start)
        order = lag_order(series, options["lags"], options["max_lags"], GINI_LENGTH)
        lags = adf_fit(series, "c", order, "gram").lags if order.rule else order.limit
        return sieve_model(series, order.cap, lags, self.wild)

    def sampler(self, original: Original) -> Sampler:
        y, length, _, options = original
        model = self.model(y, length, options)
        if self.wild:
            return lambda key: model.signed_path(key, len(y))
        return lambda key: model.path(uniform_indices(key, len(y) + model.burn_in, model.pool.n))


GINI_RESIDUAL = GiniResampling("Gini residual")
GINI_WILD = GiniResampling("Gini wild", wild=True)
ZERO_START = GiniResampling(
    "zero_start",
    zero_start=True,
    warning=(
        "The zero_start bootstrap is not a valid test: it rejects a true unit root too often "
        "unless the series starts at zero. Use it only to replicate Shelef (2016); for real data, "
        "leave the scheme out."
    ),
)
