"""What the name of a column says. It counts only where the values leave the role open."""

import re
from collections.abc import Hashable, Iterable
from functools import lru_cache

from jaxroot.data.dates.spellings import fold

_PART_NAMES = {
    "year": "year yr yyyy yy jahr annee ano anno jaar",
    "quarter": "quarter qtr quartal trimestre kwartaal",
    "month": "month mon mth mnth monat mois mes mese maand",
    "week": "week woche semaine semana settimana",
    "day": "day doy jday julian tag jour dia giorno dag",
    "hour": "hour hr stunde heure hora ora uur",
    "minute": "minute",
}
_PARTS = {name: part for part, names in _PART_NAMES.items() for name in names.split()}
_TIME = "(?:dates?|datum|time|timestamp|period[eos]?|fecha|zeit)"
_PLAIN_TIME = re.compile(
    f"(?:(?:obs|observation|ref|time|date|unix) ?)?{_TIME}|(?:fiscal |calendar |f)?years?"
    "|data|zeitraum|yyyymm(?:dd)?|yearmon|ds|unix|epoch"
)
_ANY_TIME = re.compile(
    rf"(?:\w+ )?\w*{_TIME}(?: \S+|\d+)?|.* (?:{_TIME}|years)|ts?|obs"
    rf"|(?:.* )?(?:{'|'.join(_PARTS)})(?: id| idx| index)?"
)
_KEY = (
    "(?:id|gvkey|permno|permco|cusip|isin|cik|ticker|code|key|firm|company|entity|unit|series|item"
    "|station|site|store|country|region|state|zone|sector|industry|group)"
)
_KEY_NAME = re.compile(f"(?:.* )?{_KEY}(?: ?(?:id|code|no|nr|number))?")
_LABEL_NAME = re.compile(rf"\b(?:{_KEY}|idx|index|level|no|nr|number|row|rownames|unnamed)\b")


@lru_cache(maxsize=1024)
def _words(name: Hashable) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name) if isinstance(name, str) else ""
    return " ".join(re.findall(r"[^\W_]+", fold(spaced)))


def calendar_part(name: Hashable) -> str | None:
    """Return "year", "month", "hour" or the like if a name says that the column holds one."""
    return _PARTS.get(_words(name))


@lru_cache(maxsize=1024)
def is_time_name(name: Hashable, plainly: bool = False) -> bool:
    """Tell whether a name speaks of time. "Full time" and "t" do, but not `plainly`."""
    words = _words(name)
    plain = words in _PARTS or _PLAIN_TIME.fullmatch(words)
    return bool(plain or (not plainly and _ANY_TIME.fullmatch(words)))


def counts_periods(names: Iterable[Hashable]) -> bool:
    """Tell whether names are all like "week 7" or "d_7"."""
    stems = {re.sub(r"\d+$", "#", str(name)) for name in names}
    stem = stems.pop()
    return not stems and stem.endswith("#") and (stem == "d_#" or is_time_name(stem, plainly=True))


def is_key_name(name: Hashable) -> bool:
    """Tell whether a name such as "gvkey" or "firm_no" is that of a panel's units."""
    return bool(_KEY_NAME.fullmatch(_words(name)))


def is_label_name(name: Hashable) -> bool:
    """Tell whether a name such as "row" or "id" says that numbers only tell things apart."""
    return bool(_LABEL_NAME.search(_words(name))) or is_key_name(name)
