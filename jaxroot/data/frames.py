"""Wide frames: dates down the rows, and a series in each column."""

import contextlib
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.data import forms, keys
from jaxroot.data.arrays import holds_numbers
from jaxroot.data.columns import Columns, Selection, Values
from jaxroot.data.dates.ordering import DATED, LIKE_YEARS, NAMED, certainty, put_in_order
from jaxroot.data.labels import listing, warn


def _of_other_types(frame: pd.DataFrame) -> list[int]:
    """The positions of the columns whose dtype is not one of numbers."""
    types = frame.dtypes.tolist()
    if types.count(np.dtype(float)) == len(types):  # the usual case, without a loop in Python
        return []
    return [i for i, dtype in enumerate(types) if dtype.kind not in "fiub"]


def text_columns(frame: pd.DataFrame) -> list[int]:
    """The positions of the columns that do not hold numbers."""
    return [i for i in _of_other_types(frame) if not holds_numbers(frame.iloc[:, i])]


def _with_numbers(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with numbers for those that it holds as text, even if they look like years."""
    for position in text_columns(frame):
        column = frame.iloc[:, position]
        if column.dtype.kind not in "mMc":
            with contextlib.suppress(TypeError, ValueError):
                numbers, frame = column.astype(float), frame.copy(deep=False)
                frame.isetitem(position, numbers.to_numpy())
    return frame


def _runs_across(frame: pd.DataFrame) -> bool:
    """Whether dates head the columns, and do not label the rows."""
    heads = frame.columns[-12:]
    if len(heads) < 3 or isinstance(heads, pd.MultiIndex) or 0 in frame.columns[:1]:
        return False  # columns that are numbered from 0 may end on numbers like years
    return certainty(heads.rename(None)) >= LIKE_YEARS


def _not_numeric(frame: pd.DataFrame, positions: Sequence[int]) -> ValueError:
    cells = frame.iloc[:, positions[0]].dropna().astype(str)
    numbers = pd.to_numeric(cells, errors="coerce")
    if _runs_across(frame) and not isinstance(frame.index, pd.DatetimeIndex):
        remedy = "Dates head the columns, so keep those columns alone and pass axis=1."
    elif 2 * numbers.count() > len(cells):
        odd = listing(map(repr, cells[numbers.isna()].unique()), 3)
        remedy = f"The first holds numbers as text{odd and ', among '}{odd}; convert it with "
        remedy += "pandas.to_numeric(errors='coerce')."
    else:
        remedy = "Drop or convert them, or name the column of dates with time=, and the column "
        remedy += "that says which series a row belongs to with unit=."
    return ValueError(
        f"These columns are not numeric: {listing(map(repr, frame.columns[list(positions)]), 10)}. "
        f"{remedy} For a file as it was downloaded, jaxroot.read does all this."
    )


def named_dates(frame: pd.DataFrame, time: Any) -> tuple[pd.Index, list[Hashable]]:
    """The dates that ``time`` names: one column or level, or a year with a month or a quarter."""
    names = time if isinstance(time, list) else [time]
    parts = [keys.labels_of(frame, "time", name) for name in names]
    dates = parts[0] if len(parts) == 1 else keys.joined_dates(parts)
    if dates is None:
        raise ValueError(
            f"time={time!r} must name numbers called year and quarter, or year, month and perhaps "
            "day. Otherwise join them into one column with pandas.to_datetime."
        )
    return dates, names


def _find_dates(frame: pd.DataFrame, time: Any) -> tuple[pd.Index, list[Hashable]] | None:
    """The dates, if there are any, and the columns that hold them: none if the index does."""
    if time is not None and not isinstance(time, bool):
        return named_dates(frame, time)
    if time or certainty(frame.index) >= NAMED:
        return frame.index, []
    found = keys.find_dates(frame, text_columns(frame))
    return found if found and len(found[1]) < frame.shape[1] else None


def with_dates_as_index(frame: pd.DataFrame, time: Any) -> tuple[pd.DataFrame, bool | None]:
    """The frame without its keys, and whether its index is then known to be time."""
    frame = keys.without_row_numbers(frame)
    if (found := _find_dates(frame, time)) is None:
        return frame, time
    dates, names = found
    if time is not False and dates.has_duplicates:
        if advice := keys.long_advice(frame, dates, names):
            raise ValueError(advice)
        if names and time is None and certainty(dates) < DATED:
            warn(
                f"The column {dates.name!r} repeats, so it was tested as a series, and the rows in "
                "the order given. If they belong to several series, name the keys with unit= and "
                "time=."
            )
            return frame, False
    if names:
        frame = frame.drop(columns=[name for name in names if name in frame]).set_axis(dates)
    return frame, None if time is None else time is not False


def from_frame(frame: pd.DataFrame, time: Any = None, lenient: bool = False) -> Columns:
    """Every column that is no key is a series. ``time`` is as the user gave it."""
    frame = _with_numbers(frame) if lenient else frame
    if not lenient or text_columns(frame):
        frame, time = with_dates_as_index(frame, time)
    columns = _labelled(frame, time, lenient)
    if columns.times is not None and not lenient:
        keys.warn_of_unit(frame)
    elif time is None and not lenient:
        keys.warn_of_keys(frame)
        if _runs_across(frame):
            warn(
                "Each column was tested as a series, but dates head the columns. If each row is a "
                "series, pass axis=1; if not, pass time=False."
            )
    return columns


def from_series(series: pd.Series, time: Any = None, lenient: bool = False) -> Columns:
    """One series. ``time`` may name its index."""
    frame = _with_numbers(series.to_frame()) if lenient else series.to_frame()
    if time is not None and not isinstance(time, bool):
        frame, time = frame.set_axis(named_dates(frame, time)[0]), True
    columns = _labelled(frame, time, lenient)
    return replace(
        columns,
        single=True,
        names=None if series.name is None else columns.names,
        restore=partial(forms.series, columns.dates, series.name),
    )


def _underlying(frame: pd.DataFrame) -> NDArray[Any] | None:
    """The frame as (series, dates), if that needs no copy: an array is far quicker to slice."""
    head = frame.iloc[:1]
    if head.empty or not isinstance(head.iloc[:, 0].dtype, np.dtype):
        return None
    return frame.to_numpy().T if np.may_share_memory(head.to_numpy(), head.to_numpy()) else None


def _labelled(frame: pd.DataFrame, time: bool | None, lenient: bool) -> Columns:
    numeric = not _of_other_types(frame)
    if not numeric and (texts := text_columns(frame)):
        raise _not_numeric(frame, texts)
    order = put_in_order(frame.index, time, lenient)
    array = _underlying(frame) if numeric else None

    def read(selection: Selection) -> Values:
        if array is not None:
            return np.asarray(array[selection][:, order.rows], float)
        part = frame.iloc[:, selection]
        if not numeric:
            part = part.astype(object).where(part.notna(), np.nan)
        return part.to_numpy(float, na_value=np.nan).T[:, order.rows]

    return Columns(
        read,
        *frame.shape[::-1],
        names=frame.columns,
        dates=order.labels,
        times=order.times,
        moved=order.moved,
        restore=partial(forms.wide, order.labels, frame.columns),
    )
