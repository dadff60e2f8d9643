"""The outcome of a test that also has a statistic for each seasonal frequency."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from jaxroot.data.lazy_pandas import pd
from jaxroot.inference.evidence import CRITICAL_LEVELS, LEVELS
from jaxroot.pipeline.declaration import Trial
from jaxroot.report.fields import Field
from jaxroot.report.findings import Findings, check_level
from jaxroot.report.plots import Axes, literal, pvalue_stems
from jaxroot.report.report import Listing
from jaxroot.report.result import VERDICT, Result
from jaxroot.report.table import Table

_FIGURES = ("statistic", "pvalue", *(f"critical_{level:.0%}" for level in CRITICAL_LEVELS))


class _Term(NamedTuple):
    frequency: str
    cycle: float
    """The observations in one wave."""
    kind: str


def _terms(findings: Findings) -> list[_Term]:
    """In the order of the pivot's candidates: the headline first."""
    period, is_hegy = findings.options["period"], findings.key == "hegy"
    waves = [
        _Term(f"{j}/{period}", period / j, ("t" if 2 * j == period else "F") if is_hegy else "LM")
        for j in range(1, period // 2 + 1)
    ]
    if is_hegy:
        zero, every = _Term("zero", np.nan, "t"), _Term("all", np.nan, "F")
        return [_Term("seasonal", np.nan, "F"), zero, *waves, every]
    if findings.options["kind"] == "dummy":
        waves = [_Term(f"season {season + 1}", np.nan, "LM") for season in range(period)]
    return [_Term("joint", np.nan, "LM"), *waves]


def by_frequency(trial: Trial, found: Findings) -> Findings:
    """Add each term's statistic, p-value and critical values, with the joint tests last."""
    evidence, terms = found.evidence, _terms(found)
    order = [*range(1, len(terms)), 0]
    if found.key == "hegy":
        order[-2:] = 0, len(terms) - 1
    found = found.along(frequency=[terms[i].frequency for i in order])
    described = np.array(terms, object)[order].T[1:, None].repeat(len(found.status), axis=1)
    found = found.having(each_cycle=described[0].astype(float), each_kind=described[1])
    if evidence.pvalues is None:
        return found.having(lag1=found.output("lag1")) if "lag1" in found.options else found
    signs = np.array([-1 if term.kind == "t" else 1 for term in terms])
    statistics = trial.test.pivot.candidates(found.outputs, np.empty(0)).T * signs
    curves = evidence.curve[:, None] + np.arange(len(terms)) * (evidence.curve[:, None] > 0)
    critical = evidence.curves[:, np.searchsorted(LEVELS, CRITICAL_LEVELS)].T[:, curves] * -signs
    each = zip(_FIGURES, [statistics, evidence.pvalues, *critical], strict=True)
    return found.having(**{f"each_{name}": values[:, order] for name, values in each})


class SeasonalResult(Result):
    """The outcome of `hegy` or `canova_hansen`. Its statistic is the joint seasonal one."""

    _last = ("bandwidth", "nobs")

    lag1 = Field("Whether the previous value is a regressor.", kind="flag", optional=True)

    def _each(self, name: str) -> Any:
        return self._findings.output(f"each_{name}", len(self._labels.axes["frequency"]))

    @property
    def frequencies(self) -> pd.DataFrame:
        """A row for each frequency and each joint test; in a batch, for each series too.

        The frequency ``"j/S"`` has j waves in a period, each ``cycle`` observations long. A
        statistic of the ``kind`` t rejects when small, and the others when large. Each has its own
        p-value and critical values, which are not adjusted for their number.
        """
        columns = {name: self._each(name) for name in ("cycle", "kind", *_FIGURES)}
        return self._labels.stacked("frequency", columns)

    def plot_frequencies(
        self, series: Any = None, *, alpha: float = 0.05, ax: Axes | None = None
    ) -> Axes:
        """Draw the p-value of each row of `frequencies` against the level ``alpha``."""
        check_level(alpha)
        row, names = self._row(series), self._labels.axis("frequency")
        ax = pvalue_stems(dict(zip(names, self._each("pvalue")[row], strict=True)), alpha, ax)
        title = literal(self._labels.title(self.test, row))
        ax.set(title=f"{title}\nnull: {self.null}", xlabel="frequency")
        return ax

    def _details(self, alpha: float) -> Listing:
        frame = self.frequencies.reset_index()
        if self._labels.single:
            frame.insert(0, "series", [self._labels.index[0]] * len(frame))
        return Listing.of(f"{self.test} test by frequency", frame, self._notes())

    def _table(self) -> Table:
        found = self._findings
        if not self._labels.single or found.adjustment:
            return super()._table()
        frame = self.frequencies.reset_index().drop(columns=["critical_1%", "critical_10%"])
        frame = frame.rename(columns={"pvalue": "p-value", "critical_5%": "5% point"})
        frame[VERDICT] = found.words(
            frame["p-value"], "unit root" if found.key == "hegy" else self.null
        )
        fit = "; ".join(f"{name} {value[0]}" for name, value in self._columns(printed=True)[2:])
        return Table(
            self._labels.title(self._title), frame, [f"{fit.capitalize()}.", *self._notes()]
        )
