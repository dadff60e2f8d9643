"""What `classify` says of each series."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxroot.cleaning.lines import lines
from jaxroot.cleaning.series import cleaned
from jaxroot.data.batch import Batch, Mask, Status
from jaxroot.data.columns import Values
from jaxroot.data.lazy_pandas import pd
from jaxroot.engine.buckets import Indices
from jaxroot.methods.comparison.result import VERDICTS
from jaxroot.methods.order.result import IntegrationOrder
from jaxroot.methods.robust.functions import OUR_OWN
from jaxroot.report.report import as_records
from jaxroot.report.result import Result
from jaxroot.report.table import Table

_REMEDIES = {
    Status.CONSTANT: "Leave it out: it never changes.",
    Status.TOO_SHORT: "Find a longer series.",
    Status.GAP: "Fill its gaps, or cut it to one stretch.",
    Status.NON_FINITE: "Correct its infinite values.",
    Status.PERFECT_FIT: "Leave it out: it has no noise.",
    Status.EXPLOSIVE: "Take logs, or look for a bubble.",
}
_BY_VERDICT = {
    "stationary": "Use it as it is.",
    "unit root": "Difference it once.",
    "inconclusive": "Treat it as a unit root: difference it.",
    "conflicting": "Look for a break before you use it.",
}
_DETREND = "Remove a linear trend."
_TRY_BOTH = "It looks stationary: try levels as well."
_TRY_LINE = "It stays near a line: try removing that as well."
_TWICE = "Difference it twice, or try its log."
_LOGS = "Its changes grow with it: take logs."
_TRENDS = {None: "trend unknown", "c": "no trend", "ct": "with a linear trend"}
_QUANTITIES = ("statistic", "pvalue")


@dataclass(frozen=True, repr=False, eq=False)
class Classification(IntegrationOrder):
    """The outcome of `classify`. It is immutable, with values shaped as in `Result`."""

    _swelling: Mask
    _trending: Mask

    @property
    def unit_root(self) -> Result:
        """The `robust_unit_root` test of the levels."""
        return self._levels

    @property
    def stationarity(self) -> Result:
        """The `robust_kpss` test of the levels.

        With the trend unknown, each series has whichever of the tests around a level and around a
        line gave it the larger p-value.
        """
        return self._steps["stationarity"]

    @property
    def steps(self) -> dict[str, Result]:
        """Every test: ``"unit_root"``, ``"stationarity"``, and two of the differences.

        Those are `robust_kpss` (``"differences"``) and `adf` (``"differences_adf"``).
        """
        return {"unit_root" if name == "levels" else name: x for name, x in self._steps.items()}

    @property
    def statistic(self) -> Any:
        """That of the unit root test."""
        return self.unit_root.statistic

    @property
    def pvalue(self) -> Any:
        """That of the unit root test."""
        return self.unit_root.pvalue

    @property
    def verdict(self) -> Any:
        """Stationary, unit root, inconclusive or conflicting; None for a series without an answer.

        "Stationary" means that only the unit root is rejected, "unit root" that only stationarity
        is, "inconclusive" that neither is, and "conflicting" that both are.
        """
        return self._levels._shaped(self._verdicts, "verdict")

    @property
    def advice(self) -> Any:
        """One sentence on what to do next."""
        return self._levels._shaped(self._advice, "advice")

    @property
    def detrended(self) -> Any:
        """Whether the series has order 0 around a line, which `difference` removes."""
        return self._levels._shaped(self._detrended, "detrended")

    @property
    def _detrended(self) -> Mask:
        return self._trending & (self._order == 0) & (self.unit_root.options["trend"] != "c")

    def _trends(self, batch: Batch, tested: Indices) -> Values:
        wanted = self._detrended[tested]
        plain = cleaned(batch, wanted)[0].stretches(np.arange(len(tested)))
        return lines(np.where(wanted[:, None], plain, 0))

    @property
    def _verdicts(self) -> NDArray[Any]:
        no_root, not_stationary = (
            test._findings.evidence.pvalue <= self.alpha
            for test in (self.unit_root, self.stationarity)
        )
        return np.where(self._status, np.array(None), VERDICTS[2 * no_root + not_stationary])

    @property
    def _advice(self) -> NDArray[Any]:
        found, verdicts = self._levels._findings, self._verdicts
        noisy = (verdicts == "inconclusive") & (found.output("at_floor") == 1)
        advice = np.array([_BY_VERDICT.get(verdict) for verdict in verdicts], object)
        advice[(verdicts == "stationary") & self._detrended] = _DETREND
        advice[noisy] = np.where(self._trending, _TRY_LINE, _TRY_BOTH)[noisy]
        advice[self._order == 2] = _TWICE
        advice[(verdicts == "unit root") & self._swelling] = _LOGS
        for row in np.flatnonzero((self._status == Status.OK) & self._cleaning.changed).tolist():
            advice[row] += f" Mind that it has {self._cleaning.described(row)}."
        for status, remedy in _REMEDIES.items():
            advice[self._status == status] = remedy
        return advice

    def to_frame(self) -> pd.DataFrame:
        """One row for each series: verdict, order, the tests, advice and status."""
        columns = {"verdict": self._verdicts, "order": self._orders}
        for name, step in self.steps.items():
            found = step._findings
            own = zip(_QUANTITIES, (found.outputs["statistic"], found.evidence.pvalue), strict=True)
            columns |= {f"{name}_{key}": np.where(self._status, np.nan, x) for key, x in own}
        columns |= {"advice": self._advice, "status": self._labels}
        return pd.DataFrame(columns, self._levels._index)

    def _notes(self) -> list[str]:
        found, kpss = self._levels._findings, self._steps["differences"]
        floor = "" if found.options["floor"] is None else f", floor {found.options['floor']}"
        rule = (
            f"Verdict at {self.alpha * 100:g}%, {_TRENDS[found.options['trend']]}{floor}: "
            "stationary if only the unit root is rejected, unit root if only stationarity is, "
            "inconclusive if neither, conflicting if both. The order is 2 if the differences have "
            "a unit root by both robust_kpss and adf."
        )
        tests = f"P-values: robust_unit_root, {self.unit_root.source}; robust_kpss, {kpss.source}."
        cleaning = self._cleaning.notes(self._levels._index)
        return [rule, *cleaning, f"{tests} {OUR_OWN}", self._levels._sample_note()]

    def _table(self) -> Table:
        found, verdicts = self.to_frame(), self._verdicts
        shown = {
            "verdict": np.where(self._status, self._labels, verdicts),
            "order": found["order"],
            "root p-value": found["unit_root_pvalue"],
            "KPSS p-value": found["stationarity_pvalue"],
            "what to do": found["advice"],
        }
        frame = self._levels._labelled(pd.DataFrame(shown, found.index))
        table = Table("Is it stationary?", frame, self._notes())
        if self._levels._findings.single:
            return table
        counts = {word: np.count_nonzero(verdicts == word) for word in _BY_VERDICT}
        counts["without an answer"] = np.count_nonzero(self._status)
        tally = ", ".join(f"{count:,} {word}" for word, count in counts.items() if count)
        return replace(table, notes=[f"Of {len(verdicts):,} series: {tally}.", *table.notes])

    def _records(self) -> pd.DataFrame:
        frame = self.to_frame().reset_index(drop=True)
        frame.insert(0, "series", self._levels._index.to_flat_index())
        return as_records(frame, ["order"], self._notes())
