"""Hold a description against the data: refuse what does not fit, and say what was passed over."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from jaxroot.data.dates.spellings import fold
from jaxroot.data.messages import Notes, option, quote, quoted
from jaxroot.data.tables.cells import Labels, named, text
from jaxroot.data.tables.identifiers import refine, repeats_dates
from jaxroot.data.tables.numbers import Numbers, is_number
from jaxroot.data.tables.stamps import Timeline
from jaxroot.limits import check_limit
from jaxroot.reading.describing import Description
from jaxroot.reading.options import Options
from jaxroot.reading.table import Table

_NO_PART_OF_A_NAME = re.compile(r"\x1b\[[\d;]*m|[\W_]")


def check(description: Description, options: Options, notes: Notes) -> None:
    """Raise ValueError at the first thing in the table that the description does not explain."""
    table, timeline, series = description.table, description.timeline, description.series
    beyond = [column for column in table.columns[table.width :] if column.sample]
    if beyond and not table.across:
        row = table.rows[beyond[-1].passes(bool).argmax()]
        raise ValueError(
            f"row {row} has {beyond[-1].position + 1} cells where {table.width} are expected; "
            f"quote cells that contain {table.delimiter!r}, or if the table starts there, "
            f"set {option('header')}"
        )
    _check_values(description, notes)
    if timeline:
        check_limit("cells", len(timeline.dates) * len(series.texts) * len(description.values))
        _check_duplicates(description, timeline)
    if timeline and series.name and not options.unit:
        _check_names(table, series, timeline)
    coarse = not description.seasonal and (not timeline or timeline.dates.dtype.kind == "i")
    if coarse and options.freq not in (None, "Y"):
        raise ValueError(f"{option('freq')} is {options.freq!r}, but no dates are that fine")
    if description.others and not options.value:
        notes.append(f"skipped the columns {named(each.column for each in description.others)}")


def _check_values(description: Description, notes: Notes) -> None:
    table, values = description.table, description.values
    if not values:
        among = named([each.column for each in description.others] or table.columns)
        raise ValueError(f"found no column of numbers among {among}; check {option('delimiter')}")
    forms: dict[str, str] = {}
    for each in values:
        if each.unread.any():
            row, more = int(each.unread.argmax()), int(each.unread.sum()) - 1
            cell = text(each.column.cells[row])
            problem = f"is not a number; correct it, or mark it missing with {option('na_values')}"
            if is_number(cell) and not cell[-1].isalpha():
                problem = f"has another decimal mark; correct it or set {option('decimal')}"
            others = f" (and {more:,} more)" if more else ""
            raise ValueError(f"{table.where(row, each.column)}: {quote(cell)}{others} {problem}")
        if table.doubt:
            _check_thousands(each, table.doubt)
        forms = each.notes | forms
    notes.extend(forms.values())
    if all(np.isnan(each.values).all() for each in values):
        raise ValueError(f"every value in {named(each.column for each in values)} is missing")
    if table.doubt:
        notes.append(f"took the point in {quote(table.doubt)} for a decimal mark")


def _check_thousands(numbers: Numbers, doubt: str) -> None:
    """Refuse to read 990 and 1.000 as a fall, where no number has settled the decimal mark."""
    sizes = np.abs(numbers.values[np.isfinite(numbers.values)])
    low, high = np.minimum(sizes[1:], sizes[:-1]), np.maximum(sizes[1:], sizes[:-1])
    falls = (low >= 1) & (high > 20 * low) & (high < 1000) & (high == high.round())
    if falls.any() and (doubt.endswith("000") or (sizes != sizes.round()).any()):
        raise ValueError(
            f"beside {high[falls][0]:g}, '{low[falls][0]:.3f}' could have a thousands separator; "
            "if so set decimal=',' (--decimal ,), and else decimal='.' (--decimal .)"
        )


def _check_duplicates(description: Description, timeline: Timeline) -> None:
    table, series = description.table, description.series
    if not repeats_dates(series, timeline):
        return
    slots = refine(timeline.codes, series.codes)
    repeats = np.flatnonzero(pd.Index(slots).duplicated())
    unused = description.others + description.values
    empty = [each.column for each in unused if not each.column.sample]
    if empty and len(repeats) > len(slots) / 3:
        raise ValueError(
            f"nothing tells apart the rows of one date, as the column {named(empty)} is empty; "
            "fill in the names of the series"
        )
    first, second = np.flatnonzero(slots == slots[repeats[0]])[:2]
    dates = quoted(timeline.dates[pd.unique(timeline.codes[repeats])].astype(str), 3)
    owner = f" for {quote(series.texts[series.codes[first]])}" if series.name else ""
    place = f"{'columns' if table.across else 'rows'} {table.rows[first]} and {table.rows[second]}"
    keys = [each.column for each in unused if (each.is_text or each.is_whole) and len(unused) > 1]
    keys = [key for key in keys if key.cells[first] != key.cells[second] and not table.across]
    remedy = f", or tell the series apart by adding {named(keys[:1])} to {option('unit')}"
    remedy = f"remove them{remedy * bool(keys)}"
    raise ValueError(f"duplicate dates {dates}, first{owner} in {place}; {remedy}")


def _check_names(table: Table, series: Labels, timeline: Timeline) -> None:
    """Look for a series that a slip in its name has split into two that share no date."""
    key, codes, names = series
    alike = defaultdict(list)
    for at, name in enumerate(names):
        alike[_NO_PART_OF_A_NAME.sub("", fold(name))].append(at)
    for group in (group for group in alike.values() if group[1:]):
        if pd.Index(timeline.codes[np.isin(codes, group)]).is_unique:
            rare, *_, usual = sorted(group, key=np.bincount(codes).__getitem__)
            raise ValueError(
                f"row {table.rows[np.argmax(codes == rare)]}: {quote(names[rare])} may be the "
                f"series {quote(names[usual])}, as they share no date; correct the name, or keep "
                f"both by naming {quote(key)} in {option('unit')}"
            )
