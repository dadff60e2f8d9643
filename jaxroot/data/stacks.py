"""Many systems of series, all of one size, formed only as they are read."""

from __future__ import annotations

import itertools
import math
import numbers
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from jaxroot.data.columns import Columns, Data, Grid, Selection, Values
from jaxroot.data.containers import as_columns, end_to_end
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import listing
from jaxroot.data.systems import gathered, side_by_side
from jaxroot.engine.buckets import Indices
from jaxroot.limits import check_limit


class Stack(NamedTuple):
    """Systems, and the names of their series."""

    systems: Columns
    series: pd.Index
    members: Indices | None = None
    """(systems, m): which of the series make up each system, unless all have the same."""


def by_last_axes(columns: Columns) -> Stack:
    """From an array shaped (T, m, systems), or with further axes of systems."""
    assert columns.grid is not None
    (width, *shape), labelled = columns.grid.shape, columns.grid.labelled
    count, series = math.prod(shape), pd.Index(range(width))
    if labelled is not None:
        series = labelled.get_index(labelled.dims[0])
        labelled = labelled.isel({labelled.dims[0]: 0}, drop=True)

    def read(first: int, selection: Selection) -> Values:
        if isinstance(selection, slice):
            start, stop, step = selection.indices(count)
            return columns.read(slice(first + start, first + stop, step))
        return columns.read(first + selection)

    grid = Grid(tuple(shape), labelled) if len(shape) > 1 or labelled is not None else None
    reads = [lambda selection, i=i: read(i * count, selection) for i in range(width)]
    return Stack(side_by_side(replace(columns, count=count, grid=grid), reads), series)


def by_unit(data: Data, value: list[Any], **layout: Any) -> Stack:
    """From a long frame: for each unit, the system of the columns ``value``."""
    parts = [as_columns(data, value=name, **layout) for name in value]
    if not parts:
        raise ValueError("value= is empty; list the columns that make up each system.")
    systems = side_by_side(parts[0], [part.read for part in parts])
    if (own := systems.ragged) is not None:
        values = np.column_stack([part.ragged.values for part in parts if part.ragged])
        systems = systems.holding(replace(own, values=values))
    return Stack(systems, pd.Index(value, tupleize_cols=False))


def by_entry(data: Mapping[Any, Data], **layout: Any) -> Stack:
    """From a dict of tables, each of which is read as it would be alone."""
    tables = [as_columns(table, together=True, **layout) for table in data.values()]
    if len(widths := {table.count for table in tables}) > 1:
        sizes = listing(sorted(widths))
        raise ValueError(f"The systems have {sizes} series; test each size in its own call.")
    values = np.concatenate([table.read(slice(None)).T for table in tables])
    systems = replace(end_to_end(tables, pd.Index(list(data)), values), restore=None)
    series = pd.Index([name for table in tables for name in table.index], tupleize_cols=False)
    return Stack(systems, series, np.arange(len(series)).reshape(len(tables), -1))


def _members(labels: pd.Index, subsets: Any) -> Indices:
    if isinstance(subsets, numbers.Integral) and not isinstance(subsets, bool):
        size = int(subsets)
        if not 1 <= size <= len(labels):
            raise ValueError(f"subsets={size} must be from 1 to the {len(labels):,} series given.")
        check_limit("systems", count := math.comb(len(labels), size))
        return np.fromiter(itertools.combinations(range(len(labels)), size), (np.intp, size), count)
    listed = list(subsets) if hasattr(subsets, "__iter__") else []
    sizes = {len(each) if isinstance(each, tuple | list) else 0 for each in listed}
    if len(sizes) != 1 or 0 in sizes:
        raise ValueError(
            "subsets= takes a number, or tuples of labels that are all of one size, such as "
            "[('a', 'b'), ('a', 'c')]."
        )
    if not labels.is_unique:
        raise ValueError("Some series share a label, so subsets= cannot name them; rename them.")
    wanted = pd.Index([label for each in listed for label in each], tupleize_cols=False)
    if (places := labels.get_indexer(wanted)).min() < 0:
        raise ValueError(f"There is no series {listing(map(repr, wanted[places < 0].unique()))}.")
    return places.reshape(len(listed), -1)


def by_subset(columns: Columns, subsets: Any) -> Stack:
    """Every group of a given number of the series, or the groups that are listed by label."""
    labels = columns.index.to_flat_index()
    members = _members(labels, subsets)
    names = [f"series_{i + 1}" for i in range(members.shape[1])]
    return Stack(gathered(columns, members, names), labels, members)
