"""Hand a program on the CPU series that lie in the caller's own memory.

XLA copies an array unless it starts on a 64-byte boundary, which a frame's values seldom do, and a
program takes one padded size. So a call gets a window of that memory, from the boundary before its
first series, and the program cuts the series out of it.
"""

from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array, lax
from numpy.typing import NDArray

from jaxroot.engine.layout import ALIGNMENT, Layout, aligned_empty

SLACK = ALIGNMENT // 4
"""The most numbers by which a window starts before its first series."""


class Stretches:
    """Items of ``size`` numbers from each of ``starts``, in a vector ``memory``.

    They start no further apart than if they stood end to end. They may overlap or run past the
    end, and a job must ignore what then stands after its own numbers.
    """

    def __init__(self, memory: NDArray[Any], starts: NDArray[np.intp], size: int) -> None:
        self.memory, self.starts, self.size = memory, starts, size

    def window(self, layout: Layout) -> "Window":
        """The arguments of one call. Only at the ends of the memory are the values copied."""
        memory, first = self.memory, int(self.starts.min())
        count = layout.capacity * self.size + SLACK
        early = memory[first:].__array_interface__["data"][0] % ALIGNMENT // memory.itemsize
        if early <= first <= len(memory) + early - count:
            first -= early
            values = memory[first : first + count]
        else:
            values, used = aligned_empty((count,), memory.dtype), memory[first:]
            used = used[: self.starts.max() - first + self.size]
            values[: len(used)] = used
        starts = np.full(layout.capacity, self.starts[-1] - first, np.int32)
        starts[: len(self.starts)] = self.starts - first
        return Window(values[None], starts.reshape(layout.steps, layout.stride))


class Window(NamedTuple):
    """Stretches as a program takes them."""

    values: Any
    starts: Any
    """(steps, block)"""

    def block(self, step: Array | int) -> Array:
        """The items of one step: (block, size)."""
        size = (self.values.size - SLACK) // self.starts.size

        def cut(start: Array) -> Array:
            return lax.dynamic_slice_in_dim(
                self.values[0], start, size, allow_negative_indices=False
            )

        return jax.vmap(cut)(self.starts[step])
