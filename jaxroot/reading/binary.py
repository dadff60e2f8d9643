"""Workbooks, Parquet and Stata files to a table, told apart by their first bytes."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.data.wording import Notes, listing, option, quote
from jaxroot.reading.framing import Row, find_frame
from jaxroot.reading.limits import check_bytes, check_cells
from jaxroot.reading.options import Options
from jaxroot.reading.table import Cell, Column, Table, text
from jaxroot.reading.timeline import spelling_of

WORKBOOK = re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0")
# Stata has a tag since release 13; before that the release, the byte order and the file type.
DATASET = re.compile(rb"PAR1|<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00")

_PACKAGES = {"Excel": "python-calamine", "Parquet": "pyarrow"}
_ROW_LABELS = "__index_level_0__"  # as pandas stores them
_CONTENTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_EXTENT = re.compile(rb'<dimension ref="\w+:([A-Z]{1,3})(\d+)"')
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d+)"[^>/]*><[vfi]')


def load_sheet(content: bytes, options: Options, notes: Notes) -> Table:
    """Return the table in the named sheet, or in the only one that holds data."""
    if content.startswith(b"PK"):
        _check_archive(content)
    with _library("Excel"):
        import python_calamine as calamine

        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    # Since release 0.12 calamine has to be told whether merged cells matter.
    plain = {"load_merged_cells": False} if hasattr(calamine, "MergedCellsNotLoaded") else {}
    names = book.sheet_names
    if options.sheet not in (None, *names):
        known = f"the sheets are {listing(names, 10)}"
        raise ValueError(f"{option('sheet')} names {options.sheet!r}, but {known}")
    with _library("Excel"):
        sheets = {
            name: book.get_sheet_by_name(name, **plain).to_python(skip_empty_area=False)
            for name in ([options.sheet] if options.sheet else names)
        }
    chosen = [name for name in sheets if _holds_data(sheets[name])] or list(sheets)
    if len(chosen) != 1:
        raise ValueError(
            f"the sheets {listing(chosen, 10)} could each hold the data; "
            f"choose one with {option('sheet')}"
        )
    if len(sheets) > 1:
        notes.append(f"read the sheet {quote(chosen[0])}, the only one with rows of numbers")
    records = sheets[chosen[0]]
    check_cells(len(records), max(map(len, records), default=0))
    rows = (Row(at + 1, [text(_cell(cell)) for cell in row]) for at, row in enumerate(records))
    frame = find_frame(rows, None, options, notes)
    first = frame.body[0].number
    cells = zip(*records[first - 1 :], strict=True)
    columns = [pd.Series([None if cell == "" else cell for cell in each]) for each in cells]
    return _table(frame.names, columns, first)


def load_dataset(content: bytes) -> Table:
    """Return the table in a Parquet or Stata file, which names its own columns."""
    kind = "Parquet" if content.startswith(b"PAR1") else "Stata"
    if kind == "Parquet":
        with _library(kind):
            from pyarrow import parquet

            shape = parquet.read_metadata(io.BytesIO(content))
        check_cells(shape.num_rows, shape.num_columns)
    with _library(kind):
        frame = getattr(pd, f"read_{kind.lower()}")(io.BytesIO(content))
    check_cells(*frame.shape)
    if frame.empty:
        raise ValueError("the file has no rows of data")
    if _ROW_LABELS in frame:
        frame = frame.set_index(_ROW_LABELS).rename_axis(None)
    numbered = frame.index.names == [None] and frame.index.dtype.kind in "iu"
    drop = numbered and not spelling_of(list(map(str, frame.index[:100])), "")
    frame = frame.reset_index(allow_duplicates=True, drop=drop)
    names = ["/".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame]
    with _library(kind):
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


def _check_archive(content: bytes) -> None:
    """Check the size of a workbook, as calamine fills a rectangle out to the farthest cell."""
    with _library("Excel or zip"):
        archive = zipfile.ZipFile(io.BytesIO(content))
    if _CONTENTS.isdisjoint(members := archive.namelist()):
        raise ValueError(
            f"a zip archive of {listing(members, 3)}, not a workbook; "
            "unpack it, or save it as .xlsx or CSV"
        )
    check_bytes(sum(member.file_size for member in archive.infolist()))
    for name in filter(re.compile(r"xl/worksheets/[^/]*\.xml").fullmatch, members):
        with _library("Excel"), archive.open(name) as sheet:
            start = sheet.read(2000)
            rows, columns = _extent(_EXTENT.findall(start))
            if not 0 < rows * columns < 10**7:  # styles alone may reach that far
                rows, columns = _extent(_FILLED_CELL.findall(start + sheet.read()))
        check_cells(rows, columns)


def _extent(places: list[tuple[bytes, bytes]]) -> tuple[int, int]:
    letters = max((column.rjust(3, b"@") for column, _ in places), default=b"")
    columns = sum((letter - ord("@")) * 26**at for at, letter in enumerate(letters[::-1]))
    return max((int(row) for _, row in places), default=0), columns


def _holds_data(rows: list[list[Any]]) -> bool:
    return sum(any(type(cell) in (int, float) for cell in row) for row in rows[:1000]) > 2


def _table(names: list[str], columns: list[pd.Series], first: int) -> Table:
    made = [Column(names[at], at, _cells(column)) for at, column in enumerate(columns)]
    return Table(made, first + np.arange(len(columns[0])), len(made))


def _cells(column: pd.Series) -> NDArray[Any]:
    if column.dtype.kind in "fiu":
        return column.to_numpy(dtype=float, na_value=np.nan)
    codes, distinct = pd.factorize(column)
    # Missing values have the code -1, and so take the last entry.
    return np.array([*map(_cell, distinct), ""], dtype=object)[codes]


def _cell(value: object) -> Cell:
    """Keep a number as it is, and spell anything else as a text file would."""
    if isinstance(value, int | float | Decimal | np.number) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, pd.Period) and value.freqstr.startswith("W"):
        value = value.start_time
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)
