"""The HEGY and OCSB regressions, whose null is a seasonal unit root."""

from functools import partial
from typing import Any, Literal, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike
from numpy.typing import NDArray

from jaxroot.kernels.blocks.design import Design
from jaxroot.kernels.blocks.lags import best_order, lag_order, length_for_lags
from jaxroot.kernels.blocks.regression import Solver
from jaxroot.kernels.blocks.series import standardize
from jaxroot.kernels.blocks.sums import lag_matrix
from jaxroot.kernels.blocks.tracing import Count, check_choice, check_size, kernel
from jaxroot.kernels.blocks.trends import detrend, trend_basis, trend_terms
from jaxroot.kernels.blocks.triangular import coefficients, invert_lower
from jaxroot.kernels.dickey_fuller import LagStatistic
from jaxroot.kernels.seasonal.regression import (
    Moments,
    check_period,
    combined_moments,
    cycles,
    pair_blocks,
    within_seasons,
)

HegyLags = int | Literal["aic", "bic", "hqic"]
OcsbLags = int | Literal["aic", "bic", "hqic", "forecast"]
HegyTrend = Literal["n", "c", "ct"]

OCSB_MAX_LAGS = 3


class HegyStatistic(NamedTuple):
    """``statistic`` is the F ratio of all seasonal frequencies; ``f_all`` adds the zero one."""

    statistic: Array
    individual: Array
    """By rising frequency: t at zero, F for each pair, and for an even period t at pi."""
    f_all: Array
    lags: Array
    nobs: Array
    conditioning: Array


def _length(lags: OcsbLags, base: int, *rules: str) -> int:
    if isinstance(lags, str):
        check_choice("lags", lags, ("aic", "bic", "hqic", *rules))
        return base
    return length_for_lags(lags, base)


def hegy_length(period: int | None, trend: str, seasonal: bool, lags: HegyLags) -> int:
    """The shortest series that leaves the regression a residual."""
    period, terms = check_period(period), trend_terms(trend, ("n", "c", "ct"))
    check_choice("seasonal", seasonal, (True, False))
    if seasonal and not terms:
        raise ValueError("Seasonal dummies hold a constant; with trend='n', pass seasonal=False.")
    return _length(lags, 2 * period + 1 + terms + seasonal * (period - 1))


def hegy_max_lags(period: int, length: int) -> int:
    """Up to a cycle, held down in short series so that most rows survive."""
    return max(0, min(period, (length - 3 * period) // 4))


def _hegy_weights(period: int, cap: int, lines: int) -> tuple[NDArray[Any], ...]:
    """The trend and the filtered levels, the lags, and the response, as combinations of columns.

    Those are the columns of a Dickey-Fuller regression with ``period + cap - 1`` lags.
    """
    depth = period + cap - 1
    steps, line, (level, change) = np.split(np.eye(depth + lines + 2), [depth, depth + lines])
    past = np.vstack([level + change, level, level - steps.cumsum(axis=0)])
    filtered = np.vstack([np.ones(period), cycles(period)]) @ past[1 : period + 1]
    yearly = past[: cap + 1] - past[period:]
    return np.vstack([line, filtered]), yearly[1:], yearly[:1]


def _ratios(lower: Array, period: int, variance: Array) -> tuple[Array, Array, Array]:
    """From the factor of a regression whose last regressors are the filtered levels."""
    corner, fitted = lower[-period - 1 : -1, -period - 1 : -1], lower[-1, -period - 1 : -1]
    inverse = invert_lower(corner)
    slopes, covariance = fitted @ inverse, inverse.T @ inverse * variance
    t = slopes / jnp.sqrt(jnp.diagonal(covariance))
    first, both, second = pair_blocks(covariance[1:, 1:])
    r = both / jnp.sqrt(first) / jnp.sqrt(second)
    cosine, sine = t[1:-1:2], t[2::2]
    pairs = (cosine**2 - 2 * r * cosine * sine + sine**2) / (2 * (1 - r**2))
    individual = jnp.concatenate([t[:1], pairs, t[period - 1 + period % 2 :]])
    return jnp.mean(fitted[1:] ** 2) / variance, individual, jnp.mean(fitted**2) / variance


@kernel
def hegy(
    y: ArrayLike,
    *,
    period: int | None = None,
    trend: HegyTrend = "c",
    seasonal: bool = True,
    lags: HegyLags = "aic",
    max_lags: int | None = None,
    solver: Solver = "gram",
    length: Count | None = None,
) -> HegyStatistic:
    """The HEGY statistics of one series, which need a ``period``. See `jaxroot.hegy`."""
    period, base = check_period(period), hegy_length(period, trend, seasonal, 0)
    series = detrend(standardize(y, length), trend)
    check_size(series.size, hegy_length(period, trend, seasonal, lags))
    rule, cap, limit = lag_order(series, lags, max_lags, base, partial(hegy_max_lags, period))
    seasons, dtype = period if seasonal else int(trend != "n"), series.values.dtype

    if seasonal:  # which leaves the statistics as they are, and keeps a large pattern out of them
        series = series.holding(within_seasons(series.values, series.dates < series.length, period))
    level = series.lagged()
    line = trend_basis(level, trend)[1:]
    design = Design(series.diff(), [*line, level.values], (*[None] * len(line), 1))
    (levels, lagged, response), leading = _hegy_weights(period, cap, len(line)), len(line) + period

    def fit(order: Count, lags_first: bool) -> tuple[Array, Array, Array]:
        blocks = (lagged, levels) if lags_first else (levels, lagged)
        weights = np.vstack([*blocks, response]).astype(dtype)
        moments = combined_moments(design, weights, period + order - 1, seasons, solver)
        lag = jnp.arange(len(weights), dtype=jnp.int32) - (0 if lags_first else leading)
        rows = jnp.asarray(series.length - period - order, jnp.int32)
        return *moments.factor((lag < order) | (lag >= cap), rows, solver), rows

    order, searched = limit, jnp.ones((), dtype)
    if rule is not None and cap:
        lower, searched, rows = fit(limit, lags_first=False)
        # An order is usable while every column up to it is in use and of full rank.
        skipped = lax.argmin(jnp.append(jnp.diagonal(lower)[:-1] > 0, False), 0, jnp.int32)
        usable = leading + jnp.arange(cap + 1, dtype=jnp.int32) <= skipped
        order = best_order(lower, leading, rows.astype(dtype), usable, rule)
        searched = jnp.where(lower[-1, -1] > 0, searched, jnp.nan)
    lower, conditioning, rows = fit(order, lags_first=True)
    freedom = (rows - order - leading - seasons).astype(dtype)
    sound = (conditioning > 0) & (freedom > 0) & (searched >= 0)
    ratios = _ratios(lower, period, jnp.where(sound, lower[-1, -1] ** 2 / freedom, jnp.nan))
    conditioning = jnp.minimum(conditioning, searched)
    return HegyStatistic(*ratios, jnp.asarray(order, jnp.int32), rows, conditioning)


def _ocsb_base(period: int, seasonal: bool) -> int:
    check_choice("seasonal", seasonal, (True, False))
    return period + 4 + seasonal * period


def ocsb_length(period: int | None, seasonal: bool, lags: OcsbLags) -> int:
    """The shortest series that leaves a residual, and has more than two cycles."""
    period = check_period(period)
    return max(2 * period + 1, _length(lags, _ocsb_base(period, seasonal), "forecast"))


@kernel
def ocsb(
    y: ArrayLike,
    *,
    period: int | None = None,
    seasonal: bool = False,
    lags: OcsbLags = "aic",
    max_lags: int | None = None,
    solver: Solver = "gram",
    length: Count | None = None,
) -> LagStatistic:
    """The OCSB t ratio of one series, which needs a ``period``. See `jaxroot.ocsb`."""
    period, series = check_period(period), standardize(y, length)
    check_size(series.size, ocsb_length(period, seasonal, lags))
    search: Any = "aic" if lags == "forecast" else lags
    base = _ocsb_base(period, seasonal)
    rule, cap, limit = lag_order(series, search, max_lags, base, lambda length: OCSB_MAX_LAGS)
    seasons, dtype = period * seasonal, series.values.dtype

    def delayed(x: Array, lag: int) -> Array:
        return jnp.pad(x[:-lag], (lag, 0))

    yearly, steps = (series.values - delayed(series.values, lag) for lag in (period, 1))
    both, *terms = (
        lag_matrix(x, cap)
        for x in (yearly - delayed(yearly, 1), delayed(yearly, 1), delayed(steps, period))
    )

    def fit(order: Count, first: Count) -> tuple[Array, Array]:
        inside = (series.dates > period + first) & (series.dates < series.length)
        rows = jnp.asarray(series.length - period - 1 - first, jnp.int32)

        def step(*middle: Array) -> tuple[Array, Array]:
            columns = jnp.vstack([both[1:], *middle, both[:1]])
            lag = jnp.arange(len(columns), dtype=jnp.int32)
            used = (lag < order) | (lag >= cap)
            moments = Moments.of(within_seasons(columns, inside, seasons), solver)
            return moments.factor(used, rows, solver)

        weights = jnp.append(jnp.ones(1, dtype), -coefficients(step()[0]) if cap else both[0, :0])
        return step(*(weights @ term for term in terms))

    order, searched = limit, jnp.ones((), dtype)
    if rule is not None and cap:
        orders, rows = jnp.arange(cap + 1, dtype=jnp.int32), series.n - period - 1 - limit
        lowers, conditionings = jax.vmap(partial(fit, first=limit))(orders)
        each = {"bic": jnp.log(rows), "hqic": 2 * jnp.log(jnp.log(rows))}.get(rule, 2)
        penalty = orders.astype(dtype) * each
        offset = int(lags == "forecast")
        tried = (orders >= offset) & (orders <= limit)
        criterion = 2 * rows * jnp.log(lowers[:, -1, -1]) + penalty
        best = lax.argmin(jnp.where(tried, criterion, jnp.inf), 0, jnp.int32)
        order, searched = jnp.maximum(best - offset, 0), jnp.where(tried, conditionings, 1).min()
    lower, conditioning = fit(order, order)
    rows = jnp.asarray(series.length - period - 1 - order, jnp.int32)
    freedom = (rows - order - 2 - seasons).astype(dtype)
    t = lower[-1, -2] / lower[-1, -1] * jnp.sqrt(freedom)
    statistic = jnp.where((conditioning > 0) & (freedom > 0), t, jnp.nan)
    conditioning = jnp.minimum(conditioning, searched)
    return LagStatistic(statistic, jnp.asarray(order, jnp.int32), rows, conditioning)
