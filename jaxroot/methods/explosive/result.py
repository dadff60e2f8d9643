"""The outcome of a test for explosive stretches, with their dates."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self, get_args

import numpy as np
from scipy.special import ndtri

from jaxroot.data.batch import Status
from jaxroot.data.columns import Columns, Values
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
from jaxroot.methods.explosive.episodes import Episode, find_episodes
from jaxroot.pipeline.declaration import Trial
from jaxroot.report.listing import Listing
from jaxroot.report.plots import REJECT_COLOUR, along_dates, axes, literal
from jaxroot.report.result import Findings, Result, check_level, output

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _in_place(trial: Trial, rows: Indices, packed: Floats) -> Values:
    """(series, dates), from values that count from the first point of each stretch."""
    batch = trial.sample.batch
    table = np.full((batch.columns.count, batch.columns.size), np.nan)
    for row in rows.tolist():
        table[row, batch.positions(row)] = packed[row, : batch.length[row]]
    return table


@dataclass(frozen=True, repr=False, eq=False)
class BubbleResult(Result):
    """The outcome of `sadf` or `gsadf`, which can also date the explosive episodes."""

    _series: Columns
    _values: Values
    """The points that were tested, and NaN on the other dates."""
    _draws: Simulation | Bootstrap | None
    _unadjusted: Evidence

    _shown: ClassVar[tuple[str, ...]] = ("lags", "min_window", "nobs")

    @classmethod
    def _of(cls, findings: Findings, trial: Trial) -> Self:
        batch, method = trial.sample.batch, trial.method
        rows = np.flatnonzero(findings.status == Status.OK)
        values = _in_place(trial, rows, batch.stretches(np.arange(len(batch.length))))
        own = {name: findings.output(name) for name in ("first", "last", "min_window")}
        found = findings.having(sequence=_in_place(trial, rows, findings.output("sequence")), **own)
        spec = method.spec if isinstance(method, Simulated) else method
        draws = spec if isinstance(spec, Simulation | Bootstrap) else None
        return cls(found, batch.columns.without_values(), values, draws, findings.evidence)

    min_window = output("min_window", "The observations in the smallest window.")

    @property
    def sequence(self) -> Any:
        """The largest t ratio among the windows that end at each date, in the form of the data.

        It is NaN before the first window ends. The statistic is its largest value.
        """
        return self._series.restored(self._findings.outputs["sequence"].copy())

    def _positions(self, row: int) -> Indices:
        return np.flatnonzero(~np.isnan(self._values[row]))

    def _critical(
        self, rows: Indices, alpha: float, critical: Critical | None
    ) -> Iterator[tuple[int, Floats]]:
        """Some series, each with the critical value at every one of its points."""
        found = self._findings
        check_level(alpha, found.evidence.smallest)
        critical = critical or ("sadf" if found.key == "gsadf" else "pointwise")
        check_choice("critical", critical, get_args(Critical))
        running, windows = critical == "sadf", found.outputs["min_window"]
        test = by_date.sequence_of("sadf" if running else found.key, **found.options)
        shared: dict[tuple[float, Simulation], list[int]] = {}
        draws = self._draws
        draws = by_date.own_draws(draws, alpha) if isinstance(draws, Confirmation) else draws
        for row in rows.tolist():
            length = int(found.length[row])
            if critical == "global":
                value = np.interp(ndtri(alpha), SCORES, self._unadjusted.null_quantiles(row))
                yield row, np.where(np.arange(length) + 1 < windows[row], np.nan, value)
            elif isinstance(draws, Bootstrap):
                y = self._values[row, self._positions(row)]
                yield row, by_date.resampled(test, y, draws, running, alpha)
            else:
                spec = draws or by_date.usual_draws(test, length)
                shared.setdefault((windows[row], spec), []).append(row)
        for (_, spec), own in shared.items():
            values = by_date.simulated(test, int(found.length[own].max()), spec, running, alpha)
            yield from ((row, values[: found.length[row]]) for row in own)

    def critical_sequence(self, alpha: float = 0.05, *, critical: Critical | None = None) -> Any:
        """The value that the sequence must pass at each date, in the form of the data.

        It is drawn when first asked for: from each series' own resamples, or from Gaussian walks if
        the p-values are Gaussian. ``critical`` is as in `episodes`.
        """
        table = np.full(self._values.shape, np.nan)
        rows = np.flatnonzero(self._findings.status == Status.OK)
        for row, values in self._critical(rows, alpha, critical):
            table[row, self._positions(row)] = values
        return self._series.restored(table)

    def _episodes(
        self, rows: Indices, alpha: float, min_duration: int | None, critical: Critical | None
    ) -> list[tuple[int, Episode]]:
        """Those of the series whose test rejects, with positions among all of a series' dates."""
        least = None if min_duration is None else check_count("min_duration", min_duration, 1)
        found, episodes = self._findings, []
        rejected = rows[found.evidence.pvalue[rows] <= alpha]
        for row, values in self._critical(rejected, alpha, critical):
            own = self._positions(row)
            y, sequence = self._values[row, own], found.outputs["sequence"][row, own]
            for episode in find_episodes(y, sequence, values, least):
                first, peak, last = own[list(episode[:3])].tolist()
                episodes.append((row, episode._replace(first=first, peak=peak, last=last)))
        return sorted(episodes)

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
        found = self._episodes(np.arange(len(self._values)), alpha, min_duration, critical)
        rows = np.array([row for row, _ in found], np.intp)
        kinds = dict.fromkeys(Episode._fields, "int64")
        kinds |= {"ongoing": "bool", "direction": "object", "statistic": "float64"}
        frame = pd.DataFrame([episode for _, episode in found], columns=list(kinds)).astype(kinds)
        for name in ("first", "peak", "last"):
            frame[name] = self._series.labels(frame[name].to_numpy(), rows)
        if self._findings.names is not None or not self._findings.single:
            frame.insert(0, "series", self._index.to_flat_index()[rows])
        return frame

    def to_frame(self) -> pd.DataFrame:
        """One row for each series, with the ``first`` and ``last`` date of its best window."""
        frame, found = super().to_frame(), self._findings
        rows = np.flatnonzero(found.status == Status.OK)
        counted = np.cumsum(~np.isnan(self._values[rows]), axis=1)
        for name in ("first", "last"):
            positions = (counted > found.outputs[name][rows, None]).argmax(axis=1)
            dates = pd.Series(self._series.labels(positions, rows), rows)
            dates = dates.astype(object) if dates.dtype.kind == "O" else dates
            frame.insert(frame.shape[1] - 1, name, dates.reindex(range(len(frame))).array)
        return frame

    def _shaded(self, row: int, values: Floats, ax: Axes, label: str, *choices: Any) -> Any:
        """Draw values over a series' episodes, and return where its dates stand on the axis."""
        own = self._positions(row)
        x = along_dates(ax, self._series.labels(own, row))
        ax.plot(x, values[own], color="C0", label=label)
        for i, (_, episode) in enumerate(self._episodes(np.array([row]), *choices)):
            first, last = (x[own.searchsorted(date)] for date in (episode.first, episode.last))
            name = None if i else f"explosive at {choices[0] * 100:g}%"
            ax.axvspan(first, last, color=REJECT_COLOUR, alpha=0.2, label=name)
        name = "" if self._findings.names is None else f": {self._findings.names[row]}"
        ax.set(title=literal(f"{self.test}{name}"))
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
        """Draw a series with its `episodes` shaded.

        In a batch, ``series`` is the label (for an array, the position) of the one to draw.
        """
        row, ax = self._row(series), axes(ax)
        self._shaded(row, self._values[row], ax, "series", alpha, min_duration, critical)
        ax.legend(frameon=False)
        return ax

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
        sequence = self._findings.outputs["sequence"][row]
        x = self._shaded(row, sequence, ax, "sequence", alpha, min_duration, critical)
        ((_, values),) = self._critical(np.array([row]), alpha, critical)
        ax.plot(x, values, color=REJECT_COLOUR, linestyle="--", label="critical sequence")
        ax.set(ylabel="t ratio")
        ax.legend(frameon=False)
        return ax

    def _details(self, alpha: float) -> Listing:
        note = f"Episodes of at least round(ln T) dates, in series that reject at {alpha * 100:g}%."
        return Listing(f"{self.test} episodes", self.episodes(alpha), [note, *self._notes()])
