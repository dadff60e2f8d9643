"""What the tests of cointegration in a panel share. Their data are (T, N, 1 + m), ``y`` first."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.bandwidth import Bandwidth, length_for_bandwidth
from jaxroot.kernels.blocks.series import binary_magnitude
from jaxroot.kernels.blocks.tracing import as_float
from jaxroot.kernels.panel.units import Terms, demeaned


class RelationTerms(NamedTuple):
    """One unit's t ratio and estimates, and the terms of which the statistics need the means."""

    statistic: Array
    lags: Array
    bandwidth: Array
    nobs: Array
    conditioning: Array
    slopes: Array
    adjustment: Array
    """The coefficient whose t ratio is the statistic: the share of an error undone in a period."""
    terms: Array


class RelationStatistic(NamedTuple):
    """One statistic of a panel, and all those of its family. ``nobs`` counts all units' rows."""

    statistic: Array
    statistics: Array
    lags: Array
    nobs: Array
    conditioning: Array
    unit_statistics: Array
    unit_bandwidth: Array
    unit_slopes: Array
    unit_adjustment: Array


def as_relations(data: ArrayLike, demean: bool = False) -> Array:
    """A kernel's input as floats."""
    data = jnp.asarray(data)
    if data.ndim != 3 or data.shape[2] < 2:
        raise ValueError(
            "This kernel takes one panel of shape (T, N, 1 + m), with y and then its m regressors "
            f"along the last axis, not {data.shape}."
        )
    data = as_float(data.reshape(len(data), -1), 2).reshape(data.shape)
    return demeaned(data) if demean else data


def of_all_units(
    data: Array,
    unit: Callable[[Array], RelationTerms],
    combine: Callable[[Terms, int], dict[str, Any]],
    kind: str,
) -> RelationStatistic:
    """Run ``unit`` on each unit's (T, 1 + m) system, and combine the means of their terms."""
    # A unit that is spoiled must not spoil the scale of the others, so that it can be named.
    scale = binary_magnitude(jnp.where(jnp.isfinite(data[..., 0]), data[..., 0], 0))
    each = jax.vmap(unit, 1)(data / scale)
    every = combine(each.terms.mean(axis=0), data.shape[1])
    return RelationStatistic(
        every[kind],
        jnp.stack(list(every.values())),
        each.lags,
        jnp.sum(each.nobs, dtype=jnp.int32),
        each.conditioning.min(),
        each.statistic,
        each.bandwidth,
        each.slopes,
        each.adjustment,
    )


def bandwidth_at(bandwidth: Bandwidth | None, length: int) -> Bandwidth:
    """The option, or by default Newey and West's (1994) ``round(4 (T/100)^(2/9))``."""
    return round(4 * (length / 100) ** (2 / 9)) if bandwidth is None else bandwidth


def rows_for_bandwidth(bandwidth: Bandwidth | None) -> int:
    """The fewest residuals that the option allows."""
    return 3 if bandwidth is None else length_for_bandwidth(bandwidth)
