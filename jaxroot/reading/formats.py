"""The bytes of a file to a table, in the format that their start shows."""

import io
import json
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from jaxroot.data.messages import Notes, option, quote, quoted
from jaxroot.data.tables.cells import Column, as_cell, text
from jaxroot.data.tables.stamps import spelling_of
from jaxroot.limits import check_limit
from jaxroot.reading.delimited import load_text
from jaxroot.reading.framing import Row, find_frame
from jaxroot.reading.layouts import holds_numbers
from jaxroot.reading.options import Options
from jaxroot.reading.source import decode
from jaxroot.reading.table import Table

_ZIP, _OLD_WORKBOOK, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
# Stata has a tag since release 13; before that the release, the byte order and the file type.
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00")
_JSON = re.compile(r'\s*(?:\[\s*)?\{\s*"')
_NO_MEMBER = re.compile(r"(?i)(?:^|/)(?:\.|__MACOSX|read.?me|licen[cs]e)|(?:/|\.zip)$")
_PACKAGES = {"Excel": "python-calamine", "Parquet": "pyarrow"}
_CONTENTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_EXTENT = re.compile(rb'<dimension ref="\w+:([A-Z]{1,3})(\d+)"')
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d+)"[^>/]*><[vfi]')


def load(content: bytes, options: Options, notes: Notes) -> Table:
    """Return the table in a file, or in the only part of it that holds one."""
    if content.startswith(_ZIP):
        with _library("Excel or zip"):
            archive = zipfile.ZipFile(io.BytesIO(content))
        check_limit("bytes", sum(member.file_size for member in archive.infolist()))
        if _CONTENTS.isdisjoint(archive.namelist()):
            return _load_member(archive, options, notes)
        _check_extents(archive)
    if content.startswith((_ZIP, _OLD_WORKBOOK)):
        return _load_sheet(content, options, notes)
    if options.sheet is not None:
        raise ValueError(f"not a workbook or an archive, so {option('sheet')} does not apply")
    if content.startswith(_PARQUET):
        return _load_frame(_parquet(content))
    if _STATA.match(content):
        return _load_frame(_stata(content))
    if _JSON.match(characters := decode(content, options.encoding, notes)):
        return _load_frame(_records(characters))
    length = characters.count("\n") or characters.count("\r")
    if len(content) != len(characters) or not characters.isascii():
        content = characters.encode()
    del characters  # which would double the memory that splitting takes
    return load_text(io.TextIOWrapper(io.BytesIO(content), "utf-8"), length, options, notes)


def _choose(kind: str, names: list[str], holds: Callable[[str], bool], notes: Notes) -> str:
    """Return the only part of a file, or the only one that holds rows of numbers."""
    if len(chosen := (names[1:] and list(filter(holds, names))) or names) != 1:
        remedy = f"choose one with {option('sheet')}"
        raise ValueError(f"the {kind}s {quoted(chosen, 10)} could each hold the data; {remedy}")
    if len(names) > 1:
        notes.append(f"read the {kind} {quote(chosen[0])}, the only one with rows of numbers")
    return chosen[0]


def _load_member(archive: zipfile.ZipFile, options: Options, notes: Notes) -> Table:
    names = [name for name in archive.namelist() if not _NO_MEMBER.search(name)]
    if not names:
        raise ValueError(f"a zip archive of {quoted(archive.namelist(), 3)}, without a table")
    if options.sheet in names:
        names, options = [options.sheet], replace(options, sheet=None)

    def content(name: str) -> bytes:
        with _library("zip"):
            return archive.read(name)

    def holds(name: str) -> bool:
        # Any bytes are Latin-1, and the digits are the same, so no table is lost to its encoding.
        for encoding in (None, "latin-1"):
            with suppress(ValueError):
                table = load(content(name), replace(options, encoding=encoding, header=None), [])
                filled = (c for c in table.columns if c.passes(bool).sum() > 2)
                return any(map(holds_numbers, filled))
        return False

    return load(content(_choose("member", names, holds, notes)), options, notes)


def _load_sheet(content: bytes, options: Options, notes: Notes) -> Table:
    with _library("Excel"):
        import python_calamine as calamine

        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    # Since release 0.12 calamine has to be told whether merged cells matter.
    plain = {"load_merged_cells": False} if hasattr(calamine, "MergedCellsNotLoaded") else {}
    names = book.sheet_names
    if options.sheet not in (None, *names):
        known = f"the sheets are {quoted(names, 10)}"
        raise ValueError(f"{option('sheet')} names {options.sheet!r}, but {known}")
    with _library("Excel"):
        sheets = {
            name: book.get_sheet_by_name(name, **plain).to_python(skip_empty_area=False)
            for name in ([options.sheet] if options.sheet else names)
        }

    def holds(name: str) -> bool:
        return sum(any(type(x) in (int, float) for x in row) for row in sheets[name][:1000]) > 2

    records = sheets[_choose("sheet", list(sheets), holds, notes)]
    check_limit("cells", len(records) * max(map(len, records), default=0))
    rows = (Row(at + 1, [text(as_cell(cell)) for cell in row]) for at, row in enumerate(records))
    frame = find_frame(rows, None, options, notes)
    first = frame.body[0].number
    cells = zip(*records[first - 1 :], strict=True)
    columns = [pd.Series([None if cell == "" else cell for cell in each]) for each in cells]
    return replace(_table(frame.names, columns, first), preface=frame.preface)


def _parquet(content: bytes) -> pd.DataFrame:
    with _library("Parquet"):
        from pyarrow import parquet

        shape = parquet.read_metadata(io.BytesIO(content))
    check_limit("cells", shape.num_rows * shape.num_columns)
    with _library("Parquet"):
        return pd.read_parquet(io.BytesIO(content))


def _stata(content: bytes) -> pd.DataFrame:
    """Labels replace the numbers of a column only if every number has one."""
    with _library("Stata"):
        frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
        with suppress(ValueError):  # labels that repeat
            for name, column in pd.read_stata(io.BytesIO(content)).items():
                if column.dtype == "category" and column.cat.categories.inferred_type == "string":
                    frame[name] = column
    return frame


def _records(characters: str) -> pd.DataFrame:
    """From a list of records, an object that wraps one such list, or a record on each line."""
    with _library("JSON"):
        joined, lines = re.subn(r"\}\s*\n\s*\{", "},{", characters)
        found = json.loads(f"[{joined}]" if lines else characters, parse_int=float)
    parts = found.values() if isinstance(found, dict) else [found, *found[:2]]
    lists = [x for x in parts if isinstance(x, list) and {*map(type, x)} == {dict}]
    if len(lists) != 1:
        raise ValueError("holds JSON, but not one list of records; save or download it as CSV")
    check_limit("cells", len(lists[0]) * len(set().union(*lists[0])))
    return pd.json_normalize(lists[0])


def _load_frame(frame: pd.DataFrame) -> Table:
    """Return the table of a format that names its own columns."""
    check_limit("cells", frame.size)
    if frame.empty:
        raise ValueError("the file has no rows of data")
    numbered = frame.index.names == [None] and frame.index.dtype.kind in "iu"
    drop = numbered and not spelling_of(Column.of("", 0, frame.index))
    frame = frame.reset_index(allow_duplicates=True, drop=drop)
    names = ["/".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame]
    return _table(names, [column for _, column in frame.items()], 1)


@contextmanager
def _library(kind: str) -> Iterator[None]:
    """Put a library's complaint about a file in one line, and keep its own troubles apart."""
    package = _PACKAGES.get(kind, "pandas")
    try:
        yield
    except (Warning, MemoryError):
        raise
    except ModuleNotFoundError as error:
        raise ImportError(f"{kind} files need {package}: pip install {package}") from error
    except (ImportError, AttributeError, TypeError) as error:
        remedy = f"pip install --upgrade {package}"
        raise ImportError(f"{package} does not work as expected ({error}): {remedy}") from error
    except BaseException as error:
        # A panic in calamine's Rust is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        cause = " ".join(str(error).split()) or type(error).__name__
        raise ValueError(f"not a readable {kind} file: {cause}") from error


def _check_extents(archive: zipfile.ZipFile) -> None:
    """Check the size of a workbook, as calamine fills a rectangle out to the farthest cell."""
    for name in filter(re.compile(r"xl/worksheets/[^/]*\.xml").fullmatch, archive.namelist()):
        with _library("Excel"), archive.open(name) as sheet:
            start = sheet.read(2000)
            cells = _cells_up_to(_EXTENT.findall(start))
            if not 0 < cells < 10**7:  # styles alone may reach that far
                cells = _cells_up_to(_FILLED_CELL.findall(start + sheet.read()))
        check_limit("cells", cells)


def _cells_up_to(places: list[tuple[bytes, bytes]]) -> int:
    letters = max((column.rjust(3, b"@") for column, _ in places), default=b"")
    columns = sum((letter - ord("@")) * 26**at for at, letter in enumerate(letters[::-1]))
    return max((int(row) for _, row in places), default=0) * columns


def _table(names: list[str], columns: list[pd.Series], first: int) -> Table:
    made = [Column.of(names[at], at, column) for at, column in enumerate(columns)]
    return Table(made, first + np.arange(len(columns[0])), len(made))
