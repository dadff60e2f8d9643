"""What the command says on standard error."""

import re
import sys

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
