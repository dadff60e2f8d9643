"""Panels of first-order autoregressions whose shocks may be correlated across units."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, random

from jaxroot.kernels.blocks.tracing import check_count
from jaxroot.kernels.blocks.triangular import cholesky
from jaxroot.processes.base import known
from jaxroot.processes.filters import autoregress, moving_average
from jaxroot.processes.innovations import ShockDriven

_USUAL_UNITS = 10


@dataclass(frozen=True)
class PanelAR1(ShockDriven):
    """``y[t, j] = phi[j] y[t-1, j] + u[t, j]`` from zeros, for t = 1..T: a (T, N) panel.

    Attributes
    ----------
    phi
        One root for all units, or one for each.
    units
        N. Default: as many as ``phi``, ``covariance`` or ``loadings`` describe, or else 10.
    correlation
        Between the shocks of any two units.
    covariance
        The (N, N) covariance of the shocks, in place of ``correlation``.
    loadings
        Adds a common shock, times one number for all units or one for each.
    ar, ma
        Shape every unit's errors ``u``, as in `AR1`.
    burn_in
        The number of dates that are drawn first and discarded.
    innovations, df, skew, scale
        The independent shocks from which the correlated ones are made, as in `AR1`.

    Examples
    --------
    >>> PanelAR1(phi=(1.0, 1.0, 0.9), correlation=0.5).sample(0, 100).shape
    (100, 3)
    """

    phi: float | Sequence[float] = 1.0
    _: KW_ONLY
    units: int | None = field(default=None, metadata={"static": True})
    correlation: float = 0.0
    covariance: Sequence[Sequence[float]] | None = None
    loadings: float | Sequence[float] | None = None
    ar: Sequence[float] | float = ()
    ma: Sequence[float] | float = ()
    burn_in: int = field(default=0, metadata={"static": True})

    nulls: ClassVar = {1: {"phi": 1.0}}

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("burn_in", self.burn_in)
        count = self._count_units()
        object.__setattr__(self, "units", count)
        if not known(self.correlation, self.covariance):
            return
        least = -1 / max(1, count - 1)
        if not least < self.correlation < 1:
            raise ValueError(
                f"For {count} units correlation must lie between {least:.3g} and 1, "
                f"not {self.correlation}."
            )
        if self.covariance is not None:
            matrix = np.array(self.covariance)
            if self.correlation:
                raise ValueError("Give either correlation or covariance, not both.")
            if not np.allclose(matrix, matrix.T) or np.linalg.eigvalsh(matrix)[0] <= 0:
                raise ValueError("covariance must be symmetric and positive definite.")

    def _count_units(self) -> int:
        """The number of units, on which all fields must agree."""
        values = {name: getattr(self, name) for name in ("phi", "loadings", "covariance")}
        shapes = {
            name: jax.eval_shape(jnp.asarray, value).shape if not known(value) else np.shape(value)
            for name, value in values.items()
            if value is not None
        }
        described = next((shape[0] for shape in shapes.values() if shape), _USUAL_UNITS)
        count = check_count("units", described if self.units is None else self.units, 1)
        for name, shape in shapes.items():
            allowed = [(count, count)] if name == "covariance" else [(), (count,)]
            if shape not in allowed:
                raise ValueError(
                    f"For {count} units {name} must have shape {allowed[-1]}, not {shape}."
                )
        return count

    def _correlated(self, key: Array, length: int) -> Array:
        """The shocks, with a unit in each row."""
        own, common = random.split(key)
        shocks = self._shocks(own, (length, check_count("units", self.units))).T
        if self.covariance is None:
            shared = jnp.sqrt(1 + (len(shocks) - 1) * self.correlation)
            apart = jnp.sqrt(1 - self.correlation)
            shocks = apart * shocks + (shared - apart) * shocks.mean(axis=0)
        else:
            covariance = jnp.asarray(self.covariance, shocks.dtype)
            shocks = cholesky(covariance, jnp.zeros_like(covariance[0])) @ shocks
        if self.loadings is None:
            return shocks
        loadings = jnp.asarray(self.loadings, shocks.dtype).reshape(-1, 1)
        return shocks + loadings * self._shocks(common, (length,))

    def _draw(self, key: Array, length: int) -> Array:
        shocks = self._correlated(key, self.burn_in + length)
        ar, ma, phi = (jnp.asarray(v, shocks.dtype).ravel() for v in (self.ar, self.ma, self.phi))

        def unit(root: Array, own: Array) -> Array:
            return autoregress(root, autoregress(ar, moving_average(ma, own)))[self.burn_in :]

        roots, axis = (phi, None) if len(phi) == 1 else (phi[:, None], 0)
        return jax.vmap(unit, (axis, 0), 1)(roots, shocks)
