"""The rows of a file from the start of its data, split into columns but not yet understood."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from jaxroot.data.messages import option, quote
from jaxroot.data.tables.cells import Column, Integers, Mask, name_text, named, text
from jaxroot.reading.options import Options, several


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
    preface: str = ""
    """The text above the data."""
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
