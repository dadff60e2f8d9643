"""Written dates to a pandas index. What one date leaves open, its neighbours settle."""

import datetime as dt
import re
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from jaxroot.data.dates.calendars import is_regular
from jaxroot.data.dates.spellings import Kind, Written, split_date
from jaxroot.data.wording import NO_TIME, Notes, option, quote

ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?")
_DAYFIRST = "dayfirst=True (--dayfirst) or dayfirst=False (--monthfirst)"
_LATEST_SHORT_YEAR = 2040
_PERIODS: dict[Kind, tuple[str, int]] = {"quarter": ("Q", 4), "month": ("M", 12)}


class DateError(ValueError):
    """One date of a column cannot be read; the caller knows where it stands in the file."""

    def __init__(self, position: int, problem: str) -> None:
        super().__init__(problem)
        self.position = position


def parse_dates(texts: Sequence[str], dayfirst: bool | None, notes: Notes) -> pd.Index:
    """Return integer years, periods or timestamps, one for each text."""
    if all(map(ISO_DATE.fullmatch, texts)):
        with suppress(ValueError):  # the long way finds the date at fault
            return pd.DatetimeIndex(np.array(texts, dtype="datetime64[us]"))
    dates = []
    for position, text in enumerate(texts):
        if (date := split_date(text)) is None:
            raise DateError(
                position,
                f"{quote(text)} is not a date; correct it, name another column with "
                f"{option('time')}, or keep the rows in file order with {NO_TIME}",
            )
        dates.append(date)
    dates = _settle_numbered(_settle_decimals(_settle_centuries(dates, notes)), notes)
    kind = dates[0].kind
    for position, date in enumerate(dates):
        if date.kind != kind:
            raise DateError(
                position,
                f"{quote(texts[position])} is of another frequency than {quote(texts[0])}; "
                "keep one frequency in a file",
            )
    if kind == "year":
        return pd.Index([date.year for date in dates], dtype=np.int64)
    if kind in _PERIODS:
        return _periods(dates, texts, *_PERIODS[kind])
    if any(date.swappable for date in dates):
        return _settle_order(dates, texts, dayfirst, notes)
    return _timestamps(dates, texts, _moment)


def _settle_centuries(dates: list[Written], notes: Notes) -> list[Written]:
    """Give two-digit years the shortest span that holds them all."""
    short = sorted({date.year for date in dates if date.year < 100})
    if not short:
        return dates
    last = short[int(np.argmax(np.diff(short, append=short[0] + 100)))]
    end = _LATEST_SHORT_YEAR - (_LATEST_SHORT_YEAR - last) % 100
    full = {year: end - (end - year) % 100 for year in short}
    notes.append(f"read two-digit years as {min(full.values())} to {end}")
    return [date._replace(year=full.get(date.year, date.year)) for date in dates]


def _settle_decimals(dates: list[Written]) -> list[Written]:
    """Read 2019.75 as a fraction of a year, and 2019.4 or 2019.12 as a numbered period."""
    if {date.kind for date in dates} - {"year"} != {"decimal"}:
        return dates
    fractions = np.array([float(f"0.{date.fraction}") for date in dates])
    for kind, (_, per_year) in _PERIODS.items():
        parts = fractions * per_year
        if np.allclose(parts, parts.round(), rtol=0, atol=0.065):
            return [
                Written(kind, date.year, round(part) + 1)
                for date, part in zip(dates, parts.tolist(), strict=True)
            ]
    # A number drops the last zero of October, 2019.10, so the longest fraction sets the width.
    width = max(len(date.fraction) for date in dates)
    return [Written("numbered", date.year, int(date.fraction.ljust(width, "0"))) for date in dates]


def _settle_numbered(dates: list[Written], notes: Notes) -> list[Written]:
    """Read 2019:4 as a quarter or a month, and 2019/20 as the year in which it starts."""
    numbered = [date for date in dates if date.kind == "numbered"]
    if not numbered:
        return dates
    years, parts = {date.year for date in numbered}, {date.part for date in numbered}
    kind: Kind = "month"
    if all(date.part in (date.year + 1, (date.year + 1) % 100) for date in numbered):
        kind = "year"
        notes.append("read dates that span two years as the year in which they start")
    elif len(years) > 1 and max(parts) == 4 and len(parts) > 2:
        kind = "quarter"
        notes.append("read the numbers 1 to 4 after the years as quarters")
    return [date._replace(kind=kind) if date.kind == "numbered" else date for date in dates]


def _settle_order(
    dates: list[Written], texts: Sequence[str], dayfirst: bool | None, notes: Notes
) -> pd.Index:
    """Choose day first or month first: the only valid reading, or the only regular one."""

    def reading(swap: bool) -> pd.Index:
        return _timestamps(dates, texts, _swapped_moment if swap else _moment)

    if dayfirst is not None:
        return reading(dayfirst)
    readings, errors = {}, []
    for swap in (True, False):
        try:
            readings[swap] = reading(swap)
        except DateError as error:
            errors.append(error)
    if not readings:
        raise max(errors, key=lambda error: error.position)
    if len(readings) == 2:
        differ = np.flatnonzero(readings[True] != readings[False])
        if not differ.size:
            return readings[True]
        readings = {swap: index for swap, index in readings.items() if is_regular(index)}
        if len(readings) != 1:
            raise ValueError(
                f"dates such as {quote(texts[differ[0]])} could have the day or the month first, "
                f"as {'both readings give' if readings else 'neither reading gives'} a regular "
                f"calendar; set {_DAYFIRST}"
            )
    [(swap, index)] = readings.items()
    notes.append(f"read dates with the {'day' if swap else 'month'} first")
    return index


def _periods(dates: list[Written], texts: Sequence[str], freq: str, per_year: int) -> pd.Index:
    for position, date in enumerate(dates):
        if not 1 <= date.part <= per_year:
            raise _impossible(position, texts)
    ordinals = [(date.year - 1970) * per_year + date.part - 1 for date in dates]
    return pd.PeriodIndex.from_ordinals(ordinals, freq=freq)


def _timestamps(
    dates: list[Written], texts: Sequence[str], moment: Callable[[Written], dt.datetime]
) -> pd.Index:
    moments = []
    for position, date in enumerate(dates):
        try:
            moments.append(moment(date))
        except ValueError:
            raise _impossible(position, texts) from None
    # Daily data keep their local dates. Only times of day move to UTC, where none repeats.
    if len({each.date() for each in moments}) < len(moments):
        moments = [each.astimezone(dt.UTC) if each.tzinfo else each for each in moments]
    naive = [each.replace(tzinfo=None) for each in moments]
    return pd.DatetimeIndex(np.array(naive, dtype="datetime64[us]"))


def _moment(date: Written) -> dt.datetime:
    if date.kind == "week":
        return dt.datetime.fromisocalendar(date.year, date.part, 1)
    month = 6 * date.part - 5 if date.kind == "half" else date.part
    day = dt.datetime(date.year, month, date.day)
    if not date.clock:
        return day
    hours, _, rest = date.clock.rstrip(" apm").partition(":")
    hour = int(hours)
    if date.clock.endswith("m"):
        hour = hour % 12 + 12 * date.clock.endswith("pm")
    zone = "Z" if date.zone.isalpha() else date.zone
    clock = dt.time.fromisoformat(f"{0 if hour == 24 else hour:02}:{rest}{zone}")
    return dt.datetime.combine(day + dt.timedelta(days=hour == 24), clock)


def _swapped_moment(date: Written) -> dt.datetime:
    return _moment(date._replace(part=date.day, day=date.part) if date.swappable else date)


def _impossible(position: int, texts: Sequence[str]) -> DateError:
    return DateError(position, f"{quote(texts[position])} is not on the calendar; correct it")
