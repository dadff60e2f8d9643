"""The link from a host function back to the declaration of its test."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypedDict, TypeVar

from numpy.typing import DTypeLike

from jaxroot.data.batch import Missing
from jaxroot.inference.procedure import Procedure

F = TypeVar("F", bound=Callable[..., Any])

TestLike = Callable[..., Any] | Procedure
Tests = TestLike | Sequence[TestLike] | Mapping[str, TestLike]


class Shared(TypedDict, total=False):
    """The keywords that every test takes. See ``SHARED_DOC``."""

    missing: Missing
    axis: int
    dtype: DTypeLike | None
    progress: bool | None


SHARED_DOC = """\
inference
    ``"auto"`` (calibrated for the series in hand), ``"asymptotic"``, ``"simulation"``,
    ``"bootstrap"``, `Simulation` or `Bootstrap`.
missing
    ``"trim"`` (default: cut missing ends and refuse a gap inside), ``"drop"``, ``"longest"``,
    ``"interpolate"`` or ``"raise"``.
axis
    The axis along which time runs; default 0.
dtype
    ``"float64"`` (default, except on a TPU) or ``"float32"``.
progress
    Whether to show a bar; by default, on long work in a terminal or notebook."""

_COMMON_DOCS = {
    "data": """\
data
    One series or a batch with a series in each column: a list, a NumPy or JAX array, or a
    pandas or polars Series or DataFrame.""",
    "lags": """\
lags
    A number of lagged differences, or the rule that chooses it: ``"aic"``, ``"bic"``,
    ``"hqic"``, ``"maic"``, ``"maic-gls"`` or ``"tstat"``.
max_lags
    The limit of that search; default ``min(ceil(12 (T/100)^(1/4)), (T - 5) // 3)``.""",
    "bandwidth": """\
bandwidth
    Of the Bartlett long-run variance: a number, ``"auto"`` (from the data), ``"long"``
    (``ceil(12 (T/100)^(1/4))``), ``"short"`` (``floor(4 (T/100)^(1/4))``), ``"ndiffs"``
    (``floor(3 sqrt(T) / 13)``) or `Andrews`.""",
    "shared": SHARED_DOC,
    "panel": """\
data
    A frame or array with a unit in each column, a Series with a (unit, time) MultiIndex, or a
    long frame.""",
    "panel_shared": """\
inference
    ``"auto"``, ``"asymptotic"``, ``"simulation"``, ``"bootstrap"``, `Simulation` or `Bootstrap`.
unit, time, value
    The columns of a long frame.
missing
    ``"trim"`` (default: cut each unit's missing ends), ``"drop"`` (drop the dates that any unit
    lacks), ``"longest"``, ``"interpolate"`` or ``"raise"``.
axis, dtype, progress
    As for `jaxroot.adf`.""",
}


def documented(function: F) -> F:
    """Fill lines such as ``{data}`` and ``{shared}`` of a docstring from ``_COMMON_DOCS``."""
    doc = inspect.cleandoc(function.__doc__ or "")
    for name, text in _COMMON_DOCS.items():
        doc = doc.replace(f"{{{name}}}", text)
    function.__doc__ = doc
    return function


def declared(procedure: Procedure) -> Callable[[F], F]:
    """Mark a host function as the door to a procedure, for studies and the command line."""

    def mark(function: F) -> F:
        function._procedure = procedure  # type: ignore[attr-defined]
        return documented(function)

    return mark


class Call(NamedTuple):
    """A test as the user named it, taken apart."""

    procedure: Procedure
    function: Callable[..., Any] | None
    keywords: dict[str, Any]


def take_apart(test: TestLike) -> Call:
    """Accept a host function, a ``functools.partial`` of one, or a `Procedure`."""
    if isinstance(test, Procedure):
        return Call(test, None, {})
    if isinstance(test, functools.partial) and not test.args:
        call = take_apart(test.func)
        return call._replace(keywords=call.keywords | test.keywords)
    # functools.wraps copies the mark to a wrapper, whose own work a study would silently skip.
    if hasattr(test, "_procedure") and not hasattr(test, "__wrapped__"):
        return Call(test._procedure, test, {})
    raise TypeError(
        f"{test!r} is not a test. Pass a jaxroot function such as jaxroot.adf, a functools.partial "
        "of one with keywords, or a jaxroot.Procedure around your own JAX statistic."
    )


def labelled_calls(tests: Tests) -> dict[str, Call]:
    """One or several tests, by the labels that a table gives them."""
    if isinstance(tests, Mapping):
        calls = {str(label): take_apart(test) for label, test in tests.items()}
    else:
        listed: Any = tests if isinstance(tests, list | tuple) else [tests]
        taken = [take_apart(test) for test in listed]
        names = [call.procedure.name for call in taken]
        calls = {}
        for name, call in zip(names, taken, strict=True):
            own = ", ".join(f"{option}={value}" for option, value in call.keywords.items())
            label = f"{name} ({own})" if own and names.count(name) > 1 else name
            if label in calls:
                raise ValueError(f"Two tests are called {label!r}; pass a dict to label them.")
            calls[label] = call
    if not calls:
        raise ValueError("No tests were given; pass some, such as [jaxroot.adf, jaxroot.kpss].")
    return calls
