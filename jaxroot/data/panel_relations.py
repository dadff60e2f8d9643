"""A panel in which each unit has a ``y`` and its own regressors, matched by unit and by date."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from jaxroot.data.alignment import matched, placed
from jaxroot.data.columns import Columns, Data
from jaxroot.data.containers import as_columns, keywords_for, listed, tabular
from jaxroot.data.messages import listing, names_text

Variables = dict[Hashable, Columns]

_FORMS = (
    "Pass wide frames with a unit in each column, and a list or dict of them for several "
    "regressors; or pass one long frame as y, with the regressors' column names as x and with "
    "unit=, time= and value=."
)


def _read(data: Data, layout: Mapping[str, Any]) -> Columns:
    return as_columns(data, together=True, **layout)


def _other_columns(table: Data, layout: Mapping[str, Any]) -> list[Any]:
    """Those that hold neither units nor dates."""
    taken = listed(layout.get("unit")) + listed(layout.get("time"))
    return [x for x in (table if isinstance(table, Mapping) else table.columns) if x not in taken]


def _from_one_table(
    table: Data, names: list[str], layout: Mapping[str, Any]
) -> tuple[Columns, Variables]:
    if not (hasattr(table, "columns") or isinstance(table, Mapping)):
        raise TypeError(f"x names columns, but y is not a table that has them. {_FORMS}")
    others = _other_columns(table, layout)
    if absent := [name for name in names if name not in others]:
        raise ValueError(f"x names {absent[0]!r}, but the table has {names_text(others)}.")
    if (value := layout.get("value")) is None:
        if len(left := [name for name in others if name not in names]) != 1:
            raise ValueError(f"Say with value= which column is y: one of {names_text(left)}.")
        (value,) = left
    if value in names or len(set(names)) < len(names):
        raise ValueError(f"y is {value!r} and x is {names_text(names)}; name each only once.")
    y, *x = (_read(table, {**layout, "value": name}) for name in (value, *names))
    if y.single:
        raise ValueError(f"The table has no units; name their column with unit=. {_FORMS}")
    return y, dict(zip(names, x, strict=True))


def _regressors(x: Data, y: Columns, layout: Mapping[str, Any]) -> Variables:
    """Each regressor as a table of units, by its name."""
    if isinstance(x, np.ndarray | list | tuple) or hasattr(x, "devices"):
        if not isinstance(x, list | tuple) and np.ndim(x) == 3:
            x = list(np.moveaxis(np.asarray(x), -1, 0))
        elif not isinstance(x, list | tuple) or (not hasattr(x[0], "shape") and np.ndim(x) < 3):
            x = [x]
        x = {getattr(each, "name", None) or f"x{i + 1}": each for i, each in enumerate(x)}
    elif isinstance(x, Mapping) and y.names is not None and y.names.isin(list(x)).any():
        x = {"x": x}  # one regressor, with a series for each unit
    elif not isinstance(x, Mapping):
        own = keywords_for(x, {**layout, "value": None})
        is_long = own.get("unit") or isinstance(getattr(x, "index", None), pd.MultiIndex)
        if is_long and hasattr(x, "columns"):
            names = _other_columns(x, own)
            names = [name for name in names if name != layout.get("value")] or names
            return {name: _read(x, own | {"value": name}) for name in names}
        x = {getattr(x, "name", None) if np.ndim(x) == 1 else "x": x}
    return {name or "x": _read(each, keywords_for(each, layout)) for name, each in x.items()}


def _rows_of(x: Columns, name: Hashable, y: Columns) -> Any:
    """Where the units of y stand in a regressor: by name, unless either has none."""
    by_position = x.names is None or y.names is None
    if x.single or (x.count == 1 and (by_position or x.index[0] not in y.index)):
        return np.zeros(y.count, np.intp)  # all units share it
    if by_position and x.count != y.count:
        raise ValueError(
            f"y has {y.count:,} units and the regressor {name!r} has {x.count:,}, but it needs "
            f"a series for each, or one for all. {_FORMS}"
        )
    if x.names is None or y.names is None or x.names.equals(y.names):
        return slice(None)
    if not (x.names.is_unique and y.names.is_unique):
        raise ValueError("y and x are matched by the names of their units, so make those distinct.")
    if ((rows := x.names.get_indexer(y.names)) < 0).any():
        raise ValueError(
            f"The regressor {name!r} lacks the units {listing(y.names[rows < 0])}. Leave them out "
            "of y, or give them the same names in both; to match by position, use to_numpy()."
        )
    return rows


def read_relations(y: Data, x: Data, **layout: Any) -> tuple[Columns, list[Hashable]]:
    """The units, each with y and then its regressors on every date; and the regressors' names."""
    y, x = tabular(y), tabular(x)
    names = list(x) if isinstance(x, list | tuple | pd.Index) else [x]
    if names and all(isinstance(name, str) for name in names):
        first, regressors = _from_one_table(y, names, layout)
    elif isinstance(x, list | tuple | Mapping) and not x:
        raise ValueError(f"x has no regressor. {_FORMS}")
    else:
        first = _read(y, layout)
        regressors = _regressors(x, first, layout)
    rows = [slice(None), *(_rows_of(each, name, first) for name, each in regressors.items())]
    parts = [first, *regressors.values()]
    if layout.get("time") is False:
        parts = [replace(part, dates=None) for part in parts]
    parts = placed(parts, matched(parts))
    tables = [part.read(slice(None))[own] for part, own in zip(parts, rows, strict=True)]
    read, width = np.stack(tables, axis=2).__getitem__, (len(parts),)
    return replace(parts[0], read=read, width=width, single=False, restore=None), list(regressors)
