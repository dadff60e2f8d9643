"""The Zivot-Andrews test."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self, Unpack

import numpy as np
from numpy.typing import NDArray

from jaxroot import kernels
from jaxroot.data.batch import Status
from jaxroot.data.columns import Data
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import date_text
from jaxroot.inference.calibration import SimulatedLimit
from jaxroot.inference.procedure import Hypothesis, Options, PValues, Shape
from jaxroot.inference.surface import Surface
from jaxroot.kernels import shocks
from jaxroot.kernels.blocks.lags import Lags, length_for_lags
from jaxroot.kernels.breaks.zivot import Breaks, break_base_length
from jaxroot.pipeline.declaration import Declaration, Trial, declared
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer
from jaxroot.report import papers
from jaxroot.report.plots import REJECT_COLOUR, axes, literal
from jaxroot.report.result import Findings, Result, output

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class BreakResult(Result):
    """The outcome of `zivot_andrews`. A break is dated by the last date of the old regime."""

    _labels: pd.Index | range

    @classmethod
    def _of(cls, findings: Findings, trial: Trial) -> Self:
        """Place the kernel's positions, which count a series' own points, among the dates."""
        batch = trial.sample.batch
        columns, index = batch.columns, findings.output("break_index").copy()
        places = np.zeros(findings.output("by_date", 0).shape, np.int32)
        for row in np.flatnonzero(findings.status == Status.OK).tolist():
            own = columns.places(batch.positions(row), row)
            places[row, : len(own)], index[row] = own, own[int(index[row])]
        labels = range(columns.size) if columns.dates is None else columns.dates
        return cls(findings.having(places=places, break_index=index), labels)

    @property
    def _dates(self) -> pd.Index:
        return pd.Index(self._labels) if isinstance(self._labels, range) else self._labels

    def _ratios(self, row: int) -> NDArray[np.float64]:
        """One series' t ratio at each of the dates."""
        found, ratios = self._findings, np.full(len(self._dates), np.nan)
        if found.status[row] == Status.OK:
            own = row, slice(found.length[row])
            ratios[found.outputs["places"][own]] = found.outputs["by_date"][own]
        return ratios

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
        return self._shaped(dates.to_numpy(), "break_date") if found.names is None else dates

    break_index = output(
        "break_index", "The position of that date among all the dates of the data, counted from 0."
    )

    @property
    def by_date(self) -> pd.Series | pd.DataFrame:
        """The t ratio with each date as the break, in a column for each series of a batch.

        Dates that were not searched hold NaN.
        """
        found = self._findings
        ratios = np.column_stack([self._ratios(row) for row in range(len(found.status))])
        frame = pd.DataFrame(ratios, self._dates, self._index)
        return frame.iloc[:, 0].rename("statistic") if found.single else frame

    def to_frame(self) -> pd.DataFrame:
        """One row for each series: statistic, pvalue, lags, nobs, break_date and status."""
        frame = super().to_frame()
        frame.insert(frame.shape[1] - 1, "break_date", self._break_dates().array)
        return frame

    def plot_breaks(self, series: Any = None, *, ax: Axes | None = None) -> Axes:
        """Draw the t ratio at every candidate date, with the break and the 5% critical value.

        In a batch, ``series`` is the label (for an array, the position) of the one to draw.
        """
        found, row, ax = self._findings, self._row(series), axes(ax)
        ratios, position = self._ratios(row), int(found.outputs["break_index"][row])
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


def _shortest(options: Options) -> int:
    return length_for_lags(options["lags"], break_base_length(options["breaks"], options["trim"]))


ZIVOT_ANDREWS = Declaration(
    kernels.zivot_andrews,
    name="Zivot-Andrews",
    reference=papers.ZIVOT_ANDREWS,
    null=Hypothesis(
        "unit root",
        "stationarity around a trend with one break",
        1,
        "The break date is the last of the old regime. The null allows no break.",
    ),
    invariant=("scale", "sign", "level", "slope"),
    min_length=_shortest,
    pvalues=PValues(
        surface=Surface(shocks.changes),
        limit=lambda test: SimulatedLimit(lags=0),
        steps=lambda test, length: int(min(length, 100) * test.options["trim"]),
        tables=[{"breaks": breaks} for breaks in ("level", "trend", "both")],
    ),
    shape=Shape(workload=lambda test, size: 2),
    result=BreakResult,
)


@declared(ZIVOT_ANDREWS)
def zivot_andrews(
    data: Data,
    *,
    breaks: Breaks = "level",
    trim: float = 0.15,
    lags: Lags = "aic",
    max_lags: int | None = None,
    **shared: Unpack[Shared],
) -> BreakResult:
    """The Zivot-Andrews (1992) test. Null: a unit root and no break. Small values reject.

    The statistic is the smallest Dickey-Fuller t ratio over all dates for one break, in a
    regression that always has a constant and a trend. The lags are chosen once, without a break, as
    in statsmodels and arch. The result adds ``break_date`` (the last date of the old regime),
    ``break_index``, ``by_date`` and ``plot_breaks()``.

    Parameters
    ----------
    {data}
    breaks
        What changes at the break: the ``"level"``, the slope of the ``"trend"``, or ``"both"``.
    trim
        The share of the dates at each end that is not searched, from 0 to 1/3. The default limit
        of the lag search is held down until the lags use up none of the other dates.
    {lags}
    {shared}

    Examples
    --------
    >>> import jaxroot
    >>> result = jaxroot.zivot_andrews(np.log(jaxroot.datasets.load("gdp")["JPN"]), breaks="both")
    >>> result.break_date, result.reject(0.05)
    (1965, False)
    """
    return answer(ZIVOT_ANDREWS, locals())
