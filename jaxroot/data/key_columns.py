"""The columns of a frame that say when, and of what, a row is, as `tables` judges them."""

import re
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxroot.data.arrays import holds_numbers
from jaxroot.data.messages import listing, names_text
from jaxroot.data.ordering import DATED, as_times, certainty, is_dated, unordered
from jaxroot.data.tables.cells import EDGE, Column, Labels
from jaxroot.data.tables.identifiers import infer_keys, moving, without_time
from jaxroot.data.tables.names import is_label_name, is_time_name
from jaxroot.data.tables.numbers import parse_column
from jaxroot.data.tables.stamps import Timeline, find_dates

Names = list[Any]
Dates = tuple[pd.Index | None, Names]
"""The date of each row, if there are any, and the columns or levels that hold them."""


def labels_of(frame: pd.DataFrame, role: str, name: Any) -> pd.Index:
    """A column, or a level of the index by its name or number."""
    levels = list(frame.index.names)
    if name is not None and isinstance(name, Hashable):
        if name in frame.columns and frame[name].ndim == 1:
            return pd.Index(frame[name], tupleize_cols=False, copy=False)
        if name in levels or (len(levels) > 1 and name in range(len(levels))):
            return frame.index.get_level_values(name)  # type: ignore[arg-type]
    known = names_text([*filter(None, levels), *frame.columns])
    raise ValueError(f"These data need {role}= to be one of {known}, not {name!r}.")


def of_other_types(frame: pd.DataFrame) -> list[int]:
    """The positions of the columns whose dtype is not one of numbers."""
    types = frame.dtypes.tolist()
    if types.count(np.dtype(float)) == len(types):  # the usual case, without a loop in Python
        return []
    return [i for i, dtype in enumerate(types) if dtype.kind not in "fiub"]


def text_columns(frame: pd.DataFrame) -> list[int]:
    """The positions of the columns that do not hold numbers."""
    return [i for i in of_other_types(frame) if not holds_numbers(frame.iloc[:, i])]


def _column(frame: pd.DataFrame, at: int, shift: int = 0) -> Column:
    return Column.of(str(frame.columns[at]), at + shift, frame.iloc[:, at])


class Suspects(NamedTuple):
    """The positions of the columns that need judging, by what they may be."""

    dates: set[int]
    keys: set[int]
    whole: set[int]
    """Keys only if they stand before the dates, or if those repeat or are lacking."""


def glance_at(frame: pd.DataFrame, taken: Names) -> Suspects:
    """Five rows, and the names, clear the columns of plain series."""
    texts, count = text_columns(frame), frame.shape[1]
    edge = [i for i in sorted({*range(min(EDGE, count)), count - 1}) if i not in texts]
    rows = frame.take(np.array([0, 1, 2, -2, -1]) % len(frame)).take(edge, axis=1)
    own = {i for i in texts if frame.columns[i] not in taken}
    found = Suspects(own, set(own), set())
    cells = rows.to_numpy(float, na_value=np.nan).T.tolist()
    for i, name, (a, b, c, y, z) in zip(edge, rows.columns.tolist(), cells, strict=True):
        whole = all(map(float.is_integer, (a, b, c, y, z)))
        timely, in_blocks = is_time_name(name), a == b == c != y == z
        like_dates = a > 1000 and (whole or abs(a - 2 * b + c) < 0.02)
        marked = whole and (in_blocks or is_label_name(name))
        for group, fits in zip(found, (timely or like_dates, timely or marked, whole), strict=True):
            if fits and name not in taken:
                group.add(i)
    return found


def named_dates(frame: pd.DataFrame, time: Any) -> tuple[pd.Index, Names]:
    """The dates that ``time`` names: one column or level, or the parts of a date."""
    names = time if isinstance(time, list) else [time]
    return joined_dates([labels_of(frame, "time", name) for name in names]), names


def dates_of(frame: pd.DataFrame, time: Any, suspects: Suspects, repeat: bool = False) -> Dates:
    """The dates of a frame, given ``time`` as the user gave it. In a long frame they `repeat`."""
    if time is not None and not isinstance(time, bool):
        return named_dates(frame, time)
    if time or (time is None and is_dated(frame.index)):
        return frame.index, []
    if time is False or not suspects.dates:
        return None, []
    likely = (pd.Index(frame.iloc[:, i], tupleize_cols=False) for i in suspects.dates)
    written = [each for each in likely if certainty(each) == DATED]
    if len(written) == 1 and (repeat or written[0].is_unique):
        return written[0], [written[0].name]
    found = find_dates([_column(frame, i) for i in sorted(suspects.dates | suspects.whole)], [])
    if not found or len(found[0].columns) == frame.shape[1]:
        return None, []
    return named_dates(frame, [frame.columns[column.position] for column in found[0].columns])


def joined_dates(parts: Sequence[pd.Index]) -> pd.Index:
    """The dates that several parts make together, such as a year and a quarter."""
    if len(parts) == 1:
        return parts[0]
    columns = [Column.of(str(part.name), at, part) for at, part in enumerate(parts)]
    for stamps in find_dates([], columns, exactly=True):
        if len(stamps.columns) == len(parts):
            times, places, _ = timeline_of(pd.Index(stamps.labels.texts, name="date"))
            return times[places[stamps.labels.codes]]
    raise ValueError(
        f"{listing(repr(part.name) for part in parts)} do not make one date, as a year and a "
        "quarter do. Name one with time=, or join them with pandas.to_datetime."
    )


def timeline_of(dates: pd.Index) -> Timeline:
    """The distinct times, and where each of the dates stands among them."""
    codes, labels = dates.factorize()
    if (times := as_times(dates if codes.min() < 0 else pd.Index(labels))) is None:
        raise ValueError(unordered(pd.Index(labels)))
    places, distinct = times.factorize(sort=True)
    return Timeline(pd.Index(distinct, name=dates.name), places[codes])


def keys_of(
    frame: pd.DataFrame, found: Dates, suspects: Suspects, unit: Any, time: Any
) -> tuple[Names, Names]:
    """The columns that name the series of a long frame, and those that are no series."""
    (dates, when), index, count = found, frame.index, frame.shape[1]
    position = int(min(frame.columns.get_indexer_for(pd.Index(when)))) if when else 0
    lead = position if suspects.whole and dates is not None and dates.is_unique else count
    judged = sorted(suspects.keys | {i for i in suspects.whole if i < lead})
    shift = dates is index  # which a file would have as its first column
    heads: Any = frame.columns
    names = {_column(frame, i, shift): heads[i] for i in judged if heads[i] not in when}
    if not shift and index.name not in (None, *when) and not index.is_unique:
        names[Column.of(str(index.name), 0, index)] = index.name
    if not names:
        return [], when
    timeline = None if dates is None else timeline_of(dates)._replace(position=position)
    rest = (i for i in range(count) if i not in judged and frame.columns[i] not in when)
    series = [parse_column(_column(frame, i)) for i in islice(rest, 1)]
    with _without_flags():
        free = without_time(list(map(parse_column, names)), timeline, time is not None)
        keys = {key.name for key in infer_keys(free, series, timeline)} if unit is None else set()
    kept = {each.column for each in free} if free or series else names
    units = [name for c, name in names.items() if keys & {c.label, *c.label.split(",")}]
    return units, when + [name for column, name in names.items() if column not in kept]


def value_column(frame: pd.DataFrame, series: Labels, timeline: Timeline | None) -> Hashable:
    """The one column of a long frame, without its keys, that holds the values."""
    numeric = np.delete(np.arange(frame.shape[1]), text_columns(frame))
    if len(numeric) < 2:
        return next(iter(frame.columns[numeric] if len(numeric) else frame.columns), None)
    with _without_flags():
        free = [parse_column(_column(frame, i)) for i in numeric.tolist()]
        (values,) = moving(without_time(free, timeline, True) or free, series)
    return frame.columns[values.column.position]


@contextmanager
def _without_flags() -> Iterator[None]:
    """Word a refusal of the judge for a caller who has no command line."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"In this frame, {re.sub(r' [(]--[^)]*[)]', '', str(error))}.") from None
