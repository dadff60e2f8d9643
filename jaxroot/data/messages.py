"""How messages show labels and keywords, and how a warning reaches the user."""

import difflib
import os
import re
import sys
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from types import FrameType
from typing import Any, TypeAlias

from jaxroot.engine.progress import clear_bar

Notes: TypeAlias = list[str]
"""What was inferred or skipped, one short line each."""

NO_TIME = "time=False (--no-time)"
_LONGEST_QUOTE = 60
_PACKAGE = str(Path(__file__).parents[1]) + os.sep
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def printable(label: Any) -> str:
    """A label as text, with the characters that would steer a terminal spelled out."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], str(label))


def date_text(date: Any) -> str:
    """A date label, without a time of midnight."""
    return printable(date).removesuffix(" 00:00:00")


def listing(labels: Iterable[Any], most: int = 5) -> str:
    """The first few labels, for a message."""
    texts = [printable(label) for label in labels]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def names_text(names: Iterable[Any]) -> str:
    """The first ten names of columns or series, as one would type them."""
    return listing(map(repr, names), 10)


def option(keyword: str) -> str:
    """Name a keyword of `read` together with its flag.

    >>> option("na_values")
    'na_values= (--na-values)'
    """
    return f"{keyword}= (--{keyword.replace('_', '-')})"


def quote(text: str) -> str:
    """Show text from a file on one line, shortened if it is long."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "...")


def quoted(items: Iterable[str], most: int = 5) -> str:
    """Quote the first few items and count the rest.

    >>> quoted(["a", "b", "c"], most=2)
    "'a', 'b' and 1 more"
    """
    return listing(map(quote, items), most)


def count(number: int, noun: str) -> str:
    """Put a number before a noun, in the plural where it needs one."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Issue a warning that points at the user's line."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    clear_bar()
    warnings.warn(message, category, stacklevel=level)


def unknown(kind: str, name: str, known: Sequence[str], most: int = 30) -> ValueError:
    """The error for a name that is not among the known ones. It lists the first ``most``."""
    close = difflib.get_close_matches(name, known) or difflib.get_close_matches(name.lower(), known)
    more = f" and {len(known) - most:,} more" if len(known) > most else ""
    listed = ", ".join(known[:most]) + more
    hint = f"did you mean {' or '.join(close)}?" if close else f"use {listed}."
    return ValueError(f"There is no {kind} {name!r}; {hint}")
