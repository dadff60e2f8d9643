"""What a series' shocks look like: the few numbers with which a statistic's null moves.

Each function gives a vector that does not depend on the scale or the sign of the series. None may
let the alternative excuse itself, as a random walk would by its own persistence.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.indexing import take
from jaxroot.kernels.blocks.ranks import centred_ranks, rounding_slack
from jaxroot.kernels.blocks.series import Series, rounding_floor, standardize
from jaxroot.kernels.blocks.sums import lag_products, sums_through, totals
from jaxroot.kernels.blocks.tracing import Count
from jaxroot.kernels.blocks.trends import detrend
from jaxroot.kernels.blocks.triangular import coefficients
from jaxroot.kernels.breaks.fourier import wave_residuals
from jaxroot.kernels.cointegration.rows import Levels, factor
from jaxroot.kernels.robust.stationarity import least_reversion
from jaxroot.kernels.stationarity import detrended_scores

_PARTS, _LAGS, _NEIGHBOURS = 10, 4, 8
_CALM = 0.02
"""Below this share of the mean square, all stretches are equally calm."""


def _total(shocks: Series) -> Array:
    """The sum of squares, held above what is only rounding."""
    return jnp.sum(shocks.values**2) + rounding_floor(shocks.length, shocks.values.dtype)


def _centred_changes(series: Series) -> Series:
    """The ends give the mean, which saves a pass."""
    steps, last = series.diff(), take(series.values, jnp.asarray(series.length - 1))
    return steps.holding(steps.values - (last - series.values[0]) / steps.n)


def _spread(shocks: Series, total: Array) -> Array:
    """The log standard deviation in each tenth; then how far a few shocks stand out, and when."""
    n, squares = shocks.n, shocks.values**2
    whole, rest = jnp.divmod(np.arange(1, _PARTS + 1, dtype=np.int32) * shocks.length, _PARTS)
    last = jnp.clip(whole - (rest == 0), 0, shocks.size - 1)  # the date that each tenth ends in
    beyond = (-rest % _PARTS).astype(n.dtype) / _PARTS
    sums = (sums_through(squares, last) - beyond * take(shocks.values, last) ** 2) / total
    variances = _PARTS * jnp.diff(sums, prepend=0) + 1 - sums[-1]
    fourths = (squares * (1 / total)) ** 2
    fourth, moment = totals(fourths, fourths * shocks.dates.astype(n.dtype))
    peak = fourth + 1e-3 / n
    when = (moment + fourth * (0.5 - n / 2)) / (n * peak)
    tails = jnp.stack([jnp.log(n * peak), jnp.sqrt(peak), when * jnp.sqrt(jnp.sqrt(peak))])
    return jnp.concatenate([jnp.log(variances + _CALM) / 2, tails])


def _steadied(shocks: Series, total: Array) -> Array:
    """The first few autocorrelations, with each shock scaled by its neighbours."""
    local = jnp.pad(shocks.values**2, (_NEIGHBOURS // 2, _NEIGHBOURS // 2 - 1))
    for bit in range(_NEIGHBOURS.bit_length() - 1):
        local = local[1 << bit :] + local[: -(1 << bit)]
    steady = shocks.values / jnp.sqrt(local / _NEIGHBOURS + _CALM * total / shocks.n)
    products = lag_products(steady[None], steady, _LAGS)[0]
    return products[1:] / (products[0] + 1e-3)


def _of_shocks(shocks: Series) -> Array:
    total = _total(shocks)
    first = jnp.sum(shocks.values[1:] * shocks.values[:-1]) / total
    return jnp.concatenate([_spread(shocks, total), first[None], _steadied(shocks, total)])


def changes(y: ArrayLike, length: Count | None, trend: str | None = "c") -> Array:
    """For a null of one unit root: the spread and the serial correlation of the changes."""
    series = standardize(y, length)
    return _of_shocks(detrend(series.diff(), "ct") if trend == "ctt" else _centred_changes(series))


def changes_given(data: ArrayLike, length: Count | None, exog: int | None = None) -> Array:
    """For a system: the same of y's changes, less their fit on those of its regressors.

    Then the regressors' mean spread, and their positive serial correlation. The negative one of a
    stationary regressor must not show, since the null is that of walks.
    """
    system = Levels.of(data, length)
    rows = system.values[: len(system.values) - (exog or 0)]
    steps = jax.vmap(lambda row: _centred_changes(Series(row, system.length)).values)(rows)
    y, x, count = steps[:1], steps[1:], system.length - 1
    slopes = coefficients(factor([x, y], Series(y[0], count).dates < count, "gram")[0])
    every = jnp.vstack([y - slopes @ x, x])
    own, others = jnp.split(jax.vmap(lambda row: _of_shocks(Series(row, count)))(every), [1])
    memory = jnp.maximum(others[:, -_LAGS], 0)
    return jnp.hstack([own[0], others[:, :_PARTS].mean(axis=0), memory.mean(), memory.max()])


def second_changes(y: ArrayLike, length: Count | None) -> Array:
    """The same for a null of two unit roots."""
    return _of_shocks(_centred_changes(standardize(y, length).diff()))


def ranked_changes(y: ArrayLike, length: Count | None) -> Array:
    """The same from the ranks of the changes, whose law is one for all independent changes."""
    series = standardize(y, length)
    sizes = jnp.abs(series.values)
    return _of_shocks(centred_ranks(series.diff(), rounding_slack(sizes[1:] + sizes[:-1])))


def spread_of_changes(y: ArrayLike, length: Count | None) -> Array:
    """For a test whose alternative is serial correlation: the spread alone."""
    steps = _centred_changes(standardize(y, length))
    return _spread(steps, _total(steps))


def covered_root(length: Array) -> Array:
    """The largest autoregressive root that the null of a KPSS test takes in."""
    return jnp.clip(1 - 30 / length, 0.3, 0.9)


def _of_levels(residuals: Series, root: Array) -> Array:
    """The spread and the autocorrelations of the changes, and the persistence of the levels.

    Persistence counts only up to a low estimate of the largest ``root`` of the null, so a random
    walk is read against that root and not against its own.
    """
    steps, n = residuals.diff(), residuals.n
    least = 1 - root + (1 + 3 * root) / n + jnp.sqrt((1 - root**2) / n)
    products = lag_products(steps.values[None], steps.values, _LAGS)[0]
    total = products[0] + rounding_floor(steps.length, n.dtype)
    reversion = jnp.maximum(total / (2 * _total(residuals)), least)
    persistence = jnp.stack([jnp.log(reversion), least / reversion])
    return jnp.concatenate([_spread(steps, total), products[1:] / total, persistence])


def levels(y: ArrayLike, length: Count | None, trend: str, scores: str = "raw") -> Array:
    """For a null of stationarity, from the residuals or the rank scores that the test sums."""
    residuals = detrended_scores(y, length, trend, scores)
    return _of_levels(residuals, covered_root(residuals.n))


def persistent_levels(y: ArrayLike, length: Count | None, trend: str, scores: str) -> Array:
    """The same for the wider null of `jaxroot.robust_kpss`."""
    residuals = detrended_scores(y, length, trend, scores)
    return _of_levels(residuals, 1 - least_reversion(residuals))


def levels_around_wave(
    y: ArrayLike, length: Count | None, trend: str, frequency: float | None, max_frequency: int
) -> Array:
    """The same from the residuals of `jaxroot.fourier_kpss`."""
    series = standardize(y, length)
    residuals = series.holding(wave_residuals(series, trend, frequency, max_frequency))
    return _of_levels(residuals, covered_root(series.n))
