"""A random walk hidden in noise: the alternative of the KPSS family."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import jax.numpy as jnp
from jax import Array, random

from jaxroot.kernels.blocks.tracing import Count
from jaxroot.processes.base import known
from jaxroot.processes.filters import autoregress, integrate
from jaxroot.processes.innovations import Paddable


@dataclass(frozen=True)
class RandomWalkPlusNoise(Paddable):
    """``y[t] = m[t] + u[t]`` with ``m[t] = m[t-1] + sqrt(ratio) h[t]``, both from zeros.

    Attributes
    ----------
    ratio
        The signal-to-noise ratio, the lambda of Kwiatkowski, Phillips, Schmidt and Shin (1992).
        At 0 the series is stationary.
    ar
        Shapes the noise: ``u[t] = ar[0] u[t-1] + ... + e[t]``.
    innovations, df, skew, scale
        The law of both ``e`` and ``h``, which are independent. See `AR1`.

    Examples
    --------
    >>> RandomWalkPlusNoise(ratio=0.01, innovations="cauchy").sample(0, 100).shape
    (100,)
    """

    ratio: float = 0.0
    _: KW_ONLY
    ar: Sequence[float] | float = ()

    nulls: ClassVar = {0: {"ratio": 0.0}}

    def __post_init__(self) -> None:
        super().__post_init__()
        if known(self.ratio) and self.ratio < 0:
            raise ValueError(f"ratio is a ratio of variances, so at least 0, not {self.ratio}.")

    def _padded(self, key: Array, size: int, length: Count) -> Array:
        noise, steps = (self._shocks(own, (size,)) for own in random.split(key))
        weights = jnp.asarray(self.ar, noise.dtype).ravel()
        return jnp.sqrt(self.ratio) * integrate(steps, 1) + autoregress(weights, noise)
