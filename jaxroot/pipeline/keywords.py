"""The keywords that every test takes: their types, defaults and documentation."""

import inspect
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

_SHARED_DOC = """\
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
    Whether to show a bar; by default, on long work in a terminal or notebook."""

_COMMON_DOCS = {
    "data": """\
data
    One series or a batch with a series in each column: a list, an array, a pandas, polars or
    xarray object, or a dict of series. Or a long frame, with ``unit``.""",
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
    "period": """\
period
    The observations in one cycle. By default the dates give it: 4 for quarters, 12 for months,
    52 for weeks, 7 for days, 5 for weekdays and 24 for hours. A gap is never closed.""",
    "level_or_line": 'trend\n    ``"c"`` (a constant) or ``"ct"`` (and a linear trend).',
    "around": 'trend\n    Stationary around a level (``"c"``) or around a line (``"ct"``).',
    "unit_trend": """\
trend
    Each unit's own terms: ``"c"`` (a constant), ``"n"`` (nothing) or ``"ct"`` (and a trend).""",
    "demean": """\
demean
    First subtract from every variable its mean over the units at each date, as Stata's option of
    that name does. This removes a shock that all units feel alike.""",
    "panel_relation": """\
y
    A frame or array with a unit in each column, or a Series with a (unit, time) MultiIndex. Or one
    long frame that holds all variables, with ``unit``, ``time`` and ``value`` (the column of y).
x
    One regressor in the form of ``y``, or a list or dict of several, or a (T, N, m) array. With one
    long frame, the names of the regressors' columns.""",
    "shared": _SHARED_DOC,
    "relation": """\
y
    One series, or a batch with a series in each column. Each is taken on its own. Or one table
    that holds all variables, with ``value`` (the column of y) and, if it is long, ``unit``.
x
    One regressor, or several in columns. If both have an index, they are aligned on it. With one
    table, the names of the regressors' columns. To give each ``y`` several of its own: a dict or
    list of tables like ``y``, or a (T, N, m) array.
paired
    Whether each series of ``y`` is regressed on its own of ``x``, and not on all of them. By
    default it is if both have the same names.""",
    "panel_shared": _SHARED_DOC
    + """
drop_units
    Leave out the units that the test cannot use, and list them in the result's ``dropped``.""",
}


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


def documented(function: F) -> F:
    """Make a function public: all its work gets one progress bar, and its ``help`` is completed.

    That shows the shared keywords, and the text for docstring lines like ``{data}``.
    """
    doc = inspect.cleandoc(function.__doc__ or "")
    for name, text in _COMMON_DOCS.items():
        doc = doc.replace(f"{{{name}}}", text)
    function.__doc__ = doc
    function.__signature__ = _spelled_out(inspect.signature(function, eval_str=True))  # type: ignore[attr-defined]
    return typing.cast(F, in_one_bar(function))
