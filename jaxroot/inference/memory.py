"""A bounded memory of null distributions, in this process and in the cache on disk."""

import collections
import io
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

import numpy as np

from jaxroot.engine import disk
from jaxroot.engine.identity import cache_key
from jaxroot.engine.runner import Runner
from jaxroot.engine.settings import own_settings
from jaxroot.inference.pivot import Outputs

K = TypeVar("K", bound=Hashable)


def _load(name: str | None) -> Outputs | None:
    content = None if name is None else disk.read(name)
    return None if content is None else dict(np.load(io.BytesIO(content)))


def _save(name: str | None, arrays: Outputs) -> None:
    if name is not None:
        file = io.BytesIO()
        np.savez(file, **arrays)  # type: ignore[arg-type]
        disk.write(name, file.getvalue())


class Memory:
    """Arrays by subject and part, such as a length. The least recently used go first."""

    def __init__(self, most_bytes: int) -> None:
        self.most_bytes = most_bytes
        self.bytes = 0
        self._entries = collections.OrderedDict[Hashable, tuple[Outputs, int]]()
        self._lock = threading.Lock()

    def recall(
        self,
        subject: Hashable,
        parts: Iterable[K],
        compute: Callable[[list[K]], Iterable[tuple[K, Outputs]]],
        runner: Runner,
    ) -> Iterator[tuple[K, Outputs]]:
        """Each part with its arrays; those remembered nowhere are computed together."""
        absent: dict[K, str | None] = {}
        for part in parts:
            key = (subject, part, runner.dtype)
            if (arrays := self._recent(key)) is None:
                with own_settings(runner.dtype):
                    name = cache_key(key, runner.devices)
                if (arrays := _load(name)) is None:
                    absent[part] = name
                    continue
                self._store(key, arrays)
            yield part, arrays
        for part, arrays in compute(list(absent)) if absent else ():
            self._store((subject, part, runner.dtype), arrays)
            _save(absent[part], arrays)
            yield part, arrays

    def _recent(self, key: Hashable) -> Outputs | None:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def _store(self, key: Hashable, arrays: Outputs) -> None:
        size = sum(values.nbytes for values in arrays.values())
        with self._lock:
            if key not in self._entries:
                self._entries[key] = (arrays, size)
                self.bytes += size
            while self.bytes > self.most_bytes and len(self._entries) > 1:
                self.bytes -= self._entries.popitem(last=False)[1][1]
