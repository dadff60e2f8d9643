"""Panel statistics that pool the units into one regression: Levin-Lin-Chu and Breitung."""

import functools
import math
from typing import Any, Literal, get_args

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.bandwidth import long_run_variance
from jaxroot.kernels.blocks.design import Design
from jaxroot.kernels.blocks.figures import figures
from jaxroot.kernels.blocks.lags import Lags, lag_order
from jaxroot.kernels.blocks.moving import moving_average
from jaxroot.kernels.blocks.regression import Choice, Fit, LaggedRegression, Solver
from jaxroot.kernels.blocks.series import Series, following, standardize
from jaxroot.kernels.blocks.sums import running_sum
from jaxroot.kernels.blocks.tracing import Count, check_choice, check_size, kernel
from jaxroot.kernels.blocks.trends import TRENDS, detrend, trend_basis, trend_terms
from jaxroot.kernels.dickey_fuller import adf_fit, adf_length, base_length
from jaxroot.kernels.panel.moments import llc_adjustments
from jaxroot.kernels.panel.units import (
    PanelStatistic,
    Terms,
    UnitTerms,
    by_unit,
    studentized_sum,
)

Convention = Literal["sized", "plm", "gretl", "stata"]

_LLC_SHORTEST = 8
"""In a shorter unit the bandwidth would exceed the number of differences."""


def pooled_length(trend: str, lags: Lags) -> int:
    """The shortest usable unit."""
    trend_terms(trend, ("n", "c", "ct"))
    return max(_LLC_SHORTEST, adf_length(trend, lags))


def _llc_tuning(series: Series, trend: str, lags: Lags, convention: str) -> tuple[Count, Array]:
    """The bandwidth and the two adjustments. gretl reads both at the rows of the regression."""
    if convention != "gretl":
        whole = math.floor if convention == "stata" else round
        width = following(lambda length: whole(3.21 * length ** (1 / 3)), series)
        return width, llc_adjustments(trend, series.n)
    if isinstance(lags, str):
        raise ValueError(f"convention='gretl' needs a number of lags, not lags={lags!r}.")
    width = following(lambda length: int(3.21 * max(0, length - 1 - lags) ** (1 / 3)), series)
    return width, llc_adjustments(trend, series.n - 1 - lags, next_row=True)


def _partialled(fit: Fit) -> tuple[Array, Array, Array]:
    """The sums v v, v e and e e of the level v and the difference e, net of the other columns."""
    level, cross = fit.lower[-2, -2], fit.lower[-1, -2]
    return level**2, level * cross, cross**2 + fit.ssr


@kernel
def llc_terms(
    y: ArrayLike,
    *,
    trend: Literal["n", "c", "ct"] = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    convention: Convention = "sized",
    solver: Solver = "gram",
    length: Count | None = None,
) -> UnitTerms:
    """What the Levin-Lin-Chu test needs of one unit. `llc_statistic` names the terms."""
    check_choice("convention", convention, get_args(Convention))
    series = standardize(y, length)
    check_size(series.size, pooled_length(trend, lags))
    fit = adf_fit(series, trend, lag_order(series, lags, max_lags, base_length(trend)), solver)
    rows = fit.nobs.astype(fit.ssr.dtype)
    variance = fit.ssr / rows
    # Differencing has already taken one order out of the trend. The peers take it out again.
    removed = TRENDS[max(0, trend_terms(trend) - 1)] if convention == "sized" else trend
    width, adjustments = _llc_tuning(series, trend, lags, convention)
    steps = detrend(series.diff(), removed)
    ratio = jnp.sqrt(long_run_variance(steps, jnp.asarray(width, jnp.int32)) / variance)
    sums = [total / variance for total in _partialled(fit)]
    terms = jnp.stack([*sums, rows, ratio, *adjustments])
    return UnitTerms(fit.t_ratio, fit.lags, fit.nobs, fit.conditioning, terms)


def llc_statistic(means: Terms, count: int, trend: str, convention: str) -> Any:
    """The adjusted t ratio, from the means of `llc_terms`."""
    vv, ve, ee, rows, ratio, mean, deviation = means
    if convention == "stata":  # which reads the table at the units' mean number of rows
        xp, table = rows.__array_namespace__(), figures("panel_published")["llc"]
        knots, columns = (xp.asarray(table[name], rows.dtype) for name in ("length", trend))
        mean, deviation = (xp.interp(rows, knots, column) for column in columns)
    variance = (ee - ve**2 / vv) / rows
    return (ve - rows * ratio * mean) * (count / (vv * variance)) ** 0.5 / deviation


@kernel
def llc(
    y: ArrayLike,
    *,
    trend: Literal["n", "c", "ct"] = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    convention: Convention = "sized",
    demean: bool = False,
    solver: Solver = "gram",
) -> PanelStatistic:
    """The Levin-Lin-Chu statistic of one balanced panel. See `jaxroot.panel.llc`."""
    unit = functools.partial(
        llc_terms, trend=trend, lags=lags, max_lags=max_lags, convention=convention, solver=solver
    )
    combine = functools.partial(llc_statistic, trend=trend, convention=convention)
    return PanelStatistic.of(jax.vmap(unit)(by_unit(y, demean)), combine)


def _forward_sums(steps: Series, fit: Fit) -> tuple[Array, Array, Array]:
    """As `_partialled`, for the forward orthogonal deviations e of residuals that sum to zero."""
    weights, constant = fit.coefficients[:-1], fit.coefficients[-1]
    later = (steps.length - 1 - steps.dates).astype(constant.dtype)
    u = moving_average(-weights, steps.values) - constant
    u = jnp.where((steps.dates >= fit.lags) & (later >= 0), u, 0)
    sums, counted, later = running_sum(u), later > 0, jnp.maximum(later, 1)
    v = jnp.where(counted, sums - u, 0)
    e = jnp.sqrt(later / (later + 1)) * (u + sums / later)
    return jnp.sum(v * v), jnp.sum(v * e), fit.ssr


@kernel
def breitung_terms(
    y: ArrayLike,
    *,
    trend: Literal["n", "c", "ct"] = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    solver: Solver = "gram",
    length: Count | None = None,
) -> UnitTerms:
    """What Breitung's test needs of one unit: the sums v e and v v over its variance."""
    series = standardize(y, length)
    check_size(series.size, pooled_length(trend, lags))
    order = lag_order(series, lags, max_lags, base_length(trend))
    choice = Choice(order.limit, 1.0)
    if order.rule is not None:
        search = adf_fit(series, trend, order, solver)
        choice = Choice(search.lags, search.conditioning)
    if trend == "ct":
        steps = detrend(series.diff(), "c")
        design = Design(steps, trend_basis(steps, "c"))
    else:
        origin = series.values[choice.lags] if trend == "c" else 0
        design = Design(series.diff(), [series.holding(series.values - origin).lagged().values])
    fit = LaggedRegression(design, order=order, solver=solver).fit(choice)
    vv, ve, ee = _forward_sums(design.response, fit) if trend == "ct" else _partialled(fit)
    terms = jnp.stack([ve, vv]) * (fit.nobs - 1).astype(ee.dtype) / ee
    return UnitTerms(studentized_sum(terms, 1), fit.lags, fit.nobs, fit.conditioning, terms)


@kernel
def breitung(
    y: ArrayLike,
    *,
    trend: Literal["n", "c", "ct"] = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    demean: bool = False,
    solver: Solver = "gram",
) -> PanelStatistic:
    """Breitung's statistic of one balanced panel. See `jaxroot.panel.breitung`."""
    unit = functools.partial(
        breitung_terms, trend=trend, lags=lags, max_lags=max_lags, solver=solver
    )
    return PanelStatistic.of(jax.vmap(unit)(by_unit(y, demean)), studentized_sum)
