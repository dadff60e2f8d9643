"""Rows of NaN for the periods that have none. Tests count rows, so a gap would close unseen."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.data import like_input
from jaxroot.data.columns import Columns, Ragged
from jaxroot.data.dates.calendars import Calendar, calendar_of
from jaxroot.engine.buckets import Indices

Periods = set[int | None]


def on_full_calendar(columns: Columns, strict: bool = True) -> tuple[Columns, Periods]:
    """The series with NaN in each period that has no row, and the periods that their dates imply.

    A holiday is such a period if ``strict``. A series with dates of its own is judged by those.
    """
    times, ragged = columns.times, columns.ragged
    if times is None:
        return columns, {None}
    if ragged is None and not strict and isinstance(times, pd.DatetimeIndex) and times.freq:
        return columns, {None}
    common = calendar_of(times, strict)
    if ragged is None:
        return _filled_wide(columns, common) if common.absent.any() else columns, {common.period}

    at, shares = common.slots[ragged.places], _keep_to(common, ragged, strict)
    calendars, size = [common], common.slots[-1] + 1
    for rows, places in _by_dates(ragged, np.flatnonzero(~shares & (ragged.lengths > 0))):
        calendars.append(calendar_of(times[places], strict))
        slots = size + calendars[-1].slots
        for row in rows:
            at[slice(*ragged.starts[row : row + 2])] = slots
        size = slots[-1] + 1
    if not shares.any():
        at, calendars = at - common.slots[-1] - 1, calendars[1:]
    # A series that is too short to be tested has no say in the period of the others.
    longest = max((calendar.period or 0 for calendar in calendars), default=0)
    heard = [calendar for calendar in calendars if len(calendar.absent) >= 2 * longest]
    periods = {calendar.period for calendar in heard or calendars}
    return _filled_ragged(columns, ragged, at, calendars), periods


def calendar_periods(columns: Columns) -> tuple[Indices, NDArray[np.bool_]]:
    """The period that each series' dates imply, or 0; and whether its rows skip some seasons."""
    ragged, every = columns.ragged, np.arange(columns.count)
    periods, skipping = np.zeros(columns.count, np.intp), np.zeros(columns.count, bool)
    assert columns.times is not None
    for rows, places in _by_dates(ragged, every) if ragged else [(every, np.arange(columns.size))]:
        if len(places) > 1:
            calendar = calendar_of(columns.times[places], True)
            periods[rows] = calendar.period or 0
            skipping[rows] = calendar.absent.any()
    return periods, skipping


def _by_dates(ragged: Ragged, rows: Indices) -> list[tuple[Any, Indices]]:
    """The ``rows`` in groups that have the same dates, each with the places of those."""
    alike = defaultdict(list)
    for row in rows.tolist():
        alike[ragged.places[slice(*ragged.starts[row : row + 2])].tobytes()].append(row)
    return [(own, np.frombuffer(key, ragged.places.dtype)) for key, own in alike.items()]


def _keep_to(common: Calendar, ragged: Ragged, strict: bool) -> Any:
    """Which series evidently keep the calendar of them all, and so need none of their own."""
    shares, rows = np.zeros(len(ragged.lengths), bool), np.flatnonzero(ragged.lengths > 1)
    if (spacing := common.spacing) is None or not rows.size:
        return shares
    bounds = np.column_stack([ragged.starts[rows], ragged.starts[rows + 1] - 1]).ravel()
    steps = np.diff(common.slots[ragged.places], append=0)
    widest, narrowest = (end.reduceat(steps, bounds)[::2] for end in (np.maximum, np.minimum))
    always_open = spacing.scale != "clock" and not spacing.is_daily
    if strict and spacing.is_daily and isinstance(common.times, pd.DatetimeIndex):
        days = (1 << common.times.day_of_week.to_numpy())[ragged.places]
        always_open = np.bitwise_or.reduceat(days, bounds)[::2] == np.bitwise_or.reduce(days)
    shares[rows] = (widest == 1) | (always_open & (narrowest == 1))
    return shares


def _filled_wide(columns: Columns, calendar: Calendar) -> Columns:
    slots, full = calendar.slots, calendar.filled()
    restore = columns.restore and partial(like_input.part, columns.restore, np.s_[:, slots])
    return replace(columns.spread(slots, len(full)), dates=full, times=full, restore=restore)


def _filled_ragged(columns: Columns, ragged: Ragged, at: Indices, kept: list[Calendar]) -> Columns:
    """``at`` says where each value stands among the times of all calendars, end to end."""
    first, last = (at.take(end, mode="clip") for end in (ragged.starts[:-1], ragged.starts[1:] - 1))
    if ((lengths := (last - first + 1) * (ragged.lengths > 0)) == ragged.lengths).all():
        return columns
    times = [calendar.filled() for calendar in kept]
    places, full = times[0].append(times[1:]).factorize(sort=True)
    rows, positions = ragged.cells()
    starts = np.concatenate([[0], np.cumsum(lengths)])
    values = np.full((starts[-1], *columns.width), np.nan)
    values[at + (starts[:-1] - first)[rows]] = ragged.values
    every = np.arange(starts[-1]) + np.repeat(first - starts[:-1], lengths)
    slots = np.zeros((columns.count, columns.size), np.intp)
    slots[rows, positions] = at - first[rows]
    cells = np.arange(columns.count)[:, None], slots
    restore = columns.restore and partial(like_input.part, columns.restore, cells)
    dates = pd.Index(full, name=times[0].name)
    filled = replace(columns, dates=dates, times=dates, restore=restore)
    return filled.holding(Ragged(values, places[every], starts))
