"""Series put side by side for a regression or a joint test, formed only as they are read."""

from __future__ import annotations

import functools
import itertools
import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxroot.data.alignment import Common, matched, on_common_dates, placed
from jaxroot.data.batch import Status, flaws
from jaxroot.data.columns import Columns, Data, Grid, Selection, Values
from jaxroot.data.containers import as_columns, end_to_end
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import listing, warn
from jaxroot.data.on_device import send, worth_sending
from jaxroot.engine.buckets import Indices
from jaxroot.limits import check_limit


def _sorted_alike(y: Columns, x: Columns) -> Common | None:
    """Rows matched as they were given, where the dates of one side have put both in order."""
    first, other = (x, y) if y.moved is None else (y, x)
    if first.moved is None or y.size != x.size:
        return None
    if other.moved is not None and np.array_equal(first.moved, other.moved):
        return Common(first.dates, first.times, [slice(None)] * 2)
    if other.times is not None:
        return None
    places: list[Selection] = [slice(None), np.argsort(first.moved)]
    return Common(first.dates, first.times, places if first is y else places[::-1])


def _as_the_original(y: Columns, x: Columns) -> bool:
    """Whether a drop-in goes by position, which it does unless both have distinct dates."""
    if y.dates is None or x.dates is None:
        return True
    from jaxroot.data.ordering import look_like_years

    if y.times is not None and x.times is not None:
        if not y.times.equals(x.times) and y.times.isin(x.times).any():
            warn(
                "y and x have different dates, and were aligned on them, which the original does "
                "not do. Cut them to the same dates, or use to_numpy() to match them row by row."
            )
        return not y.times.isin(x.times).any()
    if y.size != x.size:
        return False
    if look_like_years(y.dates) and look_like_years(x.dates) and not y.dates.equals(x.dates):
        warn("y and x were matched row by row. If their labels are years, align them first.")
    return True


def side_by_side(like: Columns, reads: Sequence[Callable[[Selection], Values]]) -> Columns:
    """Systems with the labels and dates of ``like``, and one series from each of the ``reads``."""

    def read(selection: Selection) -> Values:
        # Dates go first, as they mostly do in the source, so that this copies whole runs.
        return np.stack([each(selection).T for each in reads], axis=1).transpose(2, 0, 1)

    return replace(like, read=read, width=(len(reads),), resident=None, restore=None)


def as_one_item(columns: Columns) -> Columns:
    """All series side by side. One that would spoil the whole is named."""
    values = columns.read(slice(None))
    for i, (series, flaw) in enumerate(zip(values, flaws(values), strict=True)):
        if flaw == Status.NON_FINITE:
            date = columns.date(int(np.isinf(series).argmax()))
            problem = f"has a non-finite value at {date}; correct it, or replace it by NaN"
        elif np.isnan(series).all():
            problem = "is empty; leave it out"
        elif flaw == Status.CONSTANT:
            problem = "is constant; leave it out"
        else:
            continue
        raise ValueError(f"Series {columns.name(i)!r} {problem}.")
    item = values.T[None]
    one = Columns(item.__getitem__, 1, columns.size, True, None, columns.dates, (columns.count,))
    return replace(one, times=columns.times, consecutive=columns.consecutive)


def with_regressors(
    y: Columns, x: Columns, lenient: bool = False, constants: bool = False
) -> Columns:
    """Each series of ``y`` followed by all those of ``x``, which may include ``constants``."""
    y, x = y if y.ragged is None else on_common_dates(y), on_common_dates(x)
    in_rows = lenient and _as_the_original(y, x)
    y, x = placed([y, x], (in_rows and _sorted_alike(y, x)) or matched([y, x], in_rows))
    template = np.hstack([np.zeros((x.size, own := sum(y.width) or 1)), x.read(slice(None)).T])
    constant = np.flatnonzero(flaws(template.T[own:]) == Status.CONSTANT)
    if constant.size and not constants:
        remedy = "leave it out of x, as trend= adds the constant"
        raise ValueError(f"Regressor {x.name(constant[0])!r} is constant; {remedy}.")

    def read(selection: Selection) -> Values:
        series = y.read(selection)
        systems = np.tile(template, (len(series), 1, 1))
        systems[:, :, :own] = series.reshape(*series.shape[:2], own)
        return systems

    return replace(y, read=read, width=(own + x.count,), restore=None)


def in_one_table(y: Columns, x: Columns) -> tuple[Common, list[Values]]:
    """The dates of both, and the series of each on those dates."""
    common = matched(sides := [y if y.ragged is None else on_common_dates(y), on_common_dates(x)])
    return common, [np.array(side.read(slice(None))) for side in placed(sides, common)]


def _partners(y: Columns, x: Columns, by_unit: bool) -> Indices | None:
    """Where each series of ``y`` finds its namesake in ``x``; None if they go by position."""
    ours, theirs = y.index.to_flat_index(), x.index.to_flat_index()
    places = theirs.get_indexer(ours) if theirs.is_unique and ours.is_unique else np.array([-1])
    if by_unit and places.max() >= 0 > places.min():
        absent = listing(map(repr, ours[places < 0]))
        raise ValueError(f"x has no series for {absent}; leave those out of y.")
    if places.min() >= 0 and not ours.equals(theirs):
        # Namesakes with the same values are one series, so the order was meant.
        first, namesake = y.read(slice(1)), x.read(places[:1])
        if by_unit or not np.array_equal(first, namesake, equal_nan=True):
            return places
    if y.count != x.count:
        raise ValueError(
            f"paired=True needs a series of x for each of y, and there are {x.count:,} for "
            f"{y.count:,}; leave it out to regress each y on all of x."
        )
    return None


def in_pairs(y: Columns, x: Columns) -> tuple[Columns, Columns]:
    """Each series of ``y`` followed by its own of ``x``, aligned on their dates; and those of x."""
    by_unit, (y, x) = y.ragged is not None and x.ragged is not None, map(on_common_dates, (y, x))
    if (order := _partners(y, x, by_unit)) is not None:
        every = x.read
        x = replace(x, read=lambda rows: every(order[rows]), count=y.count, names=y.names)
    sides, single = placed([y, x], matched([y, x])), y.single and x.single
    pairs = replace(side_by_side(sides[0], [side.read for side in sides]), single=single)
    if not (single or y.names is None or x.names is None or y.names.equals(x.names)):
        names = [side.index.to_flat_index() for side in (y, x)]
        pairs = replace(pairs, names=pd.MultiIndex.from_arrays(names, names=["y", "x"]))
    return pairs, x


def every_pair(columns: Columns) -> Columns:
    """Each series followed by each later one, named by (y, x)."""
    if columns.count < 2:
        raise ValueError("Pairs need at least two series; pass a frame with one in each column.")
    check_limit("systems", columns.count * (columns.count - 1) // 2)
    return gathered(columns, np.column_stack(np.triu_indices(columns.count, 1)), ["y", "x"])


def gathered(columns: Columns, members: Indices, roles: list[str]) -> Columns:
    """A system for each row of ``members``, named by its series in these ``roles``."""
    labels, width = columns.index.to_flat_index(), members.shape[1:]
    names = pd.MultiIndex.from_arrays([labels[side] for side in members.T], names=roles)
    values = functools.cache(lambda: np.ascontiguousarray(columns.read(slice(None))))
    resident = columns.resident
    if resident is None and worth_sending(members.size * columns.size, jax.devices()[0]):
        resident = send(values())

    def read(selection: Selection) -> Values:
        # Gathering whole series is quick; the transposition is left to whoever copies them.
        if columns.resident is None:
            return values()[members[selection]].transpose(0, 2, 1)
        series = columns.read(members[selection].ravel())
        return series.reshape(-1, *width, columns.size).transpose(0, 2, 1)

    items = Columns(read, len(members), columns.size, False, names, columns.dates, width, resident)
    return replace(items, members=members, times=columns.times)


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
