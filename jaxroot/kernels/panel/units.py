"""The units of a panel: where each starts and ends, and statistics that add them up."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.series import window
from jaxroot.kernels.blocks.tracing import as_float
from jaxroot.kernels.blocks.trends import trend_terms

R = TypeVar("R")

Terms = Any
"""A JAX or NumPy array with the terms of a statistic along its first axis."""


class UnitTerms(NamedTuple):
    """One unit's own statistic, and the terms of which the panel statistic needs the means."""

    statistic: Array
    lags: Array
    nobs: Array
    conditioning: Array
    terms: Array


class PanelStatistic(NamedTuple):
    """A panel statistic. ``nobs`` counts the rows of all units."""

    statistic: Array
    lags: Array
    nobs: Array
    conditioning: Array
    unit_statistics: Array

    @classmethod
    def of(cls, units: UnitTerms, combine: Callable[[Terms, int], Array]) -> "PanelStatistic":
        """Combine the means of the units' terms."""
        statistic = combine(units.terms.mean(axis=0), len(units.terms))
        nobs = jnp.sum(units.nobs, dtype=jnp.int32)
        return cls(statistic, units.lags, nobs, units.conditioning.min(), units.statistic)


def demeaned(data: Array) -> Array:
    """(T, N, ...) less each date's mean over the units that are present. Mere rounding is 0."""
    present = ~jnp.isnan(data)
    count = jnp.maximum(present.sum(axis=1, keepdims=True, dtype=data.dtype), 1)
    mean = jnp.where(present, data, 0).sum(axis=1, keepdims=True) / count
    rounding = 32 * float(jnp.finfo(data.dtype).eps) * jnp.abs(mean)
    return jnp.where(jnp.abs(data - mean) <= rounding, 0, data - mean)


def by_unit(y: ArrayLike, demean: bool = False) -> Array:
    """A kernel's panel with a unit in each row."""
    return (demeaned(as_float(y, 2)) if demean else as_float(y, 2)).T


def spans(units: Array) -> tuple[Array, Array]:
    """Each unit's first date, and its length up to its last value."""
    present = ~jnp.isnan(units)
    dates = jnp.arange(units.shape[1], dtype=jnp.int32)
    start = jnp.min(jnp.where(present, dates, len(dates)), axis=1)
    return start, jnp.maximum(jnp.max(jnp.where(present, dates + 1, 0), axis=1) - start, 0)


def each_span(function: Callable[..., R], units: Array) -> R:
    """Apply a kernel of one padded series to the stretch that each unit covers."""

    def one(values: Array, start: Array, length: Array) -> R:
        return function(window(values, start, len(values)), length=length)

    return jax.vmap(one)(units, *spans(units))


def delays(x: Array, most: int) -> list[Array]:
    """``x[..., t - lag]`` for each lag from 0 to ``most``, zero before the start."""
    past = jnp.pad(x, [(0, 0)] * (x.ndim - 1) + [(most, 0)])
    return [past[..., most - lag : most - lag + x.shape[-1]] for lag in range(most + 1)]


def detrend_rows(x: Array, rows: Array, trend: str) -> Array:
    """Residuals on ``trend`` over the dates that ``rows`` marks or weighs, and zero elsewhere."""
    x, ones, weights = (
        jnp.where(rows, x, 0),
        rows.astype(bool).astype(x.dtype),
        rows.astype(x.dtype),
    )
    time = ones * jnp.arange(len(rows), dtype=x.dtype)
    basis = [ones, time - ones * (jnp.sum(weights * time) / weights.sum())]
    for term in basis[: trend_terms(trend)]:
        weighted = weights * term
        x -= term * (jnp.sum(x * weighted, axis=-1, keepdims=True) / jnp.sum(term * weighted))
    return x


def studentized_sum(means: Terms, count: int) -> Any:
    """The sum of the first term over the root of the sum of the second."""
    return means[0] * (count / means[1]) ** 0.5
