"""The outcome of a test for explosive stretches, with their dates."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple, Self, get_args

import numpy as np
from scipy.special import ndtri

from jaxroot.data.columns import Values
from jaxroot.data.lazy_pandas import pd
from jaxroot.engine.buckets import Indices
from jaxroot.inference.confirmation import Confirmation
from jaxroot.inference.evidence import SCORES, Evidence
from jaxroot.inference.options import Bootstrap, Simulation
from jaxroot.inference.pivot import Floats
from jaxroot.inference.simulation import Simulated
from jaxroot.kernels.blocks.tracing import check_choice, check_count
from jaxroot.methods.explosive import critical as by_date
from jaxroot.methods.explosive.critical import Critical
from jaxroot.pipeline.declaration import Trial
from jaxroot.report.fields import LIKE_DATA, Field
from jaxroot.report.findings import Findings, check_level
from jaxroot.report.plots import REJECT_COLOUR, Axes, along_dates, axes, titled
from jaxroot.report.report import Listing
from jaxroot.report.result import Result


class Episode(NamedTuple):
    """``first``, ``peak`` and ``last`` are positions in the series, and belong to the episode."""

    first: int
    peak: int
    last: int
    duration: int
    ongoing: bool
    direction: str
    statistic: float


def find_episodes(
    y: Floats, sequence: Floats, critical: Floats, min_duration: int | None
) -> Iterator[Episode]:
    """Every run of at least ``min_duration`` dates; by default ``round(ln T)``."""
    least = round(math.log(len(y))) if min_duration is None else min_duration
    edges = np.flatnonzero(np.diff(sequence > critical, prepend=False, append=False))
    for first, stop in edges.reshape(-1, 2).tolist():
        if stop - first >= least:
            peak = first + int(sequence[first:stop].argmax())
            change = y[peak] - y[first] or y[first] - y[first - 1]
            direction, ongoing = "up" if change > 0 else "down", stop == len(y)
            yield Episode(first, peak, stop - 1, stop - first, ongoing, direction, sequence[peak])


class BubbleResult(Result):
    """The outcome of `sadf` or `gsadf`, which can also date the explosive episodes."""

    _series: Values
    """(series, points)"""
    _draws: Simulation | Bootstrap | None
    _unadjusted: Evidence

    @classmethod
    def _of(cls, findings: Findings, trial: Trial) -> Self:
        batch, method = trial.sample.batch, trial.method
        spec = method.spec if isinstance(method, Simulated) else method
        draws = spec if isinstance(spec, Simulation | Bootstrap) else None
        return cls(
            findings, batch.stretches(np.arange(len(batch.length))), draws, findings.evidence
        )

    _last = ("nobs", "first", "last")

    min_window = Field("The observations in the smallest window.", kind="count")
    first = Field("The first date of the window with the largest t ratio.", kind="date")
    last = Field("Its last date.", kind="date")
    sequence = Field(
        """The largest t ratio among the windows that end at each date, in the form of the data.

        It is NaN before the first window ends. The statistic is its largest value.
        """,
        axis=LIKE_DATA,
    )

    def _along(self, row: int) -> tuple[Floats, Floats]:
        """One series' points and its sequence."""
        own = row, slice(self._labels.length[row])
        return self._series[own], self._values("sequence")[own]

    def _critical(
        self, rows: Indices, alpha: float, critical: Critical | None
    ) -> Iterator[tuple[int, Floats]]:
        """Some series, each with the critical value at every one of its points."""
        found = self._findings
        check_level(alpha, found.evidence.smallest)
        critical = critical or ("sadf" if found.key == "gsadf" else "pointwise")
        check_choice("critical", critical, get_args(Critical))
        running, windows = critical == "sadf", self._values("min_window")
        test = by_date.SEQUENCES["sadf" if running else found.key].bind(**found.options)
        shared: dict[tuple[float, Simulation], list[int]] = {}
        draws = self._draws
        draws = by_date.own_draws(draws, alpha) if isinstance(draws, Confirmation) else draws
        for row in rows.tolist():
            length = int(found.labels.length[row])
            if critical == "global":
                value = np.interp(ndtri(alpha), SCORES, self._unadjusted.null_quantiles(row))
                yield row, np.where(np.arange(length) + 1 < windows[row], np.nan, value)
            elif isinstance(draws, Bootstrap):
                yield row, by_date.resampled(test, self._along(row)[0], draws, running, alpha)
            else:
                spec = draws or by_date.usual_draws(test, length)
                shared.setdefault((windows[row], spec), []).append(row)
        for (_, spec), own in shared.items():
            values = by_date.simulated(
                test, int(found.labels.length[own].max()), spec, running, alpha
            )
            yield from ((row, values[: found.labels.length[row]]) for row in own)

    def critical_sequence(self, alpha: float = 0.05, *, critical: Critical | None = None) -> Any:
        """The value that the sequence must pass at each date, in the form of the data.

        It is drawn when first asked for: from each series' own resamples, or from Gaussian walks if
        the p-values are Gaussian. ``critical`` is as in `episodes`.
        """
        table = np.full(self._series.shape, np.nan)
        for row, values in self._critical(self._findings.answered, alpha, critical):
            table[row, : len(values)] = values
        return self._labels.along_dates(table, "critical_sequence", like_data=True)

    def _episodes(
        self, rows: Indices, alpha: float, min_duration: int | None, critical: Critical | None
    ) -> list[tuple[int, Episode]]:
        """Those of the series whose test rejects."""
        least = None if min_duration is None else check_count("min_duration", min_duration, 1)
        each = self._critical(rows[self._findings.pvalue[rows] <= alpha], alpha, critical)
        return sorted(
            (i, x) for i, line in each for x in find_episodes(*self._along(i), line, least)
        )

    def episodes(
        self,
        alpha: float = 0.05,
        *,
        min_duration: int | None = None,
        critical: Critical | None = None,
    ) -> pd.DataFrame:
        """The explosive episodes of the series whose test rejects at ``alpha``, one in each row.

        The columns are the series, the ``first``, ``peak`` and ``last`` date, the ``duration``,
        whether the episode is ``ongoing``, its ``direction``, and the ``statistic`` at the peak.

        Parameters
        ----------
        alpha
            The level of the test, and of the critical sequence.
        min_duration
            The fewest dates in an episode; default ``round(ln T)``.
        critical
            What the sequence must pass: the critical value of ``"sadf"`` on the data so far
            (default for `gsadf`), the sequence's own ``"pointwise"`` quantile (default for
            `sadf`), or the test's ``"global"`` critical value, which is the strictest.
        """
        found = self._episodes(self._findings.answered, alpha, min_duration, critical)
        rows = np.array([row for row, _ in found], np.intp)
        kinds = dict.fromkeys(Episode._fields, "int64")
        kinds |= {"ongoing": "bool", "direction": "object", "statistic": "float64"}
        frame = pd.DataFrame([episode for _, episode in found], columns=list(kinds)).astype(kinds)
        for name in ("first", "peak", "last"):
            frame[name] = self._labels.dates(rows, frame[name].to_numpy())
        if self._labels.is_named:
            frame.insert(0, "series", self._labels.index.to_flat_index()[rows])
        return frame

    def _shaded(self, row: int, values: Floats, ax: Axes, label: str, *choices: Any) -> Any:
        """Draw values over a series' episodes, and return where its dates stand on the axis."""
        x = along_dates(ax, self._labels.dates_of(row))
        ax.plot(x, values, color="C0", label=label)
        for i, (_, episode) in enumerate(self._episodes(np.array([row]), *choices)):
            name = None if i else f"explosive at {choices[0] * 100:g}%"
            ax.axvspan(
                x[episode.first], x[episode.last], color=REJECT_COLOUR, alpha=0.2, label=name
            )
        return x

    def plot(
        self,
        series: Any = None,
        *,
        alpha: float = 0.05,
        min_duration: int | None = None,
        critical: Critical | None = None,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw a series with its `episodes` shaded."""
        row, ax = self._row(series), axes(ax)
        self._shaded(row, self._along(row)[0], ax, "series", alpha, min_duration, critical)
        return titled(ax, self._labels.title(self.test, row))

    def plot_sequence(
        self,
        series: Any = None,
        *,
        alpha: float = 0.05,
        min_duration: int | None = None,
        critical: Critical | None = None,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the sequence against its critical sequence, with the `episodes` shaded."""
        row, ax = self._row(series), axes(ax)
        x = self._shaded(row, self._along(row)[1], ax, "sequence", alpha, min_duration, critical)
        ((_, values),) = self._critical(np.array([row]), alpha, critical)
        ax.plot(x, values, color=REJECT_COLOUR, linestyle="--", label="critical sequence")
        return titled(ax, self._labels.title(self.test, row), ylabel="t ratio")

    def _details(self, alpha: float) -> Listing:
        note = f"Episodes of at least round(ln T) dates, in series that reject at {alpha * 100:g}%."
        return Listing.of(f"{self.test} episodes", self.episodes(alpha), [note, *self._notes()])
