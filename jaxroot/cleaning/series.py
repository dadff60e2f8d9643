"""The series on which a verdict rests: without their wild values and their fixed seasons."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from jaxroot.cleaning.fixed_seasons import remove_fixed_seasons
from jaxroot.cleaning.outliers import replace_wild_values
from jaxroot.data.batch import Batch, Mask
from jaxroot.data.columns import Selection, Values
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import listing
from jaxroot.engine.buckets import Indices, groups

_SHORTEST, _ROUNDS = 10, 2


@dataclass(frozen=True)
class Cleaning:
    """What was taken out of each series."""

    outliers: Indices
    """The number of wild values."""
    first_dates: Mapping[int, str]
    """By row, the date of the first of them."""
    periods: Indices
    """Of the fixed seasons, or 0."""

    @property
    def changed(self) -> Mask:
        """Which series had something taken out."""
        return (self.outliers > 0) | (self.periods > 0)

    def described(self, row: int) -> str:
        """What one series had, in words."""
        count, date, period = self.outliers[row], self.first_dates.get(row), self.periods[row]
        wild = f"a wild value at {date}" if count == 1 else f"{count} wild values from {date} on"
        return " and ".join([wild] * bool(count) + [f"seasons of period {period}"] * bool(period))

    def notes(self, names: pd.Index) -> list[str]:
        """A sentence on the series that were changed, if any were."""
        rows = np.flatnonzero(self.changed).tolist()
        each = [f"{names[row]} ({self.described(row)})" for row in rows]
        return [f"Cleaned for the tests: series {listing(each)}."] * bool(each)


def _clean(series: Values) -> tuple[Mask, Indices]:
    """Clean rows of one length in place. Seasons can pass for wild values, which can hide them."""
    exponent = np.frexp(np.abs(series).max(axis=1, keepdims=True))[1]
    np.ldexp(series, -exponent, out=series)
    periods = remove_fixed_seasons(series)
    untamed, wild = series.copy(), replace_wild_values(series)
    rows = np.flatnonzero(wild.any(axis=1))
    for _ in range(_ROUNDS):
        plainer = series[rows]
        found = remove_fixed_seasons(plainer)
        rows, plainer, found = rows[found > 0], plainer[found > 0], found[found > 0]
        untamed[rows] += plainer - series[rows]
        periods[rows], plainer = np.maximum(periods[rows], found), untamed[rows]
        wild[rows], series[rows] = replace_wild_values(plainer), plainer
    np.ldexp(series, exponent, out=series)
    return wild, periods


def _holding(batch: Batch, stretches: Mapping[int, Values]) -> Batch:
    """The batch with other values in some of its stretches."""
    columns = replace(batch.columns, resident=None)
    if (ragged := columns.ragged) is not None:
        values = ragged.values.copy()
        for row, own in stretches.items():
            values[ragged.starts[row] + batch.positions(row)] = own
        return replace(batch, columns=columns.holding(replace(ragged, values=values)))
    every = np.arange(columns.count)
    changed = np.isin(every, list(stretches))

    def read(selection: Selection) -> Values:
        values, rows = np.array(columns.read(selection), float), every[selection]
        for i in np.flatnonzero(changed[selection]):
            values[i, batch.positions(rows[i])] = stretches[rows[i]]
        return values

    return replace(batch, columns=replace(columns, read=read))


def cleaned(batch: Batch, wanted: Mask | bool = True) -> tuple[Batch, Cleaning]:
    """The batch without the wild values and fixed seasons of some rows, and what was taken out."""
    (outliers, periods), dates, stretches = np.zeros((2, len(batch.length)), np.intp), {}, {}
    for piece in batch.pieces(
        np.flatnonzero(wanted & (batch.length >= _SHORTEST) & ~batch.unusable)
    ):
        values = batch.stretches(piece)
        for length, rows in groups(np.where(np.isinf(values).any(axis=1), 0, batch.length[piece])):
            if not length:
                continue
            series, index = values[rows, :length], piece[rows]
            wild, periods[index] = _clean(series)
            outliers[index] = wild.sum(axis=1)
            for i in np.flatnonzero(outliers[index] | periods[index]):
                stretches[row := int(index[i])] = series[i].copy()
                if outliers[row]:
                    dates[row] = batch.columns.date(batch.positions(row)[wild[i].argmax()], row)
    return _holding(batch, stretches) if stretches else batch, Cleaning(outliers, dates, periods)
