"""Work in threads and on devices, in such a way that Ctrl-C need not wait for it."""

from __future__ import annotations

import contextlib
import contextvars
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import Any, Self, TypeVar

R = TypeVar("R")

_SECONDS_BETWEEN_LOOKS = 0.2
_employers: contextvars.ContextVar[tuple[Workers, ...]] = contextvars.ContextVar(
    "employers", default=()
)


class Workers:
    """Up to ``count`` threads for the tasks of a block, which they give up when the block ends."""

    def __init__(self, count: int) -> None:
        self.dismissed, self._pool = False, ThreadPoolExecutor(count)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        self.dismissed = True
        self._pool.shutdown(wait=kind is None, cancel_futures=True)

    def submit(self, task: Callable[..., R], *arguments: Any) -> Future[R]:
        """Queue a task. Take its result with `outcome`."""
        context = contextvars.copy_context()
        context.run(_employers.set, (*_employers.get(), self))
        return self._pool.submit(context.run, task, *arguments)


def check_wanted() -> None:
    """In a worker whose block has ended, give up the task."""
    if any(workers.dismissed for workers in _employers.get()):
        raise CancelledError


def outcome(future: Future[R]) -> R:
    """Wait for a task, as long as its result is wanted."""
    while not future.done():
        check_wanted()
        with contextlib.suppress(TimeoutError):
            future.exception(_SECONDS_BETWEEN_LOOKS)
    return future.result()


def interruptible(task: Callable[[], R]) -> R:
    """Run native code that is deaf to Ctrl-C in a thread, which the caller need not wait for.

    It is no daemon: XLA's compiler aborts the process if Python shuts down around it.
    """
    with Workers(1) as workers:
        return outcome(workers.submit(task))


@contextlib.contextmanager
def heeding_interrupts() -> Iterator[None]:
    """Send Ctrl-C again if it fell where Python drops errors, as in JAX's garbage collection."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = sys.unraisablehook

    def hook(dropped: sys.UnraisableHookArgs) -> None:
        if dropped.exc_type is KeyboardInterrupt:
            threading.Timer(_SECONDS_BETWEEN_LOOKS, signal.raise_signal, [signal.SIGINT]).start()
        else:
            usual(dropped)

    sys.unraisablehook = hook
    try:
        yield
    finally:
        sys.unraisablehook = usual


def _hold(array: Any) -> None:
    while not array.is_ready():
        time.sleep(_SECONDS_BETWEEN_LOOKS)


class Watch:
    """Waits for the results of one program."""

    def __init__(self) -> None:
        self._is_quick = False

    def wait_for(self, array: Any) -> None:
        """JAX heeds Ctrl-C in the main thread only, so a worker polls a slow program's array."""
        began = time.monotonic()
        try:
            while _employers.get() and not (self._is_quick or array.is_ready()):
                check_wanted()
                time.sleep(min((time.monotonic() - began) / 16, _SECONDS_BETWEEN_LOOKS))
            array.block_until_ready()
        except (KeyboardInterrupt, CancelledError):
            # A kernel cannot be stopped. Python's exit would wait for it, to free its device.
            threading.Thread(target=_hold, args=(array,), daemon=True).start()
            raise
        self._is_quick = time.monotonic() - began < _SECONDS_BETWEEN_LOOKS
