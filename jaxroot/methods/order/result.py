"""The order of integration of each series, and the steps that found it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxroot.cleaning.series import Cleaning
from jaxroot.data.batch import STATUS_LABELS, Batch, Status
from jaxroot.data.columns import Data, Values
from jaxroot.data.containers import as_columns, keywords_for
from jaxroot.data.differences import by_orders
from jaxroot.data.lazy_pandas import pd
from jaxroot.engine.buckets import Indices
from jaxroot.report import papers
from jaxroot.report.report import Report, as_records
from jaxroot.report.result import Result
from jaxroot.report.table import Table

_RULES = {
    "both": (
        "ADF and KPSS at {level}: order 2 if both find a unit root in the differences, 0 if both "
        "find the levels stationary, and otherwise 1. The rule is jaxroot's own."
    ),
    "dickey-pantula": (
        "Dickey-Pantula sequence at {level}: order 2 unless ADF rejects a unit root in the "
        "differences, then 1 unless it rejects one in the levels."
    ),
    "kpss": (
        "KPSS sequence at {level}: order 0 unless stationarity of the levels is rejected, then 1 "
        "unless that of the differences is."
    ),
}


def _part(step: str) -> str:
    """What a step tests: the levels or the differences."""
    return step.partition("_")[0]


@dataclass(frozen=True, repr=False, eq=False)
class IntegrationOrder(Report):
    """The outcome of `integration_order`. It is immutable, with values shaped as in `Result`."""

    _steps: Mapping[str, Result]
    _order: NDArray[np.intp]
    _status: NDArray[np.int8]
    _layout: Mapping[str, Any]
    method: str
    alpha: float
    _cleaning: Cleaning

    @property
    def _levels(self) -> Result:
        return self._steps["levels"]

    @property
    def _orders(self) -> NDArray[Any]:
        return np.where(self._status, np.nan, self._order) if self._status.any() else self._order

    @property
    def _labels(self) -> NDArray[Any]:
        return STATUS_LABELS[self._status]

    def _trends(self, batch: Batch, tested: Indices) -> Values:
        """What `difference` subtracts from a batch of the series in the rows ``tested``."""
        return np.zeros(1)

    @property
    def reference(self) -> str:
        """The papers to cite for the method."""
        if self.method == "both":
            return f"{self._levels.reference} {self._steps['levels_kpss'].reference}"
        if self.method == "dickey-pantula":
            return f"{papers.DICKEY_PANTULA} {self._levels.reference}"
        return self._levels.reference

    @property
    def order(self) -> Any:
        """0, 1 or 2; NaN for a series without an answer."""
        return self._levels._shaped(self._orders, "order")

    @property
    def status(self) -> Any:
        """``"ok"``, or why there is no answer."""
        return self._levels._shaped(self._labels, "status")

    @property
    def outliers(self) -> Any:
        """The number of wild values that the tests did not see."""
        return self._levels._shaped(self._cleaning.outliers, "outliers")

    @property
    def seasons(self) -> Any:
        """The period of the fixed seasons that the tests did not see, or 0."""
        return self._levels._shaped(self._cleaning.periods, "seasons")

    @property
    def steps(self) -> dict[str, Result]:
        """The tests of the ``"levels"`` and ``"differences"`` of all series, in the order taken.

        Under ``"both"`` those are ADF, and ``"differences_kpss"`` and ``"levels_kpss"`` follow.
        """
        return dict(self._steps)

    def difference(self, data: Data) -> Any:
        """Difference each series of ``data`` as often as its order says.

        ``data`` holds the series that were tested, over any dates. The result has its form, with
        NaN where a difference does not exist and throughout a series that has no order. After
        `classify`, a series that is stationary around a line loses the line that fits it best.
        """
        columns = as_columns(data, **keywords_for(data, self._layout))
        found = self._levels._findings
        return by_orders(columns, self._orders, found.names, found.single, 1, trends=self._trends)

    def to_frame(self) -> pd.DataFrame:
        """One row for each series: the order, each step (NaN if not reached) and the status."""
        index, stop = self._levels._index, {"kpss": 0, "dickey-pantula": 2}.get(self.method)
        columns: dict[str, Any] = {"order": self._orders}
        reached = self._status == Status.OK
        for name, step in self._steps.items():
            for quantity, values in step.to_frame().drop(columns=["nobs", "status"]).items():
                columns[f"{name}_{quantity}"] = np.where(reached, values, np.nan)
            reached &= self._order != stop
        return pd.DataFrame(columns | {"status": self._labels}, index)

    def _notes(self) -> list[str]:
        rule = _RULES[self.method].format(level=f"{self.alpha * 100:g}%")
        by_note: dict[str, list[str]] = {}
        for name, step in self._steps.items():
            by_note.setdefault(f"{step.test}. {step._method_note()}", []).append(_part(name))
        steps = [f"{' and '.join(on).capitalize()}: {note}" for note, on in by_note.items()]
        cleaning = self._cleaning.notes(self._levels._index)
        return [rule, *cleaning, *steps, self._levels._sample_note()]

    def _table(self) -> Table:
        frame, both = self.to_frame(), self.method == "both"
        heads = {
            name: name.rpartition("_")[2].replace("pvalue", "p-value") for name in frame.columns
        }
        for name, step in self._steps.items():
            heads[f"{name}_statistic"] = f"{_part(name)} {step.test}" if both else name
        if both:
            frame = frame.drop(columns=frame.filter(regex="_lags$|_bandwidth$").columns)
        frame = frame.rename(columns=heads)
        if not self._status.any():
            frame = frame.drop(columns="status")
        counts = np.bincount(self._order[self._status == Status.OK], minlength=3)
        summary = "Series of order 0, 1 and 2: {:,}, {:,} and {:,}.".format(*counts)
        notes = self._notes() if self._levels._findings.single else [summary, *self._notes()]
        return Table("Order of integration", self._levels._labelled(frame), notes)

    def _records(self) -> pd.DataFrame:
        frame = self.to_frame().reset_index(drop=True)
        frame.insert(0, "series", self._levels._index.to_flat_index())
        counts = frame.filter(regex="^order$|_lags$|_bandwidth$").columns
        return as_records(frame, counts, self._notes())
