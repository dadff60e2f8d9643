"""JAX's settings as the package's programs need them, whatever the user has chosen."""

import contextlib
from collections.abc import Iterator
from typing import Any

import jax
from numpy.typing import DTypeLike

from jaxroot.engine.layout import float64_device
from jaxroot.engine.precision import FLOAT64, precision_scope

_DEFAULTS: list[tuple[str, Any, Any]] = [
    ("jax_numpy_dtype_promotion", jax.numpy_dtype_promotion, "standard"),
    ("jax_numpy_rank_promotion", jax.numpy_rank_promotion, "allow"),
    ("jax_threefry_partitionable", jax.threefry_partitionable, True),
    ("jax_disable_jit", jax.disable_jit, False),
    # A NaN is how a kernel reports a series with no statistic.
    ("jax_debug_nans", jax.debug_nans, False),
    ("jax_debug_infs", jax.debug_infs, False),
    ("jax_transfer_guard_host_to_device", jax.transfer_guard_host_to_device, "allow"),
    ("jax_transfer_guard_device_to_device", jax.transfer_guard_device_to_device, "allow"),
    ("jax_transfer_guard_device_to_host", jax.transfer_guard_device_to_host, "allow"),
]
"""Each setting's name, the scope that changes it in one thread, and JAX's default."""


@contextlib.contextmanager
def own_settings(dtype: DTypeLike) -> Iterator[None]:
    """JAX's defaults and the floats ``dtype``, in this thread and inside the block only."""
    with precision_scope(dtype), contextlib.ExitStack() as scopes:
        for name, scope, default in _DEFAULTS:
            if getattr(jax.config, name) not in (default, None):
                scopes.enter_context(scope(default))
        if dtype == FLOAT64 and jax.default_backend() == "tpu":  # which cannot compute in it
            scopes.enter_context(jax.default_device(float64_device()))
        yield
