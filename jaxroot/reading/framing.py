"""Where the table starts among titles and notes, and which row names its columns."""

import re
from collections.abc import Iterable
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np

from jaxroot.data.dates.spellings import is_date
from jaxroot.data.messages import Notes, count, option, quoted
from jaxroot.data.tables.cells import EDGE, Column, name_text
from jaxroot.data.tables.names import is_time_name
from jaxroot.data.tables.numbers import is_missing, is_number, is_word
from jaxroot.data.tables.stamps import WRITTEN, dates_across, spelling_of
from jaxroot.limits import LIMITS
from jaxroot.reading.options import Options, several
from jaxroot.reading.rows import is_note, may_be_dated

_SAMPLE_ROWS, _SAMPLE_CELLS = 40, 4000
_DETAIL = re.compile(r"(?i)#|```|.*:$|(?:source|units?|frequency)$|publi|release|last |next ")


class Row(NamedTuple):
    """The texts in a row, and its number in the file."""

    number: int
    cells: list[str]

    def at(self, column: int | None) -> str:
        return "" if column is None or column >= len(self.cells) else self.cells[column]


class Frame(NamedTuple):
    """The names of the columns, the first rows of data, and a column that looks like dates."""

    names: list[str]
    body: list[Row]
    dates: int | None
    preface: str
    """The text above those rows."""
    delimiter: str


def find_frame(rows: Iterable[Row], delimiter: str | None, options: Options, notes: Notes) -> Frame:
    """Find the start of the table in the first rows of a file, and say which it leaves out."""
    head, data = _head(rows, delimiter, options.header or 0)
    edge = [*range(EDGE), len(data[-1].cells) - 1]
    dates = next((column for column in edge if _is_dated(data, column)), None)
    start = _start(head, data, dates, int(bool(options.header)))
    above = [_as_names(row, head[start:] or head, delimiter) for row in head[:start]]
    header = 0 if options.header else None
    if options.header is None:
        header = None if dates == 0 else _numeric_header(head[: start + 2], options)
        if header is None:
            header = _choose_header(above, head[start], dates, delimiter, options)
        else:
            above, dates, start = head, None, header + 1
    if start == len(head):
        raise ValueError("the file has a header, and no rows of numbers")
    if header is not None:  # rows with a slip in them are for later steps to judge
        earlier = (at for at in range(header + 1, start) if _may_be_data(head[at], dates))
        start = next(earlier, start)
    width = max(len(row.cells) for row in head[start : start + 3])
    names, used = ([""] * width, []) if header is None else _names(above[:start], header)
    skipped = [max(row.cells, key=bool) for at, row in enumerate(head[:start]) if at not in used]
    if skipped:
        notes.append(f"skipped {count(len(skipped), 'row')} above the data: {quoted(skipped, 2)}")
    if header is None:
        notes.append("found no header, so columns are named by position")
    if short := [r for r in data if r.number >= head[start].number and len(r.cells) < width]:
        notes.append(f"filled up short rows with missing values, as row {short[0].number}")
    preface = " ".join(cell for row in head[:start] for cell in row.cells)
    return Frame(names, head[start:], dates, preface, delimiter or "")


def _head(rows: Iterable[Row], delimiter: str | None, header: int) -> tuple[list[Row], list[Row]]:
    """Return the first rows that are not empty, and the last of those that look like data."""
    head, data, cells, most = [], list[Row](), 0, LIMITS["notes"].most
    for row in (row for row in rows if row.number >= header and any(row.cells)):
        head.append(row)
        prose = delimiter == " " and len(row.cells) > 5 and all(map(is_word, row.cells[-2:]))
        numeric = any(map(is_number, row.cells)) or any(map(is_date, row.cells[:1]))
        if numeric and not prose and not is_note(row.cells):
            data, cells = [*data[-_SAMPLE_ROWS:], row], cells + len(row.cells)
        if len(data) > _SAMPLE_ROWS and cells > _SAMPLE_CELLS:
            break
        if len(head) > most + _SAMPLE_ROWS and data:
            break
        if len(head) > most + 1 and not data:
            raise ValueError(
                f"found no table within the limit of {most:,} rows of notes; "
                f"give the number of the row that names the columns with {option('header')}"
            )
    if header and (not head or head[0].number > header):
        raise ValueError(f"{option('header')} names row {header}, which is empty")
    if not head:
        raise ValueError("the file is empty")
    if not data:
        raise ValueError(f"no rows of numbers; check {option('delimiter')}")
    return head, data


def _is_dated(rows: list[Row], column: int) -> bool:
    cells = np.array([row.at(column) for row in rows], dtype=object)
    return spelling_of(Column("", column, cells)) == WRITTEN


def _may_be_data(row: Row, dates: int | None) -> bool:
    # Only in the first column does a word, such as "Transform:", show that a row is a detail.
    detail = dates == 0 and is_word(row.cells[0]) and not may_be_dated(row.cells[0])
    return any(map(is_number, row.cells)) and not detail and not is_note(row.cells)


def _start(head: list[Row], data: list[Row], dates: int | None, top: int) -> int:
    """Return the first of two dated rows, or else the first that is no wordier than the last."""
    dated = pairwise(is_date(row.at(dates)) for row in head[top:])
    words = min(sum(map(is_word, row.cells)) for row in data[-3:])
    numeric = (
        at
        for at, (_, cells) in enumerate(head[top:], top)
        if any(map(is_number, cells)) or all(map(is_missing, cells))
        if sum(map(is_word, cells)) <= words and not is_note(cells)
    )
    starts = chain((at for at, two in enumerate(dated, top) if all(two)), numeric)
    return next(starts, max(len(head) - 1, top))


def _numeric_header(rows: list[Row], options: Options) -> int | None:
    """Return a row that holds dates, or counts 0, 1, 2, ..., and is no emptier than those above."""
    fullest = 0
    for at, (_, cells) in enumerate(rows):
        filled, first = sum(map(bool, cells)), int(not is_number(cells[0]))
        if filled < fullest or filled < 2:
            continue
        dates = dates_across(cells, options.date_format, filled > fullest)
        if len(dates) > 1 + (filled == fullest):
            return at
        counts = [str(number) for number in range(len(cells) - first + 1)]
        counted = cells[first:] == counts[:-1] or (first and filled > 6 and cells[1:] == counts[1:])
        if counted and filled > fullest and len(counts) > 2:
            return at
        fullest = filled
    return None


def _as_names(row: Row, body: list[Row], delimiter: str | None) -> Row:
    """Take the mark off a comment, and make room for the row names that R writes unannounced."""
    cells, first, last = row.cells, body[0].cells, row.number + 1 == body[0].number
    if re.match("[#%]", cells[0]):
        cells = [cell.rstrip(",") for cell in (cells[0].lstrip("#% "), *cells[1:])]
        cells = cells[not cells[0] and delimiter == " " :]
        fits = len(cells) == len(first) and (last or is_time_name(cells[0]))
        return Row(row.number, cells) if fits else row
    if last and first[-1] and all(len(each.cells) == len(cells) + 1 for each in body[:9]):
        claimed = is_time_name(cells[0]) and is_date(first[0]) and is_number(first[1])
        if not claimed and (len(cells) > 1 or " " not in cells[0]):
            return Row(row.number, ["", *cells])
    return row


def _choose_header(
    above: list[Row], first: Row, dates: int | None, delimiter: str | None, options: Options
) -> int | None:
    """Return the row that best names the columns, among titles, details, units and codes."""
    given, width = {name.casefold() for name in several(options.time)}, len(first.cells)

    def merit(at: int) -> tuple[int, ...]:
        (number, cells), corner = above[at], above[at].at(dates)
        names = [cell for column, cell in enumerate(cells[:width]) if cell and column != dates]
        words = {name for name in names if not is_number(name) and not is_date(name)}
        prose = delimiter == " " and (len(cells) > width or is_note(cells) or at + 4 < len(above))
        return (
            bool(names or corner) and not prose and not len(cells) == 1 < width,
            not given.isdisjoint(map(str.casefold, cells)),
            2 * len(names) > sum(map(bool, first.cells)) - (dates is not None),
            is_time_name(corner, plainly=True) and bool(words),
            not _DETAIL.match(cells[0]) or (cells[0].isalpha() and dates != 0),
            is_time_name(corner) and bool(words),
            len(words),
            len(names),
            first.number - number == len(above) - at,  # no empty row comes between
            -at,
        )

    best = max(map(merit, range(len(above))), default=(False,))
    return -best[-1] if best[0] else None


def _names(above: list[Row], header: int) -> tuple[list[str], list[int]]:
    """Return the names and their rows. Names that repeat are joined with, or yield to, others."""

    def repeat(names: list[str]) -> bool:
        given = [name for name in names if name and not is_time_name(name)]
        return len(set(given)) < len(given)

    names = list(map(name_text, above[header].cells))
    if not repeat(names):
        return names, [header]
    for upper in range(max(header - 1, 0), min(header + 1, len(above) - 1)):
        # The text of a merged cell stands in the first of its columns.
        cells = [above[upper].at(at) for at in range(len(names))]
        groups: Iterable[str] = accumulate(cells, lambda left, own: own or left)
        both = [f"{group}/{above[upper + 1].at(at)}".strip("/") for at, group in enumerate(groups)]
        joined = [x if is_time_name(x) else name_text(both[at]) for at, x in enumerate(names)]
        if not repeat(joined):
            return joined, [upper, upper + 1]
    for at, (_, cells) in enumerate(above):
        if len(cells) >= len(names) and all(map(is_word, cells[1:])) and not repeat(cells):
            return [names[0], *map(name_text, cells[1:])], [at]
    return names, [header]
