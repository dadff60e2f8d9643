"""The autoregression with two roots at or near one."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from jaxroot.kernels.blocks.tracing import Count
from jaxroot.processes.filters import autoregress, moving_average
from jaxroot.processes.innovations import Paddable


@dataclass(frozen=True)
class I2(Paddable):
    """``y[t] = trend t + x[t]`` with ``(1 - root1 B)(1 - root2 B) x[t] = u[t]``, from zeros.

    Attributes
    ----------
    root1, root2
        The roots themselves, not regression coefficients. By default both are unit roots.
    ar, ma
        Shape the errors ``u``, as in `AR1`. One ``ar`` coefficient is a third root.
    trend
        Under two unit roots, this is the slope at which the series starts.
    innovations, df, skew, scale
        The shocks, as in `AR1`.

    Examples
    --------
    >>> I2(root1=1.0, root2=0.9, ar=0.4).sample(0, 100).shape
    (100,)
    """

    root1: float = 1.0
    root2: float = 1.0
    _: KW_ONLY
    ar: Sequence[float] | float = ()
    ma: Sequence[float] | float = ()
    trend: float = 0.0

    nulls: ClassVar = {2: {"root1": 1.0, "root2": 1.0}}

    def _padded(self, key: Array, size: int, length: Count) -> Array:
        shocks = self._shocks(key, (size,))
        path = moving_average(jnp.asarray(self.ma, shocks.dtype).ravel(), shocks)
        # One root at a time: the coefficients of their product would round the roots themselves.
        for weights in (self.ar, self.root2, self.root1):
            path = autoregress(jnp.asarray(weights, shocks.dtype).ravel(), path)
        return self.trend * jnp.arange(1, size + 1, dtype=shocks.dtype) + path
