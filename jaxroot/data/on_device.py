"""Cut, fill and pad series on an accelerator, which spares the host all but one copy."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from numpy.typing import NDArray

from jaxroot.data.float32 import centred_and_scale
from jaxroot.engine import layout
from jaxroot.engine.precision import FLOAT64, precision_scope

_WORTH_SENDING = 2**20
"""Fewer points are prepared by the host sooner than a program for their shape is compiled."""
_PIECES = 16
"""Sent in pieces, an array reaches an H100 over twice as fast as in one."""


def worth_sending(points: int, device: layout.Device) -> bool:
    """Whether this many points on the host are best sent to ``device`` as they are."""
    able = layout.is_accelerator(device) and layout.has_float64(device)
    return able and points >= _WORTH_SENDING and jax.process_count() == 1


@partial(jax.jit, static_argnums=1)
def _put_together(pieces: list[Array], turned: bool) -> Array:
    return jnp.concatenate(pieces).T if turned else jnp.concatenate(pieces)


def send(values: NDArray[np.float64]) -> Array:
    """A copy on the default device. Series that lie in columns are turned there, not here."""
    turned = values.ndim == 2 and abs(values.strides[0]) < abs(values.strides[1])
    pieces = np.array_split(values.T if turned else values, _PIECES)
    with precision_scope(FLOAT64):
        return _put_together(jax.device_put(pieces), turned)


def _interpolated(column: Array) -> Array:
    dates, known = jnp.arange(len(column)), ~jnp.isnan(column)
    before = lax.cummax(jnp.where(known, dates, 0))
    after = lax.cummin(jnp.where(known, dates, len(column) - 1), reverse=True)
    slope = (column[after] - column[before]) / (after - before).astype(column.dtype)
    return jnp.where(known, column, slope * (dates - before).astype(column.dtype) + column[before])


@partial(jax.jit, static_argnames=("size", "gaps", "terms", "dtype"))
def cut(
    values: Array,
    start: Array | None,
    length: Array,
    *,
    size: int,
    gaps: str | None,
    terms: int | None,
    dtype: np.dtype[Any],
) -> Array:
    """What `Batch.take` makes of whole series, and with ``terms`` what `narrow` makes of that.

    ``start`` is None if no series starts late. ``gaps`` is the ``missing`` option, or else None.
    """

    def one(item: Array, start: Array | None, length: Array) -> Array:
        item, dates = item.reshape(len(item), -1), jnp.arange(size)
        if gaps == "interpolate":
            item = jax.vmap(_interpolated, 1, 1)(item)
        if gaps == "zero":
            item = jnp.where(jnp.isnan(item), 0, item)
        if gaps == "drop":
            item = item[jnp.argsort(jnp.isnan(item).any(axis=1))]
        elif start is not None:
            item = item.at[start + dates].get(mode="clip")
        item = jnp.pad(item[:size], ((0, max(0, size - len(item))), (0, 0)))
        return jnp.where(dates[:, None] < length, item, 0)

    is_single = values.dtype == dtype == np.float32
    items = jax.vmap(one)(values if is_single else values.astype(np.float64), start, length)
    if terms is not None and not is_single:
        items = jnp.divide(*centred_and_scale(items.swapaxes(1, 2), length, terms)).swapaxes(1, 2)
    return items.reshape(len(values), size, *values.shape[2:]).astype(dtype)
