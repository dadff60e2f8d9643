"""Cells before they are understood: a grid with titles and notes, and a table with names."""

import math
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.data.wording import listing, option, quote
from jaxroot.reading.limits import check_cells

Cell: TypeAlias = str | float
"""Text as it stands in the file, or a number from a format that stores numbers."""

Cells: TypeAlias = NDArray[np.object_]
Integers: TypeAlias = NDArray[np.intp]
Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]

_BATCH = 256  # rows between checks of the size
# A curly apostrophe becomes straight; soft hyphens and marks without width go.
_LOOK_ALIKES = str.maketrans("\u2019", "'", "\u00ad\u200b\u200e\u200f\u2060\ufeff")


def text(cell: Cell) -> str:
    """Spell a cell without padding; a stored whole number loses its '.0'."""
    if isinstance(cell, str):
        return cell.strip()
    return "" if math.isnan(cell) else repr(cell).removesuffix(".0")


def name_text(cell: Cell) -> str:
    """Spell a name on one line, so that names which look alike are alike."""
    return unicodedata.normalize("NFC", " ".join(text(cell).translate(_LOOK_ALIKES).split()))


def factorize(cells: Cells, spell: Callable[[Cell], str] = text) -> tuple[Integers, list[str]]:
    """Return a code for each cell, and the distinct texts in order of appearance."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    merged, texts = pd.factorize(np.array([spell(cell) for cell in distinct], dtype=object))
    return merged[codes], texts.tolist()


@dataclass(frozen=True)
class Grid:
    """Every row of a text file or a sheet that is not empty."""

    cells: Cells
    """Rows by columns, short rows padded with empty text."""
    rows: Integers
    """The number of each row in the file, from 1."""
    widths: Integers
    """How many cells each row had before padding."""
    delimiter: str | None = None
    """None for a sheet."""
    guessed: str = ""
    """The characters whose decoding was a guess."""

    @classmethod
    def from_rows(cls, records: Iterable[Sequence[Cell]], delimiter: str | None = None) -> Self:
        """Gather rows of any length."""
        flat: list[Cell] = []
        lengths: list[int] = []  # 0 for an empty row
        filled, widest, stream = 0, 0, iter(records)
        while batch := [row if any(map(text, row)) else () for row in islice(stream, _BATCH)]:
            filled += sum(map(bool, batch))
            widest = max(widest, *map(len, batch))
            check_cells(filled, widest)
            lengths.extend(map(len, batch))
            flat.extend(chain.from_iterable(batch))
        if not filled:
            raise ValueError("the file is empty")
        rows = np.flatnonzero(lengths)
        widths = np.array(lengths)[rows]
        cells = np.full((filled, widest), "", dtype=object)
        cells[np.arange(widest) < widths[:, None]] = np.fromiter(flat, object, len(flat))
        return cls(cells, rows + 1, widths, delimiter)


@dataclass(frozen=True)
class Table:
    """Rows of data under one name for each column; a name may be empty."""

    names: list[str]
    cells: Cells
    rows: Integers
    """The number of each row in the file, for messages."""
    delimiter: str | None = None
    guessed: str = ""
    """The characters whose decoding was a guess."""

    def label(self, column: int) -> str:
        """Return the name of a column, or one made from its position."""
        return self.names[column] or f"column{column + 1}"

    def labels(self, columns: Iterable[int]) -> list[str]:
        """Return the labels of several columns."""
        return [self.label(column) for column in columns]

    def find(self, name: str, keyword: str) -> int:
        """Return the position of the column that the caller named with `keyword`."""
        labels, name = self.labels(range(len(self.names))), name_text(name)
        for candidates, wanted in (labels, name), ([*map(str.casefold, labels)], name.casefold()):
            if wanted in candidates:
                return candidates.index(wanted)
        raise ValueError(
            f"{option(keyword)} names {quote(name)}, but the columns are {listing(labels, 10)}"
        )

    def where(self, row: int, column: int) -> str:
        """Point at a cell, for a message."""
        return f"row {self.rows[row]}, column {quote(self.label(column))}"

    def take(self, rows: Mask) -> Self:
        """Keep some of the rows."""
        return replace(self, cells=self.cells[rows], rows=self.rows[rows])
