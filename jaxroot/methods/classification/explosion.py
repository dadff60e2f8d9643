"""Which series have an explosive root, be it positive, negative or complex."""

import numpy as np

from jaxroot.data.batch import Batch, Mask
from jaxroot.data.columns import Values
from jaxroot.engine.buckets import Indices, groups

_LOG_GROWTH, _UNEXPLAINED = 2.5, 0.8


def _explodes(series: Values) -> Mask:
    """For rows of one length."""
    series = series / np.abs(series).max(axis=1, keepdims=True)
    changes = np.diff(series)
    columns = np.stack([series[:, 1:-1], changes[:, :-1], changes[:, 1:]], axis=2)
    columns -= columns.mean(axis=1, keepdims=True)
    design, response = columns[..., :2], columns[..., 2:]
    fitted = np.linalg.pinv(design, 1e-9) @ response
    left, whole = (np.sum(x**2, axis=(1, 2)) for x in (response - design @ fitted, response))
    on_level, on_change = fitted[..., 0].T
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
