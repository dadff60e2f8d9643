"""The result of a Monte Carlo study."""

import itertools
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from jaxroot.inference.evidence import CRITICAL_LEVELS
from jaxroot.inference.pivot import Floats
from jaxroot.kernels.blocks.tracing import check_flag
from jaxroot.report import plots
from jaxroot.report.cells import Figure
from jaxroot.report.findings import check_level
from jaxroot.report.report import Report
from jaxroot.report.table import Table
from jaxroot.report.wording import heading_of
from jaxroot.studies import tables
from jaxroot.studies.cells import Cell
from jaxroot.studies.envelope import MOST_EXPLOSIVE, power_envelope

_ENVELOPE_POINTS = 25


class Study(Report):
    """Rejection rates for each test, length, process and point of the grid. It is immutable."""

    _cells: Sequence[Cell]
    alpha: float
    _size_adjusted: bool
    _notes: Sequence[str]

    def _design(self) -> pd.DataFrame:
        return tables.design_of(self._cells)

    def to_frame(self, alpha: float | None = None) -> pd.DataFrame:
        """Columns test, length, process if they have names, those of the grid, and the rates.

        Those are ``rejection_rate`` and ``std_error``. ``alpha`` defaults to that of the study. A
        replication without a statistic does not reject; if there are any, a column ``failed``
        counts them. A size-adjusted standard error includes that of the critical value.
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

    def table(self, rows: tables.Names = None, columns: tables.Names = None) -> tables.StudyTable:
        """The rejection rates as a paper prints them, with heads that span their columns.

        Both take one or several of ``"test"``, ``"length"``, ``"process"`` and the names in the
        grid, the outermost first. By default the tests go across, and whatever varies and is not
        named goes down.
        """
        long = self.to_frame().assign(alpha=self.alpha)
        return tables.rates_table(self._design(), long, rows, columns, self._table())

    def critical_values(self, levels: Sequence[float] = CRITICAL_LEVELS) -> tables.StudyTable:
        """Those of each test by length, in the tail that rejects, with standard errors.

        They come from the points of the study at which the null holds.
        """
        return tables.critical_table(self._cells, levels, self._notes[0])

    def response_surface(
        self, levels: Sequence[float] = CRITICAL_LEVELS, degree: int | None = None
    ) -> tables.StudyTable:
        """The critical values fitted as ``b0 + b1 / T + b2 / T^2 + ...``, as by MacKinnon (2010).

        ``degree`` is the highest power: by default 3, or less with fewer than five lengths. The
        standard errors allow for the draws that the lengths share.
        """
        return tables.surface_table(self._cells, levels, degree, self._notes[0])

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

    def plot(
        self, x: str | None = None, *, envelope: bool | None = None, ax: plots.Axes | None = None
    ) -> plots.Axes:
        """Draw power curves with error bands against ``x``: by default the root, if it varies.

        ``envelope`` adds the `power_envelope` for the tests' trend, against the ``c`` or the
        ``phi`` of an `AR1`. By default it is drawn against the ``c`` of a plain Gaussian one.
        """
        frame, design = self.to_frame(), tables.as_text(self._design())
        varying = [name for name in design.columns[1:] if design[name].nunique() > 1]
        x = x or ([name for name in varying if name in ("c", "phi")] or varying or ["length"])[-1]
        if x not in design.columns[1:]:
            raise ValueError(
                f"x={x!r} is not in this study; use one of {list(design.columns[1:])}."
            )
        label = design["test"]
        for name in varying:
            if name != x:
                start = ", " if name == "process" else f", {name} "
                label = label + (start + design[name]).where(design[name] != "", "")
        curves = {str(name): curve for name, curve in frame.groupby(label, sort=False)}
        settings = [cell.setting for cell in self._cells]
        if envelope is None:
            envelope = x == "c" and all(each.is_plain and each.trend for each in settings)
        bounds = self._envelopes(x) if check_flag("envelope", envelope) else {}
        ax = plots.axes(ax)
        for (name, curve), style in zip(bounds.items(), itertools.cycle(["-", ":", "-."])):
            ax.plot(*curve, color="black", linestyle=style, linewidth=1, label=name)
        return plots.power_curves(curves, x, self.alpha, ax)

    def _envelopes(self, x: str) -> dict[str, tuple[Floats, Floats]]:
        """By label, the places along ``x`` and the power: one for each length and trend."""
        cells = [cell for cell in self._cells if cell.setting.trend and cell.setting.c is not None]
        if x not in ("c", "phi") or not cells:
            raise ValueError("The envelope is for unit root tests, against the c or phi of an AR1.")
        kinds: dict[tuple[int, Any], list[Cell]] = {}
        for cell in cells:
            kinds.setdefault((cell.labels["length"], cell.setting.trend), []).append(cell)
        found: dict[str, tuple[Floats, Floats]] = {}
        for (length, trend), own in kinds.items():
            c = [min(cell.setting.c or 0, MOST_EXPLOSIVE) for cell in own]
            along = np.linspace(min(c), max(c), _ENVELOPE_POINTS)
            power = power_envelope(along, length=length, trend=trend, alpha=self.alpha)
            name = "Gaussian envelope" + f", length {length}, trend {trend}" * (len(kinds) > 1)
            found[name] = along if x == "c" else 1 + along / length, power
        return found

    def _table(self) -> Table:
        frame = self.to_frame()
        rates = ["rejection_rate", "std_error"]
        frame = frame.assign(**tables.as_text(self._design()), **frame[rates].map(Figure))
        kind = "Size-adjusted rejection" if self._size_adjusted else "Rejection"
        title = f"{kind} rates at the {self.alpha * 100:g}% level"
        return Table(title, frame.rename(columns=heading_of), self._notes, digits=4)

    def _has_answer(self) -> bool:
        return not all(np.isnan(cell.statistic).all() for cell in self._cells)

    def _records(self) -> pd.DataFrame:
        return self.to_frame().assign(alpha=self.alpha, note=" ".join(self._notes))
