"""One progress bar for all the work of a call, with the time left, on standard error.

A call is a tree of parts, each of which owns a share of the bar. Its leaves are the stages that
count their work with `progress_bar`.
"""

import contextlib
import functools
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar

from jaxroot.engine.workers import heeding_interrupts

P = ParamSpec("P")
R = TypeVar("R")
Advance = Callable[[float], object]

_PATIENCE = 2.0
"""Seconds of work before a bar appears unasked."""
_BRIEF = 1.0
"""A stage that ends within so many seconds of its first result leaves the bar to later ones."""
_STAGE_SHARE = 0.9
"""What a longer stage takes of the rest of its part, as it cannot know whether it is the last."""


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class _Bar:
    """The line on the screen, which runs from 0 to 1."""

    def __init__(self) -> None:
        self.began, self.done, self.label = time.monotonic(), 0.0, ""
        self.asked, self.lock = False, threading.RLock()
        self._line: Any = None
        self._clock: threading.Thread | None = None
        self._closed = threading.Event()

    def show(self, label: str, asked: bool) -> None:
        """A stage wants the bar: at once if it was ``asked`` for, or else when the work is long."""
        with self.lock:
            self.label, self.asked = label, self.asked or asked
            if self._clock is None:
                self._clock = threading.Thread(target=self._keep_time, daemon=True)
                self._clock.start()
        self.move(0)

    def _keep_time(self) -> None:
        """The bar also appears, and its clock runs, while a compiler or one long kernel works."""
        while not self._closed.wait(_PATIENCE / 4):
            self.move(0)

    def move(self, amount: float) -> None:
        with self.lock:
            self.done = min(1.0, self.done + amount)
            if self._clock is None or self._closed.is_set():
                return
            if self._line is not None:
                self._line.set_description_str(self.label, refresh=False)
                self._line.update(self.done - self._line.n)
            elif self.asked or time.monotonic() - self.began >= _PATIENCE:
                from tqdm import tqdm

                self._line = tqdm(
                    total=1.0,
                    initial=self.done,
                    desc=self.label,
                    bar_format="{l_bar}{bar}| {elapsed} so far, {remaining} left",
                    leave=self.asked,
                    miniters=0,
                    smoothing=0,
                )

    def clear(self) -> None:
        with self.lock:
            if self._line is not None:
                self._line.clear()

    def close(self, finished: bool) -> None:
        with self.lock:
            self._closed.set()
            if self._line is not None:
                self._line.set_description_str(self.label, refresh=False)
                self._line.n = 1.0 if finished else self._line.n
                self._line.close()


@dataclass
class _Part:
    bar: _Bar
    left: float
    """The share of the bar that it has not given away."""
    expected: int = 0
    """How many parts of equal weight are still to begin in it."""

    def give(self, fraction: float) -> float:
        with self.bar.lock:
            share = self.left * fraction
            self.left -= share
        return share


_current: ContextVar[_Part | None] = ContextVar("part", default=None)


@contextlib.contextmanager
def part(fraction: float = 1.0) -> Iterator[None]:
    """Work that may use a ``fraction`` of the rest of the bar. The outermost part owns the bar."""
    outer = _current.get()
    own, is_expected = _Part(_Bar() if outer is None else outer.bar, 1.0), False
    if outer is not None:
        with outer.bar.lock:
            if is_expected := outer.expected > 0:
                fraction, outer.expected = 1 / outer.expected, outer.expected - 1
            own.left = outer.give(fraction)
    token, finished = _current.set(own), False
    try:
        yield
        finished = True
    finally:
        _current.reset(token)
        if outer is None:
            own.bar.close(finished)
        elif is_expected:
            own.bar.move(own.left)
        else:
            with own.bar.lock:
                outer.left += own.left


def in_one_bar(function: Callable[P, R]) -> Callable[P, R]:
    """Make each call of a function a `part`, which Ctrl-C ends."""

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        with heeding_interrupts(), part():
            return function(*args, **kwargs)

    return call


def expect(count: int) -> None:
    """Share the rest of the present part equally among the next ``count`` that begin in it."""
    if (present := _current.get()) is not None:
        present.expected = count


def clear_bar() -> None:
    """Free the bar's line for a message. The bar comes back below it."""
    if (present := _current.get()) is not None:
        present.bar.clear()


@contextlib.contextmanager
def progress_bar(show: bool | None, total: float, label: str) -> Iterator[Advance]:
    """A stage: yield a function that takes the amount of work just done.

    With ``show=None`` the bar appears only on long work, in a terminal or a notebook.
    """
    if not (_is_watched() if show is None else show):
        yield lambda amount: None
        return
    outer = _current.get()
    own = outer or _Part(_Bar(), 1.0)
    bar, share, done, shown, first = own.bar, 0.0, 0.0, 0.0, 0.0

    def advance(amount: float) -> None:
        nonlocal share, done, shown, first
        done, first = min(total, done + amount), first or time.monotonic()
        if not share and time.monotonic() - first >= _BRIEF:
            share = own.give(_STAGE_SHARE)
        reached = share * done / total if total else 0.0
        bar.move(reached - shown)
        shown = reached

    try:
        bar.show(label, bool(show))
        yield advance
    finally:
        if outer is None:
            bar.close(done >= total)
