"""The first-order autoregression with ARMA errors."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxroot.processes.base import known, set_floats
from jaxroot.processes.filters import autoregress, moving_average
from jaxroot.processes.innovations import ShockDriven


def check_stable(ar: Sequence[float] | float) -> None:
    """Raise unless the autoregression with these coefficients is stationary."""
    if known(ar) and np.any(np.abs(np.roots([1, *-np.atleast_1d(ar)])) > 1 - 1e-7):
        raise ValueError(
            f"ar={ar} makes the errors unstable; use smaller coefficients, and put a unit or "
            "explosive root in the process's own root."
        )


@dataclass(frozen=True)
class AR1(ShockDriven):
    """``y[t] = trend t + x[t]`` with ``x[t] = drift + phi x[t-1] + u[t]``, for t = 1..T.

    Attributes
    ----------
    phi
        The root: 1 is a unit root.
    ar, ma
        Shape the errors, which start from zeros:
        ``u[t] = ar[0] u[t-1] + ... + e[t] + ma[0] e[t-1] + ...``
    drift, trend
        As in the equations above.
    initial, distance
        ``x[0] = initial + distance scale / sqrt(1 - phi^2)``, so ``distance`` counts stationary
        standard deviations. It has no effect where ``abs(phi) >= 1``.
    break_fraction, break_scale
        After this fraction of the sample, the shocks are multiplied by ``break_scale``.
    innovations, df, skew, scale
        The shocks ``e``: ``"normal"``, ``"t"``, ``"cauchy"``, ``"laplace"``, ``"skew-normal"``,
        ``"local-cauchy"`` or a function ``(key, shape) -> array``; the degrees of freedom of
        ``"t"``; the shape of ``"skew-normal"``; a multiplier.

    Examples
    --------
    >>> AR1(phi=0.95, ma=(-0.5,), innovations="t", df=3).sample(0, 100).shape
    (100,)
    """

    phi: float = 1.0
    _: KW_ONLY
    ar: Sequence[float] | float = ()
    ma: Sequence[float] | float = ()
    drift: float = 0.0
    trend: float = 0.0
    initial: float = 0.0
    distance: float = 0.0
    break_fraction: float = 0.5
    break_scale: float = 1.0

    nulls: ClassVar[Mapping[int, Mapping[str, Any]]] = {1: {"phi": 1.0}}

    def __post_init__(self) -> None:
        super().__post_init__()
        set_floats(self, "phi", "ar", "ma", "drift", "trend", "initial", "distance")
        set_floats(self, "break_fraction", "break_scale")
        check_stable(self.ar)
        if known(self.break_fraction) and not 0 <= self.break_fraction <= 1:
            raise ValueError(f"break_fraction must lie in [0, 1], not {self.break_fraction}.")

    def _draw(self, key: Array, length: int) -> Array:
        shocks = self._shocks(key, (length,))
        ar, ma, phi = (jnp.asarray(v, shocks.dtype).ravel() for v in (self.ar, self.ma, self.phi))
        dates = jnp.arange(1, length + 1, dtype=shocks.dtype)
        shocks *= jnp.where(dates > self.break_fraction * length, self.break_scale, 1)
        errors = autoregress(ar, moving_average(ma, shocks))
        spread = jnp.where(jnp.abs(self.phi) < 1, self.scale / jnp.sqrt(1 - self.phi**2), 0)
        start = jnp.where(dates == 1, self.phi * (self.initial + self.distance * spread), 0)
        return self.trend * dates + autoregress(phi, self.drift + errors + start)
