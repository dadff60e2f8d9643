"""The columns of a frame that say when, and of what, a row is; and that are therefore no series."""

from collections.abc import Hashable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from jaxroot.data.dates.ordering import (
    DATED,
    NAMED,
    certainty,
    look_like_years,
    names_label,
    names_time,
    plain,
)
from jaxroot.data.dates.spellings import calendar_part
from jaxroot.data.labels import listing, warn

_EDGE = 12
"""Keys are looked for among this many columns at either end of a frame."""
_STORED_ROW_NUMBERS = ("__index_level_0__", "Unnamed: 0")
_PER_YEAR = {"quarter": 4, "month": 12}


def labels_of(frame: pd.DataFrame, role: str, name: Any) -> pd.Index:
    """A column, or a level of the index by its name or number."""
    levels = list(frame.index.names)
    if name is not None and isinstance(name, Hashable):
        if name in frame.columns and frame[name].ndim == 1:
            return pd.Index(frame[name], tupleize_cols=False, copy=False)
        if name in levels or (len(levels) > 1 and name in range(len(levels))):
            return frame.index.get_level_values(name)  # type: ignore[arg-type]
    known = listing(map(repr, [*filter(None, levels), *frame.columns]), 10)
    raise ValueError(f"These data need {role}= to be one of {known}, not {name!r}.")


def joined_dates(parts: Sequence[pd.Index]) -> pd.Index | None:
    """The dates that a year and a quarter, or a year, a month and perhaps a day, make together."""
    named = {calendar_part(str(part.name)): plain(part) for part in parts}
    if len(named) < len(parts) or not all(map(_are_whole, named.values())):
        return None
    numbers = {name: np.asarray(part, np.int64) for name, part in named.items()}
    if set(named) == {"year", "month", "day"}:
        dates = pd.to_datetime(pd.DataFrame(numbers), errors="coerce")
        return pd.DatetimeIndex(dates, name="date")
    for name, count in _PER_YEAR.items():
        if set(named) == {"year", name} and np.isin(numbers[name], range(1, count + 1)).all():
            ordinals = (numbers["year"] - 1970) * count + numbers[name] - 1
            return pd.PeriodIndex.from_ordinals(ordinals, freq=name[0].upper(), name="date")
    return None


def _are_whole(labels: pd.Index) -> bool:
    if labels.dtype.kind not in "iuf" or labels.hasnans:
        return False
    return labels.dtype.kind != "f" or all(
        (np.asarray(part, float) % 1 == 0).all() for part in (labels[:8], labels)
    )


def _counts_time(labels: pd.Index) -> bool:
    """Whether numbers step like a calendar, and not like a series with a name such as ``time``."""
    if labels.dtype.kind not in "iuf" or labels.hasnans or len(labels) < 2:
        return False
    steps = np.diff(np.unique(np.asarray(labels, float)))
    even = steps.size and np.mean(np.abs(steps / np.median(steps) - 1) < 0.15) >= 0.7
    return bool(even) and (_are_whole(labels) or labels.is_unique or look_like_years(labels))


def _at_the_edges(frame: pd.DataFrame) -> list[int]:
    count = frame.shape[1]
    return [i for i in sorted({*range(_EDGE), *range(count - _EDGE, count)}) if 0 <= i < count]


def _column(frame: pd.DataFrame, position: int) -> pd.Index:
    return pd.Index(frame.iloc[:, position], tupleize_cols=False, copy=False)


def find_dates(frame: pd.DataFrame, texts: Sequence[int]) -> tuple[pd.Index, list[Hashable]] | None:
    """The dates among the columns, and the columns that hold them. ``texts`` are not numeric."""
    levels = {i: certainty(_column(frame, i)) for i in texts}
    dated = [i for i, level in levels.items() if level == max(NAMED, *levels.values())]
    if dated:
        return (_column(frame, dated[0]), [frame.columns[dated[0]]]) if len(dated) == 1 else None
    named = [_column(frame, i) for i in _at_the_edges(frame) if names_time(frame.columns[i])]
    parts = [labels for labels in named if calendar_part(str(labels.name))]
    if len(parts) > 1 and (dates := joined_dates(parts)) is not None:
        return dates, [part.name for part in parts]
    likely = [labels for labels in named if certainty(labels) == DATED or _counts_time(labels)]
    best = max(likely, key=pd.Index.nunique, default=None)
    return None if best is None else (best, [best.name])


def without_row_numbers(frame: pd.DataFrame) -> pd.DataFrame:
    """Make an index again of the row labels that pandas wrote to a file as a column."""
    for position in {0, frame.shape[1] - 1} if frame.shape[1] > 1 else ():
        if (name := frame.columns[position]) in _STORED_ROW_NUMBERS:
            labels = _column(frame, position)
            if _are_whole(labels):
                rest = frame.drop(columns=name)
                unlabelled = isinstance(frame.index, pd.RangeIndex)
                return rest.set_axis(labels.rename(None)) if unlabelled else rest
    return frame


def _are_keys(first: pd.Index, second: pd.Index) -> bool:
    """Whether each pair of values occurs once, though each value alone repeats."""
    (a, firsts), (b, seconds) = first.factorize(), second.factorize()
    repeat = 2 * max(len(firsts), len(seconds)) <= len(first)
    return repeat and min(a.min(), b.min()) >= 0 and pd.Index(a * len(seconds) + b).is_unique


def long_advice(frame: pd.DataFrame, dates: pd.Index, time: Sequence[Hashable]) -> str:
    """How to pass the frame, if its repeated dates and one of its columns make it long."""
    columns = (_column(frame, position) for position in _at_the_edges(frame))
    for labels in (*columns, *[frame.index] * (bool(time) and frame.index.name is not None)):
        is_key = labels.dtype.kind != "f" or _are_whole(labels)
        if labels.name not in time and is_key and _are_keys(labels, dates):
            when = "" if not time else f", time={time[0] if len(time) == 1 else list(time)!r}"
            value = ", and value= with the column to test" * (frame.shape[1] - len(time) > 2)
            return (
                "The frame is long: it has a row for each series and date. Pass "
                f"unit={labels.name!r}{when}{value}."
            )
    return ""


def warn_of_keys(frame: pd.DataFrame) -> None:
    """Warn if two columns of whole numbers fill much of a grid, as a unit and a date would."""
    if not 3 <= frame.shape[1] <= 4 * _EDGE or len(frame) < 12:
        return
    head = frame.iloc[:8].to_numpy(float, na_value=np.nan)
    with np.errstate(invalid="ignore"):
        likely = np.flatnonzero((head % 1 == 0).all(axis=0))[:_EDGE]
    columns = [(labels := _column(frame, i), labels.nunique()) for i in likely.tolist()]
    for (first, firsts), (second, seconds) in combinations(columns, 2):
        if len(frame) <= firsts * seconds <= 4 * len(frame) and _are_keys(first, second):
            warn(
                f"The columns {first.name!r} and {second.name!r} were tested as series, but they "
                "look like the keys of a long frame. If they are, name them with unit= and time=."
            )
            return


def warn_of_unit(frame: pd.DataFrame) -> None:
    """Warn of a column like ``firm`` with a few whole numbers. Its units may share no date."""
    named = (_column(frame, i) for i in _at_the_edges(frame) if names_label(frame.columns[i]))
    for labels in filter(_are_whole, named):
        if 1 < labels.nunique() <= len(labels) // 10:
            warn(
                f"The column {labels.name!r} was tested as a series, but it looks like the key of "
                f"a long frame. If it is, pass unit={labels.name!r}; if not, rename it."
            )
            return
