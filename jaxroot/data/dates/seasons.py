"""The seasonal cycle that dates imply, and the dates that their calendar lacks."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.data.dates.calendars import Spacing, as_moments, is_closed, spacing_of, ticks

_MOST_IN_A_DAY = 96


class Calendar(NamedTuple):
    """What some ascending times say of the seasons."""

    period: int | None
    """The periods in a year, a week or a day, if the times leave no doubt."""
    absent: NDArray[np.int64]
    """How many periods have no row after each time but the last."""
    lacking: list[Any]
    """The times of those periods."""


def _working_days(moments: pd.DatetimeIndex) -> NDArray[np.bool_]:
    counts = np.bincount(moments.day_of_week, minlength=7)
    return 4 * counts > counts.max()


def _period(moments: pd.Index, spacing: Spacing) -> int | None:
    if not isinstance(moments, pd.DatetimeIndex):
        return None
    if spacing.scale == "weekday":
        return int(_working_days(moments).sum())
    if spacing.scale == "day":
        return {1: 7, 7: 52}.get(int(spacing.step))
    whole = (
        12 if spacing.scale == "month" else pd.Timedelta(days=1) // pd.Timedelta(1, moments.unit)
    )
    period, rest = divmod(whole, int(spacing.step))
    return period if rest == 0 and 2 <= period <= _MOST_IN_A_DAY else None


def _between(times: pd.Index, spacing: Spacing, i: int, count: int) -> list[Any]:
    """The ``count`` times that belong between two neighbours."""
    before, after, steps = times[i], times[i + 1], range(1, count + 1)
    if isinstance(times, pd.DatetimeIndex) and spacing.scale == "month":
        ends, months = before.is_month_end and after.is_month_end, int(spacing.step)
        one = pd.offsets.MonthEnd if ends else lambda n: pd.DateOffset(months=n)
        return [before + one(k * months) for k in steps]
    if isinstance(times, pd.DatetimeIndex) and spacing.scale in ("day", "weekday"):
        days = pd.date_range(before, after)[1:-1]
        days = days[_working_days(times)[days.day_of_week]] if spacing.scale == "weekday" else days
        return days[(np.arange(1, count + 1) * (len(days) + 1)) // (count + 1) - 1].tolist()
    if times.dtype.kind == "f":
        return [before + (after - before) * k / (count + 1) for k in steps]
    distance = (after - before).n if isinstance(times, pd.PeriodIndex) else after - before
    return [before + distance * k // (count + 1) for k in steps]


def calendar_of(times: pd.Index) -> Calendar:
    """Weekends and nights are no gap where they recur. A holiday is one: it shifts the seasons."""
    unknown = Calendar(None, np.zeros(max(len(times) - 1, 0), np.int64), [])
    if len(times) < 3 or ticks(times) is None:
        return unknown
    moments = times.to_timestamp() if isinstance(times, pd.PeriodIndex) else as_moments(times)
    spacing = spacing_of(moments)
    if spacing.scale == "period" and isinstance(times, pd.DatetimeIndex) and times.tz is not None:
        spacing = spacing_of(times.tz_convert(None))  # which summer time does not disturb
    if not spacing.has_step:
        return unknown
    period, absent = _period(moments, spacing), spacing.absent
    if spacing.scale == "period" and absent.any():
        closed = is_closed(moments, spacing) & (absent > 0)
        if np.count_nonzero(closed) >= max(2, len(times) / 500):  # sessions, of a length unknown
            period, absent = None, absent * ~closed
    lacking = [
        t for i in np.flatnonzero(absent).tolist() for t in _between(times, spacing, i, absent[i])
    ]
    return Calendar(period, absent, lacking)
