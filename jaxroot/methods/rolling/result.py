"""A test's answers over time, in the form in which the data came."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.batch import STATUS_LABELS, Batch, Status
from jaxroot.data.columns import Columns, blank_of, row_of
from jaxroot.data.lazy_pandas import pd
from jaxroot.engine.buckets import Indices
from jaxroot.inference.evidence import CRITICAL_LEVELS
from jaxroot.methods.rolling.cutting import Windows
from jaxroot.report.plots import REJECT_COLOUR, along_dates, axes, literal
from jaxroot.report.report import Report, as_records
from jaxroot.report.result import Result
from jaxroot.report.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _dated(name: str, meaning: str) -> Any:
    return property(lambda result: result._shaped(getattr(result._each, name)), doc=meaning)


def _common(name: str, meaning: str) -> Any:
    return property(lambda result: getattr(result._each, name), doc=meaning)


@dataclass(frozen=True, repr=False, eq=False)
class RollingResult(Report):
    """The outcome of `rolling`. It is immutable.

    Values have the form of the data, with each window's at the date of its last observation. A
    date on which no window ends holds NaN, as does a window that has no answer.
    """

    _each: Result
    """With a row for each window."""
    _series: Columns
    _owner: Indices
    _end: Indices
    _short: NDArray[np.bool_]
    window: int
    step: int
    expanding: bool

    @classmethod
    def of(
        cls, each: Result, series: Batch, windows: Windows, window: int, step: int, expanding: bool
    ) -> Self:
        """From the result of all windows as one batch."""
        columns, short = series.columns.without_values(), series.length < window
        return cls(each, columns, windows.owner, windows.end, short, window, step, expanding)

    def _table_of(self, values: NDArray[Any]) -> NDArray[Any]:
        """(series, dates), from one value for each window."""
        values = values.astype(float) if values.dtype.kind in "iu" else values
        table = np.full((self._series.count, self._series.size), blank_of(values), values.dtype)
        table[self._owner, self._end] = values
        return table

    def _shaped(self, values: NDArray[Any]) -> Any:
        return self._series.restored(self._table_of(values))

    test = _common("test", "The name of the test.")
    options = _common("options", "The test's options, defaults included.")
    null = _common("null", "The null hypothesis.")
    source = _common("source", "Where the p-values and critical values come from.")
    reference = _common("reference", "The paper to cite for the test.")
    statistic = _dated("statistic", "The statistic of each window.")
    pvalue = _dated("pvalue", "The p-value of each window, taken alone.")
    lags = _dated("lags", "The lagged differences in each window, for a test that has them.")
    bandwidth = _dated("bandwidth", "The bandwidth in each window, for a test that has one.")
    nobs = _dated("nobs", "The rows of each window's regression.")

    @property
    def status(self) -> Any:
        """``"ok"``, or why a window has no answer; empty on a date where no window ends.

        A series that is shorter than the window is ``"too short"`` throughout.
        """
        table = self._table_of(STATUS_LABELS[self._each._findings.status])
        table[self._short] = Status.TOO_SHORT.label
        return self._series.restored(table)

    @property
    def critical_values(self) -> dict[float, Any]:
        """Those of each window, by level (0.01, 0.05, 0.10)."""
        evidence = self._each._findings.evidence
        return {level: self._shaped(evidence.critical_values(level)) for level in CRITICAL_LEVELS}

    def reject(self, alpha: float = 0.05) -> Any:
        """Whether each window's p-value is at most ``alpha``; False where there is none."""
        return self._shaped(self._each.reject(alpha))

    def _dates(self, windows: Any) -> pd.Index:
        return self._series.labels(self._end[windows], self._owner[windows])

    def to_frame(self) -> pd.DataFrame:
        """One row for each window, by series and date; for one series, by date alone."""
        frame, dates = self._each.to_frame(), self._dates(slice(None)).rename("date")
        if self._series.single:
            return frame.set_axis(dates)
        names = self._series.index.to_flat_index()[self._owner].rename("series")
        return frame.set_axis(pd.MultiIndex.from_arrays([names, dates]))

    def plot(self, series: Any = None, *, alpha: float = 0.05, ax: Axes | None = None) -> Axes:
        """Draw the statistic over time against its critical value at 1%, 5% or 10%.

        In a batch, ``series`` is the label (for an array, the position) of the one to draw.
        """
        if alpha not in CRITICAL_LEVELS:
            raise ValueError(f"alpha must be one of {CRITICAL_LEVELS} here, not {alpha!r}.")
        row, found = self._row(series), self._each._findings
        own, ax = np.flatnonzero(self._owner == row), axes(ax)
        x, statistic = along_dates(ax, self._dates(own)), found.outputs["statistic"][own]
        critical = found.evidence.critical_values(alpha)[own]
        ax.plot(x, statistic, color="C0", marker="." * (len(own) < 30), label="statistic")
        label = f"{alpha:.0%} critical value of one window"
        ax.plot(x, critical, color=REJECT_COLOUR, linestyle="--", label=label)
        if found.evidence.side == "both":
            ax.plot(x, -critical, color=REJECT_COLOUR, linestyle="--")
            critical = np.copysign(critical, statistic)
        shade: dict[str, Any] = {"color": REJECT_COLOUR, "alpha": 0.2, "linewidth": 0}
        rejected = self._each.reject(alpha)[own]
        ax.fill_between(x, statistic, critical, rejected, label=f"{self.null} rejected", **shade)
        name = "" if self._series.names is None else f": {self._series.name(row)}"
        ax.set(title=literal(f"{self._title}{name}"), xlabel="end of the window")
        ax.set(ylabel="statistic")
        ax.legend(frameon=False)
        return ax

    def _row(self, series: Any) -> int:
        row = row_of(self._series.index, series)
        if self._short[row]:
            raise ValueError(f"Series {series!r} is shorter than the window; choose another.")
        return row

    @property
    def _title(self) -> str:
        kind = "growing windows from" if self.expanding else "windows of"
        return f"{self.test} on {kind} {self.window:,}"

    def _notes(self) -> list[str]:
        found = self._each._findings
        every = "" if self.step == 1 else f", {self.step:,} observations apart"
        return [
            f"Windows are dated by their ends{every}. Each p-value is that of one window: windows "
            "overlap, and the least of their p-values is not a test.",
            self._each._method_note(),
            *([f"Sample: {found.period}."] if found.period else []),
        ]

    def _rows(self) -> pd.DataFrame:
        frame = self.to_frame().reset_index()
        if self._series.single and self._series.names is not None:
            frame.insert(0, "series", [self._series.name(0)] * len(frame))
        return frame

    def _table(self) -> Table:
        frame = self._rows().drop(columns="status").rename(columns={"pvalue": "p-value"})
        frame["verdict at 5%"] = self._each._verdicts()
        rejected, end = self._each._tally(self._each._findings.evidence.pvalue, "windows")
        summary = f"{self.null.capitalize()} rejected at 5% in {rejected}{end}"
        return Table(self._title, frame, [summary, *self._notes()])

    def _records(self) -> pd.DataFrame:
        frame = self._rows()
        frame.insert(list(frame).index("date") + 1, "test", self._each._findings.key)
        return as_records(frame, {"lags", "nobs"} & set(frame), self._notes())
