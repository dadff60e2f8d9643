"""PANIC (Bai and Ng 2004): common factors from the differences, and tests of both parts."""

import functools
import math
from typing import Any, Literal, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.custom_batching import sequential_vmap
from jax.scipy.special import log_ndtr
from jax.typing import ArrayLike
from numpy.typing import NDArray

from jaxroot.kernels.blocks.bandwidth import long_run_covariance
from jaxroot.kernels.blocks.figures import mackinnon_score
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.blocks.regression import Solver
from jaxroot.kernels.blocks.series import binary_magnitude, padded, rounding_floor
from jaxroot.kernels.blocks.slopes import spectrum_change
from jaxroot.kernels.blocks.sums import running_sum
from jaxroot.kernels.blocks.tracing import (
    Count,
    as_float,
    check_choice,
    check_count,
    check_size,
    kernel,
)
from jaxroot.kernels.blocks.trends import LevelOrLine, detrend, trend_terms
from jaxroot.kernels.blocks.triangular import orthogonalize, solve_lower
from jaxroot.kernels.dickey_fuller import LagStatistic, adf, adf_length
from jaxroot.platforms import by_platform

Factors = int | Literal["ic1", "ic2", "ic3"]


@jax.custom_jvp
def _eigen(matrix: Array) -> tuple[Array, Array]:
    def batched(matrix: Array) -> tuple[Array, Array]:
        values, vectors = jnp.linalg.eigh(matrix)
        return values, vectors

    # jaxlib 0.10 can deadlock where it splits a batch of LAPACK calls, so there each goes alone.
    return by_platform(batched, matrix, cpu=sequential_vmap(batched))


@_eigen.defjvp
def _eigen_change(primals: tuple[Array], tangents: tuple[Array]) -> Any:
    values, vectors = _eigen(*primals)
    moved, turned = spectrum_change(values, vectors.T, *tangents)
    return (values, vectors), (moved, turned.T)


class WithFactors(NamedTuple):
    """A panel whose number of factors is known, as in a resample, and so is not chosen again."""

    values: Array
    n_factors: Array

    @property
    def dtype(self) -> Any:
        """That of the values."""
        return self.values.dtype


class Decomposition(NamedTuple):
    """The differences as ``common.T @ loadings + own``, with zeros for the factors not in use."""

    common: Array
    """(factors, dates), each with a mean square of 1."""
    loadings: Array
    """(factors, units)"""
    own: Array
    """(dates, units); NaN for a unit that has nothing of its own."""
    scales: Array
    """What each unit was divided by."""
    n_factors: Array
    explained: Array
    conditioning: Array


class PanicStatistic(NamedTuple):
    """The pooled statistic, with the units' p-values from their limit laws, and both parts."""

    statistic: Array
    lags: Array
    nobs: Array
    conditioning: Array
    unit_statistics: Array
    points: Array
    """The length of each part, T - 1."""
    n_factors: Array
    explained: Array
    factors: Array
    """(T - 1, the most factors); zero beyond ``n_factors``."""
    loadings: Array
    """(N, the most factors), in the units of the data."""
    idiosyncratic: Array
    """(T - 1, N), in the units of the data."""


class CommonTrends(NamedTuple):
    """MQ_c of all the columns, and of the first 1, 2, ... of them."""

    statistic: Array
    by_count: Array


def panic_length(
    trend: str, factors: Factors, max_factors: int, standardize: bool, lags: Lags
) -> int:
    """The shortest usable units. Asking also checks the options."""
    trend_terms(trend, ("c", "ct"))
    check_choice("standardize", standardize, (False, True))
    check_count("max_factors", max_factors)
    if isinstance(factors, str):
        check_choice("factors", factors, ("ic1", "ic2", "ic3"))
    fixed = 0 if isinstance(factors, str) else check_count("factors", factors)
    return 1 + max(adf_length(trend, lags), fixed + 2)


def most_factors(factors: Factors, max_factors: int, size: int, count: int) -> int:
    """The fixed number, or the limit of the search in a panel of that many dates and units."""
    if isinstance(factors, str):
        return max(0, min(max_factors, min(count, size - 1) - 2))
    if factors >= count:
        raise ValueError(
            f"factors={factors} leaves {count} units nothing of their own; use at most {count - 1}."
        )
    return factors


def _best_count(variances: Array, total: Array, rule: str, n: int, count: int) -> Array:
    """Bai and Ng's (2002) criteria, from the largest eigenvalues and the sum of all."""
    share, least = (count + n) / (count * n), min(count, n)
    prices = share * math.log(1 / share), share * math.log(least), math.log(least) / least
    left = total - jnp.pad(running_sum(variances), (1, 0))
    left = jnp.maximum(left, total * float(jnp.finfo(total.dtype).eps) ** (2 / 3))
    penalty = prices[int(rule[-1]) - 1] * jnp.arange(len(left), dtype=left.dtype)
    return jax.lax.argmin(jnp.log(left) + penalty, 0, jnp.int32)


def decompose(
    y: ArrayLike | WithFactors, trend: str, factors: Factors, max_factors: int, standardize: bool
) -> Decomposition:
    """The principal components of a panel's differences."""
    y, held = y if isinstance(y, WithFactors) else (y, None)
    y = as_float(y, 2)
    n, count, cap = len(y) - 1, y.shape[1], most_factors(factors, max_factors, *y.shape)
    sizes = jax.vmap(binary_magnitude, 1)(y)
    x = jnp.diff(y / sizes, axis=0)
    x -= x.mean(axis=0) if trend == "ct" else 0
    spread = jnp.mean(x**2, axis=0)
    varies = spread > rounding_floor(1, x.dtype)
    scales = sizes * jnp.sqrt(spread) if standardize else jnp.full_like(sizes, sizes.max())
    x = jnp.where(varies, x * (sizes / scales), 0)

    values, vectors = _eigen(x.T @ x if count <= n else x @ x.T)
    values, vectors, total = values[::-1], vectors[:, ::-1][:, :cap], jnp.sum(x**2)
    if held is None and isinstance(factors, str):
        held = _best_count(values[:cap], total, factors, n, count)
    held = jnp.asarray(cap if held is None else held, jnp.int32)
    used = jnp.arange(cap, dtype=jnp.int32) < held
    common = (x @ vectors if count <= n else vectors).T
    common = jnp.where(used[:, None], common / jnp.sqrt(jnp.mean(common**2, 1, keepdims=True)), 0)
    loadings = common @ x / n
    signs = jnp.where(loadings.sum(axis=1, keepdims=True) < 0, -1, 1).astype(x.dtype)
    own = x - common.T @ loadings
    left = jnp.sum(own**2, axis=0) / jnp.sum(x**2, axis=0)
    gaps = jnp.where(used, values[:cap] - values[1 : cap + 1], jnp.inf) / values[0]
    return Decomposition(
        signs * common,
        signs * loadings,
        jnp.where(left > float(jnp.finfo(x.dtype).eps) ** (2 / 3), own, jnp.nan),
        scales,
        held,
        1 - jnp.sum(own**2) / total,
        jnp.minimum(jnp.min(gaps, initial=1), jnp.sqrt(left.min())),
    )


@functools.cache
def _bridge_law() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Some t ratios of a Brownian bridge V, and the logarithm of their cdf.

    The ratio is ``-1 / (2 sqrt(integral of V^2))``, whose law is Anderson and Darling's (1952).
    """
    from scipy.special import gammaln, kve

    t, j = -np.geomspace(60, 0.3, 1000), np.arange(12)[:, None]
    z = (4 * j + 1) ** 2 * t**2 / 4
    weights = np.exp(gammaln(j + 0.5) - gammaln(j + 1)) * np.sqrt(4 * j + 1) / np.pi**1.5
    series = np.sum(weights * kve(0.25, z) * np.exp(2 * (z[0] - z)), axis=0)
    return t, np.log(-2 * t * series) - 2 * z[0]


def pooled_statistic(log_pvalues: Any) -> Any:
    """P_e, from the units' along the last axis."""
    return -(log_pvalues.mean(axis=-1) + 1) * log_pvalues.shape[-1] ** 0.5


@kernel
def panic(
    y: ArrayLike | WithFactors,
    *,
    trend: LevelOrLine = "c",
    factors: Factors = "ic2",
    max_factors: int = 5,
    standardize: bool = True,
    lags: Lags = "aic",
    max_lags: int | None = None,
    solver: Solver = "gram",
) -> PanicStatistic:
    """The PANIC statistics of one balanced panel. See `jaxroot.panel.panic`.

    That function reads the units' p-values off their null at the length in hand, and this one off
    their limit laws, so the two pooled statistics differ a little.
    """
    shortest = panic_length(trend, factors, max_factors, standardize, lags)
    parts = decompose(y, trend, factors, max_factors, standardize)
    check_size(len(parts.own) + 1, shortest)
    own = jax.vmap(running_sum, 1)(parts.own)
    units = jax.vmap(
        functools.partial(adf, trend="n", lags=lags, max_lags=max_lags, solver=solver)
    )(own)
    if trend == "c":
        log_pvalues = log_ndtr(mackinnon_score(units.statistic, "n"))
    else:
        law = (jnp.asarray(column, own.dtype) for column in _bridge_law())
        log_pvalues = jnp.interp(units.statistic, *law)
    return PanicStatistic(
        jnp.where(jnp.isnan(units.statistic).any(), jnp.nan, pooled_statistic(log_pvalues)),
        units.lags,
        jnp.sum(units.nobs, dtype=jnp.int32),
        jnp.minimum(parts.conditioning, units.conditioning.min()),
        units.statistic,
        jnp.asarray(own.shape[1], jnp.int32),
        parts.n_factors,
        parts.explained,
        jax.vmap(running_sum)(parts.common).T,
        (parts.loadings * parts.scales).T,
        own.T * parts.scales,
    )


@kernel
def bridge_adf(
    y: ArrayLike, *, lags: Lags = "aic", max_lags: int | None = None, length: Count | None = None
) -> LagStatistic:
    """A unit's t ratio with a trend and no factors: that of the sums of its demeaned steps."""
    series = padded(as_float(y), length)
    share = (series.dates + 1).astype(series.values.dtype) / series.n
    bridge = series.values - share * series.values[series.length - 1]
    return adf(bridge, trend="n", lags=lags, max_lags=max_lags, length=length)


@kernel
def common_trends(y: ArrayLike, *, trend: LevelOrLine, bandwidth: int) -> CommonTrends:
    """Bai and Ng's MQ_c for each number of trends, from (n, r) principal components in order."""
    rows = jax.vmap(lambda x: detrend(padded(x), trend).values, 1)(as_float(y, 2))
    count, n = rows.shape
    # In this basis the lagged values are orthonormal, and the first m still span what they did.
    rows = solve_lower(orthogonalize(rows[:, :-1], jnp.zeros(count, rows.dtype)), rows)
    before, after = rows[:, :-1], rows[:, 1:]

    def among(inside: Array) -> Array:
        both = inside & inside[:, None]
        roots = jnp.where(both, after @ before.T, 0)
        errors = after - roots @ before
        long_run = long_run_covariance(errors, jnp.ones((), rows.dtype), bandwidth)
        corrected = (roots + roots.T - long_run + errors @ errors.T) / 2
        aside = jnp.eye(count, dtype=rows.dtype) * jnp.abs(corrected).sum()
        return n * (_eigen(jnp.where(both, corrected, aside))[0][0] - 1)

    by_count = jax.vmap(among)(jnp.tri(count, dtype=bool))
    return CommonTrends(by_count[-1], by_count)
