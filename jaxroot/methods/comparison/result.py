"""The results of several tests on the same series, and the verdict that they give together."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.batch import STATUS_LABELS
from jaxroot.data.lazy_pandas import pd
from jaxroot.inference.procedure import STATIONARITY, UNIT_ROOT, Hypothesis
from jaxroot.methods.comparison.second_look import SecondLook
from jaxroot.report.cells import Figure
from jaxroot.report.report import Report
from jaxroot.report.result import Result
from jaxroot.report.table import Table
from jaxroot.report.wording import STARS

TITLE = "Unit root and stationarity tests"
VERDICTS = np.array(["inconclusive", "unit root", "stationary", "conflicting"], object)


def figures(result: Result, counted: bool = False) -> list[Figure]:
    """The starred statistic of each series; if ``counted``, with its lags or its bandwidth."""
    found = result._findings
    pvalues = found.evidence.pvalue
    statistics = np.where(np.isnan(pvalues), np.nan, found.outputs["statistic"])
    counts = found.outputs.get("lags", found.output("bandwidth")) if counted else pvalues * np.nan
    return list(map(Figure, statistics.tolist(), pvalues.tolist(), counts.tolist()))


def first_failure(results: Iterable[Result]) -> NDArray[Any]:
    """For each series, why the first test without an answer has none; else ``"ok"``."""
    status = np.array([result._findings.status for result in results])
    return STATUS_LABELS[np.take_along_axis(status, (status != 0).argmax(axis=0)[None], 0)[0]]


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Report):
    """Series down, tests across. ``comparison[label]`` is the `Result` of one test."""

    _results: Mapping[Any, Result]
    alpha: float
    _second: SecondLook | None = field(default=None, kw_only=True)

    def __getitem__(self, label: Any) -> Result:
        if label not in self._results:
            raise KeyError(f"There is no test {label!r} here; there are {list(self._results)}.")
        return self._results[label]

    @property
    def _first(self) -> Result:
        return next(iter(self._results.values()))

    @property
    def reference(self) -> str:
        """The papers to cite for the tests, a line for each test."""
        return "\n".join(dict.fromkeys(r.reference for r in self._results.values() if r.reference))

    def _adjusted(self, method: str) -> Self:
        results = {label: result.adjust(method) for label, result in self._results.items()}
        return replace(
            self, _results=results, _second=self._second and self._second.adjusted(method)
        )

    def _testing(self, hypothesis: Hypothesis) -> list[NDArray[Any]]:
        """The p-values by which each test of this null has its say."""
        again = self._second.pvalues if self._second else {}
        return [
            again.get(label, result._findings.evidence.pvalue)
            for label, result in self._results.items()
            if result._findings.hypothesis == hypothesis
        ]

    def _rejected(self, hypothesis: Hypothesis) -> NDArray[np.float64] | None:
        """1 or 0 for each series, and NaN where no test has an answer. None without such tests."""
        if not (pvalues := self._testing(hypothesis)):
            return None
        smallest = np.fmin.reduce(pvalues)
        return np.where(np.isnan(smallest), np.nan, smallest <= self.alpha / len(pvalues))

    def _in_form(self, values: pd.Series) -> Any:
        grid = self._first._findings.grid
        return values if grid is None else grid.shaped(np.asarray(values), str(values.name))

    @property
    def verdict(self) -> Any:
        """For each series: stationary, unit root, inconclusive or conflicting.

        A null counts as rejected if one of its k tests has a p-value of at most ``alpha / k``.
        "Stationary" means that only the unit root is rejected, "unit root" that only stationarity
        is, "inconclusive" that neither is, and "conflicting" that both are. If all tests share one
        null, the verdict says whether that is rejected. Tests of other nulls have no say.
        """
        return self._in_form(self._verdicts())

    @property
    def basis(self) -> Any:
        """Where the verdict is not what the table's p-values give, how the series was judged.

        That is "around a line", "without wild values" or "without seasons"; otherwise it is empty.
        """
        return self._in_form(pd.Series(self._bases(), self._first._index, name="basis"))

    def _conclusions(self) -> list[NDArray[Any]]:
        return [self._verdicts().to_numpy()]

    def _bases(self) -> NDArray[Any]:
        bases = np.full(len(self._first._index), "", object)
        if self._second:
            literal = replace(self, _second=None)._conclusions()
            rows = np.flatnonzero(np.not_equal(self._conclusions(), literal).any(axis=0))
            bases[rows] = list(map(self._second.reason, rows.tolist()))
        return bases

    def _basis_notes(self) -> list[str]:
        if self._second is None or not any(self._bases()):
            return []
        rule = "Where a basis is shown, the tests were run again in that way, and that decided."
        return [" ".join([rule, *self._second.cleaning.notes(self._first._index)])]

    def _verdicts(self) -> pd.Series:
        rejected, known = {}, np.ones(len(self._first._index), bool)
        for hypothesis in (UNIT_ROOT, STATIONARITY):
            if (answer := self._rejected(hypothesis)) is not None:
                rejected[hypothesis.null] = (answer == 1).astype(int)
                known &= ~np.isnan(answer)
        if len(rejected) == 2:
            words = VERDICTS[2 * rejected[UNIT_ROOT.null] + rejected[STATIONARITY.null]]
        elif rejected:
            ((null, chosen),) = rejected.items()
            words = np.array([f"{null} not rejected", f"{null} rejected"], object)[chosen]
        else:
            words = np.full(len(known), "", object)
        failures = first_failure(reversed(list(self._results.values())))
        words = np.where(known | (failures == "ok"), words, failures)
        return pd.Series(words, self._first._index, name="verdict")

    def to_frame(self) -> pd.DataFrame:
        """One row for each series, with columns (test, quantity) the verdict and its basis."""
        frame = pd.concat({label: r.to_frame() for label, r in self._results.items()}, axis=1)
        frame["verdict", ""] = self._verdicts().to_numpy()
        frame["basis", ""] = self._bases()
        return frame

    def _table(self) -> Table:
        columns = [pd.Series(self._first._index.to_flat_index().astype(object), name="series")]
        for label, result in self._results.items():
            frame = result.to_frame().reset_index(drop=True)
            columns.append(pd.Series(figures(result), name=label))
            if len(self._results) <= 3:
                columns.append(frame["pvalue"].rename("p-value"))
                columns += [frame[name] for name in ("lags", "bandwidth") if name in frame]
        notes = [STARS]
        if (verdict := self._verdicts().reset_index(drop=True)).ne("").any():
            columns.append(verdict)
            notes += [self._verdict_note(), *self._basis_notes()]
        if any(bases := self._bases()):
            columns.append(pd.Series(bases, name="basis"))
        notes += [f"{label}. {result._method_note()}" for label, result in self._results.items()]
        notes.append(self._first._sample_note())
        return Table(TITLE, pd.concat(columns, axis=1), notes)

    def _verdict_note(self) -> str:
        counts = [len(self._testing(hypothesis)) for hypothesis in (UNIT_ROOT, STATIONARITY)]
        note = f"Verdict at {self.alpha * 100:g}%"
        if max(counts) > 1:
            note += ", shared equally among the tests of each null"
        if all(counts):
            note += (
                ": stationary if only the unit root is rejected, unit root if only stationarity "
                "is, inconclusive if neither, conflicting if both"
            )
        return note + "."

    def _records(self) -> pd.DataFrame:
        shared = ["series", "test", "statistic", "pvalue", "lags", "nobs", "status"]
        parts = [result._records() for result in self._results.values()]
        if len({part["test"][0] for part in parts}) < len(parts):  # one test, several options
            parts = [
                part.assign(test=label) for label, part in zip(self._results, parts, strict=True)
            ]
        ours = {"verdict": self._verdicts().to_numpy(), "basis": self._bases()}
        records = pd.concat(part.assign(**ours) for part in parts)
        extra = [name for name in records if name not in (*shared, *ours, "note")]
        return (
            records[[*shared, *extra, *ours, "note"]]
            .sort_index(kind="stable")
            .reset_index(drop=True)
        )
