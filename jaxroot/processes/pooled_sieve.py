"""A sieve bootstrap whose units borrow their serial correlation from each other. It is our own.

An autoregression fitted to one unit is noisy, and biased towards negative correlation. Each unit's
resamples are then a little too easy to reject on, and a panel statistic adds those errors up while
its spread shrinks. So this sieve keeps only the correlation that the panel as a whole shows.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxroot.kernels.blocks.lags import lag_order
from jaxroot.kernels.blocks.series import Series, binary_magnitude, padded, standardize, window
from jaxroot.kernels.blocks.tracing import Count
from jaxroot.kernels.blocks.trends import TRENDS, detrend, trend_terms
from jaxroot.kernels.blocks.triangular import nested_ssr
from jaxroot.kernels.blocks.volatility import steadied
from jaxroot.kernels.panel.units import spans
from jaxroot.processes.filters import autoregress, integrate, moving_average
from jaxroot.processes.resampling import random_signs
from jaxroot.processes.sieve import autocovariance_factor, damp

_PRICE_OF_A_COMMON_LAG, _FURTHER_LAGS = 3, 2
"""A criterion cuts off the small far lags of a moving average, so a few more are kept."""
_PRICE_OF_OWN_LAGS = 1.5
"""The standard errors by which the units must differ at a lag, on average up to it."""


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


def _overlap(by_date: Array) -> Array:
    """The mean squared correlation of two units, which is the correlation of their estimates."""
    count, size = by_date.shape
    unit = by_date / jnp.linalg.norm(by_date, axis=1, keepdims=True)
    gram = unit @ unit.T if count <= size else unit.T @ unit
    mean = (jnp.sum(gram**2) - count) / max(1, count * (count - 1))
    return jnp.clip((mean * size - 1) / (size - 1), 0, 0.99)


def _worthwhile(gains: Array) -> Array:
    """The number of lags at which the sum of the gains is largest."""
    totals = jnp.tri(len(gains) + 1, len(gains), -1, gains.dtype) @ gains
    return lax.argmax(totals, 0, jnp.int32)


def shrunk(partials: Array, rows: Array, overlap: Array) -> Array:
    """Each unit's partial autocorrelations: the common ones, and a James-Stein share of its own."""
    lags, total = jnp.arange(partials.shape[1], dtype=jnp.int32), jnp.maximum(rows.sum(axis=0), 1)
    others = jnp.maximum(jnp.sum(rows > 0, axis=0, dtype=rows.dtype) - 1, 0)
    common = jnp.sum(rows * partials, axis=0) / total
    order = _worthwhile(common**2 * total / (1 + others * overlap) - _PRICE_OF_A_COMMON_LAG)
    spread = (
        jnp.sum(rows * (partials - common) ** 2, axis=0) / jnp.maximum(others, 1) / (1 - overlap)
    )
    differing = _worthwhile((spread - 1) * jnp.sqrt(others / 2) - _PRICE_OF_OWN_LAGS)
    share = jnp.where((lags < differing) & (spread > 1) & (rows > 0), 1 - 1 / spread, 0)
    kept = jnp.where((order > 0) & (lags < order + _FURTHER_LAGS), common, 0)
    return jnp.clip(kept + share * (partials - common), -0.99, 0.99)


def from_partials(partials: Array) -> Array:
    """The coefficients of an autoregression, which is stable: Levinson's recursion."""
    size = len(partials)

    def raise_order(weights: Array, order: Array) -> tuple[Array, None]:
        mirrored = window(weights[::-1], size - order, size)
        return (weights - partials[order] * mirrored).at[order].set(partials[order]), None

    return lax.scan(raise_order, 0 * partials, jnp.arange(size, dtype=jnp.int32))[0]


@dataclass(frozen=True)
class PooledWild:
    """That sieve, with one random sign for all units on a date. Units may start and end apart."""

    name: str = "pooled-wild"

    def sampler(
        self, y: Array, length: Count | None, order: int, options: Mapping[str, Any]
    ) -> Callable[[Array], Array]:
        """See `Scheme.sampler`. The order of integration is 0 or 1."""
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
            weights = jax.vmap(from_partials)(shrunk(partials, rows, _overlap(by_date)))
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
