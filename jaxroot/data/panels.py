"""Series as one panel, whose units stay aligned by date."""

import functools
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.data.batch import STATUS_LABELS, Batch, Mask, Missing, Status, flaws, present_dates
from jaxroot.data.columns import Columns, Data
from jaxroot.data.containers import as_columns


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
