"""What the command says on standard error."""

import difflib
import re
import sys
from collections.abc import Sequence

from jaxroot.data.messages import printable

_KEYWORD = re.compile(
    r"\b(missing|adjust|floor|max_lags|lags|trend|bandwidth|inference|scheme|reps|dtype)=(?:'([\w-]+)'|([\d.-]*\d))"
)


def flag(keyword: str) -> str:
    """The flag that sets a keyword."""
    return f"--{keyword.replace('_', '-')}"


def _as_flag(match: re.Match[str]) -> str:
    return f"{flag(match[1])} {match[2] or match[3]}"


def say(kind: str, message: str) -> None:
    """One line, with the library's keywords spelled as flags unless it names flags already."""
    line = printable(" ".join(message.split()))
    print(f"{kind}: {line if ' --' in line else _KEYWORD.sub(_as_flag, line)}", file=sys.stderr)


def unknown(kind: str, name: str, known: Sequence[str]) -> ValueError:
    """The error for a name that is not among the known ones."""
    close = difflib.get_close_matches(name, known, 3)
    more = f" and {len(known) - 30:,} more" if len(known) > 30 else ""
    hint = f"did you mean {' or '.join(close)}?" if close else f"use {', '.join(known[:30])}{more}."
    return ValueError(f"There is no {kind} {name!r}; {hint}")
