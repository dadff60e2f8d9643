"""The result of a Monte Carlo study."""

import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from jaxroot.inference.pivot import Floats
from jaxroot.report import plots
from jaxroot.report.cells import Figure, as_given
from jaxroot.report.findings import check_level
from jaxroot.report.report import Report
from jaxroot.report.table import Table
from jaxroot.report.wording import heading_of


@dataclass(frozen=True)
class Cell:
    """One test under one design: its statistic and p-value in every replication."""

    labels: Mapping[str, Any]
    statistic: Floats
    pvalue: Floats
    smallest: float


class Study(Report):
    """Rejection rates for each test, length and point of the grid. It is immutable."""

    _cells: Sequence[Cell]
    alpha: float
    _size_adjusted: bool
    _notes: Sequence[str]

    def _design(self) -> pd.DataFrame:
        return pd.DataFrame([cell.labels for cell in self._cells])

    def to_frame(self, alpha: float | None = None) -> pd.DataFrame:
        """Columns test, length, the fields of the grid, rejection_rate and std_error.

        ``alpha`` defaults to that of the study. A replication without a statistic does not reject;
        if there are any, a column ``failed`` counts them. A size-adjusted standard error includes
        the error of the estimated critical value.
        """
        alpha = self.alpha if alpha is None else alpha
        check_level(alpha, max(cell.smallest for cell in self._cells))
        reps = len(self._cells[0].pvalue)

        def rates(level: float) -> Floats:
            return np.array([np.count_nonzero(cell.pvalue <= level) / reps for cell in self._cells])

        rate = rates(alpha)
        variance = rate * (1 - rate) / reps
        if self._size_adjusted:
            step = np.sqrt(alpha * (1 - alpha) / reps)
            variance += ((rates(alpha + 2 * step) - rates(alpha - 2 * step)) / 4) ** 2
        frame = self._design().assign(rejection_rate=rate, std_error=np.sqrt(variance))
        failed = [np.count_nonzero(np.isnan(cell.statistic)) for cell in self._cells]
        return frame.assign(failed=failed) if any(failed) else frame

    def quantiles(
        self, levels: Sequence[float] = (0.01, 0.05, 0.1, 0.5, 0.9, 0.95, 0.99)
    ) -> pd.DataFrame:
        """The design columns, then the quantiles of the statistic with a column for each level."""
        if not all(isinstance(p, numbers.Real) and 0 <= float(p) <= 1 for p in np.ravel(levels)):
            raise ValueError(f"levels must be numbers from 0 to 1, not {levels!r}.")
        values = [np.nanquantile(cell.statistic, levels) for cell in self._cells]
        return pd.concat([self._design(), pd.DataFrame(values, columns=np.ravel(levels))], axis=1)

    def draws(self, **where: Any) -> pd.DataFrame:
        """Each replication's statistic and p-value in one cell, such as ``test="DF", phi=1``."""
        matches = [
            cell
            for cell in self._cells
            if all(name in cell.labels and cell.labels[name] == v for name, v in where.items())
        ]
        if len(matches) != 1:
            names = ", ".join(self._cells[0].labels)
            raise ValueError(f"{len(matches)} cells match {where}; single one out by {names}.")
        return pd.DataFrame({"statistic": matches[0].statistic, "pvalue": matches[0].pvalue})

    def plot(self, x: str | None = None, *, ax: plots.Axes | None = None) -> plots.Axes:
        """Draw power curves with error bands against ``x`` (default: the last to vary)."""
        frame, design = self.to_frame(), self._design().astype(str)
        varying = [name for name in design.columns[1:] if design[name].nunique() > 1]
        x = x or (varying or ["length"])[-1]
        if x not in design.columns[1:]:
            raise ValueError(
                f"x={x!r} is not in this study; use one of {list(design.columns[1:])}."
            )
        label = design["test"]
        for name in varying:
            if name != x:
                label = label + f", {name} " + design[name]
        curves = {str(name): curve for name, curve in frame.groupby(label, sort=False)}
        return plots.power_curves(curves, x, self.alpha, ax)

    def _table(self) -> Table:
        frame = self.to_frame()
        for name, column in frame.select_dtypes("float").items():
            is_rate = name in ("rejection_rate", "std_error")
            frame[name] = column.map(Figure) if is_rate else as_given(column)
        kind = "Size-adjusted rejection" if self._size_adjusted else "Rejection"
        title = f"{kind} rates at the {self.alpha * 100:g}% level"
        return Table(title, frame.rename(columns=heading_of), self._notes, digits=4)

    def _has_answer(self) -> bool:
        return not all(np.isnan(cell.statistic).all() for cell in self._cells)

    def _records(self) -> pd.DataFrame:
        return self.to_frame().assign(alpha=self.alpha, note=" ".join(self._notes))
