"""Generalized least squares for Dickey-Fuller equations that share one coefficient.

The normal equations need only the products of the units' columns, weighted by the inverse of the
covariance between units, so the stacked system is never formed. Lags that a search has dropped
cost nothing: the columns in use are packed together and eliminated a block at a time.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxroot.kernels.blocks.branching import largest_in_batch
from jaxroot.kernels.blocks.slopes import differentiated_as
from jaxroot.kernels.blocks.sums import delayed_by_bits
from jaxroot.kernels.blocks.tracing import Count
from jaxroot.kernels.blocks.triangular import factor_rows, solve_lower
from jaxroot.kernels.panel.units import detrend_rows
from jaxroot.platforms import by_platform

_BLOCK = 16


class System(NamedTuple):
    """Columns as rows of arrays, net of the deterministic terms and zero off the sample."""

    response: Array
    level: Array
    lagged: Array
    """The lagged differences in use, unit by unit, and then zeros."""
    owner: Array
    """(lagged, units): 1 where the column belongs to the unit."""
    used: Count
    """The number of lagged differences in use."""
    nobs: Array

    @classmethod
    def of(cls, x: Array, lags: Array, cap: int, most: int, full: bool, trend: str) -> "System":
        """Those of the rows of ``x``, with room for ``most`` lags, which may be ``full``."""
        steps, size = jnp.diff(x), x.shape[1] - 1
        rows = jnp.arange(size, dtype=jnp.int32) >= lags.max()
        places = jnp.arange(-(-most // _BLOCK) * _BLOCK, dtype=jnp.int32)[:, None]
        ends = jnp.sum(jnp.tri(len(x), dtype=jnp.int32) * lags, axis=1, dtype=jnp.int32)
        owner = (places >= ends - lags) & (places < ends)
        unit, lag = (
            jnp.sum(jnp.where(owner, index, 0), axis=1, dtype=jnp.int32)
            for index in (jnp.arange(len(x), dtype=jnp.int32), ends - places)
        )
        past = jnp.pad(steps, ((0, 0), (cap, 0)))

        def column(unit: Array, lag: Array) -> Array:
            return jnp.where(lag > 0, lax.dynamic_slice(past, (unit, cap - lag), (1, size))[0], 0)

        def without_slices() -> Array:
            own = owner.astype(x.dtype) @ steps
            return jax.vmap(lambda row, lag: delayed_by_bits(row, lag, cap))(own, lag)

        lagged = by_platform(lambda: jax.vmap(column)(unit, lag), tpu=without_slices)
        columns = (steps, x[:, :-1], lagged)
        response, level, packed = (detrend_rows(part, rows, trend) for part in columns)
        count = most if full else ends[-1]
        return cls(response, level, packed, owner.astype(x.dtype), count, size - lags.max())


class Estimate(NamedTuple):
    """The shared coefficient after one step of GLS."""

    slope: Array
    std_error: Array
    residuals: Array
    conditioning: Array
    """The smallest share of a unit's residual variance that the earlier units leave unexplained."""


def _tolerance(x: Array) -> float:
    return float(jnp.finfo(x.dtype).eps) ** (2 / 3)


def _eliminate(system: System, precision: Array, sides: Array, every: bool = False) -> Array:
    """The rows of the upper Cholesky factor of the normal equations that belong to the lags.

    ``sides`` are the weighted level and response, which make its last two columns. With ``every``
    the loop runs on through the lags that are not in use, and so has a fixed length.
    """
    lagged, owner = system.lagged, system.owner

    def add_block(number: Array, upper: Array) -> Array:
        first = number * _BLOCK
        columns, owners = (lax.dynamic_slice_in_dim(x, first, _BLOCK) for x in (lagged, owner))
        weights = owners @ precision
        with_sides = jnp.sum(columns * (owners @ sides), axis=-1).T
        products = (columns @ lagged.T) * (weights @ owner.T)
        sizes = jnp.diagonal(lax.dynamic_slice_in_dim(products, first, _BLOCK, axis=1))
        block = jnp.concatenate([products, with_sides], axis=1)
        block -= lax.dynamic_slice_in_dim(upper, first, _BLOCK, axis=1).T @ upper
        rows, _ = factor_rows(block, first, _tolerance(sizes) * sizes)
        return lax.dynamic_update_slice_in_dim(upper, rows, first, axis=0)

    upper = jnp.zeros_like(sides, shape=(len(lagged), len(lagged) + 2))
    used = len(lagged) if every else system.used
    used = used if isinstance(used, int) else largest_in_batch(used)
    return lax.fori_loop(0, -(-used // _BLOCK), add_block, upper) if len(lagged) else upper


def gls_step(system: System, residuals: Array) -> Estimate:
    """Weigh the equations by the covariance of earlier ``residuals``; NaN if that is singular."""
    covariance = residuals @ residuals.T / system.nobs.astype(residuals.dtype)
    variances = jnp.diagonal(covariance)
    beside = jnp.concatenate([covariance, jnp.eye(len(covariance), dtype=covariance.dtype)], axis=1)
    factors, pivots = factor_rows(beside, 0, _tolerance(variances) * variances)
    whiten, conditioning = factors[:, len(covariance) :], jnp.min(pivots / variances)
    precision = whiten.T @ whiten
    sides = precision @ jnp.stack([system.level, system.response])
    eliminate = differentiated_as(_eliminate, partial(_eliminate, every=True))
    upper = (_eliminate if isinstance(system.used, int) else eliminate)(system, precision, sides)
    own, cross = sides.reshape(2, -1) @ system.level.ravel() - upper[:, -2] @ upper[:, -2:]
    slope = jnp.where(conditioning > 0, cross / own, jnp.nan)
    residuals = system.response - slope * system.level
    if len(upper):
        flipped = jnp.triu(upper[:, :-2])[::-1, ::-1]
        weights = solve_lower(flipped, (upper[:, -1] - slope * upper[:, -2])[::-1])[::-1]
        residuals -= (system.owner.T * weights) @ system.lagged
    return Estimate(slope, lax.rsqrt(own), residuals, conditioning)
