"""The result of `dols` and `fmols`, with its spread on the fitted data and on new rows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from jaxroot.data.alignment import Common
from jaxroot.data.batch import Batch
from jaxroot.data.columns import Columns, Data, Values
from jaxroot.data.containers import column_names
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import listing
from jaxroot.data.systems import in_one_table
from jaxroot.engine.buckets import Indices
from jaxroot.kernels.blocks.trends import trend_terms
from jaxroot.methods.cointegration.long_run.slopes import SlopeResult
from jaxroot.methods.cointegration.result import RelationResult
from jaxroot.pipeline.declaration import Trial
from jaxroot.pipeline.samples import Relations, read_sides
from jaxroot.report.fields import Field
from jaxroot.report.findings import Findings
from jaxroot.report.plots import Axes, along_dates, axes, literal

_MOST_COPIED = 2**22
"""Data of more numbers than this are referred to, so that memory does not grow with them."""
_NEEDS_START = (
    "The relation has a trend, and {}. Pass start=, the number of the first new row counted on "
    "from the fitted data: start={} if it comes right after them."
)


@dataclass(frozen=True)
class Kept:
    """The data behind a result."""

    batch: Batch
    is_copy: bool

    @classmethod
    def of(cls, batch: Batch) -> Kept:
        """A copy, unless that would be large."""
        small = batch.columns.count * batch.columns.size * sum(batch.columns.width) <= _MOST_COPIED
        return cls(batch.copied() if small else batch, small)

    def __reduce__(self) -> tuple[Any, ...]:
        return Kept, (self.batch.copied(), True)

    @property
    def dates(self) -> pd.Index | None:
        """Those of the data."""
        return self.batch.columns.dates

    def spreads(self, coefficients: Values, index: Indices) -> Values:
        """(relations, dates), with NaN on the dates that a relation did not use."""
        batch = self.batch
        out = np.full((batch.columns.count, batch.columns.size), np.nan)
        for piece in batch.pieces(index):
            values = batch.stretches(piece)
            time = np.arange(1.0, values.shape[1] + 1)
            found = spread(values[..., 0], values[..., 1:].mT, time, coefficients[piece])
            for row, own in zip(piece, found, strict=True):
                out[row, batch.positions(row)] = own[: batch.length[row]]
        return out

    def time(self, new: Common, size: int, start: int | None) -> Values:
        """Each relation's own t at the new rows: (relations, rows)."""
        batch = self.batch
        places = self._places(new, size) if start is None else start - 1 + np.arange(size)
        time = (places + 1 - batch.start[:, None]).astype(float)
        for row in np.flatnonzero(batch.gapped & (batch.missing == "drop")).tolist():
            own = batch.positions(row)
            time[row] = (
                np.searchsorted(own, places, "right") + places - places.clip(own[0] - 1, own[-1])
            )
        return time

    def _places(self, new: Common, size: int) -> Indices:
        """Where new rows stand among the fitted dates, or after them."""
        columns = self.batch.columns
        old, following = columns.times, columns.size + 1
        labelled = old is not None or not isinstance(new.dates, pd.RangeIndex)
        if labelled and new.dates is not None and new.dates.equals(columns.dates):
            return np.arange(size)
        if old is None or new.times is None or old.dtype.kind != new.times.dtype.kind:
            raise ValueError(
                _NEEDS_START.format("the new rows have no dates like its own", following)
            )
        places, later = old.get_indexer(new.times), np.asarray(new.times > old[-1])
        if (places[~later] < 0).any():
            raise ValueError(_NEEDS_START.format("some new dates are not among its own", following))
        if later.any():
            every = old.append(new.times[later])
            steps = np.diff(every.asi8 if hasattr(every, "asi8") else every.to_numpy())
            if steps[len(old) - 1] >= 1.5 * steps[: len(old) - 1].max():
                raise ValueError(_NEEDS_START.format("the new dates begin after a gap", following))
        places[later] = len(old) + np.arange(later.sum())
        return places


def spread(y: Values, x: Values, time: Values, coefficients: Values) -> Values:
    """``y`` less its fit, from ``y`` (relations, dates) and ``x`` (relations or 1, m, dates)."""
    slopes, terms = np.split(coefficients, [x.shape[1]], axis=1)
    fit = (slopes[:, None] @ x)[:, 0]
    return y - fit - sum(term[:, None] * time**power for power, term in enumerate(terms.T))


def labels_of(columns: Columns) -> pd.Index | None:
    """The names of some series, unless they are mere positions."""
    names = columns.index
    return None if names.equals(pd.RangeIndex(len(names))) else names.to_flat_index()


def picked(
    columns: Columns, labels: pd.Index | None, count: int, role: str, look_up: bool
) -> Indices:
    """Which of the new series stand for the ``count`` fitted ones: by label, or else in order."""
    own = labels_of(columns)
    by_position = labels is None or own is None or own.equals(labels) or columns.single
    if by_position and not look_up and columns.count == count:
        return np.arange(count)
    names = columns.index.to_flat_index()
    if labels is not None and names.is_unique:
        if (places := names.get_indexer(labels)).min() >= 0:
            return places
        missing = listing(map(repr, labels[places < 0].unique()))
        raise ValueError(f"The new data lack the series {missing} of {role}; add them as columns.")
    raise ValueError(
        f"The relation was fitted to {count:,} series as {role}, and the new data have "
        f"{columns.count:,} that cannot be matched to them; pass the same ones in the same order."
    )


class LongRunResult(SlopeResult, RelationResult):
    """The outcome of `dols` and `fmols`.

    ``statistic`` and ``pvalue`` test that the first slope is 0, until `test_slope` sets another
    value. They are no test of cointegration.
    """

    _data: Kept
    _names: tuple[pd.Index | None, pd.Index | None]
    """Those of the series of y and of x, by which new data are matched."""
    _paired: bool
    _table_layout: Mapping[str, Any] | None

    _last = (
        "std_errors",
        "robust_errors",
        "statistic",
        "pvalue",
        "lags",
        "leads",
        "bandwidth",
        "nobs",
    )

    @classmethod
    def _of(cls, findings: Findings, trial: Trial) -> Self:
        sample = trial.sample
        assert isinstance(sample, Relations)
        columns, paired = sample.batch.columns, sample.responses is not None
        sides = sample.responses or columns, sample.regressors
        from_one_table = paired and columns.members is not None  # so even numbers are names
        y, x = (side.index if from_one_table else labels_of(side) for side in sides)
        found, robust = cls._started(findings, trial)
        return cls(found, Kept.of(sample.batch), (y, x), paired, sample.table, _robust=robust)

    lags = Field("The past changes of each regressor; 0 for `fmols`.", kind="count")
    leads = Field("The future changes of each regressor; 0 for `fmols`.", kind="count")

    @property
    def hedge_ratio(self) -> Any:
        """The slope of ``y`` on ``x``; with several regressors, one for each."""
        slopes = self._values("coefficients")[:, : self._slopes]
        if self._slopes == 1:
            return self._labels.shaped(slopes[:, 0], "hedge_ratio")
        return self._labels.shaped(slopes, "hedge_ratio", "regressor")

    def _standardized(self, spreads: Values) -> Values:
        mean, scale = (self._findings.output(name) for name in ("spread_mean", "spread_std"))
        return (spreads - mean[:, None]) / scale[:, None]

    def _spreads(self, index: Indices) -> Values:
        """(relations, dates), with values in the rows ``index``."""
        values = self._data.spreads(self._values("coefficients"), index)
        if not self._data.is_copy:
            moved = np.nanmean(self._standardized(values)[index], axis=1)
            if not (np.abs(moved) < 1e-3).all():
                raise ValueError(
                    "The data were too large to copy and have changed since the fit; fit again, "
                    "or pass the data to apply()."
                )
        return values

    def _on_dates(self, spreads: Values, dates: pd.Index | None, zscore: bool) -> Any:
        values, name = (self._standardized(spreads), "zscore") if zscore else (spreads, "spread")
        return self._labels.on_dates(values, dates, name, like_data=True)

    @property
    def spread(self) -> Any:
        """``y`` less the fitted relation on the data's own dates, with a column for each ``y``."""
        return self._on_dates(self._spreads(self._findings.answered), self._data.dates, False)

    @property
    def zscore(self) -> Any:
        """The spread in standard deviations from its mean. Both use the whole sample."""
        return self._on_dates(self._spreads(self._findings.answered), self._data.dates, True)

    def _is_a_row(self, y: pd.Series, x: Data) -> bool:
        """Whether the labels of a Series are those of series, and not dates."""
        names = self._names[0 if x is not None else 1]
        return names is not None and bool(names.isin(y.index).any())

    def _new_rows(self, y: Data, x: Data, layout: dict[str, Any]) -> tuple[Common, Values, Values]:
        """Their dates, y as (relations, dates), and x as (relations or 1, regressors, dates)."""
        count, (of_y, of_x) = len(self._findings.status), self._names
        if self._table_layout is not None and not self._labels.single:
            new = Relations.read(y, of_x if x is None else x, **{**self._table_layout, **layout})
            columns = new.batch.columns
            both = columns.read(picked(columns, of_y, count, "y", look_up=True))
            return Common(columns.dates, columns.times, []), both[..., 0], both[..., 1:].mT
        if x is None and (of_y is None or of_x is None or of_y.equals(of_x)):
            raise ValueError(
                "The fitted series have no labels that tell y from x; pass both y and x."
            )
        x = None if column_names(x) else x
        sides = read_sides(y, y if x is None else x, layout)
        common, (left, right) = in_one_table(*sides)
        left = left[picked(sides[0], of_y, count, "y", x is None)]
        right = right[
            picked(sides[1], of_x, count if self._paired else self._slopes, "x", x is None)
        ]
        return common, left, right[:, None] if self._paired else right[None]

    def _over_time(self) -> tuple[str, Any, Any, Any]:
        lower, upper = (end[:, 0] for end in self._ends(0.95).values())
        return "slope", self._values("coefficients")[:, 0], lower, upper

    def apply(
        self,
        y: Data,
        x: Data = None,
        *,
        zscore: bool = False,
        start: int | None = None,
        **layout: Any,
    ) -> Any:
        """The spread of new rows under the fitted coefficients, which looks nothing ahead.

        Parameters
        ----------
        y, x
            The new rows. Series are matched by label where they have one, so one frame that holds
            them all is enough. One row may be a Series, by those labels.
        zscore
            Standardize by the mean and standard deviation of the fitted spread.
        start
            For a relation with a trend: the number of the first new row, where the first fitted
            row is 1. By default it follows from the dates.
        **layout
            ``unit``, ``time``, ``value`` and ``axis``, as for the fit.
        """
        if isinstance(y, pd.Series) and self._is_a_row(y, x):
            y, x = (None if row is None else row.to_frame().T.infer_objects() for row in (y, x))
            return self.apply(y, x, zscore=zscore, start=start).iloc[0]
        common, left, right = self._new_rows(y, x, layout)
        time = np.ones(1)
        if trend_terms(self.options["trend"]) > 1:
            time = self._data.time(common, left.shape[1], start)
        values = spread(left, right, time, self._values("coefficients"))
        return self._on_dates(values, common.dates, zscore)

    def plot_spread(self, series: Any = None, *, ax: Axes | None = None) -> Axes:
        """Draw the z-score of the spread, with lines at 0 and 2 standard deviations."""
        row, ax, names = self._row(series), axes(ax), self._labels.columns.names
        values = self._standardized(self._spreads(np.array([row])))[row]
        dates = pd.RangeIndex(len(values)) if self._data.dates is None else self._data.dates
        ax.plot(along_dates(ax, dates), values, linewidth=1)
        for height in (-2, 0, 2):
            ax.axhline(height, color="0.5", linewidth=0.8, linestyle="--" if height else "-")
        name = "" if names is None else names[row]
        name = " on ".join(map(str, name)) if self._paired and isinstance(name, tuple) else name
        ax.set(title=literal(f"Spread of {name}" if name != "" else "Spread"), ylabel="z-score")
        return ax

    def _summary(self) -> list[str]:
        if not self._labels.single:
            return []
        orders = [name for name in ("lags", "leads", "bandwidth") if name in self.options]
        used = (f"{name.capitalize()}: {getattr(self, name):g}." for name in orders)
        return [" ".join([*super()._summary(), *used])]
