"""The differences of a batch of series."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.batch import Batch, Missing
from jaxroot.data.columns import Columns, Data, Selection, Values
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import listing
from jaxroot.engine.buckets import groups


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
        steps = steps.holding(replace(ragged, values=np.concatenate(rows)))
    start, length = batch.start + (batch.length > 1), np.maximum(batch.length - 1, 0)
    return Batch(steps, batch.missing, start, length, batch.gapped & (length > 0))


def _steps(values: Values) -> Values:
    """An infinity stays one, where subtraction would make it a missing value."""
    steps = np.full(values.shape, np.nan)
    with np.errstate(invalid="ignore", over="ignore"):
        np.subtract(values[:, 1:], values[:, :-1], out=steps[:, 1:])
    steps[:, 1:][np.isinf(values[:, 1:])] = np.inf
    return steps


def at_lags(batch: Batch, lags: NDArray[np.intp]) -> Batch:
    """Each stretch less itself at its own lag, without dates. A lag of 0 leaves it as it is."""
    columns, every = batch.columns, np.arange(batch.columns.count)

    def read(selection: Selection) -> Values:
        values = batch.take(every[selection], max(1, batch.length[selection].max()))
        for lag, rows in groups(lags[selection]):
            if lag:
                with np.errstate(invalid="ignore", over="ignore"):
                    values[rows, :-lag] = values[rows, lag:] - values[rows, :-lag]
        return values

    length = np.maximum(batch.length - lags, 0)
    steps = Columns(read, columns.count, columns.size)
    return Batch(steps, "trim", np.zeros_like(length), length, batch.unusable)


def by_orders(
    columns: Columns,
    steps: Sequence[tuple[NDArray[Any], Any]],
    names: pd.Index | None,
    single: bool,
    missing: Missing = "trim",
    trends: Callable[[Batch, NDArray[np.intp]], Values] | None = None,
) -> Data:
    """Each series differenced as its ``steps`` say, in the form of the data.

    A step has an order for each series, and a lag for all or for each.
    ``names`` are those of the series that the orders were found for, which may be a ``single`` one.
    Gaps are closed or filled first, if ``missing`` says so. ``trends`` are then subtracted.
    """
    tested = np.arange(len(steps[0][0]))
    if names is not None and columns.names is not None and not (single and columns.single):
        if unknown := [repr(name) for name in columns.names if name not in names]:
            raise ValueError(f"No order was found for {listing(unknown)}; test them first.")
        if not names.equals(columns.names):
            tested = pd.Series(tested, names).loc[columns.names].to_numpy()
    if len(tested) != columns.count:
        raise ValueError(
            f"There are orders for {len(tested):,} series, not {columns.count:,}; "
            "pass the series that were tested."
        )
    batch = Batch.scan(columns, "trim" if missing in ("longest", "raise") else missing)
    values = batch.stretches(np.arange(len(tested))) - (trends(batch, tested) if trends else 0)
    for orders, lags in steps:
        orders, lags = orders[tested], np.broadcast_to(lags, len(orders))[tested]
        values[np.isnan(orders)] = np.nan
        for times in range(1, int(np.nanmax(orders, initial=0)) + 1):
            for lag, rows in groups(lags * (orders >= times)):
                if lag:
                    values[rows, lag:] -= values[rows, :-lag]
                    values[rows, :lag] = np.nan
    table = np.full((columns.count, batch.columns.size), np.nan)
    for row, own in enumerate(values):
        table[row, batch.positions(row)] = own[: batch.length[row]]
    return batch.columns.restored(table)
