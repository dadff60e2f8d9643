"""Whether a ``y`` returns to its trend by itself, and so only seems cointegrated. This is our own.

The residuals of a stationary ``y`` are stationary whatever ``x`` is. What tells a relation from
that is a slope other than zero on a regressor that has a unit root.
"""

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.special import gammaincc

from jaxroot.kernels.blocks.lags import lag_order
from jaxroot.kernels.blocks.series import Series, rounding_floor, schwert_short, standardize
from jaxroot.kernels.blocks.tracing import Count
from jaxroot.kernels.blocks.trends import detrend, trend_terms
from jaxroot.kernels.blocks.triangular import coefficients, orthogonalize
from jaxroot.kernels.dickey_fuller import adf_fit, base_length

_PERHAPS, _SURELY = (-1.6, -2.6, -3.1, -3.6), (-3.2, -4.0, -4.5, -5.0)
"""The points of about 10% and 0.15% of the Dickey-Fuller t ratio, by the terms of the trend."""


def _t_ratio(series: Series, trend: str) -> Array:
    order = lag_order(series, "aic", None, base_length(trend), schwert_short)
    return adf_fit(series, trend, order, "gram").t_ratio


def stationary_pvalue(data: Array, trend: str, length: Count | None) -> Array:
    """The p-value of a stationary first column that is unrelated to the others' unit roots.

    It is 0 unless that column looks stationary.
    """
    first, terms = standardize(data[:, 0], length), trend_terms(trend)
    if first.size < base_length(trend):
        return jnp.zeros((), data.dtype)
    rows = jax.vmap(lambda x: detrend(standardize(x, length), trend).values)(data.T[::-1])
    ratios = jax.vmap(lambda row: _t_ratio(first.holding(row), trend))(rows)
    wanders = ~(ratios[:-1] < _SURELY[terms])
    floor = rounding_floor(first.length, rows.dtype)
    lower = orthogonalize(rows, jnp.append(jnp.where(wanders, floor, jnp.inf), floor))
    rest = rows[-1] - coefficients(lower) @ rows[:-1]
    root = rest[1:] @ rest[:-1] / (rest @ rest)
    root = jnp.clip(root + 2 * (1 + 2 * root) / first.n, 0, 0.95)
    wald = jnp.sum(lower[-1, :-1] ** 2) / (rest @ rest / first.n) * (1 - root) / (1 + root)
    count = wanders.sum(dtype=rows.dtype)
    pvalue = jnp.where(count > 0, gammaincc(jnp.maximum(count, 1) / 2, wald / 2), 1)
    return jnp.where(ratios[-1] < _PERHAPS[terms], jnp.nan_to_num(pvalue), 0)
