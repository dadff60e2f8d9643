"""arch's long-run covariances, with its kernels and its rules for the bandwidth."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxroot.kernels.blocks.series import Series, following


class Window(NamedTuple):
    """A kernel's weights, and its constants in Andrews (1991) and Newey and West (1994)."""

    weight: Callable[[Array], Array]
    constant: float
    exponent: int = 2
    rate: float = 4 / 25
    bounded: bool = True


def _parzen(x: Array) -> Array:
    return jnp.where(x <= 0.5, 1 - 6 * x**2 * (1 - x), 2 * (1 - x) ** 3)


def _quadratic_spectral(x: Array) -> Array:
    z = 1.2 * jnp.pi * x
    return 3 * (jnp.sin(z) / z - jnp.cos(z)) / z**2


def _tukey(share: float) -> Callable[[Array], Array]:
    return lambda x: share + (1 - share) * jnp.cos(jnp.pi * x)


WINDOWS = {
    "Bartlett": Window(lambda x: 1 - x, 1.1447, 1, 2 / 9),
    "Parzen": Window(_parzen, 2.6614),
    "ParzenCauchy": Window(lambda x: 1 / (1 + x**2), 1.0924),
    "ParzenGeometric": Window(lambda x: 1 / (1 + x), 1.0, 1, 2 / 9),
    "ParzenRiesz": Window(lambda x: 1 - x**2, 1.1340),
    "TukeyHamming": Window(_tukey(0.54), 1.6694),
    "TukeyHanning": Window(_tukey(0.5), 1.7462),
    "TukeyParzen": Window(_tukey(0.436), 1.8587),
    "QuadraticSpectral": Window(_quadratic_spectral, 1.3221, 2, 2 / 25, bounded=False),
}
WINDOWS |= {
    "Andrews": WINDOWS["QuadraticSpectral"],
    "Gallant": WINDOWS["Parzen"],
    "NeweyWest": WINDOWS["Bartlett"],
}


class Estimator(NamedTuple):
    """The options of one long-run covariance."""

    window: str = "Bartlett"
    bandwidth: float | None = 0.0
    whole: bool = False
    rule: str = "neweywest"

    def _curvature(self, rows: Array, products: Array, units: Array, length: Array) -> Array:
        """What the best bandwidth grows with. Each row counts in the units of the data."""
        window, series = WINDOWS[self.window], Series(rows[0], length)
        if self.rule == "neweywest":
            lags = series.dates.astype(rows.dtype)
            pilot = following(lambda n: int(4 * (n / 100) ** window.rate), series)
            summed = jnp.where(lags <= pilot, jnp.einsum("a,b,abj->j", units, units, products), 0)
            return (2 * summed @ lags**window.exponent / (2 * summed.sum() - summed[0])) ** 2
        inside = series.dates[1:] < length
        before, after = (
            jnp.where(inside, x - x.mean(axis=1, where=inside, keepdims=True), 0)
            for x in (rows[:, :-1], rows[:, 1:])
        )
        root = jnp.sum(before * after, axis=1) / jnp.sum(before**2, axis=1)
        variance = units**2 * jnp.sum((after - root[:, None] * before) ** 2, axis=1)
        weights = variance**2 / (1 - root) ** 4
        bend = (1 - root**2) ** 2 if window.exponent == 1 else (1 - root) ** 4
        return weights @ (4 * root**2 / bend) / weights.sum()

    def sums(self, rows: Array, units: Array, length: Array) -> tuple[Array, Array]:
        """The weighted sum of the products of zero-padded rows at all lags, and the bandwidth."""
        window, size, n = WINDOWS[self.window], rows.shape[1], length.astype(rows.dtype)
        if self.bandwidth == 0:
            return rows @ rows.T, 0 * n
        spectra = jnp.fft.rfft(rows, 2 * size)
        products = jnp.fft.irfft(spectra[:, None] * spectra.conj())[..., :size]
        if self.bandwidth is None:
            curvature = self._curvature(rows, products, units / units.max(), length)
            best = window.constant * (curvature * n) ** (1 / (2 * window.exponent + 1))
            width = jnp.maximum(jnp.minimum(best, n - 1) - window.bounded, 0)
        else:
            width = jnp.full_like(n, self.bandwidth)
        width = jnp.ceil(width) if self.whole else width
        x = jnp.arange(1, size, dtype=rows.dtype) / (width + window.bounded)
        weights = jnp.where(x < (1 if window.bounded else jnp.inf), window.weight(x), 0)
        one_sided = products[..., 1:] @ weights
        return rows @ rows.T + one_sided + one_sided.T, width
