"""A table in LaTeX that needs no package but booktabs."""

import re
from collections.abc import Iterator

from jaxroot.report.cells import NUMBER, Cells, Row, plain

_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {character: f"${character}$" for character in "<>|"}
    | {"[": "{[}", "]": "{]}", "*": "{*}"}  # at the start of a row they would extend the last \\
)
_STAR_LEVEL = re.compile(r"(\*+) p <= (\d\.\d+)")
# How many digits fit across the text of the article class, at each size.
_SIZES = {r"\small": 74, r"\footnotesize": 80, r"\scriptsize": 86}


def table(cells: Cells, title: str, note: str, caption: str | None, label: str | None) -> str:
    """The table environment. ``caption`` is LaTeX, and takes the place of the title."""
    for name, text in {"caption": caption, "label": label}.items():
        if not isinstance(text, str | None):
            raise TypeError(f"{name} must be text, not {text!r}.")
    if label is not None and re.search(r"[\\{}%#~]", label):
        raise ValueError(f"LaTeX cannot use the label {label!r}; try one like 'tab:unit-roots'.")
    size, body = _spanned(cells) if len(cells.heads) > 1 else _simple(cells)
    lines = [
        r"\begin{table}",
        rf"\centering{size}",
        rf"\caption{{{_text(title) if caption is None else _caption(caption)}}}",
        *([] if label is None else [rf"\label{{{label}}}"]),
        r"\smallskip",
        *body,
        r"\par\smallskip",
        rf"\parbox{{\linewidth}}{{\footnotesize {_note(note)}}}",
        r"\end{table}",
    ]
    return "\n".join(lines)


def _size(width: int) -> str:
    return next((size for size, room in _SIZES.items() if width <= room), r"\scriptsize")


def _simple(cells: Cells) -> tuple[str, list[str]]:
    """The font size, and a table as wide as its cells."""
    width = sum(cells.widths(len, gap=0)) + 2 * len(cells.numeric)
    tight = width + len(cells.numeric) > _SIZES[r"\small"]
    # Stars hang outside their cell, so their column needs room on its right.
    layout = (
        "l" if not right else r"r@{\hspace{2em}}" if _has_stars(cells, i) else "r"
        for i, right in enumerate(cells.numeric)
    )
    return _size(width), [
        *[r"\setlength{\tabcolsep}{4pt}"] * tight,
        rf"\begin{{tabular}}{{{''.join(layout)}}}",
        r"\toprule",
        _line([_text(head) for head in cells.heads[0]]),
        r"\midrule",
        *(_line(_row(row, cells.numeric)) for row in cells.rows),
        r"\bottomrule",
        r"\end{tabular}",
    ]


def _spanned(cells: Cells) -> tuple[str, list[str]]:
    """The font size, and a table as wide as the text; in stacked parts if it would be wider."""
    parts = cells.parts(lambda part: _width(part) <= max(_SIZES.values()))
    longest = max((part.numeric for part in parts), key=len)
    layout = "".join("r" if right else "l" for right in longest)
    lines = [
        r"\setlength{\tabcolsep}{2pt}",
        rf"\begin{{tabular*}}{{\linewidth}}{{@{{\extracolsep{{\fill}}}}{layout}@{{}}}}",
    ]
    for part in parts:
        lines += [r"\toprule" if part is parts[0] else r"\midrule", *_heads(part), r"\midrule"]
        lines += (line for row in part.rows for line in _two_lines(row, part.numeric))
    return _size(max(map(_width, parts))), [*lines, r"\bottomrule", r"\end{tabular*}"]


def _width(cells: Cells) -> int:
    widths = cells.widths(lambda cell: len(cell.partition(" (")[0]), gap=1)
    return sum(widths) + len(widths) - 1


def _heads(cells: Cells) -> Iterator[str]:
    for level in range(len(cells.heads)):
        spans = list(cells.spans(level))
        yield _line(
            [
                rf"\multicolumn{{{stop - start}}}{{c}}{{{_text(text)}}}"
                if text and cells.numeric[start]
                else _text(text)
                for text, start, stop in spans
            ]
        )
        if level < len(cells.heads) - 1:
            ruled = (span for span in spans if span.text)
            yield " ".join(rf"\cmidrule(l){{{span.start + 1}-{span.stop}}}" for span in ruled)


def _two_lines(row: Row, numeric: list[bool]) -> Iterator[str]:
    """The statistics, and beneath them what stands in parentheses."""
    room = r"\phantom{$^{***}$}"
    upper, lower = [], []
    for cell, right in zip(row, numeric, strict=True):
        match = NUMBER.fullmatch(cell.strip()) if right else None
        upper.append(_number(match[1] + match[2]) + room if match else _text(cell))
        lower.append(_text(match[3]) + room if match and match[3] else "")
    yield _line(upper)
    if any(lower):
        yield _line(lower) + "[2pt]"


def _has_stars(cells: Cells, column: int) -> bool:
    return any("*" in row[column] for row in cells.rows)


def _line(row: Row) -> str:
    return " & ".join(row) + r" \\"


def _row(row: Row, numeric: list[bool]) -> Row:
    return [_number(c) if right else _text(c) for c, right in zip(row, numeric, strict=True)]


def _text(text: str) -> str:
    return plain(text).translate(_ESCAPES)


def _number(cell: str) -> str:
    """With a true minus sign, a power of ten, and stars that do not shift the digits."""
    match = NUMBER.fullmatch(cell.strip())
    if match is None:
        return _text(cell)
    number = re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", match[1]).replace(",", "{,}")
    number = number.replace("inf", r"\infty")
    stars = rf"\rlap{{$^{{{match[2]}}}$}}" if match[2] else ""
    return f"${number}${stars}{_text(f' {match[3]}' if match[3] else '')}"


def _note(note: str) -> str:
    first, *rest = _STAR_LEVEL.split(note)
    levels = zip(rest[::3], rest[1::3], rest[2::3], strict=True)
    text = _text(first) + "".join(rf"$^{{{s}}}\,p \le {p}${_text(end)}" for s, p, end in levels)
    return text.replace("$<$=", r"$\le$").replace("$>$=", r"$\ge$")


def _caption(caption: str) -> str:
    """Commands and mathematics pass. Characters that could only break the file are escaped."""
    mathematics = r"\$(?:\\.|[^$\\])+\$|\\\(.*?\\\)"
    keys = r"\\(?:\w*ref|cite\w*|label|url)\{[^{}]*\}"
    pieces = re.compile(rf"{mathematics}|{keys}|\\.|([%&#_$])")
    return pieces.sub(lambda match: "\\" * bool(match[1]) + match[0], plain(caption))
