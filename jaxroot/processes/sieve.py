"""The autoregressive sieve: an autoregression that stands in for unknown serial correlation."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxroot.kernels.blocks.lags import LagOrder, best_order
from jaxroot.kernels.blocks.series import Series, rounding_floor, window
from jaxroot.kernels.blocks.sums import lag_products
from jaxroot.kernels.blocks.triangular import cholesky, coefficients

BURN_IN = 50
"""The steps that a sieve runs from zeros before its resample begins."""


def _columns(cap: int) -> Array:
    """The lags 1..cap, and then the response."""
    return jnp.roll(jnp.arange(cap + 1, dtype=jnp.int32), -1)


def autocovariance_factor(errors: Series, order: LagOrder) -> Array:
    """The Cholesky factor of the Yule-Walker equations, with the lags up to the limit in use."""
    x, lags = errors.values, _columns(order.cap)
    gram = lag_products(x[None], x, order.cap)[0, jnp.abs(lags[:, None] - lags)]
    floor = rounding_floor(errors.length, x.dtype)
    return cholesky(gram, jnp.where(lags <= order.limit, floor, jnp.inf))


def yule_walker(errors: Series, order: LagOrder) -> Array:
    """The ``order.cap`` coefficients of an autoregression, zero past the order chosen.

    Unlike a least-squares fit, this one is always stable. A rule's order is doubled, up to the
    limit: a criterion is content with a good forecast and cuts off the small far lags of a moving
    average, but their sum is what sets the long-run variance, and so the size of a test.
    """
    x, cap = errors.values, order.cap
    if cap == 0:
        return x[:0]
    lower, chosen = autocovariance_factor(errors, order), order.limit
    if order.rule is not None:
        best = best_order(lower, 0, errors.n, jnp.arange(cap + 1) <= order.limit, order.rule)
        chosen = jnp.minimum(2 * best, order.limit)
    return coefficients(jnp.where(_columns(cap) <= chosen, lower, 0))


def _shrunk_until(accept: Callable[[Array], Array], weights: Array, steps: int) -> Array:
    """Shrink all roots by a common factor: the first that passes, of ``steps`` from 1 down to 0."""
    factors = 1 - jnp.linspace(0, 1, steps, dtype=weights.dtype) ** 2
    damped = weights * factors[:, None] ** jnp.arange(1, len(weights) + 1, dtype=weights.dtype)
    return damped[jnp.argmax(jax.vmap(accept)(damped))]


def damp(weights: Array, bound: Array) -> Array:
    """An autoregression with its roots shrunk until the coefficients sum to at most ``bound``."""
    return _shrunk_until(lambda damped: damped.sum() <= bound, weights, 129)


def _is_stable(weights: Array) -> Array:
    """Whether all partial autocorrelations lie inside (-1, 1): Levinson's recursion, backwards."""

    def lower_order(weights: Array, order: Array) -> tuple[Array, Array]:
        partial = weights[order]
        mirrored = window(weights[::-1], len(weights) - order, len(weights))
        return (weights + partial * mirrored) / (1 - partial**2), partial

    orders = jnp.arange(len(weights), dtype=jnp.int32)[::-1]
    return jnp.all(jnp.abs(lax.scan(lower_order, weights, orders)[1]) < 1)


def stabilize(weights: Array) -> Array:
    """An autoregression as it is if stable, or else with its roots shrunk until it is."""
    return _shrunk_until(_is_stable, weights, 17)
