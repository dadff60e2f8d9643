"""Which labels are time, and the order of rows that follows.

Rows move for what is certainly time. Where labels may or may not be, and that would change
the order, the user is told.
"""

import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.data.dates.calendars import ticks
from jaxroot.data.dates.parsing import AmbiguousDatesError, DateError, parse_dates
from jaxroot.data.dates.spellings import calendar_part, is_date
from jaxroot.data.labels import date_text, listing, warn

_TIME_WORD = re.compile(
    "dates?|datetime|datum|ds|fecha|fyear|period[eos]?|t|time|timestamp|week|yearmon|years|"
    "yyyymm(dd)?|zeit"
)
_LABEL_WORD = re.compile(
    "code|country|entity|firm|group|id|idx|index|item|key|level|no|nr|number|obs|row|rownames|"
    "series|state|station|ticker|unit|unnamed"
)
_YEARS, _LAST_YEARS = (1500, 2200), (1800, 2100)
_USUAL_YEARS = (1940, 1990, 2036)
"""The earliest start of a usual annual sample, and the range of its end."""
_SAMPLE = 25
_AS_GIVEN = "The rows were tested in the order given; if the labels are years, use sort_index()."
_KEEP = "pass time=False to take the rows in the order given"

LABEL, UNKNOWN, LIKE_YEARS, NAMED, DATED = range(-1, 4)
"""How certain it is that some labels are time."""


class DoubtfulDatesError(ValueError):
    """Labels are dates, but their order cannot be told."""

    def __init__(self, problem: str, maybe_in_order: bool) -> None:
        super().__init__(f"{problem}, or {_KEEP}.")
        self.maybe_in_order = maybe_in_order


class Order(NamedTuple):
    """Rows in the order in which they are tested."""

    rows: slice | NDArray[np.intp]
    labels: pd.Index
    times: pd.Index | None

    @property
    def moved(self) -> NDArray[np.intp] | None:
        """The same rows, if that is not the order given."""
        return None if isinstance(self.rows, slice) else self.rows


def _words(name: Hashable) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name) if isinstance(name, str) else ""
    return re.findall(r"[^\W\d_]+", spaced.lower())


def names_time(name: Hashable) -> bool:
    """Whether a name such as ``year``, ``t`` or ``trade_date`` says that its numbers are time."""
    words = _words(name)
    if len(words) > 1 and words[-1] in ("id", "idx", "index"):  # such as time_idx
        words.pop()
    last = words[-1] if words else ""
    is_subscript = last == "t" and len(words) > 1  # as in y_t
    return bool(_TIME_WORD.fullmatch(last) or calendar_part(last)) and not is_subscript


def names_label(name: Hashable) -> bool:
    """Whether a name such as ``id`` or ``firm`` says that its numbers only tell things apart."""
    return any(map(_LABEL_WORD.fullmatch, _words(name)))


def look_like_years(labels: pd.Index) -> bool:
    """Whether numbers lie where years do. So do the row numbers of a large frame."""
    if labels.dtype.kind not in "iuf" or not labels.notna().any():
        return False
    return _YEARS[0] <= labels.min() and _LAST_YEARS[0] <= labels.max() <= _LAST_YEARS[1]


def _are_likelier_years(labels: pd.Index) -> bool:
    """Whether numbers span a usual annual sample, and not one of a long frame's equal groups."""
    first, last = labels.min(), labels.max()
    is_group = last - first + 1 == len(labels) and first % len(labels) == 0
    return _USUAL_YEARS[0] <= first and last in range(*_USUAL_YEARS[1:]) and not is_group


def plain(labels: Any) -> pd.Index:
    """Labels as an index of their own type, and not as categories or as Python objects."""
    index = pd.Index(labels, tupleize_cols=False, copy=False)
    if isinstance(index, pd.CategoricalIndex):
        return pd.Index(index.to_numpy(), name=index.name, tupleize_cols=False)
    return index.infer_objects() if index.dtype == object else index


def _sample(labels: pd.Index) -> list[Any]:
    return labels[:: max(1, len(labels) // _SAMPLE)].dropna().tolist()


def _are_date_objects(labels: pd.Index) -> bool:
    kinds = ("datetime64", "datetime", "date", "period", "timedelta64", "timedelta")
    return labels.dtype.kind in "mM" or pd.api.types.infer_dtype(labels, skipna=True) in kinds


def _are_compact_dates(labels: pd.Index) -> bool:
    """Whether numbers are spelled 20200131 or 202001, and are more than a run of row numbers."""
    if labels.dtype.kind not in "iuf" or not labels.notna().any():
        return False
    low, high = labels.min(), labels.max()
    if not (low >= 150_001 and high <= 220_012) and not (low >= 15e6 and high <= 22e6):
        return False
    month = labels.dropna().to_numpy(float) // (100 if low > 1e6 else 1) % 100
    spelled = all(number % 1 == 0 and is_date(f"{number:.0f}") for number in _sample(labels))
    return spelled and month.min() >= 1 and month.max() <= 12 and (low > 1e6 or high - low > 12)


def _are_written_dates(labels: pd.Index) -> bool:
    sample = _sample(labels) if labels.dtype.kind in "OUT" else []
    return 2 * sum(isinstance(text, str) and is_date(text) for text in sample) > len(sample)


def certainty(labels: pd.Index) -> int:
    """From ``LABEL``, for what is named like ``id``, to ``DATED``, for what is spelled as dates."""
    labels = plain(labels)
    written = _are_written_dates(labels)
    bare_years = written and all(len(str(text).strip()) == 4 for text in _sample(labels))
    if _are_date_objects(labels) or (written and not bare_years):
        return DATED
    if names_time(labels.name):
        return DATED if _are_compact_dates(labels) else NAMED
    if names_label(labels.name):
        return LABEL
    if bare_years:  # or codes of four digits
        return NAMED
    if _are_compact_dates(labels):
        return DATED
    if labels.dtype.kind not in "iuf":
        return LABEL
    return LIKE_YEARS if look_like_years(labels) else UNKNOWN


def _unevenness(times: pd.Index) -> float:
    steps = np.diff(np.unique(np.asarray(ticks(times))))
    return float(steps.max() / np.median(steps)) if steps.size else 0


def _parsed(texts: pd.Index) -> pd.Index:
    """Written dates as times. Readings that give one order are as good as each other."""
    codes, distinct = texts.factorize()
    try:
        times = parse_dates([str(text) for text in distinct])
    except DateError as error:
        raise DoubtfulDatesError(
            f"Most labels are dates, but {distinct[error.position]!r} is not one of their kind. "
            "Drop or correct its row (jaxroot.read skips the notes in a file)",
            False,
        ) from None
    except AmbiguousDatesError as error:
        readings = error.readings
        times, *others = sorted(readings.values(), key=_unevenness)
        if any((other.argsort() != times.argsort()).any() for other in others):
            formats = " or ".join(map(repr, readings))
            raise DoubtfulDatesError(
                f"Dates such as {distinct[0]!r} can be read in more than one order. Convert them "
                f"with pandas.to_datetime and format={formats}",
                any(reading.is_monotonic_increasing for reading in readings.values()),
            ) from None
    return times[codes]


def as_times(labels: pd.Index) -> pd.Index | None:
    """Labels that stand for time, as values that sort by it; None if they have no such order."""
    given, labels = labels, plain(labels)
    if labels.hasnans:
        rows = listing(np.flatnonzero(labels.isna()))
        raise ValueError(
            f"These rows have no date: {rows}. Drop them, or fill in their dates. For a file as "
            "it was downloaded, jaxroot.read skips its notes and empty rows."
        )
    if _are_date_objects(labels):
        if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
            return labels
        try:
            return plain(pd.to_datetime(labels.tolist()))
        except (ValueError, TypeError):  # several time zones, or another calendar
            return labels
    if _are_written_dates(labels):
        return _parsed(labels)
    if _are_compact_dates(labels):
        return _parsed(labels.astype(np.int64))
    if labels.dtype.kind in "iuf":
        return pd.Index(labels.to_numpy(getattr(labels.dtype, "numpy_dtype", None)))
    if isinstance(given, pd.CategoricalIndex) and given.dtype.ordered:  # type: ignore[union-attr]
        return pd.Index(given.codes)
    if hasattr(labels[0], "calendar"):  # the dates of climate models
        return labels
    numbers = pd.Index(pd.to_numeric(labels.to_numpy(), errors="coerce"))
    return None if numbers.hasnans else numbers


def _doubt(labels: pd.Index, level: int) -> str:
    """Why labels that are not taken for time might be, where that would change the order."""
    if level == NAMED:  # text in no spelling that we know
        counts = labels.astype(str).str.replace(r"\D", "", regex=True).str.zfill(20)
        if counts.is_monotonic_increasing:
            return ""
        return (
            f"The labels {listing(map(repr, labels), 2)} cannot be read as dates, so the rows were "
            "tested in the order given. Convert them with pandas.to_datetime"
        )
    if level == LABEL or labels.is_monotonic_increasing:
        return ""
    like_row_numbers = labels.name is None and labels.dtype.kind != "f" and labels.max() < 1e8
    if (level == UNKNOWN and like_row_numbers) or labels.has_duplicates:
        return ""
    return (
        f"The row labels ({listing(labels, 3)}) are out of order, and the rows were tested in the "
        "order given. If the labels are time, pass time=True or use sort_index()"
    )


def _taken_for_years(index: pd.Index, level: int) -> bool:
    return level == LIKE_YEARS and bool(_doubt(index, level)) and _are_likelier_years(index)


def _times(index: pd.Index, declared: bool) -> pd.Index | None:
    """The times to sort by, if any. What is wrong is refused, and a doubt gets a warning."""
    level = DATED if declared else certainty(index)
    if years := _taken_for_years(plain(index), level):
        warn(
            f"The row labels ({listing(index, 3)}) were taken for years, and the rows sorted by "
            f"them. If that is right, pass time=True; if they are row numbers, {_KEEP}."
        )
    try:
        times = as_times(index) if years or level >= NAMED else None
    except DoubtfulDatesError as error:
        if not error.maybe_in_order:
            raise
        warn(f"The rows were tested in the order given. {error}")
        return None
    if times is None and declared:
        raise ValueError(unordered(index))
    if times is None and (doubt := _doubt(plain(index), level)):
        warn(f"{doubt}; or, to say that the order is right, pass time=False.")
    if times is not None and times.has_duplicates:
        raise ValueError(
            "These dates occur more than once: "
            f"{listing(map(date_text, index[times.duplicated()].unique()))}. If the rows belong "
            "to several series, name their column with unit=. Otherwise keep one row for each "
            f"date, or {_KEEP}."
        )
    return times


def _lenient_times(index: pd.Index) -> pd.Index | None:
    """The same for a drop-in, which refuses no index, and sorts only by distinct dates."""
    level = certainty(index)
    if level < NAMED and not _taken_for_years(plain(index), level):
        if level == LIKE_YEARS and _doubt(plain(index), level):
            warn(f"The row labels ({listing(index, 3)}) are out of order. {_AS_GIVEN}")
        return None
    try:
        times = as_times(index)
    except ValueError:
        return None
    if times is None or times.has_duplicates:
        return None
    if not times.is_monotonic_increasing:
        warn(
            "The dates were out of order, and the rows were sorted by them, which the original "
            "does not do. Use sort_index(), or to_numpy() to keep the order given."
        )
    return times


def put_in_order(index: pd.Index, time: bool | None = None, lenient: bool = False) -> Order:
    """The rows by date if the labels are time, which ``time`` may say or deny."""
    counts_rows = isinstance(index, pd.RangeIndex) and index.start == 0 and not (index.name or time)
    if time is False or counts_rows or len(index) == 0 or isinstance(index, pd.MultiIndex):
        return Order(slice(None), index, None)
    times = _lenient_times(index) if lenient else _times(index, bool(time))
    if times is None or times.is_monotonic_increasing:
        return Order(slice(None), index, times)
    rows = times.argsort()
    return Order(rows, index[rows], times[rows])


def unordered(labels: pd.Index) -> str:
    """The message for labels that are said to be time, and have no order."""
    return (
        f"The dates cannot be put in order: {listing(map(repr, labels), 3)}. Convert them to "
        f"numbers, or to dates with pandas.to_datetime; or {_KEEP}."
    )
