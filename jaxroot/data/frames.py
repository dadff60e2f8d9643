"""Wide frames: dates down the rows, and a series in each column."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.data import forms
from jaxroot.data.columns import Columns, Selection, Values
from jaxroot.data.dates.spellings import is_date
from jaxroot.data.keys import named_dates, of_other_types, text_columns
from jaxroot.data.labels import listing
from jaxroot.data.ordering import is_dated, put_in_order
from jaxroot.data.tables.cells import as_cell, text
from jaxroot.data.tables.names import is_time_name
from jaxroot.data.tables.stamps import dates_across


def with_numbers(frame: pd.DataFrame) -> pd.DataFrame:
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
    heads = frame.columns
    if len(heads) < 3 or heads.nlevels > 1 or is_dated(frame.index):
        return False
    if is_time_name(heads.name):
        return True
    if not is_date(text(as_cell(heads[len(heads) // 2]))):
        return False
    # Columns that are numbered from the start may end on numbers like years.
    names = [text(as_cell(name)) for name in (*heads[:3], *heads[3:][-5:])]
    return len(dates_across(names, irregular=False)) > 2


def _not_numeric(frame: pd.DataFrame, positions: Sequence[int]) -> ValueError:
    cells = frame.iloc[:, positions[0]].dropna().astype(str)
    numbers = pd.to_numeric(cells, errors="coerce")
    if _runs_across(frame):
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


def from_frame(frame: pd.DataFrame, time: bool | None, lenient: bool = False) -> Columns:
    """Every column is a series. ``time`` says whether the index is time, if that is known."""
    columns = _labelled(frame, time, lenient)
    if time is None and not lenient and _runs_across(frame):
        raise ValueError(
            "Dates head the columns. If each row is a series, pass axis=1; if each column is, "
            "pass time=False."
        )
    return columns


def from_series(series: pd.Series, time: Any = None, lenient: bool = False) -> Columns:
    """One series. ``time`` may name its index."""
    frame = with_numbers(series.to_frame()) if lenient else series.to_frame()
    if time is not None and not isinstance(time, bool):
        frame, time = frame.set_axis(pd.Index(named_dates(frame, time)[0])), True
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
    numeric = not of_other_types(frame)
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
