"""From a frame to the text of a table's cells, whatever the format."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import date_text
from jaxroot.report.wording import stars

NUMBER = re.compile(r"(-?inf|-?[\d.,]+(?:e[-+]\d+)?)(\**) *(\(.*\))?")
"""A number, its stars, and what follows in parentheses."""
_PVALUE_COLUMNS = ("pvalue", "p-value")
_UNWRITABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]+")

Row = list[str]


@dataclass(frozen=True)
class Figure:
    """A statistic in a cell, with stars for its p-value and a count, such as its lags."""

    value: float
    pvalue: float | None = None
    count: float = math.nan


class Span(NamedTuple):
    """A head over the columns from ``start`` up to ``stop``."""

    text: str
    start: int
    stop: int


def number_text(value: float, is_pvalue: bool = False, digits: int | None = None) -> str:
    """By default three decimals, and an exponent where those would hide the size."""
    if is_pvalue and 0 < value < 10.0 ** -(3 if digits is None else digits):
        return f"{value:.1e}"
    if digits is not None:
        return f"{value:z.{digits}f}"
    return f"{value:.3g}" if 0 < abs(value) < 0.01 and not is_pvalue else f"{value:.3f}"


def as_given(column: pd.Series) -> list[str]:
    """Numbers that were chosen and not measured, with the decimals that they need."""
    texts = (np.format_float_positional(x, 6, fractional=False, trim="-") for x in column)
    places = max(len(text.partition(".")[2]) for text in texts)
    return [f"{x:.{places}f}" for x in column]


def plain(label: Any) -> str:
    """One line without control characters, or any that XML forbids."""
    return _UNWRITABLE.sub(" ", date_text(label))


def _figures_text(figures: Sequence[Figure], digits: int | None) -> list[str]:
    counts = ["" if math.isnan(figure.count) else f" ({figure.count:.0f})" for figure in figures]
    width = max(map(len, counts))

    def text(figure: Figure, count: str) -> str:
        marks = "" if figure.pvalue is None else f"{stars(figure.pvalue):3}"
        return f"{number_text(figure.value, digits=digits)}{marks}{count:>{width}}"

    return [
        "" if math.isnan(figure.value) else text(figure, count)
        for figure, count in zip(figures, counts, strict=True)
    ]


def _column_text(column: pd.Series, digits: int | None) -> list[str]:
    if len(column) and isinstance(column.iloc[0], Figure):
        return _figures_text(column.tolist(), digits)
    if column.dtype.kind != "f":
        return ["" if absent else plain(x) for x, absent in zip(column, column.isna(), strict=True)]
    is_pvalue = str(column.name).endswith(_PVALUE_COLUMNS)
    if not is_pvalue and (column.dropna() % 1 == 0).all():
        digits = 0
    return ["" if pd.isna(value) else number_text(value, is_pvalue, digits) for value in column]


@dataclass(frozen=True)
class Cells:
    """The last row of ``heads`` names the columns. In those above it, equal neighbours join."""

    heads: list[Row]
    rows: list[Row]
    numeric: list[bool]

    @classmethod
    def of(cls, frame: pd.DataFrame, digits: int | None, most_rows: int | None = None) -> Cells:
        """The cells of a frame, with the middle cut if it has too many rows."""
        count = len(frame)
        half = most_rows // 3 if most_rows is not None and count > most_rows else None
        if half is not None:
            frame = pd.concat([frame.iloc[:half], frame.iloc[count - half :]])
        columns = [_column_text(column, digits) for _, column in frame.items()]
        numeric = [
            i > 0 and all(NUMBER.fullmatch(cell.strip()) for cell in column if cell)
            for i, column in enumerate(columns)
        ]
        rows = [list(row) for row in zip(*columns, strict=True)]
        if half is not None:
            rows.insert(half, [f"({count - 2 * half:,} more)"] + ["..."] * (len(columns) - 1))
        levels = map(frame.columns.get_level_values, range(frame.columns.nlevels))
        return cls([[plain(name) for name in level] for level in levels], rows, numeric)

    def spans(self, level: int) -> Iterator[Span]:
        """The heads of one row, from left to right."""
        start, last = 0, level == len(self.heads) - 1
        paths = zip(*self.heads[: level + 1], strict=True)
        for path, run in itertools.groupby(paths):
            for size in [1 for _ in run] if last or not path[-1] else [len(list(run))]:
                yield Span(path[-1], start, start + size)
                start += size

    def widths(self, measure: Callable[[str], int], gap: int) -> list[int]:
        """The room that each column needs, for its cells and for the heads over it."""
        widths = [max(map(measure, column)) for column in zip(*self.rows, strict=True)]
        widths = widths or [0] * len(self.numeric)
        for level in reversed(range(len(self.heads))):
            for text, start, stop in self.spans(level):
                room = sum(widths[start:stop]) + gap * (stop - start - 1)
                widths[stop - 1] += max(0, len(text) - room)
        return widths

    def parts(self, fits: Callable[[Cells], bool]) -> list[Cells]:
        """A table too wide for the page, cut between its spanning heads into parts to stack.

        Each part repeats the first column. The columns under no spanning head end the last part.
        """
        if len(self.heads) == 1 or fits(self):
            return [self]
        free = [i for i, head in enumerate(self.heads[0]) if i > 0 and not head]
        groups: list[list[int]] = []
        for top in (span for span in self.spans(0) if span.text):
            groups.append([])
            for _, start, stop in self.spans(1):
                if top.start <= start < top.stop:
                    if groups[-1] and not fits(self._take([*groups[-1], *range(start, stop)])):
                        groups.append([])
                    groups[-1] += range(start, stop)
        groups[-1] += free
        return [self._take(group) for group in groups]

    def _take(self, columns: list[int]) -> Cells:
        def take(row: list[Any]) -> list[Any]:
            return [row[i] for i in (0, *columns)]

        return Cells(list(map(take, self.heads)), list(map(take, self.rows)), take(self.numeric))
