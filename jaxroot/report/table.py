"""A table with a title and notes, in the formats that people read."""

from __future__ import annotations

import html
import re
import shutil
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from jaxroot.data.deferred import pd
from jaxroot.data.labels import date_text

_PVALUE_COLUMNS = ("pvalue", "p-value")
_NUMBER = re.compile(r"(-?[\d.,]+(?:e[-+]\d+)?)(\**)( \(.*\))?")
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {"[": "{[}", "]": "{]}", "*": "{*}"}  # at the start of a row they would extend the last \\
)

Row = list[str]


def number_text(value: float, is_pvalue: bool = False) -> str:
    """Three decimals, and an exponent where those would hide the size."""
    tiny = 0 < abs(value) < (0.001 if is_pvalue else 0.01)
    return f"{value:.1e}" if tiny and is_pvalue else f"{value:.3g}" if tiny else f"{value:.3f}"


def _plain(label: Any) -> str:
    """One line without control characters."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", date_text(label))


def _column_text(column: pd.Series) -> list[str]:
    if column.dtype.kind != "f":
        return ["" if value is None or value is pd.NaT else _plain(value) for value in column]
    is_pvalue = str(column.name).endswith(_PVALUE_COLUMNS)
    whole = not is_pvalue and bool((column.dropna() % 1 == 0).all())
    return [
        "" if pd.isna(value) else f"{value:.0f}" if whole else number_text(value, is_pvalue)
        for value in column
    ]


@dataclass(frozen=True)
class Table:
    """Every column of ``frame`` is shown, and its index is not."""

    title: str
    frame: pd.DataFrame
    notes: Sequence[str]

    def _cells(self, most_rows: int | None = None) -> tuple[Row, list[Row], list[bool]]:
        """The header, the rows (the middle cut if too many) and which columns hold numbers."""
        frame, count = self.frame, len(self.frame)
        half = most_rows // 3 if most_rows is not None and count > most_rows else None
        if half is not None:
            frame = pd.concat([frame.iloc[:half], frame.iloc[count - half :]])
        columns = [_column_text(column) for _, column in frame.items()]
        numeric = [
            i > 0 and all(_NUMBER.fullmatch(cell.strip()) for cell in column if cell)
            for i, column in enumerate(columns)
        ]
        rows = [list(row) for row in zip(*columns, strict=True)]
        if half is not None:
            rows.insert(half, [f"({count - 2 * half:,} more)"] + ["..."] * (len(columns) - 1))
        return [_plain(name) for name in frame.columns], rows, numeric

    def text(self, most_rows: int | None = None) -> str:
        """For a terminal."""
        header, rows, numeric = self._cells(most_rows)
        lines = ["  ".join(row).rstrip() for row in _aligned([header, *rows], numeric)]
        ruled = max(map(len, lines))
        width = min(max(ruled, 80), shutil.get_terminal_size((100, 24)).columns)
        notes = [line for note in self.notes for line in textwrap.wrap(_plain(note), width)]
        return "\n".join([_plain(self.title), "", lines[0], "-" * ruled, *lines[1:], "", *notes])

    def html(self, most_rows: int | None = None) -> str:
        """For a notebook or a page."""
        header, rows, numeric = self._cells(most_rows)

        def line(row: Row, tag: str) -> str:
            cells = (
                f'<{tag} style="text-align:{"right" if right else "left"};white-space:pre">'
                f"{html.escape(cell)}</{tag}>"
                for cell, right in zip(row, numeric, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        body = "\n".join(line(row, "td") for row in rows)
        notes = "<br>\n".join(map(html.escape, self.notes))
        return (
            f'<div class="jaxroot">\n<p><strong>{html.escape(self.title)}</strong></p>\n<table>\n'
            f"<thead>{line(header, 'th')}</thead>\n<tbody>\n{body}\n</tbody>\n</table>\n"
            f"<p><small>{notes}</small></p>\n</div>"
        )

    def markdown(self) -> str:
        """A pipe table."""
        header, rows, numeric = self._cells()
        rule = ["---:" if right else "---" for right in numeric]
        escaped = [[_markdown(cell.strip()) for cell in row] for row in (header, *rows)]
        lines = [
            f"| {' | '.join(row)} |" for row in _aligned([escaped[0], rule, *escaped[1:]], numeric)
        ]
        return "\n".join([f"**{_markdown(self.title)}**", "", *lines, "", _markdown(self.note)])

    def latex(self) -> str:
        """A table environment that needs the booktabs package."""
        header, rows, numeric = self._cells()

        def line(row: Row, is_number: Iterable[bool]) -> str:
            cells = zip(row, is_number, strict=True)
            return " & ".join(_latex_number(c) if n else _latex(c) for c, n in cells) + r" \\"

        # Stars hang outside their cell, so their column needs room on its right.
        starred = ["*" in "".join(row[i] for row in rows) for i in range(len(header))]
        layout = (
            "l" if not right else r"r@{\hspace{2em}}" if stars else "r"
            for right, stars in zip(numeric, starred, strict=True)
        )
        return "\n".join(
            [
                r"\begin{table}",
                r"\centering\small",
                rf"\caption{{{_latex(self.title)}}}",
                rf"\begin{{tabular}}{{{''.join(layout)}}}",
                r"\toprule",
                line(header, [False] * len(header)),
                r"\midrule",
                *(line(row, numeric) for row in rows),
                r"\bottomrule",
                r"\end{tabular}",
                r"\par\smallskip",
                rf"\parbox{{\linewidth}}{{\footnotesize {_latex(self.note)}}}",
                r"\end{table}",
            ]
        )

    @property
    def note(self) -> str:
        """The notes as one paragraph."""
        return " ".join(self.notes)


def _aligned(rows: list[Row], numeric: list[bool]) -> list[Row]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        [
            c.rjust(w) if right else c.ljust(w)
            for c, w, right in zip(row, widths, numeric, strict=True)
        ]
        for row in rows
    ]


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_|\[\]$~])", r"\\\1", html.escape(_plain(text), quote=False))


def _latex(text: str) -> str:
    return _plain(text).translate(_LATEX)


def _latex_number(cell: str) -> str:
    """With a true minus sign, a power of ten, and stars that do not shift the digits."""
    match = _NUMBER.fullmatch(cell.strip())
    if match is None:
        return _latex(cell)
    number = re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", match[1]).replace(",", "{,}")
    stars = rf"\rlap{{$^{{{match[2]}}}$}}" if match[2] else ""
    return f"${number}${stars}{_latex(match[3] or '')}"
