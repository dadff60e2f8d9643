"""Tabulated facts about unit t ratios, as functions that can be traced."""

import functools
import json
from importlib import resources
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

_FAR_SLOPE = 0.5
"""Normal scores per unit of the t ratio beyond the range of MacKinnon's surfaces."""


@functools.cache
def _table(path: str) -> dict[str, Any]:
    return json.loads(resources.files("jaxroot").joinpath(path).read_text(encoding="utf-8"))


def _interpolate(x: Array, knots: ArrayLike, values: Array) -> Array:
    """Linear along the last axis of ``values``, and flat beyond the knots."""
    knots = jnp.asarray(knots, x.dtype)
    passed = jnp.clip((x - knots[:-1]) / jnp.diff(knots), 0, 1)
    return values[..., 0] + jnp.sum(passed * jnp.diff(values), axis=-1)


def llc_adjustments(trend: str, length: Array, next_row: bool = False) -> Array:
    """The mean and standard deviation adjustments of Levin, Lin and Chu (2002, Table 2).

    They are interpolated, or else taken from the first row at or beyond ``length``.
    """
    table = _table("kernels/panel/published.json")["llc"]
    if next_row:
        knots = jnp.asarray(table["length"], length.dtype)
        length = jnp.min(jnp.where(knots >= length, knots, knots[-1]))
    return _interpolate(length, table["length"], jnp.asarray(table[trend], length.dtype))


@functools.cache
def _ips_table(trend: str) -> tuple[Any, Any]:
    """Numbers of rows, and (lags, 2, rows) moments: the published ones wherever they reach."""
    simulated = _table("kernels/panel/simulated.json")
    rows, moments = np.array(simulated["rows"]), np.array(simulated[trend])
    for lags, cells in enumerate(_table("kernels/panel/published.json")["ips"][trend]):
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


def dickey_fuller_score(trend: str, t_ratio: Array) -> Array:
    """The normal quantile of MacKinnon's (1994) p-value. It is finite in both tails."""
    surface = _table("inference/tables/mackinnon_1994.json")["surfaces"][trend][0]
    small, large, switch = surface["small"][::-1], surface["large"][::-1], surface["switch"]
    (lowest,), turns = np.roots(np.polyder(small)), np.roots(np.polyder(large))
    highest = min((turn.real for turn in turns if not turn.imag and turn > switch), default=np.inf)
    x = jnp.clip(t_ratio, float(lowest), float(highest))
    left, right = (jnp.polyval(jnp.asarray(piece, x.dtype), x) for piece in (small, large))
    score = jnp.where(x <= switch, left, jnp.maximum(right, float(np.polyval(small, switch))))
    return score + _FAR_SLOPE * (t_ratio - x)
