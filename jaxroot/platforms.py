"""One computation in the form that suits each kind of device."""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import numpy as np
from jax import Array, lax
from jax.extend.core import Primitive
from jax.interpreters import mlir

R = TypeVar("R")

tracing_for: Any = jax.make_user_context(None)
"""``with tracing_for("cpu"):`` traces only that platform's forms; also ``"gpu"`` or ``"tpu"``.

It holds in one thread, and ``jax.jit`` keeps a trace for each value.
"""

fusing_sums: Any = jax.make_user_context(False)
"""True while tracing for a compiler that makes one vectorised loop of some sums and their terms.

The engine knows that of its own programs for a CPU. Elsewhere such a loop may be a slow one.
"""

_NAMES_IN_XLA = {"cpu": ("cpu",), "gpu": ("cuda", "rocm"), "tpu": ("tpu",)}


def by_platform(default: Callable[..., R], *operands: Any, **forms: Callable[..., R]) -> R:
    """Apply the form given as ``cpu=``, ``gpu=`` or ``tpu=``, and ``default`` on other platforms.

    Unless `tracing_for` names the platform, all forms are traced and the compiler is given one.
    """
    if tracing_for.value is not None:
        return forms.get(tracing_for.value, default)(*operands)
    named = {name: form for kind, form in forms.items() for name in _NAMES_IN_XLA[kind]}
    return lax.platform_dependent(*operands, default=default, **named)


def stored(x: Array) -> Array:
    """``x``, which a CPU computes in a loop of its own.

    XLA would merge it into each gather or pad that reads it, and compute it a number at a time.
    """
    return by_platform(lambda: x, cpu=lambda: lax.optimization_barrier(x))


def _refuse_float64(*context: Any) -> Any:
    raise ValueError(
        "A TPU has no float64. Centre the series and pass it as float32, or put it on the CPU "
        "with jax.device_put(y, jax.devices('cpu')[0])."
    )


_refusal = Primitive("no_float64_on_a_tpu")
_refusal.def_impl(_refuse_float64)
_refusal.def_abstract_eval(lambda: jax.core.ShapedArray((), np.bool_))
mlir.register_lowering(_refusal, _refuse_float64)


def computable(x: Array) -> Array:
    """``x``. If it is float64, compiling for a TPU stops with advice, and not in the compiler."""
    if x.dtype != np.float64:
        return x
    return by_platform(lambda: x, tpu=lambda: x * _refusal.bind())
