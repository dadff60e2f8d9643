"""The seasonal statistics under their Gaussian nulls."""

import numpy as np
from numpy.lib.stride_tricks import as_strided, sliding_window_view
from scipy.linalg.lapack import dtrtrs
from scipy.signal import fftconvolve

import jaxroot
from bench.responses.common import (
    Sample,
    bound,
    in_batches,
    likeliest_order,
    log_uniform,
    places_of,
)
from jaxroot.kernels.seasonal.roots import hegy_max_lags

_PAIRS = 4
"""All pairs of frequencies have one law, so each cell draws only a few of them."""


def _by_year(x: np.ndarray, period: int) -> np.ndarray:
    return np.pad(x, ((0, 0), (0, -x.shape[1] % period))).reshape(len(x), -1, period)


def _seasonal_sums(x: np.ndarray, period: int) -> np.ndarray:
    return _by_year(x, period).cumsum(axis=1).reshape(len(x), -1)[:, : x.shape[1]]


def _within_seasons(x: np.ndarray, period: int) -> np.ndarray:
    seasons = np.arange(x.shape[1]) % period
    return x - (_by_year(x, period).sum(axis=1) / np.bincount(seasons))[:, seasons]


def _waves(rng: np.random.Generator, period: int) -> np.ndarray:
    """In columns: the zero frequency, pi, and the cosine and the sine of a few others."""
    harmonics = 1 + rng.permutation((period - 1) // 2)[:_PAIRS]
    angles = 2 * np.pi / period * np.outer(np.arange(1, period + 1), harmonics)
    pairs = np.stack([np.cos(angles), np.sin(angles)], axis=2).reshape(period, -1)
    return np.column_stack([np.ones(period), (-1.0) ** np.arange(1, period + 1), pairs])


def _pair_blocks(matrices: np.ndarray) -> np.ndarray:
    """(draws, pairs, 2, 2), of matrices that are ordered as `_waves`."""
    return np.stack([matrices[:, i : i + 2, i : i + 2] for i in range(2, 2 + 2 * _PAIRS, 2)], 1)


def _lag_moments(y: np.ndarray, depth: int, seasons: int, line: bool) -> np.ndarray:
    """Of ``y[t], ..., y[t - depth]``, less their means in each of some seasons and their line."""
    size, length, lags = depth + 1, y.shape[1], np.arange(depth + 1)

    def with_lags(x: np.ndarray) -> np.ndarray:
        return fftconvolve(y, x[:, ::-1], "valid", axes=1)[:, ::-1]

    # One step down a diagonal, a product enters at the start and one leaves at the end.
    ends = np.pad([y[:, :depth][:, ::-1], y[:, :-size:-1]], ((0, 0), (0, 0), (0, depth)))
    entering, leaving = ends[..., :depth, None] * sliding_window_view(ends, size, axis=2)
    skewed = np.concatenate([with_lags(y[:, depth:])[:, None], entering - leaving], axis=1)
    np.cumsum(skewed, axis=1, out=skewed)
    upper = as_strided(skewed, strides=np.subtract(skewed.strides, (0, skewed.itemsize, 0)))
    moments, time = np.where(lags[:, None] <= lags, upper, upper.mT), np.arange(length - depth)
    if seasons:
        counts = np.bincount(time % seasons)
        sums = np.pad(_seasonal_sums(y, seasons), ((0, 0), (seasons, 0)))
        first = depth + np.arange(seasons)[:, None] - lags
        sums = (sums[:, first + seasons * counts[:, None]] - sums[:, first]) / counts[
            :, None
        ] ** 0.5
        moments -= sums.mT @ sums
    if line:
        time = _within_seasons(time[None], seasons)
        products = with_lags(time / np.linalg.norm(time))
        moments -= products[:, None] * products[..., None]
    return moments


def _hegy_factor(moments: np.ndarray, period: int, lags_first: bool) -> np.ndarray:
    """Of the last cycle's levels and the lagged yearly changes, and then of the response."""
    for _ in range(2):
        levels, yearly = moments[:, 1 : period + 1], moments[:, :-period] - moments[:, period:]
        regressors = [yearly[:, 1:], levels] if lags_first else [levels, yearly[:, 1:]]
        moments = np.concatenate([*regressors, yearly[:, :1]], axis=1).mT
    return np.linalg.cholesky(moments)


def _hegy_ratios(lower: np.ndarray, waves: np.ndarray, freedom: int) -> np.ndarray:
    """The joint F, the t ratios at zero and pi with their signs turned, f_all, and the pairs."""
    period = len(waves)
    corner = lower[:, -period - 1 : -1, -period - 1 : -1]
    fitted = lower[:, -1, -period - 1 : -1] / lower[:, -1, -1:] * np.sqrt(freedom)
    duals = np.array([dtrtrs(own, waves, lower=True)[0] for own in corner])
    slopes, covariance = (fitted[:, None] @ duals)[:, 0], duals.mT @ duals
    real = -slopes[:, :2] / np.sqrt(covariance[:, [0, 1], [0, 1]])
    both = slopes[:, 2:].reshape(len(lower), _PAIRS, 2, 1)
    pairs = (both.mT @ np.linalg.solve(_pair_blocks(covariance), both))[..., 0, 0] / 2
    every, zero = np.vecdot(fitted, fitted), corner.sum(axis=1)
    joint = (every - np.vecdot(fitted, zero) ** 2 / np.vecdot(zero, zero)) / (period - 1)
    return np.vstack([joint, real.T, every / period, pairs.T])


def hegy(rng: np.random.Generator) -> Sample:
    """A cell, most often with seasonal dummies and the default search."""
    period, seasonal = log_uniform(rng, 12, 170), bool(rng.uniform() < 0.7)
    trend = str(rng.choice(["c", "c", "ct"] if seasonal else ["n", "c", "ct"]))
    searches = rng.uniform() < 0.7
    lags = "aic" if searches else log_uniform(rng, 1, period + 1) - 1
    cycles = 3.5 / np.sin(rng.uniform(0.2, np.pi / 2)) ** 2 if searches else 2.5 / rng.uniform(0.03)
    length = round(period * cycles)
    test = bound(jaxroot.hegy, period=period, trend=trend, seasonal=seasonal, lags=lags)
    seasons, line = period if seasonal else int(trend != "n"), trend == "ct"
    most, waves = hegy_max_lags(period, length) if searches else int(lags), _waves(rng, period)

    def draw(reps: int) -> np.ndarray:
        y, orders = _seasonal_sums(rng.standard_normal((reps, length)), period), np.full(reps, most)

        def factor(y: np.ndarray, order: int, lags_first: bool) -> np.ndarray:
            return _hegy_factor(_lag_moments(y, period + order, seasons, line), period, lags_first)

        if searches:
            orders = likeliest_order(factor(y, most, False), period, length - period - most, 2)
        found = []
        for order in np.unique(orders).tolist():
            freedom = length - 2 * (period + order) - seasons - line
            found.append(_hegy_ratios(factor(y[orders == order], order, True), waves, freedom))
        return np.hstack(found)

    if places := places_of(test, length):
        numbers = (period + most) ** 2 + 2 * length + 1000
        drawn = in_batches(draw, max(100, 4e6 / numbers), numbers // 4)
        yield from zip([places[0], places[1], places[-1]], drawn[[0, 1, 3]], strict=True)
        yield places[2], drawn[4:]
        if period % 2 == 0:
            yield places[-2], drawn[2]


def ocsb(rng: np.random.Generator) -> Sample:
    """A cell without lags."""
    period, seasonal = log_uniform(rng, 8, 366), bool(rng.integers(2))
    length = round(3 * period / np.sin(rng.uniform(0.15, np.pi / 2)) ** 2)

    def draw(reps: int) -> np.ndarray:
        shocks = rng.standard_normal((reps, length))
        yearly, steps = shocks.cumsum(axis=1), _seasonal_sums(shocks, period)
        columns = [yearly[:, period:-1], steps[:, 1:-period], shocks[:, period + 1 :]]
        rows = np.stack([_within_seasons(x, period) if seasonal else x for x in columns], axis=1)
        last, spare = np.linalg.cholesky(rows @ rows.mT)[:, -1], length - period * (1 + seasonal)
        return last[:, 1] / last[:, 2] * np.sqrt(spare - 3)

    if places := places_of(bound(jaxroot.ocsb, period=period, seasonal=seasonal, lags=0), length):
        yield places[0], in_batches(draw, max(100, 2e6 / length), 4 * length)
