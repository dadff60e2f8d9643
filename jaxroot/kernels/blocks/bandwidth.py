"""The Bartlett long-run variance and the rules for its bandwidth."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxroot.kernels.blocks.indexing import take
from jaxroot.kernels.blocks.series import Series, following, schwert_long, schwert_short
from jaxroot.kernels.blocks.sums import delayed_by_bits, lag_products, running_sum
from jaxroot.kernels.blocks.tracing import Count, check_between
from jaxroot.limits import check_option_limit
from jaxroot.platforms import by_platform, stored

_BARTLETT_RATE = 1.1447


@dataclass(frozen=True)
class Andrews:
    """Andrews' (1991) bandwidth for AR(1) errors with a given coefficient ``phi``.

    The bandwidth is ``floor(1.1447 (a T)^(1/3))`` with ``a = 4 phi^2 / (1 - phi^2)^2``, and at
    most ``T / 4``.
    """

    phi: float

    def __post_init__(self) -> None:
        check_between("phi", self.phi, -1, 1, 0.9)

    def __call__(self, length: int) -> int:
        """The bandwidth for a series of this length."""
        persistence = (2 * self.phi / (1 - self.phi**2)) ** 2
        return min(math.floor(_BARTLETT_RATE * (persistence * length) ** (1 / 3)), length // 4)


Bandwidth = float | Literal["auto", "long", "short", "ndiffs"] | Andrews


def _ndiffs(length: int) -> int:
    """The rule of ``ndiffs`` in the R package forecast, ``floor(3 sqrt(T) / 13)``."""
    return math.isqrt(9 * length) // 13


_RULES = {"long": schwert_long, "short": schwert_short, "ndiffs": _ndiffs}


def length_for_bandwidth(bandwidth: Bandwidth) -> int:
    """The fewest residuals that the option allows. A rule adapts to any number."""
    if isinstance(bandwidth, Andrews) or bandwidth in ("auto", *_RULES):
        return 1
    is_number = isinstance(bandwidth, numbers.Real) and not isinstance(bandwidth, bool)
    if not (is_number and 0 <= float(bandwidth) < math.inf):
        raise ValueError(
            f"bandwidth={bandwidth!r} is not available; use a number of at least 0, "
            "'auto', 'long', 'short', 'ndiffs' or Andrews(phi)."
        )
    check_option_limit("bandwidth", bandwidth)
    return math.floor(float(bandwidth)) + 1


def choose_bandwidth(bandwidth: Bandwidth, series: Series, residuals: Series) -> float | Array:
    """Resolve the option: a number as given, a rule at the length of ``series``."""
    length_for_bandwidth(bandwidth)
    chosen: Count
    if isinstance(bandwidth, Andrews):
        chosen = following(bandwidth, series)
    elif not isinstance(bandwidth, str):
        return int(bandwidth) if bandwidth == int(bandwidth) else float(bandwidth)
    elif bandwidth == "auto":
        chosen = _from_data(residuals)
    else:
        chosen = following(_RULES[bandwidth], series)
    return jnp.minimum(chosen, residuals.length - 1).astype(jnp.int32)


def _pilot_lags(length: int) -> int:
    return int(length ** (2 / 9))


def rule_of_length(bandwidth: object) -> Callable[[int], int] | None:
    """What the option derives from the length, if anything: the bandwidth, or that of its pilot."""
    if isinstance(bandwidth, Andrews):
        return bandwidth
    return (_RULES | {"auto": _pilot_lags}).get(bandwidth) if isinstance(bandwidth, str) else None


def _from_data(residuals: Series) -> Array:
    """The rule of Newey and West (1994), with the pilot of Hobijn, Franses and Ooms (2004)."""
    u, cap = lax.stop_gradient(residuals.values), _pilot_lags(residuals.size)
    j = jnp.arange(cap + 1, dtype=u.dtype)
    covariances = jnp.where(
        j <= following(_pilot_lags, residuals), lag_products(u[None], u, cap), 0
    )
    ratio = 2 * jnp.sum(j * covariances) / (2 * jnp.sum(covariances) - covariances[0, 0])
    width = _BARTLETT_RATE * jnp.cbrt(ratio**2 * residuals.n)
    return jnp.fmin(width, residuals.n).astype(jnp.int32)


def long_run_variance(residuals: Series, bandwidth: float | Array) -> Array:
    """The Bartlett estimate with weights ``1 - j / (bandwidth + 1)``, not centred.

    It is the mean square of all moving sums of ``bandwidth + 1`` residuals, so it costs O(T) at
    any bandwidth and is never negative. A traced bandwidth must be whole and below the length.
    """
    sums = running_sum(residuals.values)

    def energy(width: Count) -> Array:
        inside, past_the_end = _moving_sums(sums, width)
        return jnp.sum(inside**2 + past_the_end**2)

    return _bartlett(energy, bandwidth, residuals.n)


def long_run_covariance(columns: Array, n: Array, bandwidth: float | Array) -> Array:
    """``long_run_variance`` as a matrix, for the zero-padded rows of ``columns``, each n long."""
    sums = jax.vmap(running_sum)(columns)

    def energy(width: Count) -> Array:
        inside, past_the_end = jax.vmap(lambda row: _moving_sums(row, width))(sums)
        return inside @ inside.T + past_the_end @ past_the_end.T

    return _bartlett(energy, bandwidth, n)


def one_sided_covariance(columns: Array, n: Array, bandwidth: float | Array) -> Array:
    """The half of ``long_run_covariance`` that pairs row i with the present and past of row j."""
    sums = jax.vmap(running_sum)(columns)

    def energy(width: Count) -> Array:
        # From one date to the next, the newest term enters in full and each earlier one loses 1.
        recent = jax.vmap(lambda row: _moving_sums(row, width)[0])(sums)
        steps = width * columns - jnp.pad(recent[:, :-1], ((0, 0), (1, 0)))
        return columns @ jax.vmap(running_sum)(steps).T

    return _bartlett(energy, bandwidth, n)


def long_run_variances(residuals: Series) -> Array:
    """``long_run_variance`` at the bandwidths 0, 1, 2, ... all at once, in O(T log T)."""
    size = residuals.size
    spectrum = jnp.fft.rfft(residuals.values, 2 * size)
    products = jnp.fft.irfft(spectrum.real**2 + spectrum.imag**2)[:size]
    # Widening the moving sums by one adds the unweighted sum of the products at lags -j..j.
    energies = running_sum(2 * running_sum(products) - products[0])
    return energies / (residuals.n * (residuals.dates + 1).astype(energies.dtype))


def _moving_sums(sums: Array, width: Count) -> tuple[Array, Array]:
    """From running sums, those of ``width`` terms that end inside the array, and after it."""
    dates = jnp.arange(len(sums), dtype=jnp.int32)

    def sliced() -> Array:
        past = stored(jnp.pad(sums, (len(sums), 0)))
        start = jnp.maximum(len(sums) - width, 0)
        return lax.dynamic_slice_in_dim(past, start, len(sums), allow_negative_indices=False)

    inside = sums - by_platform(
        lambda: jnp.where(dates < width, 0, take(sums, jnp.maximum(dates - width, 0))),
        cpu=sliced,
        tpu=lambda: delayed_by_bits(sums, width, len(sums) + 1),
    )
    return inside, jnp.where(dates >= len(sums) - width, sums[-1] - sums, 0)


def _bartlett(energy: Callable[[Count], Array], bandwidth: float | Array, n: Array) -> Array:
    if isinstance(bandwidth, float):
        whole, part = int(bandwidth), bandwidth % 1
        total = (1 - part) * energy(whole + 1) + part * energy(whole + 2)
    else:
        total = energy(bandwidth + 1)
    return total / (n * (bandwidth + 1))
