"""How dates are written."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Kind: TypeAlias = Literal["year", "half", "quarter", "month", "week", "day", "decimal", "numbered"]
"""For "numbered" (2019:4) and "decimal" (2019.75), the other dates tell the frequency."""

Fields: TypeAlias = dict[str, NDArray[Any]]
"""The pieces of many dates, by the names of the groups in the patterns below."""

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"  # juin or juillet
}
# Climate records name a month by the season around it: DJF is January.
_MONTHS |= {"djfmamjjasondj"[start : start + 3]: start + 1 for start in range(12)}
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}

_YEAR = r"(?P<year>1\d{3}|2[0-2]\d\d)"
_ANY_YEAR = r"'?(?P<year>1\d{3}|2[0-2]\d\d|\d\d)"
_GAP = r"[-/.:_ ]{0,2}"
_BREAK = r"(?:[-/ ]|\. ?)"
_NAME = r"(?P<name>[a-z]{3,10})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_CLOCK = (
    r"(?:(?:t|,? )(?P<hour>\d\d?)(?::|h)(?P<minute>(?<=h)\d?\d?|\d\d)"
    r"(?::(?P<second>\d\d)(?:\.(?P<micro>\d{1,6})\d*)?)?"
    r" ?(?P<noon>[ap]m)? ?(?:z|utc|gmt|(?P<sign>[-+])(?P<east>\d\d)(?::?(?P<east_minute>\d\d))?)?)?"
)
_ORDINAL_QUARTER = r"(?P<part>[1-4])(?:st|nd|rd|th|\.)? ?(?:q|qtr|quarter|quartal)"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_FOOTNOTE = re.compile(r"(?<=\d)(?: ?\*+| ?\(\w{1,4}\)| ?\[\w+\]| ?[pre])(?=\0|$)")

_TABLE: list[tuple[Kind, str]] = [
    ("day", rf"{_YEAR}{_BREAK}(?P<part>\d\d?){_BREAK}{_DAY}\.?{_CLOCK}"),
    ("day", rf"{_WEEKDAY}(?P<either>\d\d?){_BREAK}{_DAY}{_BREAK}{_ANY_YEAR}{_CLOCK}"),
    ("year", rf"(?:x|yr?|fy ?)?{_YEAR}年?"),
    ("day", rf"{_YEAR}(?P<part>0[1-9]|1[0-2])(?P<day>[0-2]\d|3[01]){_CLOCK}"),
    ("day", rf"{_YEAR}[-m年]?(?P<part>\d\d?)[d月]{_DAY}日?{_CLOCK}"),
    ("day", rf"{_YEAR}-?d(?P<ordinal>\d{{1,3}}){_CLOCK}"),
    ("day", rf"{_WEEKDAY}{_DAY}{_GAP}{_NAME},?{_GAP}{_ANY_YEAR}{_CLOCK}"),
    ("day", rf"{_WEEKDAY}{_NAME}{_GAP}{_DAY}(?:, ?|[-/ ]){_ANY_YEAR}{_CLOCK}"),
    ("day", rf"{_YEAR}{_GAP}{_NAME}{_GAP}d?{_DAY}{_CLOCK}"),
    ("quarter", rf"{_YEAR}{_GAP}(?:[qtk]|qtr ?|quarter )0?(?P<part>[1-4])"),
    ("quarter", rf"{_YEAR}{_GAP}(?P<roman>i{{1,3}}|iv)"),
    ("quarter", rf"{_YEAR}{_GAP}{_ORDINAL_QUARTER}"),
    ("quarter", rf"q(?P<part>[1-4]){_GAP}{_YEAR}"),
    ("quarter", rf"[qtk](?P<part>[1-4])[-/ ]{_ANY_YEAR}"),
    ("quarter", rf"{_ORDINAL_QUARTER}{_GAP}{_ANY_YEAR}"),
    ("half", rf"{_YEAR}{_GAP}[hs](?P<part>[12])"),
    ("week", rf"{_YEAR}{_GAP}w(?P<part>\d\d?)"),
    ("month", rf"{_YEAR}{_GAP}[m年](?P<part>\d\d?)月?"),
    ("month", rf"{_YEAR}(?P<part>0[1-9]|1[0-2])"),
    ("month", rf"(?P<part>0?[1-9]|1[0-2])[-/]{_YEAR}"),
    ("month", rf"(?P<part>0[1-9]|1[0-2])\.{_YEAR}"),
    ("month", rf"{_NAME},?{_GAP}{_ANY_YEAR}"),
    ("month", rf"{_YEAR}{_GAP}{_NAME}"),
    ("numbered", rf"{_YEAR}[-/:_](?P<part>\d\d?|\d{{4}})"),
    ("decimal", rf"{_YEAR}[.,](?P<fraction>\d{{1,9}})\d*"),
]
_SPELLINGS = [(kind, re.compile(pattern, re.ASCII)) for kind, pattern in _TABLE]
_PLAIN_NUMBER = re.compile(r"(?:-\d+|\d{0,3})(?:\.\d{0,3}|\.\d{5,})?")
_SHAPE = str.maketrans("012345678", "9" * 9)

_LIKE_DATE = re.compile(
    r"(?:[A-Z]|[^\x00-\x7f]{1,4} ?)\d{1,4}[-/.年]\d\d?月?(?:[-/.]?\d\d?日?)?"
    r"|\d{2,4}(?:([-/.])\d\d?\1\d\d?|/\d\d|\w+[月日])|\d\d?([-/.])\d\d?\2\d{4}"
)


def split_dates(labels: Sequence[str]) -> Fields:
    """Take dates apart. The kind is empty for a label that is not spelled like one.

    Labels that differ only in their digits share one match, and are cut up together.

    >>> split_dates(["Q3 2019", "Q4 2019", "soon"])["part"].tolist()
    [3, 4, 1]
    """
    joined = _plain("\0".join(label.replace("\0", "?").strip() for label in labels))
    texts = np.array(joined.split("\0"), dtype=object)
    shapes = pd.factorize(np.array(joined.translate(_SHAPE).split("\0"), dtype=object))[0]
    fields: Fields = defaultdict(lambda: np.zeros(len(texts), dtype=np.int64))
    fields["kind"] = np.zeros(len(texts), dtype="U8")
    fields["part"] += 1
    fields["day"] += 1
    for rows in np.split(shapes.argsort(kind="stable"), np.bincount(shapes).cumsum()[:-1]):
        if not (found := next(filter(None, map(_match, texts[rows])), None)):
            continue
        fields["kind"][rows], match = found
        digits = texts[rows].astype(str).view(np.int32).reshape(len(rows), -1) - ord("0")
        for name, piece in match.groupdict("").items():
            if piece.isdigit():
                powers = 10 ** np.arange(len(piece), dtype=np.int64)[::-1]
                fields[name][rows] = digits[:, slice(*match.span(name))] @ powers
                fields[f"{name}_digits"][rows] = len(piece)
            elif name in ("name", "roman"):
                fields["part"][rows] = (_MONTHS | _ROMAN)[piece]
            elif piece:
                fields[name][rows] = -1 if piece in ("-", "am") else 1
    out_of_range = (fields["year"] < 1000) | (fields["year"] >= 2300)
    fields["kind"][out_of_range & (fields["year_digits"] == 4)] = ""
    return fields


def is_date(text: str) -> bool:
    """Tell whether text is spelled like a date. Some numbers are, such as 1999."""
    return not _PLAIN_NUMBER.fullmatch(text) and _match(_plain(text)) is not None


def is_like_date(text: str) -> bool:
    """Tell whether text may be a date of another calendar, as H31.4.1 is, or one without a year."""
    kind, _ = _match(_plain(f"{text} 2000")) or ("", None)
    return kind == "day" or bool(_LIKE_DATE.fullmatch(text))


def trend_of(texts: Iterable[str]) -> tuple[int, int]:
    """Count how often the numbers within some labels rise, and how often they fall."""
    pairs = list(pairwise(tuple(map(int, re.findall(r"\d{1,9}", text))) for text in texts))
    return sum(a < b for a, b in pairs), sum(a > b for a, b in pairs)


def count_down(texts: Sequence[str]) -> bool:
    """Tell whether labels are falling numbers amid a few words, as "KW 9", "KW 8" are."""
    shapes, (rises, falls) = {re.sub(r"\d+", "#", text) for text in texts}, trend_of(texts)
    few = len(shapes) <= min(12, len(texts) / 2) and all("#" in shape for shape in shapes)
    return few and falls > 2 * rises


def _match(text: str) -> tuple[Kind, re.Match[str]] | None:
    for kind, pattern in _SPELLINGS:
        if (match := pattern.fullmatch(text)) and match.groupdict().get("name", "may") in _MONTHS:
            return kind, match
    return None


def _plain(text: str) -> str:
    return _FOOTNOTE.sub("", fold(text))


def fold(text: str) -> str:
    """Remove case, accents and extra spaces."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.replace("\u2013", "-"))
        text = "".join(char for char in letters if not unicodedata.combining(char))
    return " ".join(text.lower().split())
