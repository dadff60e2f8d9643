"""Long frames: a row for each series and date, in any order."""

from collections.abc import Hashable
from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd

from jaxroot.data import forms, keys
from jaxroot.data.columns import Columns, Ragged
from jaxroot.data.dates.ordering import NAMED, as_times, certainty, unordered
from jaxroot.data.frames import from_series, named_dates, text_columns
from jaxroot.data.labels import date_text, listing, warn
from jaxroot.engine.buckets import Indices


def _time_level(index: pd.MultiIndex) -> int:
    """The level that is most certainly time. Where two could be, it is the last, with a warning."""
    scores = [certainty(level) for level in index.remove_unused_levels().levels]
    *others, last = (i for i, score in enumerate(scores) if score == max(scores))
    if others:
        names = [i if name is None else name for i, name in enumerate(index.names)]
        warn(
            f"Either of the levels {names[others[0]]!r} and {names[last]!r} could be time, and the "
            f"second was taken. Say which it is with time={names[others[0]]!r} or "
            f"time={names[last]!r}."
        )
    return last


def _dates(frame: pd.DataFrame, unit: list[Any], time: Any) -> tuple[pd.Index | None, list[Any]]:
    """The date of each row, if there are any, and the columns or levels that hold them."""
    index = frame.index
    if time is False:
        return None, []
    if time is not None and time is not True:
        return named_dates(frame, time)
    if isinstance(index, pd.MultiIndex):
        free = [i for i, name in enumerate(index.names) if name not in unit and i not in unit]
        timed = [i for i in free if certainty(index.levels[i]) >= NAMED]
        parts = [index.get_level_values(i) for i in timed] if len(timed) > 1 else []
        if parts and (dates := keys.joined_dates(parts)) is not None:
            return dates, timed
        if len(free) == 1 or (free and not unit):
            level = free[0] if len(free) == 1 else _time_level(index)
            return index.get_level_values(level), [level]
    elif time or (index.name not in unit and certainty(index) >= NAMED):
        return index, []
    rest = frame.drop(columns=[name for name in unit if name in frame.columns])
    if found := keys.find_dates(rest, text_columns(rest)):
        return found
    raise ValueError(
        f"These data need time= to be one of {listing(map(repr, rest.columns), 10)}; or "
        "time=False, if the rows of each series are in order."
    )


def _value_name(frame: pd.DataFrame, taken: list[Any], value: Hashable | None) -> Any:
    others = [name for name in keys.without_row_numbers(frame).columns if name not in taken]
    if value is None and len(others) > 1:
        rest = frame[others]
        others = rest.columns.delete(text_columns(rest)).tolist()
    name = others[0] if value is None and len(others) == 1 else value
    keys.labels_of(frame, "value", name)
    return name


def _numbered(labels: pd.Index) -> tuple[Indices, pd.Index]:
    """The number of each label, in the order in which they first appear."""
    codes, distinct = labels.factorize()
    if codes.size and codes.min() < 0:
        rows = listing(np.flatnonzero(codes < 0))
        raise ValueError(f"These rows have no unit or no date: {rows}. Drop them, or fill them in.")
    return codes, cast(pd.Index, distinct).set_names(labels.names)


def _calendar(dates: pd.Index) -> tuple[Indices, pd.Index, pd.Index]:
    """Where each date stands among the distinct ones, and those as labels and as times."""
    codes, labels = _numbered(dates)
    if (times := as_times(labels)) is None:
        raise ValueError(unordered(labels))
    places, distinct = times.factorize(sort=True)
    return places[codes], labels[np.unique(places, return_index=True)[1]], pd.Index(distinct)


def _warn_of_row_numbers(dates: pd.Index, when: list[Any], rows: Indices, series: Indices) -> None:
    """Warn if a series was sorted by a level that nothing marks as time, as a groupby leaves."""
    if certainty(dates) < NAMED and (np.diff(rows)[np.diff(series[rows]) == 0] < 0).any():
        warn(
            f"The rows of each series were sorted by level {when[0]} of the index. If that level "
            f"is time, pass time={when[0]}; if it holds row numbers, pass time=False."
        )


def from_long(data: pd.DataFrame | pd.Series, unit: Any, time: Any, value: Any) -> Columns:
    """A series for each unit, on the dates that it has. The keywords are as the user gave them."""
    frame = (
        data.to_frame("value" if value is None else value) if isinstance(data, pd.Series) else data
    )
    names = unit if isinstance(unit, list) else [] if unit is None else [unit]
    parts = [keys.labels_of(frame, "unit", name) for name in names]
    dates, when = _dates(frame, names, time)
    if not parts:  # the units are the other levels of the index
        skipped = when or [_time_level(cast(pd.MultiIndex, frame.index))]
        levels = enumerate(frame.index.names)
        free = [i for i, name in levels if i not in skipped and name not in skipped]
        parts = [frame.index.get_level_values(i) for i in free]
    taken = [*names, *(name for name in when if not isinstance(frame.index, pd.MultiIndex) or time)]
    column = _value_name(frame, taken, value)
    values = pd.Series(keys.labels_of(frame, "value", column), name=column)
    if not parts and dates is not None:  # the levels together are only a date
        return from_series(values.set_axis(dates).rename(getattr(data, "name", column)), True)
    series, units = _numbered(parts[0] if len(parts) == 1 else pd.MultiIndex.from_arrays(parts))
    labels: pd.Index
    places: Indices
    if dates is None:
        places = pd.Series(series).groupby(series).cumcount().to_numpy().astype(np.intp)
        labels, times = pd.RangeIndex(places.max(initial=-1) + 1), None
    else:
        places, labels, times = _calendar(dates)
    rows = _by_series_and_date(series * len(labels) + places, units, labels)
    ragged = Ragged(
        from_series(values, False).read(slice(None))[0][rows] if len(values) else np.empty(0),
        places[rows],
        np.concatenate([[0], np.cumsum(np.bincount(series))]),
    )

    if time is None and dates is not None and not isinstance(rows, slice):
        _warn_of_row_numbers(dates, when, rows, series)

    if isinstance(units, pd.CategoricalIndex):
        units = pd.Index(units.tolist(), name=units.name)
    restore = partial(forms.long, data.copy(deep=False), column, rows, ragged)
    return Columns.of(ragged, units, labels, times, restore)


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
