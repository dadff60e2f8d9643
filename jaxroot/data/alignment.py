"""Series with unlike labels, put on common dates for a test that takes them together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxroot.data.columns import Columns, Selection
from jaxroot.data.deferred import pd
from jaxroot.data.labels import warn

_BY_POSITION = "to match them row by row, pass time=False or use to_numpy()"


class Common(NamedTuple):
    """The labels of several parts together, and where each part's own stand among them."""

    dates: pd.Index | None
    times: pd.Index | None
    places: Sequence[Selection]


def _labels(part: Columns) -> pd.Index:
    if part.times is not None:
        return part.times
    return pd.RangeIndex(part.size) if part.dates is None else part.dates


def _kind(labels: pd.Index) -> object:
    """Labels of one kind can be put in one order."""
    if labels.dtype.kind == "M":
        return "M", getattr(labels, "tz", None) is None
    return "number" if labels.dtype.kind in "iuf" else labels.dtype


def common_dates(parts: Sequence[Columns]) -> Common | None:
    """All the labels in an order that keeps each part's own, or None if there is no such order."""
    own = [_labels(part) for part in parts]
    if all(labels.equals(own[0]) for labels in own):
        dated = next((part for part in parts if part.times is not None), parts[0])
        return Common(dated.dates, dated.times, [slice(None)] * len(parts))
    if len(set(map(_kind, own))) > 1 or not all(labels.is_unique for labels in own):
        return None
    timed = [part.times is not None for part in parts]
    every = own[0].append(own[1:]).unique()
    if all(timed) or _kind(own[0]) == "number":
        orders = [every.sort_values(), every.sort_values(ascending=False)]
    else:
        orders = []
    for dates in [*orders, max(own, key=len)]:
        places = [dates.get_indexer(labels) for labels in own]
        if all((np.diff(each, prepend=-1) > 0).all() for each in places):
            return Common(dates, dates if any(timed) else None, places)
    return None


def aligned(parts: Sequence[Columns], subject: str) -> Common:
    """Match series on their labels, with a warning if those may be mere row numbers."""
    common, own = common_dates(parts), [_labels(part) for part in parts]
    timed = any(part.times is not None for part in parts)
    same_size = len({part.size for part in parts}) == 1
    if common is None and same_size and not timed and own[0].is_unique:
        places = [own[0].get_indexer(labels) for labels in own]  # the same labels, shuffled
        if all(len(np.unique(each[each >= 0])) == len(each) for each in places):
            common = Common(own[0], None, places)
    if common is None:
        raise ValueError(
            f"{subject} have different indexes that cannot be aligned, as they have no date in "
            f"common or no one order. Give them dates of one kind; or, {_BY_POSITION}."
        )
    if same_size and not timed and not isinstance(common.places[0], slice):
        warn(
            f"{subject} are of one length but have different row labels, and were aligned on those "
            f"labels. If they are time, pass time=True; {_BY_POSITION}."
        )
    return common


def on_common_dates(columns: Columns) -> Columns:
    """The same series in one table, with NaN on the dates that one lacks."""
    if columns.grid is not None and len(columns.grid.shape) > 1:
        raise ValueError(
            "Series that are tested together need a table with one in each column; reshape the "
            f"other axes, of sizes {columns.grid.shape}, into one."
        )
    if columns.grid is not None:
        return replace(columns, names=columns.grid.index, grid=None)
    if (ragged := columns.ragged) is None:
        return columns
    assert columns.dates is not None
    table = np.full((columns.count, len(columns.dates)), np.nan)
    table[ragged.cells()[0], ragged.places] = ragged.values
    return replace(columns, read=table.__getitem__, size=table.shape[1], ragged=None, restore=None)
