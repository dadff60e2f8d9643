"""The spacing of dates: whether it is regular, which periods are absent, which are holidays."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.data.wording import count

_LONGEST_HOLIDAY = 7
"""In working days: some exchanges close for as long at the lunar new year."""
_LONGEST_CLOSURE = 10
"""What passes for a holiday in a series of many years."""
_MOST_HOLIDAYS = 0.15
"""As a share of the working days."""
_CLOSED_EVERYWHERE = ("12-24", "12-25", "12-26", "12-31", "01-01", "02-29")
_DAY, _HOUR = np.timedelta64(1, "D"), np.timedelta64(1, "h")


class Spacing(NamedTuple):
    """The distances between sorted dates, on the scale that suits them."""

    scale: str
    gaps: NDArray[np.int64]

    @property
    def step(self) -> float:
        """The most common distance."""
        sizes, counts = np.unique(self.gaps[self.gaps > 0], return_counts=True)
        return sizes[counts.argmax()].item() if sizes.size else 1

    @property
    def absent(self) -> NDArray[np.int64]:
        """How many periods are absent after each date."""
        return np.maximum(np.rint(self.gaps / self.step).astype(np.int64) - 1, 0)

    @property
    def has_step(self) -> bool:
        """Whether that distance is common enough to be a calendar's."""
        return bool(np.mean(np.abs(self.gaps / self.step - 1) < 0.1) >= 0.4)

    @property
    def is_daily(self) -> bool:
        """Whether the step is a day, or a working day."""
        return self.scale in ("day", "weekday") and self.step == 1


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


def absence_warning(index: pd.Index) -> str | None:
    """Describe the periods that a sorted index lacks, if it has a regular calendar.

    Nights, weekends and holidays are no cause, nor are times that keep no regular step.
    """
    if len(index) < 3 or ticks(index) is None:
        return None
    if isinstance(index, pd.DatetimeIndex) and index.freq is not None:
        return None
    times = as_moments(index)
    spacing = spacing_of(times)
    absent = spacing.absent
    if not absent.any() or not spacing.has_step:
        return None
    absent[is_closed(times, spacing)] = 0
    if not absent.any():
        return None
    widest = int(absent.argmax())
    before, after = index[widest : widest + 2].astype(str)
    noun = spacing.scale if spacing.step == 1 else "period"
    return (
        f"the calendar lacks {count(int(absent.sum()), noun)}, with the widest gap between "
        f"{before} and {after}; tests will take the rows as consecutive"
    )


def as_moments(index: pd.Index) -> pd.Index:
    """Timestamps for what counts days or less: periods, Unix times and serial days."""
    if isinstance(index, pd.PeriodIndex):
        is_short = index.freqstr[-1] in "Dhns"
        return index.to_timestamp() if is_short else index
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


def is_closed(index: pd.Index, spacing: Spacing) -> NDArray[np.bool_]:
    """The gaps in which nothing was to be observed."""
    absent = spacing.absent
    if spacing.is_daily and spacing.scale == "weekday":
        is_few = absent.sum() <= _LONGEST_HOLIDAY + _MOST_HOLIDAYS * len(index)
        longest = np.clip(len(index) // 200, _LONGEST_HOLIDAY, _LONGEST_CLOSURE)
        return (absent <= longest) & is_few
    if not isinstance(index, pd.DatetimeIndex):
        return np.full(len(absent), _leap_each_year(index[1:][absent > 0]))
    moments = index.to_numpy()
    if spacing.is_daily:
        edges = (pd.DatetimeIndex(days) for days in (moments[:-1] + _DAY, moments[1:] - _DAY))
        first, last = (days.strftime("%m-%d").isin(_CLOSED_EVERYWHERE) for days in edges)
        return first & last & (absent <= 3)
    if spacing.scale != "period":
        return np.zeros(len(absent), bool)
    return _is_between_sessions(moments, absent > 0)


def _leap_each_year(resumes: pd.Index) -> bool:
    """Whether all gaps end on the first period of a year, in numbers such as 20191 or 2019.01."""
    if resumes.dtype.kind not in "iuf" or len(resumes) < 2:
        return False
    numbers = resumes.to_numpy()
    parts = np.round(numbers % 1, 6) if numbers.dtype.kind == "f" else numbers % 10
    return bool(np.isin(parts, (1, 0.1, 0.01)).all() and np.ptp(np.diff(numbers)) < 1e-6)


def _is_between_sessions(moments: NDArray[Any], gapped: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """For times of day: nights, weekends, daily breaks, and the hour that summer time skips."""
    days, gaps = moments.astype("M8[D]"), np.diff(moments)
    clock, weekday = (moments - days)[1:], _weekdays(days)
    _, opening, times = np.unique(
        np.where(gapped, clock, -_DAY), return_inverse=True, return_counts=True
    )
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


def holiday_note(frame: pd.DataFrame) -> str | None:
    """Describe the weekends and holidays of daily data, whether empty or left out."""
    if len(frame) < 3 or not isinstance(frame.index, pd.DatetimeIndex):
        return None
    spacing = spacing_of(frame.index)
    if not spacing.is_daily:
        return None
    days = np.zeros(len(frame), dtype=bool)
    for present in frame.notna().to_numpy().T:
        rows = np.flatnonzero(present)
        breaks = np.diff(rows) - 1
        if breaks.any() and np.median(breaks[breaks > 0]) <= _LONGEST_HOLIDAY:
            days[rows[0] : rows[-1]] |= ~present[rows[0] : rows[-1]]
    if days.any():
        return (
            f"values are missing on {count(int(days.sum()), 'day')}, as on weekends or holidays; "
            "to test across them, pass missing='drop' (--missing drop)"
        )
    if spacing.scale == "weekday" and spacing.absent.any() and not absence_warning(frame.index):
        return f"took {count(int(spacing.absent.sum()), 'weekday')} without a row to be holidays"
    return None


def spacing_of(index: pd.Index) -> Spacing:
    """The distances between sorted times, in months, days, working days or their own ticks."""
    if not isinstance(index, pd.DatetimeIndex):
        return Spacing("period", np.diff(np.asarray(ticks(index))))
    moments = index.tz_localize(None).to_numpy()
    days = moments.astype("datetime64[D]")
    day_gaps = np.diff(days).astype(np.int64)
    month_gaps = np.diff(moments.astype("datetime64[M]")).astype(np.int64)
    if not day_gaps.all():
        return Spacing("period", np.diff(moments).astype(np.int64))
    if month_gaps.all() and day_gaps.min() >= 20:
        return Spacing("month", month_gaps)
    spacing = Spacing("day", day_gaps)
    counts = np.bincount(_weekdays(days), minlength=7)
    working = (
        4 * counts > counts.max() if len(days) > 20 else np.arange(7) < 5 + 2 * counts[5:].any()
    )
    if spacing.step == 1 and not working.all():
        between = np.busday_count(days[:-1] + _DAY, days[1:], weekmask=working.tolist())
        return Spacing("weekday", between.astype(np.int64) + 1)
    return spacing
