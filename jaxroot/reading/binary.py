"""Excel, Parquet and Stata files to cells, told apart by their first bytes."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from itertools import islice

import numpy as np
import pandas as pd

from jaxroot.data.wording import Notes, listing, option, quote
from jaxroot.reading.limits import check_bytes, check_cells
from jaxroot.reading.table import Cell, Cells, Grid, Table

_ZIP = b"PK\x03\x04"
_LEGACY_EXCEL = b"\xd0\xcf\x11\xe0"
_PARQUET = b"PAR1"
# A tag since Stata 13; before that the release, the byte order and the file type.
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00")


def is_workbook(content: bytes) -> bool:
    """Tell whether the content is in one of the containers that Excel uses."""
    return content.startswith((_ZIP, _LEGACY_EXCEL))


def is_dataset(content: bytes) -> bool:
    """Tell whether the content is a Parquet or Stata file, which names its own columns."""
    return content.startswith(_PARQUET) or bool(_STATA.match(content))


def load_sheet(content: bytes, sheet: str | None, notes: Notes) -> Grid:
    """Return the cells of the named sheet, or of the only one that holds data."""
    zipped = content.startswith(_ZIP)
    if zipped:
        _check_archive(content)
    with _library("Excel", extra="excel"):
        book = pd.ExcelFile(io.BytesIO(content), engine="openpyxl" if zipped else "xlrd")
    with book:
        names = [str(name) for name in book.sheet_names]
        if sheet is None:
            sheet = _choose_sheet(book, names, notes)
        elif sheet not in names:
            raise ValueError(
                f"{option('sheet')} names {quote(sheet)}, but the sheets are {listing(names, 10)}"
            )
        return Grid.from_rows(_sheet_rows(book, sheet))


def load_dataset(content: bytes) -> Table:
    """Return the table in a Parquet or Stata file."""
    frame = _parquet(content) if content.startswith(_PARQUET) else _stata(content)
    if frame.empty:
        raise ValueError("the file has no rows of data")
    if frame.index.names != [None] or not frame.index.equals(pd.RangeIndex(len(frame))):
        frame = frame.reset_index(allow_duplicates=True)
    names = ["/".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame]
    cells = np.stack([_column_cells(column) for _, column in frame.items()]).T
    return Table(names, cells, np.arange(1, len(frame) + 1))


@contextmanager
def _library(kind: str, extra: str | None = None) -> Iterator[None]:
    """Turn whatever a format's library raises into one line."""
    try:
        with warnings.catch_warnings():
            # These concern styles and validation rules, not values.
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except ImportError as error:
        raise ImportError(f"{kind} files need an extra: pip install 'jaxroot[{extra}]'") from error
    except MemoryError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split()) or type(error).__name__
        raise ValueError(f"not a readable {kind} file: {cause}") from error


def _check_archive(content: bytes) -> None:
    with _library("Excel or zip"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {member.filename: member.file_size for member in archive.infolist()}
    if "xl/workbook.xml" not in members:
        raise ValueError(
            f"a zip archive of {listing(members, 3)}, not an .xlsx workbook; "
            "unpack it, or save it as .xlsx or CSV"
        )
    check_bytes(sum(members.values()))


def _choose_sheet(book: pd.ExcelFile, names: list[str], notes: Notes) -> str:
    """Pass over sheets of prose; several sheets of numbers are the caller's choice."""
    if len(names) == 1:
        return names[0]

    def holds_data(name: str) -> bool:
        rows = _sheet_rows(book, name, most=200)
        return sum(any(isinstance(cell, float) for cell in row) for row in rows) > 2

    candidates = [name for name in names if holds_data(name)] or names
    if len(candidates) > 1:
        raise ValueError(
            f"the sheets {listing(candidates, 10)} could each hold the data; "
            f"choose one with {option('sheet')}"
        )
    notes.append(f"read the sheet {quote(candidates[0])}, the only one with rows of numbers")
    return candidates[0]


def _sheet_rows(book: pd.ExcelFile, name: str, most: int | None = None) -> list[list[Cell]]:
    with _library("Excel"):
        if hasattr(book.book, "worksheets"):  # openpyxl
            # pandas would fill the rectangle out to the farthest cell before its size is known.
            sheet = book.book[name]
            sheet.reset_dimensions()
            rows = sheet.iter_rows(values_only=True)
        else:
            frame = pd.read_excel(book, name, header=None, dtype=object, na_filter=False)
            rows = frame.where(frame.notna(), "#ERROR!").to_numpy()
        return [[_cell(value) for value in row] for row in islice(rows, most)]


def _parquet(content: bytes) -> pd.DataFrame:
    with _library("Parquet", extra="parquet"):
        from pyarrow import parquet

        shape = parquet.read_metadata(io.BytesIO(content))
    check_cells(shape.num_rows, shape.num_columns)
    with _library("Parquet"):
        return pd.read_parquet(io.BytesIO(content))


def _stata(content: bytes) -> pd.DataFrame:
    with _library("Stata"):
        frame = pd.read_stata(io.BytesIO(content))
    check_cells(*frame.shape)
    return frame


def _column_cells(column: pd.Series) -> Cells:
    if column.dtype.kind in "fiu":
        return column.to_numpy(dtype=float, na_value=np.nan).astype(object)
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
    return "" if value is None else str(value)
