"""How much compiling a job deserves."""

import collections
import threading
from collections.abc import Hashable

from jaxroot.engine.layout import Device, Layout, choose_layout, is_accelerator

SMALL_JOB = 2**17
"""Up to this many points, even unoptimised code runs in a small part of its time to compile."""
_POINTS_THAT_PAY = 2**20
"""About as many points as cost unoptimised code the time that it would take to optimise it."""
_FEW_ITEMS, _MOST_STEPS = 8, 32
_REMEMBERED_JOBS = 256

_points_done: collections.OrderedDict[Hashable, int] = collections.OrderedDict()
_lock = threading.Lock()


def _add_work(job: Hashable, points: int) -> int:
    with _lock:
        total = _points_done[job] = _points_done.pop(job, 0) + points
        if len(_points_done) > _REMEMBERED_JOBS:
            _points_done.popitem(last=False)
    return total


def not_yet_worth(job: Hashable, points: int, whole: int) -> bool:
    """Whether ``points`` of a ``whole`` task are too few, with the earlier ones, to optimise for.

    This is for a job that takes longer to compile than most.
    """
    return max(whole, _add_work(job, points)) <= 2 * _POINTS_THAT_PAY


def plan(job: Hashable, devices: tuple[Device, ...], points: int, count: int) -> Layout:
    """The layout for ``count`` items of about ``points`` numbers each.

    On a CPU a small job is compiled quickly and takes its items one by one, until it has come
    back often enough to pay for optimising. Points are counted and not seconds, and the cache
    has no say, so that a script gives the same last digits on every run.
    """
    layout = choose_layout(devices, points, count)
    if is_accelerator(devices[0]) or layout.spans_hosts or points * count > SMALL_JOB:
        return layout
    quick = _add_work((job, points), points * count) <= _POINTS_THAT_PAY
    if quick or count < _FEW_ITEMS:
        return Layout(devices[:1], 1, min(layout.capacity, _MOST_STEPS), quick)
    return layout
