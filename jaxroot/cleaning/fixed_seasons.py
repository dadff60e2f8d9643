"""Seasonal patterns that repeat unchanged, found from the values alone. The rule is our own.

They use up a test's lags, so that a walk passes for noise, or noise for a walk.
"""

import numpy as np
from scipy.special import fdtri

from jaxroot.data.columns import Values
from jaxroot.engine.buckets import Indices, groups

PERIODS = (4, 5, 7, 12, 24, 52)
_LEVEL, _FEWEST_SPARE = 0.001, 6


def _means(changes: Values, period: int) -> Values:
    """The mean change in each season."""
    cycles, rest = divmod(changes.shape[1], period)
    sums = changes[:, : cycles * period].reshape(len(changes), cycles, period).sum(axis=1)
    sums[:, :rest] += changes[:, cycles * period :]
    return sums / (cycles + (np.arange(period) < rest))


def _periods(changes: Values, rounding: Values) -> Indices:
    """Of the periods whose seasonal means are beyond doubt, the best by BIC; 0 if there is none."""
    count, total = changes.shape[1], np.vecdot(changes, changes)
    one_value = 2.2 * np.max(changes**2, axis=1)  # more than an outlier can explain
    found, best = np.zeros(len(changes), np.intp), np.full(len(changes), np.inf)
    for period in (p for p in PERIODS if count - p >= max(_FEWEST_SPARE, p // 2)):
        rest, spare = (
            changes - _means(changes, period)[:, np.arange(count) % period],
            count - period,
        )
        left = np.vecdot(rest, rest)
        left[left <= count * rounding**2] = np.inf  # without noise there would be nothing to test
        # Correlated changes, as those of noise are, have more variance at some frequencies.
        margin = 1.3 + 6 * (np.vecdot(rest[:, 1:], rest[:, :-1]) / left) ** 2
        bar = margin * fdtri(period - 1, spare, 1 - _LEVEL) * (period - 1) / spare
        criterion = count * np.log(left) + period * np.log(count)
        better = (total - left - one_value > bar * left) & (criterion < best)
        found[better], best[better] = period, criterion[better]
    return found


def remove_fixed_seasons(series: Values) -> Indices:
    """Subtract its pattern from each of some rows of one length, and give the periods, or 0.

    The values must be at most 1 in size.
    """
    changes, dates = np.diff(series), np.arange(series.shape[1])
    changes -= changes.mean(axis=1, keepdims=True)
    periods = _periods(changes, 32 * np.finfo(float).eps * np.abs(series).max(axis=1))
    for period, rows in groups(periods):
        if period:
            means = _means(changes[rows], period)
            pattern = np.cumsum(means - means.mean(axis=1, keepdims=True), axis=1)
            pattern -= pattern.mean(axis=1, keepdims=True)
            series[rows] -= pattern[:, (dates - 1) % period]
    return periods
