"""Which floats a computation uses, without touching JAX's global setting."""

from contextlib import AbstractContextManager
from typing import Any

import jax
import jax.experimental
import numpy as np
from numpy.typing import DTypeLike

FLOAT32, FLOAT64 = np.dtype("float32"), np.dtype("float64")


def resolve_dtype(dtype: DTypeLike | None) -> np.dtype[Any]:
    """The user's choice, or by default float64 wherever the hardware has it."""
    if dtype is None:
        return FLOAT32 if jax.default_backend() == "tpu" else FLOAT64
    try:
        resolved = np.dtype(dtype)
    except TypeError:
        resolved = np.dtype(object)
    if resolved not in (FLOAT32, FLOAT64):
        raise ValueError(f"dtype={dtype!r} is not available; use 'float64' or 'float32'.")
    return resolved


def precision_scope(dtype: DTypeLike) -> AbstractContextManager[Any]:
    """Make ``dtype`` JAX's default float, in this thread and inside the ``with`` block only."""
    home: Any = jax if hasattr(jax, "enable_x64") else jax.experimental  # jax 0.7 has the latter
    return home.enable_x64(np.dtype(dtype) == FLOAT64)
