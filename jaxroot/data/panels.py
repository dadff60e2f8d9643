"""Series as one panel, whose units stay aligned by date and may have regressors of their own."""

import functools
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.data.alignment import matched, placed
from jaxroot.data.batch import STATUS_LABELS, Batch, Mask, Missing, Status, flaws, present_dates
from jaxroot.data.columns import Columns, Data
from jaxroot.data.containers import as_columns, column_names, keywords_for, listed, tabular
from jaxroot.data.differences import differenced
from jaxroot.data.messages import listing, names_text

Variables = dict[Hashable, Columns]

_FORMS = (
    "Pass wide frames with a unit in each column, and a list or dict of them for several "
    "regressors; or pass one long frame as y, with the regressors' column names as x and with "
    "unit=, time= and value=."
)


def any_variable(flagged: Mask) -> Mask:
    """(units, dates): where any of a unit's variables is flagged, if it has several."""
    return np.asarray(flagged.reshape(*flagged.shape[:2], -1).any(axis=2))


@dataclass(frozen=True)
class Panel:
    """Units over common dates. The batch holds the stretch of each that the tests use."""

    units: Batch
    dropped: pd.Series = field(default_factory=lambda: pd.Series(name="reason", dtype=object))
    """Why each unit that was left out could not be used."""

    @property
    def names(self) -> pd.Index:
        """The labels of the units, or their positions."""
        return self.units.columns.index

    @functools.cached_property
    def span(self) -> slice:
        """The dates from the first unit's start to the last unit's end."""
        used = np.flatnonzero(self.units.length)
        return self.units.span(used) if used.size else slice(0, 0)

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
        """(units, dates, *variables), with NaN where a unit has no value."""
        units = self.units
        packed = units.take(np.arange(len(units.start)), units.columns.size)
        if (units.length == self.size).all():
            return packed[:, : self.size]
        since = np.arange(self.span.start, self.span.stop) - units.start[:, None]
        inside = (since >= 0) & (since < units.length[:, None])
        values = packed[np.arange(len(packed))[:, None], since * inside]
        values[~inside] = np.nan
        return values

    @property
    def present(self) -> Mask:
        """(units, dates): where there is a value."""
        if self.balanced:
            return np.ones((len(self.names), self.size), bool)
        return present_dates(self.values)

    @property
    def period(self) -> str | None:
        """The first and the last date, if the data have dates."""
        return self.units.period(np.flatnonzero(self.units.length))

    def without_unusable(self, shortest: int, balanced: bool, gaps: bool) -> "Panel":
        """This panel less the units that a test with these demands cannot use."""
        units = self.units
        status = flaws(self.values)
        status[units.length < shortest] = Status.TOO_SHORT
        status[units.unusable & (not gaps)] = Status.GAP
        reasons = STATUS_LABELS[status]
        if balanced and (usable := np.flatnonzero(status == Status.OK)).size:
            span = units.span(usable)
            reasons[usable[units.length[usable] < span.stop - span.start]] = "incomplete"
        kept = np.flatnonzero(reasons == "ok")
        dropped = pd.Series(reasons, self.names, name="reason")[reasons != "ok"]
        if not kept.size:
            raise ValueError(
                f"drop_units=True leaves no unit, as all are {' or '.join(dropped.unique())}; use "
                "missing= to mend the gaps, or a test that takes unbalanced panels."
            )
        read = units.columns.read(kept).__getitem__
        columns = replace(units.columns, read=read, count=len(kept), names=self.names[kept])
        return Panel(Batch.scan(columns, units.missing), dropped)

    def differenced(self, times: int = 1) -> "Panel":
        """The changes of every unit, so many times over."""
        if not times:
            return self
        if self.size <= times:  # too few dates for any test, which will say so
            return replace(self, units=differenced(self.units))
        columns, later = self.units.columns, slice(self.span.start + times, self.span.stop)
        dates, when = (None if x is None else x[later] for x in (columns.dates, columns.times))
        with np.errstate(invalid="ignore"):
            read = np.diff(self.values, times).__getitem__
        changed = replace(columns, read=read, size=self.size - times, dates=dates, times=when)
        return Panel(Batch.scan(changed))

    def whole(self) -> Batch:
        """The panel as the one item of a batch, its missing values left in place."""
        width = (len(self.names), *self.units.columns.width)
        columns = Columns(
            lambda rows: self.values.swapaxes(0, 1)[None][rows], 1, self.size, True, width=width
        )
        return Batch.whole(columns)


def read_panel(data: Data, *, missing: Missing = "trim", **layout: Any) -> Panel:
    """Check and align the data. ``missing="drop"`` drops each date that any unit lacks."""
    if isinstance(data, Panel):
        return data
    return as_panel(as_columns(data, together=True, **layout), missing)


def as_panel(columns: Columns, missing: Missing) -> Panel:
    """Units that are already on common dates."""
    columns = replace(columns, single=False, resident=None)
    units = Batch.scan(_complete_dates(columns) if missing == "drop" else columns, missing)
    if not units.length.any():
        raise ValueError("The panel has no observations; all its values are missing.")
    return Panel(units)


def _complete_dates(columns: Columns) -> Columns:
    values = columns.read(slice(None))
    kept = np.flatnonzero(present_dates(values).all(axis=0))
    if not kept.size:
        raise ValueError(
            "missing='drop' leaves nothing, as no date has a value for every unit; "
            "leave out the shortest units, or use another missing= option."
        )
    dates, times = (None if x is None else x[kept] for x in (columns.dates, columns.times))
    read = values[:, kept].__getitem__
    return replace(columns, read=read, size=kept.size, dates=dates, times=times)


def _read(data: Data, layout: Mapping[str, Any]) -> Columns:
    return as_columns(data, together=True, **layout)


def _other_columns(table: Data, layout: Mapping[str, Any]) -> list[Any]:
    """Those that hold neither units nor dates."""
    taken = listed(layout.get("unit")) + listed(layout.get("time"))
    return [x for x in (table if isinstance(table, Mapping) else table.columns) if x not in taken]


def read_variables(data: Data, **layout: Any) -> dict[Hashable, Panel]:
    """A panel for each variable: the entries of a dict of tables, or the columns of a long one."""
    value, index = layout.pop("value", None), getattr(data, "index", None)
    if isinstance(data, pd.DataFrame) and data.columns.nlevels == 2:
        data = {name: data[name] for name in data.columns.unique(0)}
    if isinstance(data, Mapping) and layout.get("unit") is None:
        if absent := [name for name in listed(value) if name not in data]:
            raise ValueError(
                f"value names {absent[0]!r}, but the variables are {names_text(list(data))}."
            )
        tables = {name: (data[name], layout) for name in listed(value) or data}
    elif value is not None or layout.get("unit") or isinstance(index, pd.MultiIndex):
        data = data.to_frame() if isinstance(data, pd.Series) else tabular(data)
        names = listed(value) or _other_columns(data, layout)
        tables = {name: (data, layout | {"value": name}) for name in names}
    else:
        tables = {}
    panels = {name: read_panel(table, **own) for name, (table, own) in tables.items()}
    if not panels or all(len(panel.names) == 1 for panel in panels.values()):
        raise ValueError(
            "Pass the variables as a dict of wide frames, each with a unit in each column; or as "
            "one long frame, with unit=, time= and value=[...]."
        )
    return panels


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


def read_relations(
    y: Data, x: Data, alone: bool = False, **layout: Any
) -> tuple[Columns, list[Hashable]]:
    """The units, each with y and then its regressors on every date; and the regressors' names.

    With ``alone``, one table without units is one relation.
    """
    y, x = tabular(y), tabular(x)
    if names := column_names(x):
        first, regressors = _from_one_table(y, names, layout)
        if first.single and not alone:
            raise ValueError(f"The table has no units; name their column with unit=. {_FORMS}")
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
    return replace(
        parts[0], read=read, width=width, single=alone and first.single, restore=None
    ), list(regressors)
