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
from jaxroot.processes.autoregressive import AR1, in_one_form
from jaxroot.processes.base import Process

Grid = Mapping[str, Iterable[Any]]
Axes = dict[str, list[Any]]
Processes = dict[str | None, Process]
"""By name. The one process of a study has none."""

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
    """One length, one process and one point of the grid over its fields."""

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


def named_processes(given: Process | Mapping[str, Process]) -> Processes:
    """One process or a dict of them, checked."""
    if not isinstance(given, Mapping):
        if isinstance(given, list | tuple) and not hasattr(given, "sample"):
            raise TypeError("Give several processes names, as in {'Gaussian': AR1(), ...}.")
        check_process(given)
        return {None: given}
    if not given:
        raise ValueError("No processes were given; pass some, such as {'Gaussian': AR1()}.")
    for process in given.values():
        check_process(process)
    return {str(name): process for name, process in given.items()}


def field_names(process: Any) -> list[str]:
    """Of a dataclass or a NamedTuple."""
    fields = dataclasses.fields(process) if dataclasses.is_dataclass(process) else ()
    return [field.name for field in fields] or list(getattr(process, "_fields", ()))


def varied(process: Any, values: Mapping[str, Any]) -> Process:
    """The process with some fields changed."""
    if not values:
        return process
    if unknown := [name for name in values if name not in field_names(process)]:
        kind, fields = type(process).__name__, ", ".join(field_names(process))
        raise ValueError(f"{kind} has no field {unknown[0]!r}; it has {fields}.")
    is_tuple = hasattr(process, "_fields")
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


def _combinations(axes: Axes) -> list[dict[str, Any]]:
    return [dict(zip(axes, each, strict=True)) for each in itertools.product(*axes.values())]


def _is_free(call: Call, name: str) -> bool:
    """Whether a grid may set this option of a test."""
    return name in (*call.procedure.option_names, "inference") and name not in call.keywords


def split_grid(
    grid: Grid | None, processes: Processes, calls: Mapping[str, Call]
) -> tuple[Axes, Axes]:
    """The axes over fields of the process, and those over options of the tests.

    A name that is both, as ``trend`` is, stands for the field, unless that holds a number and the
    values are words.
    """
    if not isinstance(grid, Mapping | None):
        raise TypeError(f"grid must be a dict such as {{'phi': [1, 0.9]}}, not {grid!r}.")
    fields: Axes = {}
    options: Axes = {}
    for name, given in (grid or {}).items():
        values = _values(f"grid[{name!r}]", given)
        held = [getattr(p, name) for p in processes.values() if name in field_names(p)]
        words = all(isinstance(x, str) for x in values) and all(isinstance(x, float) for x in held)
        is_option = any(name in call.procedure.option_names for call in calls.values())
        if (is_option or name == "inference") and (words or not held):
            if not any(_is_free(call, name) for call in calls.values()):
                raise ValueError(
                    f"grid[{name!r}] would have no effect, as each test that takes it has a value "
                    "of its own; leave out one or the other."
                )
            options[name] = values
        else:
            fields[name] = values
    check_limit("designs", math.prod(map(len, [*fields.values(), *options.values()])))
    return fields, options


def with_options(
    calls: Mapping[str, Call], axes: Axes
) -> tuple[dict[str, Call], dict[str, dict[str, Any]]]:
    """Each test at each combination of the options that it leaves free, and the labels of each."""
    every, labels = {}, {}
    for label, call in calls.items():
        fixed = {name: call.keywords.get(name) for name in axes}
        for values in _combinations({n: x for n, x in axes.items() if _is_free(call, n)}):
            own = ", ".join(f"{name}={value}" for name, value in values.items())
            key = f"{label} ({own})" if own else label
            every[key] = call._replace(keywords=call.keywords | values)
            labels[key] = {"test": label, **fixed, **values}
    return every, labels


def design_points(processes: Processes, length: int | Iterable[int], axes: Axes) -> list[Point]:
    """Every combination, the lengths varying slowest."""
    lengths = _values("length", length)
    check_limit("designs", len(processes) * math.prod(map(len, [lengths, *axes.values()])))
    alike = list(processes.values()) if None in processes else in_one_form([*processes.values()])
    return [
        Point(
            check_count("length", size, 1),
            values if name is None else {"process": name, **values},
            varied(process, values),
        )
        for size in lengths
        for name, process in zip(processes, alike, strict=True)
        for values in _combinations(axes)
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
    if data.ndim != call.procedure.shape.ndim:
        wanted = _WANTED[call.procedure.shape.ndim - 1]
        declared = (
            ", or say what its kernel takes by data= in its Procedure" * call.procedure.is_own
        )
        raise ValueError(f"{label} tests {wanted}; choose a process that gives that{declared}.")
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
        inference = call.keywords.get("inference", "auto")
        if call.procedure.infer is None:  # one with its own way has the general one in a study
            call.procedure.admits(inference)
        entries[label] = Entry(test, resolve_method(test, inference))
    return entries


def _own_null(process: Process, test: Test) -> Mapping[str, Any] | None:
    order = test.hypothesis.order
    return getattr(process, "nulls", {}).get(
        (order, "seasonal") if test.hypothesis.seasonal else order
    )


def null_holds(process: Process, test: Test) -> bool:
    """Whether it does, as far as the process can say."""
    imposed = _own_null(process, test) or {}
    return all(np.all(np.equal(getattr(process, name), x)) for name, x in imposed.items())


def null_values(
    process: Process, test: Test, size_adjusted: bool | Mapping[str, Any]
) -> Mapping[str, Any]:
    """The field values under which the null of a test holds."""
    values = _own_null(process, test)
    if isinstance(size_adjusted, Mapping):
        # AR1 spells its root in two ways, and the one that is given must prevail.
        both = isinstance(process, AR1) and {"phi", "c"} & set(size_adjusted)
        return {**AR1.nulls[1], **size_adjusted} if both else size_adjusted
    if values is None:
        raise ValueError(
            f"{type(process).__name__} does not say how to impose the null of "
            f"{test.name}; give the field values, as in size_adjusted={{'phi': 0.0}}."
        )
    return values
