"""A wild bootstrap that a bubble in the data does not lead astray. The scheme is our own."""

from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array

from jaxroot.kernels.blocks.indexing import take
from jaxroot.kernels.blocks.series import Series, standardize
from jaxroot.processes.filters import autoregress, integrate, moving_average
from jaxroot.processes.resampling import Original, Sampler, random_signs

_BLOCKS, _REACH, _RUN = 5, 4, 10
_LARGEST_CRASH = 3.7
"""In local median changes, which is 2.5 standard deviations of Gaussian ones."""


def _running_median(series: Series) -> Array:
    """Of the values within ``_REACH`` dates, mirrored at both ends."""
    last = series.length - 1
    dates = jnp.abs(series.dates[:, None] + jnp.arange(-_REACH, _REACH + 1, dtype=jnp.int32))
    dates = jnp.clip(last - jnp.abs(last - dates), 0, last)
    return jnp.sort(take(series.values, dates), axis=1)[:, _REACH]


def _in_blocks(series: Series) -> tuple[Array, Array]:
    """(blocks, dates): which dates each of the equal blocks holds; and its mean."""
    block = series.dates * _BLOCKS // series.length
    inside = block == jnp.arange(_BLOCKS, dtype=jnp.int32)[:, None]
    counts = jnp.maximum(inside.sum(axis=1, dtype=series.values.dtype), 1)
    return inside, jnp.where(inside, series.values, 0).sum(axis=1) / counts


def _typical(by_block: Array) -> Array:
    """The median, since a bubble fills only one or two blocks."""
    return jnp.sort(by_block)[_BLOCKS // 2]


def _without_crashes(changes: Series) -> Series:
    """A lone large change against the run before it is cut down: it never looks explosive."""
    x = changes.values
    run = moving_average(jnp.ones(_RUN, x.dtype), x) - x
    most = _LARGEST_CRASH * _running_median(changes.holding(jnp.abs(x)))
    return changes.holding(jnp.where((x * run < 0) & (most > 0), jnp.clip(x, -most, most), x))


def _inertia(changes: Series) -> Array:
    """The first autocorrelation, less its bias in blocks this short."""
    inside, means = _in_blocks(changes)
    x = jnp.where(inside, changes.values - means[:, None], 0)
    own = jnp.nan_to_num(jnp.sum(x[:, 1:] * x[:, :-1], axis=1) / jnp.sum(x**2, axis=1))
    return jnp.clip(_typical(own + (1 + 4 * own) * _BLOCKS / changes.n), 0, 0.95)


@dataclass(frozen=True)
class CalmWild:
    """Walks with the drift, autocorrelation and volatility of the changes, and no bubble."""

    name: str = "calm-wild"

    def sampler(self, original: Original) -> Sampler:
        changes = standardize(original.y, original.length).diff()
        drift = _typical(_in_blocks(changes)[1])
        changes = _without_crashes(changes.holding(changes.values - drift))
        inertia = _inertia(changes)[None]
        shocks = changes.holding(moving_average(-inertia, changes.values))
        # The running median takes out a bubble's growth, and with it all the noise of a steep one.
        calmest = jnp.min(_in_blocks(shocks.diff().holding(shocks.diff().values ** 2))[1]) / 2
        sizes = jnp.sqrt((shocks.values - _running_median(shocks)) ** 2 + calmest / 8)

        def draw(key: Array) -> Array:
            drawn = autoregress(inertia, random_signs(key, shocks.holding(sizes)))
            return integrate(jnp.pad(drift + drawn, (1, 0)), 1)

        return draw
