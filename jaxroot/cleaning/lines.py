"""The straight line through a series."""

import numpy as np

from jaxroot.data.batch import Batch, Mask
from jaxroot.data.columns import Values
from jaxroot.engine.buckets import Indices

_EVIDENT, _LARGEST_ROOT = 2.5, 0.99


def lines(values: Values) -> Values:
    """The least-squares line of each row, through its finite values."""
    known, dates = np.isfinite(values), np.arange(values.shape[1])
    weights = known / np.maximum(known.sum(axis=1, keepdims=True), 1)
    values, time = np.where(known, values, 0), dates - (weights @ dates)[:, None]
    spread = np.maximum(np.sum(weights * time**2, axis=1, keepdims=True), 1e-9)
    slope = np.sum(weights * time / spread * values, axis=1, keepdims=True)
    return np.sum(weights * values, axis=1, keepdims=True) + slope * time


def has_slope(batch: Batch, index: Indices) -> Mask:
    """Which of the rows ``index`` evidently follow a line, if they are stationary around it.

    The slope's t ratio allows for the first autocorrelation, with its bias added back.
    """
    found = np.zeros(batch.columns.count, bool)
    for piece in batch.pieces(index):
        values, n = batch.stretches(piece), batch.length[piece]
        values /= np.nanmax(np.abs(values), axis=1, keepdims=True)
        rest = np.nan_to_num(values - (line := lines(values)))
        squares = np.sum(rest**2, axis=1) + np.finfo(float).tiny
        root = np.sum(rest[:, 1:] * rest[:, :-1], axis=1) / squares
        root = np.clip(root + (2 + 4 * root) / n, -_LARGEST_ROOT, _LARGEST_ROOT)
        explained = (line[:, 1] - line[:, 0]) ** 2 * n * (n**2 - 1.0) / 12
        found[piece] = explained > _EVIDENT**2 * squares / (n - 2) * (1 + root) / (1 - root)
    return found[index]
