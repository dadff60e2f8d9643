"""The variance ratio statistic of Lo and MacKinlay (1988)."""

from typing import Literal, NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.series import Series, padded, rounding_floor, standardize
from jaxroot.kernels.blocks.sums import lag_products
from jaxroot.kernels.blocks.tracing import Count, check_choice, check_count, check_size, kernel
from jaxroot.kernels.blocks.trends import trend_terms

Horizon = int | tuple[int, ...]


class RatioStatistic(NamedTuple):
    """The standardised variance ratio at the horizon where it is furthest from zero."""

    statistic: Array
    horizon: Array
    ratio: Array
    nobs: Array
    statistics: Array
    """One for each horizon, as are ``ratios``."""
    ratios: Array


def horizons_of(horizon: Horizon) -> tuple[int, ...]:
    """The option as a tuple of distinct horizons."""
    given = horizon if isinstance(horizon, tuple) else (horizon,)
    if not given or len(set(given)) < len(given):
        raise ValueError(f"horizon must be one number or several distinct ones, not {horizon!r}.")
    return tuple(check_count("horizon", q, 2) for q in given)


def variance_ratio_length(horizon: Horizon, overlap: bool) -> int:
    """The shortest series that holds two changes over the longest horizon."""
    longest = max(horizons_of(horizon))
    return longest + 2 if overlap else 2 * longest + 1


def _at_horizon(
    series: Series, q: int, drifts: bool, robust: bool, overlap: bool, debiased: bool
) -> tuple[Array, Array, Array]:
    """The statistic, the ratio and the number of one-period changes."""
    if not overlap:
        series = padded(series.values, series.length - (series.length - 1) % q)
    y, changes = series.values, series.diff()
    n = changes.n
    drift = (y[series.length - 1] - y[0]) / n if drifts else 0
    squares = changes.holding((changes.values - drift) ** 2).values
    total = jnp.sum(squares)
    spans = padded(y[q:] - y[:-q] - q * drift, series.length - q).values
    variance: Array | float
    if overlap:
        ratio = jnp.sum(spans**2) / (q * total)
        if debiased:
            ratio *= n * (n - 1) / ((n - q + 1) * (n - q))
        variance = 2 * (2 * q - 1) * (q - 1) / (3 * q)
        if robust:
            shares, weights = squares / total, 2 * (1 - jnp.arange(1, q, dtype=y.dtype) / q)
            variance = n * jnp.sum(weights**2 * lag_products(shares[None], shares, q - 1)[0, 1:])
    else:
        ratio, variance = jnp.sum(spans[::q] ** 2) / total, 2 * (q - 1)
    sound = (total > rounding_floor(n, y.dtype)) & (variance > 0)
    statistic = jnp.where(sound, (ratio - 1) * jnp.sqrt(n / variance), jnp.nan)
    return statistic, ratio, jnp.asarray(changes.length, jnp.int32)


@kernel
def variance_ratio(
    y: ArrayLike,
    *,
    horizon: Horizon = 2,
    trend: Literal["c", "n"] = "c",
    robust: bool = True,
    overlap: bool = True,
    debiased: bool = True,
    length: Count | None = None,
) -> RatioStatistic:
    """The variance ratio statistic of one series in levels. See `jaxroot.variance_ratio`."""
    for name, flag in {"robust": robust, "overlap": overlap, "debiased": debiased}.items():
        check_choice(name, flag, (True, False))
    series, horizons = standardize(y, length), horizons_of(horizon)
    drifts, shortest = trend_terms(trend, ("c", "n")) > 0, variance_ratio_length(horizon, overlap)
    check_size(series.size, shortest)
    each = [_at_horizon(series, q, drifts, robust, overlap, debiased) for q in horizons]
    statistics, ratios, nobs = map(jnp.stack, zip(*each, strict=True))
    sound = jnp.isfinite(statistics).all() & jnp.isfinite(series.values).all()
    statistics = jnp.where(sound & (series.length >= shortest), statistics, jnp.nan)
    worst = lax.argmax(jnp.abs(statistics), 0, jnp.int32)
    chosen = jnp.array(horizons, jnp.int32)[worst]
    return RatioStatistic(statistics[worst], chosen, ratios[worst], nobs[worst], statistics, ratios)
