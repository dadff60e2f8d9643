"""Delimited text to a grid: the delimiter and the quotes."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

from jaxroot.data.dates.spellings import is_date
from jaxroot.data.wording import Notes, option
from jaxroot.reading.decoding import decode
from jaxroot.reading.numbers import is_number
from jaxroot.reading.options import Options
from jaxroot.reading.table import Grid

_DELIMITERS = "\t;|, "  # in order of preference
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_MARKUP = re.compile(r'\s*(?:\{\s*"|\[\s*[\[{\d-]|<[?!]|<html|<table)', re.IGNORECASE)
_SAMPLE_LINES = 300
_SAMPLE_WIDTH = 200


def split_text(content: bytes, options: Options, notes: Notes) -> Grid:
    """Decode a text file and split it into cells."""
    lines, guessed = decode(content, options.encoding, notes)
    head = list(islice(lines, _SAMPLE_LINES))
    if any("\0" in line for line in head):
        raise ValueError(
            "holds zero bytes, so it is damaged or not a text, Excel, Parquet or Stata file; "
            f"if it is text, name its encoding with {option('encoding')}"
        )
    if _MARKUP.match("".join(head[:5])):
        raise ValueError("holds JSON, HTML or XML, not a table; save or download it as CSV")
    delimiter = options.delimiter
    if head and (declared := _DECLARED_DELIMITER.fullmatch(head[0])):
        delimiter, head[0] = delimiter or declared[1], "\n"
    delimiter = delimiter or _infer_delimiter(head)
    grid = Grid.from_rows(_checked_records(chain(head, lines), delimiter), delimiter)
    return replace(grid, guessed=guessed)


def _infer_delimiter(lines: list[str]) -> str:
    """Choose the delimiter that leaves the most text in cells that are numbers or dates."""
    sample = [line.strip("\n")[:_SAMPLE_WIDTH] for line in lines if line.strip()]
    if _is_one_column(sample):
        return "\t"

    def recognised(delimiter: str) -> int:
        records = (next(_records([line], delimiter)) for line in sample if delimiter in line)
        cells = (cell.strip() for record in records if len(record) > 1 for cell in record)
        return sum(len(cell) for cell in cells if is_number(cell) or is_date(cell))

    used = [mark for mark in _DELIMITERS if any(mark in line for line in sample)]
    if len(used) == 1 and used != [" "]:
        return used[0]
    scores = {mark: recognised(mark) for mark in used}
    return max(scores, key=scores.__getitem__) if any(scores.values()) else ","


def _is_one_column(lines: list[str]) -> bool:
    """Tell lines like '1,5' under the name 'price' from the same under 'a,b'."""
    first = next((row for row, line in enumerate(lines) if is_number(line)), 0)
    if first == 0 or any(mark in lines[first - 1] for mark in _DELIMITERS.strip(" ")):
        return False
    body = lines[first:]
    if " " in lines[first - 1] and all(" " in line.strip() for line in body):
        return False
    return 2 * sum(map(is_number, body)) > len(lines) - 1


def _records(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = map(str.strip, lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _checked_records(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """Yield records, and refuse a quote that swallows the rest of the file."""
    row, record = 0, []
    try:
        # The added empty line is an empty record, unless an open quote takes it in.
        for record in _records(chain(lines, ["\n"]), delimiter):
            row += 1
            yield record
    except csv.Error as error:
        raise ValueError(f"row {row + 1} may open a quote that is never closed: {error}") from None
    if record:
        raise ValueError(f"row {row} opens a quote that is never closed")
