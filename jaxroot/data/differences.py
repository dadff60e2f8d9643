"""The differences of a batch of series."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.batch import Batch, Missing
from jaxroot.data.columns import Columns, Data, Selection, Values
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import listing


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


def by_orders(
    columns: Columns,
    orders: NDArray[Any],
    names: pd.Index | None,
    single: bool,
    lag: int,
    missing: Missing = "trim",
    trends: Callable[[Batch, NDArray[np.intp]], Values] | None = None,
) -> Data:
    """Each series differenced at ``lag`` as often as its order says, in the form of the data.

    ``names`` are those of the series that the orders were found for, which may be a ``single`` one.
    Gaps are closed or filled first, if ``missing`` says so. ``trends`` are then subtracted.
    """
    tested = np.arange(len(orders))
    if names is not None and columns.names is not None and not (single and columns.single):
        if unknown := [repr(name) for name in columns.names if name not in names]:
            raise ValueError(f"No order was found for {listing(unknown)}; test them first.")
        if not names.equals(columns.names):
            tested = pd.Series(tested, names).loc[columns.names].to_numpy()
    orders = orders[tested]
    if len(orders) != columns.count:
        raise ValueError(
            f"There are orders for {len(orders):,} series, not {columns.count:,}; "
            "pass the series that were tested."
        )
    batch = Batch.scan(columns, "trim" if missing in ("longest", "raise") else missing)
    values = np.where(np.isnan(orders)[:, None], np.nan, batch.stretches(np.arange(len(orders))))
    values -= trends(batch, tested) if trends else 0
    for times in range(1, int(np.nanmax(orders, initial=0)) + 1):
        rows = orders >= times
        values[rows, lag:] -= values[rows, :-lag]
        values[rows, :lag] = np.nan
    table = np.full((columns.count, batch.columns.size), np.nan)
    for row, own in enumerate(values):
        table[row, batch.positions(row)] = own[: batch.length[row]]
    return batch.columns.restored(table)
