"""Windows as a batch of series that share their values. Only a block of them is ever copied."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import jax
import numpy as np
from jax import Array, lax
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from jaxroot.data.batch import Batch, Mask
from jaxroot.data.columns import Columns, Values
from jaxroot.data.on_device import cut, send
from jaxroot.engine.buckets import Indices
from jaxroot.engine.precision import FLOAT64
from jaxroot.engine.settings import own_settings


def _end_to_end(series: Batch) -> tuple[Values, Indices]:
    """The stretch of each series, one after another, and each point's position in its series."""
    values = []
    for piece in series.pieces(np.arange(len(series.length))):
        stretches = series.stretches(piece)
        values.append(stretches[np.arange(stretches.shape[1]) < series.length[piece, None]])
    positions = [series.positions(row) for row in range(len(series.length))]
    return np.concatenate(values), np.concatenate(positions)


def _filled_in(series: Batch, positions: Indices, starts: Indices) -> Mask:
    """The points that were interpolated, and so know of a later one."""
    filled = np.zeros(len(positions), bool)
    for row in np.flatnonzero(series.gapped & (series.missing == "interpolate")):
        own = slice(starts[row], starts[row] + series.length[row])
        filled[own] = np.isnan(series.columns.read(slice(row, row + 1))[0, positions[own]])
    return filled


@partial(jax.jit, static_argnames="size")
def _slices(source: Array, offsets: Array, size: int) -> Array:
    return jax.vmap(lambda offset: lax.dynamic_slice_in_dim(source, offset, size))(offsets)


@dataclass(frozen=True)
class Windows(Batch):
    """The windows of all series, by series and then by date."""

    source: Values
    """The series, end to end."""
    offset: Indices
    """Where each window starts in ``source``."""
    owner: Indices
    """The series of each window."""
    end: Indices
    """The position of its last point in that series."""

    @classmethod
    def of(cls, series: Batch, window: int, step: int, expanding: bool) -> Self:
        """The first window of each series holds its first ``window`` points."""
        values, positions = _end_to_end(series)
        starts = np.cumsum(series.length) - series.length
        counts = np.maximum((series.length - window) // step + 1, 0)
        owner = np.repeat(np.arange(len(counts)), counts)
        moved = step * (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner])
        offset, length = starts[owner] + moved * (not expanding), window + moved * expanding
        last, longest = offset + length - 1, int(length.max())

        holes = np.concatenate([[0], np.cumsum(np.isnan(values))])
        gapped = (holes[last + 1] > holes[offset]) | _filled_in(series, positions, starts)[last]
        source = np.pad(values, (0, longest))
        view = sliding_window_view(source, longest)
        columns = Columns(lambda rows: view[offset[rows]], len(owner), longest)
        first = np.zeros_like(length)
        return cls(columns, "trim", first, length, gapped, source, offset, owner, positions[last])

    def take_on_device(
        self, index: Indices, size: int, dtype: np.dtype[Any], terms: int | None
    ) -> Array:
        """Send each point once, however many windows hold it, and cut them there."""
        offset = self.offset[index]
        low, span = int(offset.min()), int(np.ptp(offset)) + size
        sent: NDArray[np.float64] = np.zeros(1 << (span - 1).bit_length())  # few shapes to compile
        part = self.source[low : low + span]
        sent[: len(part)] = part
        with own_settings(FLOAT64):
            values = _slices(send(sent), offset - low, size)
            length = self.length[index]
            return cut(values, None, length, size=size, gaps=None, terms=terms, dtype=dtype)
