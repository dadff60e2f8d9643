"""The differences of a batch of series."""

from dataclasses import replace

import numpy as np

from jaxroot.data.batch import Batch
from jaxroot.data.columns import Selection, Values


def differenced(batch: Batch) -> Batch:
    """The steps of the stretch that is used of each series, each dated by its end."""
    columns, every = batch.columns, np.arange(batch.columns.count)
    closed = batch.gapped & ~batch.unusable

    def read(selection: Selection) -> Values:
        values, index = columns.read(selection), every[selection]
        steps = _steps(values)
        for i in np.flatnonzero(closed[index]):
            dates = batch.positions(index[i])
            steps[i, dates] = _steps(batch.stretches(index[i : i + 1]))[0, : len(dates)]
        return steps

    steps = replace(columns, read=read, resident=None, restore=None)
    if (ragged := columns.ragged) is not None:
        rows, lengths = [], ragged.lengths
        for piece in batch.pieces(every):
            values = read(piece)
            rows.append(values[np.arange(values.shape[1]) < lengths[piece, None]])
        ragged = replace(ragged, values=np.concatenate(rows))
        steps = replace(steps, read=ragged.read, ragged=ragged)
    start, length = batch.start + (batch.length > 1), np.maximum(batch.length - 1, 0)
    return Batch(steps, batch.missing, start, length, batch.gapped & (length > 0))


def _steps(values: Values) -> Values:
    """An infinity stays one, where subtraction would make it a missing value."""
    steps = np.full(values.shape, np.nan)
    with np.errstate(invalid="ignore", over="ignore"):
        np.subtract(values[:, 1:], values[:, :-1], out=steps[:, 1:])
    steps[:, 1:][np.isinf(values[:, 1:])] = np.inf
    return steps
