"""The exponential smooth transition autoregression."""

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import jax.numpy as jnp
from jax import Array, lax

from jaxroot.kernels.blocks.tracing import Count
from jaxroot.processes.base import known
from jaxroot.processes.innovations import Paddable


@dataclass(frozen=True)
class ESTAR(Paddable):
    """A walk that is pulled back the harder the further it strays, local to a unit root.

    With s the ``scale``, as in Harvey, Leybourne and Whitehouse (2017), for t = 1..T::

        u[t] = u[t-1] - (c / T) u[t-1] (1 - exp(-g2 u[t-1]^2 / (s^2 T))) + e[t]
        y[t] = (trend + local_trend s / sqrt(T)) t + u[t]

    Attributes
    ----------
    c
        Far from the centre the root is ``1 - c / T``. 0 is a unit root.
    g2
        How soon that root takes over: 2 is strongly nonlinear, and 100 nearly linear.
    trend, local_trend
        A fixed slope, and one that shrinks with the sample.
    initial
        ``u[1] = initial + e[1]``.
    innovations, df, skew, scale
        The shocks ``e``, as in `AR1`.

    Examples
    --------
    >>> ESTAR(c=99, g2=2, local_trend=0.5).sample(0, 100).shape
    (100,)
    """

    c: float = 0.0
    g2: float = 10.0
    _: KW_ONLY
    trend: float = 0.0
    local_trend: float = 0.0
    initial: float = 0.0

    nulls: ClassVar = {1: {"c": 0.0}}

    def __post_init__(self) -> None:
        super().__post_init__()
        if known(self.g2) and self.g2 < 0:
            raise ValueError(f"g2 is a square, so it must be at least 0, not {self.g2}.")

    def _padded(self, key: Array, size: int, length: Count) -> Array:
        shocks = self._shocks(key, (size,))
        length = jnp.asarray(length, shocks.dtype)
        pull, speed = self.c / length, self.g2 / (self.scale**2 * length)

        def step(before: Array, shock: Array) -> tuple[Array, Array]:
            now = before - pull * before * (1 - jnp.exp(-speed * before**2)) + shock
            return now, now

        _, path = lax.scan(step, jnp.zeros_like(shocks[0]), shocks.at[0].add(self.initial))
        slope = self.trend + self.local_trend * self.scale / length**0.5
        return slope * jnp.arange(1, size + 1, dtype=shocks.dtype) + path
