"""The results of cointegration tests, on one relation or on every pair of a frame."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from jaxroot.data.labels import listing
from jaxroot.inference.multiple import ADJUSTMENTS
from jaxroot.report.report import as_records
from jaxroot.report.result import Result, check_level
from jaxroot.report.table import Table

_MOST_SHOWN = 4
"""The coefficients that fit in the table of a batch."""


@dataclass(frozen=True, repr=False, eq=False)
class CointegrationResult(Result):
    """The outcome of a test on the residuals of a regression of ``y`` on ``x``."""

    _terms: pd.Index
    """The names of the regressors, then those of the deterministic terms."""

    def _by_term(self, values: Any, terms: pd.Index, name: str) -> pd.Series | pd.DataFrame:
        frame = pd.DataFrame(values, self._index, terms, copy=True)
        return frame.iloc[0].rename(name) if self._findings.single else frame

    @property
    def coefficients(self) -> pd.Series | pd.DataFrame:
        """Those of each regressor, then ``const``, ``trend`` and ``trend_squared`` as they apply.

        Time counts 1, 2, ... over the sample. A batch has a row for each ``y``.
        """
        return self._by_term(self._findings.outputs["coefficients"], self._terms, "coefficients")

    @property
    def cointegrating_vector(self) -> pd.Series | pd.DataFrame:
        """The weights that give the residuals: 1 for ``y``, then the coefficients negated."""
        weights = -self._findings.outputs["coefficients"]
        values = np.column_stack([np.where(np.isnan(weights[:, 0]), np.nan, 1), weights])
        found = self._findings
        first = found.names[0] if found.single and found.names is not None else 0
        terms = pd.Index(["y" if first == 0 else first, *self._terms], tupleize_cols=False)
        return self._by_term(values, terms, "cointegrating_vector")

    @property
    def half_life(self) -> Any:
        """The periods in which the residuals halve, by their AR(1) fit; ``inf`` if they do not."""
        return self._output("half_life")

    def _coefficient_columns(self) -> pd.DataFrame:
        names = [f"coef_{term}" for term in self._terms]
        return pd.DataFrame(self._findings.outputs["coefficients"], columns=names)

    def _table(self) -> Table:
        table, found = super()._table(), self._findings
        if found.single:
            pairs = zip(self._terms, found.outputs["coefficients"][0], strict=True)
            note = f"Coefficients: {listing((f'{term} {b:.4g}' for term, b in pairs), 12)}."
            return replace(table, notes=[note, *table.notes])
        if len(self._terms) > _MOST_SHOWN:
            return table
        frame = table.frame.reset_index(drop=True)
        parts = [frame.iloc[:, :-1], self._coefficient_columns(), frame.iloc[:, -1:]]
        return replace(table, frame=pd.concat(parts, axis=1))

    def _records(self) -> pd.DataFrame:
        records = super()._records().assign(half_life=self._findings.outputs["half_life"])
        note = records.pop("note")
        return pd.concat([records, self._coefficient_columns(), note], axis=1)


@dataclass(frozen=True, repr=False, eq=False)
class PairsResult(Result):
    """The outcome of `cointegrated_pairs`: values by (y, x), the strongest evidence first."""

    _method: str
    """The adjustment behind ``adjusted_pvalue``."""

    _shown: ClassVar[tuple[str, ...]] = (
        "adjusted_pvalue",
        "hedge_ratio",
        "half_life",
        "lags",
        "nobs",
    )

    @property
    def adjusted_pvalue(self) -> Any:
        """The p-value once the search over all pairs is allowed for."""
        return self._output("adjusted_pvalue")

    @property
    def hedge_ratio(self) -> Any:
        """The slope of ``y`` on ``x``: the spread is ``y - hedge_ratio * x``."""
        return self._output("hedge_ratio")

    @property
    def half_life(self) -> Any:
        """The periods in which the spread halves, by its AR(1) fit; ``inf`` if it does not."""
        return self._output("half_life")

    def reject(self, alpha: float = 0.05) -> Any:
        """Whether the adjusted p-value is at most ``alpha``; False for a pair without an answer."""
        check_level(alpha, self._findings.evidence.smallest)
        return self._shaped(self._findings.outputs["adjusted_pvalue"] <= alpha, "reject")

    def adjust(self, method: str = "bh") -> Self:
        """This result with ``pvalue`` and ``adjusted_pvalue`` both adjusted by another method."""
        found = super().adjust(method)._findings
        outputs = {**found.outputs, "adjusted_pvalue": found.evidence.pvalue}
        return replace(self, _findings=replace(found, outputs=outputs), _method=method)

    def _method_note(self) -> str:
        return f"{super()._method_note()} Adjusted by {ADJUSTMENTS[self._method]}."

    def _table(self) -> Table:
        found = self._findings
        frame = self.to_frame().reset_index()
        if not found.status.any():
            frame = frame.drop(columns="status")
        frame.columns = pd.Index(
            [name.replace("pvalue", "p-value").replace("_", " ") for name in frame.columns]
        )
        rejected, end = self._tally(found.outputs["adjusted_pvalue"], "pairs")
        plain = np.count_nonzero(found.evidence.pvalue <= 0.05)
        before = "" if found.adjustment else f" ({plain:,} before)"
        summary = f"The null is rejected at 5% for {rejected} once the search is allowed for"
        notes = [summary + before + end, *self._notes()]
        return Table(f"{self.test} test of every pair", frame, notes)

    def _records(self) -> pd.DataFrame:
        frame = self.to_frame().reset_index()
        frame.insert(2, "test", self._findings.key)
        return as_records(frame, ("lags", "nobs"), self._notes())
