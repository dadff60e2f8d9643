"""Whatever the user passed, as `Columns`."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from jaxroot.data import like_input
from jaxroot.data.alignment import Common, aligned, common_dates, on_common_dates
from jaxroot.data.arrays import check_axis, from_array, from_xarray
from jaxroot.data.columns import Columns, Data, Ragged, Values
from jaxroot.data.lazy_pandas import pd

Key = Hashable | list[Hashable] | None
"""One or several columns, or levels of an index."""

_EMPTY = "The data are empty; pass at least one series with observations."


def _library(data: Data) -> str:
    """Where the class of the data comes from, which is told without importing anything."""
    homes = (kind.__module__.partition(".")[0] for kind in type(data).__mro__)
    return next((home for home in homes if home in ("pandas", "polars", "xarray")), "")


def tabular(data: Data) -> Data:
    """A pandas frame for an Arrow table or for records, and a lazy frame collected."""
    if _library(data) == "polars" and hasattr(data, "collect"):
        return data.collect()
    first = data[0] if isinstance(data, list | tuple) and data else None
    if isinstance(first, Mapping) or (isinstance(data, np.ndarray) and data.dtype.names):
        return pd.DataFrame(data)
    is_arrow = hasattr(data, "__arrow_c_stream__") or hasattr(data, "__arrow_c_array__")
    if not is_arrow or _library(data):
        return data
    try:
        import pyarrow
    except ModuleNotFoundError as error:
        raise ImportError("Arrow tables need pyarrow: pip install pyarrow") from error
    whole = (pyarrow.chunked_array if hasattr(data, "__arrow_c_stream__") else pyarrow.array)(data)
    if not pyarrow.types.is_struct(whole.type):
        return whole.to_pandas()
    # Only the schema knows of an index that pandas has stored.
    marks = getattr(getattr(data, "schema", None), "metadata", None)
    table = pyarrow.table(whole).replace_schema_metadata(marks if isinstance(marks, dict) else None)
    return table.to_pandas(date_as_object=False)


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
    given = data = tabular(data)
    library, named = _library(data), listed(unit) or value is not None
    if library == "polars":
        data, library = _from_polars(data, unit, time, value), "pandas"
    elif library == "xarray" and isinstance(data, Mapping) and value is not None:
        data, named = data[value], listed(unit)
    if isinstance(data, Mapping) and not _holds_tables(data) and (named or _is_one_table(data)):
        data, library = pd.DataFrame(dict(data)), "pandas"
    if isinstance(data, Mapping):
        columns = _from_mapping(data, together, unit=unit, time=time, value=value, lenient=lenient)
    elif library == "pandas" and isinstance(data, pd.Series | pd.DataFrame):
        columns = _from_pandas(data, axis, unit, time, value, lenient)
    elif named or (library != "xarray" and listed(time)):
        raise TypeError("unit=, time= and value= name columns, so they need a DataFrame.")
    elif library == "xarray":
        columns = from_xarray(data, axis, time, lenient)
    else:
        columns = from_array(data, axis, lenient)
    if columns.count == 0 or columns.size == 0:
        raise ValueError(_EMPTY)
    if _library(given) == "polars" and axis == 0 and columns.restore is not None:
        names = list(columns.index) if columns.ragged is None else [columns.ragged.name]
        restore = partial(like_input.polars, given, names, columns.moved, columns.restore)
        labelled = columns.times is not None or columns.ragged is not None  # polars has no index
        columns = replace(columns, restore=restore, dates=columns.dates if labelled else None)
    return on_common_dates(columns) if together else columns


def listed(key: Key) -> list[Any]:
    """The names in a keyword, which True and False are not."""
    return key if isinstance(key, list) else [] if key is None or isinstance(key, bool) else [key]


def column_names(given: Any) -> list[str]:
    """The names, if this is one or several; none if it is data."""
    is_list = isinstance(given, list | tuple) or type(given).__name__ == "Index"
    names = list(given) if is_list else [given]
    return names if all(isinstance(name, str) for name in names) else []


def layout_of(shared: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that say where the series stand in the data."""
    return {name: key for name, key in shared.items() if name in ("axis", "unit", "time", "value")}


def keywords_for(data: Data, layout: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the keywords ``unit``, ``time`` and ``value`` that these data have a column for."""
    keys = {name: listed(layout.get(name)) for name in ("unit", "time", "value")}
    if not any(keys.values()):
        return dict(layout)
    if isinstance(data := tabular(data), Mapping) and _holds_tables(data):
        return keywords_for(next(iter(data.values())), layout)
    index = getattr(data, "index", None)
    columns = data if isinstance(data, Mapping) else getattr(data, "columns", ())
    known = [*columns, *getattr(index, "names", ()), *getattr(data, "dims", ())]
    known += range(index.nlevels) if getattr(index, "nlevels", 1) > 1 else ()  # type: ignore[union-attr]
    return {name: x for name, x in layout.items() if all(k in known for k in keys.get(name, ()))}


def _from_polars(data: Any, *keys: Key) -> pd.Series | pd.DataFrame:
    if not hasattr(data, "columns"):
        return pd.Series(data.to_numpy(), name=data.name or None)
    names = data.columns
    if all(isinstance(key, str) and key in names for key in keys):
        names = list(dict.fromkeys(keys))
    return pd.DataFrame({name: data[name].to_numpy() for name in names}, copy=False)


def _from_pandas(
    data: pd.Series | pd.DataFrame, axis: int, unit: Key, time: Any, value: Any, lenient: bool
) -> Columns:
    from jaxroot.data import frames, key_columns, long

    if data.empty:
        raise ValueError(_EMPTY)
    if check_axis(axis, data.ndim) == 1 and not listed(unit):
        turned = _from_pandas(frames.turned(pd.DataFrame(data)), 0, unit, time, value, lenient)
        return replace(
            turned, restore=turned.restore and partial(like_input.turned, turned.restore)
        )
    unsaid = not lenient and unit is None and time is None and value is None
    if listed(unit) or (isinstance(data.index, pd.MultiIndex) and not lenient):
        if unsaid and isinstance(data, pd.DataFrame):
            frames.check_dates_run_down(data)
        return long.from_long(data, listed(unit), time, value)
    if isinstance(data, pd.Series):
        return frames.from_series(data, time, lenient)
    if lenient and not key_columns.text_columns(data := frames.with_numbers(data)):
        return frames.from_frame(data, None, lenient)
    for name in (chosen := listed(value)):
        key_columns.labels_of(data, "value", name)
    suspects = key_columns.glance_at(data, chosen)
    dates, when = found = key_columns.dates_of(data, time, suspects)
    if unsaid and dates is None:
        frames.check_dates_run_down(data)
    units, others = key_columns.keys_of(data, found, suspects, unit, time)
    if units and (lenient or isinstance(value, list)):
        raise ValueError(f"The frame has a row for each series and date; pass unit={units[0]!r}.")
    if units:
        return long.from_long(data, units, when or True, value)
    frame = data.drop(columns=others, errors="ignore") if others else data
    if dates is not None and when:
        frame, time = frame.set_axis(dates), True
    picked: Any = frame if value is None else frame[value]
    return (frames.from_frame if picked.ndim > 1 else frames.from_series)(picked, time, lenient)


def _holds_tables(data: Mapping[Any, Data]) -> bool:
    inner = (next(iter(x.values()), 0) for x in data.values() if isinstance(x, Mapping))
    return any(len(getattr(x, "shape", ())) > 1 for x in data.values()) or any(map(np.ndim, inner))


def _is_one_table(data: Mapping[Any, Data]) -> bool:
    """Whether the entries are the columns of one frame: of one length, and on one index."""
    if not all(hasattr(x, "__len__") and _library(x) in ("", "pandas") for x in data.values()):
        return False
    own = [x.index if isinstance(x, pd.Series) else pd.RangeIndex(len(x)) for x in data.values()]
    return all(index.equals(own[0]) and index.names == own[0].names for index in own)


def _from_mapping(data: Mapping[Any, Data], together: bool, **layout: Any) -> Columns:
    """Each entry is read as it would be alone. A table gives a series for each of its columns."""
    tables = [_entry(name, entry, layout) for name, entry in data.items()]
    names = list(data)
    if any(table.count > 1 for table in tables):
        if together:
            raise ValueError(
                "This test takes one series from each entry of a dict, and some are tables with "
                "several; choose their column with value=."
            )
        names = [(key, name) for key, t in zip(data, tables, strict=True) for name in t.index]
    if together and layout["time"] is False:
        tables = [replace(table, dates=None) for table in tables]
    values = np.concatenate([table.read(slice(None)).ravel() for table in tables])
    parts = [table for table in tables for _ in range(table.count)]
    return end_to_end(parts, pd.Index(names), values, together)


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
    restore: like_input.Form = partial(like_input.aligned, ragged, dates, names)
    restore = partial(like_input.mapping, entries) if common is None else restore
    return Columns.of(ragged, names, dates, times, restore)


def _entry(name: Hashable, entry: Data, layout: dict[str, Any]) -> Columns:
    if hasattr(entry, "__len__") and len(entry) == 0:
        return Columns(lambda rows: np.empty((1, 0)), 1, 0)
    try:
        columns = as_columns(entry, **layout)
    except ValueError as error:
        raise ValueError(f"Series {name!r}: {error}") from None
    if columns.ragged is not None:
        raise ValueError(
            f"Each entry of a dict must be a series or a wide table, and {name!r} is not; join "
            "long frames with pandas.concat."
        )
    return columns
