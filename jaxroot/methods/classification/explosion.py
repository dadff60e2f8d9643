"""Which series have an explosive root, be it positive, negative or complex."""

import numpy as np

from jaxroot.data.batch import Batch, Mask
from jaxroot.data.columns import Values
from jaxroot.engine.buckets import Indices, groups

_LOG_GROWTH, _UNEXPLAINED, _SINGULAR = 2.5, 0.8, 1e-18


def _slope(y: Values, x: Values) -> Values:
    """Of each row on its own, and 0 on a row of zeros."""
    return np.vecdot(y, x) / np.maximum(np.vecdot(x, x), np.finfo(float).tiny)


def _explodes(series: Values) -> Mask:
    """For rows of one length."""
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
    found = np.zeros(batch.columns.count, bool)
    for piece in batch.pieces(index):
        values = batch.stretches(piece)
        for length, rows in groups(batch.length[piece]):
            found[piece[rows]] = _explodes(values[rows, :length])
    return found[index]
