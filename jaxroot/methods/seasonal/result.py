"""The outcome of a test that also has a statistic for each seasonal frequency."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from jaxroot.data.lazy_pandas import pd
from jaxroot.inference.evidence import CRITICAL_LEVELS, LEVELS
from jaxroot.inference.pivot import Floats
from jaxroot.pipeline.declaration import Trial
from jaxroot.report.listing import Listing
from jaxroot.report.plots import REJECT_COLOUR, axes, literal
from jaxroot.report.result import Findings, Result, check_level
from jaxroot.report.table import Table

if TYPE_CHECKING:
    from typing import Any

    from matplotlib.axes import Axes

_SMALLEST_SHOWN = 1e-4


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


@dataclass(frozen=True, repr=False, eq=False)
class SeasonalResult(Result):
    """The outcome of `hegy` or `canova_hansen`. Its statistic is the joint seasonal one."""

    _by_term: dict[str, Floats]
    """The columns of `frequencies`, each as (series, terms)."""

    _shown = ("lags", "lag1", "bandwidth", "nobs")

    @classmethod
    def _of(cls, findings: Findings, trial: Trial) -> Self:
        evidence, terms, count = findings.evidence, _terms(findings), len(findings.status)
        names = ["statistic", "pvalue", *(f"critical_{level:.0%}" for level in CRITICAL_LEVELS)]
        if evidence.pvalues is None:
            return cls(findings, dict.fromkeys(names, np.full((count, len(terms)), np.nan)))
        signs = np.array([-1 if term.kind == "t" else 1 for term in terms])
        statistics = trial.test.pivot.candidates(findings.outputs, np.empty(0)).T * signs
        pvalues = np.column_stack([evidence.pvalue, evidence.pvalues[:, 1:]])
        curves = evidence.curve[:, None] + np.arange(len(terms)) * (evidence.curve[:, None] > 0)
        critical = (
            evidence.curves[:, np.searchsorted(LEVELS, CRITICAL_LEVELS)].T[:, curves] * -signs
        )
        return cls(findings, dict(zip(names, [statistics, pvalues, *critical], strict=True)))

    def _frequencies(self) -> pd.DataFrame:
        terms, count = _terms(self._findings), len(self._index)
        order = [*range(1, len(terms)), 0]
        if self._findings.key == "hegy":
            order[-2:] = 0, len(terms) - 1
        frame = pd.DataFrame(terms).iloc[np.tile(order, count)].reset_index(drop=True)
        frame = frame.assign(**{name: x[:, order].ravel() for name, x in self._by_term.items()})
        frame.insert(0, "series", self._index.to_flat_index().repeat(len(terms)))
        return frame

    @property
    def frequencies(self) -> pd.DataFrame:
        """A row for each frequency and each joint test; in a batch, for each series too.

        The frequency ``"j/S"`` has j waves in a period, each ``cycle`` observations long. A
        statistic of the ``kind`` t rejects when small, and the others when large. Each has its own
        p-value and critical values, which are not adjusted for their number.
        """
        frame = self._frequencies()
        if self._findings.single:
            return frame.drop(columns="series").set_index("frequency")
        return frame.set_index(["series", "frequency"])

    def plot_frequencies(
        self, series: Any = None, *, alpha: float = 0.05, ax: Axes | None = None
    ) -> Axes:
        """Draw the p-value of each row of `frequencies` against the level ``alpha``.

        In a batch, ``series`` is the label (for an array, the position) of the one to draw.
        """
        check_level(alpha)
        row, ax, count = self._row(series), axes(ax), len(_terms(self._findings))
        own = self._frequencies().iloc[row * count :][:count]
        pvalues, x = own["pvalue"].to_numpy(), np.arange(count)
        shown = np.maximum(pvalues, _SMALLEST_SHOWN)
        colours = np.where(pvalues <= alpha, REJECT_COLOUR, "C0").tolist()
        ax.vlines(x, shown, 1, colors=colours, linewidth=1)
        ax.scatter(x, shown, color=colours, zorder=3)
        ax.axhline(alpha, color="black", linestyle="--", linewidth=1)
        ax.set_xticks(x, own["frequency"], rotation=90 if count > 10 else 45)
        name = "" if self._findings.names is None else f": {self._findings.names[row]}"
        ax.set(title=f"{self.test}{literal(name)}\nnull: {self.null}", yscale="log")
        ax.set(xlabel="frequency", ylabel=f"p-value, down to {_SMALLEST_SHOWN:g}")
        ax.set_ylim(_SMALLEST_SHOWN / 2, 1.3)
        return ax

    def _details(self, alpha: float) -> Listing:
        return Listing(f"{self.test} test by frequency", self._frequencies(), self._notes())

    def _table(self) -> Table:
        table = super()._table()
        if not self._findings.single or self._findings.adjustment:
            return table
        frame = self.frequencies.reset_index().drop(columns=["critical_1%", "critical_10%"])
        frame = frame.rename(columns={"pvalue": "p-value", "critical_5%": "5% point"})
        words = np.array([f"{self.null} not rejected", f"{self.null} rejected"], object)
        if self._findings.key == "hegy":
            words[:] = "unit root not rejected", "unit root rejected"
        frame["verdict at 5%"] = words[(frame["p-value"] <= 0.05).to_numpy(int)]
        if self._findings.evidence.smallest > 0.05:
            frame["verdict at 5%"] = "too few draws"
        fit = self.to_frame().filter(list(self._shown)).iloc[0]
        facts = "; ".join(f"{name} {value}" for name, value in fit.items()).capitalize() + "."
        name = "" if self._findings.names is None else f": {self._findings.names[0]}"
        return replace(table, title=table.title + name, frame=frame, notes=[facts, *self._notes()])
