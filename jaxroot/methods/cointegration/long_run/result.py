"""The result of `dols` and `fmols`."""

from __future__ import annotations

import numbers
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy.special import ndtri

from jaxroot.data.batch import Status
from jaxroot.data.columns import Data, Values
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import listing
from jaxroot.data.systems import in_one_table
from jaxroot.inference.laws import Normal
from jaxroot.inference.procedure import Hypothesis
from jaxroot.kernels.blocks.trends import trend_terms
from jaxroot.methods.cointegration.long_run.nulls import PersistentSpread
from jaxroot.methods.cointegration.long_run.spreads import Kept, labels_of, picked, spread
from jaxroot.methods.cointegration.result import RelationResult, term_names
from jaxroot.pipeline.declaration import Trial
from jaxroot.pipeline.samples import Matched, Relations, read_sides
from jaxroot.report.plots import along_dates, axes, literal
from jaxroot.report.report import as_records
from jaxroot.report.result import Findings, output
from jaxroot.report.table import Table
from jaxroot.report.wording import describe_options

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ESTIMATES = ("coefficients", "std_errors")
_CAVEAT = "A slope is no test of cointegration."


def _slope_of(value: float, regressor: Hashable | None) -> Hypothesis:
    where = "" if regressor is None else f" on {regressor}"
    return Hypothesis(f"a slope of {value:g}{where}", "any other", 1, _CAVEAT)


@dataclass(frozen=True, repr=False, eq=False)
class LongRunResult(RelationResult):
    """The outcome of `dols` and `fmols`.

    ``statistic`` and ``pvalue`` test that the first slope is 0, until `test_slope` sets another
    value. They are no test of cointegration.
    """

    _data: Kept
    _labels: tuple[pd.Index | None, pd.Index | None]
    """The names of the series of y and of x, by which new data are matched."""
    _paired: bool
    _robust: PersistentSpread | None
    """None for the published normal limit."""
    _tested: bool = False
    """Whether a slope to test has been named."""

    @classmethod
    def _of(cls, findings: Findings, trial: Trial) -> Self:
        sample = trial.sample
        assert isinstance(sample, Relations)
        columns, paired = sample.batch.columns, isinstance(sample, Matched)
        terms = term_names(sample, findings.options["trend"])
        shapes: dict[str, tuple[int, ...]] = dict.fromkeys(
            (*_ESTIMATES, "robust_errors"), (len(terms),)
        )
        shapes |= dict.fromkeys(("spread_mean", "spread_std", "lags", "leads", "freedom"), ())
        findings = findings.having(
            **{name: findings.output(name, *shapes[name]) for name in shapes}
        )
        null = _slope_of(0, terms[0] if columns.width[0] > 2 else None)
        y = sample.responses if isinstance(sample, Matched) else columns
        labels = labels_of(y), labels_of(sample.regressors)
        if paired and columns.members is not None:  # drawn from one table, even by number
            labels = y.index, sample.regressors.index
        robust = trial.method if isinstance(trial.method, PersistentSpread) else None
        return cls(
            replace(findings, hypothesis=null), terms, Kept.of(sample.batch), labels, paired, robust
        )

    @property
    def _slopes(self) -> int:
        return len(self._terms) - trend_terms(self.options["trend"])

    leads = output("leads", "The future changes of each regressor; 0 for `fmols`.")

    @property
    def std_errors(self) -> pd.Series | pd.DataFrame:
        """The published standard errors of ``coefficients``, which hold in the limit."""
        return self._by_term(self._findings.outputs["std_errors"], self._terms, "std_errors")

    @property
    def robust_errors(self) -> pd.Series | pd.DataFrame:
        """Standard errors that allow for a persistent spread. The default intervals use these."""
        return self._by_term(self._findings.outputs["robust_errors"], self._terms, "robust_errors")

    @property
    def hedge_ratio(self) -> Any:
        """The slope of ``y`` on ``x``; with several regressors, one for each."""
        slopes = self._findings.outputs["coefficients"][:, : self._slopes]
        if self._slopes == 1:
            return self._shaped(slopes[:, 0], "hedge_ratio")
        return self._by_term(slopes, self._terms[: self._slopes], "hedge_ratio")

    def _ends(self, level: float) -> dict[str, Values]:
        if not (isinstance(level, numbers.Real) and 0 < level < 1):
            raise ValueError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
        outputs = self._findings.outputs
        reach = ndtri((1 + level) / 2) * outputs["std_errors"]
        if self._robust:
            reach = self._robust.half_widths(outputs, level)
        return {"lower": outputs["coefficients"] - reach, "upper": outputs["coefficients"] + reach}

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """The columns ``lower`` and ``upper``, by term; in a batch, under each term."""
        ends = self._ends(level)
        if self._findings.single:
            return pd.DataFrame({name: end[0] for name, end in ends.items()}, self._terms)
        values = np.stack(list(ends.values()), axis=2).reshape(len(self._index), -1)
        return pd.DataFrame(values, self._index, pd.MultiIndex.from_product([self._terms, ends]))

    def test_slope(self, value: float, regressor: Hashable | None = None) -> Self:
        """This result with ``statistic`` and ``pvalue`` for the null that a slope is ``value``.

        With several regressors, name the one to test.
        """
        names, found = list(self._terms[: self._slopes]), self._findings
        if not (isinstance(value, numbers.Real) and np.isfinite(value)):
            raise ValueError(f"The slope to test must be one number, such as 1, not {value!r}.")
        if regressor not in names and (regressor is not None or len(names) > 1):
            raise ValueError(f"regressor= must be one of {listing(map(repr, names), 12)}.")
        place = 0 if regressor is None else names.index(regressor)
        slope, error = (found.outputs[name][:, place] for name in _ESTIMATES)
        statistic = (slope - value) / error
        found = replace(
            found.having(statistic=statistic),
            evidence=self._robust.read(statistic, found.outputs, place)
            if self._robust
            else Normal().read(statistic, "both"),
            hypothesis=_slope_of(value, regressor),
            adjustment=None,
        )
        return replace(self, _findings=found, _tested=True)

    def _on_dates(self, values: Values, dates: pd.Index | None, name: str) -> Any:
        """(relations, dates) in the form of the data."""
        found = self._findings
        if name == "zscore":
            mean, scale = (found.outputs[each][:, None] for each in ("spread_mean", "spread_std"))
            values = (values - mean) / scale
        if dates is None and found.names is None and found.grid is None:
            return values[0] if found.single else values.T
        frame = pd.DataFrame(values.T, dates, self._index, copy=False)
        return frame.iloc[:, 0].rename(name) if found.single else frame

    def _spreads(self, rows: Any = slice(None)) -> Values:
        found = self._findings
        index = np.arange(len(found.status))[rows][found.status[rows] == Status.OK]
        values = self._data.spreads(found.outputs["coefficients"], index)
        if not self._data.is_copy:
            mean, scale = (found.outputs[name][index] for name in ("spread_mean", "spread_std"))
            moved = np.array([np.nanmean(values[row]) for row in index]) - mean
            if not (np.abs(moved) < 1e-3 * scale).all():
                raise ValueError(
                    "The data were too large to copy and have changed since the fit; fit again, "
                    "or pass the data to apply()."
                )
        return values

    @property
    def spread(self) -> Any:
        """``y`` less the fitted relation on the data's own dates, with a column for each ``y``."""
        return self._on_dates(self._spreads(), self._data.batch.columns.dates, "spread")

    @property
    def zscore(self) -> Any:
        """The spread in standard deviations from its mean. Both use the whole sample."""
        return self._on_dates(self._spreads(), self._data.batch.columns.dates, "zscore")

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
            them all is enough.
        zscore
            Standardize by the mean and standard deviation of the fitted spread.
        start
            For a relation with a trend: the number of the first new row, where the first fitted
            row is 1. By default it follows from the dates.
        **layout
            ``unit``, ``time``, ``value`` and ``axis``, as for the fit.
        """
        if x is None and (self._labels[0] is None or self._labels[1] is None):
            raise ValueError("The fitted series have no labels to look up; pass both y and x.")
        sides, found = read_sides(y, y if x is None else x, layout), self._findings
        common, tables = in_one_table(*sides)
        counts = len(found.status), len(found.status) if self._paired else self._slopes
        left, right = (
            tables[i][picked(sides[i], self._labels[i], counts[i], role, look_up=x is None)]
            for i, role in enumerate("yx")
        )
        time = np.ones(1)
        if trend_terms(self.options["trend"]) > 1:
            time = self._data.time(common, left.shape[1], start)
        right = right[:, None] if self._paired else right[None]
        values = spread(left, right, time, found.outputs["coefficients"])
        return self._on_dates(values, common.dates, "zscore" if zscore else "spread")

    def plot_spread(self, series: Any = None, *, ax: Axes | None = None) -> Axes:
        """Draw the z-score of the spread, with lines at 0 and 2 standard deviations.

        In a batch, ``series`` is the label (for an array, the position) of the one to draw.
        """
        found, row, ax, columns = (
            self._findings,
            self._row(series),
            axes(ax),
            self._data.batch.columns,
        )
        values = self._spreads([row])[row] - found.outputs["spread_mean"][row]
        dates = pd.RangeIndex(columns.size) if columns.dates is None else columns.dates
        ax.plot(along_dates(ax, dates), values / found.outputs["spread_std"][row], linewidth=1)
        for height in (-2, 0, 2):
            ax.axhline(height, color="0.5", linewidth=0.8, linestyle="--" if height else "-")
        name = "" if found.names is None else found.names[row]
        name = " on ".join(map(str, name)) if self._paired and isinstance(name, tuple) else name
        ax.set(title=literal(f"Spread of {name}" if name != "" else "Spread"), ylabel="z-score")
        return ax

    def to_frame(self) -> pd.DataFrame:
        """One row for each ``y``: coefficients, their standard errors, the test and the status."""
        frame, outputs = super().to_frame(), self._findings.outputs
        if "leads" in self.options:
            frame.insert(3, "leads", outputs["leads"])
        else:
            frame = frame.drop(columns="lags")
        columns = [f"{kind}_{term}" for kind in ("coef", "se", "robust_se") for term in self._terms]
        values = np.hstack([outputs[name] for name in (*_ESTIMATES, "robust_errors")])
        return pd.concat([pd.DataFrame(values, self._index, columns), frame], axis=1)

    def _table(self) -> Table:
        found, ends, whole = self._findings, self._ends(0.95), self.to_frame()
        estimates = {"coefficient": found.outputs["coefficients"]}
        estimates |= {"std error": found.outputs["std_errors"]}
        if self._robust:
            estimates |= {"robust error": found.outputs["robust_errors"]}
        estimates |= {f"95% {name}": end for name, end in ends.items()}
        if found.single:
            frame = pd.DataFrame({"term": self._terms} | {k: v[0] for k, v in estimates.items()})
            orders = [name for name in ("lags", "leads", "bandwidth") if name in whole]
            pvalue = "below 0.001" if self.pvalue < 0.001 else f"of {self.pvalue:.3f}"
            summary = (
                f"The t ratio for {self.null} is {self.statistic:.3f}, with a p-value {pvalue}."
            )
            summary += "".join(f" {name.capitalize()}: {whole[name].iloc[0]:g}." for name in orders)
            of = "" if found.names is None else f" of {found.names[0]}"
            return Table(f"{self.test}{of}", frame, [summary, *self._notes()])
        frame = self._keys()
        if self._slopes == 1:
            frame = frame.assign(**{k: v[:, 0] for k, v in estimates.items()})
            frame = frame.rename(columns={"coefficient": "slope"})
        else:
            kinds = "coef", "robust_se" if self._robust else "se"
            shown = [f"{kind}_{term}" for term in self._terms[: self._slopes] for kind in kinds]
            frame = pd.concat([frame, whole[shown[:8]].reset_index(drop=True)], axis=1)
        if self._tested:  # that a slope is not 0 goes without saying
            frame["t ratio"], frame["p-value"] = found.outputs["statistic"], found.evidence.pvalue
        if found.status.any():
            frame["status"] = whole["status"].to_numpy()
        notes = self._notes() if self._tested else [self._untested_note(), self._sample_note()]
        return Table(self.test, frame, notes)

    def _untested_note(self) -> str:
        return f"Options: {describe_options(self.options)}. {_CAVEAT}"

    def _keys(self) -> pd.DataFrame:
        if list(self._index.names) == ["y", "x"]:
            return self._index.to_frame(index=False)
        return pd.DataFrame({"series": self._index.to_flat_index().astype(object)})

    def _records(self) -> pd.DataFrame:
        keys = self._keys().assign(test=self._findings.key)
        frame = pd.concat([keys, self.to_frame().reset_index(drop=True)], axis=1)
        counts = [name for name in ("lags", "leads", "nobs") if name in frame]
        return as_records(frame, counts, self._notes())
