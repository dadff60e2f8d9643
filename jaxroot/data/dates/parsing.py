"""Written dates to a pandas index. What one date leaves open, its neighbours settle."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.data.dates.calendars import calendar_of, is_regular
from jaxroot.data.dates.spellings import Fields, is_date, split_dates
from jaxroot.data.messages import Notes, quote

_LATEST_SHORT_YEAR = 2040
_PER_YEAR = {"quarter": 4, "month": 12}
_ORDERS = {"dmy": "day", "mdy": "month", "ymd": "year"}
_ORDER_FORMAT = re.compile(r"%([dmy])\W+%([dm])\W+%([dyY])")
_COUNTED = {"unix": "1970-01-01", "excel": "1899-12-30"}


class DateError(ValueError):
    """A label is not a date like the others. `position` says which, unless it is true `of_all`."""

    def __init__(self, position: int, problem: str, of_all: bool = False) -> None:
        super().__init__(problem)
        self.position, self.of_all = position, of_all


class AmbiguousDatesError(ValueError):
    """Day, month and year fit in several orders. `readings` holds the dates by their format."""

    def __init__(self, problem: str, readings: dict[str, pd.Index]) -> None:
        super().__init__(problem)
        self.readings = readings


def parse_dates(
    labels: Sequence[str] | NDArray[Any],
    *,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    notes: Notes | None = None,
) -> pd.Index:
    """Return integer years, periods or timestamps, one for each label.

    `date_format` is a format of `strptime`, "unix" or "excel". Choices are added to `notes`.

    >>> parse_dates(["30/01/21", "31/01/21", "01/02/21"]).month.tolist()
    [1, 1, 2]
    """
    texts, notes = list(map(str, labels)), [] if notes is None else notes
    order = _order(date_format) or {True: "dmy", False: "mdy", None: None}[dayfirst]
    if date_format and not _order(date_format):
        index = _formatted(texts, date_format)
        _require(np.asarray(index.notna()), texts, f"is not a date of the form {date_format!r}")
        if date_format in _COUNTED or re.search("%[djUWVcx]", date_format):
            return index
        return index.to_period("M") if re.search("%[mbB]", date_format) else index.year.astype(int)
    if not texts or not is_date(texts[0]):
        raise DateError(0, f"{quote(''.join(texts[:1]))} is not a date")
    fields = _settled(split_dates(texts), notes)
    kinds = fields["kind"]
    _require(kinds != "", texts, "is not a date")
    _require(kinds == kinds[0], texts, f"is of another frequency than {quote(texts[0])}")
    if kinds[0] == "month" and fields["year"].max() <= 31:
        moves = np.diff(fields["part"]) != 0
        if 0 < moves.sum() < len(moves) / 2:
            raise DateError(0, f"{quote(texts[0])} may be a day without its year", of_all=True)
    if not fields["either_digits"].any():
        return _index(fields, texts, notes)
    order = order or _choose_order(fields, texts)
    notes.append(f"read dates with the {_ORDERS[order]} first")
    return _index(_in_order(fields, order), texts, notes)


def date_kinds(labels: Sequence[str], date_format: str | None = None) -> NDArray[np.str_]:
    """Say what each label stands for, from "year" to "day", or "" if it is not a date."""
    if date_format and not _order(date_format):
        return np.where(_formatted(labels, date_format).notna(), "day", "")
    return _settled(split_dates(labels), [])["kind"]


def _require(valid: NDArray[np.bool_], texts: Sequence[str], problem: str) -> None:
    if not valid.all():
        raise DateError(at := int(valid.argmin()), f"{quote(texts[at])} {problem}")


def _order(date_format: str | None) -> str | None:
    """Recognise a format that only orders three numbers, and so leaves times of day open."""
    match = _ORDER_FORMAT.fullmatch(date_format or "")
    order = "".join(match.groups()).lower() if match else None
    return order if order in _ORDERS else None


def _formatted(texts: Sequence[str], date_format: str) -> pd.DatetimeIndex:
    if date_format not in _COUNTED:
        moments = pd.to_datetime(list(texts), format=date_format, errors="coerce", utc=True)
        return moments.tz_localize(None).as_unit("us")
    counts = pd.to_numeric(pd.Series(texts), errors="coerce").to_numpy(float)
    counts = np.where(np.abs(counts) < (1e6 if date_format == "excel" else 1e19), counts, np.nan)
    if date_format == "excel":
        micro = (counts * 86_400).round() * 1e6
    else:  # seconds, or thousandths of them, or millionths, or billionths
        micro = counts * 1e6 / 1000.0 ** np.digitize(np.abs(counts), [1e10, 1e13, 1e16])
    origin = np.datetime64(_COUNTED[date_format], "us")
    return pd.DatetimeIndex(origin + micro.round().astype("timedelta64[us]"))


def _settled(fields: Fields, notes: Notes) -> Fields:
    """Give a frequency to the dates that do not spell theirs."""
    kinds, year, part = fields["kind"], fields["year"], fields["part"]
    if (kinds == "decimal").any():
        _settle_decimals(fields, np.isin(kinds, ["decimal", "year"]))
    numbered = kinds == "numbered"
    if not numbered.any():
        return fields
    year, part = year[numbered], part[numbered]
    kinds[numbered] = "month"
    if ((part == year + 1) | (part == (year + 1) % 100)).all():
        kinds[numbered] = "year"
        notes.append("read dates that span two years as the year in which they start")
    elif np.ptp(year) and part.max() == 4 and len(set(part)) > 2:
        kinds[numbered] = "quarter"
        notes.append("read the numbers 1 to 4 after the years as quarters")
    return fields


def _settle_decimals(fields: Fields, rows: NDArray[np.bool_]) -> None:
    """Read 2019.75 as a fraction of a year, and 2019.4 or 2019.12 as a numbered period."""
    digits = fields["fraction_digits"][rows]
    fractions = fields["fraction"][rows] / 10.0**digits
    if not np.ptp(fractions):
        fields["kind"][rows] = "year"
        return
    for kind, per_year in _PER_YEAR.items():
        for offset, tolerance in (0, 0.065), (0.5, 0.015 * per_year):  # the start, the middle
            parts = fractions * per_year - offset
            if np.allclose(parts, parts.round(), rtol=0, atol=tolerance):
                fields["kind"][rows], fields["part"][rows] = kind, parts.round() + 1
                return
    if digits.max() <= 2:
        # A number drops the last zero of October, 2019.10, so the longest fraction sets the width.
        fields["kind"][rows] = "numbered"
        fields["part"][rows] = (fractions * 10 ** digits.max()).round()
    else:
        days = fractions * (365 + (fields["year"][rows] % 4 == 0))
        starts = np.allclose(days, days.round(), rtol=0, atol=0.2)
        fields["kind"][rows], fields["ordinal_digits"][rows] = "day", 3
        fields["ordinal"][rows] = days + (1.5 if starts else 1)


def _in_order(fields: Fields, order: str) -> Fields:
    """Read the dates that are three numbers in the given order."""
    ordered = fields.copy()
    for letter, source in zip(order, ("either", "day", "year"), strict=True):
        target = {"d": "day", "m": "part", "y": "year"}[letter]
        ordered[target] = np.where(fields["either_digits"], fields[source], fields[target])
    return ordered


def _choose_order(fields: Fields, texts: Sequence[str]) -> str:
    """Return the only order that is valid, or shuffles no rows, or has a regular calendar."""
    readings: dict[str, pd.Index] = {}
    errors = []
    for order in list(_ORDERS)[: 2 + bool((fields["either_digits"] == 2).all())]:
        try:
            index = _index(_in_order(fields, order), texts, [])
        except DateError as error:
            errors.append(error)
            continue
        if not any(map(index.equals, readings.values())):
            readings[order] = index
    if not readings:
        raise max(errors, key=lambda error: error.position)
    if runs := {o: index for o, index in readings.items() if runs_one_way(index.unique())}:
        readings, days = runs, pd.DatetimeIndex(next(iter(runs.values())))
        if len(runs) > 1 and (days.is_year_start.all() or days.is_year_end.all()):
            readings.pop("ymd", None)
    even = [order for order, index in readings.items() if is_regular(index)]
    if not even and "ymd" in readings:
        calendars = {o: calendar_of(each.unique().sort_values()) for o, each in readings.items()}
        even = [order for order, calendar in calendars.items() if not calendar.absent.any()]
    if len(readings) == 1 or len(even) == 1:
        return next(iter(even or readings))
    first, second, *_ = readings.values()
    example = texts[int(np.argmax(first != second))]
    mark = next((char for char in example if char in "-/."), " ")
    spelled = {"d": "%d", "m": "%m", "y": "%y" if fields["year_digits"].max() == 2 else "%Y"}
    raise AmbiguousDatesError(
        f"dates such as {quote(example)} could have the "
        f"{' or the '.join(_ORDERS[order] for order in readings)} first, as "
        f"{'both readings give' if even else 'neither reading gives'} a regular calendar",
        {mark.join(map(spelled.__getitem__, order)): index for order, index in readings.items()},
    )


def runs_one_way(index: pd.Index) -> bool:
    """Tell whether labels only rise, or only fall."""
    return index.is_monotonic_increasing or index.is_monotonic_decreasing


def _index(fields: Fields, texts: Sequence[str], notes: Notes) -> pd.Index:
    kind, year, part = str(fields["kind"][0]), _full_years(fields["year"], notes), fields["part"]
    if kind == "year":
        return pd.Index(year)
    if per_year := _PER_YEAR.get(kind):
        _require((part >= 1) & (part <= per_year), texts, "is not on the calendar")
        ordinals = (year - 1970) * per_year + part - 1
        return pd.PeriodIndex.from_ordinals(ordinals, freq=kind[0].upper())
    january = (year - 1970).astype("datetime64[Y]").astype("datetime64[M]")
    if kind == "week":  # a week belongs to the year of its Thursday
        thursday = np.busday_offset(january.astype("datetime64[D]"), part - 1, "forward", "Thu")
        days, valid = thursday - np.timedelta64(3, "D"), thursday.astype("datetime64[Y]") == january
    else:
        month = january + (6 * part - 6 if kind == "half" else part - 1).astype("timedelta64[M]")
        counted = fields["ordinal_digits"] > 0
        days = month + (np.where(counted, fields["ordinal"], fields["day"]) - 1).astype("m8[D]")
        valid = (days.astype("datetime64[Y]") == january) & (fields["day"] <= 31)
        valid &= counted | (days.astype("datetime64[M]") == month)
    valid &= (fields["hour"] <= 24) & (fields["minute"] < 60) & (fields["second"] < 60)
    _require(valid, texts, "is not on the calendar")
    return pd.DatetimeIndex(days + _clock(fields, days))


def _clock(fields: Fields, days: NDArray[np.datetime64]) -> NDArray[np.timedelta64]:
    noon = fields["noon"]
    minutes = 60 * np.where(noon, fields["hour"] % 12 + 12 * (noon > 0), fields["hour"])
    minutes += fields["minute"]
    # Daily data keep their local dates. Only times of day move to UTC, where none repeats.
    if fields["sign"].any() and pd.Index(days).has_duplicates:
        minutes -= fields["sign"] * (60 * fields["east"] + fields["east_minute"])
    micro = fields["micro"] * 10 ** (6 - fields["micro_digits"])
    return ((60 * minutes + fields["second"]) * 10**6 + micro).astype("timedelta64[us]")


def _full_years(years: NDArray[np.int64], notes: Notes) -> NDArray[np.int64]:
    """Give two-digit years the shortest span that holds them all."""
    short = np.unique(years[years < 100])
    if not short.size:
        return years
    last = short[np.diff(short, append=short[0] + 100).argmax()]
    end = _LATEST_SHORT_YEAR - (_LATEST_SHORT_YEAR - last) % 100
    years = np.where(years < 100, end - (end - years) % 100, years)
    notes.append(f"read two-digit years as {years.min()} to {years.max()}")
    return years
