"""What every kernel does before its arithmetic: compile, fix the precision, check its options."""

import functools
import inspect
import numbers
from collections.abc import Callable, Collection
from typing import Any, ParamSpec, TypeVar

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.meshes import on_any_mesh
from jaxroot.limits import check_option_limit
from jaxroot.platforms import computable

P = ParamSpec("P")
R = TypeVar("R")

Count = int | Array
"""A whole number that may be traced."""


def precise(function: Callable[P, R]) -> Callable[P, R]:
    """Ask for full precision in every matrix product; accelerators round by default.

    The function also gets JAX's usual rules of promotion, on which it relies.
    """

    @functools.wraps(function)
    def wrapped(*args: P.args, **kwargs: P.kwargs) -> R:
        with (
            jax.default_matmul_precision("highest"),
            jax.numpy_dtype_promotion("standard"),
            jax.numpy_rank_promotion("allow"),
        ):
            return function(*args, **kwargs)

    return wrapped


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Make a function a kernel: jitted, precise, and static in every keyword but ``length``."""
    options = {
        name: parameter.annotation
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.kind is parameter.KEYWORD_ONLY and name != "length"
    }
    # Names only: a program whose code closes over an annotation would have no key in the cache.
    flags = [name for name, annotation in options.items() if annotation is bool]

    @functools.wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> R:
        for name, value in kwargs.items():
            if name in flags:
                check_flag(name, value)
        return function(*args, **kwargs)

    return jax.jit(on_any_mesh(precise(checked)), static_argnames=list(options))


def as_float(y: ArrayLike, ndim: int = 1) -> Array:
    """Return ``y`` as a float array of one series (``ndim=1``) or one panel (``ndim=2``)."""
    y = jnp.asarray(y)
    if y.ndim != ndim:
        expected = "one series of shape (T,)" if ndim == 1 else "one panel of shape (T, N)"
        raise ValueError(f"This kernel takes {expected}, not {y.shape}; use jax.vmap for a batch.")
    if jnp.issubdtype(y.dtype, jnp.complexfloating):
        raise TypeError("A kernel takes real numbers; pass the real part or the modulus.")
    if not jnp.issubdtype(y.dtype, jnp.floating):
        y = y.astype(float)
    return computable(y.astype(jnp.promote_types(y.dtype, jnp.float32)))


def check_choice(name: str, value: Any, allowed: Collection[Any]) -> None:
    """Raise unless the option ``name`` has one of the allowed values."""
    if getattr(value, "ndim", 0) or value not in tuple(allowed):
        choices = ", ".join(map(repr, allowed))
        raise ValueError(f"{name}={value!r} is not available here; use one of {choices}.")


def check_flag(name: str, value: Any) -> bool:
    """Return the option ``name`` as a bool, or raise: the text ``"False"`` would count as true."""
    check_choice(name, value, (False, True))
    return bool(value)


def check_count(name: str, value: Any, least: int = 0, limit: str | None = None) -> int:
    """Return the option ``name`` as an int, or raise unless it is from ``least`` to its limit."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    check_option_limit(name, int(value), limit)
    return int(value)


def check_between(name: str, value: Any, low: float, high: float, example: float) -> float:
    """Return the option ``name`` as a float, or raise unless it is strictly between two bounds."""
    number: Any = value.item() if getattr(value, "shape", None) == () else value
    is_number = isinstance(number, numbers.Real)
    if not (is_number and low < number < high):
        raise ValueError(
            f"{name} must lie between {low:g} and {high:g}, such as {example:g}, not {value!r}."
        )
    return float(number)


def check_size(size: int, needed: int) -> None:
    """Raise if an array of ``size`` dates is too short for the options in hand."""
    if size < needed:
        raise ValueError(
            f"These options need at least {needed} observations and the series has {size}; "
            "use fewer lags, a smaller bandwidth or a longer series."
        )
