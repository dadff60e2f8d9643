"""The spread of a fitted relation, on the data that it came from and on new rows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxroot.data.alignment import Common
from jaxroot.data.batch import Batch
from jaxroot.data.columns import Columns, Values
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import listing
from jaxroot.engine.buckets import Indices

_MOST_COPIED = 2**22
"""Data of more numbers than this are referred to, so that memory does not grow with them."""
_NEEDS_START = (
    "The relation has a trend, and {}. Pass start=, the number of the first new row counted on "
    "from the fitted data: start={} if it comes right after them."
)


@dataclass(frozen=True)
class Kept:
    """The data behind a result."""

    batch: Batch
    is_copy: bool

    @classmethod
    def of(cls, batch: Batch) -> Kept:
        """A copy, unless that would be large."""
        small = batch.columns.count * batch.columns.size * sum(batch.columns.width) <= _MOST_COPIED
        return cls(batch.copied() if small else batch, small)

    def __reduce__(self) -> tuple[Any, ...]:
        return Kept, (self.batch.copied(), True)

    @property
    def dates(self) -> pd.Index | None:
        """Those of the data."""
        return self.batch.columns.dates

    def spreads(self, coefficients: Values, index: Indices) -> Values:
        """(relations, dates), with NaN on the dates that a relation did not use."""
        batch = self.batch
        out = np.full((batch.columns.count, batch.columns.size), np.nan)
        for piece in batch.pieces(index):
            values = batch.stretches(piece)
            time = np.arange(1.0, values.shape[1] + 1)
            found = spread(values[..., 0], values[..., 1:].mT, time, coefficients[piece])
            for row, own in zip(piece, found, strict=True):
                out[row, batch.positions(row)] = own[: batch.length[row]]
        return out

    def time(self, new: Common, size: int, start: int | None) -> Values:
        """Each relation's own t at the new rows: (relations, rows)."""
        batch = self.batch
        places = self._places(new, size) if start is None else start - 1 + np.arange(size)
        time = (places + 1 - batch.start[:, None]).astype(float)
        for row in np.flatnonzero(batch.gapped & (batch.missing == "drop")).tolist():
            own = batch.positions(row)
            time[row] = (
                np.searchsorted(own, places, "right") + places - places.clip(own[0] - 1, own[-1])
            )
        return time

    def _places(self, new: Common, size: int) -> Indices:
        """Where new rows stand among the fitted dates, or after them."""
        columns = self.batch.columns
        old, following = columns.times, columns.size + 1
        labelled = old is not None or not isinstance(new.dates, pd.RangeIndex)
        if labelled and new.dates is not None and new.dates.equals(columns.dates):
            return np.arange(size)
        if old is None or new.times is None or old.dtype.kind != new.times.dtype.kind:
            raise ValueError(
                _NEEDS_START.format("the new rows have no dates like its own", following)
            )
        places, later = old.get_indexer(new.times), np.asarray(new.times > old[-1])
        if (places[~later] < 0).any():
            raise ValueError(_NEEDS_START.format("some new dates are not among its own", following))
        if later.any():
            every = old.append(new.times[later])
            steps = np.diff(every.asi8 if hasattr(every, "asi8") else every.to_numpy())
            if steps[len(old) - 1] >= 1.5 * steps[: len(old) - 1].max():
                raise ValueError(_NEEDS_START.format("the new dates begin after a gap", following))
        places[later] = len(old) + np.arange(later.sum())
        return places


def spread(y: Values, x: Values, time: Values, coefficients: Values) -> Values:
    """``y`` less its fit, from ``y`` (relations, dates) and ``x`` (relations or 1, m, dates)."""
    slopes, terms = np.split(coefficients, [x.shape[1]], axis=1)
    fit = (slopes[:, None] @ x)[:, 0]
    return y - fit - sum(term[:, None] * time**power for power, term in enumerate(terms.T))


def labels_of(columns: Columns) -> pd.Index | None:
    """The names of some series, unless they are mere positions."""
    names = columns.index
    return None if names.equals(pd.RangeIndex(len(names))) else names.to_flat_index()


def picked(
    columns: Columns, labels: pd.Index | None, count: int, role: str, look_up: bool
) -> Indices:
    """Which of the new series stand for the ``count`` fitted ones: by label, or else in order."""
    own = labels_of(columns)
    by_position = labels is None or own is None or own.equals(labels) or columns.single
    if by_position and not look_up and columns.count == count:
        return np.arange(count)
    names = columns.index.to_flat_index()
    if labels is not None and names.is_unique:
        if (places := names.get_indexer(labels)).min() >= 0:
            return places
        missing = listing(map(repr, labels[places < 0].unique()))
        raise ValueError(f"The new data lack the series {missing} of {role}; add them as columns.")
    raise ValueError(
        f"The relation was fitted to {count:,} series as {role}, and the new data have "
        f"{columns.count:,} that cannot be matched to them; pass the same ones in the same order."
    )
