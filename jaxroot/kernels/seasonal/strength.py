"""The strength of a seasonal pattern, from the STL decomposition that R's forecast makes."""

import functools
import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike
from numpy.typing import NDArray

from jaxroot.kernels.blocks.series import Series, padded, rounding_floor, standardize, window
from jaxroot.kernels.blocks.tracing import Count, check_size, kernel
from jaxroot.kernels.blocks.trends import detrend
from jaxroot.kernels.seasonal.regression import by_year, check_period

_SEASONAL_SPAN = 11
_PASSES = 2
_TILE = 16

Weights = NDArray[np.float64]


class Strength(NamedTuple):
    """From 0 for no seasonal pattern to 1 for nothing else."""

    statistic: Array
    conditioning: Array


def strength_length(period: int | None) -> int:
    """STL needs more than two cycles."""
    return 2 * check_period(period) + 1


@functools.cache
def _tricubes(span: int, count: int) -> Weights:
    """The weights of a local mean of the first ``count`` points, at -1, 0, ... ``span // 2``."""
    at, points = np.arange(-1, span // 2 + 1)[:, None], np.arange(span)
    reach = np.maximum(at, count - 1 - at) + (span - count) // 2
    distance = np.abs(points - at) / reach
    weights = np.where(distance <= 0.001, 1, (1 - distance**3) ** 3)
    weights *= (distance <= 0.999) & (points < count)
    return weights / weights.sum(axis=1, keepdims=True)


def _end_weights(span: int, degree: int, length: Array) -> Array:
    """Those of ``_tricubes`` for a series of this length, and for a local mean or a local line."""
    if degree == 0:
        tables = np.array([_tricubes(span, count) for count in range(2, span + 1)], length.dtype)
        return jnp.asarray(tables)[jnp.clip(length, 2, span).astype(jnp.int32) - 2]
    flat, at = _tricubes(span, span), np.arange(-1, span // 2 + 1)[:, None]
    centre = flat @ np.arange(span)[:, None]
    apart = np.arange(span) - centre
    spread = np.sum(flat * apart**2, axis=1, keepdims=True)
    sloped = flat * (1 + (at - centre) * apart / np.where(spread > 0, spread, 1))
    flat, sloped, spread = (x.astype(length.dtype) for x in (flat, sloped, np.sqrt(spread)))
    return jnp.where(spread > 0.001 * (length - 1), sloped, flat)


def _filtered(x: Array, weights: Weights, stride: int) -> Array:
    """``out[i] = sum_k weights[k] x[i stride + k]``, as one product of tiles with a band."""
    each = max(1, _TILE // stride)
    tile = each * stride
    count, reach = -(-len(x) // tile), 1 + -(-(len(weights) - stride) // tile)
    band = np.zeros((reach * tile, each), x.dtype)
    for i in range(each):
        band[i * stride :, i][: len(weights)] = weights
    tiles = jnp.pad(x, (0, (count + reach) * tile - len(x))).reshape(-1, tile)
    return (jnp.hstack([tiles[i : i + count] for i in range(reach)]) @ band).ravel()


def _loess(series: Series, span: int, degree: int) -> tuple[Array, Array, Array]:
    """The smooth, and the fits one step before and one after it.

    As in R, only every ``ceil(span / 10)``-th point and the last are fitted, and joined by lines.
    """
    (values, length), half, jump = series, span // 2, math.ceil(span / 10)
    ends = _end_weights(span, degree, series.n)
    head = ends @ jnp.pad(values, (0, span))[:span]
    tail = ends @ window(values, length - span, span)[::-1]
    knots = jump * jnp.arange(series.size // jump + 2, dtype=jnp.int32)
    fits = _filtered(jnp.pad(values, (half, 2 * jump)), _tricubes(span, span)[-1], jump)
    remaining = jnp.maximum(length - 1 - knots, 0)
    fits = jnp.where(remaining < half, tail[1 + jnp.minimum(remaining, half)], fits[: len(knots)])
    fits = jnp.where((knots < half) & (remaining > 0), head[1 + jnp.minimum(knots, half)], fits)
    slopes = jnp.diff(fits) / jnp.clip(remaining[:-1], 1, jump).astype(fits.dtype)
    smooth = fits[:-1, None] + slopes[:, None] * np.arange(jump, dtype=fits.dtype)
    return series.holding(smooth.ravel()[: series.size]).values, head[0], tail[0]


def _seasonal_part(series: Series, period: int) -> Array:
    """Smooth each season over the years, and take out what is slower than the seasons."""

    def smoothed(values: Array, years: Array) -> Array:
        smooth, before, after = _loess(Series(values, years), _SEASONAL_SPAN, 0)
        longer = jnp.concatenate([before[None], smooth, 0 * after[None]])
        return jnp.where(jnp.arange(len(longer), dtype=jnp.int32) == years + 1, after, longer)

    years = (series.length + period - 1 - jnp.arange(period, dtype=jnp.int32)) // period
    cycle = jax.vmap(smoothed)(by_year(series.values, period).T, years).T.ravel()
    average = np.full(period, 1 / period)
    passed = _filtered(cycle, np.convolve(np.convolve(average, average), np.full(3, 1 / 3)), 1)
    slow, *_ = _loess(padded(passed[: series.size], series.length), period | 1, 1)
    return series.holding(cycle[period : period + series.size] - slow).values


@kernel
def seasonal_strength(
    y: ArrayLike, *, period: int | None = None, length: Count | None = None
) -> Strength:
    """The share of the detrended variance that is seasonal. See `jaxroot.seasonal_order`."""
    period, series = check_period(period), detrend(standardize(y, length), "c")
    check_size(series.size, strength_length(period))
    span = math.ceil(1.5 * period / (1 - 1.5 / _SEASONAL_SPAN)) | 1
    detrended = series.values
    for _ in range(_PASSES):
        seasonal = _seasonal_part(Series(detrended, series.length), period)
        trend, *_ = _loess(Series(series.values - seasonal, series.length), span, 1)
        detrended = series.values - trend
    rest, total = (
        jnp.sum(detrend(Series(x, series.length), "c").values ** 2)
        for x in (detrended - seasonal, detrended)
    )
    varies = total > rounding_floor(series.length, total.dtype)
    strength = jnp.where(varies, jnp.clip(1 - rest / total, 0, 1), jnp.nan)
    return Strength(strength, 10 * jnp.sqrt(total / series.n))
