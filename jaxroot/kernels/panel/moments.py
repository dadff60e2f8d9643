"""Tabulated facts about unit t ratios, as functions that can be traced."""

import functools
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.figures import figures


def _interpolate(x: Array, knots: ArrayLike, values: Array) -> Array:
    """Linear along the last axis of ``values``, and flat beyond the knots."""
    knots = jnp.asarray(knots, x.dtype)
    passed = jnp.clip((x - knots[:-1]) / jnp.diff(knots), 0, 1)
    return values[..., 0] + jnp.sum(passed * jnp.diff(values), axis=-1)


def llc_adjustments(trend: str, length: Array, next_row: bool = False) -> Array:
    """The mean and standard deviation adjustments of Levin, Lin and Chu (2002, Table 2).

    They are interpolated, or else taken from the first row at or beyond ``length``.
    """
    table = figures("panel_published")["llc"]
    if next_row:
        knots = jnp.asarray(table["length"], length.dtype)
        length = jnp.min(jnp.where(knots >= length, knots, knots[-1]))
    return _interpolate(length, table["length"], jnp.asarray(table[trend], length.dtype))


@functools.cache
def _ips_table(trend: str) -> tuple[Any, Any]:
    """Numbers of rows, and (lags, 2, rows) moments: the published ones wherever they reach."""
    simulated = figures("ips_simulated")
    rows, moments = np.array(simulated["rows"]), np.array(simulated[trend])
    for lags, cells in enumerate(figures("panel_published")["ips"][trend]):
        covered = (rows >= cells["rows"][0]) | (cells["rows"][0] == 10)
        for i, name in enumerate(("mean", "variance")):
            moments[lags, i, covered] = np.interp(rows[covered], cells["rows"], cells[name])
    return rows, moments


def ips_moments(trend: str, lags: Array, rows: Array) -> Array:
    """The null mean and variance of an ADF t ratio at a fixed lag order, on ``rows`` rows."""
    knots, moments = _ips_table(trend)
    most = len(moments) - 1
    # With many lags the moments depend on little but the number of rows for each lag.
    rows *= most / jnp.maximum(lags, most).astype(rows.dtype)
    return _interpolate(rows, knots, jnp.asarray(moments, rows.dtype)[jnp.minimum(lags, most)])
