"""The cells of a column, from a file or a frame, before they are understood."""

import datetime
import math
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.data.messages import quoted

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


def as_cell(value: object) -> Cell:
    """Keep a number as it is, and spell anything else as a text file would."""
    if isinstance(value, int | float | Decimal | np.number) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, pd.Period) and value.freqstr.startswith("W"):
        value = value.start_time
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)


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

    @classmethod
    def of(cls, name: str, position: int, values: pd.Series | pd.Index) -> Self:
        """From values that have types."""
        if values.dtype.kind in "fiu":
            return cls(name, position, values.to_numpy(dtype=float, na_value=np.nan))
        nested = values.dtype == object and not all(map(pd.api.types.is_hashable, values))
        codes, distinct = pd.factorize(values.map(str) if nested else values)
        # Missing values have the code -1, and so take the last entry.
        return cls(name, position, np.array([*map(as_cell, distinct), ""], dtype=object)[codes])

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
        found = pd.factorize(self.cells)  # twice as fast as when it has to keep NaN
        return pd.factorize(self.cells, use_na_sentinel=False) if found[0].min() < 0 else found

    @cached_property
    def labels(self) -> Labels:
        return Labels(self.label, self.coded[0], self.coded[1].tolist()).respelled(text)

    @cached_property
    def numbers(self) -> Floats:
        """The cells that are plain numbers, and NaN for the others."""
        if self.cells.dtype == float:
            return self.cells
        return pd.to_numeric(pd.Series(self.coded[1]), "coerce").to_numpy(float)[self.coded[0]]

    def mostly(self, test: Callable[[str], object]) -> bool:
        """Test the sample."""
        return 2 * sum(bool(test(each)) for each in self.sample) > len(self.sample)

    def passes(self, test: Callable[[str], object], rows: Rows = ALL) -> Mask:
        """Test the text in some rows."""
        if self.cells.dtype == float:
            return np.where(np.isnan(self.cells[rows]), bool(test("")), bool(test("0")))
        codes, distinct = pd.factorize(self.cells[rows], use_na_sentinel=False)
        return np.array([bool(test(text(cell))) for cell in distinct.tolist()], dtype=bool)[codes]


def named(columns: Iterable[Column], most: int = 5) -> str:
    """List columns in a message."""
    return quoted([column.label for column in columns], most)
