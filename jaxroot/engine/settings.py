"""JAX's settings as the package's programs need them, whatever the user has chosen."""

import contextlib
from collections.abc import Iterator

import jax
from numpy.typing import DTypeLike

from jaxroot.engine.precision import precision_scope


@contextlib.contextmanager
def own_settings(dtype: DTypeLike) -> Iterator[None]:
    """JAX's defaults and the floats ``dtype``, in this thread and inside the block only.

    The checks for NaN are off because a NaN is how a kernel reports a series with no statistic.
    """
    with (
        precision_scope(dtype),
        jax.numpy_dtype_promotion("standard"),
        jax.numpy_rank_promotion("allow"),
        jax.transfer_guard("allow"),
        jax.threefry_partitionable(True),
        jax.debug_nans(False),
        jax.debug_infs(False),
        jax.disable_jit(False),
    ):
        yield
