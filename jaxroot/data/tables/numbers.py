"""Cells to numbers: decimal marks, thousands, signs, scales, flags and marks for missing values."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from jaxroot.data.messages import quote
from jaxroot.data.tables.cells import Cell, Column, Floats, Mask, text

WHOLE_NUMBER = re.compile(r"-?[0-9]{1,18}(?:\.0+)?")
_FLAG = r"(?!bn)[bcdefnprsuz]{1,3}"  # status letters of statistics offices, never a scale
_MISSING = re.compile(
    rf"(?i:\.+|\.[a-z]|-+|\*+|#{{3,}}|\?|:(?: ?{_FLAG})?|<na>|\(?n[./]?[ad]\.?\)?|nan|null|none"
    r"|missing|#(?:n/a(?: n/a)?|nv|[a-z/0]+[!?]))|\([DLSX]\)|\[[cxz]\]"
)
_PLAIN = {
    mark: re.compile(rf"[-+]?(?:\d+(?:[{mark}]\d+)?(?:[eE][-+]?\d+)?|(?i:inf(?:inity)?))", re.ASCII)
    for mark in ".,"
}
_SCALES = {"k": 3, "K": 3, "M": 6, "mn": 6, "Mn": 6, "B": 9, "bn": 9, "Bn": 9, "T": 12, "tn": 12}
_CURRENCY = "[$€£¥₹]"
_DRESSED = re.compile(
    rf"""
    (?P<open>\()?
    (?P<currency>{_CURRENCY}\ ?)?  (?(open)|(?P<sign>[-+])?)  (?P<inner>{_CURRENCY}\ ?)?
    (?P<digits>[.,]?\d(?:[\d.,'\ ]*\d)?\.?)
    (?:(?P<exponent>[eE][-+]?\d+) | \ ?(?P<scale>{"|".join(_SCALES)}))?
    (?(open)|(?(sign)|(?P<minus>-)?))  # one sign at most
    (?P<unit>\ ?(?:%|{_CURRENCY}))?
    (?(open)\))
    (?P<flag>\ {_FLAG} | \ ?\*{{1,3}} | \ ?[(\[][a-zA-Z][)\]])?
    """,
    re.VERBOSE,
)
_DIGITS = {
    decimal: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?P<group>[{group}' ])(?:(?:\d{{3}}(?P=group))*|(?:\d\d,)+)\d{{3}})"
        rf"(?:[{decimal}]\d*)?"
    )
    for decimal, group in (".,", ",.")
}
_TYPOGRAPHY = str.maketrans("\u2212\u2010\u2012\u2013\u2014\u2019", "-----'")
_VOTES = 200


class Numbers(NamedTuple):
    """A column, read as numbers."""

    column: Column
    values: Floats
    """NaN where a cell is missing or unread."""
    unread: Mask
    """The cells that are neither a number nor a mark for a missing value."""
    notes: dict[str, str]
    """A note on each form of cell that is more than plain digits."""
    is_text: bool = False
    """Whether the column is one of words. A few words among numbers do not make it one."""

    @property
    def is_whole(self) -> bool:
        return bool((self.values == self.values.round()).all())


def is_number(cell: str) -> bool:
    """Tell whether text is a number under either decimal mark."""
    return bool(_PLAIN["."].fullmatch(cell) or _possible_marks(cell))


def is_missing(cell: str) -> bool:
    """Tell whether text is empty or one of the usual marks for a missing value."""
    return not cell or bool(_MISSING.fullmatch(_normalise(cell)))


def is_word(cell: str) -> bool:
    """Tell whether text is neither a number nor missing."""
    return not is_number(cell) and not is_missing(cell)


def vote_on_decimal(cells: Iterable[Cell]) -> tuple[str | None, str]:
    """Return the mark of the first cells that fit only one; or None, and a cell that fits both."""
    votes: Counter[str] = Counter()
    doubt = ""
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            marks = _possible_marks(cell)
            if len(marks) == 1:
                votes.update(marks)
            elif marks and "," not in doubt and ("," in cell or not doubt):
                doubt = cell.strip()
            if votes.total() == _VOTES:
                break
    return ("," if votes[","] > votes["."] else ".", "") if votes else (None, doubt)


def parse_column(
    column: Column, decimal: str = ".", na_values: Sequence[Cell] = (), zeros: Sequence[str] = ()
) -> Numbers:
    """Read each cell as the nearest float, under one decimal mark."""
    numbers = Numbers(column, column.cells, np.broadcast_to(False, len(column.cells)), {})
    if column.cells.dtype != float:
        marks = {text(mark): np.nan for mark in na_values if not is_number(text(mark))}
        marks |= {_normalise(mark): 0.0 for mark in zeros}
        codes, cells = column.coded
        parsed = [_value(cell, decimal, numbers.notes, marks) for cell in cells]
        values, unread = np.array(parsed, float), np.array([each is None for each in parsed])
        suffixed = np.array([text(cell).endswith(tuple(_SCALES)) for cell in cells])
        scaled, plain = ~np.isnan(values) & suffixed, ~np.isnan(values) & ~suffixed
        if scaled.sum() == 1 and plain.any():  # alone and far out, it is a slip
            unread |= scaled & (np.abs(values) > 100 * np.abs(values[plain]).max())
        # A number with the other decimal mark is no word, and '3M' among words is a tenor.
        words = sum(is_word(text(cell)) for cell in cells[unread])
        is_text = words > plain[codes].sum() + scaled.sum() / 4
        numbers = Numbers(column, values[codes], unread[codes], numbers.notes, bool(is_text))
    for mark in na_values:
        # Where the file's decimal mark does not fit, the caller has typed the other.
        typed = (_value(mark, each, {}, {}) for each in (decimal, *_DIGITS))
        code = next((code for code in typed if code is not None), None)
        numbers = numbers._replace(values=np.where(numbers.values == code, np.nan, numbers.values))
    return numbers


def _value(
    cell: Cell, decimal: str, notes: dict[str, str], marks: dict[str, float]
) -> float | None:
    if isinstance(cell, float):
        return cell
    if _PLAIN[decimal].fullmatch(spelled := text(cell)):
        return float(spelled.replace(",", "."))
    if (mark := marks.get(spelled, marks.get(_normalise(spelled)))) is not None:
        return mark
    if is_missing(spelled):
        notes[spelled] = spelled and f"read {quote(spelled)} as missing"
        return np.nan
    match = _DRESSED.fullmatch(_normalise(spelled))
    digits = match and _DIGITS[decimal].fullmatch(match["digits"])
    if not match or not digits:
        return None
    for form, present in (
        ("dropped thousands separators", digits["group"]),
        ("dropped currency and percent signs", any(match.group("currency", "inner", "unit"))),
        ("dropped flags after numbers", match["flag"]),
        ("read parentheses as a minus sign", match["open"]),
        ("multiplied out suffixes", match["scale"]),
    ):
        if present and form not in notes:
            notes[form] = f"{form}, as in {quote(spelled)}"
    plain = digits[0].replace(digits["group"] or " ", "").replace(",", ".")
    magnitude = float(plain + (match["exponent"] or f"e{_SCALES.get(match['scale'], 0)}"))
    return -magnitude if match["open"] or match["minus"] or match["sign"] == "-" else magnitude


def _normalise(cell: str) -> str:
    """Replace typographic spaces, dashes and full-width digits with their plain forms."""
    if not cell.isascii():
        # A raised digit marks a footnote, and must not join the number before it.
        cell = "".join("*" if unicodedata.category(char) == "No" else char for char in cell)
        cell = unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY)
    return cell.strip()


@lru_cache(maxsize=1024)
def _possible_marks(cell: str) -> list[str]:
    match = _DRESSED.fullmatch(_normalise(cell))
    return [mark for mark, form in _DIGITS.items() if match and form.fullmatch(match["digits"])]
