"""Unit root statistics of the residuals of a cointegrating regression.

Each kernel takes one system of shape (T, 1 + k): ``y``, then its k regressors.
"""

from typing import Literal, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.blocks.lags import LagOrder, Lags, lag_order
from jaxroot.kernels.blocks.regression import Solver
from jaxroot.kernels.blocks.series import Series, binary_magnitude, padded, rounding_floor
from jaxroot.kernels.blocks.tracing import Count, as_float, check_choice, check_count, kernel
from jaxroot.kernels.blocks.trends import Trend, detrend
from jaxroot.kernels.blocks.triangular import coefficients, orthogonalize
from jaxroot.kernels.dickey_fuller import adf_fit, base_length
from jaxroot.kernels.gini_regression import GINI_LENGTH, gini_dickey_fuller, rank_levels
from jaxroot.kernels.persistence import periods_to_halve
from jaxroot.kernels.phillips import phillips_regression


class Relation(NamedTuple):
    """A cointegrating regression. Its residuals are NaN if it is singular or fits exactly."""

    residuals: Series
    """In the standard units of ``y``."""
    slopes: Array
    """In the units of the data."""
    conditioning: Array

    @property
    def half_life(self) -> Array:
        """The periods in which a first-order autoregression of the residuals halves a shock."""
        before = self.residuals.lagged().values
        return periods_to_halve(jnp.sum(before * self.residuals.values[1:]) / jnp.sum(before**2))


class ResidualLagStatistic(NamedTuple):
    """A statistic from a regression with lags on the residuals of a cointegrating regression."""

    statistic: Array
    lags: Array
    nobs: Array
    conditioning: Array
    slopes: Array
    half_life: Array


class ResidualBandwidthStatistic(NamedTuple):
    """A statistic of those residuals that is scaled by a long-run variance."""

    statistic: Array
    bandwidth: Array
    nobs: Array
    conditioning: Array
    slopes: Array
    half_life: Array


class _System(NamedTuple):
    """The regressors and then ``y``, as detrended rows in standard units."""

    rows: Array
    units: Array
    length: Count

    @classmethod
    def of(cls, data: ArrayLike, trend: str, length: Count | None) -> "_System":
        data = as_float(data, 2)
        if data.shape[1] < 2:
            raise ValueError(f"A system needs y and a regressor in its columns, not {data.shape}.")

        def prepare(column: Array) -> tuple[Array, Array]:
            series = padded(column, length)
            unit = binary_magnitude(series.values)
            series = series.holding(series.values / unit)
            if trend == "n":  # with any other trend, nothing is left of a constant
                changes = jnp.sum(series.diff().values ** 2)
                varies = changes > rounding_floor(series.length, changes.dtype)
                return jnp.where(varies, series.values, 0), unit
            return detrend(series, trend).values, unit

        rows, units = jax.vmap(prepare)(jnp.roll(data.T, -1, axis=0))
        return cls(rows, units, padded(rows[0], length).length)

    def factor(self, rows: Array) -> tuple[Array, Array]:
        """The triangular factor of some rows, and the share of its length that each one keeps."""
        sizes = jnp.sum(rows**2, axis=1)
        tolerance = float(jnp.finfo(rows.dtype).eps) ** (5 / 4)
        floors = jnp.maximum(tolerance * sizes, rounding_floor(self.length, rows.dtype))
        lower = orthogonalize(rows, floors)
        return lower, jnp.diagonal(lower) / jnp.sqrt(sizes)

    def relation(self, slopes: Array, conditioning: Array) -> Relation:
        residuals = self.rows[-1] - jnp.sum(slopes[:, None] * self.rows[:-1], axis=0)
        # A regressor's rounding reaches the residuals in proportion to its slope.
        rounding = rounding_floor(self.length, slopes.dtype) * (1 + jnp.sum(slopes**2))
        sound = (conditioning > 0) & (jnp.sum(residuals**2) > rounding)
        return Relation(
            Series(jnp.where(sound, residuals, jnp.nan), self.length),
            slopes * (self.units[-1] / self.units[:-1]),
            conditioning,
        )


def least_squares_relation(data: ArrayLike, trend: str, length: Count | None) -> Relation:
    """Regress the first column on the others and the trend."""
    system = _System.of(data, trend, length)
    lower, shares = system.factor(system.rows)
    return system.relation(coefficients(lower), jnp.min(shares))


def gini_relation(data: ArrayLike, length: Count | None) -> Relation:
    """The same with a constant, and with the ranks of the regressors as their instruments."""
    system = _System.of(data, "c", length)

    def ranks(regressor: Array) -> Array:
        ranking = rank_levels(Series(regressor, system.length))
        return ranking.by_date(ranking.centred.values / ranking.centred.n).values

    # Each instrument gives one equation, and least squares solves as many as it has unknowns.
    lower, shares = system.factor(system.rows @ jax.vmap(ranks)(system.rows[:-1]).T)
    conditioning = jnp.minimum(jnp.min(shares[:-1]), jnp.min(system.factor(system.rows)[1]))
    return system.relation(coefficients(lower), conditioning)


def residual_adf(relation: Relation, order: LagOrder, solver: Solver) -> ResidualLagStatistic:
    """The Dickey-Fuller t ratio of the residuals, with no deterministic terms."""
    fit = adf_fit(relation.residuals, "n", order, solver)
    conditioning = jnp.minimum(fit.conditioning, relation.conditioning)
    return ResidualLagStatistic(
        fit.t_ratio, fit.lags, fit.nobs, conditioning, relation.slopes, relation.half_life
    )


def ouliaris_statistic(
    kind: str, net_slope: Array, level_ss: Array, long_run: Array, n: Array
) -> Array:
    """Z of n residuals, from the slope of their changes on their level less its bias."""
    # Phillips and Ouliaris divide their sums by T, where Phillips and Perron count the rows.
    return net_slope * (n if kind == "rho" else jnp.sqrt(level_ss / long_run * n / (n - 1)))


def residual_phillips(
    relation: Relation, kind: str, bandwidth: Bandwidth
) -> ResidualBandwidthStatistic:
    """The Phillips-Ouliaris Z of the residuals."""
    fit, n = phillips_regression(relation.residuals, "n", bandwidth), relation.residuals.n
    return ResidualBandwidthStatistic(
        ouliaris_statistic(kind, fit.slope - fit.bias, fit.level_ss, fit.long_run, n),
        fit.bandwidth,
        fit.nobs,
        jnp.minimum(fit.conditioning, relation.conditioning),
        relation.slopes,
        relation.half_life,
    )


@kernel
def engle_granger(
    data: ArrayLike,
    *,
    trend: Trend = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    solver: Solver = "gram",
    length: Count | None = None,
) -> ResidualLagStatistic:
    """The Engle-Granger t ratio of one system, ``y`` first. See `jaxroot.engle_granger`."""
    relation = least_squares_relation(data, trend, length)
    order = lag_order(relation.residuals, lags, max_lags, base_length("n"))
    return residual_adf(relation, order, solver)


@kernel
def phillips_ouliaris(
    data: ArrayLike,
    *,
    trend: Trend = "c",
    kind: Literal["tau", "rho"] = "tau",
    bandwidth: Bandwidth = "long",
    length: Count | None = None,
) -> ResidualBandwidthStatistic:
    """The Phillips-Ouliaris Z of one system, ``y`` first. See `jaxroot.phillips_ouliaris`."""
    check_choice("kind", kind, ("tau", "rho"))
    return residual_phillips(least_squares_relation(data, trend, length), kind, bandwidth)


@kernel
def gini_cointegration(
    data: ArrayLike, *, lags: int = 0, solver: Solver = "gram", length: Count | None = None
) -> ResidualLagStatistic:
    """The Gini statistic of one system, ``y`` first. See `jaxroot.gini_cointegration`."""
    relation = gini_relation(data, length)
    order = lag_order(relation.residuals, check_count("lags", lags), None, GINI_LENGTH)
    found = gini_dickey_fuller(relation.residuals, order, solver)
    conditioning = jnp.minimum(found.conditioning, relation.conditioning)
    return ResidualLagStatistic(
        found.statistic, found.lags, found.nobs, conditioning, relation.slopes, relation.half_life
    )
