"""The table of a paper: several tests and trends, on levels and on differences."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.batch import STATUS_LABELS, Mask, Status
from jaxroot.data.lazy_pandas import pd
from jaxroot.inference.procedure import STATIONARITY, UNIT_ROOT
from jaxroot.methods.comparison.result import Column, Comparison, first_failure, starred
from jaxroot.report.fields import Field
from jaxroot.report.report import as_records
from jaxroot.report.result import Result
from jaxroot.report.wording import STARS, describe_options

_DIFFERENCES = {0: "Levels", 1: "First differences", 2: "Second differences"}
_TRENDS = {"n": "none", "c": "constant", "ct": "trend", "ctt": "quadratic"}


class PaperTable(Comparison):
    """A `Comparison` under several trends, or of levels and differences.

    ``table["ADF", "ct", 1]`` is the `Result` of one test, trend and number of differences. Where
    only one column fits, the trend or the number may be left out.
    """

    _explosive: Mask
    _remarks: Sequence[str]

    def __getitem__(self, label: Any) -> Result:
        wanted = label if isinstance(label, tuple) else (label,)
        found = [column for column in self._results if all(part in column for part in wanted)]
        if len(found) != 1:
            choices = ", ".join(str(tuple(column)) for column in found or self._results)
            raise KeyError(f"{label!r} does not name one column; use one of {choices}.")
        return self._results[found[0]]

    @property
    def _has_order(self) -> bool:
        decisive = self._testing(UNIT_ROOT, 0) or self._testing(STATIONARITY, 0)
        return bool(decisive) and len(diffs := self._diffs) > 1 and diffs[-1] == len(diffs) - 1

    @Field(column=False)
    def order(self) -> Any:
        """The order of integration of each series; NaN if no column shows it to be stationary.

        It is the fewest differences from which on the unit root is always rejected, by the rule of
        `verdict`. Without unit root tests, it is the fewest from which on stationarity stands.
        """
        if not self._has_order:
            raise AttributeError(
                "An order of integration needs unit root or stationarity tests of the levels and "
                "of the differences; pass diff=[0, 1]."
            )
        return self._orders()[0]

    def _conclusions(self) -> NDArray[Any]:
        return self._orders()[1] if self._has_order else super()._conclusions()

    def _decided(self) -> dict[str, NDArray[Any]]:
        order = {"order": self._values("order")} if self._has_order else {}
        return {"verdict": self._values("verdict"), **order, "basis": self._values("basis")}

    def _orders(self) -> tuple[NDArray[np.float64], NDArray[Any]]:
        """The order as a number, and as the table prints it."""
        steps = self._diffs
        evidence = []  # for each kind of test, by differences and series: 1 if it is stationary
        for hypothesis in (UNIT_ROOT, STATIONARITY):
            if self._testing(hypothesis, 0):
                rejected = np.array([self._rejected(hypothesis, diff) for diff in steps])
                evidence.append(rejected if hypothesis == UNIT_ROOT else 1 - rejected)
        order = len(steps) - np.cumprod(evidence[0][::-1] == 1, axis=0).sum(axis=0)
        expected = np.arange(len(steps))[:, None] >= order
        doubted = (np.array(evidence) == ~expected).any(axis=(0, 1))
        names = np.array(
            [*(f"I({d})" for d in range(len(steps))), f"> I({len(steps) - 1})"], object
        )
        words = np.where(doubted, names[order] + "?", names[order])
        exploding = self._explosive & (order == 0)
        failed = np.isnan(evidence[0]).any(axis=0)
        words[exploding] = Status.EXPLOSIVE.label
        words[failed] = STATUS_LABELS[first_failure(self._steps.values())[failed]]
        return np.where(failed | exploding | (order == len(steps)), np.nan, order), words

    def to_frame(self) -> pd.DataFrame:
        """A row for each series, with columns (test, trend, diff, quantity), verdict and order."""
        frames = {tuple(column): result.to_frame() for column, result in self._results.items()}
        return self._concluded(pd.concat(frames, axis=1, names=[*Column._fields, None]))

    def _records(self) -> pd.DataFrame:
        decided, verdicts = self._decided(), {diff: self._verdicts(diff) for diff in self._diffs}
        parts = [
            result._records().assign(
                **column._asdict() | decided | {"verdict": verdicts[column.diff]}
            )
            for column, result in self._results.items()
        ]
        return as_records(self._by_series(parts), ["order"], self._notes())

    def _printed(self) -> pd.DataFrame:
        names = self._labels.index.to_flat_index().astype(object)
        columns: dict[tuple[str, ...], Any] = {("", "", "series"): names}
        for (test, trend, diff), found in self._steps.items():
            heads = _DIFFERENCES.get(diff, f"{diff} differences"), test, _TRENDS.get(trend, trend)
            columns[heads] = starred(found, counted=True)
        for name, values in self._columns(printed=True):
            is_order = name == "verdict" and self._has_order
            columns["", "", "order" if is_order else name] = (
                self._conclusions() if is_order else values
            )
        return pd.DataFrame(columns)

    def _notes(self) -> list[str]:
        layout = f"{STARS} Lags or bandwidths are in parentheses."
        if any(column.trend in ("ct", "ctt") for column in self._results):
            layout += " A trend comes with a constant."
        by_source: dict[str, dict[str, None]] = {}
        for column, found in self._steps.items():
            by_source.setdefault(found.source, {})[column.test] = None
        sources = [
            f"P-values of {', '.join(names)}: {source}." for source, names in by_source.items()
        ]
        tests = map(self._test_note, dict.fromkeys(column.test for column in self._results))
        last = [self._rule_note(), *self._basis_notes(), self._findings.sample_note()]
        return [layout, *tests, *self._remarks, *sources, *last]

    def _test_note(self, test: str) -> str:
        found = [found for column, found in self._steps.items() if column.test == test]
        options = describe_options({**found[0].options, "trend": None})
        about = "; ".join(filter(None, [f"{found[0].hypothesis.null} under the null", options]))
        further = dict.fromkeys(s for f in found for s in (f.hypothesis.caveat, *f.notes) if s)
        return " ".join([f"{test}: {about}.", *further])

    def _rule_note(self) -> str:
        if not self._has_order:
            of = _DIFFERENCES.get(self._diffs[0], "fewest differences").lower()
            note = self._verdict_note().replace("Verdict", f"Verdict on the {of}")
            return f"{note} Stationarity counts as rejected only if it is under every trend."
        level, count = f"{self.alpha * 100:g}%", len(self._testing(UNIT_ROOT, 0))
        if count == 0:
            return f"Order: the fewest differences from which on stationarity stands at {level}."
        shared = f", shared equally among its {count} tests" * (count > 1)
        return (
            f"Order: the fewest differences from which on the unit root is rejected at {level}"
            f"{shared}. A question mark shows that other columns disagree."
        )
