"""Labelled series that can be read a few at a time, whatever container they came in."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import jax
import numpy as np
from numpy.typing import NDArray

from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import date_text
from jaxroot.engine.buckets import Indices
from jaxroot.engine.precision import FLOAT32, FLOAT64
from jaxroot.engine.settings import own_settings
from jaxroot.kernels.blocks.indexing import take

Data = Any
"""A list or an array, a pandas, polars or xarray object, or a dict of series."""
Selection = slice | Indices
Values = NDArray[np.float64]

_rows = jax.jit(take)


def blank_of(values: NDArray[Any]) -> Any:
    """What stands beside these values on a date that has none: False, no text, or NaN."""
    return {"b": False, "O": ""}.get(values.dtype.kind, np.nan)


@dataclass(frozen=True)
class Grid:
    """The axes of an array other than time. Its series are numbered in C order."""

    shape: tuple[int, ...]
    labelled: Any = None
    """An xarray DataArray of that shape, which holds the coordinates."""

    def shaped(self, values: NDArray[Any], name: str, axes: Mapping[Any, pd.Index]) -> Any:
        """The values of each series on the grid, followed by any further ``axes``."""
        values = values.reshape(*self.shape, *map(len, axes.values()))
        if (grid := self.labelled) is None:
            return values
        for axis, labels in axes.items():
            own = f"{axis}_" if axis in grid.coords or axis in grid.dims else axis
            grid = grid.expand_dims({own: labels.rename(own)}, -1)
        return grid.copy(data=values.copy()).rename(name)

    @property
    def index(self) -> pd.Index:
        """The place of each series."""
        if self.labelled is None:
            return pd.MultiIndex.from_product([range(size) for size in self.shape])
        dims = self.labelled.dims
        axes = [self.labelled.get_index(dim).to_flat_index().rename(dim) for dim in dims]
        return axes[0] if len(axes) == 1 else pd.MultiIndex.from_product(axes)


@dataclass(frozen=True)
class Ragged:
    """Series that each have dates of their own, laid end to end. No table of them is ever made."""

    values: Values
    places: Indices
    """Where each value stands among all the dates."""
    starts: Indices
    """Where each series starts, and then where the last one ends."""
    name: Any = None
    """The column that held the values, in a long frame."""

    @property
    def lengths(self) -> Indices:
        """The number of dates of each series."""
        return np.diff(self.starts)

    def cells(self) -> tuple[Indices, Indices]:
        """For each value, its series and its position in that series."""
        rows = np.repeat(np.arange(len(self.lengths)), self.lengths)
        return rows, np.arange(len(rows)) - self.starts[rows]

    def read(self, selection: Selection) -> Values:
        """Some series, each from its own start, and filled with NaN up to the longest of them."""
        starts, ends = self.starts[:-1][selection, None], self.starts[1:][selection, None]
        points = starts + np.arange((ends - starts).max(initial=1))
        values = self.values.take(points, axis=0, mode="clip")
        values[points >= ends] = np.nan
        return values


def _forgotten(selection: Selection) -> Values:
    raise LookupError("These columns keep only their labels.")


@dataclass(frozen=True)
class Columns:
    """``count`` series of up to ``size`` dates. Nothing is copied until it is read."""

    read: Callable[[Selection], Values]
    """Some series, in date order: (series, dates, *width). The result may be a view."""
    count: int
    size: int
    single: bool = False
    """Whether the user passed one series, and so expects scalars."""
    names: pd.Index | None = None
    dates: pd.Index | None = None
    """The labels of the rows, as the user wrote them."""
    width: tuple[int, ...] = ()
    """The shape of one date's data, where each item is a system of series or a panel."""
    resident: jax.Array | None = None
    """The same values on an accelerator, where they should stay."""
    members: Indices | None = None
    """(count, *width): the rows of ``resident`` that make up each item, if items share them."""
    moved: Indices | None = None
    """Where each row came from, if the rows were not in the order of their dates."""
    times: pd.Index | None = None
    """The same labels as ascending times, if they certainly are times."""
    consecutive: bool = False
    """Whether the periods that those times lack have been dealt with."""
    grid: Grid | None = None
    ragged: Ragged | None = None
    """Set if the series have dates of their own. ``dates`` then lists those of them all."""
    restore: Callable[[Values], Data] | None = None
    """Puts other values, shaped (count, size), in the form in which the data came."""
    keywords: bool = True
    """Whether a remedy may name keywords such as ``missing``, which the drop-ins do not have."""

    @classmethod
    def of(
        cls, ragged: Ragged, names: pd.Index, dates: pd.Index, times: pd.Index | None, restore: Any
    ) -> Columns:
        """Series with dates of their own."""
        labels = cls(_forgotten, len(names), 0, False, names, dates, times=times, restore=restore)
        return labels.holding(ragged)

    def read_resident(self, index: Indices) -> jax.Array:
        """As ``read``, but on the accelerator and in the type that the values have there."""
        assert self.resident is not None
        with own_settings(FLOAT64 if self.resident.dtype.itemsize > 4 else FLOAT32):
            if self.members is None:
                return _rows(self.resident, index)
            return _rows(self.resident, self.members[index]).swapaxes(1, 2)

    def name(self, row: int) -> Any:
        """The label of a series, or its position."""
        if self.grid is not None:
            return self.grid.index[row : row + 1].tolist()[0]
        return int(row) if self.names is None else self.names[row]

    @property
    def index(self) -> pd.Index:
        """The labels of all series, or their positions."""
        if self.grid is not None:
            return self.grid.index
        return pd.RangeIndex(self.count) if self.names is None else self.names

    def places(self, positions: Any, rows: Any) -> Any:
        """Where some positions, counted within some series, stand among ``dates``."""
        if self.ragged is None:
            return positions
        return self.ragged.places[self.ragged.starts[rows] + positions]

    def labels(self, positions: Any, rows: Any) -> pd.Index:
        """The dates at some positions of some series; for unlabelled data, those positions."""
        places = self.places(positions, rows)
        return pd.Index(places) if self.dates is None else self.dates[places]

    def restored(self, table: NDArray[Any]) -> Data:
        """A table of (count, size) in the form in which the data came."""
        assert self.restore is not None
        return self.restore(table)

    def holding(self, ragged: Ragged) -> Columns:
        """The same labels, for these series with dates of their own."""
        size, width = int(ragged.lengths.max(initial=0)), ragged.values.shape[1:]
        return replace(self, read=ragged.read, size=size, width=width, ragged=ragged)

    def spread(self, places: Selection, size: int) -> Columns:
        """The same series at some ``places`` among ``size`` dates, with NaN at the others."""

        def read(selection: Selection) -> Values:
            values = self.read(selection)
            if isinstance(places, slice):
                return values
            filled = np.full((len(values), size, *self.width), np.nan)
            filled[:, places] = values
            return filled

        return replace(self, read=read, size=size, resident=None, members=None, moved=None)

    def without_values(self, dated: bool = True) -> Columns:
        """The labels and the form alone, for a result to keep; unless ``dated``, only the names."""
        if not dated:
            return Columns(_forgotten, self.count, 0, self.single, self.names, grid=self.grid)
        return replace(self, read=_forgotten, resident=None)

    def date(self, position: int, row: int = 0) -> str:
        """A date of a series, as a message shows it."""
        if self.dates is None:
            return f"position {position}"
        return date_text(self.dates[self.places(position, row)])

    def turning_advice(self, needed: int) -> str:
        """For series that are too short, if they would be long enough along the other axis."""
        if self.times is None and self.ragged is None and self.size < needed <= self.count:
            remedy = "pass axis=1" if self.keywords else "transpose the data"
            return f"if each row of the data is a series, as in a list of series, {remedy}"
        return ""
