"""A bootstrap for systems of series: a vector autoregression in their differences."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxroot.kernels.blocks.meshes import varying_with
from jaxroot.kernels.blocks.series import rounding_floor, standardize
from jaxroot.kernels.blocks.sums import lag_matrix
from jaxroot.kernels.blocks.trends import detrend
from jaxroot.kernels.blocks.triangular import coefficients, orthogonalize
from jaxroot.processes.filters import integrate
from jaxroot.processes.resampling import Original, Sampler, uniform_indices
from jaxroot.processes.sieve import BURN_IN


def vector_yule_walker(steps: Array, lags: int) -> tuple[Array, Array]:
    """The coefficients (m, lags * m), lag 1 first, and residuals of centred ``steps`` (m, T).

    Least squares on series continued by zeros at both ends solves the Yule-Walker equations, so the
    autoregression is stable.
    """
    extended = jnp.pad(steps, ((0, 0), (0, lags)))
    shifted = jax.vmap(lambda x: lag_matrix(x, lags), out_axes=1)(extended)
    past = shifted[1:].reshape(-1, extended.shape[1])
    floors = jnp.full(len(past) + 1, rounding_floor(1, steps.dtype))

    def equation(response: Array) -> Array:
        return coefficients(orthogonalize(jnp.concatenate([past, response[None]]), floors))

    weights = jax.vmap(equation)(extended)
    return weights, (extended - weights @ past)[:, : steps.shape[1]]


def _autoregress(weights: Array, shocks: Array) -> Array:
    """Run the vector autoregression from zeros on ``shocks`` (T, m)."""

    def step(past: Array, shock: Array) -> tuple[Array, Array]:
        now = shock + jnp.sum(weights * past, axis=1)
        return jnp.concatenate([now, past[: -len(now)]]), now

    return lax.scan(step, varying_with(jnp.zeros_like(weights[0]), shocks), shocks)[1]


@dataclass(frozen=True)
class VectorSieve:
    """Walks without drift or cointegration, from whole rows of residuals; the order is ``lags``.

    Resamples are in standard units, so the test must ignore the level and scale of each series.
    """

    name: str = "vector sieve"

    def sampler(self, original: Original) -> Sampler:
        y, length, _, options = original
        lags, size = options["lags"], len(y)
        steps = jax.vmap(lambda x: detrend(standardize(x, length).diff(), "c").values)(y.T)
        weights, residuals = vector_yule_walker(steps, lags) if lags else (None, steps)
        count = jnp.asarray((size if length is None else length) - 1 - lags, y.dtype)
        pool = residuals.T[lags:]
        pool -= jnp.sum(pool, axis=0, where=jnp.arange(len(pool))[:, None] < count) / count

        def draw(key: Array) -> Array:
            if weights is None:
                drawn = pool[uniform_indices(key, size, count)]
            else:
                drawn = _autoregress(weights, pool[uniform_indices(key, size + BURN_IN, count)])
            return jax.vmap(lambda x: integrate(x, 1), 1, 1)(drawn[-size:])

        return draw
