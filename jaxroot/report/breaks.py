"""The result of a search for a break, and its figure."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from jaxroot.data.labels import date_text
from jaxroot.report.plots import REJECT_COLOUR, axes, literal
from jaxroot.report.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class BreakResult(Result):
    """The outcome of `zivot_andrews`. A break is dated by the last date of the old regime."""

    _dates: pd.Index

    def _break_dates(self) -> pd.Series:
        position = self._findings.outputs["break_index"]
        known = ~np.isnan(position)
        dates = pd.Series(self._dates[np.where(known, position, 0).astype(int)], self._index)
        if not known.all():
            is_text = dates.dtype.kind == "O"
            dates = dates.astype(object).where(known, None) if is_text else dates.where(known)
        return dates.rename("break_date")

    @property
    def break_date(self) -> Any:
        """The label of the last date of the old regime; for unlabelled data, its position."""
        found, dates = self._findings, self._break_dates()
        if found.single:
            return dates.tolist()[0]
        return dates.to_numpy() if found.names is None else dates

    @property
    def break_index(self) -> Any:
        """The position of that date among all the dates of the data, counted from 0."""
        return self._output("break_index")

    @property
    def by_date(self) -> pd.Series | pd.DataFrame:
        """The t ratio with each date as the break, in a column for each series of a batch.

        Dates that were not searched hold NaN.
        """
        found = self._findings
        frame = pd.DataFrame(found.outputs["by_date"].T, self._dates, self._index, copy=True)
        return frame.iloc[:, 0].rename("statistic") if found.single else frame

    def to_frame(self) -> pd.DataFrame:
        """One row for each series: statistic, pvalue, lags, nobs, break_date and status."""
        frame = super().to_frame()
        frame.insert(frame.shape[1] - 1, "break_date", self._break_dates().array)
        return frame

    def plot_breaks(self, series: Any = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the t ratio at every candidate date, with the break and the 5% critical value.

        In a batch, ``series`` is the label (for an array, the position) of the one to draw.
        """
        found, row, ax = self._findings, self._row(series), axes(ax)
        ratios, position = found.outputs["by_date"][row], int(found.outputs["break_index"][row])
        dates = self._dates
        dates = dates.to_timestamp() if isinstance(dates, pd.PeriodIndex) else dates
        is_text = dates.dtype.kind not in "iufM"
        x: Any = np.arange(len(dates)) if is_text else dates
        searched = ~np.isnan(ratios)
        ax.plot(x[searched], ratios[searched], color="C0", label="t ratio")
        label = literal(f"break after {date_text(self._dates[position])}")
        ax.plot([x[position]], [ratios[position]], "o", color="black", label=label)
        if not np.isnan(critical := found.evidence.critical_values(0.05)[row]):
            ax.axhline(critical, color=REJECT_COLOUR, linestyle="--", label="5% critical value")
        if is_text:
            ticks = np.flatnonzero(searched)[:: max(1, np.count_nonzero(searched) // 5)]
            ax.set_xticks(ticks, [literal(date_text(date)) for date in dates[ticks]])
        title = self.test if found.names is None else f"{self.test}: {found.names[row]}"
        ax.set(title=literal(title), xlabel="last date of the old regime", ylabel="statistic")
        ax.legend(frameon=False)
        return ax
