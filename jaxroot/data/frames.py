"""Wide frames: dates down the rows, and a series in each column."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.data import like_input
from jaxroot.data.columns import Columns, Selection, Values
from jaxroot.data.dates.spellings import is_date
from jaxroot.data.key_columns import named_dates, of_other_types, text_columns
from jaxroot.data.messages import listing, names_text
from jaxroot.data.ordering import is_dated, put_in_order
from jaxroot.data.tables.cells import as_cell, text
from jaxroot.data.tables.names import counts_periods, is_time_name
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


def check_dates_run_down(frame: pd.DataFrame) -> None:
    """Refuse a frame in which dates head the columns, and do not label the rows."""
    heads = frame.columns
    if len(heads) < 3 or heads.nlevels > 1:
        return
    # Columns that are numbered from the start may end on numbers like years.
    names = [text(as_cell(name)) for name in (*heads[:3], *heads[3:][-5:])]
    names = [re.sub(r"^\D+(?=\d{1,3}$|(?:19|20)\d\d$)", "", name) for name in names]
    across = is_date(names[-2]) and len(dates_across(names, uneven=False)) > 2
    across = across or is_time_name(heads.name) or counts_periods(heads[-8:])
    if across and not any(map(is_dated, getattr(frame.index, "levels", [frame.index]))):
        remedy = "If each row is a series, pass axis=1; if each column is, pass time=False."
        raise ValueError(f"Dates head the columns. {remedy}")


def turned(frame: pd.DataFrame) -> pd.DataFrame:
    """Each row as a column, which its text names."""
    if 0 < len(names := frame.columns[text_columns(frame)].tolist()) < frame.shape[1] / 2:
        frame = frame.set_index(names, append=frame.index.dtype.kind != "i")
    return frame.T


def _not_numeric(frame: pd.DataFrame, positions: Sequence[int]) -> ValueError:
    cells = frame.iloc[:, positions[0]].dropna().astype(str)
    numbers = pd.to_numeric(cells, errors="coerce")
    if 2 * numbers.count() > len(cells):
        odd = listing(map(repr, cells[numbers.isna()].unique()), 3)
        remedy = f"The first holds numbers as text{odd and ', among '}{odd}; convert it with "
        remedy += "pandas.to_numeric(errors='coerce')."
    else:
        remedy = "Drop or convert them, or name the column of dates with time=, and the column "
        remedy += "that says which series a row belongs to with unit=."
    return ValueError(
        f"These columns are not numeric: {names_text(frame.columns[list(positions)])}. "
        f"{remedy} For a file as it was downloaded, jaxroot.read does all this."
    )


def from_series(series: pd.Series, time: Any = None, lenient: bool = False) -> Columns:
    """One series. ``time`` may name its index."""
    frame = with_numbers(series.to_frame()) if lenient else series.to_frame()
    if time is not None and not isinstance(time, bool):
        frame, time = frame.set_axis(named_dates(frame, time)[0]), True
    columns = from_frame(frame, time, lenient)
    names = None if series.name is None else columns.names
    restore = partial(like_input.series, columns.dates, series.name)
    return replace(columns, single=True, names=names, restore=restore)


def _underlying(frame: pd.DataFrame) -> NDArray[Any] | None:
    """The frame as (series, dates), if that needs no copy: an array is far quicker to slice."""
    head = frame.iloc[:1]
    if head.empty or not isinstance(head.iloc[:, 0].dtype, np.dtype):
        return None
    return frame.to_numpy().T if np.may_share_memory(head.to_numpy(), head.to_numpy()) else None


def from_frame(frame: pd.DataFrame, time: bool | None, lenient: bool = False) -> Columns:
    """Every column is a series. ``time`` says whether the index is time, if that is known."""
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

    restore = partial(like_input.wide, order.labels, frame.columns)
    return order.label(Columns(read, *frame.shape[::-1], names=frame.columns, restore=restore))
