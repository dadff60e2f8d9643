"""Deterministic terms, and their removal by OLS or GLS."""

from collections.abc import Collection
from typing import Literal

import jax.numpy as jnp
from jax import Array

from jaxroot.kernels.blocks.series import Series
from jaxroot.kernels.blocks.tracing import check_choice

Trend = Literal["n", "c", "ct", "ctt"]
LevelOrLine = Literal["c", "ct"]

TRENDS = ("n", "c", "ct", "ctt")

GLS_CBAR = {"c": -7.0, "ct": -13.5}
"""The local alternatives of Elliott, Rothenberg and Stock (1996)."""


def trend_terms(trend: str, allowed: Collection[str] = TRENDS) -> int:
    """The number of deterministic terms in ``trend``, which must be one of ``allowed``."""
    check_choice("trend", trend, allowed)
    return TRENDS.index(trend)


def trend_basis(series: Series, trend: str) -> list[Array]:
    """Polynomials in time that span ``trend``, orthogonal over the series and zero after it."""
    n = series.n
    time = (series.dates.astype(n.dtype) - (n - 1) / 2) / n
    terms = [jnp.ones_like(time), time, time**2 - (1 - 1 / n**2) / 12]
    return [series.holding(term).values for term in terms[: trend_terms(trend)]]


def detrend(series: Series, trend: str) -> Series:
    """The residuals of a least-squares fit of ``trend``."""
    if trend_terms(trend) == 0:
        return series
    # Taking out a distant level by subtraction is exact; taking it out by a mean is not.
    values = series.values - series.values[0]
    for term in trend_basis(series, trend):
        values -= term * (jnp.sum(term * values) / jnp.sum(term * term))
    return series.holding(values)


def quasi_difference(series: Series, cbar: float) -> Array:
    """``y[t] - (1 + cbar / T) y[t-1]``, with the first point kept in levels."""
    before = jnp.pad(series.values[:-1], (1, 0))
    return series.holding(series.values - (1 + cbar / series.n) * before).values


def gls_detrend(series: Series, trend: str, cbar: float | None = None) -> Series:
    """The series less the trend fitted to its quasi-differences (default: at ``GLS_CBAR``)."""
    trend_terms(trend, GLS_CBAR)
    cbar = GLS_CBAR[trend] if cbar is None else cbar

    def without(x: Array, term: Array) -> Array:
        filtered_x, filtered = (quasi_difference(Series(v, series.length), cbar) for v in (x, term))
        return x - term * (jnp.sum(filtered * filtered_x) / jnp.sum(filtered * filtered))

    constant, *slopes = trend_basis(series, trend)
    values = without(detrend(series, "c").values, constant)
    for slope in slopes:
        values = without(values, without(slope, constant))
    return Series(values, series.length)
