"""A plain frame as a report."""

from __future__ import annotations

from collections.abc import Sequence

from jaxroot.data.lazy_pandas import pd
from jaxroot.report.report import Report, as_records
from jaxroot.report.table import Table


class Listing(Report):
    """The details of a result, for the command line. The frame's index is not shown."""

    title: str
    frame: pd.DataFrame
    notes: Sequence[str]

    def _table(self) -> Table:
        return Table(self.title, self.frame.rename(columns={"pvalue": "p-value"}), self.notes)

    def _records(self) -> pd.DataFrame:
        return as_records(self.frame, (), self.notes)
