"""How messages show labels, and how a warning reaches the user."""

import os
import re
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from types import FrameType
from typing import Any

from jaxroot.engine.progress import clear_bar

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


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Issue a warning that points at the user's line."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    clear_bar()
    warnings.warn(message, category, stacklevel=level)
