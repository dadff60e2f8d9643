"""Run unlike tasks on two cores. Compiling uses only one, and is most of a first call."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import jax

from jaxroot.engine.forking import check_not_forked
from jaxroot.engine.layout import usable_cores

R = TypeVar("R")


def from_both_ends(tasks: Sequence[Callable[[], R]]) -> list[R]:
    """The results in order. A thread starts at the first task, and the caller at the last.

    Hosts must stay in step and accelerators have little memory, so those take one task at a time.
    """
    check_not_forked()
    if usable_cores() == 1 or jax.process_count() > 1 or jax.default_backend() != "cpu":
        return [task() for task in tasks]
    pool = ThreadPoolExecutor(1)
    try:
        futures = [pool.submit(task) for task in tasks]
        backwards = zip(reversed(tasks), reversed(futures), strict=True)
        return [task() if future.cancel() else future.result() for task, future in backwards][::-1]
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
