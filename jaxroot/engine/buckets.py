"""Group series of unequal length under a few padded sizes, so that they share compiled code."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from jaxroot.engine.compile_effort import SMALL_JOB

Indices = NDArray[np.intp]

_SMALLEST = 32
_SHARED_SIZES = (256, 1280)
"""A small job gains nothing from a snug size, so all short series share these two programs."""
_POINTS_PER_COMPILE = 20_000_000
"""About as many points as a kernel gets through in the time it takes to compile."""


def padded_size(length: int) -> int:
    """The smallest of 32, 64, 128, 192, 256, 384, 512, 768, ... that holds ``length``."""
    power = max(_SMALLEST, 1 << (length - 1).bit_length())
    return power * 3 // 4 if power > 128 and length <= power * 3 // 4 else power


def _snug(length: int) -> int:
    """A size that wastes at most an eighth, for work that is large enough to notice."""
    step = (1 << (length - 1).bit_length()) // 16
    return length + -length % step if length > 64 else padded_size(length)


def size_class(length: int, repeats: int) -> int:
    """A size that nearby lengths share, unless padding so often costs more than compiling."""
    size = padded_size(length)
    return size if (size - length) * repeats < _POINTS_PER_COMPILE else length


def groups(values: NDArray[np.integer]) -> Iterator[tuple[int, Indices]]:
    """Each distinct value, ascending, with the positions that hold it."""
    if len(values) and (values == values[0]).all():
        yield int(values[0]), np.arange(len(values))
        return
    order = np.argsort(values, kind="stable")
    for positions in np.split(order, np.flatnonzero(np.diff(values[order])) + 1):
        if positions.size:
            yield int(values[positions[0]]), positions


def buckets(
    lengths: NDArray[np.integer], repeats: int = 1, points: Callable[[int], int] = int
) -> list[tuple[int, Indices]]:
    """Padded sizes, each with the positions of its series.

    Shorter series join a larger size while padding them, ``repeats`` times each, is cheaper than
    compiling once more. ``points`` gives the work of one series at a size.
    """
    if not len(lengths):
        return []
    longest = lengths.max()
    shared = next((size for size in _SHARED_SIZES if size >= longest), None)
    if shared is not None and len(lengths) * repeats * points(shared) <= SMALL_JOB:
        return [(shared, np.arange(len(lengths)))]
    distinct, inverse = np.unique(lengths, return_inverse=True)
    sizes = np.array([padded_size(int(length)) for length in distinct], int)[inverse]
    merged: list[tuple[int, Indices]] = []
    for size, positions in reversed(list(groups(sizes))):
        if merged and (merged[-1][0] - size) * len(positions) * repeats < _POINTS_PER_COMPILE:
            merged[-1] = (merged[-1][0], np.sort(np.concatenate([merged[-1][1], positions])))
        else:
            merged.append((size, positions))
    return [
        (
            _snug(int(lengths[index].max())) if len(index) * repeats * size > SMALL_JOB else size,
            index,
        )
        for size, index in merged
    ]
