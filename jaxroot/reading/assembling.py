"""Build the frame that checked descriptions stand for, and sum it up in a line."""

from collections import Counter

import numpy as np
import pandas as pd

from jaxroot.data.dates.calendars import calendar_of
from jaxroot.data.messages import Notes, count, quote, quoted
from jaxroot.data.tables.cells import named
from jaxroot.reading.describing import Description

_PACES = {0: "intraday", 1: "daily", 7: "weekly", 28: "monthly", 89: "quarterly", 365: "annual"}


def assemble(descriptions: list[Description], notes: Notes) -> pd.DataFrame:
    """Return one column for each series that has values, each with a name of its own."""
    frames = [_frame(description, notes) for description in descriptions]
    if len({frame.index.dtype for frame in frames}) > 1:
        raise ValueError("the columns of dates differ in frequency; choose with value= (--value)")
    frame = frames[0] if len(frames) == 1 else pd.concat(frames, axis="columns", sort=True)
    if not (filled := ~np.isnan(np.fmin.reduce(frame.to_numpy()))).all():
        notes.append(f"skipped series without values: {quoted(frame.columns[~filled].tolist())}")
        frame = frame.loc[:, filled]
    given = [name or "unnamed" for name in frame.columns]
    uses: Counter[str] = Counter()
    taken, names = set(given), []
    for name in given:
        uses[name] += 1
        while uses[name] > 1 and f"{name} ({uses[name]})" in taken:
            uses[name] += 1
        names.append(name if uses[name] == 1 else f"{name} ({uses[name]})")
    if renamed := [name for name in names if name not in taken]:
        notes.append(f"numbered names that repeat: {quoted(renamed)}")
    frame.columns = pd.Index(names)
    return frame


def summary(frame: pd.DataFrame, description: Description) -> str:
    """Say what was read, and from which layout."""
    along, other = ("across", "down") if description.table.across else ("down", "across")
    if isinstance(frame.index, pd.RangeIndex) and frame.index.start == 0 and not frame.index.name:
        return f"{frame.shape[1]:,} series of {count(len(frame), 'value')} {along}, without dates"
    layout, key = f"dates {along}", description.series.name
    if description.seasonal:
        layout = f"years {along} and {'months' if description.values[4:] else 'quarters'} {other}"
    elif key:
        layout += f" and values in {named(each.column for each in description.values)}"
    layout += f", one series for each {quote(key)}" if key else ""
    first, last = frame.index[[0, -1]].astype(str)
    return f"{frame.shape[1]:,} {_pace(frame.index)}series, {first} to {last}, from {layout}"


def calendar_note(frame: pd.DataFrame) -> str:
    """Say what the tests will make of absent periods, and of empty days."""
    calendar = calendar_of(frame.index)
    if calendar.absent.any():
        return f"{calendar.lacks()}, which tests take for missing values"
    if calendar.spacing is None or not calendar.spacing.is_daily:
        return ""
    present = frame.notna().to_numpy()
    if (np.count_nonzero(present[1:] > present[:-1], axis=0) + present[0] > 1).any():
        remedy = "to test across them, pass missing='drop' (--missing drop)"
        return f"values are missing on some days, as on weekends or holidays; {remedy}"
    holidays = int(np.sum(calendar.spacing.gaps - 1))
    return f"took {count(holidays, 'day')} without a row to be holidays" * (holidays > 0)


def _frame(description: Description, notes: Notes) -> pd.DataFrame:
    """Fill a block of dates by series by columns of values, and flatten it."""
    key, series, names = description.series
    dates, codes, *_ = description.timeline or (pd.RangeIndex(len(series)), np.arange(len(series)))
    labels = [each.column.label for each in description.values]
    flat = np.full((len(labels), len(names) * len(dates)), np.nan)
    slots = series * len(dates) + codes
    for row, each in zip(flat, description.values, strict=True):
        row[slots] = each.values
    block = flat.reshape(len(labels), len(names), len(dates)).T
    if not key and (np.diff(codes) < 0).any():
        notes.append("sorted the dates, oldest first")
    if description.seasonal:
        ordinals = (dates.to_numpy()[:, None] - 1970) * len(labels) + np.arange(len(labels))
        dates = pd.PeriodIndex.from_ordinals(ordinals.ravel(), freq="M" if labels[4:] else "Q")
        block, labels = block.transpose(0, 2, 1), ["value"]
    if key and len(labels) > 1:
        names = [f"{name}/{label}" for name in names for label in labels]
    return pd.DataFrame(block.reshape(len(dates), -1), dates, names if key else labels, copy=False)


def _pace(index: pd.Index) -> str:
    if isinstance(index, pd.PeriodIndex):
        return "monthly " if index.freqstr == "M" else "quarterly "
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 2:
        return "annual " if index.dtype.kind == "i" and 1000 < index[-1] < 2300 else ""
    days = np.median(np.diff(index.to_numpy()) / np.timedelta64(1, "D"))
    paces = (f"{pace} " for least, pace in _PACES.items() if least <= days < 1.1 * least + 0.9)
    return next(paces, "")
