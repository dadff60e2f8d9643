"""Work of the host on several cores."""

import collections
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from typing import Any, TypeVar

import jax
import numpy as np
from numpy.typing import NDArray

from jaxroot.engine.forking import check_not_forked
from jaxroot.engine.layout import usable_cores
from jaxroot.engine.progress import expect, in_one_bar
from jaxroot.engine.workers import Workers, outcome

R = TypeVar("R")

_ROWS_AT_A_TIME = 2**14
"""Their intermediate arrays stay in a core's cache."""


@in_one_bar
def from_both_ends(tasks: Sequence[Callable[[], R]], in_turn: bool = False) -> list[R]:
    """The results in order. A thread starts at the first task, and the caller at the last.

    Compiling uses only one core, and is most of a first call. Hosts must stay in step and
    accelerators have little memory, so those take the tasks ``in_turn``, as a caller may ask too.
    """
    check_not_forked()
    expect(len(tasks))
    tasks = [in_one_bar(task) for task in tasks]
    if in_turn or usable_cores() == 1 or jax.process_count() > 1 or jax.default_backend() != "cpu":
        return [task() for task in tasks]
    with Workers(1) as workers:
        futures = [workers.submit(task) for task in tasks]
        backwards = zip(reversed(tasks), reversed(futures), strict=True)
        return [task() if future.cancel() else outcome(future) for task, future in backwards][::-1]


def overlapped(tasks: Iterable[Callable[[], R]], threads: int) -> Iterator[R]:
    """The results in order, with up to ``threads`` tasks under way."""
    if threads <= 1:
        yield from (task() for task in tasks)
        return
    pending: collections.deque[Future[R]] = collections.deque()
    with Workers(threads) as workers:
        for task in tasks:
            pending.append(workers.submit(task))
            if len(pending) > threads:
                yield outcome(pending.popleft())
        yield from map(outcome, pending)


def by_rows(function: Callable[..., NDArray[Any]], *arrays: NDArray[Any]) -> NDArray[Any]:
    """``function(*arrays)``, a float for each row. Many rows are shared among the cores."""
    count = len(arrays[0])
    if count <= 2 * _ROWS_AT_A_TIME:
        return function(*arrays)
    results = np.empty(count)

    def fill(start: int) -> None:
        part = slice(start, start + _ROWS_AT_A_TIME)
        results[part] = function(*(array[part] for array in arrays))

    with Workers(min(usable_cores(), 8)) as workers:
        for future in [workers.submit(fill, i) for i in range(0, count, _ROWS_AT_A_TIME)]:
            outcome(future)
    return results
