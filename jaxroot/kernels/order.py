"""Statistics for the null of two unit roots."""

from typing import Literal

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.bandwidth import (
    Bandwidth,
    choose_bandwidth,
    length_for_bandwidth,
    long_run_variance,
)
from jaxroot.kernels.blocks.design import Design
from jaxroot.kernels.blocks.lags import Lags, lag_order, length_for_lags
from jaxroot.kernels.blocks.regression import Fit, LaggedRegression, Solver
from jaxroot.kernels.blocks.series import Series, padded, standardize
from jaxroot.kernels.blocks.sums import running_sum
from jaxroot.kernels.blocks.tracing import Count, check_choice, check_size, kernel
from jaxroot.kernels.blocks.trends import detrend, trend_basis, trend_terms
from jaxroot.kernels.dickey_fuller import LagStatistic
from jaxroot.kernels.phillips import BandwidthStatistic

Estimator = Literal["symmetric-recursive", "symmetric", "recursive", "ols", "hasza-fuller"]
Divisor = Literal["ols", "table1", "table23"]

ESTIMATORS = ("symmetric-recursive", "symmetric", "recursive", "ols", "hasza-fuller")


def _base_length(estimator: str, trend: str, divisor: str) -> int:
    check_choice("estimator", estimator, ESTIMATORS)
    check_choice("divisor", divisor, ("ols", "table1", "table23"))
    if estimator == "hasza-fuller":
        if divisor != "ols":
            raise ValueError(f"divisor={divisor!r} is not for Hasza-Fuller; leave it out.")
        return 5 + trend_terms(trend, ("n", "c", "ct"))
    if trend != "c":
        raise ValueError(
            f"estimator={estimator!r} allows for a constant only, not trend={trend!r}; "
            "use estimator='hasza-fuller' for the others."
        )
    return 5 if divisor == "ols" else 7


def double_root_length(
    *,
    kind: str,
    estimator: str,
    trend: str,
    lags: Lags,
    max_lags: int | None,
    bandwidth: Bandwidth,
    variance: str,
    divisor: str,
) -> int:
    """The shortest usable series. Raises for options that do not go together."""
    check_choice("kind", kind, ("f", "z"))
    check_choice("variance", variance, ("null", "residual"))
    base = _base_length(estimator, trend, divisor)
    if kind == "f":
        if (bandwidth, variance) != ("short", "null"):
            raise ValueError("bandwidth= and variance= are for kind='z'; an F test takes lags=.")
        if lags in ("maic", "maic-gls"):
            raise ValueError(f"lags={lags!r} is not defined for two unit roots; use 'aic'.")
        return length_for_lags(lags, base)
    if estimator == "hasza-fuller":
        raise ValueError("Hasza-Fuller has no Z statistic; use kind='f' or another estimator.")
    if lags not in ("aic", 0) or max_lags is not None:
        raise ValueError("lags= and max_lags= are for kind='f'; a Z test takes bandwidth=.")
    return max(base, length_for_bandwidth(bandwidth) + 2)


def _designs(series: Series, estimator: str, trend: str) -> list[Design]:
    """Second differences on the level and the slope before them; if symmetric, also after them."""
    centred = detrend(series, trend)
    slope = (centred if trend == "ct" else series).diff()
    response, values = slope.diff(), centred.values
    if estimator.endswith("recursive"):
        values -= running_sum(values) / (series.dates + 1).astype(values.dtype)
    level = padded(values[1:-1], response.length)
    terms = trend_basis(response, trend) if estimator == "hasza-fuller" else []
    forward = Design(response, [*terms, level.values, slope.lagged().values])
    if not estimator.startswith("symmetric"):
        return [forward]
    slope_after = padded(-slope.values[1:], response.length)
    columns = [level.reversed().values, slope_after.reversed().values]
    return [forward, Design(response.reversed(), columns)]


def _residual_variance(fit: Fit, series: Series, directions: int, divisor: str) -> Array:
    rows, lags = fit.nobs.astype(fit.ssr.dtype), fit.lags.astype(fit.ssr.dtype)
    if divisor == "ols":
        return fit.ssr / (fit.freedom if directions == 1 else rows - 2 * (lags + 2))
    return fit.ssr / (series.n - 5 if (divisor, directions) == ("table23", 1) else rows - 4)


def _corrected(
    fit: Fit, variance: Array, errors: Series, bandwidth: float | Array, symmetric: bool
) -> Array:
    """The F statistic of a regression without lags, corrected for the correlation of ``errors``."""
    short, long = jnp.sum(errors.values**2) / errors.n, long_run_variance(errors, bandwidth)
    if symmetric:
        ratio = jnp.sqrt(short / long)
        scaled = fit.coefficients * jnp.stack([ratio, 1 / ratio])
        return jnp.sum((scaled @ fit.lower[:2, :2]) ** 2) / (2 * variance)
    # In the factor's coordinates, serial correlation biases only the slope's score.
    bias = errors.n * (long - short) / (2 * fit.lower[1, 1])
    plain = jnp.sum(fit.lower[2, :2] ** 2) / (2 * variance)
    return short / long * plain - bias * (2 * fit.lower[2, 1] - bias) / (2 * long)


@kernel
def double_root(
    y: ArrayLike,
    *,
    kind: Literal["f", "z"] = "f",
    estimator: Estimator = "symmetric-recursive",
    trend: Literal["n", "c", "ct"] = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    bandwidth: Bandwidth = "short",
    variance: Literal["null", "residual"] = "null",
    divisor: Divisor = "ols",
    solver: Solver = "gram",
    length: Count | None = None,
) -> LagStatistic | BandwidthStatistic:
    """An F or Z statistic for two unit roots in one series. See `jaxroot.double_root`."""
    series = standardize(y, length)
    shortest = double_root_length(
        kind=kind,
        estimator=estimator,
        trend=trend,
        lags=lags,
        max_lags=max_lags,
        bandwidth=bandwidth,
        variance=variance,
        divisor=divisor,
    )
    check_size(series.size, shortest)
    base = _base_length(estimator, trend, divisor)
    order = lag_order(series, lags if kind == "f" else 0, max_lags, base)
    designs = _designs(series, estimator, trend)
    # Backward rows repeat the data, so a criterion that counted them would take too many lags.
    choice = LaggedRegression(designs[0], order=order, solver=solver).choose()
    fit = LaggedRegression(*designs, order=order, solver=solver).fit(choice)
    s2, nobs = _residual_variance(fit, series, len(designs), divisor), fit.nobs // len(designs)
    if kind == "f":
        statistic = jnp.sum(fit.lower[-1, -3:-1] ** 2) / (2 * s2)
        return LagStatistic(statistic, fit.lags, nobs, fit.conditioning)

    errors, columns = designs[0].response, designs[0].columns
    if variance == "residual":
        errors = errors.holding(errors.values - fit.coefficients @ jnp.stack(columns))
        errors = detrend(errors, "c" if estimator == "symmetric-recursive" else "n")
    width = choose_bandwidth(bandwidth, series, errors)
    statistic = _corrected(fit, s2, errors, width, symmetric=len(designs) == 2)
    return BandwidthStatistic(statistic, jnp.asarray(width), nobs, fit.conditioning)
