"""The exact filter that turns a first-order moving average into uncorrelated errors."""

import numbers
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxroot.kernels.blocks.indexing import take
from jaxroot.kernels.blocks.series import Series
from jaxroot.kernels.blocks.sums import running_sum

_TILE = 16
_PENALTY = 2
"""What a moving average term adds to a criterion on the scale of ``n ln R``."""


def check_floor(floor: float | None) -> None:
    """Raise unless the option is None or a number in (0, 1]."""
    is_number = isinstance(floor, numbers.Real) and not isinstance(floor, bool)
    if floor is not None and not (is_number and 0 < floor <= 1):
        raise ValueError(
            f"floor={floor!r} is not available; use a number above 0 and at most 1, such as 0.2 "
            "for moving average coefficients down to -0.8, or None for 2 / sqrt(T)."
        )


def theta_grid(series: Series, floor: float | None, steps: int, above: list[float]) -> Array:
    """Coefficients below 0, in ``steps`` that end at ``floor - 1``, and then those ``above`` it."""
    dtype = series.values.dtype
    least = 2 / jnp.sqrt(series.n) if floor is None else jnp.asarray(floor, dtype)
    powers = np.arange(1, steps + 1, dtype=dtype) / steps
    return jnp.concatenate([least**powers - 1, np.array(above, dtype)])


def _decaying_sum(x: Array, rate: Array) -> Array:
    """``out[t] = x[t] + rate out[t-1]``, in tiles like `running_sum` and so without a loop."""
    size = len(x)
    tile = size if size <= 2 * _TILE else _TILE
    powers = rate ** np.arange(tile + 1, dtype=np.int32)
    places = np.arange(tile, dtype=np.int32)
    response = jnp.triu(take(powers, jnp.asarray(np.abs(places - places[:, None]))))
    if tile == size:
        return x @ response
    tiles = jnp.pad(x, (0, -size % tile)).reshape(-1, tile) @ response
    before = jnp.pad(_decaying_sum(tiles[:-1, -1], powers[-1]), (1, 0))
    return (tiles + before[:, None] * powers[1:]).ravel()[:size]


class MovingAverage(NamedTuple):
    """The errors ``e[t] + theta e[t-1]``, where ``e`` has unit variance."""

    theta: Array
    determinants: Array
    """Of the covariance matrices of the first 0, 1, 2, ... errors."""

    @classmethod
    def of(cls, theta: Array, size: int) -> "MovingAverage":
        """For series of a padded size."""
        return cls(theta, running_sum((theta**2) ** jnp.arange(size + 1, dtype=theta.dtype)))

    @property
    def variances(self) -> Array:
        """Of the `innovations`."""
        return self.determinants[1:] / self.determinants[:-1]

    def cost(self, errors: Series) -> Array:
        """What this model adds to ``n ln R``: its log determinant, and a price for ``theta``."""
        determinant = take(self.determinants, jnp.asarray(errors.length, jnp.int32))
        return jnp.log(determinant) + (self.theta != 0).astype(self.theta.dtype) * _PENALTY

    def innovations(self, errors: Array) -> Array:
        """Each error less its best forecast from those before it."""
        # So weighted, the recursion of the forecast errors has a constant coefficient.
        weights = self.determinants[:-1]
        return _decaying_sum(errors * weights, -self.theta) * (1 / weights)

    def errors(self, innovations: Array) -> Array:
        """The inverse of `innovations`."""
        return innovations + jnp.pad(innovations * (self.theta / self.variances), (1, 0))[:-1]
