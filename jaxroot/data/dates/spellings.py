"""How dates are written, and how columns of dates are named."""

import re
import unicodedata
from typing import Literal, NamedTuple, TypeAlias

Kind: TypeAlias = Literal["year", "half", "quarter", "month", "week", "day", "decimal", "numbered"]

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
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}

_YEAR = r"(?P<year>1\d{3}|2[0-2]\d\d)"
_ANY_YEAR = r"'?(?P<year>[12]\d{3}|\d\d)"
_GAP = r"[-/.:_ ]{0,2}"
_BREAK = r"(?:[-/ ]|\. ?)"
_NAME = r"(?P<name>[a-z]{3,10})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_CLOCK = (
    r"(?:(?:t|,? )(?P<clock>\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?)"
    r" ?(?P<zone>z|utc|gmt|[-+]\d\d(?::?\d\d)?)?)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_FOOTNOTE = re.compile(r"(?<=\d)(?: ?\*+| ?\(\w{1,4}\)| ?\[\w+\]| ?[pre])$")

_TABLE: list[tuple[Kind, str]] = [
    ("day", rf"{_YEAR}{_BREAK}(?P<part>\d\d?){_BREAK}{_DAY}\.?{_CLOCK}"),
    ("day", rf"{_WEEKDAY}(?P<either>\d\d?){_BREAK}{_DAY}{_BREAK}{_ANY_YEAR}{_CLOCK}"),
    ("year", rf"(?:x|yr?|fy ?)?{_YEAR}(?:\.0+|年)?"),
    ("day", rf"{_YEAR}(?P<part>0[1-9]|1[0-2])(?P<day>[0-2]\d|3[01]){_CLOCK}"),
    ("day", rf"{_YEAR}[m年](?P<part>\d\d?)[d月]{_DAY}日?"),
    ("day", rf"{_WEEKDAY}{_DAY}{_GAP}{_NAME},?{_GAP}{_ANY_YEAR}{_CLOCK}"),
    ("day", rf"{_WEEKDAY}{_NAME}{_GAP}{_DAY}(?:, ?|[-/ ]){_ANY_YEAR}{_CLOCK}"),
    ("day", rf"{_YEAR}{_GAP}{_NAME}{_GAP}{_DAY}{_CLOCK}"),
    ("quarter", rf"{_YEAR}{_GAP}(?:[qtk]|qtr ?|quarter )0?(?P<part>[1-4])"),
    ("quarter", rf"{_YEAR}{_GAP}(?P<part>i{{1,3}}|iv)"),
    ("quarter", rf"{_YEAR}{_GAP}(?P<part>[1-4])q"),
    ("quarter", rf"q(?P<part>[1-4]){_GAP}{_YEAR}"),
    ("quarter", rf"[qtk](?P<part>[1-4])[-/ ]{_ANY_YEAR}"),
    ("quarter", rf"(?P<part>[1-4])(?:st|nd|rd|th|\.)? ?(?:q|qtr|quarter|quartal){_GAP}{_ANY_YEAR}"),
    ("half", rf"{_YEAR}{_GAP}[hs](?P<part>[12])"),
    ("week", rf"{_YEAR}{_GAP}w(?P<part>\d\d?)"),
    ("month", rf"{_YEAR}{_GAP}[m年](?P<part>\d\d?)月?"),
    ("month", rf"{_YEAR}(?P<part>0[1-9]|1[0-2])"),
    ("month", rf"(?P<part>0?[1-9]|1[0-2])[-/]{_YEAR}"),
    ("month", rf"(?P<part>0[1-9]|1[0-2])\.{_YEAR}"),
    ("month", rf"{_NAME},?{_GAP}{_ANY_YEAR}"),
    ("month", rf"{_YEAR}{_GAP}{_NAME}"),
    ("numbered", rf"{_YEAR}[-/:_](?P<part>\d\d?|\d{{4}})"),
    ("decimal", rf"{_YEAR}[.,](?P<fraction>\d+)"),
]
_SPELLINGS = [(kind, re.compile(pattern)) for kind, pattern in _TABLE]

_PART_NAMES = {
    "year": "year yr jahr annee ano anno jaar",
    "quarter": "quarter qtr quartal trimestre kwartaal",
    "month": "month monat mois mes mese maand",
    "day": "day tag jour dia giorno dag",
}
_PARTS = {name: part for part, names in _PART_NAMES.items() for name in names.split()}
_TIME_NAME = re.compile(
    r"(?:\w+[ .])?\w*(?:date|dates|datum|time|timestamp|period|periode|periodo)(?:[ ./]\S+)?"
    r"|(?:fiscal |calendar |f)?years?|fecha|data|zeit|zeitraum|week|yyyymm(?:dd)?"
)
_COUNTER_NAMES = ("", "t", "obs", "index", "rownames")


class Written(NamedTuple):
    """The pieces of one date, before the rest of its column settles their meaning."""

    kind: Kind
    """For "numbered" (2019:4) and "decimal" (2019.75), the column tells the frequency."""
    year: int
    """Below 100 if written with two digits."""
    part: int = 1
    """The half, quarter, month or week."""
    day: int = 1
    swappable: bool = False
    """Whether `part` and `day` might be the other way round."""
    fraction: str = ""
    clock: str = ""
    zone: str = ""


def split_date(text: str) -> Written | None:
    """Take a date apart, or return None if the text is not spelled like one.

    >>> split_date("Q3 2019")[:3]
    ('quarter', 2019, 3)
    """
    text = _FOOTNOTE.sub("", _fold(text))
    for kind, pattern in _SPELLINGS:
        if not (match := pattern.fullmatch(text)):
            continue
        found = match.groupdict("")
        if "name" in found and found["name"] not in _MONTHS:
            continue
        part = found.get("part") or found.get("either") or found.get("name", "1")
        return Written(
            kind,
            int(found["year"]),
            _MONTHS.get(part) or _ROMAN.get(part) or int(part),
            int(found.get("day", 1)),
            "either" in found,
            found.get("fraction", ""),
            found.get("clock", ""),
            found.get("zone", ""),
        )
    return None


def is_date(text: str) -> bool:
    """Tell whether text is spelled like a date. Some numbers are, such as 1999."""
    return split_date(text) is not None


def month_number(name: str) -> int | None:
    """Return the number of a month from its name or abbreviation."""
    return _MONTHS.get(_fold(name).rstrip("."))


def calendar_part(name: str) -> str | None:
    """Return "year", "quarter", "month" or "day" if a column's name says that it holds one."""
    return _PARTS.get(_fold(name))


def is_time_name(name: str) -> bool:
    """Tell whether a column's name says that it holds dates."""
    return bool(calendar_part(name) or _TIME_NAME.fullmatch(_fold(name).replace("_", " ")))


def is_counter_name(name: str) -> bool:
    """Tell whether a column's name is one that row numbers go by."""
    return _fold(name) in _COUNTER_NAMES


def _fold(text: str) -> str:
    """Remove case, accents and extra spaces."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.replace("\u2013", "-"))
        text = "".join(char for char in letters if not unicodedata.combining(char))
    return " ".join(text.lower().split())
