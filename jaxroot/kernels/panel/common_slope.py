"""Statistics from the regression with one slope for all units: Kao's, and that of homogeneity."""

from typing import Literal, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.bandwidth import Bandwidth, choose_bandwidth, long_run_covariance
from jaxroot.kernels.blocks.series import binary_magnitude, padded
from jaxroot.kernels.blocks.tracing import check_choice, check_count, check_size, kernel
from jaxroot.kernels.blocks.triangular import cholesky, coefficients
from jaxroot.kernels.panel.correction import least_squares
from jaxroot.kernels.panel.relations import as_relations, bandwidth_at, rows_for_bandwidth

HomogeneityKind = Literal["delta", "adjusted"]


class KaoStatistic(NamedTuple):
    """Kao's ADF statistic, and its parts in the units of the data."""

    statistic: Array
    lags: Array
    nobs: Array
    conditioning: Array
    unit_statistics: Array
    """Each unit's own t ratio in the same regression of its residuals."""
    unit_bandwidth: Array
    slopes: Array
    t_ratio: Array
    variance: Array
    long_run_variance: Array


class HomogeneityStatistic(NamedTuple):
    """One of the two standardized forms of Swamy's statistic."""

    statistic: Array
    nobs: Array
    conditioning: Array
    unit_statistics: Array
    """Each unit's term of Swamy's statistic."""
    unit_slopes: Array
    slopes: Array
    """The units' slopes, pooled with the inverses of their variances."""
    swamy: Array
    delta: Array
    adjusted_delta: Array


def _response_last(data: Array) -> tuple[Array, Array]:
    """(N, m + 1, T), x first and each variable in one standard unit; and those units."""
    levels = jnp.roll(data, -1, axis=2).transpose(1, 2, 0)
    # A unit that is spoiled must not spoil the scale of the others, so that it can be named.
    units = jax.vmap(binary_magnitude, 1)(jnp.where(jnp.isfinite(levels), levels, 0))
    return levels / units[:, None], units


def centred(levels: Array) -> Array:
    """Less the mean along the last axis. A distant level is first taken out exactly."""
    levels -= levels[..., :1]
    return levels - levels.mean(axis=-1, keepdims=True)


def _stacked(columns: Array) -> tuple[Array, Array]:
    """`least_squares` on the rows of all units, from (N, columns, rows)."""
    return least_squares(columns.swapaxes(0, 1).reshape(columns.shape[1], -1))


def within_slopes(data: Array) -> Array:
    """Those that all units of a (T, N, 1 + m) panel share, beside a constant for each."""
    levels, units = _response_last(data)
    return coefficients(_stacked(centred(levels))[0]) * units[-1] / units[:-1]


def _t_ratio(lower: Array, rows: int) -> Array:
    return lower[-1, -2] / lower[-1, -1] * (rows - len(lower) + 1) ** 0.5


def kao_length(lags: int, bandwidth: Bandwidth | None) -> int:
    """The shortest usable units, less one date for each variable. Asking checks the options."""
    return max(1 + 2 * check_count("lags", lags), rows_for_bandwidth(bandwidth) - 1)


@kernel
def kao(
    data: ArrayLike, *, lags: int = 1, bandwidth: Bandwidth | None = None, demean: bool = False
) -> KaoStatistic:
    """Kao's ADF statistic of one (T, N, 1 + m) panel, ``y`` first. See `jaxroot.panel.kao`."""
    levels, units = _response_last(as_relations(data, demean))
    (count, variables, size), changes, levels = levels.shape, jnp.diff(levels), centred(levels)
    check_size(size, kao_length(lags, bandwidth) + variables)
    lower, related = _stacked(levels)
    slopes = coefficients(lower)
    errors = levels[:, -1] - slopes @ levels[:, :-1]
    steps, rows = jnp.diff(errors), size - 1 - lags
    past = [steps[:, lags - j : size - 1 - j] for j in range(1, lags + 1)]
    columns = jnp.stack([*past, errors[:, lags:-1], steps[:, lags:]], axis=1)
    pooled, fitted = _stacked(columns)

    def tuned(levels: Array, steps: Array) -> Array:
        own = choose_bandwidth(bandwidth_at(bandwidth, size), padded(levels), padded(steps))
        return jnp.asarray(own)

    widths, n = jax.vmap(tuned)(errors, steps), jnp.asarray(size - 1, errors.dtype)
    if isinstance(bandwidth, float):  # a fraction must be known when it is traced
        long_run = jax.vmap(lambda x: long_run_covariance(x, n, bandwidth))(changes)
    else:
        long_run = jax.vmap(lambda x, width: long_run_covariance(x, n, width))(changes, widths)
    variance, lasting = (
        cholesky(each.mean(axis=0), jnp.zeros_like(units))[-1, -1] ** 2
        for each in (changes @ changes.mT / n, long_run)
    )
    ratio, t_ratio = variance / lasting, _t_ratio(pooled, count * rows)
    statistic = (t_ratio + jnp.sqrt(6 * count * ratio) / 2) / jnp.sqrt(0.5 / ratio + 0.3 * ratio)
    conditioning = jnp.minimum(related, fitted)
    return KaoStatistic(
        jnp.where(conditioning > 0, statistic, jnp.nan),
        jnp.full(count, lags, jnp.int32),
        jnp.asarray(count * rows, jnp.int32),
        conditioning,
        jax.vmap(lambda own: _t_ratio(least_squares(own)[0], rows))(columns),
        widths,
        slopes * units[-1] / units[:-1],
        t_ratio,
        variance * units[-1] ** 2,
        lasting * units[-1] ** 2,
    )


def homogeneity_length(kind: str) -> int:
    """The shortest usable units, less one date for each variable. Asking checks the option."""
    check_choice("kind", kind, ("delta", "adjusted"))
    return 2


@kernel
def slope_homogeneity(
    data: ArrayLike, *, kind: HomogeneityKind = "delta", demean: bool = False
) -> HomogeneityStatistic:
    """The statistic of one (T, N, 1 + m) panel. See `jaxroot.panel.slope_homogeneity`."""
    levels, units = _response_last(as_relations(data, demean))
    count, variables, size = levels.shape
    check_size(size, homogeneity_length(kind) + variables)
    lower, conditioning = jax.vmap(least_squares)(centred(levels))
    # A unit's factor has the sums of squares of its data, and so stands in for them.
    within = coefficients(_stacked(lower)[0])
    sigmas = jnp.linalg.norm(lower[:, -1] - within @ lower[:, :-1], axis=1) / (size - 1) ** 0.5
    weighted = lower[..., :-1] / sigmas[:, None, None]
    pooled = coefficients(_stacked(weighted)[0])
    terms = jnp.sum((weighted[:, -1] - pooled @ weighted[:, :-1]) ** 2, axis=1)
    swamy, m = jnp.where(conditioning.min() > 0, terms.sum(), jnp.nan), variables - 1
    delta = (swamy - count * m) / (2 * count * m) ** 0.5
    adjusted, scales = delta * ((size + 1) / (size - variables)) ** 0.5, units[-1] / units[:-1]
    return HomogeneityStatistic(
        delta if kind == "delta" else adjusted,
        jnp.asarray(count * size, jnp.int32),
        conditioning.min(),
        jnp.where(conditioning > 0, terms, jnp.nan),
        jax.vmap(coefficients)(lower) * scales,
        pooled * scales,
        swamy,
        delta,
        adjusted,
    )
