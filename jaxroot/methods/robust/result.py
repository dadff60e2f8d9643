"""The result of the robust unit root test."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from jaxroot.data.lazy_pandas import pd
from jaxroot.report.result import Result
from jaxroot.report.table import Table

_MEMBERS = ("ols_mu", "gls_mu", "ols_tau", "gls_tau")


class RobustResult(Result):
    """A `Result` that also has the four members, and a model of the changes."""

    _shown: ClassVar[tuple[str, ...]] = ("lags", "ma", "nobs")

    @property
    def _trends(self) -> Any:
        return self._findings.outputs.get("trend_found", False) & (self._findings.status == 0)

    @property
    def members(self) -> Any:
        """ols_mu, gls_mu, ols_tau and gls_tau, unscaled: a dict for one series, else a frame."""
        values = self._findings.output("members", len(_MEMBERS))
        frame = pd.DataFrame(values, self._index, _MEMBERS, copy=True)
        return frame.iloc[0].to_dict() if self._findings.single else frame

    @property
    def lags(self) -> Any:
        """The autoregressive order of the model of the differences."""
        return self._shaped(self._findings.output("lags"), "lags")

    @property
    def ma(self) -> Any:
        """The moving average coefficient of the model of the differences."""
        return self._shaped(self._findings.output("ma"), "ma")

    @property
    def trend_found(self) -> Any:
        """Whether a trend was found or declared, so that only the detrended members count."""
        return self._shaped(self._trends, "trend_found")

    def to_frame(self) -> pd.DataFrame:
        """The usual columns, with ``ma`` and ``trend_found``."""
        frame = super().to_frame()
        frame.insert(len(frame.columns) - 1, "trend_found", self._trends)
        return frame

    def _table(self) -> Table:
        table = super()._table()
        words = np.where(self._findings.status, "", np.where(self._trends, "yes", "no"))
        frame = table.frame.assign(trend_found=words).rename(columns={"trend_found": "trend"})
        return replace(table, frame=frame)
