"""Put a table of (series, dates) in the form in which the data came.

A result may keep a ``functools.partial`` of one of these, and can still be pickled.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.columns import Data, Ragged, blank_of
from jaxroot.data.lazy_pandas import pd
from jaxroot.engine.buckets import Indices

Cells = NDArray[Any]
Form = Callable[[Cells], Data]


def array(others: Sequence[int], axis: int, table: Cells) -> Cells:
    """With time along ``axis``, and the ``others`` around it."""
    return np.moveaxis(table.reshape(*others, table.shape[1]), -1, axis)


def labelled_array(like: Any, plain: Form, table: Cells) -> Any:
    """A DataArray."""
    return like.copy(data=plain(table))


def series(dates: pd.Index | None, name: Hashable, table: Cells) -> pd.Series:
    """The only row."""
    return pd.Series(table[0], dates, name=name)


def wide(dates: pd.Index | None, names: pd.Index, table: Cells) -> pd.DataFrame:
    """A column for each series."""
    return pd.DataFrame(table.T, dates, names)


def part(whole: Form, cells: Any, table: Cells) -> Data:
    """Without the periods that had no row."""
    return whole(table[cells])


def turned(upright: Form, table: Cells) -> Data:
    """With the dates across."""
    return upright(table).T


def polars(like: Any, names: list[Any], rows: Indices | None, form: Form, table: Cells) -> Any:
    """The polars object ``like`` with other values in some columns, and null for NaN.

    ``rows`` says where each row came from, if they were sorted.
    """
    found = pd.DataFrame(form(table)).iloc[slice(None) if rows is None else np.argsort(rows)]
    if not hasattr(like, "columns"):
        return type(like)(like.name, found.iloc[:, 0].to_numpy(), nan_to_null=True)
    values = {name: found[name].to_numpy() for name in names}
    return like.with_columns(type(like)(values, nan_to_null=True).get_columns())


def aligned(ragged: Ragged, dates: pd.Index, names: pd.Index, table: Cells) -> pd.DataFrame:
    """A wide frame, from series that have dates of their own."""
    frame = np.full((len(dates), len(names)), blank_of(table), table.dtype)
    rows, positions = ragged.cells()
    frame[ragged.places, rows] = table[rows, positions]
    return pd.DataFrame(frame, dates, names)


def mapping(
    entries: Sequence[tuple[Hashable, int, pd.Index | None]], table: Cells
) -> dict[Hashable, pd.Series]:
    """A dict, from each series' name, length and dates."""
    each = zip(entries, table, strict=True)
    return {name: pd.Series(row[:size], dates) for (name, size, dates), row in each}


def long(like: Data, rows: Indices | slice, ragged: Ragged, table: Cells) -> Data:
    """The long frame ``like`` with other values in its column; ``rows`` puts it in order."""
    flat = np.empty(len(like), table.dtype)
    flat[rows] = table[ragged.cells()]
    if isinstance(like, pd.Series):
        return pd.Series(flat, like.index, name=like.name)
    frame = like.copy()
    frame[ragged.name] = flat
    return frame
