"""Our tests under the lag rules of statsmodels and arch.

Both search further than we do in short series, and arch has its own t rule and modified AIC. The
option ``peer`` names whose default limit applies.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxroot.kernels.blocks.lags import LagOrder, lag_order
from jaxroot.kernels.blocks.regression import Fit, LaggedRegression, Solver
from jaxroot.kernels.blocks.series import (
    Series,
    binary_magnitude,
    padded,
    schwert_long,
    standardize,
)
from jaxroot.kernels.blocks.tracing import Count, kernel
from jaxroot.kernels.blocks.trends import detrend, gls_detrend, trend_terms
from jaxroot.kernels.blocks.triangular import solve_lower
from jaxroot.kernels.breaks.zivot import BreakStatistic, search_breaks
from jaxroot.kernels.cointegration.residuals import (
    ResidualLagStatistic,
    least_squares_relation,
    residual_adf,
)
from jaxroot.kernels.dickey_fuller import (
    LagStatistic,
    base_length,
    detrended_fit,
    dickey_fuller_design,
)
from jaxroot.methods import dickey_fuller
from jaxroot.methods.breaks import zivot
from jaxroot.methods.cointegration import residuals
from jaxroot.methods.stationarity import functions as stationarity
from jaxroot.pipeline.declaration import Declaration
from jaxroot.report.result import Result


class SearchedStatistic(NamedTuple):
    """A `LagStatistic` with what statsmodels reports of the search."""

    statistic: Array
    lags: Array
    nobs: Array
    conditioning: Array
    max_lags: Array
    icbest: Array


def peer_order(series: Series, trend: str, lags: Any, max_lags: int | None, peer: str) -> LagOrder:
    """Beyond our rules, ``"ceiling"`` and ``"floor"`` fix the order at Schwert's, so rounded."""

    def default(length: int) -> int:
        if lags == "floor":
            return math.floor(12 * (length / 100) ** 0.25)
        half = (length - 1) // 2 if peer == "arch" else length // 2
        return min(schwert_long(length), half - 1 - trend_terms(trend))

    if lags in ("ceiling", "floor"):
        return lag_order(series, "aic", None, base_length(trend), default)._replace(rule=None)
    order = lag_order(series, lags, max_lags, base_length(trend), default)
    return order._replace(rule="tstat-ml") if (lags, peer) == ("tstat", "arch") else order


def _regression(series: Series, trend: str, order: LagOrder, solver: Solver) -> LaggedRegression:
    """Every rule, the modified AIC too, then works on the regression with its trend terms."""
    design = dickey_fuller_design(detrend(series, trend), trend)
    return LaggedRegression(design, order=order, solver=solver)


def _criterion(fit: Fit, rule: str, unit: Array) -> Array:
    """The value of statsmodels' criterion in the units of the data, or its last t ratio."""
    if rule == "tstat":
        last = jnp.where(fit.lags > 0, fit.lags - 1, len(fit.lower) - 2)
        picked = (jnp.arange(len(fit.lower) - 1) == last).astype(unit.dtype)
        weights = solve_lower(fit.lower[:-1, :-1], picked)
        return jnp.abs(weights @ fit.lower[-1, :-1]) / jnp.sqrt(fit.variance * (weights @ weights))
    n = fit.nobs.astype(unit.dtype)
    deviance = n * (jnp.log(2 * jnp.pi * fit.ssr / n) + 2 * jnp.log(unit) + 1)
    return deviance + (n - fit.freedom) * (2 if rule == "aic" else jnp.log(n))


@kernel
def adf(
    y: Array,
    *,
    trend: str,
    lags: Any,
    max_lags: int | None,
    peer: str,
    solver: Solver = "gram",
    length: Count | None = None,
) -> SearchedStatistic:
    """The augmented Dickey-Fuller t ratio."""
    series = standardize(y, length)
    order = peer_order(series, trend, lags, max_lags, peer)
    regression = _regression(series, trend, order, solver)
    choice = regression.choose()
    fit, icbest = regression.fit(choice), jnp.full((), jnp.nan, y.dtype)
    if peer == "statsmodels" and order.rule is not None:
        unit = binary_magnitude(padded(y, length).values)
        icbest = _criterion(regression.fit(choice, order.limit), order.rule, unit)
    return SearchedStatistic(*LagStatistic.of(fit.t_ratio, fit), jnp.asarray(order.limit), icbest)


@kernel
def dfgls(
    y: Array,
    *,
    trend: str,
    lags: Any,
    max_lags: int | None,
    solver: Solver = "gram",
    length: Count | None = None,
) -> LagStatistic:
    """The DF-GLS t ratio, which only arch has."""
    series = standardize(y, length)
    order = peer_order(series, "n", lags, max_lags, "arch")
    fit = detrended_fit(gls_detrend(series, trend), series, trend, order, solver)
    return LagStatistic.of(fit.t_ratio, fit)


@kernel
def zivot_andrews(
    y: Array,
    *,
    breaks: str,
    trim: float,
    lags: Any,
    max_lags: int | None,
    peer: str,
    solver: Solver = "gram",
    length: Count | None = None,
) -> BreakStatistic:
    """The Zivot-Andrews statistic, whose lag search here ignores the trimming."""
    series = standardize(y, length)
    order = peer_order(series, "ct", lags, max_lags, peer)
    return search_breaks(series, _regression(series, "ct", order, solver).fit(), breaks, trim)


@kernel
def engle_granger(
    data: Array,
    *,
    trend: str,
    lags: Any,
    max_lags: int | None,
    solver: Solver = "gram",
    length: Count | None = None,
) -> ResidualLagStatistic:
    """The Engle-Granger t ratio of statsmodels' ``coint``."""
    relation = least_squares_relation(data, trend, length)
    order = peer_order(relation.residuals, "n", lags, max_lags, "statsmodels")
    return residual_adf(relation, order, solver)


def _like(native: Declaration[Any], function: Any, **fixed: Any) -> Declaration[Any]:
    """A declaration with another kernel; ``fixed`` options stand in when lengths are checked."""
    shortest = native.min_length
    assert callable(shortest)

    def min_length(options: Any) -> int:
        lags = options["lags"]
        return shortest({**options, **fixed, "lags": 0 if isinstance(lags, str) else lags})

    pvalues, shape = replace(native.pvalues, tables=()), replace(native.shape, dates_per_column=0)
    return replace(native, kernel=function, min_length=min_length, pvalues=pvalues, shape=shape)


ADF = _like(dickey_fuller.ADF, adf)
DFGLS = _like(dickey_fuller.DFGLS, dfgls, trend="n", convention=None)
ZIVOT_ANDREWS = _like(zivot.ZIVOT_ANDREWS, zivot_andrews, lag_search="once")
ENGLE_GRANGER = replace(_like(residuals.ENGLE_GRANGER, engle_granger), derive=(), result=Result)
KPSS = replace(stationarity.KPSS, notes=())
