"""Lag rules: how far a search goes, and which order wins it."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxroot.kernels.blocks.series import Series, following, schwert_long
from jaxroot.kernels.blocks.tracing import Count, check_count, check_size
from jaxroot.kernels.blocks.triangular import nested_ssr, solve_lower
from jaxroot.platforms import stored

Lags = int | Literal["aic", "bic", "hqic", "maic", "maic-gls", "tstat"]

LAG_RULES = ("aic", "bic", "hqic", "maic", "maic-gls", "tstat")

NORMAL_95 = 1.6448536269514722


class LagOrder(NamedTuple):
    """A resolved ``lags`` option."""

    rule: str | None
    """None for a fixed order."""
    cap: int
    """The static number of lag columns."""
    limit: Count
    """The fixed order, or the largest one searched at the true length."""


def default_max_lags(length: int) -> int:
    """Schwert's rule, held down in short series so that most rows survive."""
    return max(0, min(schwert_long(length), (length - 5) // 3))


def length_for_lags(lags: Lags, base: int) -> int:
    """The shortest usable series, where ``base`` points suffice without lags.

    Each lag costs a row and a coefficient. A search can always fall back on no lags.
    """
    if not isinstance(lags, str):
        return base + 2 * check_count("lags", lags)
    if lags not in LAG_RULES:
        rules = ", ".join(map(repr, LAG_RULES))
        raise ValueError(f"lags={lags!r} is not a lag rule; use a whole number or one of {rules}.")
    return base


def lag_order(
    series: Series,
    lags: Lags,
    max_lags: int | None,
    base: int,
    default: Callable[[int], int] = default_max_lags,
) -> LagOrder:
    """Resolve the options; a search is cut to what the series allows (see ``length_for_lags``)."""
    check_size(series.size, length_for_lags(lags, base))
    wanted = None if max_lags is None else check_count("max_lags", max_lags)
    if not isinstance(lags, str):
        return LagOrder(None, int(lags), int(lags))

    def limit(length: int) -> int:
        return max(0, min(default(length) if wanted is None else wanted, (length - base) // 2))

    return LagOrder(lags, limit(series.size), following(limit, series))


def price_of_a_lag(rule: str, rows: Array) -> Array | int:
    """Under ``"aic"``, ``"bic"`` or ``"hqic"``."""
    log_rows = jnp.log(rows)
    return 2 if rule == "aic" else log_rows if rule == "bic" else 2 * jnp.log(log_rows)


def best_order(lower: Array, leading: int, rows: Array, usable: Array, rule: str) -> Array:
    """The winning order among nested regressions on one sample; the smaller on a tie.

    ``lower`` is the factor of (``leading`` columns, lags, response), and ``usable`` marks the
    orders that may win. The modified AIC takes the last leading column as the lagged level. Beyond
    ``LAG_RULES``, ``"tstat-ml"`` is the t rule without a correction for degrees of freedom.
    """
    ssr = nested_ssr(lower)[leading:]
    orders = jnp.arange(len(ssr), dtype=jnp.int32)
    k = orders.astype(ssr.dtype)
    if rule.startswith("tstat"):
        freedom = rows if rule == "tstat-ml" else rows - leading - k
        last_lag = jnp.pad(lower[-1, leading:-1], (1, 0))
        significant = last_lag**2 * freedom >= NORMAL_95**2 * ssr
        return jnp.max(jnp.where(usable & significant, orders, 0))
    if rule.startswith("maic"):
        level = leading - 1
        weights = solve_lower(lower[:-1, :-1], jnp.zeros_like(lower[-1, :-1]).at[level].set(1))
        slopes = (jnp.tri(len(weights), dtype=ssr.dtype) @ (weights * lower[-1, :-1]))[level:]
        penalty = 2 * (k + (slopes * lower[level, level]) ** 2 * rows / ssr)
    else:
        penalty = k * price_of_a_lag(rule, rows)
    criterion = jnp.where(usable, jnp.log(ssr) + penalty / rows, jnp.inf)
    return jnp.argmin(stored(criterion)).astype(jnp.int32)
