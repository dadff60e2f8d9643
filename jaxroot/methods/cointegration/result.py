"""The result of a cointegration test, with the relation that it estimated."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxroot.data.batch import Batch, Status
from jaxroot.data.columns import Columns
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import listing
from jaxroot.engine.buckets import groups
from jaxroot.inference.pivot import Floats
from jaxroot.kernels.blocks.trends import trend_terms
from jaxroot.pipeline.declaration import Trial
from jaxroot.pipeline.samples import Relations
from jaxroot.report.fields import Cells, Field
from jaxroot.report.findings import Findings
from jaxroot.report.result import Result

_TERMS = ("const", "trend", "trend_squared")
_POINTS_AT_A_TIME = 2**18
_MOST_SHOWN = 4
"""The coefficients that fit in the table of a batch."""


def _trend_coefficients(batch: Batch, found: Findings, slopes: Floats, terms: int) -> Floats:
    """Fitted here, because data that go to a float32 device have lost their trend on the way."""
    fitted = np.full((len(slopes), terms), np.nan)
    usable = found.answered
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


def labelled_terms(trial: Trial, found: Findings, fitted: Sequence[str]) -> Findings:
    """Label the coefficients: the regressors, then some deterministic terms."""
    sample, y = trial.sample, found.labels.columns
    assert isinstance(sample, Relations)
    own = sample.responses is not None and not y.single
    terms = [*(["x"] if own else _regressor_names(sample.regressors)), *fitted]
    first = y.name(0) if y.single else 0
    return found.along(term=terms, variable=["y" if first == 0 else first, *terms])


def with_terms(trial: Trial, found: Findings) -> Findings:
    """The same, with all the terms of the trend."""
    return labelled_terms(trial, found, _TERMS[: trend_terms(found.options.get("trend", "c"))])


def with_stationary_note(trial: Trial, found: Findings) -> Findings:
    """Name the ``y`` that would have been discoveries at 5%, were they not stationary."""
    overruled = np.isnan(found.evidence.critical_values(0.05)) & (found.status == Status.OK)
    if found.evidence.smallest > 0.05 or not overruled.any():
        return found
    names = listing(map(found.labels.columns.name, np.flatnonzero(overruled).tolist()), 10)
    return found.noting(
        f"{'y' if found.labels.single else f'Each of {names}'} seems stationary by itself, and has "
        "no significant slope on a regressor with a unit root. That is no cointegration, so its "
        "p-value is that of the slopes."
    )


def with_coefficients(trial: Trial, found: Findings) -> Findings:
    """Add those of the deterministic terms to the kernel's slopes."""
    slopes = found.output("slopes", trial.test.width[0] - 1)
    terms = trend_terms(found.options.get("trend", "c"))
    fitted = _trend_coefficients(trial.sample.batch, found, slopes, terms)
    return found.having(coefficients=np.hstack([slopes, fitted]))


def coefficients_note(label: str, coefficients: pd.Series) -> str:
    """Such as ``Coefficients: x 1.02, const 3.``"""
    return f"{label}: {listing((f'{term} {b:.4g}' for term, b in coefficients.items()), 12)}."


class RelationResult(Result):
    """A result with the coefficients of a regression of ``y`` on ``x``."""

    coefficients = Field(
        """Those of each regressor, then ``const``, ``trend`` and ``trend_squared`` as they apply.

        Time counts 1, 2, ... over the sample. A batch has a row for each ``y``.
        """,
        axis="term",
        column="coef_{}",
        heading=False,
    )

    @Field(axis="variable", column=False)
    def cointegrating_vector(self) -> Any:
        """The weights that give the residuals: 1 for ``y``, then the coefficients negated."""
        weights = -self._values("coefficients")
        return np.column_stack([np.where(np.isnan(weights[:, 0]), np.nan, 1), weights])


class CointegrationResult(RelationResult):
    """The outcome of a test on the residuals of a regression of ``y`` on ``x``."""

    half_life = Field(
        "The periods in which the residuals halve, by their AR(1) fit; ``inf`` if they do not.",
        heading=False,
    )

    def _outcome(self) -> Cells:
        own = list(RelationResult.coefficients.columns(self, printed=False))
        return own * (not self._labels.single and len(own) <= _MOST_SHOWN) + super()._outcome()

    def _summary(self) -> list[str]:
        own = [coefficients_note("Coefficients", self.coefficients)] if self._labels.single else []
        return own + super()._summary()
