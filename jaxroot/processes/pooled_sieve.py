"""A wild bootstrap from the units' pooled Yule-Walker fits, with no model of a common factor."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array

from jaxroot.kernels.blocks.lags import lag_order
from jaxroot.kernels.blocks.series import Series, binary_magnitude, padded, standardize, window
from jaxroot.kernels.blocks.trends import TRENDS, detrend, trend_terms
from jaxroot.kernels.blocks.triangular import nested_ssr
from jaxroot.kernels.blocks.volatility import steadied
from jaxroot.kernels.panel.units import spans
from jaxroot.processes.filters import autoregress, integrate, moving_average
from jaxroot.processes.pooling import from_partials, overlap_of, shrunk
from jaxroot.processes.resampling import Original, Sampler, random_signs
from jaxroot.processes.sieve import autocovariance_factor, damp


def _partials(errors: Series, terms: int) -> tuple[Array, Array]:
    """Partial autocorrelations less their bias in white noise, and the rows behind each."""
    order = lag_order(errors, "aic", None, 1)
    lower = autocovariance_factor(errors, order)
    lags = jnp.arange(1, order.cap + 1, dtype=jnp.int32)
    found, rows = (
        lower[-1, :-1] / jnp.sqrt(nested_ssr(lower)[:-1]),
        errors.n - lags.astype(lower.dtype),
    )
    unbiased = (errors.n * found + terms + (lags % 2 == 0)) / rows
    return jnp.where(lags <= order.limit, unbiased, 0), jnp.where(lags <= order.limit, rows, 0)


@dataclass(frozen=True)
class PooledWild:
    """It has one random sign for all units on a date. Units may start and end apart."""

    name: str = "pooled-wild"

    def sampler(self, original: Original) -> Sampler:
        """The order of integration is 0 or 1."""
        y, _, order, options = original
        size, terms = len(y), max(1, trend_terms(options["trend"]) - order)
        starts, lengths = spans(y.T)
        units = jax.vmap(lambda x, start: window(x, start, size))(y.T, starts)

        def errors_of(values: Array, count: Array) -> Series:
            series = standardize(values, count)
            return detrend(series.diff() if order else series, TRENDS[terms])

        def residuals(weights: Array, errors: Series) -> Array:
            return detrend(errors.holding(moving_average(-weights, errors.values)), "c").values

        errors = jax.vmap(errors_of)(units, lengths)
        steady = jax.vmap(steadied)(errors)
        partials, rows = jax.vmap(lambda x: _partials(x, terms))(steady)
        weights = partials
        if partials.size:
            by_date = jax.vmap(lambda x, start: window(x, -start, len(x)))(steady.values, starts)
            weights = jax.vmap(from_partials)(
                shrunk(partials, rows, overlap_of(by_date), biased=False)
            )
        shocks = jax.vmap(residuals)(weights, errors)
        if order == 0:  # as in the plain sieve
            weights = jax.vmap(damp)(weights, 1 - 1 / jnp.sqrt(errors.n))

        def unit(signs: Array, values: Array, start: Array, count: Array, *model: Array) -> Array:
            weights, shocks = model
            steps = autoregress(weights, shocks * window(signs, start, len(shocks)))
            steps *= binary_magnitude(padded(values, count).values)
            return window(integrate(jnp.concatenate([values[:order], steps]), order), -start, size)

        def draw(key: Array) -> Array:
            signs = random_signs(key, padded(jnp.ones(size - order, y.dtype)))
            each = jax.vmap(unit, (None, 0, 0, 0, 0, 0), 1)
            return jnp.where(
                jnp.isnan(y), jnp.nan, each(signs, units, starts, lengths, weights, shocks)
            )

        return draw
