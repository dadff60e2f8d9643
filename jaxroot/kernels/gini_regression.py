"""The Gini regression slope, its exact jackknife, and the Gini Dickey-Fuller statistic."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.branching import only_if
from jaxroot.kernels.blocks.indexing import take
from jaxroot.kernels.blocks.lags import LagOrder, Lags, lag_order
from jaxroot.kernels.blocks.moving import moving_average
from jaxroot.kernels.blocks.ranks import Ranking, rank, rounding_slack
from jaxroot.kernels.blocks.regression import Solver
from jaxroot.kernels.blocks.series import Series, padded, rounding_floor, standardize, window
from jaxroot.kernels.blocks.sums import running_sum
from jaxroot.kernels.blocks.tracing import Count, kernel
from jaxroot.kernels.dickey_fuller import adf_fit, base_length

GINI_LENGTH = base_length("c")
"""The shortest usable series without lags."""


class GiniStatistic(NamedTuple):
    """The Gini Dickey-Fuller statistic ``gamma / std_error``, and the Gini autoregressions."""

    statistic: Array
    lags: Array
    nobs: Array
    conditioning: Array
    gamma: Array
    std_error: Array
    phi_g1: Array
    phi_g2: Array


def rank_levels(x: Series) -> Ranking:
    """Rank values in standard units, tying those that differ only by rounding."""
    return rank(x, rounding_slack(jnp.ones((), x.values.dtype)))


def _in_order(ranking: Ranking, z: Array) -> list[Array]:
    """The ranked values and ``z`` by place, each less its middle so a level costs no digits."""
    frame = ranking.centred
    return [
        frame.holding(ordered - ordered[frame.length // 2]).values
        for ordered in (ranking.values, ranking.sort(z))
    ]


def gini_slope(x: Series, z: Array) -> Array:
    """``cov(z, rank x) / cov(x, rank x)``."""
    ranking = rank_levels(x)
    ranks, (regressor, response) = ranking.centred.values, _in_order(ranking, z)
    return jnp.sum(ranks * response) / jnp.sum(ranks * regressor)


def gini_jackknife(x: Series, z: Array) -> tuple[Array, Array]:
    """The Gini slope and its delete-one standard error, in O(T log T); NaN for an exact fit.

    Both sums in the slope run over pairs, ``sign(x[i] - x[j]) (v[i] - v[j])``. Deleting a point
    and ranking afresh therefore takes out just its own pairs, and running sums give those.
    """
    ranking = rank_levels(x)
    ranks, (regressor, response) = ranking.centred.values, _in_order(ranking, z)
    spread = jnp.sum(ranks * regressor)
    slope = jnp.sum(ranks * response) / spread
    residuals = response - slope * regressor

    largest_tie = jnp.max(ranking.through - ranking.below)

    def own_pairs(v: Array) -> Array:
        sums = jnp.pad(running_sum(v), (1, 0))

        def around_ties(_: Array) -> Array:
            return take(sums, ranking.through) + take(sums, ranking.below)

        return ranks * v + sums[-1] - only_if(largest_tie > 1, around_ties, sums[1:] + sums[:-1])

    shifts = x.holding(own_pairs(residuals) / (spread - own_pairs(regressor))).values
    deviations = x.holding(shifts - jnp.sum(shifts) / x.n).values
    error = jnp.sqrt((x.n - 1) / x.n * jnp.sum(deviations**2))
    always_varies = largest_tie < x.length - 1
    noisy = jnp.sum(residuals**2) > rounding_floor(x.length, error.dtype)
    return slope, jnp.where(always_varies & noisy, error, jnp.nan)


def gini_dickey_fuller(series: Series, order: LagOrder, solver: Solver = "gram") -> GiniStatistic:
    """The statistic of a series in standard units, or of residuals in the units of their data."""
    level, change = series.lagged(), series.diff().values
    x, z, lags, conditioning = level, change, jnp.int32(0), jnp.ones((), change.dtype)
    if order.cap > 0:
        fit = adf_fit(series, "c", order, solver)
        lags, conditioning = fit.lags, fit.conditioning
        x = padded(window(level.values, lags, level.size), level.length - lags)
        z = window(moving_average(-fit.coefficients[: order.cap], change), lags, level.size)
    gamma, error = gini_jackknife(x, z)

    def slope_on(values: Array) -> Array:
        return gini_slope(Series(values, level.length), change)

    if order.cap > 0:  # as one batch, the two rankings are compiled once
        forward, backward = jax.vmap(slope_on)(jnp.stack([level.values, series.values[1:]]))
    else:
        forward, backward = gamma, slope_on(series.values[1:])
    return GiniStatistic(
        jnp.where(series.length >= GINI_LENGTH + 2 * lags, gamma / error, jnp.nan),
        lags,
        jnp.asarray(x.length, jnp.int32),
        conditioning,
        gamma,
        error,
        1 + forward,
        1 - backward,
    )


@kernel
def gini(
    y: ArrayLike,
    *,
    lags: Lags = "maic",
    max_lags: int | None = None,
    solver: Solver = "gram",
    length: Count | None = None,
) -> GiniStatistic:
    """The Gini Dickey-Fuller statistic of one series. See `jaxroot.gini`."""
    series = standardize(y, length)
    return gini_dickey_fuller(series, lag_order(series, lags, max_lags, GINI_LENGTH), solver)
