"""Series put side by side for a cointegrating regression, formed only as they are read."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.data.batch import Status, flaws
from jaxroot.data.columns import Columns, Selection
from jaxroot.data.labels import calendar, date_order

_Places = slice | NDArray[np.intp]


def _by_position(y: Columns, x: Columns) -> pd.Index | None:
    """The dates of two inputs, of which at most one has any."""
    if y.size != x.size:
        raise ValueError(
            f"y has {y.size:,} observations and x has {x.size:,}; cut them to the same dates, or "
            "pass both as pandas objects, which are aligned on their index."
        )
    if y.reordered or x.reordered:
        raise ValueError(
            "One of y and x has dates that are out of order and the other has none, so they "
            "cannot be matched; give both their dates, or sort both from the oldest on."
        )
    return x.dates if y.dates is None else y.dates


def _all_dates(first: pd.Index, second: pd.Index) -> pd.Index:
    """The labels of either index, in date order."""
    unmatched = ValueError(
        "y and x have different indexes that cannot be aligned as dates; give them dates of one "
        "kind, or pass both through to_numpy() to match them row by row."
    )
    if not (first.is_unique and second.is_unique):
        raise unmatched
    shared = first.get_indexer(second) >= 0
    if not shared.any():
        raise ValueError(
            "y and x have no date in common; give them dates of one kind, or pass both through "
            "to_numpy() to match them row by row."
        )
    dates = first.append(second[~shared]) if not shared.all() else first
    if all(i.dtype.kind in "iuf" and i.is_monotonic_increasing for i in (first, second)):
        return dates.sort_values()
    if calendar(dates) is None:
        raise unmatched
    return dates[date_order(dates)]


def _align(y: Columns, x: Columns) -> tuple[pd.Index | None, _Places, _Places]:
    """The dates of the system, and where those of ``y`` and of ``x`` stand among them."""
    if y.dates is None or x.dates is None:
        return _by_position(y, x), slice(None), slice(None)
    if y.dates.equals(x.dates):
        return y.dates, slice(None), slice(None)
    # A date that only one side has is kept as a missing value, so that no gap closes unseen.
    dates = _all_dates(y.dates, x.dates)
    return dates, dates.get_indexer(y.dates), dates.get_indexer(x.dates)


def with_regressors(y: Columns, x: Columns) -> Columns:
    """Each series of ``y`` followed by all those of ``x``, aligned on their dates."""
    dates, y_places, x_places = _align(y, x)
    size, width = y.size if dates is None else len(dates), 1 + x.count
    template = np.full((size, width), np.nan)
    template[x_places, 1:] = x.read(slice(None)).T
    if (constant := np.flatnonzero(flaws(template.T[1:]) == Status.CONSTANT)).size:
        raise ValueError(
            f"Regressor {x.name(constant[0])!r} is constant; leave it out of x, as trend= adds the "
            "constant."
        )

    def read(selection: Selection) -> NDArray[np.float64]:
        series = y.read(selection)
        systems = np.tile(template, (len(series), 1, 1))
        systems[:, y_places, 0] = series
        return systems

    return Columns(read, y.count, size, y.single, y.names, dates, (width,))


def every_pair(columns: Columns) -> Columns:
    """Each series followed by each later one, named by (y, x)."""
    if columns.count < 2:
        raise ValueError("Pairs need at least two series; pass a frame with one in each column.")
    values = np.ascontiguousarray(columns.read(slice(None)))
    first, second = np.triu_indices(columns.count, 1)
    labels = pd.RangeIndex(columns.count) if columns.names is None else columns.names
    labels = labels.to_flat_index()
    names = pd.MultiIndex.from_arrays([labels[first], labels[second]], names=["y", "x"])

    def read(selection: Selection) -> NDArray[np.float64]:
        # Gathering whole series is quick; the transposition is left to whoever copies them.
        return values[np.column_stack([first[selection], second[selection]])].transpose(0, 2, 1)

    return Columns(read, len(first), columns.size, False, names, columns.dates, (2,))
