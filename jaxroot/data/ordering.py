"""Which labels are time, and the order of rows that follows.

Rows move for what is certainly time. Where labels may or may not be, and that would change
the order, the call is refused.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxroot.data.columns import Columns, Selection
from jaxroot.data.dates.calendars import calendar_of
from jaxroot.data.dates.parsing import AmbiguousDatesError, DateError, parse_dates
from jaxroot.data.dates.spellings import count_down, is_date, is_like_date, trend_of
from jaxroot.data.messages import date_text, listing, warn
from jaxroot.data.tables.names import is_label_name, is_time_name

_YEARS, _LAST_YEARS = (1500, 2200), (1800, 2100)
_USUAL_YEARS = (1940, 1990, 2036)
"""The earliest start of a usual annual sample, and the range of its end."""
_SAMPLE = 25
_KEEP = "pass time=False to take the rows in the order given"

LABEL, UNKNOWN, LIKE_YEARS, NAMED, DATED = range(-1, 4)
"""How certain it is that some labels are time."""


class Order(NamedTuple):
    """Rows in the order in which they are tested."""

    rows: Selection
    labels: pd.Index
    times: pd.Index | None

    def label(self, columns: Columns) -> Columns:
        """Series that are read in this order, with its labels."""
        moved = None if isinstance(self.rows, slice) else self.rows
        return replace(columns, dates=self.labels, times=self.times, moved=moved)


def look_like_years(labels: pd.Index) -> bool:
    """Whether numbers lie where years do. So do the row numbers of a large frame."""
    if labels.dtype.kind not in "iuf" or (labels.hasnans and labels.isna().all()):
        return False
    return _YEARS[0] <= labels.min() and _LAST_YEARS[0] <= labels.max() <= _LAST_YEARS[1]


def plain(labels: Any) -> pd.Index:
    """Labels as an index of their own type, and not as categories or as Python objects."""
    index = pd.Index(labels, tupleize_cols=False, copy=False)
    if isinstance(index, pd.CategoricalIndex):
        return pd.Index(index.to_numpy(), name=index.name, tupleize_cols=False)
    return index.infer_objects() if index.dtype == object else index


def _counts_rows(labels: pd.Index) -> bool:
    return isinstance(labels, pd.RangeIndex) and labels.start == 0 and labels.name is None


def _sample(labels: pd.Index) -> list[Any]:
    return labels[:: max(1, len(labels) // _SAMPLE)].dropna().tolist()


def _are_date_objects(labels: pd.Index) -> bool:
    kinds = ("datetime64", "datetime", "date", "period", "timedelta64", "timedelta")
    return labels.dtype.kind in "mM" or pd.api.types.infer_dtype(labels, skipna=True) in kinds


def _are_compact_dates(labels: pd.Index) -> bool:
    """Whether numbers are spelled 20200131 or 202001, and are more than a run of row numbers."""
    if labels.dtype.kind not in "iuf" or labels.hasnans or labels.min() < 150_001:
        return False
    return all(x % 1 == 0 and is_date(f"{x:.0f}") for x in [*_sample(labels), *labels[:13]])


def _mostly(test: Callable[[str], bool], labels: pd.Index) -> bool:
    sample = _sample(labels) if labels.dtype.kind in "OUT" else []
    return 2 * sum(isinstance(text, str) and test(text) for text in sample) > len(sample)


def certainty(labels: pd.Index) -> int:
    """From ``LABEL``, for what is named like ``id``, to ``DATED``, for what is spelled as dates."""
    if _counts_rows(labels):
        return UNKNOWN
    if _are_date_objects(labels := plain(labels)):
        return DATED
    written = _mostly(is_date, labels)
    bare_years = written and all(len(str(text).strip()) == 4 for text in _sample(labels))
    if written and not bare_years:
        return DATED
    named = is_time_name(labels.name)
    if not named and is_label_name(labels.name):
        return LABEL
    if _are_compact_dates(labels):
        return DATED
    if named or bare_years or _mostly(is_like_date, labels):
        return NAMED
    if labels.dtype.kind not in "iuf":
        return LABEL
    return LIKE_YEARS if look_like_years(labels) else UNKNOWN


def is_dated(labels: pd.Index) -> bool:
    """Whether labels are certainly time. Years are if they repeat, as no row number does."""
    level = LABEL if labels.nlevels > 1 else certainty(labels)
    return level >= NAMED or (level == LIKE_YEARS and not labels.is_unique)


def most_certain(axes: Mapping[Any, pd.Index], kind: str) -> Any:
    """The one of several levels or dimensions that is most certainly time."""
    scores = {key: certainty(labels) for key, labels in axes.items()}
    if len(best := [key for key in axes if scores[key] == max(scores.values())]) > 1:
        ways = " or ".join(f"time={axes[key].name or key!r}" for key in best)
        raise ValueError(f"Several {kind} could be time; say which with {ways}.")
    return best[0]


def _parsed(texts: pd.Index) -> pd.Index:
    """Written dates as times. Readings that give one order are as good as each other."""
    codes, distinct = texts.factorize()
    try:
        times = parse_dates([str(text) for text in distinct])
    except DateError as error:
        remedy = "Convert them with pandas.to_datetime" if error.of_all else "Drop or mend its row"
        raise ValueError(f"Among the dates, {error}. {remedy}, or {_KEEP}.") from None
    except AmbiguousDatesError as error:
        readings = error.readings.values()
        times = min(readings, key=lambda each: calendar_of(each.sort_values()).absent.sum())
        if any((other.argsort() != times.argsort()).any() for other in readings):
            formats = " or ".join(map(repr, error.readings))
            raise ValueError(
                f"Dates such as {distinct[0]!r} can be read in more than one order. Convert them "
                f"with pandas.to_datetime and format={formats}, or {_KEEP}."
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
    if (compact := _are_compact_dates(labels)) or _mostly(is_date, labels):
        return _parsed(labels.astype(np.int64) if compact else labels)
    if labels.dtype.kind in "iuf":
        return pd.Index(labels.to_numpy(getattr(labels.dtype, "numpy_dtype", None)))
    if isinstance(given, pd.CategoricalIndex) and given.dtype.ordered:  # type: ignore[union-attr]
        return pd.Index(given.codes)
    if hasattr(labels[0], "calendar"):  # the dates of climate models
        return labels
    numbers = pd.Index(pd.to_numeric(labels.to_numpy(), errors="coerce"))
    return None if numbers.hasnans else numbers


def _may_be_time(labels: pd.Index, level: int) -> bool:
    """Whether numbers that nothing marks as time are more than row numbers, and all differ."""
    if level not in (UNKNOWN, LIKE_YEARS) or labels.has_duplicates or labels.hasnans:
        return False
    like_row_numbers = labels.name is None and labels.dtype.kind != "f" and labels.max() < 1e8
    return level == LIKE_YEARS or not like_row_numbers


def _fall_as_years(labels: pd.Index, level: int) -> bool:
    """Whether numbers fall through a usual annual sample, and not one of a frame's equal groups."""
    if level != LIKE_YEARS or not labels.is_monotonic_decreasing:
        return False
    last, first = labels[[0, -1]]
    is_group = last - first + 1 == len(labels) and first % len(labels) == 0
    return _USUAL_YEARS[0] <= first and last in range(*_USUAL_YEARS[1:]) and not is_group


def _times(index: pd.Index, declared: bool) -> pd.Index | None:
    """The times to sort by, if any. What is wrong or in doubt is refused."""
    labels, level = plain(index), DATED if declared else certainty(index)
    worded = labels.dtype.kind in "OUT" and not is_label_name(labels.name) and labels.is_unique
    if level < NAMED and worded and count_down(labels[:1000].astype(str).tolist()):
        raise ValueError(unordered(index))
    if level < NAMED and not _may_be_time(labels, level):
        return None
    if level < NAMED and not labels.is_monotonic_increasing and not _fall_as_years(labels, level):
        raise ValueError(
            f"The row labels ({listing(labels, 3)}) are out of order. If they are time, pass "
            f"time=True to sort by them; if not, {_KEEP}."
        )
    times = as_times(index)  # text in no known spelling may stay if its numbers rise
    if times is None and (declared or trend_of(labels.astype(str))[1]):
        raise ValueError(unordered(index))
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
    labels, level = plain(index), certainty(index)
    if level < NAMED and not _fall_as_years(labels, level):
        if level == LIKE_YEARS and labels.is_unique and not labels.is_monotonic_increasing:
            warn("The row labels are out of order, and stay so. If they are years, sort_index().")
        return None
    try:
        times = _times(index, True)
    except ValueError:
        return None
    if times is not None and not times.is_monotonic_increasing:
        warn(
            "The dates were out of order, and the rows were sorted by them, which the original "
            "does not do. Use sort_index(), or to_numpy() to keep the order given."
        )
    return times


def put_in_order(index: pd.Index, time: bool | None = None, lenient: bool = False) -> Order:
    """The rows by date if the labels are time, which ``time`` may say or deny."""
    if time is False or (_counts_rows(index) and not time) or index.empty or index.nlevels > 1:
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
