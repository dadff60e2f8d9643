"""Statistics of cross-sectional dependence: Pesaran's CD, and three forms of the LM statistic."""

from typing import Literal, NamedTuple, get_args

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.series import binary_magnitude, rounding_floor
from jaxroot.kernels.blocks.sums import lag_products
from jaxroot.kernels.blocks.tracing import check_choice, check_size, kernel
from jaxroot.kernels.panel.units import by_unit, detrend_rows

DependenceKind = Literal["cd", "lm", "scaled", "corrected"]

_UNITS_AT_A_TIME = 256
_MOST_LAGS = 30
"""Beyond it, the product of two autocorrelations at a root of 0.9 is below 0.002."""


class DependenceStatistic(NamedTuple):
    """One of the statistics. A unit's own statistic is its mean correlation with the others."""

    statistic: Array
    nobs: Array
    unit_statistics: Array
    inflation: Array
    """CD's variance on independent units with this serial correlation and these local variances."""
    pairs: Array
    """How many pairs of units have a correlation."""


def dependence_length(kind: str) -> int:
    """The shortest usable unit. Asking also checks the option."""
    check_choice("kind", kind, get_args(DependenceKind))
    return 3


def _centre(values: Array, present: Array) -> Array:
    """A unit in standard units, less its mean; NaN if it does not vary."""
    values = jnp.where(present, values, 0)
    values = detrend_rows(values / binary_magnitude(values), present, "c")
    floor = rounding_floor(jnp.sum(present, dtype=jnp.int32), values.dtype)
    return jnp.where(jnp.sum(values**2) > floor, values, jnp.nan)


def _over_pairs(x: Array) -> Array:
    """The sum of the inner products of all pairs of different rows."""
    return jnp.sum(x.sum(axis=0) ** 2) - jnp.sum(x**2)


def _inflation(x: Array, mask: Array) -> Array:
    """Units look alike by chance if their variance lies on the same dates, or frequencies.

    The second factor is Bartlett's sum of the products of two series' autocorrelations.
    """
    squares = x**2 / jnp.sum(x**2, axis=1, keepdims=True)
    by_date = _over_pairs(squares * mask.sum(axis=1, keepdims=True)) / _over_pairs(mask)
    count, size = x.shape
    sums = jax.vmap(lambda unit: lag_products(unit[None], unit, min(size // 3, _MOST_LAGS))[0])(x)
    by_lag = 1 + 2 * _over_pairs(sums[:, 1:] / sums[:, :1]) / (count * (count - 1))
    return jnp.maximum(by_date * by_lag, 1)


@kernel
def cd(y: ArrayLike, *, kind: DependenceKind = "cd") -> DependenceStatistic:
    """A statistic of one panel, with NaN anywhere. See `jaxroot.panel.cd`."""
    units = by_unit(y)
    check_size(units.shape[1], dependence_length(kind))
    if len(units) < 2:
        raise ValueError("CD needs at least 2 units; pass a panel with a column for each.")
    present = ~jnp.isnan(units)
    x, mask = jax.vmap(_centre)(units, present), present.astype(units.dtype)
    numbers = jnp.arange(len(x), dtype=jnp.int32)
    tolerance = float(jnp.finfo(x.dtype).eps) ** (2 / 3)

    def with_the_others(unit: tuple[Array, Array, Array]) -> Array:
        number, own, seen = unit
        shared = mask @ seen
        n = jnp.maximum(shared, 1)
        sums, squares = (mask @ own, x @ seen), (mask @ own**2, x**2 @ seen)
        mine, theirs = (square - total**2 / n for total, square in zip(sums, squares, strict=True))
        paired = (numbers != number) & (shared > 1)
        paired &= (mine > tolerance * squares[0]) & (theirs > tolerance * squares[1])
        scale = jnp.where(paired, lax.rsqrt(jnp.where(paired, mine * theirs, 1)), 0)
        correlation = (x @ own - sums[0] * sums[1] / n) * scale
        term = jnp.sqrt(n) * correlation if kind == "cd" else n * correlation**2
        return jnp.stack([term, correlation, paired]).sum(axis=1)

    weighted, plain, pairs = lax.map(
        with_the_others, (numbers, x, mask), batch_size=min(len(x), _UNITS_AT_A_TIME)
    ).T
    total, count = weighted.sum() / 2, pairs.sum() / 2
    scaled, longest = (total - count) / jnp.sqrt(2 * count), mask.sum(axis=1).max()
    statistic = {
        "cd": total / jnp.sqrt(count),
        "lm": jnp.where(count > 0, total, jnp.nan),
        "scaled": scaled,
        "corrected": scaled - len(x) / (2 * (longest - 1)),
    }[kind]
    nobs, each = jnp.sum(present, dtype=jnp.int32), plain / pairs
    return DependenceStatistic(statistic, nobs, each, _inflation(x, mask), count)
