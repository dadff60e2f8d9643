"""The largest Dickey-Fuller t ratio over growing windows (SADF) and over all windows (GSADF)."""

import bisect
import math
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.branching import only_if
from jaxroot.kernels.blocks.series import Series, following, standardize, window
from jaxroot.kernels.blocks.slopes import at_optimum, frozen, plain_t_ratio
from jaxroot.kernels.blocks.sums import lag_matrix
from jaxroot.kernels.blocks.tracing import Count, check_count, check_size, kernel
from jaxroot.kernels.explosive.rotations import growing, largest_by_rotations
from jaxroot.kernels.explosive.sums import largest_by_sums

_MOST_LAGS_BY_SUMS = 3
"""The sums are written out term by term, so more lags would take long to compile."""
_PARTS = 14
"""The starts are taken in parts, to skip most windows that would end before they start."""
_CALM_STRETCH = 8


class ExplosiveStatistic(NamedTuple):
    """The largest t ratio, and the positions of the ``first`` and ``last`` point of its window."""

    statistic: Array
    sequence: Array
    """The largest t ratio among the windows that end at each date; NaN where there is none."""
    first: Array
    last: Array
    min_window: Array
    lags: Array
    nobs: Array
    conditioning: Array


def default_window(length: int) -> int:
    """The rule of Phillips, Shi and Yu (2015), ``floor(0.01 T + 1.8 sqrt(T))``."""
    return (length + math.isqrt(180**2 * length)) // 100


def explosive_length(lags: int, min_window: int | None) -> int:
    """The shortest series whose smallest window leaves a residual."""
    needed = 2 * check_count("lags", lags) + 4
    if min_window is not None:
        return max(needed, check_count("min_window", min_window, 4))
    return bisect.bisect_left(range(needed**2), needed, key=default_window)


def _smallest_window(series: Series, lags: int, min_window: int | None) -> Count:
    shortest = explosive_length(lags, min_window)
    if min_window is not None and min_window < shortest:
        raise ValueError(
            f"min_window={min_window} is too small for lags={lags}; use at least {shortest}."
        )
    check_size(series.size, shortest)
    return following(default_window, series) if min_window is None else min_window


def _columns(series: Series, lags: int) -> Array:
    """The rows of the regression on the whole series, the first of which is date ``lags + 1``."""
    changes = lag_matrix(series.diff().values, lags)
    return jnp.concatenate([changes[1:], series.values[None, :-1], changes[:1]])[:, lags:]


def _conditioning(series: Series, statistic: Array) -> Array:
    """Roughly the noise of the calmest stretch, as a share of the size of the data."""
    changes = series.diff()
    squares = jnp.where(changes.dates < changes.length, changes.values**2, 1)
    squares = jnp.pad(squares, (0, -len(squares) % _CALM_STRETCH), constant_values=1)
    calmest = jnp.sqrt(squares.reshape(-1, _CALM_STRETCH).sum(axis=1).min())
    return 4 * calmest / jnp.maximum(1, statistic / 4)


def _largest(series: Series, squares: Array, smallest: Count, lags: int) -> ExplosiveStatistic:
    """From the signed square for each last row."""
    inside = (series.dates >= smallest - 1) & (series.dates < series.length)
    inside &= jnp.isfinite(series.values).all()
    squares = jnp.where(inside, jnp.pad(squares, (lags + 1, 0)), -jnp.inf)
    sequence = jnp.where(squares > -jnp.inf, jnp.sign(squares) * jnp.abs(squares) ** 0.5, jnp.nan)
    last = lax.argmax(squares, 0, jnp.int32)
    min_window, order, nobs = (
        jnp.asarray(count, jnp.int32) for count in (smallest, lags, series.length - lags - 1)
    )
    statistic, conditioning = sequence[last], _conditioning(series, sequence[last])
    return ExplosiveStatistic(
        statistic, sequence, 0 * last, last, min_window, order, nobs, conditioning
    )


def _from_any_start(columns: Array, rows: Count, least_rows: Count) -> Array:
    """The quick sums, and rotations for a series with a window that is beyond them."""
    tile = 32 * -(-columns.shape[1] // (32 * _PARTS))
    with_care = partial(largest_by_rotations, columns, rows, least_rows, tile)
    if len(columns) - 2 > _MOST_LAGS_BY_SUMS:
        return with_care()
    squares = largest_by_sums(columns, rows, least_rows, tile)
    doubt = jnp.any((jnp.arange(len(squares), dtype=jnp.int32) < rows) & (squares == jnp.inf))
    return only_if(doubt & jnp.any(columns[-1] != 0), lambda _: with_care(), squares)


def _best_start(columns: Array, last_row: Array, least_rows: Count) -> Array:
    """The first date of the best window among those with one end; the earliest on a tie."""
    size = columns.shape[1]
    backwards = jax.vmap(lambda x: window(x[::-1], size - 1 - last_row, size))(columns)
    back = jnp.arange(size, dtype=jnp.int32)
    squares = jnp.where((back + 1 >= least_rows) & (back <= last_row), growing(backwards), -jnp.inf)
    return last_row - (size - 1 - lax.argmax(squares[::-1], 0, jnp.int32))


def _in_window(lags: int, series: Series, first: Array, last: Array) -> Array:
    rows = series.diff().dates
    return plain_t_ratio(series, [rows**0], lags, lags, (rows >= first + lags) & (rows < last))


def _with_slope(found: ExplosiveStatistic, series: Series, lags: int) -> ExplosiveStatistic:
    winner = partial(_in_window, lags), series, found.first, found.last
    return found._replace(statistic=at_optimum(found.statistic, *winner))


@kernel
def sadf(
    y: ArrayLike, *, lags: int = 0, min_window: int | None = None, length: Count | None = None
) -> ExplosiveStatistic:
    """The largest ADF t ratio over the windows that start at the first date. See `jaxroot.sadf`."""
    series = standardize(y, length)
    smallest = _smallest_window(series, lags, min_window)
    squares = growing(_columns(frozen(series), lags))
    return _with_slope(_largest(frozen(series), squares, smallest, lags), series, lags)


@kernel
def gsadf(
    y: ArrayLike, *, lags: int = 0, min_window: int | None = None, length: Count | None = None
) -> ExplosiveStatistic:
    """The largest ADF t ratio over all windows. See `jaxroot.gsadf`."""
    series = standardize(y, length)
    smallest, columns = _smallest_window(series, lags, min_window), _columns(frozen(series), lags)
    least_rows = smallest - lags - 1
    squares = _from_any_start(columns, series.length - lags - 1, least_rows)
    found = _largest(
        frozen(series), jnp.where(squares < jnp.inf, squares, -jnp.inf), smallest, lags
    )
    first = _best_start(columns, found.last - lags - 1, least_rows)
    return _with_slope(found._replace(first=first), series, lags)
