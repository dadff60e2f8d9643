"""Options as statsmodels and arch take them."""

import contextlib
import numbers
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from jaxroot.kernels.blocks.tracing import check_choice, check_count

BREAKS = {"c": "level", "t": "trend", "ct": "both"}
_METHODS = {"aic": "aic", "bic": "bic", "maic": "maic"} | dict.fromkeys(
    ("t-stat", "tstat", "t"), "tstat"
)


class WrongType(TypeError, ValueError):
    """A `TypeError`, as the peers raise, and a `ValueError`, as the native functions do."""


@contextlib.contextmanager
def _expecting(kind: type, value: Any) -> Iterator[None]:
    """Make the refusal of a value that is not of this kind a `WrongType`."""
    try:
        yield
    except ValueError as error:
        if isinstance(value, kind) and not isinstance(value, bool):
            raise
        raise WrongType(str(error)) from None


def _plain(value: Any) -> Any:
    """The Python value of a NumPy or JAX scalar, or of an array that holds one value."""
    return value.item() if getattr(value, "size", None) == 1 else value


def choice(name: str, value: Any, allowed: Collection[str]) -> str:
    """A string option in lower case; both peers take any case."""
    value = value.lower() if isinstance(value, str) else value
    with _expecting(str, value):
        check_choice(name, value, allowed)
    return value


def count(name: str, value: Any, least: int = 0) -> int:
    """A count, which may be written as a float such as ``np.ceil`` returns."""
    value = _plain(value)
    value = int(value) if isinstance(value, float | np.floating) and value.is_integer() else value
    with _expecting(int, value):
        return check_count(name, value, least)


def optional_count(name: str, value: Any, least: int = 0) -> int | None:
    """A `count`, or None."""
    return None if value is None else count(name, value, least)


def flag(name: str, value: Any) -> bool:
    """True or False, which may be written as 1 or 0."""
    value = _plain(value)
    with _expecting(int, value):
        check_choice(name, value, (True, False))
    return bool(value)


def real(name: str, value: Any) -> float:
    """Any real number, as a float."""
    value = _plain(value)
    if not isinstance(value, numbers.Real):
        raise WrongType(f"{name} must be a number, not {value!r}.")
    return float(value)


def arch_lags(lags: Any, max_lags: Any, method: str) -> dict[str, Any]:
    """Our ``lags`` and ``max_lags`` for arch's three options."""
    lags = optional_count("lags", lags)
    max_lags = optional_count("max_lags", max_lags)
    rule = _METHODS[choice("method", method, _METHODS)]
    return {"lags": rule if lags is None else lags, "max_lags": max_lags}
