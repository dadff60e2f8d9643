"""Which of the rows above the data names the columns."""

from itertools import accumulate
from typing import Literal

import numpy as np

from jaxroot.data.dates.spellings import is_date, is_time_name
from jaxroot.reading.numbers import is_number
from jaxroot.reading.table import Cells, Grid, name_text, text

_SAMPLE = 50


def choose_header(
    grid: Grid, start: int, time_column: int | None, time_name: str | Literal[False] | None
) -> int | None:
    """Return the row above `start` that best names the columns, if any does.

    Its rivals are titles, details of the export, group names, units and codes.
    """
    if start == 0:
        return None
    columns = [column for column in range(grid.cells.shape[1]) if column != time_column]
    sample = grid.cells[start : start + _SAMPLE]
    used = [column for column in columns if any(map(text, sample[:, column]))] or columns

    def merit(row: int) -> tuple[int, ...]:
        record = [text(cell) for cell in grid.cells[row]]
        names = [record[column] for column in used if record[column]]
        words = [name for name in names if not is_number(name) and not is_date(name)]
        corner = "" if time_column is None else record[time_column]
        return (
            bool(time_name) and str(time_name).casefold() in map(str.casefold, record),
            2 * len(names) > len(used),
            is_time_name(corner) and bool(words),
            not record[0].startswith(("#", "```")) and not record[0].endswith(":"),
            len(set(words)),
            len(names),
            grid.rows[start] - grid.rows[row] == start - row,  # no empty row comes between
            -row,
        )

    header = max(range(start), key=merit)
    named = sum(bool(text(grid.cells[header, column])) for column in used)
    is_title = grid.delimiter is not None and grid.widths[header] == 1 < grid.widths[start]
    return header if named and not is_title else None


def column_names(cells: Cells, header: int | None, start: int) -> tuple[list[str], list[int]]:
    """Return the names, and the rows they came from.

    Names that repeat are joined with a neighbouring row, if that tells them apart.
    """
    if header is None:
        return [""] * cells.shape[1], []
    names = _names(cells[header])
    if _repeats(names):
        for upper in (header - 1, header):
            if 0 <= upper < start - 1:
                groups = accumulate(_names(cells[upper]), _unmerge)
                pairs = zip(groups, _names(cells[upper + 1]), strict=True)
                joined = ["/".join(filter(None, pair)) for pair in pairs]
                if not _repeats(joined):
                    dated = np.array([is_time_name(name) for name in names])
                    return np.where(dated, names, joined).tolist(), [upper, upper + 1]
    return names, [header]


def _names(record: Cells) -> list[str]:
    return [name_text(cell) for cell in record]


def _unmerge(left: str, name: str) -> str:
    """Spread the text of a merged cell, which stands in the first of its columns."""
    return name or left


def _repeats(names: list[str]) -> bool:
    given = [name for name in names if name]
    return len(set(given)) < len(given)
