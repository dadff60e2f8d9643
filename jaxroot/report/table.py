"""A table with a title and notes, in the formats that people read."""

from __future__ import annotations

import html
import re
import shutil
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from jaxroot.data.lazy_pandas import pd
from jaxroot.report import latex
from jaxroot.report.cells import Cells, Row, Span, plain

_GAP = 2
_WIDEST_TEXT = 120


@dataclass(frozen=True)
class Table:
    """Every column of ``frame`` is shown, and its index is not.

    If the columns have several levels, the upper ones become heads that span their columns.
    """

    title: str
    frame: pd.DataFrame
    notes: Sequence[str]
    digits: int | None = None
    """The decimals of its numbers, unless an export names others."""

    def cells(self, digits: int | None = None, most_rows: int | None = None) -> Cells:
        """The text of each cell, with numbers to ``digits`` decimals."""
        if digits is not None and (isinstance(digits, bool) or digits not in range(16)):
            raise ValueError(f"digits must be a whole number from 0 to 15, not {digits!r}.")
        return Cells.of(self.frame, self.digits if digits is None else int(digits), most_rows)

    def text(self, most_rows: int | None = None, digits: int | None = None) -> str:
        """For a terminal."""
        cells = self.cells(digits, most_rows)
        parts = cells.parts(lambda part: max(map(len, _text_lines(part))) <= _WIDEST_TEXT)
        lines = [line for part in parts for line in (*_text_lines(part), "")]
        width = min(max(80, *map(len, lines)), shutil.get_terminal_size((100, 24)).columns)
        notes = [line for note in self.notes for line in textwrap.wrap(plain(note), width)]
        return "\n".join([plain(self.title), "", *lines, *notes])

    def html(self, most_rows: int | None = None, digits: int | None = None) -> str:
        """For a notebook or a page."""
        cells = self.cells(digits, most_rows)

        def line(spans: Iterable[Span], tag: str, spanning: bool = False) -> str:
            texts = []
            for text, start, stop in spans:
                side = "right" if cells.numeric[start] else "left"
                style = "center;border-bottom:1px solid" if spanning and text else side
                joined = f' colspan="{stop - start}"' if stop - start > 1 else ""
                texts.append(
                    f'<{tag}{joined} style="text-align:{style};white-space:pre">'
                    f"{html.escape(text)}</{tag}>"
                )
            return f"<tr>{''.join(texts)}</tr>"

        depth = len(cells.heads)
        head = "\n".join(line(cells.spans(i), "th", i < depth - 1) for i in range(depth))
        body = "\n".join(
            line((Span(text, i, i + 1) for i, text in enumerate(row)), "td") for row in cells.rows
        )
        notes = "<br>\n".join(map(html.escape, self.notes))
        return (
            f'<div class="jaxroot">\n<p><strong>{html.escape(self.title)}</strong></p>\n<table>\n'
            f"<thead>{head}</thead>\n<tbody>\n{body}\n</tbody>\n</table>\n"
            f"<p><small>{notes}</small></p>\n</div>"
        )

    def markdown(self, digits: int | None = None) -> str:
        """A pipe table. It cannot span columns, so each column gets all the heads over it."""
        cells = self.cells(digits)
        header = [", ".join(filter(None, path)) for path in zip(*cells.heads, strict=True)]
        rule = ["---:" if right else "---" for right in cells.numeric]
        first, *rest = [[_markdown(cell.strip()) for cell in row] for row in (header, *cells.rows)]
        rows = [first, rule, *rest]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [f"| {' | '.join(_aligned(row, widths, cells.numeric))} |" for row in rows]
        return "\n".join([f"**{_markdown(self.title)}**", "", *lines, "", _markdown(self.note)])

    def latex(
        self, caption: str | None = None, label: str | None = None, digits: int | None = None
    ) -> str:
        """A table environment that needs the booktabs package."""
        return latex.table(self.cells(digits), self.title, self.note, caption, label)

    @property
    def note(self) -> str:
        """The notes as one paragraph."""
        return " ".join(self.notes)


def _text_lines(cells: Cells) -> Iterator[str]:
    widths, gap = cells.widths(len, _GAP), " " * _GAP
    for level in range(len(cells.heads) - 1):
        heads = []
        for text, start, stop in cells.spans(level):
            room = sum(widths[start:stop]) + _GAP * (stop - start - 1)
            is_ruled = text and len(text) + 2 <= room
            heads.append(f" {text} ".center(room, "-") if is_ruled else text.rjust(room))
        yield gap.join(heads).rstrip()
    header, *lines = (
        gap.join(_aligned(row, widths, cells.numeric)).rstrip()
        for row in (cells.heads[-1], *cells.rows)
    )
    yield from (header, "-" * max(map(len, [header, *lines])), *lines)


def _aligned(row: Row, widths: list[int], numeric: list[bool]) -> Row:
    return [
        cell.rjust(width) if right else cell.ljust(width)
        for cell, width, right in zip(row, widths, numeric, strict=True)
    ]


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_|\[\]$~])", r"\\\1", html.escape(plain(text), quote=False))
