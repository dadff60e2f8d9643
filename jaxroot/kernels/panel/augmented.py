"""Pesaran's (2007) Dickey-Fuller regressions, augmented by cross-section means."""

from typing import Literal

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxroot.kernels.blocks.series import binary_magnitude, rounding_floor, schwert_short
from jaxroot.kernels.blocks.tracing import Count, check_choice, check_count, check_size
from jaxroot.kernels.blocks.trends import trend_terms
from jaxroot.kernels.blocks.triangular import cholesky, nested_ssr
from jaxroot.kernels.dickey_fuller import LagStatistic
from jaxroot.kernels.panel.units import delays, detrend_rows, spans

CipsLags = int | Literal["aic", "bic", "hqic"]


def cadf_length(trend: str, lags: CipsLags) -> int:
    """The shortest usable unit. Each lag costs a row and two coefficients."""
    base = 5 + trend_terms(trend, ("n", "c", "ct"))
    if not isinstance(lags, str):
        return base + 3 * check_count("lags", lags)
    check_choice("lags", lags, ("aic", "bic", "hqic"))
    return base


def _moments(units: Array, trend: str, cap: int, first: Count) -> tuple[Array, Array]:
    """Each unit's Gram matrix and number of rows, with ``first`` rows set aside for lags.

    The order is: the mean level, the mean difference, the level, then each lagged difference with
    its mean, and the difference. At each date the means run over the units that have a row.
    """
    start, length = spans(units)
    dates = jnp.arange(units.shape[1] - 1, dtype=jnp.int32)
    rows = (dates >= (start + first)[:, None]) & (dates < (start + length - 1)[:, None])
    own = [units[:, :-1], *delays(jnp.diff(units), cap)]
    own = [jnp.where(rows, column, 0) for column in own]
    present = jnp.maximum(jnp.sum(rows, axis=0, dtype=units.dtype), 1)
    means = [jnp.broadcast_to(column.sum(axis=0) / present, column.shape) for column in own]
    pairs = [column for pair in zip(own[2:], means[2:], strict=True) for column in pair]
    columns = jnp.stack([*means[:2], own[0], *pairs, own[1]], axis=1)
    columns = jax.vmap(lambda x, inside: detrend_rows(x, inside, trend))(columns, rows)
    return jnp.einsum("nit,njt->nij", columns, columns), jnp.sum(rows, axis=1, dtype=jnp.int32)


def _factor(gram: Array, rows: Array, used: Array) -> tuple[Array, Array]:
    """The Cholesky factor of the columns in use, and its conditioning."""
    sizes = jnp.diagonal(gram)
    floors = float(jnp.finfo(gram.dtype).eps) ** (2 / 3) * sizes + rounding_floor(rows, gram.dtype)
    lower = cholesky(gram, jnp.where(used, floors, jnp.inf))
    shares = jnp.diagonal(lower) ** 2 / jnp.where(sizes > 0, sizes, 1)
    return lower, jnp.min(jnp.where(used, shares, 1))


def _orders(cap: int) -> Array:
    """The smallest lag order that uses each column of `_moments`."""
    return jnp.array([0, 0, 0, *(j // 2 for j in range(2, 2 * cap + 2)), 0], jnp.int32)


def _choose(units: Array, trend: str, rule: str, max_lags: int | None) -> tuple[int, Array]:
    """The static limit, and the one order at which the sum of the units' criteria is least."""
    base, size = cadf_length(trend, 0), units.shape[1]
    # By default half the degrees of freedom are kept; with fewer, a criterion favours any lag.
    most, cost = (schwert_short(size), 6) if max_lags is None else (max_lags, 3)
    cap = min(check_count("max_lags", most), (size - base) // cost)
    limit = jnp.clip((spans(units)[1].min() - base) // cost, 0, cap)
    grams, rows = _moments(units, trend, cap, limit)
    lower, _ = jax.vmap(_factor, (0, 0, None))(grams, rows, _orders(cap) <= limit)
    n = rows.astype(units.dtype)[:, None]
    price = 2 if rule == "aic" else jnp.log(n) if rule == "bic" else 2 * jnp.log(jnp.log(n))
    orders = jnp.arange(cap + 1, dtype=units.dtype)
    criteria = n * jnp.log(jax.vmap(nested_ssr)(lower)[:, 3::2]) + 2 * orders * price
    return cap, jnp.argmin(jnp.where(orders <= limit, criteria.sum(0), jnp.inf)).astype(jnp.int32)


def cadf(units: Array, trend: str, lags: CipsLags, max_lags: int | None) -> LagStatistic:
    """Every unit's t ratio, at one lag order for all."""
    check_size(units.shape[1], cadf_length(trend, lags))
    if len(units) < 2:
        raise ValueError("CIPS needs at least 2 units; test a single series with jaxroot.adf.")
    units /= binary_magnitude(jnp.where(jnp.isnan(units), 0, units))
    cap, order = _choose(units, trend, lags, max_lags) if isinstance(lags, str) else (lags, lags)
    grams, rows = _moments(units, trend, cap, order)
    level_last = np.array([0, 1, *range(3, 2 * cap + 3), 2, 2 * cap + 3], np.int32)
    used = _orders(cap)[level_last] <= order
    grams = grams[:, level_last][:, :, level_last]
    lower, conditioning = jax.vmap(_factor, (0, 0, None))(grams, rows, used)
    freedom = (rows - 2 * order - 3 - trend_terms(trend)).astype(units.dtype)
    t_ratio = lower[:, -1, -2] / lower[:, -1, -1] * jnp.sqrt(freedom)
    t_ratio = jnp.where((conditioning > 0) & (freedom > 0), t_ratio, jnp.nan)
    return LagStatistic(t_ratio, jnp.full(len(units), order, jnp.int32), rows, conditioning)
