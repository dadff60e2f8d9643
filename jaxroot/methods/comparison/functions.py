"""Run several tests on the same series."""

import inspect
import itertools
import typing
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jaxroot.data.batch import Batch
from jaxroot.data.columns import Data
from jaxroot.data.containers import as_columns, layout_of
from jaxroot.data.differences import differenced
from jaxroot.data.growth import explosive
from jaxroot.engine.progress import expect
from jaxroot.kernels.blocks.tracing import check_flag
from jaxroot.limits import check_option_limit
from jaxroot.methods.comparison.result import Column, Comparison, PaperTable
from jaxroot.methods.comparison.second_look import Run, look_again, with_a_say
from jaxroot.methods.dickey_fuller import adf
from jaxroot.methods.stationarity.functions import kpss
from jaxroot.pipeline.declaration import Call, Tests, labelled_calls
from jaxroot.pipeline.keywords import documented
from jaxroot.pipeline.samples import Relations
from jaxroot.report.findings import check_level

_LISTS = (list, tuple, range, np.ndarray)


@documented
def compare(
    data: Data,
    tests: Tests = (adf, kpss),
    *,
    alpha: float = 0.05,
    diff: int | Sequence[int] | None = None,
    clean: bool = True,
    **options: Any,
) -> Comparison:
    """A table as in a paper: series down, tests across, with stars and a verdict.

    With ``diff`` or a list of trends it is a `PaperTable`, whose columns stand under spanning
    heads. Levels and differences together also give the order of integration.

    The table holds each test as it was asked for. A verdict from tests of both nulls looks further:
    unless ``trend`` is given, a series that is not stationary around a level is judged around a
    line. ``basis`` says where that, or ``clean``, changed a verdict.

    Parameters
    ----------
    tests
        Test functions, their names, ``functools.partial`` objects of them or `Procedure` objects:
        a list, or a dict from labels to them.
    alpha
        The level of the verdict.
    diff
        How often to difference the series: ``[0, 1]`` tests levels and first differences.
    clean
        Whether the verdict leaves out wild values and fixed seasons, as in `classify`.
    **options
        Each goes to the tests that have it, unless a partial sets it. ``trend`` may be a list.

    Examples
    --------
    >>> import jaxroot
    >>> macro = jaxroot.datasets.load("macro")
    >>> jaxroot.compare(macro).verdict["realgdp"]
    'unit root'
    >>> table = jaxroot.compare(macro, ["adf", "kpss"], trend=["c", "ct"], diff=[0, 1])
    >>> int(table.order["realgdp"])
    1
    """
    check_level(alpha)
    check_flag("clean", clean)
    calls = labelled_calls(tests)
    if joint := [label for label, call in calls.items() if not _is_one_by_one(call)]:
        raise ValueError(
            f"{joint[0]} does not test series one by one. Call it on its own; for a table of panel "
            "tests, use jaxroot.panel.compare."
        )
    if diff is not None and any("diff" in c.procedure.option_names for c in calls.values()):
        options, diff = options | {"diff": diff}, None  # a user's kernel has the first claim
    check_options(calls, options)
    if diff is not None or isinstance(options.get("trend"), _LISTS):
        return _paper_table(data, calls, alpha, diff, clean, options)
    expect(len(calls) + 1)  # the last part is the second look
    runs = {Column(k): _run(c, data, keywords_of(c, options), alpha) for k, c in calls.items()}
    second = None
    if judges := with_a_say(runs):
        batch = _scanned(data, next(iter(judges.values())).keywords)
        second = look_again(judges, batch, alpha, clean)
    return Comparison.of({column: done.result for column, done in runs.items()}, alpha, second)


def _is_one_by_one(call: Call) -> bool:
    """Whether each series gets a result of its own: alone, or on given regressors."""
    on_regressors = issubclass(call.procedure.sample, Relations) and "x" in call.keywords
    return call.procedure.shape.ndim == 1 or on_regressors


def _takes(call: Call, option: str) -> bool:
    return option in (*call.procedure.option_names, *call.procedure.sample.keywords, "inference")


def check_options(calls: Mapping[str, Call], options: Mapping[str, Any]) -> None:
    """Raise if none of the tests has one of the options."""
    if unused := [name for name in options if not any(_takes(c, name) for c in calls.values())]:
        raise TypeError(f"None of {', '.join(calls)} has the option {unused[0]!r}; leave it out.")


def keywords_of(call: Call, options: Mapping[str, Any]) -> Any:
    """Those of the options that a test has, and its own."""
    return {name: value for name, value in options.items() if _takes(call, name)} | call.keywords


def _scanned(data: Data, keywords: Any) -> Batch:
    return Batch.scan(as_columns(data, **layout_of(keywords)), keywords.get("missing", "trim"))


def _run(call: Call, data: Data, keywords: Mapping[str, Any], alpha: float, diff: int = 0) -> Run:
    result = call.function(data, **keywords)
    found = result._findings
    check_level(alpha, found.evidence.smallest)
    by_default = "trend" not in keywords and result.options.get("trend") == "c"
    may_trend = by_default and not call.procedure.is_own and _offers(call, "ct")
    return Run(call.procedure, keywords, result, found, may_trend, diff)


def _listed(name: str, given: Any, example: str) -> list[Any]:
    values = np.array(given, object).ravel().tolist()
    if not values or len(set(map(str, values))) < len(values):
        raise ValueError(f"{name} must list each value once, such as {example}, not {given!r}.")
    return values


def _offers(call: Call, trend: str | None) -> bool:
    """Whether a test has this trend, as far as its signature says."""
    if call.procedure.is_own:
        return True
    annotation = inspect.signature(call.function).parameters["trend"].annotation
    kinds = typing.get_args(annotation)
    choices = [*kinds, *(choice for kind in kinds for choice in typing.get_args(kind))]
    return trend in choices or not choices


def _trends(calls: Mapping[str, Call], given: Any) -> tuple[dict[str, list[Any]], list[str]]:
    """The trends of each test's columns (None for its own), and notes on those that it lacks."""
    wanted = [None] if given is None else _listed("trend", given, '["c", "ct"]')
    free = [
        k for k, call in calls.items() if _takes(call, "trend") and "trend" not in call.keywords
    ]
    # A trend that no test has, or a test that has none of them, is left to raise its own error.
    strange = [trend for trend in wanted if not any(_offers(calls[k], trend) for k in free)]
    trends: dict[str, list[Any]] = {label: [None] for label in calls}
    for label in free:
        trends[label] = [t for t in wanted if t in strange or _offers(calls[label], t)] or wanted
    lacking = ((label, trend) for label in free for trend in wanted if trend not in trends[label])
    return trends, [f"{label} has no trend {trend!r}." for label, trend in lacking]


def planned(
    calls: Mapping[str, Call], diff: Any, trend: Any
) -> tuple[list[int], dict[str, list[Any]], list[str]]:
    """The columns of a table: the differences, each test's trends, and notes on those it lacks."""
    check_option_limit("diff", diff)
    diffs = _listed("diff", 0 if diff is None else diff, "[0, 1]")
    if not all(isinstance(d, int | np.integer) and d >= 0 for d in diffs):
        raise ValueError(f"diff counts differences, such as [0, 1], and cannot be {diff!r}.")
    return sorted(map(int, diffs)), *_trends(calls, trend)


def _paper_table(
    data: Data, calls: Mapping[str, Call], alpha: float, diff: Any, clean: bool, options: Any
) -> PaperTable:
    diffs, trends, remarks = planned(calls, diff, options.pop("trend", None))
    runs, levels = {}, {}
    expect(len(diffs) * sum(map(len, trends.values())) + 1)
    for count, (label, call) in itertools.product(diffs, calls.items()):
        keywords = keywords_of(call, options)
        if label not in levels:
            levels[label] = _scanned(data, keywords)
        batch = levels[label]
        for _ in range(count):
            batch = differenced(batch)
        if batch.missing == "raise":  # the levels have passed, and differences lack a first value
            keywords["missing"] = "trim"
        for trend in trends[label]:
            own = keywords if trend is None else keywords | {"trend": trend}
            done = _run(call, batch.columns, own, alpha, count)
            runs[Column(label, done.result.options.get("trend") or "", count)] = done
    results = {column: done.result for column, done in runs.items()}
    first, batch = next(iter(runs.values())), next(iter(levels.values()))
    growing = first.found.status == 0
    growing[growing] = explosive(batch, np.flatnonzero(growing))
    second = look_again(judges, batch, alpha, clean) if (judges := with_a_say(runs)) else None
    return PaperTable.of(results, alpha, second, growing, remarks)
