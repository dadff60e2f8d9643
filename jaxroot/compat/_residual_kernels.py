"""The statistics of arch's two cointegration tests, and their declarations."""

from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxroot.compat import _procedures as procedures
from jaxroot.compat._covariances import Estimator
from jaxroot.inference.procedure import PValues
from jaxroot.kernels.blocks.regression import Solver
from jaxroot.kernels.blocks.series import Series, padded, rounding_floor
from jaxroot.kernels.blocks.tracing import Count, kernel
from jaxroot.kernels.blocks.trends import detrend, trend_terms
from jaxroot.kernels.blocks.triangular import cholesky, coefficients, solve_lower
from jaxroot.kernels.cointegration.residuals import (
    Relation,
    least_squares_relation,
    ouliaris_statistic,
)
from jaxroot.kernels.cointegration.rows import Levels, factor
from jaxroot.kernels.dickey_fuller import adf_fit, adf_length
from jaxroot.methods.cointegration import residuals


class RootStatistic(NamedTuple):
    """The Engle-Granger t ratio, with the root of the residuals."""

    statistic: Array
    lags: Array
    nobs: Array
    conditioning: Array
    slopes: Array
    root: Array


class WindowStatistic(NamedTuple):
    """One of the four statistics of Phillips and Ouliaris."""

    statistic: Array
    bandwidth: Array
    nobs: Array
    slopes: Array


def _relation(data: Array, trend: str, length: Count | None) -> Relation:
    """The cointegrating regression. Without a trend, a regressor may be constant."""
    if trend != "n":
        return least_squares_relation(data, trend, length)
    system = Levels.of(data, length)
    y, x, series = system.values[:1], system.values[1:], system.first
    lower, conditioning = factor([x, y], series.dates < series.length, "qr")
    slopes = coefficients(lower)
    varies = jnp.sum(series.diff().values ** 2) > rounding_floor(series.length, y.dtype)
    errors = jnp.where(varies & (conditioning > 0), y[0] - slopes @ x, jnp.nan)
    units = system.units[0] / system.units[1:]
    return Relation(Series(errors, series.length), slopes * units, jnp.sqrt(conditioning))


@kernel
def engle_granger(
    data: Array,
    *,
    trend: str,
    lags: Any,
    max_lags: int | None,
    regressors: int,
    solver: Solver = "gram",
    length: Count | None = None,
) -> RootStatistic:
    """With arch's lag rules. Only the shortest length depends on ``regressors``."""
    relation = _relation(data, trend, length)
    order = procedures.peer_order(relation.residuals, "n", lags, max_lags, "arch")
    fit = adf_fit(relation.residuals, "n", order, solver)
    conditioning = jnp.minimum(fit.conditioning, relation.conditioning)
    return RootStatistic(
        fit.t_ratio, fit.lags, fit.nobs, conditioning, relation.slopes, 1 + fit.slope
    )


def _z(errors: Series, kind: str, estimator: Estimator) -> tuple[Array, Array]:
    level, change = errors.lagged().values, errors.diff().values
    level_ss = level @ level
    slope = level @ change / level_ss
    shocks, rows = change - slope * level, jnp.asarray(errors.length - 1, jnp.int32)
    sums, width = estimator.sums(shocks[None], jnp.ones(1, level.dtype), rows)
    net_slope, n = slope - (sums[0, 0] - shocks @ shocks) / (2 * level_ss), errors.n
    kind = "rho" if kind == "za" else "tau"
    return ouliaris_statistic(kind, net_slope, level_ss, sums[0, 0] / (n - 1), n), width


def _p(
    system: Levels, errors: Series, trend: str, kind: str, estimator: Estimator
) -> tuple[Array, Array]:
    """The variance ratio ``"pu"`` and the multivariate trace ``"pz"``."""
    series, count = system.first, len(system.values)
    rows = jnp.asarray(series.length - 1, jnp.int32)

    def cleared(values: Array, length: Count) -> Array:
        return jax.vmap(lambda row: detrend(padded(row, length), trend).values)(values)

    before, changes = cleared(system.values[:, :-1], rows), cleared(jnp.diff(system.values), rows)
    lower, conditioning = factor([before, changes], series.dates[1:] <= rows, "qr")
    shocks = changes - lower[count:, :count] @ solve_lower(lower[:count, :count], before)
    sums, width = estimator.sums(shocks, system.units, rows)
    if kind == "pu":  # a kernel need not give a positive definite matrix
        for _ in range(count - 1):
            sums = sums[:-1, :-1] - jnp.outer(sums[:-1, -1], sums[-1, :-1]) / sums[-1, -1]
        ratio = sums[0, 0] / (errors.values @ errors.values)
    else:
        levels = cleared(system.values - system.values[:, :1], series.length)
        root = cholesky(levels @ levels.T, 0 * system.units)
        ratio = jnp.trace(solve_lower(root, solve_lower(root, sums).T))
    sound = (conditioning > 0) & ~jnp.isnan(errors.values[0])
    return jnp.where(sound, series.n * ratio, jnp.nan), width


@kernel
def phillips_ouliaris(
    data: Array,
    *,
    trend: str,
    kind: str,
    window: str = "Bartlett",
    width: float | None = 0.0,
    whole: bool = False,
    rule: str = "neweywest",
    length: Count | None = None,
) -> WindowStatistic:
    """With arch's kernels and bandwidths. By default nothing is corrected."""
    relation = _relation(data, trend, length)
    errors, estimator = relation.residuals, Estimator(window, width, whole, rule)
    if kind in ("za", "zt"):
        statistic, bandwidth = _z(errors, kind, estimator)
    else:
        statistic, bandwidth = _p(Levels.of(data, length), errors, trend, kind, estimator)
    nobs = jnp.asarray(errors.length - 1, jnp.int32)
    return WindowStatistic(statistic, bandwidth, nobs, relation.slopes)


def _is_variance_ratio(options: Any) -> bool:
    return options["kind"] in ("pu", "pz")


def _shortest(options: Any) -> int:
    """Each of the two regressions needs rows of its own, so their needs do not add up."""
    lags = 0 if isinstance(options["lags"], str) else options["lags"]
    coefficients = options["regressors"] + trend_terms(options["trend"])
    return max(adf_length("n", lags), coefficients + 2)


ENGLE_GRANGER = replace(
    procedures.ENGLE_GRANGER,
    kernel=engle_granger,
    min_length=_shortest,
    derive=residuals.ENGLE_GRANGER.derive,
    result=residuals.ENGLE_GRANGER.result,
)
PHILLIPS_OULIARIS = replace(
    residuals.PHILLIPS_OULIARIS,
    kernel=phillips_ouliaris,
    side=lambda o: "right" if _is_variance_ratio(o) else "left",
    min_length=lambda o: 1 + trend_terms(o["trend"]),
    shape=replace(
        residuals.PHILLIPS_OULIARIS.shape, dates_per_column=lambda o: 1 + _is_variance_ratio(o)
    ),
    pvalues=PValues(thinning=lambda test, length: 2),
)
