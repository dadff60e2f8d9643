"""The keywords that every test takes: their types, defaults and documentation."""

import inspect
import re
import typing
from collections.abc import Callable
from typing import Any, TypedDict, TypeVar

from numpy.typing import DTypeLike

from jaxroot.data.batch import Missing
from jaxroot.data.containers import Key
from jaxroot.engine.progress import in_one_bar
from jaxroot.inference.options import Inference

F = TypeVar("F", bound=Callable[..., Any])


class Handling(TypedDict, total=False):
    """Where the series stand in the data, and how they are run."""

    unit: Key
    time: Key
    value: Key
    missing: Missing
    axis: int
    dtype: DTypeLike | None
    progress: bool | None


class Shared(Handling, total=False):
    """What the function of a test takes as ``**shared: Unpack[Shared]``."""

    inference: Inference


class RelationShared(Shared, total=False):
    """The same for a function of ``y`` and ``x``."""

    paired: bool | None


class PanelShared(Shared, total=False):
    """The same for a panel test."""

    drop_units: bool


DEFAULTS: dict[str, Any] = dict.fromkeys(PanelShared.__annotations__) | {
    "inference": "auto",
    "missing": "trim",
    "axis": 0,
    "drop_units": False,
    "paired": None,
}

_USUAL = """
data
    One series or a batch with a series in each column: a list, an array, a pandas, polars or
    xarray object, or a dict of series. Or a long frame, with ``unit``.
y
    One series, or a batch with a series in each column. Each is taken on its own. Or one table
    that holds all variables, with ``value`` (the column of y) and, if it is long, ``unit``.
x
    One regressor, or several in columns. If both have an index, they are aligned on it. With one
    table, the names of the regressors' columns. To give each ``y`` several of its own: a dict or
    list of tables like ``y``, or a (T, N, m) array.
lags
    A number of lagged differences, or the rule that chooses it: ``"aic"``, ``"bic"``,
    ``"hqic"``, ``"maic"``, ``"maic-gls"`` or ``"tstat"``.
max_lags
    The limit of that search; default ``min(ceil(12 (T/100)^(1/4)), (T - 5) // 3)``.
bandwidth
    Of the Bartlett long-run variance: a number, ``"auto"`` (from the data), ``"long"``
    (``ceil(12 (T/100)^(1/4))``), ``"short"`` (``floor(4 (T/100)^(1/4))``), ``"ndiffs"``
    (``floor(3 sqrt(T) / 13)``) or `Andrews`.
period
    The observations in one cycle. By default the dates give it: 4 for quarters, 12 for months,
    52 for weeks, 7 for days, 5 for weekdays and 24 for hours. A gap is never closed.
inference
    ``"auto"`` (allows for the shocks of the data in hand), ``"gaussian"`` (exact for Gaussian
    shocks of one variance), ``"asymptotic"``, ``"simulation"``, ``"bootstrap"``, `Simulation` or
    `Bootstrap`.
unit, time, value
    The columns of a long frame that hold each row's series, date and value. ``time`` may also
    name the dates of a wide frame or a dimension of xarray. ``time=True`` says that the index is
    time, and ``time=False`` keeps the rows in the order given.
missing
    ``"trim"`` (default: cut missing ends and refuse a gap inside), ``"drop"``, ``"longest"``,
    ``"interpolate"``, ``"zero"`` or ``"raise"``. An absent period counts as missing. In a panel,
    ``"drop"`` drops the dates that any unit lacks.
axis
    The axis along which time runs; default 0.
dtype
    ``"float64"`` (default, except on a TPU) or ``"float32"``.
progress
    Whether to show a bar; by default, on long work in a terminal or notebook.
paired
    Whether each series of ``y`` is regressed on its own of ``x``, and not on all of them. By
    default it is if both have the same names."""
"""What a parameter of this name means, unless a function's docstring says otherwise."""

_IN_A_PANEL = """
y
    A frame or array with a unit in each column, or a Series with a (unit, time) MultiIndex. Or one
    long frame that holds all variables, with ``unit``, ``time`` and ``value`` (the column of y).
x
    One regressor in the form of ``y``, or a list or dict of several, or a (T, N, m) array. With one
    long frame, the names of the regressors' columns.
demean
    First subtract from every variable its mean over the units at each date, as Stata's option of
    that name does. This removes a shock that all units feel alike.
drop_units
    Leave out the units that the test cannot use, and list them in the result's ``dropped``."""

_TRENDS = {"n": "nothing", "c": "a constant", "ct": "and a linear trend", "ctt": "and its square"}
_HEAD = "Parameters\n----------"


def _spelled_out(signature: inspect.Signature) -> inspect.Signature:
    """The signature with the shared keywords named, which the function takes under ``**``."""
    *own, rest = signature.parameters.values()
    if rest.kind is not rest.VAR_KEYWORD:
        return signature
    (keywords,) = typing.get_args(rest.annotation) or (Handling,)
    shared = [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=DEFAULTS[name], annotation=kind
        )
        for name, kind in sorted(
            keywords.__annotations__.items(), key=lambda x: x[0] != "inference"
        )
    ]
    return signature.replace(parameters=[*own, *shared, *[rest] * (rest.name != "shared")])


def _explained(signature: inspect.Signature, own: str) -> str:
    """The section on the parameters, in their order. A function's ``own`` words prevail."""
    parameters, usual = signature.parameters, _USUAL
    if is_panel := "drop_units" in parameters:
        usual += _IN_A_PANEL
    if "trend" in parameters:
        offered = typing.get_args(parameters["trend"].annotation)
        terms = ", ".join(f'``"{t}"`` ({words})' for t, words in _TRENDS.items() if t in offered)
        whose = "Each unit's own" if is_panel else "The deterministic"
        usual += f"\ntrend\n    {whose} terms:\n    {terms}."
    entries = re.finditer(r"^(\S.*)(\n .*)+", f"{usual}\n{own}", re.MULTILINE)
    by_name = {name.lstrip("*"): entry[0] for entry in entries for name in entry[1].split(", ")}
    return "\n".join([_HEAD, *dict.fromkeys(filter(None, map(by_name.get, parameters)))])


def documented(function: F) -> F:
    """Make a function public: all its work gets one progress bar, and its ``help`` is completed.

    That shows the shared keywords, and explains every parameter that has its usual meaning.
    """
    signature = _spelled_out(inspect.signature(function, eval_str=True))
    text, *sections = re.split(r"\n\n(?=\w+\n---)", inspect.cleandoc(function.__doc__ or ""))
    own = sections.pop(0) if sections and sections[0].startswith(_HEAD) else ""
    function.__doc__ = "\n\n".join([text, _explained(signature, own), *sections])
    function.__signature__ = signature  # type: ignore[attr-defined]
    return typing.cast(F, in_one_bar(function))
