"""Bootstrap schemes: new series like the one in hand, with the null imposed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
from jax import Array, lax, random

from jaxroot.kernels.blocks.lags import lag_order
from jaxroot.kernels.blocks.series import Series, binary_magnitude, following, padded, standardize
from jaxroot.kernels.blocks.tracing import Count
from jaxroot.kernels.blocks.trends import TRENDS, detrend, trend_terms
from jaxroot.kernels.blocks.volatility import steadied
from jaxroot.processes.bits import random_words
from jaxroot.processes.filters import autoregress, integrate, moving_average
from jaxroot.processes.sieve import damp, yule_walker

Sampler = Callable[[Array], Any]
"""From a key to one resample, shaped like the original."""


class Original(NamedTuple):
    """The data to resample, and what a scheme may know of the test."""

    y: Array
    length: Count | None
    order: int
    """That of integration, under the null."""
    options: Mapping[str, Any]


class Scheme(Protocol):
    """A hashable recipe for resamples."""

    @property
    def name(self) -> str:
        """How a result names it."""

    def sampler(self, original: Original) -> Sampler:
        """Fit the scheme to the data."""


def uniform_indices(key: Array, size: int, count: Array) -> Array:
    """``size`` indices below the float ``count``; a larger size only appends to them."""
    if count.dtype != jnp.float64:
        scaled = random.uniform(key, (size,), count.dtype) * count
        return jnp.minimum(scaled, count - 1).astype(jnp.int32)
    # The generator is most of the cost, and each of its 64-bit words is enough for two indices.
    halves = lax.bitcast_convert_type(random_words(key, -(-size // 2)), jnp.uint32)
    return (halves.ravel()[:size].astype(count.dtype) * (count / 2**32)).astype(jnp.int32)


def _block_length(length: int) -> int:
    """The rule of Palm, Smeekes and Urbain (2011)."""
    return max(1, round(1.75 * length ** (1 / 3)))


def _iid(key: Array, errors: Series) -> Array:
    return errors.values[uniform_indices(key, errors.size, errors.n)]


def random_signs(key: Array, errors: Series) -> Array:
    """Random signs, one bit each."""
    words = random.bits(key, (-(-errors.size // 32),), jnp.uint32)
    bits = (words[:, None] >> jnp.arange(32, dtype=jnp.uint32)) & 1
    return jnp.where(bits.ravel()[: errors.size] == 1, errors.values, -errors.values)


def _blocks(key: Array, errors: Series) -> Array:
    """Circular blocks, in which every date is equally likely."""
    block, place = jnp.divmod(errors.dates, following(_block_length, errors))
    starts = uniform_indices(key, errors.size, errors.n)
    return errors.values[(starts[block] + place) % errors.length]


def _autoregressive_wild(key: Array, errors: Series) -> Array:
    """Gaussian AR(1) multipliers whose correlation falls to 0.01 over one block length."""
    memory = 0.01 ** (1 / jnp.asarray(following(_block_length, errors), errors.values.dtype))
    shocks = random.normal(key, (errors.size,), errors.values.dtype)
    shocks *= jnp.where(errors.dates == 0, 1, jnp.sqrt(1 - memory**2))
    return errors.values * autoregress(memory[None], shocks)


class _Model(NamedTuple):
    start: Array
    weights: Array
    residuals: Array


@dataclass(frozen=True)
class Resampling:
    """Difference as often as the null says, redraw the errors, and cumulate again.

    The first observations are kept as they are. The columns of a panel are fitted one by one and
    share their draws, which keeps the dependence between them.
    """

    name: str
    redraw: Callable[[Array, Series], Array]
    sieve: bool = False
    centred: bool = True

    def sampler(self, original: Original) -> Sampler:
        y, length, order, options = original
        count = (len(y) if length is None else length) - order

        def fit(column: Array) -> _Model:
            return self._fit(standardize(column, length), order, options.get("trend", "c"))

        def draw(key: Array, model: _Model) -> Array:
            errors = padded(self.redraw(key, Series(model.residuals, count)), count).values
            return integrate(
                jnp.concatenate([model.start, autoregress(model.weights, errors)]), order
            )

        def in_units(column: Array, drawn: Array) -> Array:
            return drawn * binary_magnitude(padded(column, length).values)

        if y.ndim == 1:
            model = fit(y)
            return lambda key: in_units(y, draw(key, model))
        models = jax.vmap(fit, in_axes=1)(y)
        return lambda key: jax.vmap(lambda c, m: in_units(c, draw(key, m)), (1, 0), 1)(y, models)

    def _fit(self, series: Series, order: int, trend: str) -> _Model:
        start, errors = series.values[:order], series
        for _ in range(order):
            start, errors = jnp.diff(start, prepend=0), errors.diff()
        errors = detrend(errors, TRENDS[max(1, trend_terms(trend) - order) * self.centred])
        if not self.sieve:
            return _Model(start, start[:0], errors.values)
        weights = yule_walker(steadied(errors), lag_order(errors, "aic", None, 1))
        residuals = detrend(errors.holding(moving_average(-weights, errors.values)), "c")
        if order == 0:
            # A sieve fitted to a random walk would mimic it, and the test would have no power.
            # The bound is that of Sul, Phillips and Choi (2005).
            weights = damp(weights, 1 - 1 / jnp.sqrt(errors.n))
        return _Model(start, weights, residuals.values)


SCHEMES: Mapping[str, Scheme] = {
    scheme.name: scheme
    for scheme in (
        Resampling("iid", _iid),
        Resampling("sieve", _iid, sieve=True),
        Resampling("wild", random_signs),
        Resampling("sieve-wild", random_signs, sieve=True),
        Resampling("block", _blocks),
        Resampling("autoregressive-wild", _autoregressive_wild),
    )
}
SPECIAL_SCHEMES = (
    "Gini wild",
    "Gini residual",
    "zero_start",
    "gaussian",
    "pooled-wild",
    "panel-wild",
    "independent-wild",
    "shared-date residual",
    "calm-wild",
    "bounded-wild",
    "vector sieve",
)
"""The names of the schemes that only some tests have."""
