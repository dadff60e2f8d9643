"""The wide layout: a column for each series."""

import numpy as np
import pandas as pd

from jaxroot.data.dates.spellings import month_number
from jaxroot.data.wording import Notes, listing, option, quote
from jaxroot.reading.columns import Columns
from jaxroot.reading.table import Cells, Table, factorize
from jaxroot.reading.timeline import Timeline


def read_wide(
    table: Table, timeline: Timeline | None, columns: Columns, chosen: list[int], notes: Notes
) -> pd.DataFrame:
    """Return the `chosen` columns, or all that hold values, in order of time."""
    series = chosen or columns.possible_values(timeline is not None, notes)
    values, names = columns.values(series, notes), table.labels(series)
    if columns.text:
        notes.append(f"skipped columns that are not numbers: {listing(table.labels(columns.text))}")
    for column in columns.text:
        if _comes_in_blocks(table.cells[:, column]):
            notes.append(
                f"read straight through the blocks of {quote(table.label(column))}; if they are "
                f"separate series, set {option('unit')}"
            )
    if timeline is None:
        notes.append("read no dates, so the rows stay in file order")
        return pd.DataFrame(values, columns=names)
    if (np.diff(timeline.codes) < 0).any():
        notes.append("sorted the rows, oldest first")
        values = values[np.argsort(timeline.codes)]
    frame = pd.DataFrame(values, index=timeline.dates, columns=names)
    return frame if chosen else _unfold_years(frame, notes)


def _comes_in_blocks(cells: Cells) -> bool:
    """Tell whether labels run like those of series stacked one below another."""
    codes, labels = factorize(cells)
    return all(labels) and 1 < len(labels) <= len(codes) / 2 and bool((np.diff(codes) >= 0).all())


def _unfold_years(frame: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Join a table of years down and months or quarters across into the one series it is."""
    months = [month_number(name) for name in frame.columns[:12]]
    quarters = [name.upper() for name in frame.columns[:4]]
    if frame.index.dtype.kind != "i" or len(frame.columns) > 16:
        return frame
    if months == list(range(1, 13)):
        freq, per_year = "M", 12
    elif quarters == ["Q1", "Q2", "Q3", "Q4"] and len(frame.columns) <= 5:
        freq, per_year = "Q", 4
    else:
        return frame
    rest = frame.columns[per_year:].tolist()
    notes.append(
        f"joined the columns {quote(frame.columns[0])} to {quote(frame.columns[per_year - 1])} "
        "into one series" + (f", without {listing(rest)}" if rest else "")
    )
    ordinals = (frame.index.to_numpy()[:, None] - 1970) * per_year + np.arange(per_year)
    index = pd.PeriodIndex.from_ordinals(ordinals.ravel(), freq=freq)
    return pd.DataFrame({"value": frame.to_numpy()[:, :per_year].ravel()}, index=index)
