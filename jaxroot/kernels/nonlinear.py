"""The KSS statistic, and its unions of rejections with the Dickey-Fuller statistic."""

from typing import Literal, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.design import Design
from jaxroot.kernels.blocks.lags import LagOrder, Lags, lag_order, length_for_lags
from jaxroot.kernels.blocks.regression import LaggedRegression, Solver
from jaxroot.kernels.blocks.series import Series, binary_magnitude, standardize
from jaxroot.kernels.blocks.tracing import Count, check_choice, kernel
from jaxroot.kernels.blocks.trends import LevelOrLine, detrend, gls_detrend, trend_terms
from jaxroot.kernels.dickey_fuller import LagStatistic

KssLags = Literal["own", "linear"]
UnionKind = Literal["mu", "tau", "four", "star"]

MEMBERS = ("df_mu", "kss_mu", "df_tau", "kss_tau")

MEMBER_POINTS = {
    0.01: (-3.424, -3.471, -3.959, -3.939),
    0.05: (-2.864, -2.935, -3.409, -3.396),
    0.10: (-2.564, -2.655, -3.122, -3.118),
}
"""The critical values of ``MEMBERS`` in Table 1 of Harvey, Leybourne and Whitehouse (2017)."""

UNIONS = {"mu": [0, 1], "tau": [2, 3], "four": [0, 1, 2, 3]}
"""The members of each union. Its statistic is on the scale of the first."""

_BASE_LENGTH = 4
_MOST_LAGS = 6


class UnionStatistic(NamedTuple):
    """A union of rejections. ``lags`` and ``nobs`` are those of the member that comes closest."""

    statistic: Array
    lags: Array
    nobs: Array
    conditioning: Array
    members: Array
    """DF and KSS on demeaned data, then DF and KSS on detrended data."""
    member_lags: Array
    trend_found: Array


def nonlinear_length(lags: Lags) -> int:
    """The shortest usable series."""
    return length_for_lags(lags, _BASE_LENGTH)


def alternatives(kind: str) -> tuple[str, ...]:
    """The unions that ``kind`` may stand for; the second, if any, where a trend is found."""
    check_choice("kind", kind, (*UNIONS, "star"))
    return ("four", "tau") if kind == "star" else (kind,)


def _design(detrended: Series, cubic: bool | Array) -> Design:
    level = detrended.lagged().values
    # The cube stays in the units of the data, so that it is taken for rounding when they are.
    weight = jnp.where(cubic, (level / binary_magnitude(level)) ** 2, 1)
    return Design(detrended.diff(), [level * weight])


def _member(
    tested: Series,
    searched: Series | None,
    cubic: bool | Array,
    order: LagOrder,
    kss_lags: str,
    solver: Solver,
) -> LagStatistic:
    """DF or KSS of detrended data, with the lags chosen on ``searched`` if that is given."""
    check_choice("kss_lags", kss_lags, ("own", "linear"))
    search = regression = LaggedRegression(_design(tested, cubic), order=order, solver=solver)
    if searched is not None or kss_lags == "linear":
        design = _design(searched or tested, kss_lags == "own" and cubic)
        search = LaggedRegression(design, order=order, solver=solver)
    fit = regression.fit(search.choose())
    return LagStatistic.of(fit.t_ratio, fit)


def _order(series: Series, lags: Lags, max_lags: int | None) -> LagOrder:
    return lag_order(series, lags, max_lags, _BASE_LENGTH, lambda length: _MOST_LAGS)


def _has_trend(series: Series) -> Array:
    """Whether BIC prefers steps with a mean to steps without."""
    steps = series.diff()
    share = jnp.sum(detrend(steps, "c").values ** 2) / jnp.sum(steps.values**2)
    return steps.n * jnp.log(share) + jnp.log(steps.n) < 0


@kernel
def kss(
    y: ArrayLike,
    *,
    trend: LevelOrLine = "c",
    lags: Lags = "maic",
    max_lags: int | None = None,
    kss_lags: KssLags = "own",
    solver: Solver = "gram",
    length: Count | None = None,
) -> LagStatistic:
    """The KSS t ratio of one series. See `jaxroot.kss`."""
    trend_terms(trend, ("c", "ct"))
    series = standardize(y, length)
    searched = gls_detrend(series, trend) if lags == "maic-gls" else None
    order = _order(series, lags, max_lags)
    return _member(detrend(series, trend), searched, True, order, kss_lags, solver)


@kernel
def union(
    y: ArrayLike,
    *,
    kind: UnionKind = "star",
    lags: Lags = "maic",
    max_lags: int | None = None,
    kss_lags: KssLags = "own",
    solver: Solver = "gram",
    length: Count | None = None,
) -> UnionStatistic:
    """A union of rejections of one series, with the published 5% weights. See `jaxroot.union`."""
    series = standardize(y, length)
    order = _order(series, lags, max_lags)

    def member(tested: Array, searched: Array | None, cubic: Array) -> LagStatistic:
        other = None if searched is None else Series(searched, series.length)
        return _member(Series(tested, series.length), other, cubic, order, kss_lags, solver)

    tested, searched = (
        jnp.stack([remove(series, trend).values for trend in ("c", "ct")])
        for remove in (detrend, gls_detrend)
    )
    grid = jax.vmap(jax.vmap(member, (None, None, 0)), (0, 0, None))(
        tested, searched if lags == "maic-gls" else None, jnp.array([False, True])
    )
    members = LagStatistic(*map(jnp.ravel, grid))

    trend_found, points = _has_trend(series), MEMBER_POINTS[0.05]
    weights = [
        [points[UNIONS[name][0]] / point * (i in UNIONS[name]) for i, point in enumerate(points)]
        for name in alternatives(kind)
    ]
    plain, trending = jnp.array([weights[0], weights[-1]], members.statistic.dtype)
    weight = jnp.where(trend_found, trending, plain)
    weighted = jnp.where(weight > 0, weight * members.statistic, jnp.inf)
    closest = jax.lax.argmin(weighted, 0, jnp.int32)
    return UnionStatistic(
        jnp.where(jnp.isnan(weighted).any(), jnp.nan, weighted[closest]),
        members.lags[closest],
        members.nobs[closest],
        jnp.min(jnp.nan_to_num(members.conditioning)),
        members.statistic,
        members.lags,
        trend_found,
    )
