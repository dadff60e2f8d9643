"""Bootstrap schemes for panels."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax, random

from jaxroot.kernels.blocks.design import Design
from jaxroot.kernels.blocks.lags import LagOrder
from jaxroot.kernels.blocks.regression import Choice, LaggedRegression
from jaxroot.kernels.blocks.series import Series, binary_magnitude, standardize, window
from jaxroot.kernels.blocks.tracing import Count
from jaxroot.kernels.blocks.trends import trend_basis
from jaxroot.kernels.blocks.triangular import cholesky
from jaxroot.kernels.panel.sur import unit_fits
from jaxroot.kernels.panel.units import detrend_rows, lagged_sum, spans
from jaxroot.processes.filters import autoregress, integrate
from jaxroot.processes.resampling import SCHEMES, Resampling

MULTIPLIER_SCHEMES = ("wild", "sieve-wild", "autoregressive-wild")
"""The schemes that leave each residual at its date, so that units may start and end apart."""

_BURN_IN = 50

Sampler = Callable[[Array], Array]


@dataclass(frozen=True)
class UnitByUnit:
    """A scheme for one series, fitted to the stretch that each unit covers.

    If ``together``, all units get the same multiplier on the same date, which keeps the dependence
    between them; this needs one of ``MULTIPLIER_SCHEMES``. Otherwise they are drawn independently.
    """

    name: str
    together: bool

    def sampler(
        self, y: Array, length: Count | None, order: int, options: Mapping[str, Any]
    ) -> Sampler:
        """See `Scheme.sampler`."""
        scheme, size = SCHEMES[self.name], len(y)
        assert isinstance(scheme, Resampling)

        def unit(key: Array, values: Array, start: Array, count: Array) -> Array:
            def by_date(key: Array, errors: Series) -> Array:
                multipliers = scheme.redraw(key, Series(jnp.ones_like(errors.values), errors.size))
                return errors.values * window(multipliers, start, errors.size)

            own = Resampling(self.name, by_date, scheme.sieve) if self.together else scheme
            drawn = own.sampler(window(values, start, size), count, order, options)(key)
            return jnp.where(jnp.isnan(values), jnp.nan, window(drawn, -start, size))

        def draw(key: Array) -> Array:
            keys, axis = (key, None) if self.together else (random.split(key, y.shape[1]), 0)
            return jax.vmap(unit, (axis, 0, 0, 0), 1)(keys, y.T, *spans(y.T))

        return draw


def _is_stable(weights: Array) -> Array:
    """Whether all partial autocorrelations lie inside (-1, 1): Levinson's recursion, backwards."""

    def lower_order(weights: Array, order: Array) -> tuple[Array, Array]:
        partial = weights[order]
        mirrored = window(weights[::-1], len(weights) - order, len(weights))
        return (weights + partial * mirrored) / (1 - partial**2), partial

    orders = jnp.arange(len(weights), dtype=jnp.int32)[::-1]
    return jnp.all(jnp.abs(lax.scan(lower_order, weights, orders)[1]) < 1)


def stabilize(weights: Array) -> Array:
    """An autoregression as it is if stable, or else with all its roots shrunk until it is."""
    factors = 1 - jnp.linspace(0, 1, 17, dtype=weights.dtype) ** 2
    damped = weights * factors[:, None] ** jnp.arange(1, len(weights) + 1, dtype=weights.dtype)
    return damped[jnp.argmax(jax.vmap(_is_stable)(damped))]


def fit_differences(units: Array, lags: Array, cap: int, trend: str) -> tuple[Array, Array]:
    """Each unit's autoregression of its differences, and the residuals in standard units."""
    first, drift = lags.max(), "c" if trend == "ct" else "n"
    rows = jnp.arange(units.shape[1] - 1, dtype=jnp.int32) >= first

    def fit(values: Array, order: Array) -> tuple[Array, Array]:
        steps = standardize(values).diff()
        weights = steps.values[:0]
        if cap > 0:
            design = Design(steps, trend_basis(steps, drift))
            regression = LaggedRegression(design, order=LagOrder(None, cap, cap))
            weights = regression.fit(Choice(order, 1.0), first).coefficients[:cap]
        return weights, detrend_rows(steps.values - lagged_sum(weights, steps.values), rows, drift)

    return jax.vmap(fit)(units, lags)


@dataclass(frozen=True)
class FittedGaussian:
    """Lopez's (2004) scheme: normal shocks with the panel's covariance and serial correlation.

    Each unit's autoregression has the order that the test chose for it.
    """

    gls: bool
    name: str = "gaussian"

    def sampler(
        self, y: Array, length: Count | None, order: int, options: Mapping[str, Any]
    ) -> Sampler:
        """See `Scheme.sampler`."""
        units, trend = y.T, options["trend"]
        _, fits, cap = unit_fits(units, trend, options["lags"], options["max_lags"], self.gls)
        weights, residuals = fit_differences(units, fits.lags, cap, trend)
        weights, burn_in = (jax.vmap(stabilize)(weights), _BURN_IN) if cap else (weights, 0)
        covariance = residuals @ residuals.T / fits.nobs[0].astype(y.dtype)
        mixing = cholesky(covariance, jnp.zeros_like(covariance[0]))
        mixing *= jax.vmap(binary_magnitude)(units)[:, None]

        def draw(key: Array) -> Array:
            # Single precision is ample for a shock, and takes a third of the time to draw.
            shocks = random.normal(key, (len(units), burn_in + len(y)), jnp.float32)
            steps = jax.vmap(autoregress)(weights, mixing @ shocks.astype(y.dtype))
            return jax.vmap(lambda x: integrate(x[burn_in:], order), out_axes=1)(steps)

        return draw
