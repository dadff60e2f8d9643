"""Tell when two kernels are the same, although they were built apart."""

import functools
import types
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

_NUMBERS_AND_TEXT = (types.NoneType, bool, int, float, str)


@dataclass(frozen=True)
class _Same:
    """Equal only for one and the same object, which it keeps alive."""

    address: int
    held: Any = field(compare=False)


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _names(inner)


def _read_by(function: types.FunctionType) -> list[Any]:
    """Its defaults, and what the names that it reads stand for now."""
    names = sorted(set(_names(function.__code__)))
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    values += [cell.cell_contents for cell in function.__closure__ or ()]
    modules = [vars(value) for value in values if isinstance(value, types.ModuleType)]
    values += [module[name] for module in modules for name in names if name in module]
    return [function.__defaults__, tuple((function.__kwdefaults__ or {}).items()), *values]


def fingerprint(value: Any, within: tuple[types.FunctionType, ...] = ()) -> Any:
    """A hashable stand-in for what a value does, as far as can be told.

    A function counts by its code and by all that it reads, down through the helpers in its own
    module. So a cell of a notebook may run again for free, and one whose helper has changed
    compiles again. What may change in place, such as an array, counts by its identity.
    """
    if isinstance(value, _NUMBERS_AND_TEXT):
        return type(value), repr(value)
    if type(value) is tuple:
        return tuple(fingerprint(each, within) for each in value)
    if type(value) is functools.partial:
        return "partial", fingerprint((value.func, value.args, *value.keywords.items()), within)
    if any(value is outer for outer in within):
        return "itself", within.index(value)
    if (
        isinstance(value, types.FunctionType)
        and value.__globals__ is [*within, value][0].__globals__
    ):
        return value.__code__, fingerprint(tuple(_read_by(value)), (*within, value))
    if getattr(getattr(type(value), "__dataclass_params__", None), "frozen", False):
        return type(value), fingerprint(tuple(vars(value).items()), within)
    return _Same(id(value), value)
