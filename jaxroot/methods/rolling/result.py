"""A test's answers over time, in the form in which the data came."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.batch import Status
from jaxroot.data.columns import blank_of
from jaxroot.data.lazy_pandas import pd
from jaxroot.engine.buckets import Indices
from jaxroot.inference.evidence import CRITICAL_LEVELS
from jaxroot.report.fields import Cells
from jaxroot.report.labels import Labels
from jaxroot.report.plots import REJECT_COLOUR, Axes, along_dates, axes, titled
from jaxroot.report.result import Result

_ALSO = ("hedge_ratio", "level", "select_rank")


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
        """With an ``axis``, a frame by date with a column for each label, under each series."""
        series, columns = self.series, self.series.columns
        values = values.astype(float) if values.dtype.kind in "iu" else values
        where, size = self.end, columns.size
        restorable = axis is None and columns.restore is not None
        if not restorable and columns.dates is not None:
            where, size = columns.places(where, self.owner), len(columns.dates)
        table = np.full((columns.count, size, *values.shape[1:]), blank_of(values), values.dtype)
        table[self.owner, where] = values
        if name == "status":
            table[np.setdiff1d(np.arange(columns.count), self.owner)] = Status.TOO_SHORT.label
        if restorable:
            return columns.restored(table)
        if axis is None:
            return series.on_dates(table, columns.dates, name, like_data=True)
        labels = self.axis(axis)
        if not series.single:
            labels = pd.MultiIndex.from_product([series.index.to_flat_index(), labels])
        return pd.DataFrame(table.swapaxes(0, 1).reshape(size, -1), columns.dates, labels)


class RollingResult(Result):
    """The outcome of `rolling`: a `Result` whose values have the form of the data.

    Each window's value stands at the date of its last observation. A date on which no window ends
    holds NaN and an empty status, and a series that is shorter than the window is "too short"
    throughout. ``to_frame`` has a row for each window. ``adjust`` goes over all windows of all
    series, and so makes each p-value depend on later ones.

    It also has the values of the test's own result that do not run along the dates, such as
    ``hedge_ratio``, ``coefficients``, ``rank`` or ``estimate``.
    """

    _each: Result
    """The test's own result, with a row for each window."""
    window: int
    step: int
    expanding: bool

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in (*self._each._fields, *_ALSO):
            return object.__getattribute__(self, name)
        return getattr(self._each, name)

    def __dir__(self) -> list[str]:
        own = (name for name in (*self._each._fields, *_ALSO) if name in dir(self._each))
        return sorted({*super().__dir__(), *own})

    @property
    def statistic(self) -> Any:
        """That of each window; for `johansen`, by null rank."""
        return self._each.statistic

    @property
    def pvalue(self) -> Any:
        """That of each window, taken alone."""
        return self._each.pvalue

    @property
    def critical_values(self) -> dict[float, Any]:
        """Those of each window, by level (0.01, 0.05, 0.10)."""
        values = self._findings.evidence.critical_values
        return {x: self._like_pvalue(values(x), "critical_value") for x in CRITICAL_LEVELS}

    def _like_pvalue(self, values: NDArray[Any], name: str) -> Any:
        return self._each._like_pvalue(values, name)

    def adjust(self, method: str = "bh") -> Self:
        """This result with its p-values adjusted over all windows, as in `Result.adjust`."""
        each = self._each.adjust(method)
        return replace(self, _findings=each._findings, _each=each)

    def _first(self, values: NDArray[Any]) -> NDArray[Any]:
        """For each window, the value under its first null."""
        return values.reshape(len(self._findings.status), -1)[:, 0]

    def plot(self, series: Any = None, *, alpha: float = 0.05, ax: Axes | None = None) -> Axes:
        """Draw the statistic over time against its critical value at 1%, 5% or 10%.

        For `dols`, `fmols` and `half_life`, draw the estimate in its interval.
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
        title = labels.series.title(self._title, row)
        if estimates := getattr(self._each, "_over_time", None):
            name, *lines = estimates()
            estimate, lower, upper = (line[own] for line in lines)
            top = 2 * np.max(estimate, where=np.isfinite(estimate), initial=1)  # for an open end
            ax.plot(x, estimate, color="C0", label=name)
            upper = np.where(np.isinf(upper), top, upper)
            ax.fill_between(x, lower, upper, color="C0", alpha=0.2, linewidth=0, label="interval")
            return titled(ax, title, xlabel="end of the window")
        statistic = self._first(self._each._values("statistic"))[own]
        critical = self._first(found.evidence.critical_values(alpha))[own]
        ax.plot(x, statistic, color="C0", marker="." * (len(own) < 30), label="statistic")
        label = f"{alpha:.0%} critical value of one window"
        ax.plot(x, critical, color=REJECT_COLOUR, linestyle="--", label=label)
        if found.evidence.side == "both":
            ax.plot(x, -critical, color=REJECT_COLOUR, linestyle="--")
            critical = np.copysign(critical, statistic)
        shade: dict[str, Any] = {"color": REJECT_COLOUR, "alpha": 0.2, "linewidth": 0}
        rejected: Any = self._first(found.rejects(alpha))[own]
        ax.fill_between(x, statistic, critical, rejected, label=f"{self.null} rejected", **shade)
        return titled(ax, title, xlabel="end of the window", ylabel="statistic")

    @property
    def _title(self) -> str:
        kind = "growing windows from" if self.expanding else "windows of"
        return f"{self.test} on {kind} {self.window:,}"

    def _columns(self, printed: bool = False) -> Cells:
        return self._each._columns(printed)

    def _printed(self) -> pd.DataFrame:
        return self._each._printed()

    def _summary(self) -> list[str]:
        if hasattr(self._each, "_over_time"):
            return []
        tally = self._findings.tally(self._first(self._findings.pvalue), "windows")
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
