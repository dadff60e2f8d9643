"""The columns of a table, sorted into numbers and text."""

from collections.abc import Sequence
from typing import NoReturn

import numpy as np
import pandas as pd

from jaxroot.data.dates.spellings import calendar_part, is_counter_name
from jaxroot.data.wording import Notes, listing, option, quote
from jaxroot.reading.numbers import NumberParser, Numbers, infer_decimal, is_number
from jaxroot.reading.options import Options
from jaxroot.reading.table import Floats, Table, text

# Cells lie in memory row by row, so neighbouring columns are quicker to parse together.
_BAND = 64


class Columns:
    """Some columns of a table, each parsed as numbers once."""

    def __init__(self, table: Table, columns: Sequence[int], options: Options) -> None:
        self._table = table
        cells = (table.cells[:, column] for column in columns)
        decimal = options.decimal or infer_decimal(cells, table.delimiter)
        self._parser = NumberParser(decimal, options.na_values)
        self.parsed: dict[int, Numbers] = {}
        for start in range(0, len(columns), _BAND):
            band = columns[start : start + _BAND]
            self.parsed.update(zip(band, self._parser.parse(table.cells[:, band]), strict=True))
        self.text = [column for column in columns if self._is_text(column)]
        """Columns of words. A few words among numbers do not make one."""
        words = set(self.text)
        self.numeric = [column for column in columns if column not in words]
        """The other columns, empty ones included."""

    def values(self, columns: Sequence[int], notes: Notes) -> Floats:
        """Return rows by columns of numbers, or refuse the first cell that is not one."""
        if not columns and self.text:
            last = self.text[-1]
            cell = text(self._table.cells[self.parsed[last].unread.argmax(), last])
            raise ValueError(
                f"found no column of numbers among {listing(self._table.labels(self.text))}, only "
                f"text such as {quote(cell)}; correct it or check {option('delimiter')}"
            )
        if not columns:
            raise ValueError(f"found no column of values; check {option('delimiter')}")
        for column in columns:
            if self.parsed[column].unread.any():
                self._refuse(column, self.parsed[column])
        self._parser.report((self.parsed[column] for column in columns), notes)
        return np.stack([self.parsed[column].values for column in columns]).T

    def possible_values(self, dated: bool, notes: Notes) -> list[int]:
        """Return the numeric columns but for padding, row numbers and parts of the date."""
        names = self._table.names
        columns = [column for column in self.numeric if names[column] or self._is_filled(column)]
        counters = [
            column
            for column in columns
            if (len(columns) > 1 and any(names) and self._numbers_rows(column))
            or (dated and calendar_part(names[column]) and self.is_whole(column))
        ]
        if counters:
            labels = listing(self._table.labels(counters))
            notes.append(f"skipped columns that count rows or periods: {labels}")
        return [column for column in columns if column not in counters]

    def is_whole(self, column: int) -> bool:
        """Tell whether a column has a whole number in every row."""
        values = self.parsed[column].values
        return bool((values == values.round()).all())

    def _is_filled(self, column: int) -> bool:
        return any(map(text, self._table.cells[:, column]))

    def _numbers_rows(self, column: int) -> bool:
        values = self.parsed[column].values
        return is_counter_name(self._table.names[column]) and any(
            np.array_equal(values, np.arange(len(values)) + first) for first in (0, 1)
        )

    def _is_text(self, column: int) -> bool:
        numbers = self.parsed[column]
        if not numbers.unread.any():
            return False
        words = pd.unique(self._table.cells[numbers.unread, column])
        if all(map(is_number, words)):  # but with the other decimal mark
            return False
        return len(words) > int((~np.isnan(numbers.values)).sum())

    def _refuse(self, column: int, numbers: Numbers) -> NoReturn:
        row, others = int(numbers.unread.argmax()), int(numbers.unread.sum()) - 1
        cell = text(self._table.cells[row, column])
        if is_number(cell):
            problem = (
                f"has another decimal mark than expected; correct it or set {option('decimal')}"
            )
        else:
            problem = (
                f"is not a number; correct it, or mark it as missing with {option('na_values')}"
            )
        more = f" (and {others:,} more)" if others else ""
        raise ValueError(f"{self._table.where(row, column)}: {quote(cell)}{more} {problem}")
