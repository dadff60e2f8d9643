"""What `classify` says of each series."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from jaxroot.cleaning.lines import lines
from jaxroot.cleaning.series import Cleaning, cleaned
from jaxroot.data.batch import Batch, Status
from jaxroot.data.columns import Values
from jaxroot.data.lazy_pandas import pd
from jaxroot.engine.buckets import Indices
from jaxroot.methods.robust import OUR_OWN, RobustResult
from jaxroot.report.decisions import VERDICT_RULE, VERDICTS, Decision
from jaxroot.report.fields import Cells, Field
from jaxroot.report.result import Result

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
_OF_LEVELS = {"unit_root": "root p-value", "stationarity": "KPSS p-value"}
_TRENDS = {None: "trend unknown", "c": "no trend", "ct": "with a linear trend"}


class Classification(Decision):
    """The outcome of `classify`. It is immutable, with values shaped as in `Result`.

    Its ``steps`` are ``"unit_root"``, ``"stationarity"``, and two tests of the differences:
    `robust_kpss` (``"differences"``) and `adf` (``"differences_adf"``).
    """

    _title = "Is it stationary?"
    _cleaning: Cleaning

    _types: ClassVar = {"unit_root": RobustResult}
    _as_is = ("differences_adf",)
    _last = ("order", "advice")

    @property
    def unit_root(self) -> Result:
        """The `robust_unit_root` test of the levels."""
        return self.steps["unit_root"]

    @property
    def stationarity(self) -> Result:
        """The `robust_kpss` test of the levels.

        With the trend unknown, each series has whichever of the tests around a level and around a
        line gave it the larger p-value.
        """
        return self.steps["stationarity"]

    @Field()
    def verdict(self) -> Any:
        """Stationary, unit root, inconclusive or conflicting; None for a series without an answer.

        "Stationary" means that only the unit root is rejected, "unit root" that only stationarity
        is, "inconclusive" that neither is, and "conflicting" that both are.
        """
        no_root, wanders = (self._steps[k].pvalue <= self.alpha for k in _OF_LEVELS)
        return np.where(self._findings.status, np.array(None), VERDICTS[2 * no_root + wanders])

    @Field(column=False)
    def detrended(self) -> Any:
        """Whether the series has order 0 around a line, which `difference` removes."""
        found = self._findings
        return (
            found.outputs["trending"]
            & (self._values("order") == 0)
            & (found.options["trend"] != "c")
        )

    @Field(heading="what to do")
    def advice(self) -> Any:
        """One sentence on what to do next."""
        found, verdicts = self._findings, self._values("verdict")
        noisy = (verdicts == "inconclusive") & (found.output("at_floor") == 1)
        advice = np.array([_BY_VERDICT.get(verdict) for verdict in verdicts], object)
        advice[(verdicts == "stationary") & self._values("detrended")] = _DETREND
        advice[noisy] = np.where(found.outputs["trending"], _TRY_LINE, _TRY_BOTH)[noisy]
        advice[self._values("order") == 2] = _TWICE
        advice[(verdicts == "unit root") & found.outputs["swelling"]] = _LOGS
        for row in np.flatnonzero((found.status == Status.OK) & self._cleaning.changed).tolist():
            advice[row] += f" Mind that it has {self._cleaning.described(row)}."
        for status, remedy in _REMEDIES.items():
            advice[found.status == status] = remedy
        return advice

    def _trends(self, batch: Batch, tested: Indices) -> Values:
        wanted = self._values("detrended")[tested]
        plain = cleaned(batch, wanted)[0].stretches(np.arange(len(tested)))
        return lines(np.where(wanted[:, None], plain, 0))

    def _conclusions(self) -> NDArray[Any]:
        return np.where(self._findings.status, self._values("status"), self._values("verdict"))

    def _evidence(self, printed: bool) -> Cells:
        columns = {
            f"{step}_{name}": np.where(self._findings.status, np.nan, found.figures()[name])
            for step, found in self._steps.items()
            for name in ("statistic", "pvalue")
        }
        shown = [(heading, columns[f"{step}_pvalue"]) for step, heading in _OF_LEVELS.items()]
        return shown if printed else list(columns.items())

    def _printed(self) -> pd.DataFrame:
        frame = super()._printed().drop(columns="status", errors="ignore")
        return frame.assign(verdict=self._conclusions())

    def _summary(self) -> list[str]:
        verdicts = self._values("verdict")
        counts = {word: np.count_nonzero(verdicts == word) for word in _BY_VERDICT}
        counts["without an answer"] = np.count_nonzero(self._findings.status)
        tally = ", ".join(f"{count:,} {word}" for word, count in counts.items() if count)
        return [f"Of {len(verdicts):,} series: {tally}."] * (not self._labels.single)

    def _notes(self) -> list[str]:
        found, kpss = self._steps["unit_root"], self._steps["differences"]
        floor = "" if found.options["floor"] is None else f", floor {found.options['floor']}"
        rule = (
            f"Verdict at {self.alpha * 100:g}%, {_TRENDS[found.options['trend']]}{floor}: "
            f"{VERDICT_RULE}. The order is 2 if the differences have a unit root by both "
            "robust_kpss and adf."
        )
        tests = f"P-values: robust_unit_root, {found.source}; robust_kpss, {kpss.source}."
        return [rule, *self._findings.notes, f"{tests} {OUR_OWN}", found.sample_note()]
