"""What all processes have in common."""

import abc
import dataclasses
import numbers
from collections.abc import Mapping
from typing import Any, ClassVar, Self, get_args

import jax
import numpy as np
from jax import Array

from jaxroot.kernels.blocks.tracing import check_count, precise


class Process(abc.ABC):
    """The base of random processes: subclass it as a frozen dataclass and write ``sample``.

    The subclass is a pytree. Fields that hold strings or functions are static, as are those marked
    ``field(metadata={"static": True})``, such as sizes; all others are traced.

    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class Walk(Process):
    ...     drift: float = 0.0
    ...     def sample(self, key, length):
    ...         return (self.drift + jax.random.normal(key, (length,))).cumsum()
    >>> Walk(drift=0.1).sample(jax.random.key(0), 50).shape
    (50,)
    """

    nulls: ClassVar[Mapping[Any, Mapping[str, Any]]] = {}
    """For each order of integration, the field values that impose it. Size adjustment uses this."""

    def __init_subclass__(cls) -> None:
        jax.tree_util.register_pytree_node(cls, cls._flatten, cls._unflatten)

    @abc.abstractmethod
    def sample(self, key: Array, length: int) -> Array:
        """One draw of ``length`` dates, in JAX's default float: (T,), or (T, N) for a panel."""

    def _flatten(self) -> tuple[list[Any], Any]:
        traced: dict[str, Any] = {}
        static: dict[str, Any] = {}
        for field in dataclasses.fields(self):  # type: ignore[arg-type]
            value = getattr(self, field.name)
            is_static = field.metadata.get("static") or isinstance(value, str) or callable(value)
            (static if is_static else traced)[field.name] = value
        return list(traced.values()), (tuple(traced), tuple(static.items()))

    @classmethod
    def _unflatten(cls, layout: Any, values: Any) -> Self:
        names, static = layout
        process = object.__new__(cls)  # the values may be placeholders, so they are not checked
        vars(process).update(zip(names, values, strict=True), **dict(static))
        return process


class SeededProcess(Process):
    """The base of our own processes, whose ``sample`` also takes a plain seed."""

    def sample(self, key: Array | int, length: int) -> Array:
        """One draw of ``length`` dates from a JAX key or a seed, in JAX's default float."""
        length = check_count("length", length, 1)
        with jax.transfer_guard("allow"):  # the fields, and a seed, are numbers on the host
            if not isinstance(key, numbers.Integral):
                return _draw(self, key, length)
            with jax.threefry_partitionable(True):  # a seed means one draw, whatever the settings
                return _draw(self, jax.random.key(key, impl="threefry2x32"), length)

    @abc.abstractmethod
    def _draw(self, key: Array, length: int) -> Array: ...


_draw = jax.jit(precise(lambda process, key, length: process._draw(key, length)), static_argnums=2)


def known(*values: Any) -> bool:
    """Whether values can be checked now, because none of them is being traced."""
    return not any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(values))


def as_tuples(value: Any) -> Any:
    """A value with tuples for its lists, so that it can be hashed."""
    return tuple(map(as_tuples, value)) if isinstance(value, list) else value


def _holds_floats(kind: Any) -> bool:
    return kind is float or any(map(_holds_floats, get_args(kind)))


def float_fields(process: Any) -> list[str]:
    """The fields of floats that our own class declares. Those that a user adds are left alone."""
    ours = next(kind for kind in type(process).__mro__ if kind.__module__.startswith("jaxroot."))
    return [field.name for field in dataclasses.fields(ours) if _holds_floats(field.type)]


def set_floats(process: Any, names: list[str]) -> None:
    """Store fields as finite floats or tuples of them, so that 1 and 1.0 share compiled code."""
    for field in dataclasses.fields(process):
        name, value = field.name, getattr(process, field.name)
        if name not in names or value is None or not known(value):
            continue
        try:
            array = np.asarray(value, dtype=float)
        except (TypeError, ValueError):
            array = np.asarray(np.nan)
        if not np.isfinite(array).all():
            raise ValueError(f"{name} must hold finite numbers, not {value!r}.")
        if array.ndim and field.type is float:
            raise ValueError(
                f"{name} must be one number, not {value!r}; a study varies it with grid=."
            )
        object.__setattr__(process, name, as_tuples(array.tolist()))
