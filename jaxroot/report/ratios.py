"""The result of a variance ratio test."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from jaxroot.report.result import Result
from jaxroot.report.table import Table


class RatioResult(Result):
    """The outcome of `variance_ratio`. With several horizons it is that of their joint test."""

    _shown: ClassVar[tuple[str, ...]] = ("horizon", "ratio", "nobs")

    @property
    def horizon(self) -> Any:
        """The horizon of ``statistic``: of several, the one furthest from the null."""
        return self._output("horizon")

    @property
    def ratio(self) -> Any:
        """The variance ratio at that horizon. Below 1 it points to mean reversion."""
        return self._output("ratio")

    def by_horizon(self) -> pd.DataFrame:
        """The ratio, statistic and p-value of each horizon on its own, not adjusted in any way.

        The index is the horizon, or for a batch the series and the horizon.
        """
        found = self._findings
        index = pd.Index(np.atleast_1d(found.options["horizon"]), name="horizon")
        if not found.single:
            series = self._index.to_flat_index()
            index = pd.MultiIndex.from_product([series, index], names=["series", "horizon"])
        names = ("ratio", "statistic", "pvalue")
        return pd.DataFrame({name: found.outputs[f"{name}s"].ravel() for name in names}, index)

    def _table(self) -> Table:
        table, found = super()._table(), self._findings
        if not (found.single and found.outputs["ratios"].size > 1):
            return table
        each = self.by_horizon().reset_index().rename(columns={"pvalue": "p-value"})
        joint = table.frame[["statistic", "p-value", "verdict at 5%"]].assign(horizon="joint")
        frame = pd.concat([each.assign(**{"verdict at 5%": ""}), joint], ignore_index=True)
        title = table.title if found.names is None else f"{table.title}: {found.names[0]}"
        return replace(table, title=title, frame=frame)
