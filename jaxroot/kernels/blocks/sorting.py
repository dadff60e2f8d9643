"""An exact and stable sort, in the form that suits each platform."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import custom_vmap

from jaxroot.kernels.blocks.branching import only_if
from jaxroot.kernels.blocks.indexing import take
from jaxroot.kernels.blocks.series import Series
from jaxroot.platforms import by_platform

_NETWORK_ROWS, _NETWORK_SIZE = 64, 256


class Sorted(NamedTuple):
    """A series from its smallest value to its largest, padding last."""

    order: Array
    """The date of the point at each place, as int32."""
    values: Array


def ordered_bits(x: Array) -> Array:
    """Integers of the same width that sort as the floats do; both zeros become 0."""
    bits = jnp.finfo(x.dtype).bits
    return _fold(lax.bitcast_convert_type(x, jnp.dtype(f"int{bits}")))


def from_ordered_bits(keys: Array) -> Array:
    """The inverse of ``ordered_bits``."""
    return lax.bitcast_convert_type(_fold(keys), jnp.dtype(f"float{jnp.iinfo(keys.dtype).bits}"))


def _fold(bits: Array) -> Array:
    return jnp.where(bits < 0, jnp.iinfo(bits.dtype).min - bits, bits)


def _keys(series: Series) -> Array:
    values = lax.stop_gradient(series.values)
    return ordered_bits(jnp.where(series.dates < series.length, values, jnp.inf))


def native_sort(series: Series) -> Sorted:
    """XLA's own sort of values and dates together."""
    order = lax.sort((_keys(series), series.dates), num_keys=2, is_stable=False)[1]
    return Sorted(order, take(series.values, order))


def sorting_network(keys: Array) -> Array:
    """Sort each column by Batcher's (1968) bitonic network, which has no branch to mispredict."""
    size = len(keys)
    places = jnp.arange(size, dtype=jnp.int32)
    # Each merge compares a run with its mirror image, then places at halving distances.
    masks = [
        mask
        for bits in range((size - 1).bit_length())
        for mask in (2 ** (bits + 1) - 1, *(2**bit for bit in reversed(range(bits))))
    ]

    def exchange(keys: Array, mask: Array) -> tuple[Array, None]:
        partners = jnp.where(places ^ mask < size, places ^ mask, places)
        other, first = take(keys, partners), (places < partners)[:, None]
        return jnp.where(first, jnp.minimum(keys, other), jnp.maximum(keys, other)), None

    return lax.scan(exchange, keys, jnp.array(masks, jnp.int32), unroll=2)[0]


@custom_vmap
def _sort_rows(keys: Array) -> Array:
    """It sees a whole vmapped batch, since the network pays only across many short rows."""
    if len(keys) >= _NETWORK_ROWS and keys.shape[1] <= _NETWORK_SIZE:
        return sorting_network(keys.T).T
    return lax.sort(keys, is_stable=False)


@_sort_rows.def_vmap
def _sort_batch(count: int, batched: Any, keys: Array) -> tuple[Array, bool]:
    return _sort_rows(keys.reshape(-1, keys.shape[-1])).reshape(keys.shape), True


def packed_sort(series: Series) -> Sorted:
    """Write each date over the last bits of its value, and sort those integers alone.

    A CPU does that several times faster. It can misplace values that differ only in the bits that
    were overwritten, so the outcome is checked, and sorted again in full if it is wrong.
    """
    mask, keys = (1 << (series.size - 1).bit_length()) - 1, _keys(series)
    packed = keys & ~mask | series.dates.astype(keys.dtype)
    order = (_sort_rows(packed[None])[0] & mask).astype(jnp.int32)
    rising = take(series.values, order)
    falls = (rising[1:] < rising[:-1]) & (series.dates[1:] < series.length)
    return only_if(jnp.any(falls), lambda _: native_sort(series), Sorted(order, rising))


def sort(series: Series) -> Sorted:
    """Sort a series."""
    if series.values.dtype != jnp.float64:  # a float32 has no bits to spare
        return native_sort(series)
    return by_platform(lambda: native_sort(series), cpu=lambda: packed_sort(series))
