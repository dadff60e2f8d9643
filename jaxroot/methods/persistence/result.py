"""The result of `half_life`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from jaxroot.data.batch import Status
from jaxroot.data.lazy_pandas import pd
from jaxroot.pipeline.declaration import Trial
from jaxroot.report.plots import axes, literal
from jaxroot.report.report import as_records
from jaxroot.report.result import Findings, Result, output
from jaxroot.report.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HALF_LIVES = ("estimate", "lower", "upper", "ols_half_life")
_ROOTS = ("root", "root_lower", "root_upper")
_LARGEST = ("largest_root", "largest_root_lower", "largest_root_upper")
_HEADINGS = {
    "estimate": "half-life",
    "lower": "lower",
    "upper": "upper",
    "ols_half_life": "least squares",
    "root": "root",
    "root_lower": "root lower",
    "root_upper": "root upper",
    "pvalue": "p-value",
    "lags": "lags",
}
_MOST_DRAWN = 60


@dataclass(frozen=True, repr=False, eq=False)
class HalfLife(Result):
    """The outcome of `half_life`, in rows of the data.

    ``statistic`` is the Dickey-Fuller t ratio, and ``pvalue`` tests a unit root by the same draws.
    """

    level: float
    """The coverage of the intervals."""

    _shown = (*_HALF_LIVES, *_ROOTS, "ols_root", "std_error", *_LARGEST, "lags", "nobs")
    _spells_infinity = True

    @classmethod
    def _of(cls, findings: Findings, trial: Trial) -> Self:
        return cls(findings, float(trial.arguments["level"]))

    estimate = output("estimate", "The median-unbiased half-life; ``inf`` if a shock never fades.")
    lower = output("lower", "The lower end of its interval.")
    upper = output("upper", "The upper end; ``inf`` if a unit root cannot be ruled out.")
    ols_half_life = output("ols_half_life", "The half-life by least squares, which is too short.")
    root = output("root", "The median-unbiased sum of the autoregressive coefficients.")
    root_lower = output("root_lower", "The lower end of its interval; ``-inf`` if that is open.")
    root_upper = output("root_upper", "The upper end, which may pass 1; ``inf`` if it is open.")
    ols_root = output("ols_root", "That sum by least squares.")
    std_error = output("std_error", "The standard error of ``ols_root``.")
    largest_root = output("largest_root", "The greatest modulus among the roots, at ``root``.")
    largest_root_lower = output("largest_root_lower", "The lower end of its interval.")
    largest_root_upper = output("largest_root_upper", "The upper end.")

    def to_frame(self) -> pd.DataFrame:
        """One row for each series: half-lives, roots, the test of a unit root and the status."""
        frame = super().to_frame()
        return frame[[*self._shown[:-2], "statistic", "pvalue", "lags", "nobs", "status"]]

    def plot_intervals(self, *, ax: Axes | None = None) -> Axes:
        """Draw each half-life with its interval, on a logarithmic scale. An arrow is infinite."""
        frame = self.to_frame().dropna(subset="estimate").sort_values(["estimate", "lower"])
        if not 0 < len(frame) <= _MOST_DRAWN:
            raise ValueError(
                f"This figure holds 1 to {_MOST_DRAWN} series, and {len(frame):,} have an answer; "
                "draw a histogram of estimate instead."
            )
        values, ax = frame[list(_HALF_LIVES)].to_numpy(), axes(ax)
        finite = values[np.isfinite(values) & (values > 0)]
        left, right = (finite.min() / 1.5, finite.max() * 2) if finite.size else (1, 10)
        (estimate, lower, upper, ols), rows = values.clip(left, right).T, np.arange(len(frame))
        ax.hlines(
            rows, lower, upper, color="C0", linewidth=1, label=f"{self.level * 100:g}% interval"
        )
        ax.plot(upper[upper == right], rows[upper == right], ">", color="C0", markersize=4)
        ax.plot(estimate[estimate < right], rows[estimate < right], "oC0", label="median-unbiased")
        ax.plot(ols[ols < right], rows[ols < right], "x", color="0.4", label="least squares")
        ax.set_yticks(rows, [literal(name) for name in frame.index])
        ax.set(xscale="log", xlabel="half-life in periods", ylim=(len(frame) - 0.5, -0.5))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(
            lambda x, _: f"{x:g}" if right < 100 * left and f"{x:e}"[0] in "25" else ""
        )
        ax.legend(frameon=False, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
        return ax

    def _notes(self) -> list[str]:
        outputs = self._findings.outputs
        summary = (
            f"Median-unbiased estimates with {self.level * 100:g}% intervals; half-lives count "
            "rows of the data, and inf means that a shock may never halve."
        )
        if open_ends := np.count_nonzero(np.isinf(outputs["root_upper"] - outputs["root_lower"])):
            summary += f" The interval of the root runs past the grid for {open_ends:,} series."
        return [summary, *super()._notes()]

    def _table(self) -> Table:
        whole = self.to_frame()
        frame = whole[list(_HEADINGS)].rename(columns=_HEADINGS)
        if (self._findings.status != Status.OK).any():
            frame["status"] = whole["status"]
        return Table("Half-life of a shock", self._labelled(frame), self._notes())

    def _records(self) -> pd.DataFrame:
        frame = self.to_frame().reset_index(drop=True)
        frame.insert(0, "series", self._index.to_flat_index())
        frame.insert(1, "test", self._findings.key)
        frame.insert(2, "level", self.level)
        return as_records(frame, ("lags", "nobs"), self._notes())
