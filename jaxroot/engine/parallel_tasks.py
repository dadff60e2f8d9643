"""Run unlike tasks on two cores. Compiling uses only one, and is most of a first call."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import jax

from jaxroot.engine.forking import check_not_forked
from jaxroot.engine.layout import usable_cores
from jaxroot.engine.progress import expect, in_one_bar
from jaxroot.engine.workers import Workers, outcome

R = TypeVar("R")


@in_one_bar
def from_both_ends(tasks: Sequence[Callable[[], R]], in_turn: bool = False) -> list[R]:
    """The results in order. A thread starts at the first task, and the caller at the last.

    Hosts must stay in step and accelerators have little memory, so those take the tasks
    ``in_turn``, as a caller may ask too.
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
