"""The seasonal order of each series, and the evidence for it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.batch import STATUS_LABELS, Status
from jaxroot.data.columns import Data
from jaxroot.data.containers import as_columns, keywords_for
from jaxroot.data.differences import by_orders
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.seasons import on_full_calendar
from jaxroot.report.report import Report, as_records
from jaxroot.report.result import Result
from jaxroot.report.table import Table


@dataclass(frozen=True, repr=False, eq=False)
class SeasonalOrder(Report):
    """The outcome of `seasonal_order`. It is immutable, with values shaped as in `Result`."""

    _steps: Sequence[Result]
    _order: NDArray[np.intp]
    _status: NDArray[np.int8]
    _layout: Mapping[str, Any]
    _rule: str
    method: str
    period: int

    @property
    def _levels(self) -> Result:
        return self._steps[0]

    @property
    def _orders(self) -> NDArray[Any]:
        return np.where(self._status, np.nan, self._order) if self._status.any() else self._order

    @property
    def _has_pvalues(self) -> bool:
        return self.method in ("hegy", "canova-hansen")

    @property
    def order(self) -> Any:
        """The number of seasonal differences; NaN for a series without an answer."""
        return self._levels._shaped(self._orders, "order")

    @property
    def statistic(self) -> Any:
        """The seasonal strength, or the test's statistic, of the series as they were given."""
        return self._levels.statistic

    @property
    def pvalue(self) -> Any:
        """Its p-value; NaN under the two rules that have a fixed threshold."""
        return self._levels.pvalue

    @property
    def status(self) -> Any:
        """``"ok"``, or why there is no answer."""
        return self._levels._shaped(STATUS_LABELS[self._status], "status")

    @property
    def reference(self) -> str:
        """The paper to cite for the rule's statistic."""
        return self._levels.reference

    def difference(self, data: Data) -> Any:
        """Difference each series of ``data`` at the seasonal lag as often as its order says.

        ``data`` holds the series that were tested, over any dates. The result has its form, with
        NaN where a difference does not exist and throughout a series that has no order.
        """
        columns, _ = on_full_calendar(as_columns(data, **keywords_for(data, self._layout)))
        found = self._levels._findings
        return by_orders(columns, self._orders, found.names, found.single, self.period)

    def to_frame(self) -> pd.DataFrame:
        """One row for each series: the order, the evidence at each step, and the status.

        ``statistic`` is that of the series, ``statistic_1`` that of its differences, and so on.
        """
        columns: dict[str, Any] = {"order": self._orders}
        for taken, step in enumerate(self._steps):
            unused = ["nobs", "status", *["pvalue"] * (not self._has_pvalues)]
            for name, values in step.to_frame().drop(columns=unused).items():
                columns[f"{name}_{taken}" if taken else str(name)] = values.to_numpy()
        return pd.DataFrame(columns | {"status": STATUS_LABELS[self._status]}, self._levels._index)

    def _notes(self) -> list[str]:
        method = [self._levels._method_note()] * self._has_pvalues
        return [self._rule, *method, self._levels._sample_note()]

    def _table(self) -> Table:
        frame = self.to_frame().rename(columns=lambda name: name.replace("pvalue", "p-value"))
        frame = frame if self._status.any() else frame.drop(columns="status")
        needed = np.count_nonzero(self._order[self._status == Status.OK])
        summary = f"{needed:,} of {len(frame):,} series need a seasonal difference."
        notes = self._notes() if self._levels._findings.single else [summary, *self._notes()]
        return Table("Seasonal order", self._levels._labelled(frame), notes)

    def _records(self) -> pd.DataFrame:
        frame = self.to_frame().reset_index(drop=True)
        frame.insert(0, "series", self._levels._index.to_flat_index())
        return as_records(
            frame, frame.filter(regex="^order|^lags|^bandwidth").columns, self._notes()
        )
