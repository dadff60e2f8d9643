"""What the command says on standard error."""

import re
import sys

_KEYWORD = re.compile(
    r"\b(missing|max_lags|lags|trend|bandwidth|inference|scheme|reps|dtype)=(?:'([\w-]+)'|([\d.-]*\d))"
)


def _as_flag(match: re.Match[str]) -> str:
    return f"--{match[1].replace('_', '-')} {match[2] or match[3]}"


def say(kind: str, message: str) -> None:
    """One line, with the library's keywords spelled as flags unless it names flags already."""
    line = " ".join(message.split())
    print(f"{kind}: {line if ' --' in line else _KEYWORD.sub(_as_flag, line)}", file=sys.stderr)
