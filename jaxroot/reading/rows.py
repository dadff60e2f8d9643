"""Which rows hold data, among notes, totals, repeated headers and tables stacked below."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from jaxroot.data.dates.parsing import date_kinds
from jaxroot.data.dates.spellings import is_like_date
from jaxroot.data.messages import Notes, count, option, quoted
from jaxroot.data.tables.cells import ALL, Column, Integers, Labels, Mask, Rows
from jaxroot.data.tables.numbers import is_number, is_word
from jaxroot.data.tables.stamps import COUNTED, Stamps
from jaxroot.reading.options import FREQUENCIES, Options
from jaxroot.reading.table import Table

_COMMENT = re.compile(r"(?:#+|//)(?:\s|$)|%\s(?!of|ch)")
_SUMMARY = re.compile(r"(?i)(?:grand )?(?:totals?|sum|mean|average)\b.*")


def is_note(cells: list[str]) -> bool:
    """Tell whether a row is marked as a comment."""
    return bool(_COMMENT.match(" ".join(cells[:2])))


def may_be_dated(label: str) -> bool:
    """Tell whether a label that is no date looks like one with a slip in it."""
    return bool(re.match(r"[^\x00-\x7f]*\d", label)) or is_like_date(label)


def dated_rows(
    table: Table, stamps: Stamps, options: Options, notes: Notes
) -> tuple[Table, Stamps]:
    """Keep the rows that have a date, and any whose numbers show that they should have one."""
    name, codes, texts = stamps.labels
    kinds = date_kinds(texts, stamps.date_format)
    if stamps.spelling == COUNTED and any(counts := list(map(is_number, texts))):
        kinds = np.where(counts, "year", "")
    if not (dated := (kinds != "")[codes]).any():
        return table, stamps
    first, last, odd = dated.argmax(), len(dated) - dated[::-1].argmax(), np.flatnonzero(~dated)
    corner, others = stamps.columns[0], [c for c in table.columns if c not in stamps.columns]
    headings = odd[corner.passes(corner.name.__eq__, odd) & _any(others, is_word, odd)]
    faulty = np.zeros_like(dated)
    for row in np.setdiff1d(odd[_any(others, is_number, odd)], headings):
        placed = first < row < last or may_be_dated(texts[codes[row]])
        faulty[row] = placed and not _is_aside(table, row)
    # Given a header, the caller means the table below it.
    ends = headings[headings > first] if options.header else []
    sizes = Counter((kinds[pd.unique(codes[: ends[0]])] if len(ends) else kinds).tolist())
    keep = np.isin(kinds, _frequency(sizes, options, notes, headings.size > 0))[codes]
    if headings.size:
        table, keep = _one_table(table, headings, keep, codes, notes)
    table = _kept(table, keep | faulty, ~dated & ~faulty, notes)
    if not (keep | faulty).all():
        codes, kept = pd.factorize(codes[keep | faulty])
        stamps = stamps._replace(labels=Labels(name, codes, [texts[at] for at in kept]))
    return table, stamps


def undated_rows(table: Table, notes: Notes) -> Table:
    """Keep the rows down to the last that holds numbers, without the notes among them."""
    numbers, filled = _any(table.columns, is_number), _any(table.columns, bool)
    words = table.columns[0].passes(is_word)
    remarks = words & ~_any(table.columns[1:], bool) & (table.width > 1)
    if table.width == 2 and words.mean() > 0.5:  # a label with a missing value, if it is one word
        remarks &= table.columns[0].passes(re.compile(r"\s|^#").search)
    for row in np.flatnonzero(words & table.columns[0].passes(re.compile("[#%/]").match)):
        remarks[row] |= not numbers[row] or is_note(table.record(row))
    keep = filled & ~remarks
    for row in np.flatnonzero(keep)[::-1]:
        if not _is_aside(table, row) and (numbers[row] or not any(map(is_word, table.record(row)))):
            break
        keep[row] = False
    if table.width == 1 and (empty := ~filled & np.logical_or.accumulate(keep[::-1])[::-1]).any():
        notes.append(f"read {count(int(empty.sum()), 'empty row')} inside the series as missing")
        keep |= empty
    return _kept(table, keep, ~keep, notes)


def _frequency(sizes: dict[str, int], options: Options, notes: Notes, apart: bool) -> str:
    """Choose among the kinds of date, given how many there are of each."""
    kinds = [kind for kind in FREQUENCIES if kind in sizes]
    letters = quoted(FREQUENCIES[kind] for kind in kinds)
    if chosen := [kind for kind in kinds if FREQUENCIES[kind] == options.freq]:
        return chosen[0]
    if options.freq and kinds not in (["day"], ["year"]):
        raise ValueError(f"{option('freq')} is {options.freq!r}, but the file has {letters}")
    if len(kinds) > 1 and min(map(sizes.__getitem__, kinds)) == 1 and not apart:
        remedy = f"correct it, or choose among {letters} with {option('freq')}"
        raise ValueError(f"one date is of another frequency than the rest; {remedy}")
    if len(kinds) > 1:
        notes.append(f"read the finest of the frequencies {letters} ({option('freq')} chooses)")
    return kinds[0]


def _one_table(
    table: Table, headings: Integers, keep: Mask, codes: Integers, notes: Notes
) -> tuple[Table, Mask]:
    """Of tables below one another keep the first, and those that continue it."""
    blocks = np.searchsorted(headings, np.arange(len(keep)))
    names = [[column.name for column in table.columns], *map(table.record, headings)]
    first, *later = np.unique(blocks[keep])
    own = keep & (blocks == first)
    labelled = sum(is_word(cell) for cell in table.record(int(own.argmax()))[1:])
    for block in later:
        rows, heading = keep & (blocks == block), headings[block - 1]
        rival = not labelled and not keep[heading - 1] and np.isin(codes[rows], codes[own]).any()
        if rival or names[block] != names[first]:
            notes.append(f"left out the table of header={table.rows[heading]} (--header)")
            keep = keep & ~rows
    columns = [replace(column, name=names[first][at]) for at, column in enumerate(table.columns)]
    return replace(table, columns=columns), keep


def _any(columns: list[Column], test: Callable[[str], object], rows: Rows = ALL) -> Mask:
    """Tell for some rows whether any of their cells passes a test."""
    if not isinstance(rows, slice) and not (columns and rows.size):
        return np.zeros(rows.size, dtype=bool)
    return np.any([column.passes(test, rows) for column in columns], axis=0)


def _is_aside(table: Table, row: int) -> bool:
    record = table.record(row)
    repeated = record == [column.name for column in table.columns]
    return repeated or is_note(record) or any(map(_SUMMARY.fullmatch, record))


def _kept(table: Table, keep: Mask, skipped: Mask, notes: Notes) -> Table:
    if not keep.any():
        raise ValueError("the file has no rows of numbers")
    rows = np.flatnonzero(skipped)
    if (rows := rows[_any(table.columns, bool, rows)]).size:
        example = quoted([max(table.record(rows[0]), key=bool)])
        notes.append(f"skipped {count(rows.size, 'row')} without data, starting with {example}")
    return table.take(keep)
