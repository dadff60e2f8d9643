"""Partial autocorrelations that the units of a panel borrow from each other. It is our own method.

An autoregression fitted to one unit is noisy and biased. A panel statistic adds those errors up
while its spread shrinks. So only the correlation that the panel as a whole shows is kept.
"""

import jax.numpy as jnp
from jax import Array, lax

from jaxroot.kernels.blocks.series import window

_PRICE_OF_A_COMMON_LAG, _FURTHER_LAGS = 3, 2
"""A criterion cuts off the small far lags of a moving average, so a few more are kept."""
_PRICE_OF_OWN_LAGS = 1.5
"""The standard errors by which the units must differ at a lag, on average up to it."""
_BIAS_LEFT = 0.5
"""Over the rows: the error in a partial autocorrelation that no number of units averages out."""
_OVERSHOOT = 5
"""Over the rows: the share by which a negative moving average's later partials come out short."""
_PRICE_OF_REVERSION = 2
"""By how much stationary levels must fit better than a moving average in the changes."""


def ratio(top: Array, bottom: Array) -> Array:
    """``top / bottom``, or 0 where there is nothing to divide by."""
    return jnp.where(bottom > 0, top / jnp.where(bottom > 0, bottom, 1), 0)


def unit_length(x: Array) -> Array:
    """Each row over its norm."""
    return ratio(x, jnp.linalg.norm(x, axis=-1, keepdims=True))


def overlap_of(shocks: Array) -> Array:
    """The mean squared correlation of two units, which is the correlation of their estimates."""
    (count, size), unit = shocks.shape, unit_length(shocks)
    gram = unit @ unit.T if count <= size else unit.T @ unit
    mean = (jnp.sum(gram**2) - count) / max(1, count * (count - 1))
    return jnp.clip((mean * size - 1) / (size - 1), 0, 0.99)


def _worthwhile(gains: Array) -> tuple[Array, Array]:
    """The number of lags at which the sum of the gains is largest, and that sum."""
    totals = jnp.tri(len(gains) + 1, len(gains), -1, gains.dtype) @ gains
    return lax.argmax(totals, 0, jnp.int32), totals.max()


def _reverting(partials: Array, information: Array, rows: Array, gain: Array) -> Array:
    """Whether stationary levels explain the partial autocorrelations of the changes best.

    The rivals are a short autoregression, which has this ``gain``, and a strong moving average.
    Each curve includes the estimates' overshoot beyond the first lag, as found by simulation.
    """
    k = jnp.arange(1, len(partials) + 1, dtype=partials.dtype)

    def best(curves: Array) -> Array:
        return jnp.max((curves * (2 * partials - curves)) @ information)

    a = jnp.linspace(0, 1, 33, dtype=k.dtype)[:, None] ** 2  # 1 less the root
    reversion = best((k > 1) * 1.6 * jnp.sqrt(a) / rows - a / (2 + (k - 1) * a))
    theta = jnp.linspace(0.3, 0.6, 7, dtype=k.dtype)[:, None]
    average = -(theta**k) * (1 - theta**2) / (1 - theta ** (2 * k + 2))
    average = best(average / (1 + (k > 1) * _OVERSHOOT / rows))
    return (reversion - _PRICE_OF_A_COMMON_LAG > gain) & (reversion - _PRICE_OF_REVERSION > average)


def shrunk(
    partials: Array, rows: Array, overlap: Array, of_changes: bool = False, biased: bool = True
) -> Array:
    """Each unit's partial autocorrelations: the common ones, and a James-Stein share of its own.

    Those ``of_changes`` have no common ones where stationary levels explain them better: a sieve
    that took them for short memory would mimic the alternative. Unless ``biased``, the
    estimates are taken to be right on average.
    """
    lags, total = jnp.arange(partials.shape[1], dtype=jnp.int32), jnp.maximum(rows.sum(axis=0), 1)
    others = jnp.maximum(jnp.sum(rows > 0, axis=0, dtype=rows.dtype) - 1, 0)
    common, usual = jnp.sum(rows * partials, axis=0) / total, jnp.maximum(rows[:, 0].mean(), 1)
    information = 1 / ((1 + others * overlap) / total + (biased * _BIAS_LEFT / usual) ** 2)
    order, gain = _worthwhile(common**2 * information - _PRICE_OF_A_COMMON_LAG)
    if of_changes:
        order *= ~_reverting(common, information, usual, gain)
    spread = (
        jnp.sum(rows * (partials - common) ** 2, axis=0) / jnp.maximum(others, 1) / (1 - overlap)
    )
    differing, _ = _worthwhile((spread - 1) * jnp.sqrt(others / 2) - _PRICE_OF_OWN_LAGS)
    share = jnp.where((lags < differing) & (spread > 1) & (rows > 0), 1 - 1 / spread, 0)
    kept = jnp.where((order > 0) & (lags < order + _FURTHER_LAGS), common, 0)
    if biased:
        kept *= 1 + (kept < 0) * (lags > 0) * (kept[0] < 0) * _OVERSHOOT / usual
    return jnp.clip(kept + share * (partials - common), -0.99, 0.99)


def from_partials(partials: Array) -> Array:
    """The coefficients of an autoregression, which is stable: Levinson's recursion."""
    size = len(partials)

    def raise_order(weights: Array, order: Array) -> tuple[Array, None]:
        mirrored = window(weights[::-1], size - order, size)
        return (weights - partials[order] * mirrored).at[order].set(partials[order]), None

    return lax.scan(raise_order, 0 * partials, jnp.arange(size, dtype=jnp.int32))[0]
