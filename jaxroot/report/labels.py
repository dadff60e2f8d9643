"""The names and dates of a result's values, and the form in which the data came."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.batch import Batch
from jaxroot.data.columns import Columns, Values
from jaxroot.data.lazy_pandas import pd
from jaxroot.engine.buckets import Indices


@dataclass(frozen=True)
class Labels:
    """Turns plain arrays, with a row for each series, into what a user gets.

    A *point* counts within the stretch of a series that was tested, as kernels do. A *place* counts
    among all the dates of the data.
    """

    columns: Columns
    """Without their values."""
    start: Indices
    length: Indices
    closed: Mapping[int, Indices] = field(default_factory=dict)
    """For each series whose gaps were closed, where its points stand among its own dates."""
    axes: Mapping[str, Sequence[Any] | pd.Index] = field(default_factory=dict)
    """The labels along the other axes of the outputs, such as the terms of a regression."""

    @classmethod
    def of(cls, batch: Batch, dated: bool) -> Self:
        """The labels of a batch. Its dates are kept only for a result that shows some."""
        closed = np.flatnonzero(batch.gapped).tolist() if dated and batch.missing == "drop" else []
        positions = {row: batch.positions(row) for row in closed}
        return cls(batch.columns.without_values(dated), batch.start, batch.length, positions)

    @property
    def single(self) -> bool:
        """Whether the user passed one series, and so expects scalars."""
        return self.columns.single

    @property
    def is_named(self) -> bool:
        """Whether a table should say which series a row is of."""
        return not self.single or self.columns.names is not None

    @property
    def index(self) -> pd.Index:
        """The names of the series, or their positions."""
        return self.columns.index

    def axis(self, name: str) -> pd.Index:
        """The labels along one of the ``axes``."""
        return pd.Index(self.axes[name], tupleize_cols=False)

    def row(self, series: Any) -> int:
        """The position of one series; None stands for the only one."""
        index = self.index
        if series is None and len(index) > 1:
            raise ValueError(f"Name one series of the batch, such as series={index[0]!r}.")
        matches = [0] if series is None else index.get_indexer_for(pd.Index([series]))
        if matches[0] < 0:
            raise KeyError(f"There is no series {series!r} in this result.")
        return int(matches[0])

    def title(self, text: str, row: int = 0) -> str:
        """A title, followed by the name of a series if it has one."""
        return text if self.columns.names is None else f"{text}: {self.columns.names[row]}"

    def keys(self, item: str) -> pd.DataFrame:
        """The columns that say which series a record is of: ``item``, or the two of a pair."""
        if list(self.index.names) == ["y", "x"]:
            return self.index.to_frame(index=False)
        return pd.DataFrame({item: self.index.to_flat_index().astype(object)})

    def reordered(self, order: Indices) -> Self:
        """For named series without dates, in another order."""
        columns = replace(self.columns, names=self.index[order])
        return replace(self, columns=columns, start=self.start[order], length=self.length[order])

    def shaped(self, values: NDArray[Any], name: str, axis: str | None = None) -> Any:
        """One value for each series as a scalar, a Series, an array or a DataArray.

        With an ``axis``, each series has a row of values: a Series for one, a frame for many, and
        on a grid the last axis of its array.
        """
        columns = self.columns
        if columns.grid is None and axis is not None:
            frame = pd.DataFrame(values, self.index, self.axis(axis), copy=True)
            return frame.iloc[0].rename(name) if self.single else frame
        if self.single:
            return values[0].item() if values.dtype.kind in "fiub" else values[0]
        if columns.names is not None:
            return pd.Series(values, columns.names, name=name, copy=True)
        view = values.view()
        view.flags.writeable = False
        if columns.grid is None:
            return view
        return columns.grid.shaped(view, name, {} if axis is None else {axis: self.axis(axis)})

    def by_level(self, values: dict[float, Any]) -> Any:
        """Critical values: a frame with a column for each level, or a dict for one or a grid."""
        if self.single or self.columns.grid is not None:
            return {level: self.shaped(x, "critical_value") for level, x in values.items()}
        return pd.DataFrame(values, self.index)

    def stacked(self, axis: str, columns: Mapping[str, NDArray[Any]]) -> pd.DataFrame:
        """A row for each label of an axis; in a batch, for each series too."""
        index = self.axis(axis).rename(axis)
        if not self.single:
            index = pd.MultiIndex.from_product([self.index.to_flat_index().rename("series"), index])
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)

    def _positions(self, rows: Indices, points: Indices) -> Indices:
        """Where some points stand among the dates of their own series. ``rows`` ascend."""
        positions = self.start[rows] + points
        for row, own in self.closed.items():
            some = slice(*rows.searchsorted([row, row + 1]))
            positions[some] = own[points[some]]
        return positions

    def dates(self, rows: Indices, points: Indices) -> pd.Index:
        """The dates of some points; for unlabelled data, their positions. ``rows`` ascend."""
        return self.columns.labels(self._positions(rows, points), rows)

    def dates_of(self, row: int) -> pd.Index:
        """Those of all the points of one series."""
        return self.dates(np.full(self.length[row], row), np.arange(self.length[row]))

    def located(self, points: NDArray[Any], as_dates: bool) -> NDArray[Any]:
        """The dates or else the places of some points of each series. NaN stays missing."""
        known = ~np.isnan(points)
        rows = known.nonzero()[0]
        positions = self._positions(rows, points[known].astype(np.intp))
        if not as_dates or self.columns.dates is None:
            places = (
                np.zeros(points.shape, np.intp) if known.all() else np.full(known.shape, np.nan)
            )
            places[known] = self.columns.places(positions, rows)
            return places
        dates = pd.Series(self.columns.labels(positions, rows), np.flatnonzero(known))
        dates = dates.reindex(range(known.size))
        return dates.to_numpy(None if dates.dtype.kind in "iuf" else object).reshape(points.shape)

    def along_dates(self, values: Values, name: str, like_data: bool = False) -> Any:
        """From (series, points): a Series by date, or a frame with a column for each series.

        On a grid, or if ``like_data``, the values take the form of the data instead.
        """
        columns = self.columns
        rows, points = np.nonzero(np.arange(values.shape[1]) < self.length[:, None])
        where, size = self._positions(rows, points), columns.size
        restorable = (like_data or columns.grid is not None) and columns.restore is not None
        if not restorable and columns.dates is not None:
            where, size = columns.places(where, rows), len(columns.dates)
        table = np.full((columns.count, size), np.nan)
        table[rows, where] = values[rows, points]
        if restorable:
            return columns.restored(table)
        return self.on_dates(table, columns.dates, name, like_data)

    def on_dates(self, table: Values, dates: pd.Index | None, name: str, like_data: bool) -> Any:
        """From (series, dates). If ``like_data``, data that had no labels give an array."""
        if (grid := self.columns.grid) is not None:
            time = pd.RangeIndex(table.shape[1]) if dates is None else dates
            shaped = grid.shaped(table, name, {time.name or "time": time})
            return np.moveaxis(shaped, -1, 0) if grid.labelled is None else shaped
        if like_data and dates is None and self.columns.names is None:
            return table[0] if self.single else table.T
        frame = pd.DataFrame(table.T, dates, self.index, copy=False)
        return frame.iloc[:, 0].rename(name) if self.single else frame
