"""Cells to numbers: decimal marks, thousands, signs, flags and marks for missing values."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from jaxroot.data.wording import Notes, listing, option, quote
from jaxroot.reading.table import Cell, Cells, Floats, Mask

_FLAG = r"(?!bn)[bcdefnprsuz]{1,3}"  # status letters of statistics offices, never a scale
_MISSING = re.compile(
    rf"\.{{1,4}}|\.[a-z]|-{{1,3}}|\?|:(?: ?{_FLAG})?|<na>|\(?n[./]?[ad]\.?\)?|nan|null|none|missing"
    r"|#(?:n/a(?: n/a)?|nv|[a-z/0]+[!?])",
    re.IGNORECASE,
)
_INFINITE = re.compile(r"[-+]?inf(?:inity)?", re.IGNORECASE)
_CURRENCY = "[$€£¥₹]"
_DRESSED = re.compile(
    rf"""
    (?P<open>\()?
    (?P<currency>{_CURRENCY}\ ?)?  (?(open)|(?P<sign>[-+])?)  (?P<inner>{_CURRENCY}\ ?)?
    (?P<digits>[.,]?\d(?:[\d.,'\ ]*\d)?\.?)  (?P<exponent>[eE][-+]?\d+)?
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


@dataclass
class Spelling:
    """What was met among some numbers beyond plain digits."""

    missing: dict[str, None] = field(default_factory=dict)
    """The marks taken as missing values, in order of appearance."""
    forms: dict[str, str] = field(default_factory=dict)
    """An example of each form, by its description."""


@dataclass(frozen=True)
class Numbers:
    """The result of parsing some cells."""

    values: Floats
    """NaN where a cell is missing or unread."""
    unread: Mask
    """The cells that are neither a number nor a mark for a missing value."""
    spelling: Spelling = field(default_factory=Spelling)


def is_number(cell: Cell) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    if not isinstance(cell, str):
        return not math.isnan(cell)
    if match := _DRESSED.fullmatch(_normalise(cell)):
        return bool(_possible_marks(match["digits"]))
    return bool(_INFINITE.fullmatch(cell.strip()))


def is_missing(text: str) -> bool:
    """Tell whether text is empty or one of the usual marks for a missing value."""
    return not text or bool(_MISSING.fullmatch(_normalise(text)))


def infer_decimal(columns: Iterable[Cells], delimiter: str | None) -> str:
    """Choose the decimal mark by a vote of the first cells that fit only one.

    Where every cell fits both, as 1.234 does, the point is taken unless the delimiter
    gives reason for doubt.
    """
    votes: Counter[str] = Counter()
    doubtful = None
    plausible = {",": "", ";": ".,"}.get(delimiter or "", ",")
    marked = (
        cell
        for column in columns
        for cell in column.tolist()
        if isinstance(cell, str) and ("." in cell or "," in cell)
    )
    for cell in marked:
        if match := _DRESSED.fullmatch(_normalise(cell)):
            marks = _possible_marks(match["digits"])
            if len(marks) == 1:
                votes.update(marks)
                if votes.total() == _VOTES:
                    break
            elif marks and doubtful is None and any(mark in cell for mark in plausible):
                doubtful = cell.strip()
    if doubtful and not votes:
        raise ValueError(
            f"{quote(doubtful)} could have decimals or a thousands separator; "
            f"give the decimal mark with {option('decimal')}"
        )
    return "," if votes[","] > votes["."] else "."


class NumberParser:
    """Parses cells to the nearest float, under one decimal mark."""

    def __init__(self, decimal: str, na_values: Collection[str | float]) -> None:
        self._decimal = decimal
        self._marks = {mark.strip() for mark in na_values if isinstance(mark, str)}
        self._codes = [code for code in map(self._code, na_values) if code is not None]

    def parse(self, cells: Cells) -> list[Numbers]:
        """Parse each column of a block of cells."""
        try:
            values = self._plain(cells.ravel()).reshape(cells.shape)
            parsed = [Numbers(column, np.zeros(len(column), dtype=bool)) for column in values.T]
        except ValueError:
            if cells.shape[1] > 1:
                return [each for column in cells.T for each in self.parse(column[:, None])]
            parsed = [self._dressed(cells[:, 0])]
        for code in self._codes:
            for numbers in parsed:
                numbers.values[numbers.values == code] = np.nan
        return parsed

    def report(self, parsed: Iterable[Numbers], notes: Notes) -> None:
        """Say how the numbers that were kept were spelled."""
        met = Spelling()
        for numbers in parsed:
            met.missing.update(numbers.spelling.missing)
            met.forms = numbers.spelling.forms | met.forms
        if self._decimal == ",":
            notes.append("read the comma as the decimal mark")
        notes.extend(f"{form}, as in {quote(cell)}" for form, cell in met.forms.items())
        if met.missing:
            notes.append(f"read {listing(met.missing)} as missing")

    def _code(self, mark: str | float) -> float | None:
        """Return the number that a mark for missing values stands for, if it is one."""
        if not isinstance(mark, str):
            return mark
        # Where the file's decimal mark does not fit, the caller has typed the other.
        codes = (_number(mark.strip(), each, Spelling()) for each in (self._decimal, *_DIGITS))
        return next((code for code in codes if code is not None), None)

    def _plain(self, cells: Cells) -> Floats:
        """Take the quick way, or raise ValueError if any cell is more than digits or empty."""
        items = cells.tolist()
        if self._decimal == ",":
            items = [_with_point(cell) if isinstance(cell, str) else cell for cell in items]
        values = np.array([math.nan if cell == "" else float(cell) for cell in items])
        if "_" in "".join([cell for cell in items if isinstance(cell, str)]):
            raise ValueError("only Python reads 1_0 as ten")
        return values

    def _dressed(self, cells: Cells) -> Numbers:
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        spelling = Spelling()
        values = [self._value(cell, spelling) for cell in distinct]
        unread = np.array([value is None for value in values])
        return Numbers(np.array(values, dtype=float)[codes], unread[codes], spelling)

    def _value(self, cell: Cell, spelling: Spelling) -> float | None:
        if not isinstance(cell, str):
            return cell
        text = cell.strip()
        if not text or text in self._marks:
            return math.nan
        number = _number(text, self._decimal, spelling)
        if number is None and is_missing(text):
            spelling.missing[text] = None
            return math.nan
        return number


def _number(text: str, decimal: str, spelling: Spelling) -> float | None:
    if _INFINITE.fullmatch(text):
        return float(text)
    match = _DRESSED.fullmatch(_normalise(text))
    digits = match and _DIGITS[decimal].fullmatch(match["digits"])
    if not match or not digits:
        return None
    for form, present in (
        ("dropped thousands separators", digits["group"]),
        ("dropped currency and percent signs", any(match.group("currency", "inner", "unit"))),
        ("dropped flags after numbers", match["flag"]),
        ("read parentheses as a minus sign", match["open"]),
    ):
        if present:
            spelling.forms.setdefault(form, text)
    plain = digits[0].replace(digits["group"] or " ", "").replace(",", ".")
    magnitude = float(plain + (match["exponent"] or ""))
    negative = match["open"] or match["minus"] or match["sign"] == "-"
    return -magnitude if negative else magnitude


def _normalise(text: str) -> str:
    """Replace typographic spaces, dashes and full-width digits with their plain forms."""
    if not text.isascii():
        # A raised digit marks a footnote, and must not join the number before it.
        text = "".join("*" if unicodedata.category(char) == "No" else char for char in text)
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    return text.strip()


def _with_point(text: str) -> str:
    """Turn a decimal comma into a point, and a point into something that float() refuses."""
    return text.replace(".", "!").replace(",", ".")


def _possible_marks(digits: str) -> list[str]:
    return [mark for mark, pattern in _DIGITS.items() if pattern.fullmatch(digits)]
