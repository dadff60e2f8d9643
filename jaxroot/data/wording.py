"""Wording shared by notes and errors about data."""

from collections.abc import Iterable
from typing import TypeAlias

from jaxroot.data import labels

Notes: TypeAlias = list[str]
"""What was inferred or skipped, one short line each."""

NO_TIME = "time=False (--no-time)"
_LONGEST_QUOTE = 60


def option(keyword: str) -> str:
    """Name a keyword of `read` together with its flag.

    >>> option("na_values")
    'na_values= (--na-values)'
    """
    return f"{keyword}= (--{keyword.replace('_', '-')})"


def quote(text: str) -> str:
    """Show text from a file on one line, shortened if it is long."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "...")


def listing(items: Iterable[str], most: int = 5) -> str:
    """Quote the first few items and count the rest.

    >>> listing(["a", "b", "c"], most=2)
    "'a', 'b' and 1 more"
    """
    return labels.listing(map(quote, items), most)


def count(number: int, noun: str) -> str:
    """Put a number before a noun, in the plural where it needs one."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
