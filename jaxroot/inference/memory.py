"""A bounded memory of null distributions."""

import collections
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Generic, TypeVar

import jax

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")


class Memory(Generic[V]):
    """Arrays by subject and part, such as a length. The least recently used go first."""

    def __init__(self, most_bytes: int) -> None:
        self.most_bytes = most_bytes
        self.bytes = 0
        self._entries: collections.OrderedDict[Hashable, tuple[V, int]] = collections.OrderedDict()
        self._lock = threading.Lock()

    def recall(
        self,
        subject: Hashable,
        parts: Iterable[K],
        compute: Callable[[list[K]], Iterable[tuple[K, V]]],
    ) -> Iterator[tuple[K, V]]:
        """Each part with its value; those not remembered are computed together."""
        absent = []
        for part in parts:
            with self._lock:
                entry = self._entries.get((subject, part))
                if entry is not None:
                    self._entries.move_to_end((subject, part))
            if entry is None:
                absent.append(part)
            else:
                yield part, entry[0]
        for part, value in compute(absent) if absent else ():
            self._store((subject, part), value)
            yield part, value

    def _store(self, key: Hashable, value: V) -> None:
        size = sum(leaf.nbytes for leaf in jax.tree.leaves(value))
        with self._lock:
            if key not in self._entries:
                self._entries[key] = (value, size)
                self.bytes += size
            while self.bytes > self.most_bytes and len(self._entries) > 1:
                self.bytes -= self._entries.popitem(last=False)[1][1]
