"""The Zivot-Andrews statistic: one regression, updated for every break date by running sums."""

import numbers
from functools import partial
from typing import Literal, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.lags import (
    NORMAL_95,
    LagOrder,
    Lags,
    default_max_lags,
    lag_order,
    length_for_lags,
    price_of_a_lag,
)
from jaxroot.kernels.blocks.regression import Choice, Fit, LaggedRegression, Solver
from jaxroot.kernels.blocks.series import Series, following, standardize
from jaxroot.kernels.blocks.slopes import at_optimum, frozen, plain_t_ratio
from jaxroot.kernels.blocks.sums import lag_matrix, running_sum
from jaxroot.kernels.blocks.tracing import Count, check_choice, kernel
from jaxroot.kernels.blocks.trends import detrend
from jaxroot.kernels.blocks.triangular import orthogonalize, solve_lower
from jaxroot.kernels.dickey_fuller import adf_fit, base_length, dickey_fuller_design

Breaks = Literal["level", "trend", "both"]


class _Model(NamedTuple):
    dummies: int
    old_rows: int
    """The fewest rows before a break that identify its dummies."""
    new_rows: int
    early: int
    """How many dates earlier the search runs, which is the convention of statsmodels and arch."""


_MODELS = {"level": _Model(1, 1, 1, 0), "trend": _Model(1, 2, 1, 1), "both": _Model(2, 2, 2, 0)}


class BreakStatistic(NamedTuple):
    """The smallest t ratio over the break dates."""

    statistic: Array
    lags: Array
    nobs: Array
    conditioning: Array
    break_index: Array
    """The position of the last point of the old regime."""
    by_date: Array
    """The t ratio with each point as the last of the old regime; NaN where none is computed."""


def check_trim(trim: float) -> None:
    """Raise unless this share of the dates can be left out at each end."""
    if not (isinstance(trim, numbers.Real) and 0 <= trim <= 1 / 3):
        raise ValueError(f"trim must be a share of the sample from 0 to 1/3, not {trim!r}.")


def break_base_length(breaks: str, trim: float) -> int:
    """The shortest usable series without lags. Asking also checks the options."""
    check_choice("breaks", breaks, _MODELS)
    check_trim(trim)
    return base_length("ct") + _MODELS[breaks].dummies


def zivot_length(breaks: str, trim: float, lags: Lags, lag_search: str) -> int:
    """The shortest usable series. Asking also checks the options."""
    check_choice("lag_search", lag_search, ("once", "each"))
    if lag_search == "each" and str(lags).startswith("maic"):
        raise ValueError(f"lag_search='each' has no lags={lags!r}; use 'tstat', 'aic' or 'bic'.")
    return length_for_lags(lags, break_base_length(breaks, trim))


def _lag_order(
    series: Series, breaks: str, trim: float, lags: Lags, max_lags: int | None
) -> LagOrder:
    base, model = break_base_length(breaks, trim), _MODELS[breaks]

    def leaving_room(length: int) -> int:
        return min(default_max_lags(length), int(length * trim) - model.early - model.old_rows)

    return lag_order(series, lags, max_lags, base, leaving_room)


class _Products(NamedTuple):
    """Inner products of the dummies of every date with an orthonormal basis: (basis, dates).

    The basis is the lags, the level and the response, each cleared of the trend and of those
    before it.
    """

    step: Array
    ramp: Array
    pull: Array
    """The response's loading on the level, relative to its residual."""


def _dummy_products(series: Series, fit: Fit) -> _Products:
    width = len(fit.lower)
    cap = width - 4
    trend_first = jnp.array([cap, cap + 1, *range(cap), cap + 2, cap + 3], jnp.int32)
    diagonal = jnp.diagonal(fit.lower)[trend_first]
    lower = orthogonalize(fit.lower[trend_first], jnp.where(diagonal > 0, 0 * diagonal, jnp.inf))
    weights = solve_lower(lower, jnp.eye(width, dtype=lower.dtype)[trend_first])[2:]

    def summed(columns: Array) -> Array:
        return jnp.pad(jax.vmap(running_sum)(columns[:, : series.size - 1]), ((0, 0), (1, 0)))

    def in_basis(sums: Array) -> Array:
        # The sums of a lag are those of the response, shifted.
        return weights @ jnp.concatenate([lag_matrix(sums[-1], cap)[1:], sums])

    design = dickey_fuller_design(detrend(series, "ct"), "ct")
    sums = summed(jnp.stack([*design.columns, design.response.values]))
    once, twice = in_basis(sums), in_basis(summed(sums))
    # The basis is orthogonal to the trend, so its sums after a date follow from those before it,
    # which start at the first row of the regression.
    first = series.length - 1 - fit.nobs
    elapsed = (series.dates - first).astype(lower.dtype)
    ramp = twice - twice[:, first, None] - elapsed * once[:, first, None]
    return _Products(once[:, first, None] - once, ramp, lower[-1, -2] / lower[-1, -1])


def _dummy_moments(old: Array, new: Array) -> tuple[Array, Array, Array]:
    """Step by step, step by ramp and ramp by ramp, once a constant and a trend are taken out.

    These closed forms lose no digits when one regime has far fewer rows than the other.
    """
    n = old + new
    balance, spread = old * new / n, n**2 - 1
    bent = balance * ((old - 1) * (new + 1) / spread)
    return (
        balance * (1 - 3 * old * new / spread),
        bent * (old + 1 - new) / 2,
        bent * (2 * old * new + old - new + 1) / 6,
    )


def _loadings(products: _Products, old: Array, new: Array, breaks: str) -> list[Array]:
    """For each dummy, the loadings (2, dates) of the level and the response on it.

    The dummy is first cleared of the trend, the lags and the other dummy, and given unit length.
    Where nothing is left of it, the loadings are NaN.
    """
    tolerance = float(jnp.finfo(old.dtype).eps) ** (2 / 3)

    def cleared(a: Array, b: Array, moment: Array) -> Array:
        return moment - jnp.sum(a[:-2] * b[:-2], axis=0)

    def unit(loading: Array, square: Array, whole: Array) -> Array:
        return loading / jnp.sqrt(jnp.where(square > tolerance * whole, square, jnp.nan))

    step_step, step_ramp, ramp_ramp = _dummy_moments(old, new)
    step, ramp, _ = products
    if breaks == "level":
        return [unit(step[-2:], cleared(step, step, step_step), step_step)]
    ramp_left = cleared(ramp, ramp, ramp_ramp)
    if breaks == "trend":
        return [unit(ramp[-2:], ramp_left, ramp_ramp)]
    step_left, shared = cleared(step, step, step_step), cleared(step, ramp, step_ramp)
    slope = shared / step_left
    return [
        unit(step[-2:], step_left, step_step),
        unit(ramp[-2:] - slope * step[-2:], ramp_left - slope * shared, ramp_ramp),
    ]


class _ByDate(NamedTuple):
    """The regression with each date as the break."""

    t_ratio: Array
    ssr: Array
    candidate: Array
    conditioning: Array


def _with_dummies(series: Series, fit: Fit, breaks: str, trim: float) -> _ByDate:
    model, dtype = _MODELS[breaks], series.values.dtype
    new = series.length - 1 - series.dates
    old = fit.nobs - new
    trimmed = following(lambda length: int(length * trim), series)
    candidate = (
        (series.dates >= trimmed - model.early)
        & (new >= trimmed + model.early)
        & (old >= model.old_rows)
        & (new >= model.new_rows)
    )
    products = _dummy_products(series, fit)
    loadings = _loadings(products, old.astype(dtype), new.astype(dtype), breaks)
    level, response = jnp.stack(loadings, axis=1)
    level_left, cross = 1 - jnp.sum(level**2, axis=0), -jnp.sum(level * response, axis=0)
    ssr = 1 - jnp.sum(response**2, axis=0) - cross**2 / level_left
    freedom = fit.freedom - model.dummies
    t_ratio = (products.pull * level_left + cross) * jnp.sqrt(freedom / (level_left * ssr))

    tolerance = float(jnp.finfo(dtype).eps) ** (2 / 3)
    candidate &= level_left > tolerance
    unexplained = jnp.min(jnp.where(candidate, jnp.minimum(ssr, level_left), 1))
    by_date = jnp.where(candidate & (unexplained > tolerance) & (freedom > 0), t_ratio, jnp.nan)
    return _ByDate(by_date, ssr * fit.ssr, candidate, fit.conditioning * unexplained)


def _least(found: _ByDate) -> Array:
    return jax.lax.argmin(jnp.where(found.candidate, found.t_ratio, jnp.inf), 0, jnp.int32)


def search_breaks(series: Series, fit: Fit, breaks: str, trim: float) -> BreakStatistic:
    """Add the dummies of every date to ``fit``, the ADF regression with a constant and a trend."""
    index = _least(found := _with_dummies(series, fit, breaks, trim))
    by_date = found.t_ratio
    return BreakStatistic(by_date[index], fit.lags, fit.nobs, found.conditioning, index, by_date)


def _search_each(
    series: Series, order: LagOrder, breaks: str, trim: float, solver: Solver
) -> BreakStatistic:
    """Choose the lags at each date, with its dummies in the regression."""
    design, rule = dickey_fuller_design(detrend(series, "ct"), "ct"), order.rule
    regression = LaggedRegression(design, order=order, solver=solver)
    orders = jnp.minimum(jnp.arange(order.cap + 1, dtype=jnp.int32), order.limit)

    def fitted(rows: Array) -> _ByDate:
        return _with_dummies(series, regression.fit(Choice(rows[0], 1.0), rows[1]), breaks, trim)

    # The t rule drops the last lag on an order's own rows; a criterion compares on the fewest.
    rivals = (
        (jnp.maximum(orders - 1, 0), orders)
        if rule == "tstat"
        else (orders, orders.max() + 0 * orders)
    )
    both = jax.lax.map(fitted, jnp.hstack([jnp.stack([orders, orders]), jnp.stack(rivals)]).T)
    own, rival = (jax.tree.map(lambda x, i=i: jnp.split(x, 2)[i], both) for i in (0, 1))
    lags, usable = orders[:, None].astype(series.n.dtype), ~jnp.isnan(own.t_ratio)
    if rule == "tstat":
        freedom = series.n - base_length("ct") + 1 - _MODELS[breaks].dummies - 2 * lags
        significant = (rival.ssr / own.ssr - 1) * freedom >= NORMAL_95**2
        chosen = jnp.max(jnp.where(usable & significant, orders[:, None], 0), axis=0)
    else:
        rows = series.n - 1 - lags.max()
        criterion = jnp.log(rival.ssr) + lags * price_of_a_lag(str(rule), rows) / rows
        usable &= ~jnp.isnan(rival.t_ratio)
        chosen = jax.lax.argmin(jnp.where(usable, criterion, jnp.inf), 0, jnp.int32)
    by_date = jnp.take_along_axis(own.t_ratio, chosen[None], 0)[0]
    index = _least(own._replace(t_ratio=by_date, candidate=own.candidate[0]))
    nobs = jnp.asarray(series.length - 1 - chosen[index], jnp.int32)
    return BreakStatistic(
        by_date[index], chosen[index], nobs, both.conditioning.min(), index, by_date
    )


def _at_break(breaks: str, cap: int, series: Series, lags: Array, index: Array) -> Array:
    rows = series.diff().dates
    dummies = {"level": rows >= index, "trend": jnp.maximum(rows + 1 - index, 0)}
    columns = [rows**0, rows, *(x for name, x in dummies.items() if breaks in (name, "both"))]
    return plain_t_ratio(series, columns, cap, lags, (rows >= lags) & (rows < series.length - 1))


@kernel
def zivot_andrews(
    y: ArrayLike,
    *,
    breaks: Breaks = "level",
    trim: float = 0.15,
    lags: Lags = "aic",
    max_lags: int | None = None,
    lag_search: Literal["once", "each"] = "once",
    solver: Solver = "gram",
    length: Count | None = None,
) -> BreakStatistic:
    """The Zivot-Andrews statistic of one series. See `jaxroot.zivot_andrews`."""
    series = standardize(y, length)
    order, fixed = _lag_order(series, breaks, trim, lags, max_lags), frozen(series)
    zivot_length(breaks, trim, lags, lag_search)
    if lag_search == "each" and order.rule:
        found = _search_each(fixed, order, breaks, trim, solver)
    else:
        found = search_breaks(fixed, adf_fit(fixed, "ct", order, solver), breaks, trim)
    winner = partial(_at_break, breaks, order.cap), series, found.lags, found.break_index
    return found._replace(statistic=at_optimum(found.statistic, *winner))
