"""Hold a description against the data: refuse what does not fit, and say what was passed over."""

import re
import unicodedata
from collections import defaultdict

import numpy as np
import pandas as pd

from jaxroot.data.dates.spellings import is_date, is_time_name
from jaxroot.data.wording import NO_TIME, Notes, listing, option, quote
from jaxroot.reading.describing import Description
from jaxroot.reading.keys import UNIT_NAME, refine, repeats_dates
from jaxroot.reading.limits import check_cells
from jaxroot.reading.numbers import Numbers, is_number
from jaxroot.reading.options import Options
from jaxroot.reading.table import Labels, Table, named, text
from jaxroot.reading.timeline import Timeline

_CODES = {-99.9, -99.99, -999, -999.9, -999.99, -9999, -99999}
_PANEL_NAME = re.compile(r"(?i)country|region|state|sector|industry|group|store|code|site|zone")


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
        check_cells(len(timeline.dates), len(series.texts) * len(description.values))
        _check_duplicates(description, timeline)
    if timeline and series.name:
        _check_names(table, series, timeline, notes)
    if timeline and series.name and not options.unit:
        _check_key_is_no_time(series, timeline)
    coarse = not description.seasonal and (not timeline or timeline.dates.dtype.kind == "i")
    if coarse and options.freq not in (None, "Y"):
        raise ValueError(f"{option('freq')} is {options.freq!r}, but no dates are that fine")
    if description.others and not options.value:
        notes.append(f"skipped the columns {named(each.column for each in description.others)}")
    for key in (each.column.labels for each in description.others if each.is_text):
        blocks = 1 < len(key.texts) <= len(key.codes) / 2 and (np.diff(key.codes) >= 0).all()
        if blocks and timeline and not series.name:
            notes.append(
                f"read through the blocks of {quote(key.name)} ({option('unit')} parts them)"
            )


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
            problem = (
                f"is not a number; correct it, or mark it as missing with {option('na_values')}"
            )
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
    if codes := _CODES & {np.fmin.reduce(each.values) for each in values}:
        notes.append(f"kept {min(codes):g} as a number ({option('na_values')} makes it missing)")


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
    dates = listing(timeline.dates[pd.unique(timeline.codes[repeats])].astype(str), 3)
    owner = f" for {quote(series.texts[series.codes[first]])}" if series.name else ""
    place = f"{'columns' if table.across else 'rows'} {table.rows[first]} and {table.rows[second]}"
    keys = [each.column for each in unused if (each.is_text or each.is_whole) and len(unused) > 1]
    keys = [key for key in keys if key.cells[first] != key.cells[second] and not table.across]
    remedy = f", or tell the series apart by adding {named(keys[:1])} to {option('unit')}"
    raise ValueError(
        f"duplicate dates {dates}, first{owner} in {place}; remove them{remedy * bool(keys)}"
    )


def _check_key_is_no_time(key: Labels, timeline: Timeline) -> None:
    """Refuse to take for the names of series what may count the months or hours of one."""
    if not all(map(str.isdecimal, key.texts)) or UNIT_NAME.fullmatch(key.name):
        return
    cycle = 12 if timeline.dates.dtype.kind == "i" else 24
    counts = sorted(map(int, key.texts)) in (list(range(cycle)), list(range(1, cycle + 1)))
    by_date = np.count_nonzero(np.diff(timeline.codes)) < len(timeline.dates)
    remedy = f"read a series for each with unit={key.name!r} (--unit)"
    if counts and by_date and not _PANEL_NAME.search(key.name):
        both = [timeline.dates.name or "column1", key.name]
        whole = (
            f"time={both} (--time for each)" if is_date(str(timeline.dates[0])[:10]) else NO_TIME
        )
        remedy += f", or one series with {whole}"
    elif not is_time_name(key.name, plainly=True):
        return
    raise ValueError(f"{quote(key.name)} may count periods, not series; {remedy}")


def _check_names(table: Table, series: Labels, timeline: Timeline, notes: Notes) -> None:
    """Look for a series that a slip in its name has split into two that share no date."""
    _, codes, names = series
    present = np.zeros((len(names), len(timeline.dates)), dtype=bool)
    present[codes, timeline.codes] = True
    stray = re.compile(rf"\x1b\[[\d;]*m|[\x00-\x1f\x7f-\x9f\ufffd{table.guessed}]")
    lines, alike = "\n".join(names), defaultdict(list)
    for at, name in enumerate(names):
        alike[re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())].append(at)
        pieces = list(map(re.escape, stray.split(name)))
        suspect = 1 < len(pieces) <= 6 and any(pieces)
        for twin in map(
            names.index, re.findall(f"(?m)^{'.?'.join(pieces)}$", lines) if suspect else ()
        ):
            if not (present[at] & present[twin]).any():
                rare, usual = sorted((at, twin), key=lambda each: present[each].sum())
                other = f", or set {option('encoding')} to keep both" * bool(table.guessed)
                raise ValueError(
                    f"row {table.rows[np.argmax(codes == rare)]}: {quote(names[rare])} may be the "
                    f"series {quote(names[usual])}, as they share no date and differ only in stray "
                    f"bytes; correct the name{other}"
                )
    groups = [group for group in alike.values() if group[1:] and present[group].sum(0).max() < 2]
    if split := listing([names[at] for group in groups for at in group], 6):
        notes.append(f"{split} are kept as separate series, though they share no date")
