"""The result of a cointegration test, with the relation that it estimated."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from jaxroot.data.batch import Batch, Status
from jaxroot.data.columns import Columns
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import listing
from jaxroot.engine.buckets import groups
from jaxroot.inference.confirmation import Confirmation
from jaxroot.inference.pivot import Floats
from jaxroot.kernels.blocks.trends import trend_terms
from jaxroot.pipeline.declaration import Trial
from jaxroot.pipeline.samples import Matched, Relations
from jaxroot.report.result import Findings, Result, output
from jaxroot.report.table import Table

_TERMS = ("const", "trend", "trend_squared")
_POINTS_AT_A_TIME = 2**18
_MOST_SHOWN = 4
"""The coefficients that fit in the table of a batch."""


def _trend_coefficients(batch: Batch, found: Findings, slopes: Floats, terms: int) -> Floats:
    """Fitted here, because data that go to a float32 device have lost their trend on the way."""
    fitted = np.full((len(slopes), terms), np.nan)
    usable = np.flatnonzero(found.status == Status.OK)
    for length, positions in groups(batch.length[usable]):
        powers = np.vander(np.arange(1, length + 1) / length, terms, increasing=True)
        weights = np.linalg.pinv(powers).T / float(length) ** np.arange(terms)
        step = max(1, _POINTS_AT_A_TIME // length)
        for index in np.split(usable[positions], range(step, len(positions), step)):
            values = batch.take(index, length)
            spread = values[..., 0] - np.einsum("ntk,nk->nt", values[..., 1:], slopes[index])
            fitted[index] = spread @ weights
    return fitted


def _regressor_names(x: Columns) -> list[object]:
    if x.names is not None and not x.names.equals(pd.RangeIndex(x.count)):
        return list(x.names)
    return ["x"] if x.single else [f"x{i + 1}" for i in range(x.count)]


def term_names(sample: Relations, trend: str) -> pd.Index:
    """The names of the regressors, then those of the deterministic terms."""
    own = isinstance(sample, Matched) and not sample.batch.columns.single
    names = ["x"] if own else _regressor_names(sample.regressors)
    return pd.Index([*names, *_TERMS[: trend_terms(trend)]], tupleize_cols=False)


def with_stationary_note(found: Findings, trial: Trial) -> Findings:
    """Name the ``y`` that would have been discoveries at 5%, were they not stationary."""
    overruled = np.isnan(found.evidence.critical_values(0.05)) & (found.status == Status.OK)
    if not (isinstance(trial.method, Confirmation) and overruled.any()):
        return found
    names = listing(map(trial.sample.batch.columns.name, np.flatnonzero(overruled).tolist()), 10)
    note = (
        f"{'y' if found.single else f'Each of {names}'} seems stationary by itself, and has no "
        "significant slope on a regressor with a unit root. That is no cointegration, so its "
        "p-value is that of the slopes."
    )
    return replace(found, notes=(*found.notes, note))


@dataclass(frozen=True, repr=False, eq=False)
class RelationResult(Result):
    """A result with the coefficients of a regression of ``y`` on ``x``."""

    _terms: pd.Index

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


@dataclass(frozen=True, repr=False, eq=False)
class CointegrationResult(RelationResult):
    """The outcome of a test on the residuals of a regression of ``y`` on ``x``."""

    @classmethod
    def _of(cls, findings: Findings, trial: Trial) -> Self:
        sample = trial.sample
        assert isinstance(sample, Relations)
        slopes = findings.output("slopes", sample.regressors.count)
        terms = trend_terms(trend := findings.options.get("trend", "c"))
        both = np.hstack([slopes, _trend_coefficients(sample.batch, findings, slopes, terms)])
        findings = findings.having(coefficients=both, half_life=findings.output("half_life"))
        return cls(with_stationary_note(findings, trial), term_names(sample, trend))

    half_life = output(
        "half_life",
        "The periods in which the residuals halve, by their AR(1) fit; ``inf`` if they do not.",
    )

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
