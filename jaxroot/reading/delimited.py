"""Delimited text to a table. The first rows show how it is written, and pandas splits it all."""

import csv
import re
import warnings
from collections.abc import Iterable, Iterator
from itertools import chain, islice, zip_longest
from typing import IO, Any

import numpy as np
import pandas as pd

from jaxroot.data.dates.spellings import is_date
from jaxroot.data.messages import Notes, quote
from jaxroot.data.tables.cells import EDGE, Column
from jaxroot.data.tables.numbers import is_missing, is_number, is_word, vote_on_decimal
from jaxroot.limits import LIMITS, check_limit
from jaxroot.reading.framing import Frame, Row, find_frame
from jaxroot.reading.options import Options
from jaxroot.reading.table import Table

_DELIMITERS = "\t;|, "  # in order of preference
_MARKUP = re.compile(r"(?i)(?:(?://|```).*\n)?\s*(?:\[\s*[\[{\d-]|<[?!]|<html|<table)")
_SAMPLE, _SAMPLE_CHARACTERS = 40, 2**20
_NO_MARK = "\x01"  # as the decimal mark, it has pandas convert whole numbers only
# Since pandas 3.1 every number becomes the nearest float, and the keyword is deprecated.
_RECENT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_EXACT: dict[str, Any] = {} if _RECENT else {"float_precision": "round_trip"}


def load_text(file: IO[str], length: int, options: Options, notes: Notes) -> Table:
    """Split a text of `length` lines from the start of its data."""
    lines = [*islice(file, options.header or 1), *file.readlines(_SAMPLE_CHARACTERS)]
    if _MARKUP.match("".join(lines[:5])):
        raise ValueError(
            "holds HTML, XML, or JSON but no plain records; save or download it as CSV"
        )
    delimiter = options.delimiter
    if lines and (declared := re.fullmatch(r'(?i)"?sep=(.)"?\s*', lines[0])):
        delimiter, lines[0] = delimiter or declared[1], "\n"
    delimiter = delimiter or _infer_delimiter(lines[(options.header or 1) - 1 :])
    frame = find_frame(_rows(chain(lines, file), delimiter), delimiter, options, notes)
    cells = (cell for row in frame.body for at, cell in enumerate(row.cells) if at != frame.dates)
    decimal, doubt = (options.decimal, "") if options.decimal else vote_on_decimal(cells)
    if doubt and "," not in doubt and delimiter != ";":
        decimal = "."
    first = frame.body[0].number
    width = max(len(frame.names), *(len(row.cells) for row in frame.body))
    while True:
        check_limit("cells", (length - first + 1) * width)
        try:
            columns = _split(file, frame, width, decimal, bool(options.zeros), notes)
            break
        except pd.errors.ParserError as error:
            if opened := re.search(r"inside string starting at row (\d+)", str(error)):
                row = first + int(opened[1])
                raise ValueError(f"row {row} opens a quote that is never closed") from None
            if not (wider := re.search(r"saw (\d+)", str(error))):
                raise ValueError(f"not a readable text file: {str(error).strip()}") from None
            width = max(int(wider[1]), width + width // 2)
    rows = first + np.arange(len(columns[0].cells))
    if len(rows) < length - first + 1:  # pandas has passed over blank lines
        filled = [at for at, line in enumerate(_from_row(file, first), first) if line.strip(" \n")]
        rows = np.array(filled) if len(filled) == len(rows) else rows
    return Table(columns, rows, len(frame.names), delimiter, decimal, doubt, frame.preface)


def _infer_delimiter(lines: list[str]) -> str:
    """Choose the delimiter that leaves the most text in cells that are numbers or dates."""
    lines = [line.rstrip("\n") for line in lines[: 2 * LIMITS["notes"].most] if line.strip()]
    if _is_one_column(lines[: 10 * _SAMPLE]):
        return "\t"
    lines = list(filter(re.compile(r"\d").search, lines))
    sample = lines[:: len(lines) // _SAMPLE + 1] + lines[-_SAMPLE // 2 :]

    def recognised(line: str, mark: str) -> float:
        cells = re.sub(r'"[^"]*"', lambda quoted: quoted[0].replace(mark, ""), line).split(mark)
        last = [cell for cell in cells if cell][-_SAMPLE:]
        found = [c for cell in last if is_number(c := cell.strip('" \t')) or is_date(c)]
        prose = mark == " " and 2 * len(found) < len(last)
        return len("".join(found)) * (mark in line) / 100**prose

    used = [mark for mark in _DELIMITERS if any(mark in line for line in sample)]
    if len(used) == 1 and used != [" "]:
        return used[0]
    scores = {mark: sum(recognised(line, mark) for line in sample) for mark in used}
    return max(scores, key=scores.__getitem__) if any(scores.values()) else ","


def _is_one_column(lines: list[str]) -> bool:
    """Tell lines like '1,5' under the name 'price' from the same under 'a,b'."""
    first = next((row for row, line in enumerate(lines) if len(line) < 99 and is_number(line)), 0)
    if first == 0 or any(mark in lines[first - 1] for mark in _DELIMITERS.strip(" ")):
        return False
    body = lines[first:]
    if " " in lines[first - 1] and all(" " in line.strip() for line in body):
        return False
    return 2 * sum(map(is_number, body)) > len(body)


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader, number = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for record in reader:
            yield Row(number, [cell.strip() for cell in record])
            number = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"row {number} may open a quote that is never closed: {error}") from None


def _from_row(file: IO[str], row: int) -> IO[str]:
    file.seek(0)
    for _ in range(row - 1):
        file.readline()
    return file


def _split(
    file: IO[str], frame: Frame, width: int, decimal: str | None, zeros: bool, notes: Notes
) -> list[Column]:
    """Have pandas convert the columns that start as plain numbers, and leave the others as text."""
    verbatim, marks, delimiter = {0, frame.dates or 0}, {"", "NA", "NaN"}, frame.delimiter
    for at, seen in enumerate(zip_longest(*(row.cells for row in frame.body), fillvalue="")):
        missing = {cell for cell in seen if not cell[-1:].isdigit() and is_missing(cell)}
        # Codes keep their leading zeros, and NA may be Namibia.
        coded = any(re.match(r"0\d", cell) or is_word(cell) for cell in [*filter(None, seen)][:3])
        if coded or zeros or (at < EDGE and missing.issuperset(seen)):
            verbatim.add(at)
        elif at not in verbatim:
            notes.extend(f"read {quote(mark)} as missing" for mark in sorted(missing - {""}))
            marks |= missing
    converted: Any = {at: list(marks) for at in range(width + 1) if at not in verbatim}
    padded = f"{delimiter} " in "".join(islice(_from_row(file, frame.body[0].number), _SAMPLE))
    with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
        table: Any = pd.read_csv(
            _from_row(file, frame.body[0].number),
            sep=r"\s+" if delimiter == " " else delimiter,
            names=range(width + 1),  # pandas may cut a long row short, which the spare one shows
            dtype=dict.fromkeys(verbatim, object),
            na_values=converted,
            keep_default_na=False,
            decimal=decimal if decimal and decimal != delimiter else _NO_MARK,
            skip_blank_lines=width > 1,
            skipinitialspace=padded,
            **_EXACT,
        )
    names = frame.names + [""] * (width + 1)
    return [
        Column(names[at], at, cells.to_numpy(float if cells.dtype.kind in "iuf" else object))
        for at, (_, cells) in enumerate(table.items())
    ]
