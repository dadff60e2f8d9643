"""The rows of a file from the start of its data, split into columns but not yet understood."""

import math
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.data.wording import listing, option, quote
from jaxroot.reading.options import Options, several

Cell: TypeAlias = str | float
"""Text as it stands in the file, or a number that a library has converted."""

Integers: TypeAlias = NDArray[np.intp]
Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Rows: TypeAlias = Integers | slice

ALL = slice(None)
EDGE = 12
"""Dates and labels without a telling name are looked for this near the left edge."""

_SAMPLE = 100  # distinct cells, which a long table may take many rows to reach
_SAMPLE_ROWS = 100_000
# A curly apostrophe becomes straight; soft hyphens and marks without width go.
_LOOK_ALIKES = str.maketrans("\u2019", "'", "\u00ad\u200b\u200e\u200f\u2060\ufeff")


def text(cell: object) -> str:
    """Spell a cell without padding; a stored whole number loses its '.0'."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(cell).removesuffix(".0")
    return str(cell).strip()


def name_text(cell: Cell) -> str:
    """Spell a name on one line, so that names which look alike are alike."""
    return unicodedata.normalize("NFC", " ".join(text(cell).translate(_LOOK_ALIKES).split()))


class Labels(NamedTuple):
    """The distinct texts of a column in order of appearance, and the one that each row has."""

    name: str
    codes: Integers
    texts: list[str]

    def respelled(self, spell: Callable[[Any], str]) -> Self:
        """Spell each text anew, and merge those that become alike."""
        spelled = list(map(spell, self.texts))
        if len(set(spelled)) == len(spelled):
            return self._replace(texts=spelled)
        merged, texts = pd.factorize(np.array(spelled, dtype=object))
        return self._replace(codes=merged[self.codes], texts=texts.tolist())


@dataclass(frozen=True, eq=False)
class Column:
    """Floats if a library could convert every cell, and else `Cell`s."""

    name: str
    position: int
    """Its place in the file from 0; or, if it was a row, the number of that row."""
    cells: NDArray[Any]

    @property
    def label(self) -> str:
        """The name, or one made from the position."""
        return self.name or f"column{self.position + 1}"

    @cached_property
    def sample(self) -> list[str]:
        """The first distinct texts, without the empty one."""
        for rows in (2 * _SAMPLE, _SAMPLE_ROWS):
            if len(distinct := pd.unique(self.cells[:rows])) >= _SAMPLE:
                break
        return list(filter(None, map(text, distinct[:_SAMPLE].tolist())))

    @cached_property
    def coded(self) -> tuple[Integers, NDArray[Any]]:
        """The position of each row's cell among the distinct ones, and those."""
        codes, distinct = pd.factorize(self.cells)  # twice as fast as when it has to keep NaN
        if codes.min() < 0:
            return pd.factorize(self.cells, use_na_sentinel=False)
        return codes, distinct

    @cached_property
    def labels(self) -> Labels:
        return Labels(self.label, self.coded[0], self.coded[1].tolist()).respelled(text)

    def passes(self, test: Callable[[str], object], rows: Rows = ALL) -> Mask:
        """Test the text in some rows."""
        if self.cells.dtype == float:
            return np.where(np.isnan(self.cells[rows]), bool(test("")), bool(test("0")))
        codes, distinct = pd.factorize(self.cells[rows], use_na_sentinel=False)
        return np.array([bool(test(text(cell))) for cell in distinct.tolist()], dtype=bool)[codes]


@dataclass(frozen=True)
class Table:
    """Columns of one length, and what loading them has shown about the file."""

    columns: list[Column]
    rows: Integers
    """The number of each row in the file, from 1."""
    width: int
    """How many cells a row should have."""
    delimiter: str | None = None
    decimal: str | None = None
    """The decimal mark of the cells that were converted."""
    doubt: str = ""
    """A number such as '1.234', if no other settles the decimal mark."""
    guessed: str = ""
    """The characters whose decoding was a guess."""
    across: bool = False
    """Whether the columns were the rows of the file."""

    def find(self, options: Options, keyword: str) -> list[Column]:
        """Return the columns that the caller named with `keyword`."""
        found = []
        for name in map(name_text, several(getattr(options, keyword))):
            alike = [each for each in self.columns if each.label.casefold() == name.casefold()]
            if not alike:
                known = f"the columns are {named(self.columns, 10)}"
                raise ValueError(f"{option(keyword)} names {quote(name)}, but {known}")
            found.append(max(alike, key=lambda column: column.label == name))
        return found

    def where(self, row: int, column: Column) -> str:
        """Point at a cell, for a message."""
        if not self.across:
            return f"row {self.rows[row]}, column {quote(column.label)}"
        place = f"row {column.position}" if column.position else "the header"
        return f"{place}, column {quote(text(self.columns[0].cells[row]))}"

    def record(self, row: int | np.integer) -> list[str]:
        """Return the texts in a row."""
        return [text(column.cells[row]) for column in self.columns]

    def take(self, rows: Mask) -> Self:
        """Keep some of the rows."""
        if rows.all():
            return self
        columns = [replace(column, cells=column.cells[rows]) for column in self.columns]
        return replace(self, columns=columns, rows=self.rows[rows])


def named(columns: Iterable[Column], most: int = 5) -> str:
    """List columns in a message."""
    return listing([column.label for column in columns], most)
