"""The table of a paper: several tests and trends, on levels and on differences."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.batch import Mask, Status
from jaxroot.data.lazy_pandas import pd
from jaxroot.inference.procedure import STATIONARITY, UNIT_ROOT, Hypothesis
from jaxroot.methods.comparison.result import TITLE, Comparison, figures, first_failure
from jaxroot.report.report import as_records
from jaxroot.report.result import Result
from jaxroot.report.table import Table
from jaxroot.report.wording import STARS, describe_options

_DIFFERENCES = {0: "Levels", 1: "First differences", 2: "Second differences"}
_TRENDS = {"n": "none", "c": "constant", "ct": "trend", "ctt": "quadratic"}


class Column(NamedTuple):
    """Where a result stands in the table. ``trend`` is empty for a test that has none."""

    test: str
    trend: str
    diff: int


@dataclass(frozen=True, repr=False, eq=False)
class _AcrossTrends(Comparison):
    """The tests of one number of differences. Stationarity around any one trend is enough."""

    def _rejected(self, hypothesis: Hypothesis) -> NDArray[np.float64] | None:
        if hypothesis != STATIONARITY:
            return super()._rejected(hypothesis)
        by_trend: dict[str, dict[Column, Result]] = {}
        for column, result in self._results.items():
            by_trend.setdefault(column.trend, {})[column] = result
        parts = (Comparison(part, self.alpha, _second=self._second) for part in by_trend.values())
        each = (part._rejected(hypothesis) for part in parts)
        answers = [answer for answer in each if answer is not None]
        return np.fmin.reduce(answers) if answers else None


@dataclass(frozen=True, repr=False, eq=False)
class PaperTable(Comparison):
    """A `Comparison` under several trends, or of levels and differences.

    ``table["ADF", "ct", 1]`` is the `Result` of one test, trend and number of differences. Where
    only one column fits, the trend or the number may be left out.
    """

    _results: Mapping[Column, Result]
    _explosive: Mask
    _remarks: Sequence[str] = ()

    def __getitem__(self, label: Any) -> Result:
        wanted = label if isinstance(label, tuple) else (label,)
        found = [column for column in self._results if all(part in column for part in wanted)]
        if len(found) != 1:
            choices = ", ".join(str(tuple(column)) for column in found or self._results)
            raise KeyError(f"{label!r} does not name one column; use one of {choices}.")
        return self._results[found[0]]

    @property
    def _steps(self) -> dict[int, Comparison]:
        """The tests of each number of differences, in ascending order."""
        return {
            diff: _AcrossTrends(
                {c: r for c, r in self._results.items() if c.diff == diff},
                self.alpha,
                _second=self._second,
            )
            for diff in sorted({column.diff for column in self._results})
        }

    def _verdicts(self) -> pd.Series:
        return next(iter(self._steps.values()))._verdicts()

    def _conclusions(self) -> list[NDArray[Any]]:
        return [*super()._conclusions(), *([self._orders()[1]] if self._has_order else [])]

    @property
    def _has_order(self) -> bool:
        diffs = list(self._steps)
        decisive = self._testing(UNIT_ROOT) or self._testing(STATIONARITY)
        return bool(decisive) and len(diffs) > 1 and diffs == list(range(len(diffs)))

    @property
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
        return self._in_form(pd.Series(self._orders()[0], self._first._index, name="order"))

    def _orders(self) -> tuple[NDArray[np.float64], NDArray[Any]]:
        """The order as a number, and as the table prints it."""
        steps = list(self._steps.values())
        evidence = []  # for each kind of test, by differences and series: 1 if it is stationary
        for hypothesis in (UNIT_ROOT, STATIONARITY):
            if self._testing(hypothesis):
                rejected = np.array([step._rejected(hypothesis) for step in steps])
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
        words[failed] = first_failure(self._results.values())[failed]
        return np.where(failed | exploding | (order == len(steps)), np.nan, order), words

    def to_frame(self) -> pd.DataFrame:
        """A row for each series, with columns (test, trend, diff, quantity), verdict and order."""
        frames = {tuple(column): result.to_frame() for column, result in self._results.items()}
        frame = pd.concat(frames, axis=1, names=[*Column._fields, None])
        frame["verdict", "", "", ""] = self._verdicts().to_numpy()
        if self._has_order:
            frame["order", "", "", ""] = self._orders()[0]
        frame["basis", "", "", ""] = self._bases()
        return frame

    def _table(self) -> Table:
        names = self._first._index.to_flat_index().astype(object)
        columns: dict[tuple[str, ...], Any] = {("", "", "series"): names}
        for (test, trend, diff), result in self._results.items():
            heads = _DIFFERENCES.get(diff, f"{diff} differences"), test, _TRENDS.get(trend, trend)
            columns[heads] = figures(result, counted=True)
        if self._has_order:
            columns["", "", "order"] = self._orders()[1]
        elif (verdicts := self._verdicts()).ne("").any():
            columns["", "", "verdict"] = verdicts.to_numpy()
        if any(bases := self._bases()):
            columns["", "", "basis"] = bases
        return Table(TITLE, pd.DataFrame(columns), self._notes())

    def _notes(self) -> list[str]:
        layout = f"{STARS} Lags or bandwidths are in parentheses."
        if any(column.trend in ("ct", "ctt") for column in self._results):
            layout += " A trend comes with a constant."
        by_source: dict[str, dict[str, None]] = {}
        for column, result in self._results.items():
            by_source.setdefault(result.source, {})[column.test] = None
        sources = [
            f"P-values of {', '.join(names)}: {source}." for source, names in by_source.items()
        ]
        tests = map(self._test_note, dict.fromkeys(column.test for column in self._results))
        last = [self._rule_note(), *self._basis_notes(), self._first._sample_note()]
        return [layout, *tests, *self._remarks, *sources, *last]

    def _test_note(self, test: str) -> str:
        found = [r._findings for column, r in self._results.items() if column.test == test]
        options = describe_options({**found[0].options, "trend": None})
        about = "; ".join(filter(None, [f"{found[0].hypothesis.null} under the null", options]))
        further = dict.fromkeys(s for f in found for s in (f.hypothesis.caveat, *f.notes) if s)
        return " ".join([f"{test}: {about}.", *further])

    def _rule_note(self) -> str:
        step = next(iter(self._steps.values()))
        if not self._has_order:
            of = _DIFFERENCES.get(min(self._steps), "fewest differences").lower()
            note = step._verdict_note().replace("Verdict", f"Verdict on the {of}")
            return f"{note} Stationarity counts as rejected only if it is under every trend."
        level, count = f"{self.alpha * 100:g}%", len(step._testing(UNIT_ROOT))
        if count == 0:
            return f"Order: the fewest differences from which on stationarity stands at {level}."
        shared = f", shared equally among its {count} tests" * (count > 1)
        return (
            f"Order: the fewest differences from which on the unit root is rejected at {level}"
            f"{shared}. A question mark shows that other columns disagree."
        )

    def _records(self) -> pd.DataFrame:
        verdicts = {diff: step._verdicts().to_numpy() for diff, step in self._steps.items()}
        order = {"order": self._orders()[0]} if self._has_order else {}
        shared = order | {"basis": self._bases()}
        records = pd.concat(
            result._records()
            .drop(columns="note")
            .assign(**column._asdict(), verdict=verdicts[column.diff], **shared)
            for column, result in self._results.items()
        )
        last = ["verdict", *shared]
        records = records[[*(name for name in records if name not in last), *last]]
        return as_records(
            records.sort_index(kind="stable").reset_index(drop=True), order, self._notes()
        )
