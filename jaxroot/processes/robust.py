"""The bootstrap schemes of the robust tests. Both give fitted residuals random signs."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array, random

from jaxroot.kernels.blocks.series import Series, padded, rounding_floor, standardize
from jaxroot.kernels.blocks.trends import detrend, trend_terms
from jaxroot.kernels.blocks.triangular import cholesky, coefficients
from jaxroot.kernels.dickey_fuller import dickey_fuller_design
from jaxroot.kernels.robust.nested import search_limits
from jaxroot.kernels.robust.null_model import fit_null_model
from jaxroot.kernels.robust.stationarity import least_reversion, prewhitened
from jaxroot.processes.filters import autoregress, integrate, moving_average
from jaxroot.processes.resampling import Original, Sampler, random_signs
from jaxroot.processes.sieve import stabilize


@dataclass(frozen=True)
class ArmaWild:
    """Random walks whose steps follow the ARMA model fitted to the series' own."""

    name: str = "arma-wild"

    def sampler(self, original: Original) -> Sampler:
        y, length, _, options = original
        model = fit_null_model(detrend(standardize(y, length), "ct"), options["floor"])

        def draw(key: Array) -> Array:
            errors = model.errors.errors(random_signs(key, model.residuals))
            return integrate(jnp.pad(autoregress(model.weights, errors), (1, 0)), 1)

        return draw


def fit_bounded_sieve(series: Series, trend: str) -> tuple[Array, Series]:
    """The weights of the levels in a stationary autoregression, and its residuals.

    The sum of the weights is corrected for its bias and then held to the bound of the null. Left
    free, the sieve of a random walk would mimic it, and the test would have no power.
    """
    detrended, (cap, _) = detrend(series, trend), search_limits(series)
    design, places = dickey_fuller_design(detrended), jnp.arange(cap + 2, dtype=jnp.int32)
    used = (places < prewhitened(detrended).lags) | (places >= cap)
    floors = jnp.where(used, rounding_floor(series.length, series.values.dtype), jnp.inf)
    fitted = coefficients(cholesky(design.gram(cap, 0), floors))
    on_steps, slope, steps = fitted[:-1], fitted[-1], design.response
    residuals = steps.holding(moving_average(-on_steps, steps.values) - slope * design.columns[0])
    root, terms = 1 + slope, trend_terms(trend)
    root = jnp.minimum(root + (terms + (terms + 2) * root) / series.n, 1 - least_reversion(series))
    return stabilize(jnp.diff(on_steps, prepend=-root[None], append=0)), residuals


@dataclass(frozen=True)
class BoundedWild:
    """Stationary series from a bounded sieve. The units of a panel share their signs by date."""

    name: str = "bounded-wild"

    def sampler(self, original: Original) -> Sampler:
        y, length, _, options = original

        def fit(column: Array) -> tuple[Array, Array]:
            weights, residuals = fit_bounded_sieve(standardize(column, length), options["trend"])
            return weights, residuals.values

        def draw(key: Array, weights: Array, values: Array) -> Array:
            # The sieve warms up on the early residuals in reverse, so that it enters the sample
            # with the variance that the series had then.
            residuals, run_up = Series(values, count - 1), len(y) // 2 + 1
            early = padded(values[:run_up], count // 2 + 1)
            before, after = map(random_signs, random.split(key), (early, residuals))
            return autoregress(weights, jnp.concatenate([before[::-1], after]))[run_up - 1 :]

        count = len(y) if length is None else length
        if y.ndim == 1:
            model = fit(y)
            return lambda key: draw(key, *model)
        models = jax.vmap(fit, in_axes=1)(y)
        return lambda key: jax.vmap(draw, (None, 0, 0), 1)(key, *models)
