"""The range unit root statistic: how often a series sets a new record."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.series import rounding_floor, standardize
from jaxroot.kernels.blocks.tracing import Count, check_size, kernel
from jaxroot.kernels.blocks.trends import detrend

RECORDS_LENGTH = 3
"""The shortest usable series."""


class RecordStatistic(NamedTuple):
    """The number of records over the root of the length."""

    statistic: Array
    nobs: Array


@kernel
def range_unit_root(y: ArrayLike, *, length: Count | None = None) -> RecordStatistic:
    """The range unit root statistic of one series. See `jaxroot.range_unit_root`."""
    series = standardize(y, length)
    check_size(series.size, RECORDS_LENGTH)
    values = series.values
    is_record = (values[1:] > lax.cummax(values)[:-1]) | (values[1:] < lax.cummin(values)[:-1])
    records = jnp.sum(is_record & (series.dates[1:] < series.length), dtype=values.dtype)
    varies = jnp.sum(detrend(series, "c").values ** 2) > rounding_floor(series.length, values.dtype)
    return RecordStatistic(
        jnp.where(varies, records / jnp.sqrt(series.n), jnp.nan),
        jnp.asarray(series.length, jnp.int32),
    )
