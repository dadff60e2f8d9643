"""A padded series in standard units, and the rules that follow its length."""

import bisect
import math
from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike, DTypeLike

from jaxroot.kernels.blocks.indexing import take
from jaxroot.kernels.blocks.tracing import Count, as_float


class Series(NamedTuple):
    """``length`` points followed by zeros."""

    values: Array
    length: Count

    @property
    def size(self) -> int:
        """The static length, padding included."""
        return self.values.shape[0]

    @property
    def dates(self) -> Array:
        """0, 1, 2, ... through the padding too."""
        return jnp.arange(self.size, dtype=jnp.int32)

    @property
    def n(self) -> Array:
        """The length as a float."""
        return jnp.asarray(self.length, self.values.dtype)

    def holding(self, values: Array) -> "Series":
        """A series of this length with other values; their padding is zeroed."""
        return Series(jnp.where(self.dates < self.length, values, 0), self.length)

    def diff(self) -> "Series":
        """First differences: one point fewer."""
        return padded(self.values[1:] - self.values[:-1], self.length - 1)

    def lagged(self) -> "Series":
        """All points but the last, so that each lines up with the difference after it."""
        return padded(self.values[:-1], self.length - 1)

    def reversed(self) -> "Series":
        """The points in reverse order, the padding still at the end."""
        return self.holding(window(self.values[::-1], self.size - self.length, self.size))


def padded(values: Array, length: Count | None = None) -> Series:
    """The first ``length`` of ``values`` (default: all), whatever stands after them."""
    if length is None:
        return Series(values, values.shape[0])
    length = length if isinstance(length, int) else jnp.asarray(length, jnp.int32)
    return Series(values, length).holding(values)


def window(values: Array, start: Count, size: int) -> Array:
    """``values[start : start + size]`` for a traced start, with zeros beyond both ends."""
    if isinstance(start, int) and -size < start <= len(values) - size:
        return jnp.pad(values[max(start, 0) : start + size], (max(-start, 0), 0))
    dates = start + jnp.arange(size, dtype=jnp.int32)
    inside = jnp.clip(dates, 0, values.shape[0] - 1)
    return jnp.where(dates == inside, take(values, inside), 0)


def binary_magnitude(values: Array) -> Array:
    """The largest power of two that is at most ``max(abs(values))``, and has an inverse.

    Dividing by it is exact.
    """
    top = lax.stop_gradient(jnp.max(jnp.abs(values)))
    info = jnp.finfo(top.dtype)
    bits = lax.bitcast_convert_type(top, jnp.dtype(f"int{info.bits}"))
    power = lax.bitcast_convert_type(bits >> info.nmant << info.nmant, top.dtype)
    return jnp.where(power == 2.0 ** (info.maxexp - 1), power / 2, power)


def standardize(y: ArrayLike, length: Count | None = None) -> Series:
    """A kernel's input in standard units: its largest absolute value lies in [1, 2).

    Nothing can then overflow, ties stay ties, and the rounding error that the data came with is
    about one machine epsilon whatever their scale. A non-finite value leaves a NaN behind.
    """
    series = padded(as_float(y), length)
    return series.holding(series.values * (1 / binary_magnitude(series.values)))


def rounding_floor(rows: Count, dtype: DTypeLike) -> Array:
    """The sum of squares, in standard units, below which ``rows`` values are only rounding."""
    return jnp.asarray(rows, dtype) * (32 * float(jnp.finfo(dtype).eps)) ** 2


def following(rule: Callable[[int], int], series: Series) -> Count:
    """Evaluate a non-decreasing rule at the traced length, exactly as Python would.

    The lengths at which the rule steps up are found while tracing, so no rounding on the device
    can move them.
    """
    if isinstance(series.length, int):
        return rule(series.length)
    lengths = range(series.size + 1)
    values = range(rule(0) + 1, rule(series.size) + 1)
    steps = jnp.array([bisect.bisect_left(lengths, v, key=rule) for v in values], jnp.int32)
    return rule(0) + jnp.sum(series.length >= steps, dtype=jnp.int32)


def schwert_long(length: int) -> int:
    """Schwert's (1989) rule ``ceil(12 (T/100)^(1/4))``."""
    return math.ceil(12 * (length / 100) ** 0.25)


def schwert_short(length: int) -> int:
    """Schwert's (1989) rule ``floor(4 (T/100)^(1/4))``."""
    return math.floor(4 * (length / 100) ** 0.25)
