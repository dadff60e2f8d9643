"""The spacing of dates: whether it is regular, which periods are absent, which are holidays."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.data.wording import count

_LONGEST_HOLIDAY = 5  # rows or weekdays


class _Spacing(NamedTuple):
    """The distances between sorted dates, on the scale that suits them."""

    scale: str
    gaps: NDArray[np.int64]

    @property
    def step(self) -> int:
        """The most common distance."""
        sizes, counts = np.unique(self.gaps, return_counts=True)
        return int(sizes[counts.argmax()])

    @property
    def absent(self) -> NDArray[np.int64]:
        """How many periods are absent after each date."""
        return np.maximum(np.rint(self.gaps / self.step).astype(np.int64) - 1, 0)

    @property
    def is_daily(self) -> bool:
        return self.scale in ("day", "weekday") and self.step == 1


def is_regular(index: pd.Index) -> bool:
    """Tell whether dates, in any order, step evenly by months, weeks, days or less."""
    if index.nunique() < 2:
        return False
    spacing = _spacing(index.unique().sort_values())
    odd_days = spacing.scale == "day" and spacing.step != 1 and spacing.step % 7 != 0
    return not odd_days and bool((spacing.gaps == spacing.step).all())


def absence_warning(index: pd.Index) -> str | None:
    """Describe the periods that a sorted index lacks, short breaks in trading days aside."""
    if len(index) < 3:
        return None
    spacing = _spacing(index)
    absent = spacing.absent
    if not absent.any() or _lacks_only_holidays(spacing):
        return None
    widest = int(absent.argmax())
    before, after = index[widest : widest + 2].astype(str)
    noun = spacing.scale if spacing.step == 1 else "period"
    return (
        f"the calendar lacks {count(int(absent.sum()), noun)}, with the widest gap between "
        f"{before} and {after}; tests will take the rows as consecutive"
    )


def holiday_note(frame: pd.DataFrame) -> str | None:
    """Describe the weekends and holidays of daily data, whether empty or left out."""
    if len(frame) < 3 or not isinstance(frame.index, pd.DatetimeIndex):
        return None
    spacing = _spacing(frame.index)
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
    if spacing.absent.any() and _lacks_only_holidays(spacing):
        return f"took {count(int(spacing.absent.sum()), 'weekday')} without a row to be holidays"
    return None


def _lacks_only_holidays(spacing: _Spacing) -> bool:
    return spacing.scale == "weekday" and spacing.absent.max() <= _LONGEST_HOLIDAY


def _spacing(index: pd.Index) -> _Spacing:
    if isinstance(index, pd.PeriodIndex):
        return _Spacing("period", np.diff(index.astype(np.int64)))
    if not isinstance(index, pd.DatetimeIndex):
        return _Spacing("period", np.diff(index))
    moments = index.to_numpy()
    days = moments.astype("datetime64[D]")
    day_gaps = np.diff(days).astype(np.int64)
    month_gaps = np.diff(moments.astype("datetime64[M]")).astype(np.int64)
    if not day_gaps.all():
        return _Spacing("period", np.diff(moments).astype(np.int64))
    if month_gaps.all() and day_gaps.min() >= 20:
        return _Spacing("month", month_gaps)
    spacing = _Spacing("day", day_gaps)
    if spacing.step == 1 and np.is_busday(days).all():
        return _Spacing("weekday", np.busday_count(days[:-1], days[1:]).astype(np.int64))
    return spacing
