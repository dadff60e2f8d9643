"""What the caller has settled about a file."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from jaxroot.data.dates.parsing import date_kinds
from jaxroot.data.messages import option

FREQUENCIES = {"day": "D", "week": "W", "month": "M", "quarter": "Q", "half": "S", "year": "Y"}
"""The letter for each kind of date, finest first."""

_ALIASES = {"A": "Y", "ANNUAL": "Y", "YEARLY": "Y", "QUARTERLY": "Q", "MONTHLY": "M"}
_ALIASES |= {"WEEKLY": "W", "DAILY": "D"}


@dataclass(kw_only=True)
class Options:
    """The keywords of `read`, checked. `None` leaves a choice to inference."""

    encoding: str | None
    delimiter: str | None
    sheet: str | None
    header: int | Literal[False] | None
    transpose: bool | None
    time: Any
    date_format: str | None
    dayfirst: bool | None
    freq: str | None
    unit: Any
    value: Any
    decimal: str | None
    na_values: Any
    zeros: Any

    def __post_init__(self) -> None:
        if isinstance(self.freq, str):
            self.freq = _ALIASES.get(self.freq.upper(), self.freq.upper())
        names = all(isinstance(name, str) for name in several(self.time))
        row = self.header is False or (str(self.header).isdigit() and self.header != 0)
        mark = isinstance(self.delimiter, str) and re.fullmatch('[^"\r\n]', self.delimiter)
        for keyword, valid, wanted in (
            ("time", names, "a name or False, or a list of names"),
            ("sheet", isinstance(self.sheet, str), "a name"),
            ("encoding", isinstance(self.encoding, str), "a name"),
            ("header", row and not isinstance(self.header, str), "a row's number from 1, or False"),
            ("transpose", self.transpose in (True, False), "True or False"),
            ("dayfirst", self.dayfirst in (True, False), "True or False"),
            ("freq", self.freq in FREQUENCIES.values(), "'D', 'W', 'M', 'Q', 'S' or 'Y'"),
            ("date_format", _is_format(self.date_format), "like '%d/%m/%Y', 'unix' or 'excel'"),
            ("decimal", self.decimal in (".", ","), "'.' or ','"),
            ("zeros", all(isinstance(each, str) for each in several(self.zeros)), "text, like '-'"),
            ("delimiter", mark, "one character other than a quote or a line end"),
        ):
            if not valid and (given := getattr(self, keyword)) is not None:
                raise ValueError(f"{option(keyword)} must be {wanted}, not {given!r}")
        roles = [*several(self.time), *several(self.unit), *several(self.value)]
        if len(set(roles)) < len(roles):
            keywords = ", ".join(map(option, ("time", "unit", "value")))
            raise ValueError(f"a column is named twice among {keywords}")


def several(given: Any) -> list[Any]:
    """Return the items of a keyword that takes one or a list."""
    if given is None or given is False:
        return []
    return [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)


def _is_format(text: object) -> bool:
    if not isinstance(text, str) or not re.search("%[yYGcx]|^unix$|^excel$", text):
        return False
    try:
        date_kinds(["?"], text)
    except (ValueError, re.error):
        return False
    return True
