"""The augmented Dickey-Fuller statistic, on raw and on GLS-detrended data."""

from typing import Literal, NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.design import Design
from jaxroot.kernels.blocks.lags import LagOrder, Lags, lag_order, length_for_lags
from jaxroot.kernels.blocks.regression import Choice, Fit, LaggedRegression, Solver
from jaxroot.kernels.blocks.series import Series, standardize
from jaxroot.kernels.blocks.tracing import Count, check_choice, check_size, kernel
from jaxroot.kernels.blocks.trends import (
    GLS_CBAR,
    Trend,
    detrend,
    gls_detrend,
    trend_basis,
    trend_terms,
)

PhiKind = Literal["phi1", "phi2", "phi3"]
_PHI = {"phi1": ("c", 2), "phi2": ("ct", 3), "phi3": ("ct", 2)}
"""The trend of each one's regression, and how many of its last columns are tested."""


class LagStatistic(NamedTuple):
    """A statistic that comes from a regression with lags."""

    statistic: Array
    lags: Array
    nobs: Array
    conditioning: Array

    @classmethod
    def of(cls, statistic: Array, fit: Fit) -> "LagStatistic":
        """A statistic together with the facts of its regression."""
        return cls(statistic, fit.lags, fit.nobs, fit.conditioning)


def base_length(trend: str) -> int:
    """The shortest series that leaves a Dickey-Fuller regression without lags a residual."""
    return 3 + trend_terms(trend)


def adf_length(trend: str, lags: Lags) -> int:
    """The shortest series for the regression with these lags."""
    return length_for_lags(lags, base_length(trend))


def dickey_fuller_design(series: Series, trend: str = "n") -> Design:
    """Differences on the deterministic terms and the lagged level."""
    level = series.lagged()
    gains = (*(0, None, None)[: trend_terms(trend)], 1)
    return Design(series.diff(), [*trend_basis(level, trend), level.values], gains)


def choose_on_detrended(series: Series, trend: str, order: LagOrder, solver: Solver) -> Choice:
    """Choose the lags with no deterministic terms in the regression.

    The trend is removed first, by GLS for ``"maic-gls"`` (Ng and Perron 2001) and otherwise by OLS
    (Perron and Qu 2007).
    """
    if order.rule is None:
        return Choice(order.limit, 1.0)
    by_gls = order.rule == "maic-gls" and trend != "n"
    if by_gls and trend not in GLS_CBAR:
        raise ValueError(f"lags='maic-gls' is not defined for trend={trend!r}; use lags='maic'.")
    design = dickey_fuller_design((gls_detrend if by_gls else detrend)(series, trend))
    return LaggedRegression(design, order=order, solver=solver).choose()


def adf_fit(
    series: Series, trend: str, order: LagOrder, solver: Solver, removed: str | None = None
) -> Fit:
    """The augmented Dickey-Fuller regression at the order that its rule chooses.

    The trend, or only its part ``removed``, is taken out first. That leaves the t ratio as it is
    and keeps the columns far from collinear.
    """
    design = dickey_fuller_design(detrend(series, removed or trend), trend)
    regression = LaggedRegression(design, order=order, solver=solver)
    if order.rule in ("maic", "maic-gls"):
        return regression.fit(choose_on_detrended(series, trend, order, solver))
    return regression.fit()


def detrended_fit(
    detrended: Series, series: Series, trend: str, order: LagOrder, solver: Solver
) -> Fit:
    """The regression of ``detrended`` with no deterministic terms, lags chosen on ``series``."""
    # The t rule on detrended data follows arch, which does not correct for degrees of freedom.
    search = order._replace(rule="tstat-ml") if order.rule == "tstat" else order
    regression = LaggedRegression(dickey_fuller_design(detrended), order=order, solver=solver)
    return regression.fit(choose_on_detrended(series, trend, search, solver))


@kernel
def adf(
    y: ArrayLike,
    *,
    trend: Trend = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    solver: Solver = "gram",
    length: Count | None = None,
) -> LagStatistic:
    """The augmented Dickey-Fuller t ratio of one series. See `jaxroot.adf`."""
    series = standardize(y, length)
    fit = adf_fit(series, trend, lag_order(series, lags, max_lags, base_length(trend)), solver)
    return LagStatistic.of(fit.t_ratio, fit)


def phi_length(kind: str, lags: Lags) -> int:
    """The shortest usable series. Asking also checks the options."""
    check_choice("kind", kind, _PHI)
    return adf_length(_PHI[kind][0], lags)


@kernel
def adf_phi(
    y: ArrayLike,
    *,
    kind: PhiKind = "phi3",
    lags: Lags = "aic",
    max_lags: int | None = None,
    solver: Solver = "gram",
    length: Count | None = None,
) -> LagStatistic:
    """An F statistic of the ADF regression of one series. See `jaxroot.adf_phi`."""
    series = standardize(y, length)
    check_size(series.size, phi_length(kind, lags))
    trend, tested = _PHI[kind]
    order = lag_order(series, lags, max_lags, base_length(trend))
    # Under the null of phi1 and phi2 there is no drift, so no line may be taken out first.
    fit = adf_fit(series, trend, order, solver, removed="ct" if kind == "phi3" else "c")
    return LagStatistic.of(jnp.mean(fit.lower[-1, -1 - tested : -1] ** 2) / fit.variance, fit)


def dfgls_length(trend: str, lags: Lags, max_lags: int | None, convention: str | None) -> int:
    """The shortest usable series. Asking also checks the options."""
    check_choice("convention", convention, (None, "stata"))
    lost = max(0, (max_lags or 0) - lags) if convention and isinstance(lags, int) else 0
    return adf_length(trend, lags) + lost


def _on_common_rows(detrended: Series, order: LagOrder, most: int | None, solver: Solver) -> Fit:
    """As Stata does it: every order from 1 on the rows of the largest, and no second fit."""
    choice = None
    if order.rule is None:
        choice, widest = Choice(order.cap, 1.0), max(order.cap, most or 0)
        order = LagOrder(None, widest, widest)
    regression = LaggedRegression(dickey_fuller_design(detrended), order=order, solver=solver)
    return regression.fit(choice or regression.choose(jnp.minimum(order.limit, 1)), order.limit)


@kernel
def dfgls(
    y: ArrayLike,
    *,
    trend: Trend = "c",
    lags: Lags = "maic",
    max_lags: int | None = None,
    convention: Literal["stata"] | None = None,
    solver: Solver = "gram",
    length: Count | None = None,
) -> LagStatistic:
    """The DF-GLS t ratio of one series. See `jaxroot.dfgls`."""
    series = standardize(y, length)
    detrended = gls_detrend(series, trend)
    order = lag_order(series, lags, max_lags, base_length(trend))
    check_size(series.size, dfgls_length(trend, lags, max_lags, convention))
    if convention:
        fit = _on_common_rows(detrended, order, max_lags, solver)
    else:
        fit = detrended_fit(detrended, series, trend, order, solver)
    return LagStatistic.of(fit.t_ratio, fit)
