"""The result of a union of rejections."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from jaxroot.data.lazy_pandas import pd
from jaxroot.kernels.nonlinear import MEMBERS
from jaxroot.report.cells import Figure
from jaxroot.report.result import Result
from jaxroot.report.table import Table

_HEADINGS = ("DF mu", "KSS mu", "DF tau", "KSS tau")


class UnionResult(Result):
    """A `Result` that also has the four member tests, and whether a trend was found."""

    def _by_member(self, name: str) -> pd.DataFrame:
        return pd.DataFrame(self._findings.output(name, 4), self._index, MEMBERS, copy=True)

    def _trends(self) -> Any:
        found = self._findings
        return found.outputs.get("trend_found", False) & (found.status == 0)

    @property
    def members(self) -> Any:
        """The statistics df_mu, kss_mu, df_tau and kss_tau: a dict for one series, else a frame."""
        frame = self._by_member("members")
        return frame.iloc[0].to_dict() if self._findings.single else frame

    @property
    def member_lags(self) -> Any:
        """The lags of each member, in the same form."""
        frame = self._by_member("member_lags")
        return frame.iloc[0].to_dict() if self._findings.single else frame

    @property
    def trend_found(self) -> Any:
        """Whether BIC finds a mean in the differences; False for a series without an answer."""
        return self._shaped(self._trends(), "trend_found")

    def to_frame(self) -> pd.DataFrame:
        """The usual columns, then each member, its lags and ``trend_found``."""
        lags = self._by_member("member_lags").add_suffix("_lags")
        frame = pd.concat([super().to_frame(), self._by_member("members"), lags], axis=1)
        return frame.assign(trend_found=self._trends())

    def _table(self) -> Table:
        table = super()._table()
        frame = table.frame.filter(["series", "statistic", "p-value"])
        for heading, name in zip(_HEADINGS, MEMBERS, strict=True):
            pairs = zip(table.frame[name], table.frame[f"{name}_lags"], strict=True)
            frame[heading] = np.array([Figure(value, count=lags) for value, lags in pairs])
        frame["trend"] = np.where(self._findings.status, "", np.where(self._trends(), "yes", "no"))
        frame["verdict at 5%"] = self._verdicts()
        key = "Members are on demeaned (mu) or detrended (tau) data, with their lags in brackets."
        return replace(table, frame=frame, notes=[*table.notes, key])
