"""A table as an Excel workbook, from which it can be pasted into a document."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable
from typing import Any

from jaxroot.report.cells import Cells, plain
from jaxroot.report.files import FilePath, replacing

_DECIMAL = re.compile(r"-?\d+(?:\.(\d+))?")
_NOTE_ROW_HEIGHT = 15


def write(
    path: FilePath,
    cells: Cells,
    title: str,
    note: str,
    records: Iterable[Iterable[Any]],
) -> None:
    """A sheet with the table as people read it, and one with the unrounded records."""
    try:
        from openpyxl import Workbook
    except ImportError:
        raise ImportError("Writing a workbook needs openpyxl: pip install openpyxl") from None
    book = Workbook()
    book.worksheets[0].title = "Table"
    _fill_table(book.worksheets[0], cells, title, note)
    sheet = book.create_sheet("Records")
    for row, record in enumerate(records, 1):
        for column, value in enumerate(record, 1):
            _put(sheet, row, column, value)
    book.save(content := io.BytesIO())
    with replacing(path) as file:
        file.write(content.getvalue())


def _put(sheet: Any, row: int, column: int, value: Any) -> Any:
    """Text stays text, even where it looks like a formula, a date or a number."""
    cell = sheet.cell(row, column, plain(value) or None if isinstance(value, str) else value)
    if isinstance(cell.value, str):
        cell.data_type, cell.number_format, cell.quotePrefix = "s", "@", True
    return cell


def _fill_table(sheet: Any, cells: Cells, title: str, note: str) -> None:
    from openpyxl.styles import Alignment, Border, Font, Side
    from openpyxl.utils import get_column_letter

    rule, depth, count = Border(bottom=Side(style="thin")), len(cells.heads), len(cells.numeric)
    _put(sheet, 1, 1, title).font = Font(bold=True)
    for level in range(depth):
        for text, start, stop in cells.spans(level):
            cell = _put(sheet, level + 2, start + 1, text)
            cell.alignment = Alignment(horizontal="center" if cells.numeric[start] else "left")
            if text:
                cell.border = rule
            if stop - start > 1:
                sheet.merge_cells(None, level + 2, start + 1, level + 2, stop)
    for row, texts in enumerate(cells.rows, depth + 2):
        for column, (text, right) in enumerate(zip(texts, cells.numeric, strict=True), 1):
            number = _DECIMAL.fullmatch(text) if right else None
            shown = " ".join(text.split()) if right else text
            cell = _put(sheet, row, column, float(text) if number else shown)
            cell.alignment = Alignment(horizontal="right" if right else "left")
            if number:
                cell.number_format = f"0.{'0' * len(number[1] or '')}".rstrip(".")
    last = depth + 1 + len(cells.rows)
    for row in (1, depth + 1, last):
        for column in range(1, count + 1):
            sheet.cell(row, column).border = rule
    widths = [width + 2 for width in cells.widths(len, gap=2)]
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    _put(sheet, last + 1, 1, note).alignment = Alignment(wrap_text=True, vertical="top")
    sheet.merge_cells(None, last + 1, 1, last + 1, count)
    sheet.row_dimensions[last + 1].height = _NOTE_ROW_HEIGHT * (len(note) // sum(widths) + 2)
    sheet.sheet_view.showGridLines = False
