"""Which series grow or shrink explosively. Regressions on such data can say anything."""

import numpy as np

from jaxroot.data.batch import Batch, Mask
from jaxroot.data.columns import Values
from jaxroot.engine.buckets import Indices, groups

_STRETCHES, _FEWEST_CHANGES = 10, 4
_TIMES_LARGER, _VASTLY_LARGER = 10, 1000


def _explodes(series: Values) -> Mask:
    """For rows of one length."""
    found, width = np.zeros(len(series), bool), max(_FEWEST_CHANGES, series.shape[1] // _STRETCHES)
    low, high = series.min(axis=1), series.max(axis=1)
    far = 2 * np.abs(series[:, -1] - series[:, 0]) >= high - low
    vast = (low >= 0) & (high / _VASTLY_LARGER > low)
    if series.shape[1] <= 2 * width or not (rows := np.flatnonzero(far | vast)).size:
        return found
    changes = np.diff(series[rows])
    starts = np.linspace(0, changes.shape[1] - width, 2 * _STRETCHES).astype(int)
    stretches = changes[:, starts[:, None] + np.arange(width)]
    sizes = np.median(np.abs(stretches), axis=2)
    tick = np.abs(changes).min(axis=1, where=changes != 0, initial=np.inf)
    growth = sizes.max(axis=1) / np.maximum(sizes[:, [0, -1]].min(axis=1), tick)
    wildest = stretches[np.arange(len(rows)), sizes.argmax(axis=1)]
    one_way = 2 * np.abs(wildest.sum(axis=1)) > np.abs(wildest).sum(axis=1)
    steady = np.abs(changes[:, [0, -1]]).min(axis=1) > 0  # unlike sales that have stopped
    found[rows] = far[rows] & one_way & (growth > _TIMES_LARGER)
    found[rows] |= vast[rows] & steady & (growth > _VASTLY_LARGER)
    return found


def explosive(batch: Batch, index: Indices) -> Mask:
    """Which of the rows ``index``, which have no gaps, explode. The rule is our own.

    In some tenth of its dates, such a series' typical change is over ten times that at one of its
    ends and goes mostly one way, and it ends half its range or more from its start. A trend, an
    outlier, a shift in level or a rise in variance each fails one of these. For a positive series,
    a thousand times is enough by itself.
    """
    found = np.zeros(batch.columns.count, bool)
    for piece in batch.pieces(index):
        values = batch.stretches(piece)
        for length, rows in groups(batch.length[piece]):
            found[piece[rows]] = _explodes(values[rows, :length] / 4)  # so no range overflows
    return found[index]
