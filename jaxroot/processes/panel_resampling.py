"""Bootstrap schemes for panels."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array, random

from jaxroot.kernels.blocks.meshes import varying_with
from jaxroot.kernels.blocks.series import (
    Series,
    binary_magnitude,
    rounding_floor,
    standardize,
    window,
)
from jaxroot.kernels.blocks.sums import lag_matrix
from jaxroot.kernels.blocks.triangular import cholesky, coefficients, orthogonalize
from jaxroot.kernels.panel.factors import WithFactors, decompose
from jaxroot.kernels.panel.sur import unit_fits
from jaxroot.kernels.panel.units import detrend_rows, spans
from jaxroot.platforms import by_platform
from jaxroot.processes.filters import autoregress, integrate
from jaxroot.processes.innovations import flat_normal
from jaxroot.processes.resampling import SCHEMES, Original, Resampling, Sampler
from jaxroot.processes.sieve import BURN_IN, stabilize

MULTIPLIER_SCHEMES = ("wild", "sieve-wild", "autoregressive-wild")
"""The schemes that leave each residual at its date, so that units may start and end apart."""


@dataclass(frozen=True)
class UnitByUnit:
    """A scheme for one series, fitted to the stretch that each unit covers.

    If ``together``, all units get the same multiplier on the same date, which keeps the dependence
    between them; this needs one of ``MULTIPLIER_SCHEMES``. Otherwise they are drawn independently.
    """

    name: str
    together: bool

    def sampler(self, original: Original) -> Sampler:
        y, _, order, options = original
        scheme, size = SCHEMES[self.name], len(y)
        assert isinstance(scheme, Resampling)

        def unit(key: Array, values: Array, start: Array, count: Array) -> Array:
            def by_date(key: Array, errors: Series) -> Array:
                multipliers = scheme.redraw(key, Series(jnp.ones_like(errors.values), errors.size))
                return errors.values * window(multipliers, start, errors.size)

            own = Resampling(self.name, by_date, scheme.sieve) if self.together else scheme
            drawn = own.sampler(Original(window(values, start, size), count, order, options))(key)
            return jnp.where(jnp.isnan(values), jnp.nan, window(drawn, -start, size))

        def draw(key: Array) -> Array:
            keys, axis = (key, None) if self.together else (random.split(key, y.shape[1]), 0)
            return jax.vmap(unit, (axis, 0, 0, 0), 1)(keys, y.T, *spans(y.T))

        return draw


def fit_differences(units: Array, lags: Array, cap: int, trend: str) -> tuple[Array, Array]:
    """Each unit's autoregression of its differences, and the residuals in standard units."""
    first, drift = lags.max(), "c" if trend == "ct" else "n"
    rows = jnp.arange(units.shape[1] - 1, dtype=jnp.int32) >= first

    def fit(values: Array, order: Array) -> tuple[Array, Array]:
        # This runs once for many draws, so the form that compiles soonest beats the fastest.
        columns = lag_matrix(jnp.diff(standardize(values).values), cap)
        columns = detrend_rows(jnp.roll(columns, -1, axis=0), rows, drift)
        floors = jnp.where(jnp.arange(cap + 1) < order, rounding_floor(1, units.dtype), jnp.inf)
        weights = coefficients(orthogonalize(columns, floors)) if cap else columns[0, :0]
        return weights, columns[-1] - weights @ columns[:-1]

    return jax.vmap(fit)(units, lags)


@dataclass(frozen=True)
class FittedGaussian:
    """Lopez's (2004) scheme: normal shocks with the panel's covariance and serial correlation.

    Each unit's autoregression has the order that the test chose for it.
    """

    gls: bool
    name: str = "gaussian"
    draws_in_float32 = True

    def sampler(self, original: Original) -> Sampler:
        y, _, order, options = original
        units, trend = y.T, options["trend"]
        _, fits, cap = unit_fits(units, trend, options["lags"], options["max_lags"], self.gls)
        weights, residuals = fit_differences(units, fits.lags, cap, trend)
        weights, burn_in = (jax.vmap(stabilize)(weights), BURN_IN) if cap else (weights, 0)
        covariance = residuals @ residuals.T / fits.nobs[0].astype(y.dtype)
        mixing = cholesky(covariance, jnp.zeros_like(covariance[0]))
        mixing *= jax.vmap(binary_magnitude)(units)[:, None]

        def draw(key: Array) -> Array:
            # Single precision is ample for a shock, and takes a third of the time to draw.
            shocks = flat_normal(key, (len(units), burn_in + len(y)), jnp.float32)
            # A vmap would reorder the shocks for one shared matrix, and a CPU then draws slowly.
            same = varying_with(mixing, shocks)
            own = by_platform(lambda: same, cpu=lambda: same + 0 * shocks[0, 0])
            steps = jax.vmap(autoregress)(weights, own @ shocks.astype(y.dtype))
            return jax.vmap(lambda x: integrate(x[burn_in:], order), out_axes=1)(steps)

        return draw


@dataclass(frozen=True)
class GaussianFactors:
    """Normal steps with the panel's loadings and each unit's own variance, for PANIC.

    Each resample comes with the number of factors that the panel was found to have.
    """

    name: str = "gaussian"
    draws_in_float32 = True

    def sampler(self, original: Original) -> Sampler:
        y, _, order, options = original
        model = (options[name] for name in ("trend", "factors", "max_factors", "standardize"))
        parts = decompose(y, *model)
        spread, count = jnp.sqrt(jnp.mean(parts.own**2, axis=0)), y.shape[1]

        def draw(key: Array) -> WithFactors:
            shape = count + len(parts.loadings), len(y)
            shocks = flat_normal(key, shape, jnp.float32).astype(y.dtype)
            steps = spread[:, None] * shocks[:count] + parts.loadings.T @ shocks[count:]
            walks = jax.vmap(lambda x: integrate(x, order), out_axes=1)(steps)
            return WithFactors(walks, parts.n_factors)

        return draw
