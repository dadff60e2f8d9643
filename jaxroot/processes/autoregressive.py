"""The first-order autoregression with ARMA errors."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxroot.kernels.blocks.tracing import Count
from jaxroot.processes.base import known
from jaxroot.processes.filters import autoregress, moving_average
from jaxroot.processes.innovations import Paddable


@dataclass(frozen=True)
class AR1(Paddable):
    """``y[t] = trend t + x[t]`` with ``x[t] = drift + phi x[t-1] + u[t]``, for t = 1..T.

    Attributes
    ----------
    phi
        The root: 1 is a unit root.
    c
        Sets the root to ``1 + c / T`` instead, so a negative ``c`` is a stationary alternative.
    ar, ma
        Shape the errors, which start from zeros:
        ``u[t] = ar[0] u[t-1] + ... + e[t] + ma[0] e[t-1] + ...``
    drift, trend
        As in the equations above.
    initial, distance
        ``x[0] = initial + distance scale / sqrt(1 - phi^2)``, so ``distance`` counts stationary
        standard deviations. It has no effect where ``abs(phi) >= 1``.
    garch
        ``(news, memory)`` makes the shocks GARCH(1,1): ``e[t] = sqrt(h[t]) z[t]`` with
        ``h[t] = 1 - news - memory + news e[t-1]^2 / var(z) + memory h[t-1]`` and ``h[1] = 1``.
        They keep the variance of the innovations ``z``; your own must have a variance of 1.
    break_fraction, break_scale
        After this fraction of the sample, the shocks are multiplied by ``break_scale``.
    innovations, df, skew, scale
        The shocks ``e``; the degrees of freedom of ``"t"``; the shape of ``"skew-normal"``; and a
        multiplier. ``"normal"``, ``"laplace"`` and ``"skew-normal"`` have mean 0 and variance 1;
        ``"t"`` and ``"cauchy"`` are standard; ``"local-cauchy"`` is a normal plus a Cauchy over the
        root of the length. A pure function ``(key, shape) -> array`` will also do.

    Examples
    --------
    >>> AR1(phi=0.95, ma=(-0.5,), innovations="t", df=3).sample(0, 100).shape
    (100,)
    """

    phi: float = 1.0
    _: KW_ONLY
    c: float = 0.0
    ar: Sequence[float] | float = ()
    ma: Sequence[float] | float = ()
    drift: float = 0.0
    trend: float = 0.0
    initial: float = 0.0
    distance: float = 0.0
    garch: Sequence[float] | None = None
    break_fraction: float = 0.5
    break_scale: float = 1.0

    nulls: ClassVar = {1: {"phi": 1.0, "c": 0.0}}

    def __post_init__(self) -> None:
        super().__post_init__()
        if known(self.break_fraction) and not 0 <= self.break_fraction <= 1:
            raise ValueError(f"break_fraction must lie in [0, 1], not {self.break_fraction}.")
        if known(self.phi, self.c) and self.c and self.phi != 1:
            raise ValueError(f"phi={self.phi} and c={self.c} both set the root; give one of them.")
        if self.garch is not None and known(self.garch):
            self._check_garch(self.garch)

    def _padded(self, key: Array, size: int, length: Count) -> Array:
        shocks = self._shocks(key, (size,))
        if self.garch is not None:
            shocks = self._clustered(shocks, *jnp.asarray(self.garch, shocks.dtype))
        root = self.phi + self.c / jnp.asarray(length, shocks.dtype)
        ar, ma, phi = (jnp.asarray(v, shocks.dtype).ravel() for v in (self.ar, self.ma, root))
        dates = jnp.arange(1, size + 1, dtype=shocks.dtype)
        shocks *= jnp.where(dates > self.break_fraction * length, self.break_scale, 1)
        errors = autoregress(ar, moving_average(ma, shocks))
        stable = jnp.abs(root) < 1  # masked before the square root too, or gradients would be NaN
        spread = jnp.where(stable, self.scale / jnp.sqrt(jnp.where(stable, 1 - root**2, 1)), 0)
        start = jnp.where(dates == 1, root * (self.initial + self.distance * spread), 0)
        return self.trend * dates + autoregress(phi, self.drift + errors + start)


def in_one_form(processes: Sequence[Any]) -> list[Any]:
    """The same processes, with each `AR1` filled up with zeros so that they share a program."""
    ours = [process for process in processes if type(process) is AR1]
    orders = {n: max((np.size(getattr(p, n)) for p in ours), default=0) for n in ("ar", "ma")}
    clustered = [process.innovations for process in ours if process.garch is not None]

    def filled(process: AR1) -> AR1:
        values = {name: np.ravel(getattr(process, name)) for name in orders}
        fields: Any = {n: np.pad(x, (0, orders[n] - len(x))) for n, x in values.items()}
        has_variance = process.innovations != "t" or process.df > 2
        if process.garch is None and process.innovations in clustered and has_variance:
            fields["garch"] = (0, 0)
        return replace(process, **fields)

    return [filled(process) if type(process) is AR1 else process for process in processes]
