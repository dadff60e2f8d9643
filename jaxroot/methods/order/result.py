"""The order of integration of each series, and the steps that found it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.batch import STATUS_LABELS, Status
from jaxroot.data.columns import Data
from jaxroot.data.containers import as_columns, keywords_for
from jaxroot.data.deferred import pd
from jaxroot.data.differences import by_orders
from jaxroot.report import papers
from jaxroot.report.report import Report, as_records
from jaxroot.report.result import Result
from jaxroot.report.table import Table

_RULES = {
    "dickey-pantula": (
        "Dickey-Pantula sequence at {level}: order 2 unless ADF rejects a unit root in the "
        "differences, then 1 unless it rejects one in the levels."
    ),
    "kpss": (
        "KPSS sequence at {level}: order 0 unless stationarity of the levels is rejected, then 1 "
        "unless that of the differences is."
    ),
}


@dataclass(frozen=True, repr=False, eq=False)
class IntegrationOrder(Report):
    """The outcome of `integration_order`. It is immutable, with values shaped as in `Result`."""

    _steps: Mapping[str, Result]
    _order: NDArray[np.intp]
    _status: NDArray[np.int8]
    _layout: Mapping[str, Any]
    method: str
    alpha: float

    @property
    def _levels(self) -> Result:
        return self._steps["levels"]

    @property
    def _orders(self) -> NDArray[Any]:
        return np.where(self._status, np.nan, self._order) if self._status.any() else self._order

    @property
    def _labels(self) -> NDArray[Any]:
        return STATUS_LABELS[self._status]

    @property
    def reference(self) -> str:
        """The papers to cite for the method."""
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
    def steps(self) -> dict[str, Result]:
        """The tests of the ``"levels"`` and ``"differences"`` of all series, in the order taken."""
        return dict(self._steps)

    def difference(self, data: Data) -> Any:
        """Difference each series of ``data`` as often as its order says.

        ``data`` holds the series that were tested, over any dates. The result has its form, with
        NaN where a difference does not exist and throughout a series that has no order.
        """
        columns = as_columns(data, **keywords_for(data, self._layout))
        found = self._levels._findings
        return by_orders(columns, self._orders, found.names, found.single, lag=1)

    def to_frame(self) -> pd.DataFrame:
        """One row for each series: the order, each step (NaN if not reached) and the status."""
        index, stop = self._levels._index, 0 if self.method == "kpss" else 2
        columns: dict[str, Any] = {"order": self._orders}
        reached = self._status == Status.OK
        for name, step in self._steps.items():
            for quantity, values in step.to_frame().drop(columns=["nobs", "status"]).items():
                columns[f"{name}_{quantity}"] = np.where(reached, values, np.nan)
            reached &= self._order != stop
        return pd.DataFrame(columns | {"status": self._labels}, index)

    def _notes(self) -> list[str]:
        rule = _RULES[self.method].format(level=f"{self.alpha * 100:g}%")
        methods = {name: step._method_note() for name, step in self._steps.items()}
        steps = [f"{name.capitalize()}. {note}" for name, note in methods.items()]
        if len(set(methods.values())) == 1:
            steps = [f"Both steps. {methods['levels']}"]
        return [rule, *steps, self._levels._sample_note()]

    def _table(self) -> Table:
        frame = self.to_frame()
        frame.columns = pd.Index(
            name.removesuffix("_statistic").rpartition("_")[2].replace("pvalue", "p-value")
            for name in frame.columns
        )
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
