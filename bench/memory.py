"""How much memory this process holds. It needs Linux."""

import re
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any


def own_memory() -> float:
    """MB that the process holds. Pages of a mapped file do not count: the system reclaims them."""
    status = Path("/proc/self/status").read_text()
    return int(re.findall(r"RssAnon:\s+(\d+)", status)[0]) / 1024


def watched(work: Callable[[], Any]) -> tuple[float, float]:
    """The seconds that ``work`` takes, and the most MB that it adds at any moment."""
    before, finished = own_memory(), threading.Event()
    peak = [before]

    def watch() -> None:
        while not finished.wait(0.005):
            peak[0] = max(peak[0], own_memory())

    watcher, began = threading.Thread(target=watch), time.perf_counter()
    watcher.start()
    try:
        work()
    finally:
        finished.set()
        watcher.join()
    return time.perf_counter() - began, peak[0] - before
