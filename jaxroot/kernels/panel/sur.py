"""Lopez's (2004) DF-GLS-SUR statistic, and the ADF-SUR statistic that it improves on."""

from functools import partial
from typing import Literal, NamedTuple, get_args

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.branching import largest_in_batch, largest_in_vmap
from jaxroot.kernels.blocks.lags import LagOrder, Lags, lag_order
from jaxroot.kernels.blocks.moving import moving_average
from jaxroot.kernels.blocks.regression import Choice, Fit, LaggedRegression
from jaxroot.kernels.blocks.series import Series, binary_magnitude, padded, standardize
from jaxroot.kernels.blocks.tracing import check_choice, check_count, kernel
from jaxroot.kernels.blocks.trends import GLS_CBAR, LevelOrLine, detrend, gls_detrend, trend_terms
from jaxroot.kernels.blocks.triangular import coefficients
from jaxroot.kernels.dickey_fuller import (
    adf_length,
    base_length,
    choose_on_detrended,
    dickey_fuller_design,
)
from jaxroot.kernels.panel.system import Estimate, System, gls_step
from jaxroot.kernels.panel.units import by_unit, detrend_rows

FirstStep = Literal["unit", "pooled", "null"]
UnitLags = Lags | tuple[int, ...]

_USUAL_LAGS, _WORTH_A_BRANCH = 3, 2**20
"""A search keeps few lags. Room for just those is compiled too, if it spares so many points."""


class SurStatistic(NamedTuple):
    """The t ratio of the common root. ``nobs`` counts the dates that all equations use."""

    statistic: Array
    lags: Array
    nobs: Array
    conditioning: Array
    unit_statistics: Array
    root: Array
    std_error: Array


def _longest(lags: UnitLags) -> Lags:
    return max(check_count("lags", k) for k in lags) if isinstance(lags, tuple) else lags


def sur_length(trend: str, lags: UnitLags) -> int:
    """The shortest usable panel of one unit."""
    trend_terms(trend, GLS_CBAR)
    return adf_length(trend, _longest(lags))


def most_units(length: int, trend: str, lags: UnitLags) -> int:
    """The most units whose covariance can be estimated. A search can fall back on no lags."""
    longest = _longest(lags)
    return length - 1 - trend_terms(trend) - (0 if isinstance(longest, str) else longest)


def _order(units: Array, trend: str, lags: UnitLags, max_lags: int | None) -> LagOrder:
    count, length = units.shape
    sur_length(trend, lags)
    if isinstance(lags, tuple) and len(lags) != count:
        raise ValueError(f"lags has {len(lags)} entries for {count} units; give one for each.")
    spare = most_units(length, trend, lags) - count
    if spare < 0:
        raise ValueError(
            f"{length} dates allow a SUR test of at most {count + spare} units, not {count}; "
            "use fewer units or lags, or cips."
        )
    order = lag_order(padded(units[0]), _longest(lags), max_lags, base_length(trend))
    # One long lag shortens the sample of every unit, which must keep a date for each unit.
    cap = order.cap if order.rule is None else min(order.cap, spare)
    return LagOrder(order.rule, cap, cap)


def unit_fits(
    units: Array, trend: str, lags: UnitLags, max_lags: int | None, gls: bool
) -> tuple[Array, Fit, int]:
    """The detrended units, their separate regressions on the common sample, and the lag limit."""
    order = _order(units, trend, lags, max_lags)
    own_search = order.rule == "maic-gls" if gls else order.rule not in ("maic", "maic-gls")

    def fit(values: Array, given: Array | None) -> tuple[Array, Fit]:
        series = standardize(values)
        x: Series = (gls_detrend if gls else detrend)(series, trend)
        regression = LaggedRegression(dickey_fuller_design(x, "n" if gls else trend), order=order)
        if given is not None:
            choice = Choice(given, 1.0)
        elif own_search:
            choice = regression.choose()
        else:
            choice = choose_on_detrended(series, trend, order, "gram")
        first = order.limit if order.rule is None else largest_in_vmap(choice.lags)
        return x.values, regression.fit(choice, first)

    given = jnp.array(lags, jnp.int32) if isinstance(lags, tuple) else None
    return *jax.vmap(fit)(units, given), order.cap


def _first_slopes(fits: Fit, units: Array, first_step: str) -> Array:
    """The coefficient of the level in each unit's first fit."""
    level, cross = fits.lower[:, -2, -2], fits.lower[:, -1, -2]
    if first_step != "pooled":
        return cross / level if first_step == "unit" else jnp.zeros_like(level)
    scales = jax.vmap(binary_magnitude)(units)
    weighted = level * (scales / scales.max()) ** 2
    return jnp.full_like(level, (weighted @ cross) / (weighted @ level))


def _lag_weights(lower: Array, slope: Array) -> Array:
    """A unit's other coefficients when that of its level is held at ``slope``."""
    return coefficients(lower[:-1, :-1].at[-1].set(lower[-1, :-1] - slope * lower[-2, :-1]))


def _sur(
    y: ArrayLike,
    trend: str,
    lags: UnitLags,
    max_lags: int | None,
    first_step: str,
    steps: int,
    gls: bool,
) -> SurStatistic:
    check_choice("first_step", first_step, get_args(FirstStep))
    units, terms = by_unit(y), "n" if gls else trend
    x, fits, cap = unit_fits(units, trend, lags, max_lags, gls)
    slopes = _first_slopes(fits, units, first_step)
    rows = jnp.arange(x.shape[1] - 1, dtype=jnp.int32) >= fits.lags.max()
    net = jnp.diff(x)
    if cap > 0:
        net = jax.vmap(moving_average)(-jax.vmap(_lag_weights)(fits.lower, slopes)[:, :cap], net)
    first = detrend_rows(net - slopes[:, None] * x[:, :-1], rows, terms)

    def solved(room: int) -> Estimate:
        system = System.of(x, fits.lags, cap, room, not isinstance(lags, str), terms)
        estimate = gls_step(system, first)
        if check_count("steps", steps, 1) == 1:
            return estimate
        return lax.fori_loop(1, steps, lambda _, e: gls_step(system, e.residuals), estimate)

    most, usual = sum(lags) if isinstance(lags, tuple) else cap * len(x), _USUAL_LAGS * len(x)
    if isinstance(lags, str) and (most - usual) * x.shape[1] > _WORTH_A_BRANCH:
        is_usual = largest_in_batch(fits.lags.sum(dtype=jnp.int32)) <= usual
        estimate = lax.cond(is_usual, partial(solved, usual), partial(solved, most))
    else:
        estimate = solved(most)

    ratios = jax.vmap(lambda fit: fit.t_ratio)(fits)
    slope = jnp.where(jnp.isnan(ratios).any(), jnp.nan, estimate.slope)
    conditioning = jnp.minimum(fits.conditioning.min(), estimate.conditioning)
    error = estimate.std_error
    return SurStatistic(
        slope / error, fits.lags, rows.sum(dtype=jnp.int32), conditioning, ratios, 1 + slope, error
    )


@kernel
def dfgls_sur(
    y: ArrayLike,
    *,
    trend: LevelOrLine = "c",
    lags: UnitLags = "maic-gls",
    max_lags: int | None = None,
    first_step: FirstStep = "unit",
    steps: int = 1,
) -> SurStatistic:
    """The DF-GLS-SUR statistic of one balanced panel. See `jaxroot.panel.dfgls_sur`."""
    return _sur(y, trend, lags, max_lags, first_step, steps, gls=True)


@kernel
def adf_sur(
    y: ArrayLike,
    *,
    trend: LevelOrLine = "c",
    lags: UnitLags = "tstat",
    max_lags: int | None = None,
    first_step: FirstStep = "unit",
    steps: int = 1,
) -> SurStatistic:
    """The ADF-SUR statistic of one balanced panel. See `jaxroot.panel.adf_sur`."""
    return _sur(y, trend, lags, max_lags, first_step, steps, gls=False)
