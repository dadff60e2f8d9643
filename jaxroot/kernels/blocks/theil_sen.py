"""The exact Theil-Sen slope in O(T) memory.

The slopes below ``b`` are the pairs that are out of order in ``y[t] - b t``. A search finds a ``b``
with half of them below it. The slopes next to ``b`` then join points that are neighbours in the
order of those residuals, so no list of all pairs is ever made.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxroot.kernels.blocks.indexing import put, take
from jaxroot.kernels.blocks.meshes import varying_with
from jaxroot.kernels.blocks.series import Series, padded, window
from jaxroot.kernels.blocks.sorting import from_ordered_bits, ordered_bits, sort

_LONGEST_BY_PAIRS = 128
_STEEPEST = 4.0
"""No slope between points in standard units reaches this."""
_GUESSES = 20
"""Then the search halves the floats that are left, which ends it whatever the data."""


def inversions_by_pairs(x: Array) -> Array:
    """The number of pairs ``s < t`` with ``x[t] < x[s]``, as a float. For short ``x``."""
    return jnp.sum(jnp.tri(len(x), dtype=bool) & (x[:, None] < x), dtype=x.dtype)


def inversions_by_bits(x: Array) -> Array:
    """The same count in O(T log T), by a radix sort of the dates in the order of their values."""
    bits = (len(x) - 1).bit_length()
    places = jnp.arange(2**bits, dtype=jnp.int32)

    # Dates that agree above a bit fill one run of places; a pair is counted where it first differs.
    def split(dates: Array, bit: Array) -> tuple[Array, Array]:
        late, half = dates >> bit & 1, 1 << bit
        run = places >> bit + 1
        late_before = jnp.cumsum(late, dtype=jnp.int32) - late - run * half
        moved = jnp.where(late == 1, (2 * run + 1) * half + late_before, places - late_before)
        count = jnp.sum((1 - late) * late_before, dtype=x.dtype)
        return put(dates, moved), count

    dates = jnp.concatenate([sort(padded(x)).order, places[len(x) :]])
    return jnp.sum(lax.scan(split, dates, jnp.arange(bits - 1, -1, -1, dtype=jnp.int32))[1])


class _Probe(NamedTuple):
    slope: Array
    excess: Array
    """The slopes below this one, less the number wanted."""


class _Search(NamedTuple):
    low: _Probe
    high: _Probe
    last: _Probe
    spacing: Array
    """An estimate of the mean gap between neighbouring slopes."""
    trial: Array
    residuals: Array
    """At ``trial``. They are carried, not recomputed, so that every use rounds them alike."""
    low_residuals: Array
    step: Array


def _first_guess(series: Series, pairs: Array) -> tuple[Array, Array]:
    """A slope and a spacing, from the quartiles of the slopes over half the length."""
    lag, size = (series.length + 1) // 2, (series.size + 1) // 2
    count = series.length - lag
    rises = window(series.values, lag, size) - series.values[:size]
    order = sort(padded(rises, count)).order
    lower, upper = (rises[order[count * k // 4]] / jnp.asarray(lag, rises.dtype) for k in (1, 3))
    return (lower + upper) / 2, 2 * (upper - lower) / pairs


def _halfway(low: Array, high: Array) -> Array:
    """The float with as many floats between it and either end."""
    a, b = ordered_bits(low), ordered_bits(high)
    return from_ordered_bits((a >> 1) + (b >> 1) + (a & b & 1))


def _search(series: Series, pairs: Array, wanted: Array) -> _Search:
    """End with ``wanted`` slopes below ``low``, or with the middle ones tied just above it."""
    count = inversions_by_pairs if series.size <= _LONGEST_BY_PAIRS else inversions_by_bits
    time = series.dates.astype(pairs.dtype)

    def residuals(slope: Array) -> Array:
        return jnp.where(series.dates < series.length, series.values - slope * time, jnp.inf)

    def unfinished(s: _Search) -> Array:
        open_ = ordered_bits(s.low.slope) + 1 < ordered_bits(s.high.slope)
        return (s.low.excess < 0) & open_ & finite

    def narrow(s: _Search) -> _Search:
        probe = _Probe(s.trial, count(s.residuals) - wanted)
        is_low = probe.excess <= 0
        low = _Probe(*(jnp.where(is_low, a, b) for a, b in zip(probe, s.low, strict=True)))
        high = _Probe(*(jnp.where(is_low, b, a) for a, b in zip(probe, s.high, strict=True)))
        passed = probe.excess - s.last.excess
        spacing = jnp.where(passed == 0, 2 * s.spacing, s.spacing)
        spacing = jnp.where(abs(passed) >= 8, (probe.slope - s.last.slope) / passed, spacing)
        share = (0.5 - low.excess) / (1 + high.excess - low.excess)
        between = low.slope + share * (high.slope - low.slope)
        trial = _halfway(low.slope, high.slope)
        for guess in (between, probe.slope - probe.excess * spacing):
            trial = jnp.where(
                (low.slope < guess) & (guess < high.slope) & (s.step < _GUESSES), guess, trial
            )
        kept = jnp.where(is_low, s.residuals, s.low_residuals)
        return _Search(low, high, probe, spacing, trial, residuals(trial), kept, s.step + 1)

    finite = jnp.all(jnp.isfinite(series.values))
    trial, spacing = _first_guess(series, pairs)
    bound = jnp.full_like(trial, _STEEPEST)
    low, high = _Probe(-bound, -wanted), _Probe(bound, pairs - wanted)
    unknown = _Probe(trial, jnp.full_like(trial, jnp.nan))
    start = _Search(
        low, high, unknown, spacing, trial, residuals(trial), residuals(-bound), jnp.int32(0)
    )
    return lax.while_loop(unfinished, narrow, varying_with(start, series))


def theil_sen(series: Series) -> Array:
    """The median of ``(y[t] - y[s]) / (t - s)`` over all pairs, for a series in standard units."""
    pairs = series.n * (series.n - 1) / 2
    wanted = jnp.ceil(pairs / 2)
    found = _search(Series(lax.stop_gradient(series.values), series.length), pairs, wanted)
    order = sort(padded(found.low_residuals)).order
    values, lags = take(series.values, order), jnp.diff(order)
    slopes, inside = jnp.diff(values) / lags.astype(values.dtype), series.dates[1:] < series.length
    below = jnp.max(jnp.where(inside & (lags < 0), slopes, -jnp.inf))
    above = jnp.min(jnp.where(inside & (lags > 0), slopes, jnp.inf))
    middle = jnp.where(2 * wanted == pairs, (below + above) / 2, below)
    slope = jnp.where(found.low.excess == 0, middle, above)
    return jnp.where(jnp.all(jnp.isfinite(series.values)), slope, jnp.nan)
