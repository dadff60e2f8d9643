"""Whatever the user passed, as `Columns`."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from jaxroot.data import forms
from jaxroot.data.alignment import Common, aligned, common_dates, on_common_dates
from jaxroot.data.arrays import check_axis, from_array, from_xarray
from jaxroot.data.columns import Columns, Data, Ragged, Values
from jaxroot.data.deferred import pd

Key = Hashable | list[Hashable] | None
"""One or several columns, or levels of an index."""


def _library(data: Data) -> str:
    """Where the class of the data comes from, which is told without importing anything."""
    homes = (kind.__module__.partition(".")[0] for kind in type(data).__mro__)
    return next((home for home in homes if home in ("pandas", "polars", "xarray")), "")


def as_columns(
    data: Data,
    axis: int = 0,
    *,
    unit: Key = None,
    time: Key = None,
    value: Key = None,
    together: bool = False,
    lenient: bool = False,
) -> Columns:
    """Check the shape, the dates and the types of ``data``.

    With ``together`` the series are put on common dates. ``lenient`` is for the drop-ins, which
    take any index, and numbers held as text.
    """
    if isinstance(data, Columns):
        return on_common_dates(data) if together else data
    library, named = _library(data), unit is not None or value is not None
    if library == "polars":
        data, library = _from_polars(data, unit, time, value), "pandas"
    elif library == "xarray" and isinstance(data, Mapping) and value is not None:
        data, named = data[value], unit is not None
    if isinstance(data, Mapping) and (named or _is_one_table(data)):
        data, library = pd.DataFrame(dict(data)), "pandas"
    if isinstance(data, Mapping):
        columns = _from_mapping(data, time, together, lenient)
    elif library == "pandas" and isinstance(data, pd.Series | pd.DataFrame):
        columns = _from_pandas(data, axis, unit, time, value, lenient)
    elif named or (library != "xarray" and time is not None and not isinstance(time, bool)):
        raise TypeError("unit=, time= and value= name columns, so they need a DataFrame.")
    elif library == "xarray":
        columns = from_xarray(data, axis, time, lenient)
    else:
        columns = from_array(data, axis, lenient)
    if columns.count == 0 or columns.size == 0:
        raise ValueError("The data are empty; pass at least one series with observations.")
    return on_common_dates(columns) if together else columns


def keywords_for(data: Data, layout: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the keywords ``unit``, ``time`` and ``value`` that these data have a column for."""
    index = getattr(data, "index", None)
    columns = data if isinstance(data, Mapping) else getattr(data, "columns", ())
    known = [*columns, *getattr(index, "names", ()), *getattr(data, "dims", ())]
    known += range(index.nlevels) if getattr(index, "nlevels", 1) > 1 else ()  # type: ignore[union-attr]

    def applies(name: str, key: Any) -> bool:
        if name not in ("unit", "time", "value") or key is None or isinstance(key, bool):
            return True
        return all(each in known for each in (key if isinstance(key, list) else [key]))

    return {name: key for name, key in layout.items() if applies(name, key)}


def _from_polars(data: Any, *keys: Key) -> pd.Series | pd.DataFrame:
    if hasattr(data, "collect"):
        data = data.collect()
    if not hasattr(data, "columns"):
        return pd.Series(data.to_numpy(), name=data.name or None)
    names = data.columns
    if all(isinstance(key, str) and key in names for key in keys):
        names = list(dict.fromkeys(keys))
    return pd.DataFrame({name: data[name].to_numpy() for name in names}, copy=False)


def _from_pandas(
    data: pd.Series | pd.DataFrame, axis: int, unit: Key, time: Key, value: Any, lenient: bool
) -> Columns:
    from jaxroot.data import frames, keys, long

    if check_axis(axis, data.ndim) == 1 and unit is None:
        turned = _from_pandas(data.T, 0, unit, time, value, lenient)
        return replace(turned, restore=turned.restore and partial(forms.turned, turned.restore))
    if unit is not None or (isinstance(data.index, pd.MultiIndex) and not lenient):
        return long.from_long(data, unit, time, value)
    if isinstance(data, pd.Series):
        return frames.from_series(data, time, lenient)
    if value is None:
        return frames.from_frame(data, time, lenient)
    for name in value if isinstance(value, list) else [value]:
        keys.labels_of(data, "value", name)
    dated, known = frames.with_dates_as_index(data, time)
    return _from_pandas(dated[value], 0, None, known, None, lenient)


def _is_one_table(data: Mapping[Any, Data]) -> bool:
    """Whether the entries are the columns of one frame: of one length, and on one index."""
    if not all(hasattr(entry, "__len__") for entry in data.values()):
        return False
    if any(_library(entry) not in ("", "pandas") for entry in data.values()):
        return False
    first, *rest = [
        entry.index if isinstance(entry, pd.Series) else pd.RangeIndex(len(entry))
        for entry in data.values()
    ] or [pd.RangeIndex(0)]
    return all(index.equals(first) and index.names == first.names for index in rest)


def _from_mapping(data: Mapping[Any, Data], time: Key, together: bool, lenient: bool) -> Columns:
    """Each entry is read as it would be alone."""
    parts = [_entry(name, entry, time, lenient) for name, entry in data.items()]
    if together and time is False:
        parts = [replace(part, dates=None) for part in parts]
    values = np.concatenate([part.read(slice(None))[0] for part in parts])
    return end_to_end(parts, pd.Index(list(data)), values, together)


def end_to_end(
    parts: list[Columns], names: pd.Index, values: Values, together: bool = False
) -> Columns:
    """An item on the dates of each part, from the ``values`` of one after another."""
    labelled = any(part.dates is not None for part in parts)
    common = aligned(parts, "The series") if together and labelled else common_dates(parts)
    starts = np.cumsum([0, *(part.size for part in parts)])
    if common is None:  # their labels are of several kinds, and are only listed
        own = [range(part.size) if part.dates is None else part.dates for part in parts]
        listed = pd.Index([label for labels in own for label in labels], dtype=object)
        spans = list(map(np.arange, starts[:-1], starts[1:]))
    dates, times, places = common or Common(listed, None, spans)
    dates = pd.RangeIndex(max(part.size for part in parts)) if dates is None else dates
    every = np.arange(len(dates))
    ragged = Ragged(values, np.concatenate([every[place] for place in places]), starts)
    entries = [(name, part.size, part.dates) for name, part in zip(names, parts, strict=True)]
    restore: forms.Form = partial(forms.aligned, ragged, dates, names)
    restore = partial(forms.mapping, entries) if common is None else restore
    return Columns.of(ragged, names, dates, times, restore)


def _entry(name: Hashable, entry: Data, time: Key, lenient: bool) -> Columns:
    if hasattr(entry, "__len__") and len(entry) == 0:
        return Columns(lambda rows: np.empty((1, 0)), 1, 0)
    try:
        columns = as_columns(entry, time=time, lenient=lenient)
    except ValueError as error:
        raise ValueError(f"Series {name!r}: {error}") from None
    if not columns.single:
        raise ValueError(f"Each entry of a dict must be one series, and {name!r} is not.")
    return columns
