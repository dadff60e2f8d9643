"""Unit root statistics whose power lies near the Gaussian envelope."""

import math
import numbers
from typing import Literal, NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.lags import LagOrder, Lags, lag_order
from jaxroot.kernels.blocks.regression import Choice, Fit, LaggedRegression, Solver
from jaxroot.kernels.blocks.series import Series, standardize, window
from jaxroot.kernels.blocks.tracing import Count, check_choice, check_size, kernel
from jaxroot.kernels.blocks.trends import GLS_CBAR, LevelOrLine, detrend, gls_detrend, trend_terms
from jaxroot.kernels.dickey_fuller import (
    LagStatistic,
    adf_fit,
    adf_length,
    base_length,
    detrended_fit,
    dickey_fuller_design,
)

M_KINDS = ("mza", "mzt", "msb", "mpt")

_ELLIOTT_MULLER = {"c": (10.0, 3.8), "ct": (15.0, 3.968)}
"""The local alternative g, and the default weight k of the initial value."""


class _Path(NamedTuple):
    """All that these statistics need of a detrended series, besides its long-run variance."""

    first: Array
    last: Array
    energy: Array
    """The sum of squares of all points but the last, over T squared."""

    @classmethod
    def of(cls, series: Series) -> "_Path":
        energy = jnp.sum(series.lagged().values ** 2) / series.n**2
        return cls(series.values[0], window(series.values, series.length - 1, 1)[0], energy)


def efficient_length(trend: str, lags: Lags) -> int:
    """The shortest series for DF-max and Q."""
    trend_terms(trend, GLS_CBAR)
    return adf_length(trend, lags)


def point_optimal_length(trend: str, lags: Lags) -> int:
    """The shortest series for P_T and the M tests, whose root ``1 + cbar / T`` is not negative."""
    return max(efficient_length(trend, lags), math.ceil(-GLS_CBAR[trend]))


def _order(series: Series, trend: str, lags: Lags, max_lags: int | None) -> LagOrder:
    trend_terms(trend, GLS_CBAR)
    return lag_order(series, lags, max_lags, base_length(trend))


def _spectral_variance(fit: Fit) -> Array:
    """The autoregressive estimate of the long-run variance of the differences."""
    return fit.ssr / fit.nobs.astype(fit.ssr.dtype) / (1 - jnp.sum(fit.coefficients[:-1])) ** 2


@kernel
def ers(
    y: ArrayLike,
    *,
    trend: LevelOrLine = "c",
    lags: Lags = "maic",
    max_lags: int | None = None,
    variance: Literal["gls", "ols", "null"] = "gls",
    solver: Solver = "gram",
    length: Count | None = None,
) -> LagStatistic:
    """The point-optimal statistic P_T of one series. See `jaxroot.ers`."""
    check_choice("variance", variance, ("gls", "ols", "null"))
    if variance == "null" and lags != 0:
        raise ValueError("variance='null' makes no use of lags; pass lags=0 with it.")
    series = standardize(y, length)
    check_size(series.size, point_optimal_length(trend, lags))
    by_gls = gls_detrend(series, trend)
    detrended = detrend(series, trend) if variance == "ols" else by_gls
    fit = detrended_fit(detrended, series, trend, _order(series, trend, lags, max_lags), solver)

    # S(abar) - abar S(1), summed by parts so that two sums of order T need not cancel.
    n, cbar, (first, last, energy) = series.n, GLS_CBAR[trend], _Path.of(by_gls)
    drift = (last - first) ** 2 / (n - 1) if trend == "ct" else 0
    gain = cbar**2 * energy - cbar * last**2 / n + (1 + cbar / n) * (first**2 + drift)
    if variance == "null":
        steps = detrend(by_gls.diff(), "c" if trend == "ct" else "n")
        scale = jnp.where(jnp.isnan(fit.ssr), jnp.nan, jnp.sum(steps.values**2) / n)
    else:
        scale = _spectral_variance(fit)
    return LagStatistic.of(gain / scale, fit)


@kernel
def ng_perron(
    y: ArrayLike,
    *,
    trend: LevelOrLine = "c",
    kind: Literal["mza", "mzt", "msb", "mpt"] = "mzt",
    lags: Lags = "maic",
    max_lags: int | None = None,
    solver: Solver = "gram",
    length: Count | None = None,
) -> LagStatistic:
    """One of the four M statistics of one series. See `jaxroot.ng_perron`."""
    check_choice("kind", kind, M_KINDS)
    series = standardize(y, length)
    check_size(series.size, point_optimal_length(trend, lags))
    detrended = gls_detrend(series, trend)
    fit = detrended_fit(detrended, series, trend, _order(series, trend, lags, max_lags), solver)

    path, variance, cbar = _Path.of(detrended), _spectral_variance(fit), GLS_CBAR[trend]
    energy, end = path.energy / variance, path.last**2 / series.n / variance
    statistics = {
        "mza": (end - 1) / (2 * energy),
        "mzt": (end - 1) / (2 * jnp.sqrt(energy)),
        "msb": jnp.sqrt(energy),
        "mpt": cbar**2 * energy + ((trend == "ct") - cbar) * end,
    }
    return LagStatistic.of(statistics[kind], fit)


@kernel
def df_max(
    y: ArrayLike,
    *,
    trend: LevelOrLine = "c",
    lags: Lags = "maic",
    max_lags: int | None = None,
    solver: Solver = "gram",
    length: Count | None = None,
) -> LagStatistic:
    """The larger of the forward and the reverse ADF t ratio. See `jaxroot.df_max`."""
    series = standardize(y, length)
    order = _order(series, trend, lags, max_lags)
    forward = adf_fit(series, trend, order, solver)
    design = dickey_fuller_design(detrend(series, trend).reversed(), trend)
    chosen = Choice(order.limit if order.rule is None else forward.lags, forward.conditioning)
    reverse = LaggedRegression(design, order=order, solver=solver).fit(chosen)
    return LagStatistic.of(jnp.maximum(forward.t_ratio, reverse.t_ratio), reverse)


def _initial_value_weights(trend: str, k: float | None) -> tuple[float, float, float, float]:
    """g, and the weights of the first point squared, the last squared and their product."""
    g, default = _ELLIOTT_MULLER[trend]
    k = default if k is None else k
    if isinstance(k, bool) or not isinstance(k, numbers.Real) or not 0 <= k < math.inf:
        raise ValueError(f"k is a variance ratio; use a number of at least 0, not {k!r}.")
    if trend == "c":
        scale = 2 + g * k
        first, last, both = g * (1 + g) * (2 - k), g * (2 - k + g * k), 2 * g * (k - 2)
    else:
        scale = 24 + 24 * g + 8 * g**2 + k * g**3
        common = 8 * g**2 + (8 - 3 * k) * g**3
        first, last, both = common + (2 - k) * g**4, common + k * g**4, common - 3 * k * g**3
    return g, first / scale, last / scale, both / scale


@kernel
def elliott_muller(
    y: ArrayLike,
    *,
    trend: LevelOrLine = "c",
    k: float | None = None,
    lags: Lags = "maic",
    max_lags: int | None = None,
    solver: Solver = "gram",
    length: Count | None = None,
) -> LagStatistic:
    """The statistic Q(g, k) of one series. See `jaxroot.elliott_muller`."""
    series = standardize(y, length)
    order = _order(series, trend, lags, max_lags)
    g, of_first, of_last, of_both = _initial_value_weights(trend, k)
    detrended = detrend(series, trend)
    fit = detrended_fit(detrended, series, trend, order, solver)
    n, (first, last, energy) = series.n, _Path.of(detrended)
    ends = of_first * first**2 + (of_last + g**2 / n) * last**2 + of_both * first * last
    return LagStatistic.of((ends / n + g**2 * energy) / _spectral_variance(fit) - g, fit)
