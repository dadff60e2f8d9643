"""The calendar that some times keep: its step, its seasons, and the periods that they lack."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.limits import check_limit

_LONGEST_HOLIDAY = 7
"""In working days: some exchanges close for as long at the lunar new year."""
_LONGEST_CLOSURE = 10
"""What passes for a holiday in a series of many years."""
_MOST_HOLIDAYS = 0.15
"""As a share of the working days."""
_CLOSED_EVERYWHERE = (1224, 1225, 1226, 1231, 101, 229)
_MOST_IN_A_DAY = 96
_MONTH, _DAY, _HOUR = np.timedelta64(1, "M"), np.timedelta64(1, "D"), np.timedelta64(1, "h")


@dataclass(frozen=True)
class Spacing:
    """The distances between sorted times, on the scale that suits them."""

    scale: str
    """One of "month", "day", "weekday", "clock" and "period"."""
    gaps: NDArray[Any]
    working: tuple[bool, ...] = (True,) * 7
    """The days of the week that count, from Monday."""

    @cached_property
    def step(self) -> float:
        """The most common distance."""
        sizes, counts = np.unique(self.gaps[self.gaps > 0], return_counts=True)
        return sizes[counts.argmax()].item() if sizes.size else 1

    @property
    def has_step(self) -> bool:
        """Whether that distance is a calendar's: common enough, or one whole day or period."""
        is_whole = self.step == 1 and self.scale != "clock"
        return is_whole or bool(np.mean(np.abs(self.gaps / self.step - 1) < 0.1) >= 0.4)

    @property
    def is_daily(self) -> bool:
        """Whether the step is a day, or a working day."""
        return self.scale in ("day", "weekday") and self.step == 1


class Calendar(NamedTuple):
    """What some ascending times say of their calendar."""

    times: pd.Index
    absent: NDArray[np.int64]
    """How many periods have no row after each time but the last."""
    spacing: Spacing | None = None
    """None if the times keep no regular step."""
    period: int | None = None
    """The periods in a year, a week or a day, if the times leave no doubt."""

    @property
    def slots(self) -> NDArray[np.int64]:
        """Where each time stands once the absent ones have rows."""
        return np.concatenate([[0], np.cumsum(self.absent + 1)])

    def lacks(self) -> str:
        """The absent periods, for a message."""
        before, after = self.times[self.absent.argmax() :][:2].astype(str)
        widest = f"with the widest gap between {before} and {after}"
        return f"the calendar lacks {self.absent.sum():,} of its periods, {widest}"

    def filled(self) -> pd.Index:
        """The times, with those that are absent."""
        if self.spacing is None or not self.absent.any():
            return self.times
        check_limit("absent", self.absent.sum())
        last = np.repeat(np.arange(len(self.times)), np.append(self.absent + 1, 1))
        since, times = np.arange(len(last)) - self.slots[last], self.times[last]
        if isinstance(times, pd.DatetimeIndex) and self.spacing.scale != "clock":
            days = times.tz_localize(None).to_numpy().astype("M8[D]")
            later = _later(days, since * int(self.spacing.step), self.spacing)
            return times + (later - days) * (since > 0)
        moments = np.asarray(ticks(self.times))
        steps = np.append(np.diff(moments) / (self.absent + 1), 0)[last] * since
        if isinstance(times, pd.DatetimeIndex | pd.TimedeltaIndex):
            return times + steps.astype(f"m8[{times.unit}]")
        return times + steps.astype(moments.dtype)


def _later(days: NDArray[Any], steps: NDArray[Any], spacing: Spacing) -> NDArray[Any]:
    """So many months or working days after some days. The end of a month stays one."""
    if spacing.scale != "month":
        return np.busday_offset(days, steps, "backward", spacing.working)
    months = days.astype("M8[M]")
    later = months + steps * _MONTH
    ends = later + _MONTH - _DAY
    same_day = np.minimum(later + (days - months), ends)
    return np.where((days + _DAY).astype("M8[M]") > months, ends, same_day)


def calendar_of(times: pd.Index, strict: bool = False) -> Calendar:
    """Nights and weekends are never absent, and holidays only if ``strict``, as for seasons."""
    none = np.zeros(max(len(times) - 1, 0), np.int64)
    if len(times) < 3 or ticks(times) is None:
        return Calendar(times, none)
    moments = _as_moments(times, strict)
    spacing = spacing_of(moments)
    if strict and spacing.scale == "clock" and isinstance(times, pd.DatetimeIndex) and times.tz:
        spacing = spacing_of(times.tz_convert(None))  # which summer time does not disturb
    if not spacing.has_step:
        return Calendar(times, none)
    period = _period(moments, spacing)
    absent = np.maximum(np.rint(spacing.gaps / spacing.step).astype(np.int64) - 1, 0)
    if absent.any() and not (strict and spacing.is_daily):
        closed = _is_closed(moments, spacing, absent) & (absent > 0)
        if not strict or np.count_nonzero(closed) >= max(2, len(times) / 500):
            period, absent = None, absent * ~closed  # sessions have a length that is unknown
    return Calendar(times, absent, spacing, period)


def _period(moments: pd.Index, spacing: Spacing) -> int | None:
    if not isinstance(moments, pd.DatetimeIndex):
        return None
    if spacing.scale in ("day", "weekday"):
        return {1: sum(spacing.working), 7: 52}.get(int(spacing.step))
    whole = 12 if spacing.scale == "month" else int(_DAY // np.timedelta64(1, moments.unit))
    period, rest = divmod(whole, int(spacing.step))
    return period if rest == 0 and 2 <= period <= _MOST_IN_A_DAY else None


def is_regular(index: pd.Index) -> bool:
    """Tell whether dates, in any order, step evenly by months, weeks, days or less."""
    if index.nunique() < 2:
        return False
    spacing = spacing_of(index.unique().sort_values())
    odd_days = spacing.scale == "day" and spacing.step != 1 and spacing.step % 7 != 0
    return not odd_days and bool((spacing.gaps == spacing.step).all())


def ticks(index: pd.Index) -> NDArray[Any] | None:
    """Times as numbers; None for dates of a calendar that NumPy does not have."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return index.asi8
    return index.to_numpy() if index.dtype.kind in "iuf" else None


def _as_moments(index: pd.Index, every_period: bool) -> pd.Index:
    """Timestamps for what counts days or less: periods, Unix times and serial days."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp() if every_period or index.freqstr[-1] in "BDhns" else index
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None)
    if index.dtype.kind in "iuf":
        numbers = index.to_numpy()
        for unit, per_second in (("s", 1), ("ms", 1e3), ("us", 1e6), ("ns", 1e9)):
            if numbers[0] / per_second >= 1e8 and numbers[-1] / per_second < 5e9:
                return pd.DatetimeIndex(numbers.astype(np.int64).astype(f"M8[{unit}]"))
        is_whole = index.dtype.kind != "f" and 0 <= numbers[0] <= numbers[-1] < 1e5
        if is_whole and len(index) > 20 and len(np.unique(numbers % 7)) in (5, 6):
            return pd.DatetimeIndex(numbers.astype("M8[D]"))
    return index


def _is_closed(index: pd.Index, spacing: Spacing, absent: NDArray[np.int64]) -> NDArray[np.bool_]:
    """The gaps in which nothing was to be observed."""
    if spacing.is_daily and spacing.scale == "weekday":
        is_few = absent.sum() <= _LONGEST_HOLIDAY + _MOST_HOLIDAYS * len(index)
        longest = np.clip(len(index) // 200, _LONGEST_HOLIDAY, _LONGEST_CLOSURE)
        return (absent <= longest) & is_few
    if not isinstance(index, pd.DatetimeIndex):
        return np.full(len(absent), _leap_each_year(index[1:][absent > 0]))
    moments = index.to_numpy()
    if spacing.is_daily:
        edges = (pd.DatetimeIndex(days) for days in (moments[:-1] + _DAY, moments[1:] - _DAY))
        first, last = (np.isin(100 * days.month + days.day, _CLOSED_EVERYWHERE) for days in edges)
        return first & last & (absent <= 3)
    return _is_between_sessions(moments, absent > 0) & (spacing.scale == "clock")


def _leap_each_year(resumes: pd.Index) -> bool:
    """Whether all gaps end on the first period of a year, in numbers such as 20191 or 2019.01."""
    if resumes.dtype.kind not in "iuf" or len(resumes) < 2:
        return False
    numbers = resumes.to_numpy()
    is_whole = (numbers % 1 == 0).all()
    firsts = np.isin(numbers % 10 if is_whole else np.round(numbers % 1, 6), (1, 0.1, 0.01))
    return bool(firsts.all() and np.ptp(np.diff(numbers)) < 1e-6 and numbers[0] > 1e4 * is_whole)


def _is_between_sessions(moments: NDArray[Any], gapped: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """For times of day: nights, weekends, daily breaks, and the hour that summer time skips."""
    days, gaps = moments.astype("M8[D]"), np.diff(moments)
    clock, weekday = (moments - days)[1:], _weekdays(days)
    resumes = np.where(gapped, clock, -_DAY)
    _, opening, times = np.unique(resumes, return_inverse=True, return_counts=True)
    is_daily = times[opening] >= max(2, len(np.unique(days)) // 2)
    is_night = (days[1:] > days[:-1]) & (gaps >= 8 * _HOUR)
    round_the_clock = np.mean(gapped[days[1:] > days[:-1]]) < 0.5 if is_night.any() else True
    lacks_saturdays = np.mean(weekday == 5) < 0.05
    is_break = is_night & (lacks_saturdays or not round_the_clock)
    is_summer = (weekday[1:] == 6) & (clock <= 4 * _HOUR) & (gaps <= 2 * _HOUR)
    return ((is_daily | is_break) & (gaps <= (_LONGEST_HOLIDAY + 5) * _DAY)) | is_summer


def _weekdays(days: NDArray[Any]) -> NDArray[np.int64]:
    """From 0 for Monday."""
    return (days.astype(np.int64) + 3) % 7


def spacing_of(index: pd.Index) -> Spacing:
    """The distances between sorted times, in months, days, working days or their own ticks."""
    if not isinstance(index, pd.DatetimeIndex):
        return Spacing("period", np.diff(np.asarray(ticks(index))))
    moments = index.tz_localize(None).to_numpy()
    days = moments.astype("M8[D]")
    spacing = Spacing("day", np.diff(days).astype(np.int64))
    if not spacing.gaps.all():
        return Spacing("clock", np.diff(moments).astype(np.int64))
    if spacing.gaps.min() >= 20 and (months := np.diff(days.astype("M8[M]").view(np.int64))).all():
        steady = np.abs(spacing.gaps - 30.44 * months) < 8  # unlike meetings every six weeks
        return Spacing("month", months) if steady.mean() > 0.5 else spacing
    counts = np.bincount(_weekdays(days), minlength=7)
    usual = np.arange(7) < 5 + 2 * counts[5:].any()
    working = 4 * counts > counts.max() if len(days) > 20 else usual
    if spacing.step == 1 and not working.all():
        between = np.busday_count(days[:-1] + _DAY, days[1:], weekmask=working.tolist())
        return Spacing("weekday", between.astype(np.int64) + 1, tuple(working.tolist()))
    return spacing
