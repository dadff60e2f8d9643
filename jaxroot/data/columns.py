"""Whatever the user passed, as labelled series that can be read a few at a time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import jax
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.data.labels import calendar, date_order, date_text, holds_dates, listing
from jaxroot.engine.layout import is_accelerator

Data = Any
"""A list, a NumPy or JAX array, a pandas or polars Series or DataFrame, or a dict of series."""
Selection = slice | NDArray[np.intp]

_NUMBER_KINDS = ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty")


@dataclass(frozen=True)
class Columns:
    """``count`` series over ``size`` dates. Nothing is copied until it is read."""

    read: Callable[[Selection], NDArray[np.float64]]
    """Some series, in date order: (series, dates, *width). The result may be a view."""
    count: int
    size: int
    single: bool = False
    """Whether the user passed one series, and so expects scalars."""
    names: pd.Index | None = None
    dates: pd.Index | None = None
    width: tuple[int, ...] = ()
    """The shape of one date's data, where each item is a system of series or a panel."""
    resident: jax.Array | None = None
    """The same values on an accelerator, where they should stay."""
    reordered: bool = False
    """Whether the rows came in another order than that of their dates."""

    def name(self, row: int) -> Any:
        """The label of a series, or its position."""
        return row if self.names is None else self.names[row]

    def date(self, position: int) -> str:
        """A date as a message shows it."""
        return f"position {position}" if self.dates is None else date_text(self.dates[position])


def as_columns(data: Data, axis: int = 0) -> Columns:
    """Check the shape, the dates and the types of ``data``; time runs along ``axis``."""
    if axis not in (0, 1, -1, -2):
        raise ValueError(f"axis must be 0 (dates in rows) or 1 (dates in columns), not {axis!r}.")
    if type(data).__module__.partition(".")[0] == "polars":
        data = _from_polars(data)
    elif isinstance(data, Mapping):
        data = pd.DataFrame({name: pd.Series(values) for name, values in data.items()})
    if isinstance(data, pd.Series):
        columns = _from_frame(data.to_frame(), single=True)
        columns = replace(columns, names=None) if data.name is None else columns
    elif isinstance(data, pd.DataFrame):
        columns = _from_frame(data.T if axis % 2 else data, single=False)
    else:
        columns = _from_array(data, axis)
    if columns.count == 0 or columns.size == 0:
        raise ValueError("The data are empty; pass at least one series with observations.")
    return columns


def _from_polars(data: Any) -> pd.Series | pd.DataFrame:
    if hasattr(data, "collect"):
        data = data.collect()
    if not hasattr(data, "columns"):
        return pd.Series(data.to_numpy(), name=data.name or None)
    return pd.DataFrame({column.name: column.to_numpy() for column in data}, copy=False)


def _from_array(data: Any, axis: int) -> Columns:
    if isinstance(data, jax.core.Tracer):
        raise TypeError("This function runs on the host; under jit or vmap use jaxroot.kernels.")
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise TypeError(f"Expected data, not the name {data!r}; open a file with jaxroot.read.")
    resident = isinstance(data, jax.Array) and any(map(is_accelerator, data.devices()))
    array: Any = data if resident else _numeric_array(data)
    if array.ndim not in (1, 2):
        raise ValueError(
            f"Expected one series (T,) or a batch (T, N), not shape {array.shape}; "
            "reshape the data so that each series is a column."
        )
    single = array.ndim == 1
    by_series = array[None] if single else array if axis % 2 else array.T
    return Columns(
        lambda selection: np.asarray(by_series[selection], float),
        count=by_series.shape[0],
        size=by_series.shape[1],
        single=single,
        resident=by_series if resident else None,
    )


def _numeric_array(data: Any) -> NDArray[Any]:
    if isinstance(data, np.ma.MaskedArray):
        return np.ma.filled(data.astype(float), np.nan)
    try:
        array = np.asarray(data)
    except ValueError:
        raise ValueError(
            "The rows have different lengths; pass series of unequal length as a dict or a "
            "DataFrame, or pad them with NaN."
        ) from None
    if array.dtype == object and _holds_numbers(array.ravel()):
        return np.where(pd.isna(array), np.nan, array).astype(float)
    if not np.can_cast(array.dtype, np.longdouble):
        raise ValueError(f"The data must be real numbers, not {array.dtype}; convert them first.")
    return array


def _holds_numbers(values: Any) -> bool:
    return pd.api.types.infer_dtype(values, skipna=True) in _NUMBER_KINDS


def _underlying(frame: pd.DataFrame) -> NDArray[Any] | None:
    """The frame as (series, dates), if that needs no copy: an array is far quicker to slice."""
    head = frame.iloc[:1]
    if head.empty or not isinstance(head.iloc[:, 0].dtype, np.dtype):
        return None
    return frame.to_numpy().T if np.may_share_memory(head.to_numpy(), head.to_numpy()) else None


def _from_frame(frame: pd.DataFrame, single: bool) -> Columns:
    if isinstance(frame.index, pd.MultiIndex):
        raise ValueError("The index has several levels; unstack the units into columns first.")
    types = frame.dtypes.to_numpy()
    doubtful = {dtype for dtype in set(types) if dtype.kind not in "fiub"}
    odd = [i for i, dtype in enumerate(types) if dtype in doubtful] if doubtful else []
    odd = [i for i in odd if not _holds_numbers(frame.iloc[:, i])]
    dated = [i for i in odd if holds_dates(frame.iloc[:, i])]
    if len(dated) == 1 and not single and calendar(frame.index) is None:
        return _from_frame(frame.set_index(frame.columns[dated[0]]), single)
    if odd:
        raise ValueError(
            f"These columns are not numeric: {listing(map(repr, frame.columns[odd]), 10)}. "
            "Drop or convert them, or move dates to the index with set_index."
        )
    order = date_order(frame.index)
    array = None if doubtful else _underlying(frame)

    def read(selection: Selection) -> NDArray[np.float64]:
        if array is not None:
            return np.asarray(array[selection][:, order], float)
        part = frame.iloc[:, selection]
        if doubtful:
            part = part.astype(object).where(part.notna(), np.nan)
        return part.to_numpy(float).T[:, order]

    dates, reordered = frame.index[order], not isinstance(order, slice)
    return Columns(read, *frame.shape[::-1], single, frame.columns, dates, reordered=reordered)
