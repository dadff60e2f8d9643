"""Wide, long and MultiIndex data as one panel, whose units stay aligned by date."""

import functools
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.data.batch import Batch, Mask, Missing
from jaxroot.data.columns import Columns, Data, as_columns
from jaxroot.data.labels import calendar, date_text, holds_dates, listing


@dataclass(frozen=True)
class Panel:
    """Units over common dates. The batch holds the stretch of each that the tests use."""

    units: Batch

    @property
    def names(self) -> pd.Index:
        """The labels of the units, or their positions."""
        columns = self.units.columns
        return pd.RangeIndex(columns.count) if columns.names is None else columns.names

    @functools.cached_property
    def span(self) -> slice:
        """The dates from the first unit's start to the last unit's end."""
        start, length = (x[self.units.length > 0] for x in (self.units.start, self.units.length))
        return slice(int(start.min()), int((start + length).max()))

    @property
    def size(self) -> int:
        """The number of those dates."""
        return self.span.stop - self.span.start

    @property
    def balanced(self) -> bool:
        """Whether every unit has a value on every date."""
        return bool((self.units.length == self.size).all() and not self.units.unusable.any())

    @functools.cached_property
    def values(self) -> NDArray[np.float64]:
        """(units, dates), with NaN where a unit has no value."""
        units = self.units
        packed = np.asarray(units.take(np.arange(len(units.start)), units.columns.size), float)
        if (units.length == self.size).all():
            return packed[:, : self.size]
        since = np.arange(self.span.start, self.span.stop) - units.start[:, None]
        inside = (since >= 0) & (since < units.length[:, None])
        return np.where(inside, np.take_along_axis(packed, since * inside, axis=1), np.nan)

    @property
    def present(self) -> Mask:
        """(units, dates): where there is a value."""
        if self.balanced:
            return np.ones((len(self.names), self.size), bool)
        return ~np.isnan(self.values)

    @property
    def period(self) -> str | None:
        """The first and the last date, if the data have dates."""
        columns = self.units.columns
        if columns.dates is None or calendar(columns.dates) is None:
            return None
        return f"{columns.date(self.span.start)} to {columns.date(self.span.stop - 1)}"

    def whole(self) -> Batch:
        """The panel as the one item of a batch, its missing values left in place."""
        width = (len(self.names),)
        columns = Columns(lambda rows: self.values.T[None][rows], 1, self.size, True, width=width)
        return Batch(
            columns, "trim", np.zeros(1, np.intp), np.full(1, self.size), np.zeros(1, bool)
        )


def read_panel(
    data: Data,
    *,
    unit: Hashable | None = None,
    time: Hashable | None = None,
    value: Hashable | None = None,
    missing: Missing = "trim",
    axis: int = 0,
) -> Panel:
    """Check and align the data. ``missing="drop"`` drops each date that any unit lacks."""
    if isinstance(data, Panel):
        return data
    stacked = isinstance(getattr(data, "index", None), pd.MultiIndex)
    if stacked or any(name is not None for name in (unit, time, value)):
        data, axis = _widen(*_long_columns(data, stacked, unit, time, value)), 0
    columns = replace(as_columns(data, axis), single=False, resident=None)
    units = Batch.scan(_complete_dates(columns) if missing == "drop" else columns, missing)
    if not units.length.any():
        raise ValueError("The panel has no observations; all its values are missing.")
    return Panel(units)


def _complete_dates(columns: Columns) -> Columns:
    values = columns.read(slice(None))
    kept = np.flatnonzero(~np.isnan(values).any(axis=0))
    if not kept.size:
        raise ValueError(
            "missing='drop' leaves nothing, as no date has a value for every unit; "
            "leave out the shortest units, or use another missing= option."
        )
    values, dates = values[:, kept], None if columns.dates is None else columns.dates[kept]
    return replace(columns, read=lambda rows: values[rows], size=kept.size, dates=dates)


def _long_columns(
    data: Data, stacked: bool, unit: Hashable | None, time: Hashable | None, value: Hashable | None
) -> tuple[pd.Index, pd.Index, pd.Series]:
    """The units, the dates and the values of long data, from its columns or its index."""
    if isinstance(data, pd.Series):
        data = data.to_frame()
    if not hasattr(data, "columns") and not isinstance(data, dict):
        raise TypeError("unit=, time= and value= name columns, so they need a DataFrame.")
    names = list(data if isinstance(data, dict) else data.columns)
    levels = list(data.index.names) if isinstance(data, pd.DataFrame) else []

    def labels(role: str, name: Hashable | None) -> Any:
        if name is not None and name in names:
            return data[name] if levels else np.asarray(data[name])
        if name is not None and name in levels:
            return data.index.get_level_values(name)
        known = listing(map(repr, [*filter(None, levels), *names]), 10)
        raise ValueError(f"Long data need {role}= to be one of {known}, not {name!r}.")

    others = [name for name in names if name not in (unit, time)]
    values = pd.Series(labels("value", others[0] if value is None and len(others) == 1 else value))
    if stacked and len(levels) == 2 and unit is None and time is None:
        first, second = map(data.index.get_level_values, range(2))
        swapped = _are_dates(first) and not _are_dates(second)
        return (second, first, values) if swapped else (first, second, values)
    return pd.Index(labels("unit", unit)), pd.Index(labels("time", time)), values


def _are_dates(labels: pd.Index) -> bool:
    """Whether labels are dates or years by their values, and not mere numbers."""
    return holds_dates(labels) or calendar(labels.unique().rename(None)) is not None


def _widen(units: pd.Index, times: pd.Index, values: pd.Series) -> pd.DataFrame:
    """A column for each unit, in the order in which they first appear."""
    if units.hasnans or times.hasnans:
        rows = listing(np.flatnonzero(np.logical_or(units.isna(), times.isna())))
        raise ValueError(f"These rows have no unit or no date: {rows}. Drop them, or fill them in.")
    (column, names), (row, dates) = units.factorize(), times.factorize()
    dates = pd.Index(np.asarray(dates) if dates.dtype == "category" else dates, name="time")
    if len(dates) and calendar(dates) is None:
        raise ValueError(
            f"The dates cannot be put in order: {listing(map(repr, dates), 3)}. "
            "Convert them to numbers, or to dates with pandas.to_datetime."
        )
    repeated = np.flatnonzero(pd.Index(row * len(names) + column).duplicated())
    if repeated.size:
        pairs = listing(f"{units[i]} at {date_text(times[i])}" for i in repeated.tolist())
        raise ValueError(f"These occur more than once: {pairs}. Keep one row for each.")
    wide = np.full((len(dates), len(names)), np.nan)
    wide[row, column] = as_columns(values.reset_index(drop=True)).read(slice(None))[0]
    return pd.DataFrame(wide, dates, pd.Index(list(names)), copy=False)
