"""Where the table stands in a grid: its header and its rows, among titles and notes."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxroot.data.dates.parsing import ISO_DATE
from jaxroot.data.dates.spellings import is_date, is_time_name
from jaxroot.data.wording import Notes, count, listing, option
from jaxroot.reading.headers import choose_header, column_names
from jaxroot.reading.numbers import is_missing, is_number
from jaxroot.reading.options import Options
from jaxroot.reading.table import Cells, Grid, Integers, Mask, Table, factorize, text
from jaxroot.reading.timeline import dates_across, holds_dates, is_near_edge, mostly_repeats

_TOP = 300  # the table starts within this many rows
_NAMED_TOP = 20  # a name like "date" is looked for in this many rows
_SUMMARY = re.compile(r"(?:grand )?(?:totals?|sum|mean|average)\b.*", re.IGNORECASE)


class _Frame(NamedTuple):
    """Positions in a grid."""

    header: int | None
    body: Integers


class _Dates(NamedTuple):
    """A column of dates in a grid, and the row where they start."""

    column: int
    start: int


def find_table(grid: Grid, options: Options, notes: Notes) -> Table:
    """Cut the table out of a grid, and say which rows were left out."""
    cells = grid.cells
    down = None if options.time is False else _find_dates_down(cells, options.time)
    across = None if options.time is not None else _find_dates_across(cells, down)
    if across is not None:
        header, body = _Frame(across, np.arange(across + 1, len(cells)))
    elif down is not None:
        header, body = _dated_frame(grid, down, options)
    else:
        header, body = _undated_frame(grid, options)
    if not body.size:
        raise ValueError("the file has no rows of numbers")

    names, header_rows = column_names(cells, header, int(body[0]))
    skipped = np.delete(np.arange(len(cells)), np.append(body, np.array(header_rows, dtype=int)))
    if skipped.size:
        starts = [next(filter(None, map(text, cells[row]))) for row in skipped]
        notes.append(
            f"skipped {count(len(starts), 'row')} of titles or notes: {listing(starts, 3)}"
        )
    if header is None:
        notes.append("found no header, so columns are named by position")
    if grid.delimiter is not None:
        _check_widths(grid, header, body, notes)
    table = Table(names, cells[body], grid.rows[body], grid.delimiter, grid.guessed)
    return table if down or across is not None else _account_for_empty_rows(table, notes)


def _find_dates_down(cells: Cells, name: str | None) -> _Dates | None:
    width = cells.shape[1]
    if name is not None:
        places = np.argwhere(_named(cells[:_TOP], name))
        columns = named = places[:1, 1].tolist()
    else:
        heads = cells[:_NAMED_TOP].T.tolist()
        edge = [column for column in range(width) if is_near_edge(column, width)]
        named = [c for c in edge if any(is_time_name(text(cell)) for cell in heads[c])]
        inner = [c for c in range(width) if c not in edge and is_time_name(text(heads[c][0]))]
        named += inner
        columns = named + [column for column in edge if column not in named]
    for column in columns:
        start = _first_pair_of_dates(cells[:_TOP, column])
        if start is not None and holds_dates(cells[start:, column], column in named):
            return _Dates(column, start)
    return None


def _named(cells: Cells, name: str) -> Mask:
    return np.vectorize(lambda cell: text(cell).casefold() == name.casefold())(cells)


def _first_pair_of_dates(column: Cells) -> int | None:
    """Return the first row where two dates follow each other; one alone may be a title."""
    previous = False
    for row, cell in enumerate(column):
        current = is_date(text(cell))
        if previous and current:
            return row - 1
        previous = current
    return None


def _find_dates_across(cells: Cells, down: _Dates | None) -> int | None:
    """Return the row that is a header of dates, unless a column has the better claim."""
    if down and not mostly_repeats(cells[down.start :, down.column]):
        return None
    fullest = 0
    for row, record in enumerate(cells[: down.start if down else _TOP]):
        names = [text(cell) for cell in record]
        filled = sum(map(bool, names))
        if filled >= fullest and dates_across(names, irregular=filled > fullest):
            return row
        if filled > 2 and filled == fullest and any(map(is_number, names)):
            break
        fullest = max(fullest, filled)
    return None


def _dated_frame(grid: Grid, dates: _Dates, options: Options) -> _Frame:
    """Take the rows that have a date, and any whose numbers show that they should have one."""
    cells = grid.cells
    header = choose_header(grid, dates.start, dates.column, options.time)
    codes, texts = factorize(cells[:, dates.column])
    keep = np.array([bool(ISO_DATE.fullmatch(each)) or is_date(each) for each in texts])[codes]
    top = 0 if header is None else header + 1
    keep[:top] = False
    first, last = np.flatnonzero(keep)[[0, -1]]
    for row in np.flatnonzero(~keep[top:]) + top:
        label = texts[codes[row]].lstrip(grid.guessed)
        if first < row < last or label[:1].isdigit():
            others = np.delete(cells[row], dates.column)
            keep[row] = any(map(is_number, others)) and not _is_summary(cells[row])
    return _Frame(header, np.flatnonzero(keep))


def _undated_frame(grid: Grid, options: Options) -> _Frame:
    """Take the rows from the first to the last that hold numbers."""
    cells = grid.cells
    end = len(cells)
    while end and (not _holds_data(cells[end - 1]) or _is_summary(cells[end - 1])):
        end -= 1
    if not end:
        return _Frame(None, np.arange(0))
    # Rows of data have no more words than the last ones do; a header has more.
    words = min(_count_words(record) for record in cells[max(end - 3, 0) : end])
    start = next(
        row for row in range(end) if _holds_data(cells[row]) and _count_words(cells[row]) <= words
    )
    if start + 1 < end and _counts_columns(cells[start]):
        return _Frame(start, np.arange(start + 1, end))
    header = choose_header(grid, start, None, options.time)
    top = 0 if header is None else header + 1
    start = next(row for row in range(top, end) if _holds_data(cells[row]))
    return _Frame(header, np.arange(start, end))


def _holds_data(record: Cells) -> bool:
    return any(map(is_number, record)) or all(is_missing(text(cell)) for cell in record)


def _count_words(record: Cells) -> int:
    return sum(not is_number(cell) and not is_missing(text(cell)) for cell in record)


def _is_summary(record: Cells) -> bool:
    return any(_SUMMARY.fullmatch(text(cell)) for cell in record)


def _counts_columns(record: Cells) -> bool:
    """Recognise the header 0, 1, 2, ... of a frame that was saved without names."""
    names = [text(cell) for cell in record]
    names = names if names[0] else names[1:]
    return len(names) > 1 and names == [str(number) for number in range(len(names))]


def _check_widths(grid: Grid, header: int | None, body: Integers, notes: Notes) -> None:
    """Refuse cells beyond the header, which show that a row has slipped."""
    width = grid.widths[body[0] if header is None else header]
    for row in body[grid.widths[body] > width]:
        if any(map(text, grid.cells[row, width:])) and _holds_data(grid.cells[row]):
            raise ValueError(
                f"row {grid.rows[row]} has {grid.widths[row]} cells where {width} are expected; "
                f"quote cells that contain {grid.delimiter!r}, or set {option('delimiter')}"
            )
    usual = min(width, grid.widths[body].max())
    short = [row for row in body[grid.widths[body] < usual] if any(map(is_number, grid.cells[row]))]
    if short:
        notes.append(
            f"filled up {count(len(short), 'short row')} with missing values, "
            f"starting at row {grid.rows[short[0]]}"
        )


def _account_for_empty_rows(table: Table, notes: Notes) -> Table:
    """Without dates, an empty row is a missing value in a lone series, and else is skipped."""
    rows = np.arange(table.rows[0], table.rows[-1] + 1)
    empty = count(len(rows) - len(table.rows), "empty row")
    if len(rows) == len(table.rows):
        return table
    if len(table.names) > 1:
        notes.append(f"skipped {empty} inside the table")
        return table
    notes.append(f"read {empty} inside the series as missing")
    cells = np.full((len(rows), 1), "", dtype=object)
    cells[table.rows - rows[0]] = table.cells
    return replace(table, cells=cells, rows=rows)
