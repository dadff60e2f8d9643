"""Results that can show each series beside a trend with breaks."""

from __future__ import annotations

import abc
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.batch import Status
from jaxroot.data.lazy_pandas import pd
from jaxroot.pipeline.declaration import Trial
from jaxroot.report.plots import REJECT_COLOUR, along_dates, axes, literal
from jaxroot.report.result import Findings, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Values = NDArray[np.float64]


@dataclass(frozen=True, repr=False, eq=False)
class FittedResult(Result):
    """A result that keeps its series, and fits their trends when they are asked for."""

    _labels: pd.Index | range
    _values: Values
    """(series, points), each from its start."""
    _places: NDArray[np.int32]
    """Where each of those points stands among the labels."""

    @classmethod
    def _of(cls, findings: Findings, trial: Trial) -> Self:
        batch = trial.sample.batch
        columns, answered = batch.columns, np.flatnonzero(findings.status == Status.OK)
        lengths = batch.length[answered]
        values = np.zeros((len(batch.length), lengths.max(initial=0)))
        places = np.zeros(values.shape, np.int32)
        if answered.size:
            values[answered] = batch.take(answered, values.shape[1])
            points = np.minimum(np.arange(values.shape[1]), lengths[:, None] - 1)
            points += batch.start[answered, None]
            for i in np.flatnonzero(batch.gapped[answered]):
                points[i, : lengths[i]] = batch.positions(answered[i])
            places[answered] = columns.places(points, answered[:, None])
        labels = range(columns.size) if columns.dates is None else columns.dates
        return cls(findings, labels, values, places)

    @property
    def _dates(self) -> pd.Index:
        return pd.Index(self._labels) if isinstance(self._labels, range) else self._labels

    @abc.abstractmethod
    def _terms(self, row: int, time: Values) -> list[Values]:
        """One series' deterministic terms besides the constant, at the times 0, 1, 2, ..."""

    def _fit(self, row: int) -> Values:
        y = self._values[row, : self._findings.length[row]]
        time = np.arange(len(y), dtype=float)
        terms = np.column_stack([np.ones(len(y)), *self._terms(row, time)])
        return y[0] + terms @ np.linalg.lstsq(terms, y - y[0])[0]

    def _by_dates(self, values: Any, name: str) -> pd.Series | pd.DataFrame:
        """A function of a row that gives a value for each of its points, laid out by date."""
        found = self._findings
        table = np.full((len(self._dates), len(found.status)), np.nan)
        for row in np.flatnonzero(found.status == Status.OK):
            length = found.length[row]
            table[self._places[row, :length], row] = values(row)[:length]
        frame = pd.DataFrame(table, self._dates, self._index)
        return frame.iloc[:, 0].rename(name) if found.single else frame

    @property
    def fitted(self) -> pd.Series | pd.DataFrame:
        """The least-squares fit of the series on its trend and its breaks or wave, by date.

        A batch has a column for each series, with NaN on the dates that the test did not use.
        """
        return self._by_dates(self._fit, "fitted")

    def _plot_fit(self, row: int, label: str, ax: Axes | None, cuts: Any = ()) -> tuple[Axes, Any]:
        """Draw a series and its fit, which is cut after some points. Give their places too."""
        found, ax = self._findings, axes(ax)
        length = found.length[row]
        x = along_dates(ax, self._dates[self._places[row, :length]])
        ax.plot(x, self._values[row, :length], color="C0", linewidth=1.2, label="series")
        fit = self._fit(row)
        for i, part in enumerate(np.split(np.arange(length), np.add(cuts, 1).astype(int))):
            ax.plot(x[part], fit[part], color=REJECT_COLOUR, label=None if i else literal(label))
        title = self.test if found.names is None else f"{self.test}: {found.names[row]}"
        ax.set_title(literal(title))
        return ax, x
