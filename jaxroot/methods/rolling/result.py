"""A test's answers over time, in the form in which the data came."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.batch import Status
from jaxroot.data.columns import blank_of
from jaxroot.data.lazy_pandas import pd
from jaxroot.engine.buckets import Indices
from jaxroot.inference.evidence import CRITICAL_LEVELS
from jaxroot.report.labels import Labels
from jaxroot.report.plots import REJECT_COLOUR, Axes, along_dates, axes, titled
from jaxroot.report.result import Result


@dataclass(frozen=True, kw_only=True)
class WindowLabels(Labels):
    """For findings with a row for each window, which stands at the date of its last point."""

    series: Labels
    owner: Indices
    """The series of each window."""
    end: Indices
    """The position of its last point in that series."""

    @property
    def index(self) -> pd.Index:
        series = self.series
        dates = series.columns.labels(self.end, self.owner).rename("date")
        names = series.index.to_flat_index()[self.owner].rename("series")
        return dates if series.single else pd.MultiIndex.from_arrays([names, dates])

    def keys(self, item: str) -> pd.DataFrame:
        keys, columns = self.index.to_frame(index=False), self.series.columns
        if columns.single and columns.names is not None:
            keys.insert(0, item, [columns.name(0)] * len(keys))
        return keys

    def shaped(self, values: NDArray[Any], name: str, axis: str | None = None) -> Any:
        columns = self.series.columns
        values = values.astype(float) if values.dtype.kind in "iu" else values
        table = np.full((columns.count, columns.size), blank_of(values), values.dtype)
        table[self.owner, self.end] = values
        if name == "status":
            table[np.setdiff1d(np.arange(columns.count), self.owner)] = Status.TOO_SHORT.label
        return columns.restored(table)

    def by_level(self, values: dict[float, Any]) -> Any:
        return {level: self.shaped(x, "critical_value") for level, x in values.items()}


class RollingResult(Result):
    """The outcome of `rolling`: a `Result` whose values have the form of the data.

    Each window's value stands at the date of its last observation. A date on which no window ends
    holds NaN and an empty status, and a series that is shorter than the window is "too short"
    throughout. ``to_frame`` has a row for each window. ``adjust`` goes over all windows of all
    series, and so makes each p-value depend on later ones.
    """

    window: int
    step: int
    expanding: bool

    def plot(self, series: Any = None, *, alpha: float = 0.05, ax: Axes | None = None) -> Axes:
        """Draw the statistic over time against its critical value at 1%, 5% or 10%.

        In a batch, ``series`` is the label (for an array, the position) of the one to draw.
        """
        if alpha not in CRITICAL_LEVELS:
            raise ValueError(f"alpha must be one of {CRITICAL_LEVELS} here, not {alpha!r}.")
        found, labels = self._findings, self._labels
        assert isinstance(labels, WindowLabels)
        if found.adjustment:
            raise ValueError("An adjusted result has no critical values; plot the original.")
        row = labels.series.row(series)
        if not (own := np.flatnonzero(labels.owner == row)).size:
            raise ValueError(f"Series {series!r} is shorter than the window; choose another.")
        x = along_dates(ax := axes(ax), labels.series.columns.labels(labels.end[own], row))
        statistic, critical = (
            self._values("statistic")[own],
            found.evidence.critical_values(alpha)[own],
        )
        ax.plot(x, statistic, color="C0", marker="." * (len(own) < 30), label="statistic")
        label = f"{alpha:.0%} critical value of one window"
        ax.plot(x, critical, color=REJECT_COLOUR, linestyle="--", label=label)
        if found.evidence.side == "both":
            ax.plot(x, -critical, color=REJECT_COLOUR, linestyle="--")
            critical = np.copysign(critical, statistic)
        shade: dict[str, Any] = {"color": REJECT_COLOUR, "alpha": 0.2, "linewidth": 0}
        rejected: Any = found.rejects(alpha)[own]
        ax.fill_between(x, statistic, critical, rejected, label=f"{self.null} rejected", **shade)
        title = labels.series.title(self._title, row)
        return titled(ax, title, xlabel="end of the window", ylabel="statistic")

    @property
    def _title(self) -> str:
        kind = "growing windows from" if self.expanding else "windows of"
        return f"{self.test} on {kind} {self.window:,}"

    def _summary(self) -> list[str]:
        tally = self._findings.tally(self._findings.pvalue, "windows")
        return [f"{self.null.capitalize()} rejected at 5% in {tally}"]

    def _notes(self) -> list[str]:
        found = self._findings
        every = "" if self.step == 1 else f", {self.step:,} observations apart"
        alone = (
            " Each p-value is that of one window: windows overlap, and the least of their p-values "
            "is not a test."
        )
        dated = f"Windows are dated by their ends{every}." + alone * (not found.adjustment)
        return [dated, found.method_note(), *[f"Sample: {found.period}."] * bool(found.period)]
