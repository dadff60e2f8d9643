"""A progress bar with the time left, on standard error."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

Advance = Callable[[float], object]

_PATIENCE = 2.0
"""Seconds of work before a bar appears unasked."""


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@contextlib.contextmanager
def progress_bar(show: bool | None, total: float, label: str) -> Iterator[Advance]:
    """Yield a function that takes the amount of work just done.

    With ``show=None`` the bar appears only on long work, in a terminal or a notebook.
    """
    if show not in (None, False, True):
        raise ValueError(f"progress must be True, False or None, not {show!r}.")
    if not (_is_watched() if show is None else show):
        yield lambda amount: None
        return
    due = time.monotonic() + (0 if show else _PATIENCE)
    bar: Any = None
    done = 0.0

    def advance(amount: float) -> None:
        nonlocal bar, done
        done = min(total, done + amount)
        if bar is not None:
            bar.update(done - bar.n)
        elif show or (time.monotonic() >= due and done < total):
            from tqdm import tqdm

            style = "{l_bar}{bar}| {elapsed} so far, {remaining} left"
            # A notebook cannot move up a line, so there a bar within a bar shares its line.
            line = None if sys.stderr.isatty() else 0
            bar = tqdm(
                total=total,
                initial=done,
                desc=label,
                bar_format=style,
                leave=bool(show),
                position=line,
            )

    try:
        yield advance
    finally:
        if bar is not None:
            bar.close()
