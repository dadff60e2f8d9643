"""Which columns tell the series of a panel apart, and which only count or date its rows."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from jaxroot.data.dates.calendars import calendar_of, is_regular
from jaxroot.data.dates.spellings import count_down, is_date
from jaxroot.data.messages import NO_TIME, option, quote
from jaxroot.data.tables.cells import EDGE, Column, Integers, Labels, name_text, named
from jaxroot.data.tables.names import calendar_part, is_key_name, is_label_name, is_time_name
from jaxroot.data.tables.numbers import Numbers
from jaxroot.data.tables.stamps import COUNTED, WRITTEN, Timeline, spelling_of, usual_step

NO_UNIT = "unit=False (--no-unit)"
STORED_ROW_LABELS = re.compile(r"Unnamed: 0|__index_level_0__")
"""As pandas names them in a file."""

_LEAST_GAIN = 1.2
_SAMPLE_SERIES = 20
_FEWEST_COUNTED, _FEWEST_IN_GRID, _FEWEST_IN_BLOCK = 10, 20, 5
_LEAP = 6
_DUMMY = {"0", "1", "False", "True"}
_CYCLES = {"i": (4, 12, 52, 53, 365, 366), "M": (24,)}  # parts of a year, and of a day


def without_time(free: list[Numbers], timeline: Timeline | None, ordered: bool) -> list[Numbers]:
    """Leave out the columns that only count the rows, name them all, or say the date again.

    A counter that is out of order may be time, unless there are dates or the rows are `ordered`.
    """
    headed, kept = any(each.column.name for each in free), []
    for each in free:
        column, name = each.column, each.column.name
        stored = bool(STORED_ROW_LABELS.fullmatch(name) if name else headed and not column.position)
        shuffled = not (timeline or ordered or (stored and not each.is_text)) and _is_shuffled(each)
        counts = _counts_rows(each, timeline, stored, shuffled)
        if shuffled and (counts or each.is_text):
            how = option("date_format") if each.is_text else f"time={name!r} (--time)"
            raise ValueError(
                f"{quote(column.label)} may count periods, but out of order; sort by it with "
                f"{how}, or if the rows are oldest first, set {NO_TIME}"
            )
        if not counts and not _restates(each, timeline):
            kept.append(each)
    return kept


def _is_shuffled(numbers: Numbers) -> bool:
    column = numbers.column
    if not numbers.is_text:
        return bool(column.name and (np.diff(numbers.values) < 0).any())
    distinct = len(column.coded[1]) == len(column.cells) and not is_label_name(column.name)
    return distinct and count_down(column.sample)


def _counts_rows(numbers: Numbers, timeline: Timeline | None, stored: bool, shuffled: bool) -> bool:
    (name, position), values = (numbers.column.name, numbers.column.position), numbers.values
    leads = position < max(1, timeline.position if timeline else 0) and "trend" not in name.lower()
    placed = len(values) >= _FEWEST_COUNTED and (leads or (shuffled and values.min() == 1))
    likely = stored or placed or is_label_name(name) or name.lower() in ("t", "obs")
    if not (likely and numbers.is_whole and pd.Index(values).is_unique):
        return False
    # Some rows may have been dropped since they were counted.
    return bool(stored or np.ptp(values) < len(values) * (1.25 if values.min() in (0, 1) else 1))


def _restates(numbers: Numbers, timeline: Timeline | None) -> bool:
    column, name = numbers.column, numbers.column.name
    if is_key_name(name) and len(column.sample) == 1 < len(column.cells):  # a panel of one unit
        return True
    if numbers.is_text:
        return not timeline and spelling_of(column) == WRITTEN
    if not (is_time_name(name) if name else timeline and column.position < EDGE):
        return False
    spelling = spelling_of(column)
    if spelling and (spelling != COUNTED or not timeline):
        return bool(name or spelling == "unix" or not numbers.is_whole)
    in_order = numbers.values[timeline.codes.argsort(kind="stable") if timeline else slice(None)]
    return bool(calendar_part(name) and numbers.is_whole and usual_step(in_order) is not None)


def infer_keys(
    free: list[Numbers], chosen: list[Numbers], timeline: Timeline | None
) -> list[Labels]:
    """Look for the names of a long table's series in text, and then in whole numbers too.

    The `chosen` columns are known to hold values. A key that is only likely is refused.
    """
    numeric = chosen + [each for each in free if not each.is_text]
    words = [each.column for each in free if each.is_text]
    codes = [each.column for each in numeric[len(chosen) :] if numeric[1:] and each.is_whole]
    keys: list[Labels] = []
    repeat = timeline is not None and len(timeline.dates) < len(timeline.codes)
    if timeline and repeat:
        for columns in (words, words + codes):
            trial = choose_keys(keys_in(columns), timeline.codes)
            if not repeats_dates(name_series(trial, len(timeline.codes)), timeline):
                _check_key_is_no_time(trial, timeline)
                return trial
            keys = keys or trial
    near = (column for column in words + codes if column.position < EDGE)
    offered = [column for column in near if 1 < len(column.coded[1]) <= len(column.cells) / 2]
    if timeline is None:
        _check_no_grid(offered)
    else:
        for column in sorted(offered, key=lambda column: not is_key_name(column.name)):
            for key in keys_in([column]):
                if _is_staggered(key, column in words, timeline):
                    return [key]
    for column in offered if numeric and not repeat else ():
        series = next(each for each in numeric if each.column is not column)
        _check_no_blocks(column, column in words, series, timeline)
    return keys


def _check_key_is_no_time(keys: list[Labels], timeline: Timeline) -> None:
    """Refuse to take for the names of series what may count the months or hours of one."""
    kind, names = timeline.dates.dtype.kind, [key.name for key in keys]
    grouped = len(keys) > 1 or np.count_nonzero(np.diff(timeline.codes)) < len(timeline.dates)
    for key in keys:
        if not all(map(str.isdecimal, key.texts)) or is_label_name(key.name):
            continue
        low, high, size = min(map(int, key.texts)), max(map(int, key.texts)), len(key.texts)
        cycles = size in _CYCLES.get(kind, ()) if low < 2 else kind == "i" and 60 < high < 367
        remedy = f"read a series for each with unit={names if names[1:] else key.name!r} (--unit)"
        if cycles and grouped and high - low + 1 == size:
            both, dated = [timeline.dates.name or "column1", key.name], str(timeline.dates[0])[:10]
            remedy += ", or list the date's parts, as in " if keys[1:] else ", or one series with "
            remedy += f"time={both} (--time for each)" if is_date(dated) else NO_TIME
        elif keys[1:] or not is_time_name(key.name, plainly=True):
            continue
        raise ValueError(f"{quote(key.name)} may count periods, not series; {remedy}")


def _check_no_grid(columns: list[Column]) -> None:
    """Refuse two columns whose pairs of values fill much of a grid, as units and dates do."""
    for first, second in combinations(columns, 2):
        (ours, kinds), (theirs, others), rows = first.coded, second.coded, len(first.cells)
        fills = _FEWEST_IN_GRID <= rows <= len(kinds) * len(others) <= 2 * rows
        if fills and _count(refine(ours, theirs)) == rows:
            raise ValueError(
                f"{named([first, second])} look like the keys of a long table; name them with "
                f"{option('unit')} and {option('time')}, or if they are none, set {NO_UNIT}"
            )


def _check_no_blocks(key: Column, words: bool, series: Numbers, timeline: Timeline | None) -> None:
    """Refuse a label that parts the rows in blocks, if it stands first or the values leap there."""
    order = timeline.codes.argsort() if timeline else slice(None)
    codes, kinds = key.coded
    edges = np.diff(codes[order]) != 0
    if edges.sum() >= len(kinds) or np.bincount(codes).min() < (2 if words else _FEWEST_IN_BLOCK):
        return
    texts = key.labels.texts
    if "" in texts or set(texts) <= _DUMMY or (words and is_time_name(key.name)):
        return
    steps = pd.Series(series.values[order]).diff().abs()[1:]
    leaps = steps[edges].median() > _LEAP * steps[~edges].mean()
    if leaps or is_key_name(key.name) or key.position < (timeline.position if timeline else 1):
        raise ValueError(
            f"{quote(key.label)} parts the rows in blocks; read a series for each with "
            f"unit={key.label!r} (--unit), or all the rows as one with {NO_UNIT}"
        )


def moving(numeric: list[Numbers], series: Labels) -> list[Numbers]:
    """Return the one column of numbers that moves over time; the others describe the series."""

    def moves(numbers: Numbers) -> bool:
        last, present = np.empty(len(series.texts)), ~np.isnan(numbers.values)
        codes, values = series.codes[present], numbers.values[present]
        last[codes] = values
        return bool(numbers.unread.any() or (values != last[codes]).any())

    if len(numeric) > 1 and len(numeric := list(filter(moves, numeric)) or numeric) > 1:
        raise ValueError(
            f"there is a series for each {quote(series.name)}, and "
            f"{named([each.column for each in numeric], 10)} could each hold its values; "
            f"choose with {option('value')}"
        )
    return numeric


def keys_in(columns: Sequence[Column]) -> list[Labels]:
    """Return the key in each column, or the several that a name like 'unit,geo' packs into it."""
    keys = []
    for key in (column.labels.respelled(name_text) for column in columns):
        names = key.name.split(",")
        if any(text.count(",") != len(names) - 1 for text in key.texts) or len(names) == 1:
            keys.append(key)
            continue
        for at, name in enumerate(names):
            pieces = [text.split(",")[at] for text in key.texts]
            keys.append(Labels(name.strip(), key.codes, pieces).respelled(str.strip))
    return keys


def refine(groups: Integers, codes: Integers) -> Integers:
    """Split groups of rows by further codes, and keep the numbers of the groups small."""
    groups = groups * (codes.max() + 1)
    groups += codes
    return groups if groups.max() < 8 * len(groups) else pd.factorize(groups)[0]


def _count(groups: Integers) -> int:
    """Count the distinct numbers that `refine` has given."""
    seen = np.zeros(groups.max() + 1, dtype=bool)
    seen[groups] = True
    return int(np.count_nonzero(seen))


def choose_keys(candidates: Sequence[Labels], dates: Integers | None) -> list[Labels]:
    """Choose few keys that tell apart rows of the same date, preferring full ones on the left.

    `dates` holds the date of each row of a long table. There a key has to split many dates
    and leave series of some length, so that a flag cannot excuse a duplicate. It is None
    where each row is a whole series.
    """
    if not candidates:
        return []
    rows = len(candidates[0].codes)
    units = np.zeros(rows, dtype=np.intp)
    groups = units if dates is None else dates
    chosen: list[int] = []
    while (size := _count(groups)) < rows:
        sizes = {
            at: _count(refine(groups, key.codes))
            for at, key in enumerate(candidates)
            if len(key.texts) > 1
            and (dates is None or 2 * _count(refine(units, key.codes)) <= rows)
        }
        best = max(sizes, key=lambda at: (sizes[at], all(candidates[at].texts)), default=None)
        if best is None or sizes[best] < (size + 1 if dates is None else size * _LEAST_GAIN):
            break
        chosen.append(best)
        if sizes[best] == rows:
            break
        groups, units = (refine(each, candidates[best].codes) for each in (groups, units))
    return [candidates[at] for at in sorted(chosen)]


def repeats_dates(series: Labels, timeline: Timeline) -> bool:
    """Tell whether any series has a date twice."""
    return _count(refine(timeline.codes, series.codes)) < len(series.codes)


def _is_staggered(key: Labels, words: bool, timeline: Timeline) -> bool:
    """Tell whether a key names series although they share few dates or none."""
    units, dates, named = key.codes, timeline.codes, is_key_name(key.name)
    if len(key.texts) < 2 or not all(key.texts) or repeats_dates(key, timeline):
        return False
    if named and (words or calendar_of(timeline.dates).spacing is None):
        return True
    if np.bincount(units).min() < 2 and len(key.texts) < 3:  # a flag on one row
        return False
    if np.count_nonzero(np.diff(units[dates.argsort(kind="stable")])) < len(key.texts):
        return named  # one follows another, as regimes do too
    if (np.diff(units) >= 0).all():  # the rows are sorted by it
        return len(set(np.sign(np.diff(dates))[np.diff(units) == 0])) == 1
    own = (timeline.dates[dates[units == at]] for at in range(len(key.texts))[:_SAMPLE_SERIES])
    regular, every = [len(index) > 2 and is_regular(index) for index in own], timeline.dates
    return 2 * sum(regular) > len(regular) if named else all(regular) and not is_regular(every)


def name_series(keys: Sequence[Labels], rows: int) -> Labels:
    """Return the name of the series that each row belongs to."""
    if len(keys) == 1:
        return keys[0]
    units = np.zeros(rows, dtype=np.intp)
    for key in keys:
        units = pd.factorize(refine(units, key.codes))[0]
    firsts = np.flatnonzero(np.diff(np.maximum.accumulate(units), prepend=-1))
    names = ["/".join(key.texts[key.codes[row]] for key in keys) for row in firsts]
    return Labels("/".join(key.name for key in keys), units, names)
