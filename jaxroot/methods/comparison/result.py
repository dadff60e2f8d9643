"""The results of several tests on the same series, and the verdict that they give together."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.batch import STATUS_LABELS, Mask, Status
from jaxroot.data.lazy_pandas import pd
from jaxroot.inference.pivot import Floats
from jaxroot.inference.procedure import STATIONARITY, UNIT_ROOT, Hypothesis
from jaxroot.methods.comparison.second_look import SecondLook
from jaxroot.report.cells import Figure
from jaxroot.report.decisions import VERDICT_RULE, VERDICTS, Judgement
from jaxroot.report.fields import Cells, Field, frame_of
from jaxroot.report.findings import Findings
from jaxroot.report.report import as_records
from jaxroot.report.result import Result
from jaxroot.report.wording import STARS, describe_options, heading_of

_DIFFERENCES = {0: "Levels", 1: "First differences", 2: "Second differences"}
_TRENDS = {"n": "none", "c": "constant", "ct": "trend", "ctt": "quadratic"}


class Column(NamedTuple):
    """Where a result stands in the table. Only a `PaperTable` names trends and differences."""

    test: str
    trend: str = ""
    diff: int = 0

    def __str__(self) -> str:
        return ", ".join(
            filter(None, [self.test, self.trend, f"diff {self.diff}" * bool(self.diff)])
        )


def starred(found: Findings, counted: bool = False) -> list[Figure]:
    """The statistic of each series with its stars; if ``counted``, with its lags or bandwidth."""
    statistic, pvalue, *chosen = found.figures().values()
    counts = chosen[0] if counted and chosen else pvalue * np.nan
    return list(map(Figure, np.where(np.isnan(pvalue), np.nan, statistic), pvalue, counts))


def _break_dates(result: Result) -> Cells:
    """The columns of a test's table that date its breaks."""
    dated = (each for each in result._fields.values() if each.kind == "date")
    return [column for each in dated for column in each.columns(result, printed=True)]


def first_failure(tests: Iterable[Findings]) -> NDArray[np.int8]:
    """For each series, the status in the first test that has no answer."""
    status = np.array([found.status for found in tests])
    return np.take_along_axis(status, (status != 0).argmax(axis=0)[None], 0)[0]


class Comparison(Judgement):
    """Series down, tests across. ``comparison[label]`` is the `Result` of one test."""

    _results: Mapping[Column, Result]
    _second: SecondLook | None

    @classmethod
    def of(cls, results: Mapping[Column, Result], alpha: float, second: Any, *more: Any) -> Self:
        """A series has an answer unless every test failed on it."""
        steps = {column: result._findings for column, result in results.items()}
        tests = list(steps.values())
        status = first_failure(tests) * np.all([found.status for found in tests], axis=0)
        reference = "\n".join(dict.fromkeys(found.reference for found in tests if found.reference))
        whole = replace(tests[0], status=status, reference=reference)
        return cls(whole, steps, alpha, results, second, *more)

    def __getitem__(self, label: Any) -> Result:
        if (column := Column(label)) not in self._results:
            known = [column.test for column in self._results]
            raise KeyError(f"There is no test {label!r} here; there are {known}.")
        return self._results[column]

    def adjust(self, method: str = "bh") -> Self:
        """This table with each test's p-values adjusted over the batch, as in `Result.adjust`."""
        results = {column: result.adjust(method) for column, result in self._results.items()}
        steps = {column: result._findings for column, result in results.items()}
        second = self._second and self._second.adjusted(method)
        return replace(self, _results=results, _steps=steps, _second=second)

    @property
    def _diffs(self) -> list[int]:
        return sorted({column.diff for column in self._steps})

    def _testing(self, hypothesis: Hypothesis, diff: int) -> dict[Column, Floats]:
        """The p-values by which each test of this null has its say on some differences."""
        again = self._second.pvalues if self._second else {}
        return {
            column: again.get(column, found.pvalue)
            for column, found in self._steps.items()
            if found.hypothesis == hypothesis and column.diff == diff
        }

    def _rejected(self, hypothesis: Hypothesis, diff: int) -> Floats | None:
        """1 or 0 for each series, and NaN where no test has an answer. None without such tests.

        Stationarity around any one trend is enough.
        """
        by_trend: dict[str, list[Floats]] = {}
        for column, pvalues in self._testing(hypothesis, diff).items():
            by_trend.setdefault(column.trend * (hypothesis == STATIONARITY), []).append(pvalues)
        least = [(np.fmin.reduce(each), self.alpha / len(each)) for each in by_trend.values()]
        answers = [np.where(np.isnan(pvalues), np.nan, pvalues <= x) for pvalues, x in least]
        return np.fmin.reduce(answers) if answers else None

    def _verdicts(self, diff: int) -> NDArray[Any]:
        each = {null.null: self._rejected(null, diff) for null in (UNIT_ROOT, STATIONARITY)}
        rejected = {null: answers for null, answers in each.items() if answers is not None}
        words = np.full(len(self._findings.status), "", object)
        if len(rejected) == 2:
            words = VERDICTS[2 * (each[UNIT_ROOT.null] == 1) + (each[STATIONARITY.null] == 1)]
        elif rejected:
            ((null, answers),) = rejected.items()
            words[:] = np.where(answers == 1, f"{null} rejected", f"{null} not rejected")
        failures = first_failure(
            x for c, x in reversed(list(self._steps.items())) if c.diff == diff
        )
        unknown = np.isnan(list(rejected.values())).any(axis=0) & (failures != 0)
        return np.where(unknown, STATUS_LABELS[failures], words)

    @Field(sparse=True)
    def verdict(self) -> Any:
        """For each series: stationary, unit root, inconclusive or conflicting.

        A null counts as rejected if one of its k tests has a p-value of at most ``alpha / k``.
        "Stationary" means that only the unit root is rejected, "unit root" that only stationarity
        is, "inconclusive" that neither is, and "conflicting" that both are. If all tests share one
        null, the verdict says whether that is rejected. Tests of other nulls have no say.
        """
        return self._verdicts(self._diffs[0])

    def _conclusions(self) -> NDArray[Any]:
        return self._values("verdict")

    @Field(sparse=True)
    def basis(self) -> Any:
        """Where the verdict is not what the table's p-values give, how the series was judged.

        That is "around a line", "without wild values" or "without seasons"; otherwise it is empty.
        """
        bases = np.full(len(self._findings.status), "", object)
        if self._second:
            literal = replace(self, _second=None)
            changed = literal._values("verdict") != self._values("verdict")
            rows = np.flatnonzero(changed | (literal._conclusions() != self._conclusions()))
            bases[rows] = list(map(self._second.reason, rows.tolist()))
        return bases

    def _decided(self) -> dict[str, NDArray[Any]]:
        """The columns that follow those of the tests."""
        return {name: values for name, values in self._columns() if name != "status"}

    def to_frame(self) -> pd.DataFrame:
        """One row for each series, with columns (test, quantity), the verdict and its basis."""
        frame = pd.concat({c.test: r.to_frame() for c, r in self._results.items()}, axis=1)
        return self._concluded(frame)

    def _concluded(self, frame: pd.DataFrame) -> pd.DataFrame:
        for name, values in self._decided().items():
            frame[name, *[""] * (frame.columns.nlevels - 1)] = values
        return frame

    def _records(self) -> pd.DataFrame:
        by_key = len({found.key for found in self._steps.values()}) == len(self._steps)
        decided, parts = self._decided(), []
        for column, result in self._results.items():
            name = self._steps[column].key if by_key else column.test
            parts.append(result._records().assign(test=name, **decided))
        return self._by_series(parts)

    def _by_series(self, parts: list[pd.DataFrame]) -> pd.DataFrame:
        """The records of all tests, with what they share first."""
        records = pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)
        first = [self._item, "test", "statistic", "pvalue", "lags", "bandwidth", "nobs", "status"]
        place = {name: i - len(first) for i, name in enumerate(first)}
        place |= dict.fromkeys(["verdict", "order", "basis"], 1) | {"note": 2}
        return records[sorted(records.columns, key=lambda name: place.get(name, 0))]

    @property
    def _title(self) -> str:
        return "Unit root and stationarity tests"

    def _printed(self) -> pd.DataFrame:
        columns: Cells = [("series", self._labels.index.to_flat_index().astype(object))]
        for column, found in self._steps.items():
            _, *details = [(heading_of(name), x) for name, x in found.figures().items()]
            columns += [(column.test, starred(found)), *details * (len(self._steps) <= 3)]
            columns += _break_dates(self._results[column])
        return frame_of(columns + self._columns(printed=True))

    def _verdict_note(self) -> str:
        counts = [len(self._testing(null, self._diffs[0])) for null in (UNIT_ROOT, STATIONARITY)]
        shared = ", shared equally among the tests of each null" * (max(counts) > 1)
        return f"Verdict at {self.alpha * 100:g}%{shared}" + f": {VERDICT_RULE}" * all(counts) + "."

    def _basis_notes(self) -> list[str]:
        if self._second is None or not any(self._values("basis")):
            return []
        rule = "Where a basis is shown, the tests were run again in that way, and that decided."
        return [" ".join([rule, *self._second.cleaning.notes(self._labels.index)])]

    def _notes(self) -> list[str]:
        verdict = [self._verdict_note(), *self._basis_notes()] * any(self._values("verdict"))
        tests = [f"{column.test}. {found.method_note()}" for column, found in self._steps.items()]
        return [STARS, *verdict, *tests, next(iter(self._steps.values())).sample_note()]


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
        columns: dict[tuple[str, ...], Any] = {("", "", self._item): names}
        for column, found in self._steps.items():
            test, trend, diff = column
            heads = _DIFFERENCES.get(diff, f"{diff} differences"), test, _TRENDS.get(trend, trend)
            columns[heads] = starred(found, counted=True)
            for name, dates in _break_dates(self._results[column]):
                columns[*heads[:2], f"{heads[2]} {name}".strip()] = dates
        for name, values in self._columns(printed=True):
            is_order = name == "verdict" and self._has_order
            columns["", "", "order" if is_order else name] = (
                self._conclusions() if is_order else values
            )
        if not any(trend for *_, trend in list(columns)[1:]):  # so no row of heads is blank
            columns = {(a, b or c): values for (a, b, c), values in columns.items()}
        return pd.DataFrame(columns)

    def _notes(self) -> list[str]:
        counted = any(len(found.figures()) > 2 for found in self._steps.values())
        layout = STARS + " Lags or bandwidths are in parentheses." * counted
        if any(column.trend in ("ct", "ctt") for column in self._results):
            layout += " A trend comes with a constant."
        by_source: dict[str, dict[str, None]] = {}
        for column, found in self._steps.items():
            by_source.setdefault(found.source, {})[column.test] = None
        sources = [
            f"P-values of {', '.join(names)}: {source}." for source, names in by_source.items()
        ]
        tests = map(self._test_note, dict.fromkeys(column.test for column in self._results))
        rule = [self._rule_note(), *self._basis_notes()] * any(self._values("verdict"))
        return [layout, *tests, *self._remarks, *sources, *rule, self._sample_note()]

    def _sample_note(self) -> str:
        return self._findings.sample_note()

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
