"""What a study runs, checked before anything is compiled."""

import dataclasses
import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxroot.inference.method import resolve_method
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.procedure import NullDistribution, Test
from jaxroot.kernels.blocks.tracing import check_count, check_size
from jaxroot.limits import LIMITS, check_limit, check_test_limits
from jaxroot.pipeline.declaration import Call
from jaxroot.pipeline.keywords import Handling
from jaxroot.processes.base import Process

Grid = Mapping[str, Iterable[Any]]

_WANTED = (
    "one series",
    "several series at once",
    "a panel of y and regressors, as from PanelRegression",
)


class Entry(NamedTuple):
    """One test of a study, and where its p-values come from."""

    test: Test
    method: NullDistribution | Bootstrap


class Point(NamedTuple):
    """One length and one point of the grid."""

    length: int
    values: Mapping[str, Any]
    process: Process


def check_process(process: Any) -> None:
    """Raise unless this can be sent to a device and sampled."""
    if isinstance(process, type):
        raise TypeError(f"Pass an instance of the process, such as {process.__name__}().")
    if not hasattr(process, "sample") or jax.tree_util.all_leaves([process]):
        raise TypeError(
            f"{process!r} is not a process. Use one from jaxroot.processes, or write a frozen "
            "dataclass that subclasses jaxroot.processes.Process and has sample(key, length)."
        )


def varied(process: Any, values: Mapping[str, Any]) -> Process:
    """The process with some fields changed."""
    if not values:
        return process
    is_tuple = hasattr(process, "_fields")
    fields = process._fields if is_tuple else [field.name for field in dataclasses.fields(process)]
    if unknown := [name for name in values if name not in fields]:
        kind = type(process).__name__
        raise ValueError(f"{kind} has no field {unknown[0]!r}; it has {', '.join(fields)}.")
    return process._replace(**values) if is_tuple else dataclasses.replace(process, **values)


def _values(name: str, values: Any) -> list[Any]:
    """One value or several, as a list of plain Python values."""
    if hasattr(values, "tolist"):
        values = values.tolist()
    several = values if np.iterable(values) and not isinstance(values, str) else [values]
    listed = list(itertools.islice(several, LIMITS["designs"].most + 1))
    if not listed:
        raise ValueError(f"{name} has no values; give at least one.")
    return [tuple(value) if isinstance(value, list) else value for value in listed]


def design_points(process: Process, length: int | Iterable[int], grid: Grid | None) -> list[Point]:
    """Every combination, the lengths varying slowest."""
    check_process(process)
    if not isinstance(grid, Mapping | None):
        raise TypeError(f"grid must be a dict such as {{'phi': [1, 0.9]}}, not {grid!r}.")
    axes = {name: _values(f"grid[{name!r}]", values) for name, values in (grid or {}).items()}
    lengths = _values("length", length)
    check_limit("designs", math.prod(map(len, [lengths, *axes.values()])))
    combinations = [dict(zip(axes, c, strict=True)) for c in itertools.product(*axes.values())]
    return [
        Point(check_count("length", size, 1), values, varied(process, values))
        for size in lengths
        for values in combinations
    ]


def _data_at(point: Point) -> jax.ShapeDtypeStruct:
    data = jax.eval_shape(lambda: point.process.sample(jax.random.key(0), point.length))
    if data.shape[:1] != (point.length,):
        raise ValueError(
            f"sample(key, {point.length}) must put dates first, not give {data.shape}."
        )
    check_limit("points", data.size)
    return data


def bound(label: str, call: Call, point: Point) -> Test:
    """A test with its options, for the shape of this point's data."""
    options, data = dict(call.keywords), _data_at(point)
    if call.function is not None and data.ndim != call.procedure.shape.ndim:
        wanted = _WANTED[call.procedure.shape.ndim - 1]
        raise ValueError(f"{label} tests {wanted}; choose a process that gives that.")
    if misplaced := [name for name in options if name in Handling.__annotations__]:
        raise ValueError(
            f"{misplaced[0]}= has no meaning for one test of a study; "
            "monte_carlo itself takes dtype= and progress=."
        )
    options.pop("inference", None)
    test = dataclasses.replace(call.procedure.bind(**options), width=data.shape[1:])
    check_size(point.length, test.min_length)
    check_test_limits(test.procedure.key, test.options, point.length, test.width)
    test.check_max_lags(point.length)
    return test


def entries_at(point: Point, calls: Mapping[str, Call]) -> dict[str, Entry]:
    """The tests at this point, each with its inference. Tracing them checks their options."""
    entries, data = {}, _data_at(point)
    for label, call in calls.items():
        test = bound(label, call, point)
        jax.eval_shape(test.compared, data)
        entries[label] = Entry(test, resolve_method(test, call.keywords.get("inference", "auto")))
    return entries


def null_values(
    process: Process, test: Test, size_adjusted: bool | Mapping[str, Any]
) -> Mapping[str, Any]:
    """The field values under which the null of a test holds."""
    if isinstance(size_adjusted, Mapping):
        return size_adjusted
    order = test.hypothesis.order
    values = getattr(process, "nulls", {}).get(
        (order, "seasonal") if test.hypothesis.seasonal else order
    )
    if values is None:
        raise ValueError(
            f"{type(process).__name__} does not say how to impose the null of "
            f"{test.procedure.name}; give the field values, as in size_adjusted={{'phi': 0.0}}."
        )
    return values
