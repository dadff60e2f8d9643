"""Results that can show each series beside a trend with breaks, sharp or smooth."""

from __future__ import annotations

import abc
from typing import Any

import numpy as np

from jaxroot.data.columns import Values
from jaxroot.data.messages import date_text
from jaxroot.pipeline.declaration import Trial
from jaxroot.report import plots
from jaxroot.report.fields import DATES, Field
from jaxroot.report.findings import Findings
from jaxroot.report.result import Result


def broken_trend(time: Values, cuts: Any, breaks: str) -> list[Values]:
    """A line, with a step in its level, its slope or both after each of some points."""
    after = [np.maximum(time - cut, 0) for cut in cuts]
    return [time, *map(np.sign, after * (breaks != "trend")), *after * (breaks != "level")]


class FittedResult(Result):
    """A result that keeps its series, and fits their trends when they are asked for."""

    _series: Values
    """(series, points, *width)"""

    @classmethod
    def _of(cls, findings: Findings, trial: Trial) -> Any:
        batch = trial.sample.batch
        return cls(findings, batch.take(np.arange(len(batch.length)), max(1, batch.length.max())))

    @abc.abstractmethod
    def _terms(self, row: int, time: Values) -> list[Values]:
        """What one series is fitted on besides the constant, at the times 0, 1, 2, ..."""

    def _points(self, row: int) -> Values:
        length = self._labels.length[row]
        return self._series[row, :length].reshape(length, -1)[:, 0]

    def _fit(self, row: int) -> Values:
        y = self._points(row)
        terms = np.column_stack([np.ones(len(y)), *self._terms(row, np.arange(float(len(y))))])
        return y[0] + terms @ np.linalg.lstsq(terms, y - y[0])[0]

    @Field(axis=DATES)
    def fitted(self) -> Any:
        """The least-squares fit of the series with its breaks or its wave, by date.

        A batch has a column for each series, with NaN on the dates that the test did not use.
        """
        table = np.full(self._series.shape[:2], np.nan)
        for row in self._findings.answered:
            table[row, : self._labels.length[row]] = self._fit(row)
        return table

    def _plot_fit(self, row: int, label: str, ax: plots.Axes | None, cuts: Any = ()) -> plots.Axes:
        """Draw a series and its fit, which breaks after some points."""
        ax, dates, cuts = plots.axes(ax), self._labels.dates_of(row), np.ravel(cuts).astype(int)
        x, fit = plots.along_dates(ax, dates), self._fit(row)
        ax.plot(x, self._points(row), color="C0", linewidth=1.2, label="series")
        for i, part in enumerate(np.split(np.arange(len(fit)), cuts + 1)):
            ax.plot(x[part], fit[part], color=plots.REJECT_COLOUR, label=None if i else label)
        named = f"break{'s' * (len(cuts) > 1)} after {' and '.join(map(date_text, dates[cuts]))}"
        for i, cut in enumerate(cuts):
            ax.axvline(x[cut], c="0.4", ls=":", lw=1, label=None if i else plots.literal(named))
        return plots.titled(ax, self._labels.title(self.test, row))


class BrokenResult(FittedResult):
    """A result with sharp breaks, each dated by the last date of the old regime."""

    def _cuts(self, row: int) -> Any:
        return np.ravel(self._findings.outputs["break_index"][row])

    def _terms(self, row: int, time: Values) -> list[Values]:
        return broken_trend(time, self._cuts(row), self._findings.options["breaks"])

    def plot_breaks(self, series: Any = None, *, ax: plots.Axes | None = None) -> plots.Axes:
        """Draw a series with its `fitted` values and the dates of its breaks."""
        row = self._row(series)
        return self._plot_fit(row, "fitted", ax, self._cuts(row))

    def plot_search(self, series: Any = None, *, ax: plots.Axes | None = None) -> plots.Axes:
        """For one break: draw the statistic at every candidate date, and the 5% critical value."""
        row = self._row(series)
        ratios, dates, ax = self._searched(row), self._labels.dates_of(row), plots.axes(ax)
        x, cut = plots.along_dates(ax, dates), int(self._cuts(row)[0])
        ax.plot(x, ratios[: len(x)], color="C0", label="statistic")
        label = plots.literal(f"break after {date_text(dates[cut])}")
        ax.plot([x[cut]], [ratios[cut]], "o", color="black", label=label)
        if not np.isnan(critical := self._findings.evidence.critical_values(0.05)[row]):
            ax.axhline(critical, color=plots.REJECT_COLOUR, ls="--", label="5% critical value")
        title = self._labels.title(self.test, row)
        return plots.titled(ax, title, xlabel="last date of the old regime")

    def _searched(self, row: int) -> Values:
        return self._findings.outputs["by_date"][row]


class BreakResult(BrokenResult):
    """The outcome of `zivot_andrews`. A break is dated by the last date of the old regime."""

    break_date = Field(
        "The label of the last date of the old regime; for unlabelled data, its position.",
        kind="date",
        output="break_index",
    )
    break_index = Field(
        "The position of that date among all the dates, counted from 0.", kind="place", column=False
    )
    by_date = Field(
        "The statistic with each date as the break, and NaN at those that were not searched.",
        axis=DATES,
    )
