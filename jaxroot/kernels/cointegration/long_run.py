"""Estimates of a cointegrating regression whose t ratios are normal in the limit.

Each kernel takes one system of shape (T, 1 + m): ``y``, then its m regressors.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.bandwidth import (
    Bandwidth,
    choose_bandwidth,
    length_for_bandwidth,
    long_run_variance,
    one_sided_covariance,
)
from jaxroot.kernels.blocks.regression import Solver
from jaxroot.kernels.blocks.series import Series, following, rounding_floor
from jaxroot.kernels.blocks.tracing import Count, check_count, check_size, kernel
from jaxroot.kernels.blocks.trends import Trend, detrend, trend_terms
from jaxroot.kernels.blocks.triangular import cholesky, coefficients, invert_lower
from jaxroot.kernels.cointegration.rows import Levels, factor, shifted
from jaxroot.kernels.cointegration.spread import Spread


class LongRunEstimate(NamedTuple):
    """A fitted relation, in the units of the data. ``statistic`` is the first slope's t ratio."""

    statistic: Array
    bandwidth: Array
    nobs: Array
    conditioning: Array
    coefficients: Array
    """Of the regressors, and then of 1, t and t^2 as they apply."""
    std_errors: Array
    spread_mean: Array
    spread_std: Array
    lags: Array
    leads: Array
    robust_errors: Array
    """Standard errors that allow for a persistent spread and a changing variance."""
    freedom: Array
    """Of the Student law that goes with them."""


def dols_span(lags: int | None, leads: int | None) -> int:
    """The fewest coefficients that each regressor takes; the rule never goes below one lag."""
    orders = {"lags": lags, "leads": leads}
    return 2 + sum(1 if n is None else check_count(name, n) for name, n in orders.items())


def long_run_length(trend: str, bandwidth: Bandwidth, span: int) -> int:
    """The shortest usable system, less ``span`` dates for each of its columns."""
    lost = max(1, span - 1)  # the dates without a row
    return lost + max(trend_terms(trend) + 1 - span, length_for_bandwidth(bandwidth) - 2 * span)


class _Regression(NamedTuple):
    """``y``, ``x`` and the powers of t / T in rows. With a constant, the series are centred."""

    system: Levels
    means: Array
    terms: Array

    @classmethod
    def of(
        cls, data: ArrayLike, trend: str, bandwidth: Bandwidth, span: int, length: Count | None
    ) -> "_Regression":
        system, count = Levels.of(data, length), trend_terms(trend)
        width, series = len(system.values), system.first
        if width < 2:
            raise ValueError("A system needs y and a regressor in its columns, not one series.")
        check_size(series.size, long_run_length(trend, bandwidth, span) + span * width)
        system, means = system.centred() if count else (system, 0 * system.units)
        time = (series.dates + 1) / series.n
        terms = jnp.stack([jnp.ones_like(time), time, time**2])[:count]
        return cls(system, means, system.holding(terms).values)

    @property
    def y(self) -> Array:
        return self.system.values[:1]

    @property
    def x(self) -> Array:
        return self.system.values[1:]

    def estimate(
        self,
        weights: Array,
        inverse: Array,
        variance: Array,
        conditioning: Array,
        basis: Array,
        model: Spread,
        **facts: float | Array,
    ) -> LongRunEstimate:
        """From the coefficients of (x, terms), and the inverse of their triangular factor.

        ``basis`` holds the orthonormal rows that this factor turns into (x, terms).
        """
        (_, units, length), means, count = self.system, self.means, len(self.x)
        spread = Series(self.y[0] - weights @ jnp.vstack([self.x, self.terms]), length)
        n, deviations = spread.n, detrend(spread, "c").values
        if len(self.terms):
            weights = weights.at[count].add(means[0] - weights[:count] @ means[1:])
            inverse = inverse.at[:, count].add(-inverse[:, :count] @ means[1:])
        errors = jnp.sqrt(variance * jnp.sum(inverse**2, axis=0))
        robust = jnp.fmax(jnp.sqrt(model.variances(inverse.T @ basis)), errors)
        scales = units[0] / jnp.append(units[1:], n ** jnp.arange(len(self.terms), dtype=n.dtype))
        varies = jnp.sum(self.system.changes(self.y) ** 2) > rounding_floor(length, n.dtype)
        return LongRunEstimate(
            statistic=jnp.where(varies & (conditioning > 0), weights[0] / errors[0], jnp.nan),
            conditioning=conditioning,
            coefficients=weights * scales,
            std_errors=errors * scales,
            robust_errors=robust * scales,
            freedom=model.freedom,
            spread_mean=spread.values.sum() / n * units[0],
            spread_std=jnp.sqrt(jnp.sum(deviations**2) / (n - 1)) * units[0],
            **{name: jnp.asarray(value) for name, value in facts.items()},
        )


def _order(wanted: int | None, other: int | None, regression: _Regression) -> tuple[int, Count]:
    """The static number of lags or of leads, and the number in use."""
    if wanted is not None:
        return wanted, wanted
    width, terms = len(regression.system.values), len(regression.terms)

    def rule(length: int) -> int:
        room = (length - terms) // width - 2
        room = room // 2 if other is None else room - other
        return max(1, min(math.floor(2 * (length / 100) ** 0.25), room))

    return rule(regression.system.first.size), following(rule, regression.system.first)


@kernel
def dols(
    data: ArrayLike,
    *,
    trend: Trend = "c",
    lags: int | None = None,
    leads: int | None = None,
    bandwidth: Bandwidth = "long",
    df_adjust: bool = False,
    solver: Solver = "gram",
    length: Count | None = None,
) -> LongRunEstimate:
    """Dynamic least squares on one system, ``y`` first. See `jaxroot.dols`."""
    regression = _Regression.of(data, trend, bandwidth, dols_span(lags, leads), length)
    (most_back, back), (most_on, on) = (
        _order(lags, leads, regression),
        _order(leads, lags, regression),
    )
    x, shifts = regression.x, range(-most_on, most_back + 1)
    groups = [*(shifted(regression.system.changes(x), j) for j in shifts), x, regression.terms]
    kept = len(x) + len(regression.terms)
    shift = jnp.pad(jnp.array(shifts, jnp.int32).repeat(len(x)), (0, kept + 1))
    inside = regression.system.within(back + 1, on)
    used = (shift >= -on) & (shift <= back)
    lower, conditioning = factor([*groups, regression.y], inside, solver, used)
    weights, nobs = coefficients(lower), inside.sum(dtype=jnp.int32)
    design, fitted = jnp.where(inside, jnp.vstack(groups), 0), used.sum(dtype=jnp.int32) - 1
    residuals = Series(jnp.where(inside, regression.y[0] - weights @ design, 0), nobs)
    inverse = invert_lower(lower[:-1, :-1])[-kept:]
    width = choose_bandwidth(bandwidth, regression.system.first, residuals)
    return regression.estimate(
        weights[-kept:],
        inverse[:, -kept:],
        long_run_variance(residuals, width) / (1 - df_adjust * fitted / residuals.n),
        conditioning,
        inverse @ design,
        Spread.of(residuals.values, back + 1, nobs, kept, fitted),
        bandwidth=width,
        nobs=nobs,
        lags=back,
        leads=on,
    )


@kernel
def fmols(
    data: ArrayLike,
    *,
    trend: Trend = "c",
    bandwidth: Bandwidth = "long",
    df_adjust: bool = False,
    solver: Solver = "gram",
    length: Count | None = None,
) -> LongRunEstimate:
    """Fully modified least squares on one system, ``y`` first. See `jaxroot.fmols`."""
    regression = _Regression.of(data, trend, bandwidth, 1, length)
    x, y, terms, series = regression.x, regression.y, regression.terms, regression.system.first
    plain, fitted = factor([x, terms, y], regression.system.within(0), solver)
    inside, nobs = regression.system.within(1), jnp.asarray(series.length - 1, jnp.int32)
    errors = jnp.where(inside, y - coefficients(plain) @ jnp.vstack([x, terms]), 0)
    steps = regression.system.changes(
        jax.vmap(lambda row: detrend(series.holding(row), trend).values)(x)
    )
    shocks, n = jnp.vstack([steps, errors]), series.n - 1
    width = choose_bandwidth(bandwidth, series, Series(errors[0], nobs))

    one_sided = one_sided_covariance(shocks, n, width)
    long_run = one_sided + one_sided.T - shocks @ shocks.T / n
    root = cholesky(long_run, jnp.diagonal(long_run) * float(jnp.finfo(n.dtype).eps) ** (2 / 3))
    feedback = coefficients(root)
    bias = jnp.pad(one_sided[-1, :-1] - feedback @ one_sided[:-1, :-1], (0, len(terms)))
    lower, refitted = factor([x, terms, y - feedback @ steps], inside, solver)
    inverse = invert_lower(lower[:-1, :-1])
    shares = jnp.diagonal(root) ** 2 / jnp.diagonal(long_run)
    return regression.estimate(
        (lower[-1, :-1] - n * inverse @ bias) @ inverse,
        inverse,
        root[-1, -1] ** 2 / (1 - df_adjust * len(inverse) / n),
        jnp.minimum(jnp.minimum(fitted, refitted), shares.min()),
        inverse @ jnp.where(inside, jnp.vstack([x, terms]), 0),
        Spread.of(errors[0], 1, nobs, len(inverse), len(inverse)),
        bandwidth=width,
        nobs=nobs,
        lags=0,
        leads=0,
    )
