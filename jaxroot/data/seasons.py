"""Series on a full calendar, where counting rows counts seasons."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxroot.data.columns import Columns, Data, Ragged, Selection, Values
from jaxroot.data.deferred import pd
from jaxroot.data.forms import Cells, Form
from jaxroot.engine.buckets import Indices

if TYPE_CHECKING:
    from jaxroot.data.dates.seasons import Calendar

Periods = set[int | None]


def _slots(calendar: Calendar) -> Indices:
    """Where each time stands once the absent ones have rows."""
    return np.concatenate([[0], np.cumsum(calendar.absent + 1)])


def _with(times: pd.Index, lacking: list[Any]) -> pd.Index:
    more = pd.Index(lacking, dtype=times.dtype, name=times.name)
    return times.append(more).unique().sort_values()


def _as_given(restore: Form, cells: Any, table: Cells) -> Data:
    return restore(table[cells])


def _filled_wide(columns: Columns, times: pd.Index, calendar: Calendar) -> Columns:
    slots, full = _slots(calendar), _with(times, calendar.lacking)

    def read(selection: Selection) -> Values:
        values = columns.read(selection)
        filled = np.full((len(values), slots[-1] + 1), np.nan)
        filled[:, slots] = values
        return filled

    restore = columns.restore and partial(_as_given, columns.restore, np.s_[:, slots])
    changes: dict[str, Any] = {"dates": full, "times": full, "resident": None, "moved": None}
    return replace(columns, read=read, size=int(slots[-1]) + 1, restore=restore, **changes)


def _filled_ragged(
    columns: Columns, ragged: Ragged, times: pd.Index, holed: dict[int, Calendar]
) -> Columns:
    full = _with(times, [time for calendar in holed.values() for time in calendar.lacking])
    cuts = ragged.starts[1:-1]
    values, places = (
        np.split(ragged.values, cuts),
        np.split(full.get_indexer(times)[ragged.places], cuts),
    )
    slots = np.tile(np.arange(columns.size), (columns.count, 1))
    for row, calendar in holed.items():
        slots[row, : len(values[row])] = _slots(calendar)
        where = np.repeat(np.arange(1, len(values[row])), calendar.absent)
        lacking = full.get_indexer(pd.Index(calendar.lacking, dtype=full.dtype))
        values[row] = np.insert(values[row], where, np.nan)
        places[row] = np.insert(places[row], where, lacking)
    filled = Ragged(
        np.concatenate(values), np.concatenate(places), np.cumsum([0, *map(len, values)])
    )
    cells = np.arange(columns.count)[:, None], slots
    restore = columns.restore and partial(_as_given, columns.restore, cells)
    changes: dict[str, Any] = {"dates": full, "times": full, "ragged": filled, "restore": restore}
    return replace(columns, read=filled.read, size=int(filled.lengths.max()), **changes)


def on_full_calendar(columns: Columns) -> tuple[Columns, Periods]:
    """The series with NaN in each period that has no row, and the periods that their dates imply.

    A series that has dates of its own is judged by those alone.
    """
    times, ragged = columns.times, columns.ragged
    if times is None:
        return columns, {None}
    from jaxroot.data.dates.seasons import calendar_of

    common = calendar_of(times)
    if ragged is None:
        return _filled_wide(columns, times, common) if common.lacking else columns, {common.period}
    skips = np.diff(ragged.places, prepend=0) != 1
    skips[ragged.starts[:-1][ragged.lengths > 0]] = False
    if not (skips.any() or common.lacking) and common.period:
        return columns, {common.period}

    known: dict[bytes, Calendar] = {}
    calendars = []
    for places in np.split(ragged.places, ragged.starts[1:-1]):
        if (key := places.tobytes()) not in known:
            known[key] = calendar_of(times[places])
        calendars.append(known[key])
    # A series that is too short to be tested has no say in the period of the others.
    periods = {calendar.period for calendar in known.values()}
    longest = max(filter(None, periods), default=0)
    periods = {c.period for c in known.values() if len(c.absent) >= 2 * longest} or periods
    holed = {row: calendar for row, calendar in enumerate(calendars) if calendar.lacking}
    return _filled_ragged(columns, ragged, times, holed) if holed else columns, periods
