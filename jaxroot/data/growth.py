"""Which series grow or shrink explosively. Regressions on such data can say anything."""

from collections.abc import Callable

import numpy as np

from jaxroot.data.batch import Batch, Mask
from jaxroot.data.columns import Values
from jaxroot.engine.buckets import Indices, groups

_STRETCHES, _FEWEST_CHANGES = 10, 4
_TIMES_LARGER, _VASTLY_LARGER = 10, 1000
_LOG_GROWTH, _UNEXPLAINED, _SINGULAR = 2.5, 0.8, 1e-18


def _where(rule: Callable[[Values], Mask], batch: Batch, index: Indices) -> Mask:
    """A rule for series of one length, applied to the rows ``index``."""
    found = np.zeros(batch.columns.count, bool)
    for piece in batch.pieces(index):
        values = batch.stretches(piece)
        for length, rows in groups(batch.length[piece]):
            found[piece[rows]] = rule(values[rows, :length])
    return found[index]


def _explodes(series: Values) -> Mask:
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
    return _where(lambda series: _explodes(series / 4), batch, index)  # so no range overflows


def _slope(y: Values, x: Values) -> Values:
    """Of each row on its own, and 0 on a row of zeros."""
    return np.vecdot(y, x) / np.maximum(np.vecdot(x, x), np.finfo(float).tiny)


def _has_root_above_one(series: Values) -> Mask:
    series = series / np.abs(series).max(axis=1, keepdims=True)
    changes = np.diff(series)
    level, change, response = (
        x - x.mean(axis=1, keepdims=True)
        for x in (series[:, 1:-1], changes[:, :-1], changes[:, 1:])
    )
    whole, overlap = np.vecdot(response, response), _slope(change, level)
    change -= overlap[:, None] * level
    change[np.vecdot(change, change) < _SINGULAR * np.vecdot(level, level)] = 0
    on_level, on_change = _slope(response, level), _slope(response, change)
    response -= on_level[:, None] * level + on_change[:, None] * change
    left, on_level = np.vecdot(response, response), on_level - on_change * overlap
    middle = (1 + on_level + on_change) / 2
    spread = np.sqrt(middle**2 - on_change + 0j)
    root = np.maximum(np.abs(middle + spread), np.abs(middle - spread))
    return (root > np.exp(_LOG_GROWTH / series.shape[1])) & (left < _UNEXPLAINED * whole)


def has_explosive_root(batch: Batch, index: Indices) -> Mask:
    """For the rows ``index``, which vary and have no gaps. The rule is our own.

    An autoregression of order 2 has a root that multiplies a shock twelvefold over the sample, and
    explains a fifth of the variance of the changes, which an outlier's chance root does not.
    """
    return _where(_has_root_above_one, batch, index)
