"""What the seasonal regressions share: the period, the cycles, and least squares with dummies."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from jaxroot.kernels.blocks.design import Design
from jaxroot.kernels.blocks.indexing import take
from jaxroot.kernels.blocks.series import rounding_floor, window
from jaxroot.kernels.blocks.tracing import Count, check_choice, check_count
from jaxroot.kernels.blocks.triangular import cholesky, orthogonalize


def check_period(period: Any) -> int:
    """Return the number of seasons, or raise."""
    if period is None:
        raise ValueError("Pass period=, the observations in one cycle, such as 12 for months.")
    return check_count("period", period, 2)


def cycles(period: int) -> NDArray[np.float64]:
    """(period - 1, period): a cosine and a sine for each frequency, then (-1)^t; t = 1..period."""
    angles = 2 * np.pi / period * np.outer(np.arange(1, period // 2 + 1), np.arange(1, period + 1))
    return np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, period)[: period - 1]


def pair_blocks(matrix: Array) -> tuple[Array, Array, Array]:
    """The three entries of each pair's 2 x 2 block, of a symmetric matrix ordered as `cycles`."""
    stop, diagonal = len(matrix) // 2 * 2, jnp.diagonal(matrix)
    return diagonal[:stop:2], jnp.diagonal(matrix, 1)[:stop:2], diagonal[1:stop:2]


def by_year(values: Array, period: int) -> Array:
    """The last axis as (years, seasons), filled with zeros."""
    spare = [(0, 0)] * (values.ndim - 1) + [(0, -values.shape[-1] % period)]
    return jnp.pad(values, spare).reshape(*values.shape[:-1], -1, period)


def _dummies(size: int, seasons: int, dtype: Any) -> NDArray[Any]:
    return (np.arange(size)[:, None] % seasons == np.arange(seasons)).astype(dtype)


def within_seasons(columns: Array, inside: Array, seasons: int) -> Array:
    """Columns less their mean in each season, over the dates ``inside``; zero on the others.

    One season is a constant, and none leaves the means in.
    """
    columns = jnp.where(inside, columns, 0)
    if not seasons:
        return columns
    size, dummies = len(inside), _dummies(len(inside), seasons, columns.dtype)
    means = columns @ dummies / jnp.maximum(inside.astype(columns.dtype) @ dummies, 1)
    return jnp.where(inside, columns - jnp.tile(means, -(-size // seasons))[..., :size], 0)


class Moments(NamedTuple):
    """What a regression needs of its columns, of which the response is the last."""

    matrix: Array
    """Their Gram matrix; for the QR solver, the columns themselves."""
    sizes: Array
    """The sums of squares that their rounding errors are a share of."""

    @classmethod
    def of(cls, columns: Array, solver: str) -> "Moments":
        """From the columns."""
        if solver == "qr":
            return cls(columns, jnp.sum(columns**2, axis=1))
        gram = columns @ columns.T
        return cls(gram, jnp.diagonal(gram))

    def factor(self, used: Array, rows: Array, solver: str) -> tuple[Array, Array]:
        """The triangular factor of the columns in use, and its conditioning.

        That is the least share that earlier columns leave of one, or the noise as a share of the
        data if it is less. It is 0 if the regression is singular or fits exactly.
        """
        check_choice("solver", solver, ("gram", "qr"))
        matrix, sizes = self
        tolerance = float(jnp.finfo(sizes.dtype).eps) ** (2 / 3 if solver == "gram" else 5 / 4)
        floors = jnp.maximum(tolerance * sizes, rounding_floor(rows, sizes.dtype))
        solve = cholesky if solver == "gram" else orthogonalize
        lower = solve(matrix, jnp.where(used, floors, jnp.inf))
        shares = jnp.diagonal(lower) ** 2 / jnp.where(sizes > 0, sizes, 1)
        noise = 10 * lower[-1, -1] / jnp.sqrt(rows.astype(sizes.dtype))
        return lower, jnp.minimum(jnp.min(jnp.where(used, shares, 1)), noise)


def _season_sums(design: Design, cap: int, first: Count, seasons: int) -> tuple[Array, Array]:
    """The sum of each column of a design in each season, and the rows in each."""
    (x, stop), dates = design.response, design.response.dates
    inside = (dates >= first) & (dates < stop)
    columns = jnp.where(inside, jnp.stack([*design.columns, x, jnp.ones_like(x)]), 0)
    *own, counts = columns @ _dummies(len(x), seasons, x.dtype)
    back = np.arange(1, cap + 1, dtype=np.int32)[:, None]

    def before(date: Count) -> Array:
        is_own = (date - back) % seasons == np.arange(seasons, dtype=np.int32)
        return jnp.where(is_own, window(x, date - cap, cap)[::-1, None], 0)

    # One more lag moves the sample back a date: a value enters, one leaves, and the seasons turn.
    moved = own[-1] + np.tri(cap, dtype=x.dtype) @ (before(first) - before(stop))
    turned = (back - 1) * seasons + (np.arange(seasons, dtype=np.int32) - back) % seasons
    return jnp.vstack([take(moved.ravel(), jnp.asarray(turned)), *own]), counts


def combined_moments(
    design: Design, weights: NDArray[Any], first: Count, seasons: int, solver: str
) -> Moments:
    """Of combinations of a design's columns, on its rows from ``first``, within the seasons."""
    cap, (_, stop) = weights.shape[1] - len(design.columns) - 1, design.response
    if solver == "qr":
        columns = weights @ design.rows(cap, first, stop, 0, design.response.size)
        inside = (design.response.dates >= first) & (design.response.dates < stop)
        return Moments.of(within_seasons(columns, inside, seasons), solver)
    gram = design.gram(cap, first)
    sizes = weights**2 @ jnp.diagonal(gram)
    if seasons:
        sums, counts = _season_sums(design, cap, first, seasons)
        gram -= sums / counts @ sums.T
    return Moments(weights @ gram @ weights.T, sizes)
