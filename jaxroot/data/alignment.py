"""Series with unlike labels, put on common dates for a test that takes them together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxroot.data.columns import Columns, Selection
from jaxroot.data.lazy_pandas import pd

_BY_POSITION = "to match them row by row, pass time=False or use to_numpy()"
_ONE_KIND = f"Give them dates of one kind; or, {_BY_POSITION}."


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
    sortable = all(timed) or _kind(own[0]) == "number"
    orders = [every.sort_values(ascending=up) for up in (True, False) if sortable]
    for dates in [*orders, max(own, key=len)]:
        places = [dates.get_indexer(labels) for labels in own]
        if all((np.diff(each, prepend=-1) > 0).all() for each in places):
            return Common(dates, dates if any(timed) else None, places)
    return None


def aligned(parts: Sequence[Columns], subject: str) -> Common:
    """Match series on their labels, unless those may be mere row numbers."""
    common, timed = common_dates(parts), all(part.times is not None for part in parts)
    if common is None:
        cause = "that cannot be aligned, as they have no date in common or no one order"
        raise ValueError(f"{subject} have different indexes {cause}. {_ONE_KIND}")
    same_size = len({part.size for part in parts}) == 1
    if same_size and not timed and not isinstance(common.places[0], slice):
        remedy = f"To match them by those, pass time=True; {_BY_POSITION}."
        raise ValueError(f"{subject} are of one length but have different row labels. {remedy}")
    return common


def matched(parts: Sequence[Columns], by_position: bool = False) -> Common:
    """Match y and x on their labels if all have them, and else row by row."""
    if not by_position and all(part.dates is not None for part in parts):
        # A date that only one side has is kept as a missing value, so that no gap closes unseen.
        common = aligned(parts, "y and x")
        if common.dates is not None and len(common.dates) == sum(part.size for part in parts):
            raise ValueError(f"y and x have no date in common. {_ONE_KIND}")
        return common
    if odd := [part.size for part in parts if part.size != parts[0].size]:
        raise ValueError(
            f"y has {parts[0].size:,} observations and x has {odd[0]:,}; cut them to the same "
            "dates, or pass both as pandas objects, which are aligned on their index."
        )
    if any(part.moved is not None for part in parts):
        raise ValueError(
            "One of y and x has dates that are out of order and the other has none, so they "
            "cannot be matched; give both their dates, or sort both from the oldest on."
        )
    dated = next((part for part in parts if part.dates is not None), parts[0])
    return Common(dated.dates, dated.times, [slice(None)] * len(parts))


def placed(parts: Sequence[Columns], common: Common) -> list[Columns]:
    """The parts with NaN on the common dates that they lack, formed only as they are read."""
    size = parts[0].size if common.dates is None else len(common.dates)
    dated = (replace(x, dates=common.dates, times=common.times, consecutive=False) for x in parts)
    return [part.spread(own, size) for part, own in zip(dated, common.places, strict=True)]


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
    table = np.full((columns.count, len(columns.dates), *columns.width), np.nan)
    table[ragged.cells()[0], ragged.places] = ragged.values
    return replace(columns, read=table.__getitem__, size=table.shape[1], ragged=None, restore=None)
