"""Which column, or which row, of a table holds its dates, and the index that they make."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxroot.data.dates.parsing import DateError, parse_dates
from jaxroot.data.dates.spellings import (
    calendar_part,
    is_counter_name,
    is_date,
    is_time_name,
    split_date,
)
from jaxroot.data.wording import Notes, listing, quote
from jaxroot.reading.numbers import is_missing, is_number
from jaxroot.reading.options import Options
from jaxroot.reading.table import Cells, Integers, Table, factorize, text

_SAMPLE = 100  # distinct cells, which a long table may take many rows to reach
_SAMPLE_ROWS = 100_000
_EDGE = 12  # an unnamed column of dates is looked for this near the left edge, and at the right
_MOST_LABELS = 60
_WHOLE_NUMBER = re.compile(r"-?\d{1,18}(?:\.0+)?")
_LEADING_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_STEPS = (0.01, 0.08, 0.25, 1, 5, 10)  # months as 2019.02 or 2019.08, quarters, years
_SERIAL_DAYS = range(10_000, 80_000)  # 1927 to 2119
_SERIAL_ORIGIN = np.datetime64("1899-12-30", "us")


class Timeline(NamedTuple):
    """The date of each row of a table."""

    columns: list[int]
    """The columns that the dates came from."""
    codes: Integers
    """The position of each row's date in `dates`."""
    dates: pd.Index
    """The distinct dates, ascending."""


def is_near_edge(column: int, width: int) -> bool:
    """Tell whether a column stands where dates do, when no name points to them."""
    return column < _EDGE or column == width - 1


def holds_dates(cells: Cells, named: bool) -> bool:
    """Tell whether a column is one of dates.

    Numbers such as 1999 count only if the column is `named` like dates, or if they advance
    like dates.
    """
    sample = [entry for entry in map(text, pd.unique(cells[:_SAMPLE_ROWS])[:_SAMPLE]) if entry]
    dates = [entry for entry in sample if is_date(entry)]
    if not all(map(is_number, dates)):
        return 2 * sum(not is_number(entry) for entry in dates) >= len(sample)
    if not dates or sum(map(is_number, sample)) > len(dates) + named * len(dates) // 4:
        return False
    return named or _advance_like_dates(dates)


def mostly_repeats(cells: Cells) -> bool:
    """Tell whether dates repeat so much that they may describe rows, not order them."""
    return 2 * len(pd.unique(cells)) <= len(cells)


def dates_across(names: Sequence[str], irregular: bool = True) -> list[int]:
    """Return the columns that are headed by dates, if the header is a row of dates.

    Years at uneven steps count only with `irregular`, as a row of values can look the same.
    """
    columns, labels = [], 0
    for column, name in enumerate(names):
        if is_date(name):
            columns.append(column)
        elif name and ((labels := labels + 1) > _MOST_LABELS or is_number(name)):
            return []
    dates = [names[column] for column in columns]
    if len(set(dates)) < (3 if labels > 1 else 2):
        return []
    if not all(map(is_number, dates)) or _advance_like_dates(dates):
        return columns
    ordered = all(map(str.isdigit, dates)) and sorted(dates) in (dates, dates[::-1])
    return columns if irregular and ordered and labels else []


def find_time_column(table: Table, options: Options) -> int | None:
    """Return the column with the most distinct dates, or failing that one that counts periods."""
    if options.time is not None:
        return None if options.time is False else table.find(options.time, "time")
    taken = {table.find(name, "unit") for name in options.unit}
    taken |= {table.find(name, "value") for name in options.value}
    named = {column for column, name in enumerate(table.names) if is_time_name(name)}
    width = len(table.names)
    columns = [c for c in range(width) if (c in named or is_near_edge(c, width)) and c not in taken]

    def merit(column: int) -> tuple[int, ...]:
        distinct = pd.unique(table.cells[:, column])
        signs = (column in named) + (not is_number(distinct[0]))
        return signs > 0 and len(distinct) > 1, len(distinct), signs

    if dated := [c for c in columns if holds_dates(table.cells[:, c], c in named)]:
        return max(dated, key=merit) if len(dated) > 1 else dated[0]
    for column in columns:
        if column in named or (table.names[column] and is_counter_name(table.names[column])):
            texts = factorize(table.cells[:, column])[1]
            numbers = _whole_numbers(texts)
            if numbers is not None and (column in named or np.ptp(numbers) == len(numbers) - 1):
                return column
            # Left as text, dates in an unknown spelling would pass unsorted and unchecked.
            if column in named and not all(is_number(each) or is_missing(each) for each in texts):
                return column
    return None


def read_timeline(table: Table, column: int, options: Options, notes: Notes) -> Timeline:
    """Parse a column of dates, with any columns that complete it."""
    codes, texts = factorize(table.cells[:, column])
    columns = [column]
    while addition := _completion(table, columns, texts[0]):
        other, joint = addition
        if "" in texts:  # a year written only beside its first quarter or month
            written = np.where(codes == texts.index(""), 0, np.arange(len(codes)))
            codes = codes[np.maximum.accumulate(written)]
        other_codes, other_texts = factorize(table.cells[:, other])
        codes, pairs = pd.factorize(codes * len(other_texts) + other_codes)
        texts = [
            _join(texts[first], joint, other_texts[second])
            for first, second in zip(*np.divmod(pairs, len(other_texts)), strict=True)
        ]
        columns.append(other)
    if len(columns) > 1:
        notes.append(f"made dates from the columns {listing(table.labels(columns))}")
    try:
        index = _index(texts, table.names[column], options, notes)
    except DateError as error:
        row = int(np.argmax(codes == error.position))
        raise ValueError(f"{table.where(row, column)}: {error}") from None
    dates = index.unique().sort_values().rename(table.names[column] or None)
    return Timeline(columns, dates.get_indexer(index)[codes], dates)


def _advance_like_dates(numbers: Sequence[str]) -> bool:
    """Tell years, or dates like 20190131, from values that happen to look the same."""
    if len(numbers) > 2 and all(len(number) > 5 and number.isdigit() for number in numbers):
        return True
    leads = filter(None, map(_LEADING_NUMBER.match, numbers))
    values = [float(lead[0].replace(",", ".")) for lead in leads]
    steps = Counter(round(after - before, 2) for before, after in pairwise(values))
    if not steps:
        return False
    [(step, times)] = steps.most_common(1)
    return abs(step) in _STEPS and times > 0.6 * steps.total()


def _completion(table: Table, used: list[int], example: str) -> tuple[int, str] | None:
    """Find the column that refines dates like `example`, and the text that joins the two."""
    date = split_date(example)
    if date is None or date.clock:
        return None
    joints = {("year", "quarter"): "Q", ("year", "month"): "M", ("month", "day"): "D"}
    for column, name in enumerate(table.names):
        if column in used or not is_time_name(name):
            continue
        first = text(table.cells[0, column])
        if _WHOLE_NUMBER.fullmatch(first):
            if joint := joints.get((date.kind, calendar_part(name) or "")):
                return column, joint
        elif first and is_date(_join(example, " ", first)):
            return column, " "
    return None


def _join(start: str, joint: str, rest: str) -> str:
    start, rest = start.removesuffix(".0"), rest.removesuffix(".0")
    if joint == "D" and (month := split_date(start)):
        start = f"{month.year}M{month.part}"
    return start + joint + rest


def _index(texts: list[str], name: str, options: Options, notes: Notes) -> pd.Index:
    """Parse dates, or whole numbers that count periods or a spreadsheet's days."""
    numbers = _whole_numbers(texts)
    if numbers is None or (is_date(texts[0]) and numbers.max() > _SERIAL_DAYS.stop):
        return parse_dates(texts, options.dayfirst, notes)
    if is_time_name(name) and all(number in _SERIAL_DAYS for number in numbers.tolist()):
        index = pd.DatetimeIndex(_SERIAL_ORIGIN + numbers.astype("timedelta64[D]"))
        notes.append(f"read {quote(name)} as spreadsheet dates: {texts[0]} is {index[0].date()}")
        return index
    return pd.Index(numbers)


def _whole_numbers(texts: Sequence[str]) -> Integers | None:
    if not all(map(_WHOLE_NUMBER.fullmatch, texts)):
        return None
    return np.array([int(each.partition(".")[0]) for each in texts])
