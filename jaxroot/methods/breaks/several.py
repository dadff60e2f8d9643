"""The result of a test that searches for up to two breaks."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.batch import Batch, Status
from jaxroot.data.columns import Columns
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import date_text
from jaxroot.engine.buckets import Indices
from jaxroot.engine.runner import Runner
from jaxroot.inference.procedure import Shape
from jaxroot.kernels.breaks.lagrange import lm_surface
from jaxroot.methods.breaks.fitted import FittedResult, Values
from jaxroot.pipeline.declaration import Declaration
from jaxroot.pipeline.evaluation import evaluate
from jaxroot.report.plots import literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SEARCH_SHAPE = Shape(workload=lambda test, size: (2, 64, max(size, 256))[test.options["n_breaks"]])
"""Series go one by one, so that each pays only for its own dates and lags."""
_SURFACE = Declaration[Any](lm_surface, name="Lee-Strazicich by date", shape=SEARCH_SHAPE)
_NAMES = ((), ("break_date",), ("first_break", "second_break"))


class MultipleBreakResult(FittedResult):
    """The outcome of `lee_strazicich`. A break is dated by the last date of the old regime."""

    @property
    def _count(self) -> int:
        return self._findings.options["n_breaks"]

    def _cuts(self, row: int) -> NDArray[np.intp]:
        """A series' breaks, counted in its own points."""
        return self._findings.outputs["break_index"][row].astype(np.intp)

    def _terms(self, row: int, time: Values) -> list[Values]:
        after = [np.maximum(time - cut, 0) for cut in self._cuts(row)]
        ramps = after if self._findings.options["breaks"] == "both" else []
        return [time, *map(np.sign, after), *ramps]

    def _labelled_breaks(self, labels: pd.Index) -> pd.DataFrame:
        found = self._findings
        known = found.status == Status.OK
        places = np.zeros((len(known), self._count), np.intp)
        cuts = found.output("break_index", self._count)[known].astype(np.intp)
        places[known] = np.take_along_axis(self._places[known], cuts, axis=1)
        frame = pd.DataFrame(index=self._index)
        for name, own in zip(_NAMES[self._count], places.T, strict=True):
            dates = pd.Series(labels[own])
            if not known.all():
                dates = dates.convert_dtypes() if dates.dtype.kind in "iu" else dates
                dates = dates.where(known)
            frame[name] = dates.array
        return frame

    def _as_given(self, frame: pd.DataFrame) -> Any:
        return tuple(frame[name].tolist()[0] for name in frame) if self._findings.single else frame

    @property
    def break_dates(self) -> Any:
        """The labels of the last date of each old regime; for unlabelled data, their positions.

        A tuple for one series, and for a batch a frame with a row for each series.
        """
        return self._as_given(self._labelled_breaks(self._dates))

    @property
    def break_index(self) -> Any:
        """The positions of those dates among all the dates of the data, counted from 0."""
        return self._as_given(self._labelled_breaks(pd.RangeIndex(len(self._dates))))

    def _surfaces(self, index: Indices) -> Values:
        """Search some series again, and keep every t ratio."""
        if not self._count:
            raise ValueError("With n_breaks=0 no dates are searched; use n_breaks=1 or 2.")
        found, values = self._findings, self._values[index]
        columns = Columns(values.__getitem__, *values.shape)
        blank = np.zeros(len(index), np.intp)
        batch = Batch(columns, "trim", blank, found.length[index], blank.astype(bool))
        test = _SURFACE.bind(**found.options)
        return evaluate(test, batch, Runner.create().careful())[0]["by_date"]

    def surface(self, series: Any = None) -> pd.Series | pd.DataFrame:
        """One series' t ratio at every candidate, and NaN at the dates that were not searched.

        For two breaks it is a frame, with the first break down the rows and the second across. In
        a batch, ``series`` is the label (for an array, the position) of the series.
        """
        row = self._row(series)
        length = self._findings.length[row]
        ratios, dates = self._surfaces(np.array([row]))[0], self._dates[self._places[row, :length]]
        if self._count == 1:
            return pd.Series(ratios[:length], dates, name="statistic")
        first, second = (dates.rename(name) for name in _NAMES[2])
        return pd.DataFrame(ratios[:length, :length], first, second)

    @property
    def by_date(self) -> pd.Series | pd.DataFrame:
        """The t ratio at every candidate date. For one break, a batch has a column for each series.

        For two breaks this is the `surface` of a single series.
        """
        found = self._findings
        if self._count != 1:
            if self._count and len(found.status) > 1:
                raise ValueError(
                    "With two breaks each series has a matrix of its own; ask for one, such as "
                    f"surface({self._index.tolist()[0]!r})."
                )
            return self.surface()
        answered = np.flatnonzero(found.status == Status.OK)
        ratios = dict(zip(answered, self._surfaces(answered) if answered.size else (), strict=True))
        return self._by_dates(ratios.get, "statistic")

    def to_frame(self) -> pd.DataFrame:
        """One row for each series: statistic, pvalue, lags, nobs, each break's date and status."""
        frame = super().to_frame()
        for name, dates in self._labelled_breaks(self._dates).items():
            frame.insert(frame.shape[1] - 1, name, dates.array)
        return frame

    def plot_breaks(self, series: Any = None, *, ax: Axes | None = None) -> Axes:
        """Draw a series with its `fitted` trend and the dates of its breaks.

        In a batch, ``series`` is the label (for an array, the position) of the one to draw.
        """
        row = self._row(series)
        cuts = self._cuts(row)
        ax, x = self._plot_fit(row, "fitted trend", ax, cuts)
        dates = " and ".join(map(date_text, self._dates[self._places[row, cuts]]))
        for i, cut in enumerate(cuts):
            label = None if i else literal(f"break{'s' * (len(cuts) > 1)} after {dates}")
            ax.axvline(x[cut], color="0.4", linestyle=":", linewidth=1, label=label)
        ax.legend(frameon=False)
        return ax
