"""Several tests on the same series."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.columns import Data
from jaxroot.data.deferred import pd
from jaxroot.inference.procedure import STATIONARITY, UNIT_ROOT, Hypothesis
from jaxroot.methods.dickey_fuller import adf
from jaxroot.methods.stationarity.functions import kpss
from jaxroot.pipeline.declaration import Tests, labelled_calls
from jaxroot.pipeline.keywords import Shared, documented
from jaxroot.pipeline.path import run
from jaxroot.report.report import Report
from jaxroot.report.result import Result, check_level
from jaxroot.report.table import Table, number_text
from jaxroot.report.wording import STARS, stars

VERDICTS = np.array(["inconclusive", "unit root", "stationary", "conflicting"], object)


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Report):
    """Series down, tests across. ``comparison[label]`` is the `Result` of one test."""

    _results: Mapping[str, Result]
    alpha: float

    def __getitem__(self, label: str) -> Result:
        if label not in self._results:
            raise KeyError(f"There is no test {label!r} here; there are {list(self._results)}.")
        return self._results[label]

    @property
    def _first(self) -> Result:
        return next(iter(self._results.values()))

    def _pvalues(self, hypothesis: Hypothesis) -> list[NDArray[Any]]:
        found = (result._findings for result in self._results.values())
        return [f.evidence.pvalue for f in found if f.hypothesis == hypothesis]

    @property
    def verdict(self) -> Any:
        """For each series: stationary, unit root, inconclusive or conflicting.

        A null counts as rejected if one of its k tests has a p-value of at most ``alpha / k``.
        "Stationary" means that only the unit root is rejected, "unit root" that only stationarity
        is, "inconclusive" that neither is, and "conflicting" that both are. If all tests share one
        null, the verdict says whether that is rejected. Tests of other nulls have no say.
        """
        words = self._verdicts()
        grid = self._first._findings.grid
        return words if grid is None else grid.shaped(words.to_numpy(object), "verdict")

    def _verdicts(self) -> pd.Series:
        rejected, known = {}, np.ones(len(self._first._index), bool)
        for hypothesis in (UNIT_ROOT, STATIONARITY):
            if pvalues := self._pvalues(hypothesis):
                smallest = np.fmin.reduce(pvalues)
                rejected[hypothesis.null] = (smallest <= self.alpha / len(pvalues)).astype(int)
                known &= ~np.isnan(smallest)
        if len(rejected) == 2:
            words = VERDICTS[2 * rejected[UNIT_ROOT.null] + rejected[STATIONARITY.null]]
        elif rejected:
            ((null, answer),) = rejected.items()
            words = np.array([f"{null} not rejected", f"{null} rejected"], object)[answer]
        else:
            words = np.full(len(known), "", object)
        for result in self._results.values():
            failed = ~known & (result._findings.status != 0)
            words[failed] = result.to_frame()["status"].to_numpy()[failed]
        return pd.Series(words, self._first._index, name="verdict")

    def to_frame(self) -> pd.DataFrame:
        """One row for each series, with columns (test, quantity) and the verdict."""
        frame = pd.concat({label: r.to_frame() for label, r in self._results.items()}, axis=1)
        frame["verdict"] = self._verdicts().to_numpy()
        return frame

    def _table(self) -> Table:
        columns = [pd.Series(self._first._index.to_flat_index().astype(object), name="series")]
        for label, result in self._results.items():
            frame = result.to_frame().reset_index(drop=True)
            cells = [
                "" if np.isnan(p) else f"{number_text(statistic)}{stars(p):3}"
                for statistic, p in zip(frame["statistic"], frame["pvalue"], strict=True)
            ]
            columns.append(pd.Series(cells, name=label))
            if len(self._results) <= 3:
                columns.append(frame["pvalue"].rename("p-value"))
                columns += [frame[name] for name in ("lags", "bandwidth") if name in frame]
        notes = [STARS]
        if (verdict := self._verdicts().reset_index(drop=True)).ne("").any():
            columns.append(verdict)
            notes.append(self._verdict_note())
        notes += [f"{label}. {result._method_note()}" for label, result in self._results.items()]
        notes.append(self._first._sample_note())
        return Table("Unit root and stationarity tests", pd.concat(columns, axis=1), notes)

    def _verdict_note(self) -> str:
        counts = [len(self._pvalues(hypothesis)) for hypothesis in (UNIT_ROOT, STATIONARITY)]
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
        records = pd.concat(part.assign(verdict=self._verdicts().to_numpy()) for part in parts)
        extra = [name for name in records if name not in (*shared, "verdict", "note")]
        return (
            records[[*shared, *extra, "verdict", "note"]]
            .sort_index(kind="stable")
            .reset_index(drop=True)
        )


@documented
def compare(
    data: Data, tests: Tests = (adf, kpss), *, alpha: float = 0.05, **options: Any
) -> Comparison:
    """A table as in a paper: series down, tests across, with stars and a verdict.

    Parameters
    ----------
    data
        One series or a batch, as for `adf`.
    tests
        Test functions, ``functools.partial`` objects of them or `Procedure` objects: a list, or a
        dict from labels to them.
    alpha
        The level of the verdict.
    **options
        Each goes to the tests that have it, unless a partial sets it.

    Examples
    --------
    >>> import jaxroot
    >>> jaxroot.compare(jaxroot.datasets.load("macro")).verdict["realgdp"]
    'unit root'
    """
    check_level(alpha)
    calls = labelled_calls(tests)
    accepted = {
        label: {*call.procedure.option_names, *Shared.__annotations__}
        for label, call in calls.items()
    }
    if unused := [name for name in options if not any(name in own for own in accepted.values())]:
        raise TypeError(f"None of {', '.join(calls)} has the option {unused[0]!r}; leave it out.")
    results = {}
    for label, call in calls.items():
        function = call.function or functools.partial(run, call.procedure)
        own = {name: value for name, value in options.items() if name in accepted[label]}
        results[label] = function(data, **own | call.keywords)
        check_level(alpha, results[label]._findings.evidence.smallest)
    return Comparison(results, alpha)
