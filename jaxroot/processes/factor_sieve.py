"""A sieve for a panel: pooled autoregressions of the units, and one of their common factor.

It is our own. Arrays have a unit in each row, aligned by date and zero outside its span.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxroot.kernels.blocks.lags import default_max_lags
from jaxroot.kernels.blocks.series import padded
from jaxroot.kernels.blocks.trends import trend_terms
from jaxroot.kernels.blocks.volatility import local_variance
from jaxroot.kernels.panel.units import delays, detrend_rows
from jaxroot.processes.filters import Recursion, moving_average
from jaxroot.processes.pooling import from_partials, overlap_of, ratio, shrunk, unit_length

_BEYOND_THE_EDGE = 1.2
"""How far a common factor must exceed the largest component of independent units."""
_SHARE_REMOVED = 0.9
"""Of the common factor, to find the units' own correlation. Copies of one unit need the rest."""


def _rough_shocks(errors: Array, present: Array) -> Array:
    """What a unit's own first lag leaves. Its first date has none, and is scaled to match."""
    before = delays(errors, 1)[1]
    root = ratio(errors @ before, errors @ errors)
    later = present & delays(present, 1)[1]
    return jnp.where(later, errors - root * before, errors * jnp.sqrt(jnp.abs(1 - root**2)))


def _precision(shocks: Array, present: Array) -> Array:
    """The inverse of a unit's local variance, by which its dates are weighted."""
    spread, share = (local_variance(padded(x), 10) for x in (shocks, present.astype(shocks.dtype)))
    return jnp.where(present, jnp.where(spread > 0, ratio(share, spread), 1), 0)


def _common_factor(shocks: Array, present: Array) -> tuple[Array, Array]:
    """The units' loadings and weights, by date, in their first principal component.

    Both are zero unless it stands out from those of independent units (Marchenko and Pastur).
    """
    seen = present.astype(shocks.dtype)
    scales = jnp.sqrt(jnp.sum(shocks**2, axis=1) / seen.sum(axis=1))[:, None]
    z, count = ratio(shocks, scales), len(shocks)

    def improve(_: Array, loadings: Array) -> Array:
        factor = ratio(loadings @ z, loadings**2 @ seen)
        return ratio(z @ factor, seen @ factor**2)

    loadings = lax.fori_loop(0, 8, improve, 1 + 0 * scales[:, 0])[:, None] * seen
    weights = ratio(loadings, jnp.sum(loadings**2, axis=0))
    explained = jnp.sum((loadings * jnp.sum(weights * z, axis=0)) ** 2) / seen.sum()
    edge = (count**-0.5 + (count / seen.sum()) ** 0.5) ** 2
    strong = (explained > _BEYOND_THE_EDGE * edge) & (count >= 3)
    return jnp.where(strong, loadings * scales, 0), jnp.where(strong, ratio(weights, scales), 0)


def _partials(errors: Array, precision: Array, terms: float) -> tuple[Array, Array]:
    """Burg's partial autocorrelations less their bias, and the inverse of each one's variance."""
    n = jnp.sum(precision > 0, dtype=errors.dtype)

    def next_order(state: tuple[Array, ...], _: None) -> tuple[tuple[Array, ...], Array]:
        ahead, behind, weights = state
        behind, weights = delays(behind, 1)[1], jnp.where(delays(weights, 1)[1] > 0, weights, 0)
        found = ratio(2 * weights @ (ahead * behind), weights @ (ahead**2 + behind**2))
        return (ahead - found * behind, behind - found * ahead, weights), found

    lags = jnp.arange(1, default_max_lags(len(errors)) + 1, dtype=errors.dtype)
    start: tuple[Array, ...] = errors, errors, precision
    _, found = lax.scan(next_order, start, length=len(lags))
    usable = 3 * lags + 5 <= n
    unbiased = ratio(
        n * found + terms + (lags % 2 == 0), n - 2 - terms * (1 + jnp.maximum(found, 0))
    )
    return jnp.where(usable, unbiased, 0), jnp.where(
        usable, (n - lags) * ((n - 2 - terms) / n) ** 2, 0
    )


class Sieve(NamedTuple):
    """Each unit's autoregression and its residuals, whose common part has an autoregression too."""

    weights: Array
    shocks: Array
    """The units' own."""
    loadings: Array
    common_weights: Array
    common_shocks: Array

    def recursions(self) -> tuple[Recursion, Recursion]:
        """The units' and the common one. Making them costs more than a draw."""
        return jax.vmap(Recursion.of)(self.weights), Recursion.of(self.common_weights)

    def errors(self, recursions: tuple[Recursion, Recursion], signs: Array) -> Array:
        """The errors that the residuals make with these signs, one for each date."""
        own, common = recursions[0], recursions[1].run(self.common_shocks * signs)
        return jax.vmap(Recursion.run)(own, self.shocks * signs + self.loadings * common)

    def resampler(self) -> Callable[[Array], Array]:
        """From signs to those errors."""
        return partial(self.errors, self.recursions())


def fit_sieve(values: Array, present: Array, trend: str | None = None, slow: float = 0) -> Sieve:
    """The sieve of changes in standard units, or of levels around each unit's own ``trend``.

    Levels may be residuals, whose regressors took as much from their memory as ``slow`` terms do.
    """
    of_changes, trend = trend is None, trend or "c"
    detrend, terms = jax.vmap(partial(detrend_rows, trend=trend)), trend_terms(trend) + slow
    rough = jax.vmap(_rough_shocks)(detrend(values, present), present)
    precision = jax.vmap(_precision)(rough, present)
    errors, (loadings, mix) = detrend(values, precision), _common_factor(rough, present)

    def apart(x: Array) -> Array:
        return x - _SHARE_REMOVED * loadings * jnp.sum(mix * x, axis=0)

    def weights_of(errors: Array, precision: Array, overlap: Array) -> Array:
        partials, rows = jax.vmap(_partials, (0, 0, None))(errors, precision, terms)
        return (
            jax.vmap(from_partials)(shrunk(partials, rows, overlap, of_changes))
            if rows.size
            else partials
        )

    weights = weights_of(apart(errors), precision, overlap_of(apart(rough) * jnp.sqrt(precision)))
    shocks = jnp.where(present, jax.vmap(moving_average)(-weights, errors), 0)
    common, dated = jnp.sum(mix * shocks, axis=0), present.any(axis=0)
    steadiness = _precision(_rough_shocks(common, dated), dated)
    (memory,) = weights_of(common[None], steadiness[None], jnp.zeros((), values.dtype))
    return Sieve(
        weights, shocks - loadings * common, loadings, memory, moving_average(-memory, common)
    )


def shrunk_drifts(steps: Array, present: Array, sieve: Sieve) -> Array:
    """The units' mean steps, shrunk to the size and spread of the true ones, or 0 if in doubt."""
    count, n = len(steps), jnp.sum(present, axis=1, dtype=steps.dtype)
    lasting = sieve.shocks + sieve.loadings * sieve.common_shocks / (1 - sieve.common_weights.sum())
    error = jnp.linalg.norm(lasting, axis=1) / n / (1 - sieve.weights.sum(axis=1))
    scores = ratio(steps.sum(axis=1) / n, error)
    common, noise = scores.mean(), jnp.sum(unit_length(lasting).mean(axis=0) ** 2)

    def real(deviations: Array, chance: Array, bar: float) -> Array:
        square = jnp.mean(deviations**2)
        return jnp.where(square > bar * chance, deviations * jnp.sqrt(1 - ratio(chance, square)), 0)

    # Each bar lies two standard errors above chance.
    return error * (real(common, noise, 4) + real(scores - common, 1 - noise, 1 + 3 / count**0.5))
