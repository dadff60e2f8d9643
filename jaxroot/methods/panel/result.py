"""The results of panel tests."""

import math
from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.data.messages import count, listing
from jaxroot.pipeline.declaration import Trial
from jaxroot.pipeline.panels import PanelRelations, WholePanel, units_of
from jaxroot.report import plots
from jaxroot.report.cells import Figure
from jaxroot.report.fields import Field
from jaxroot.report.findings import Findings
from jaxroot.report.report import Report
from jaxroot.report.result import Result
from jaxroot.report.table import Table
from jaxroot.report.wording import STARS, describe_sample

_TITLE = "Panel unit root tests"
_OF_UNITS = {
    "unit_pvalues": "pvalue",
    "unit_slopes": "slope",
    "unit_errors": "se",
    "unit_adjustment": "alpha",
    "unit_lags": "lags",
    "unit_bandwidth": "bandwidth",
    "unit_nobs": "nobs",
}
"""The outputs that the table of units shows, if a test has them, and their names there."""

SOME_NOT_ALL = "A rejected unit root shows that some units are stationary, not that all are."


def describe_panel(lengths: NDArray[np.integer], period: str | None, dropped: pd.Series) -> str:
    """Such as ``Sample: 19 units of 68 observations, 1950 to 2017.``"""
    sample = describe_sample(lengths, period).replace(
        ": ", f": {count(len(lengths), 'unit')} of ", 1
    )
    left_out = listing((f"{unit} ({reason})" for unit, reason in dropped.items()), 20)
    return sample + (left_out and f" Left out: {left_out}.")


def with_regressors(trial: Trial, found: Findings) -> Findings:
    """Label the slopes."""
    assert isinstance(trial.sample, PanelRelations)
    return found.along(term=trial.sample.regressors)


class PanelResult(Result):
    """The outcome of a test on one panel: one statistic and p-value, and a table of units."""

    _units: pd.DataFrame
    _dropped: pd.Series

    @classmethod
    def _of(cls, findings: Findings, trial: Trial) -> Self:
        sample, units = trial.sample, units_of(trial.test)
        assert isinstance(sample, WholePanel)
        panel, outputs = sample.panel, findings.outputs
        table = {units.name: outputs["unit_statistics"][0]}
        if units.law is not None:
            table["pvalue"] = units.law(trial.test).read(table[units.name], "left").pvalue
        for output, name in _OF_UNITS.items():
            if output in outputs:  # with a column for each regressor, if it has several
                columns = outputs[output].reshape(len(panel.names), -1).T
                terms = cast(PanelRelations, sample).regressors if len(columns) > 1 else ()
                names = [f"{name}_{term}" for term in terms] or [name]
                table.update(zip(names, columns, strict=True))
        frame = pd.DataFrame(table | {"length": panel.units.length}, panel.names.rename("unit"))
        return cls(findings.along(unit=frame.index), frame, panel.dropped)

    @property
    def dropped(self) -> pd.Series:
        """The units that ``drop_units=True`` left out, each with the reason."""
        return self._dropped.copy()

    @property
    def units(self) -> pd.DataFrame:
        """One row for each unit: its own statistic, lags or bandwidth, and length."""
        return self._units.copy()

    def _chosen(self, name: str) -> Any:
        return self.units[name] if name in self._units else getattr(super(), name)

    lags = property(lambda self: self._chosen("lags"), doc="Those of each unit.")
    bandwidth = property(lambda self: self._chosen("bandwidth"), doc="That of each unit.")

    def _keys(self) -> pd.DataFrame:
        return super()._keys()[["test"]]

    def _sample_note(self) -> str:
        lengths = self._units["length"].to_numpy()
        return describe_panel(lengths, self._findings.period, self._dropped)

    def _notes(self) -> list[str]:
        units, found, sentences = self._units, self._findings, [self._sample_note()]
        for name, x in units.filter(["lags", "bandwidth"]).items():
            used = " to ".join(dict.fromkeys([f"{x.min():g}", f"{x.max():g}"]))
            sentences.append(f"{str(name).capitalize()} used: {used}.")
        return [found.method_note(), " ".join(sentences)]


def half_life(root: float) -> float:
    """The periods in which a shock halves at this root."""
    return math.inf if root >= 1 else math.log(0.5, root) if root > 0 else 0.0


class SurResult(PanelResult):
    """The outcome of a SUR test, with its estimate of the common root."""

    _last = ("nobs",)

    root = Field(
        "The common root. Like any least-squares root, it is biased down in short samples."
    )
    std_error = Field(
        "That of the root: the statistic is ``(root - 1) / std_error``.", heading=False
    )

    @Field()
    def half_life(self) -> Any:
        """``log(0.5) / log(root)`` periods; infinite for a root of 1 or more, and 0 from 0 down."""
        return np.array([half_life(self.root)])


@dataclass(frozen=True)
class Row:
    """One test of a summary."""

    key: str
    name: str
    null: str
    result: PanelResult | None
    status: str
    trusted: bool
    note: str


class PanelSummary(Report):
    """The panel tests in one table. ``summary["ips"]`` is the full result of one of them."""

    _rows: tuple[Row, ...]
    _notes: tuple[str, ...]
    _dropped: pd.Series

    @property
    def dropped(self) -> pd.Series:
        """The units that ``drop_units=True`` left out of every row, each with the reason."""
        return self._dropped.copy()

    def __getitem__(self, test: str) -> PanelResult:
        rows = {row.key: row for row in self._rows}
        if test not in rows:
            raise KeyError(f"There is no test {test!r} in a summary; it has {', '.join(rows)}.")
        if (result := rows[test].result) is None:
            raise ValueError(rows[test].note)
        return result

    def to_frame(self) -> pd.DataFrame:
        """One row for each test: statistic, pvalue, null, nobs, trusted, status and note."""

        def record(row: Row) -> dict[str, Any]:
            statistic, pvalue, nobs = (
                getattr(row.result, name, np.nan) for name in ("statistic", "pvalue", "nobs")
            )
            facts = {"statistic": statistic, "pvalue": pvalue, "null": row.null, "nobs": nobs}
            return facts | {"trusted": row.trusted, "status": row.status, "note": row.note}

        index = pd.Index([row.key for row in self._rows], name="test")
        return pd.DataFrame(map(record, self._rows), index).astype({"nobs": "Int64"})

    def plot(self, *, ax: plots.Axes | None = None) -> plots.Axes:
        """Draw the p-value of every test that has one, against the 5% level."""
        ax = plots.pvalue_stems({x.name: x.result.pvalue for x in self._rows if x.result}, 0.05, ax)
        ax.set_title(_TITLE)
        return ax

    def _records(self) -> pd.DataFrame:
        return self.to_frame().reset_index()

    def _has_answer(self) -> bool:
        return any(row.result is not None for row in self._rows if row.key != "cd")

    def _table(self) -> Table:
        rows, found = self._rows, self.to_frame()
        frame = pd.DataFrame(
            {
                "test": [row.name for row in rows],
                "statistic": list(map(Figure, found["statistic"], found["pvalue"])),
                "p-value": found["pvalue"].to_numpy(),
                "verdict at 5%": [r.result._verdicts()[0] if r.result else r.status for r in rows],
                "trusted": [("yes" if r.trusted else "no") if r.result else "" for r in rows],
            }
        )
        return Table(_TITLE, frame, [STARS, *self._notes])
