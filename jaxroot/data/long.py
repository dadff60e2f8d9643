"""Long frames: a row for each series and date, in any order."""

from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd

from jaxroot.data import key_columns, like_input
from jaxroot.data.columns import Columns, Ragged
from jaxroot.data.frames import from_series
from jaxroot.data.messages import date_text, listing, names_text
from jaxroot.data.ordering import is_dated, most_certain, plain
from jaxroot.data.tables.cells import Labels
from jaxroot.data.tables.names import calendar_part
from jaxroot.engine.buckets import Indices


def _time_levels(index: pd.MultiIndex, unit: list[Any]) -> list[int]:
    """The levels that are certainly time, or else the one that is most likely."""
    levels = dict(enumerate(index.remove_unused_levels().levels))
    free = {i: each for i, each in levels.items() if each.name not in unit and i not in unit}
    parts = [i for i, each in free.items() if calendar_part(each.name)]
    if len(parts) > 1 or len(free) < 2:
        return parts or list(free)
    return [] if unit else [most_certain(free, "levels")]


def _dates(frame: pd.DataFrame, unit: list[Any], time: Any, value: Any) -> key_columns.Dates:
    index = frame.index
    if isinstance(index, pd.MultiIndex) and (time is None or time is True):
        if when := _time_levels(index, unit):
            return key_columns.joined_dates([index.get_level_values(i) for i in when]), when
        time = None
    free = frame.reset_index(drop=True) if index.name in unit else frame
    dates, when = key_columns.dates_of(
        free, time, key_columns.glance_at(frame, [*unit, value]), repeat=True
    )
    if dates is None and time is not False:
        rest = names_text(name for name in frame.columns if name not in unit)
        other = "or time=False, if the rows of each series are in order"
        raise ValueError(f"These data need time= to be one of {rest}; {other}.")
    return dates, when


def from_long(data: pd.DataFrame | pd.Series, unit: list[Any], time: Any, value: Any) -> Columns:
    """A series for each unit, on the dates that it has. ``unit`` lists the columns that name it."""
    frame = data.to_frame(value or "value") if isinstance(data, pd.Series) else data
    parts = [key_columns.labels_of(frame, "unit", name) for name in unit]
    dates, when = _dates(frame, unit, time, value)
    if not parts:  # the units are the other levels of the index
        skipped = when or _time_levels(cast(pd.MultiIndex, frame.index), [])
        free = [i for i, name in enumerate(frame.index.names) if not {i, name} & {*skipped}]
        parts = [frame.index.get_level_values(i) for i in free]
    taken = unit + when * (time is not None or frame.index.nlevels < 2 or str in map(type, when))
    rest = frame.drop(columns=taken, errors="ignore")
    if not parts:  # the levels together are only a date
        column = rest.columns[0] if value is None and rest.shape[1] == 1 else value
        alone = pd.Series(key_columns.labels_of(frame, "value", column), dates)
        return from_series(alone.rename(getattr(data, "name", column)), True)

    owners = parts[0] if len(parts) == 1 else pd.MultiIndex.from_arrays(parts)
    series, distinct = owners.factorize()
    if series.min() < 0:
        lacking = listing(np.flatnonzero(series < 0))
        raise ValueError(f"These rows have no unit: {lacking}. Drop them, or fill them in.")
    units = (plain(distinct) if len(parts) == 1 else cast(Any, distinct)).set_names(owners.names)
    if dates is None:
        timeline, places = None, np.asarray(pd.Series(series).groupby(series).cumcount(), np.intp)
        labels: pd.Index = pd.RangeIndex(places.max() + 1)
    else:
        times, places, _ = timeline = key_columns.timeline_of(dates)
        some_row = np.zeros(len(times), np.intp)
        some_row[places] = np.arange(len(places))
        labels = dates[some_row]
    key = Labels("/".join(map(str, units.names)), series, [""] * len(units))
    column = key_columns.value_column(rest, key, timeline) if value is None else value
    values = from_series(
        pd.Series(key_columns.labels_of(frame, "value", column), name=column), False
    )
    rows = _by_series_and_date(series * len(labels) + places, units, labels)
    if time is None and when and type(when[0]) is int and not isinstance(rows, slice):
        moves = (np.diff(rows)[np.diff(series[rows]) == 0] < 0).any()
        if moves and not is_dated(cast(pd.Index, dates)):  # as a groupby leaves row numbers
            raise ValueError(
                f"The rows of a series are out of order by level {when[0]} of the index. If that "
                f"is time, pass time={when[0]}; if it holds row numbers, pass time=False."
            )
    starts = np.concatenate([[0], np.cumsum(np.bincount(series))])
    ragged = Ragged(values.read(slice(None))[0][rows], places[rows], starts, column)
    restore = partial(like_input.long, data.copy(deep=False), rows, ragged)
    return Columns.of(ragged, units, labels, timeline and timeline.dates, restore)


def _by_series_and_date(cells: Indices, units: pd.Index, dates: pd.Index) -> Indices | slice:
    """The order of the rows. Two rows for one series and date are an error."""
    if (np.diff(cells) > 0).all():
        return slice(None)
    rows = np.argsort(cells)
    cells = cells[rows]
    if (repeated := np.unique(cells[1:][np.diff(cells) == 0])).size:
        shown = zip(*np.divmod(repeated[:5], len(dates)), strict=True)
        pairs = ", ".join(f"{listing([units[i]])} at {date_text(dates[t])}" for i, t in shown)
        more = f" and {len(repeated) - 5:,} more" * (len(repeated) > 5)
        raise ValueError(
            f"These occur more than once: {pairs}{more}. Keep one row for each; or, if further "
            "columns tell the series apart, list them all in unit=."
        )
    return rows
