"""The result of one test on one series or on a batch."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.lazy_pandas import pd
from jaxroot.inference.evidence import CRITICAL_LEVELS
from jaxroot.inference.multiple import adjust_pvalues
from jaxroot.report import plots
from jaxroot.report.cells import number_text
from jaxroot.report.fields import Cells, Field, SeriesReport
from jaxroot.report.findings import Findings

VERDICT = "verdict at 5%"


class Result(SeriesReport):
    """The outcome of a test. It is immutable.

    Values are scalars for one series, Series for a frame, and for an array have the shape of its
    other axes. A series that has no answer holds NaN, and its ``status`` says why. A method
    that shows one series of a batch takes its label as ``series``; for an array, its position.
    """

    _further_pvalues: ClassVar[tuple[str, ...]] = ()
    """The fields that `adjust` adjusts too, each column on its own."""

    @classmethod
    def _of(cls, findings: Findings, trial: Any) -> Self:
        """A type that keeps more of its trial, such as the data, takes it here."""
        return cls(findings)

    statistic = Field("The test statistic.")

    @Field()
    def pvalue(self) -> Any:
        """The p-value, never clipped to the range of a table."""
        return self._findings.pvalue

    lags = Field("The lagged differences, for a test that has them.", kind="count", optional=True)
    bandwidth = Field("That of the long-run variance, if any.", kind="count", optional=True)
    nobs = Field("The rows of the final regression.", kind="count")

    @Field(column=False)
    def length(self) -> Any:
        """The points of the series, after missing values were dealt with."""
        return self._labels.length

    @property
    def test(self) -> str:
        """The name of the test."""
        return self._findings.name

    @property
    def options(self) -> dict[str, Any]:
        """The test's options, defaults included."""
        return dict(self._findings.options)

    @property
    def null(self) -> str:
        """The null hypothesis."""
        return self._findings.hypothesis.null

    @property
    def source(self) -> str:
        """Where the p-values and critical values come from."""
        return self._findings.source

    def _like_pvalue(self, values: NDArray[Any], name: str) -> Any:
        """From one value for each row of the evidence."""
        axis = self._fields["pvalue"].axis
        rows = values if axis is None else values.reshape(len(self._findings.status), -1)
        return self._labels.shaped(rows, name, axis)

    @property
    def gaussian_pvalue(self) -> Any:
        """The p-value of ``inference="gaussian"``: before any correction or adjustment."""
        found = self._findings
        values = found.pvalue if found.status.all() else found.evidence.gaussian
        if values is None:
            raise AttributeError(
                "These p-values do not start from the Gaussian null; for those that do, run the "
                "test again with inference='gaussian'."
            )
        return self._like_pvalue(values, "gaussian_pvalue")

    @property
    def critical_values(self) -> Any:
        """By level (0.01, 0.05, 0.10): a frame with a column each; a dict for one series or a grid.

        They come from the same distribution as the p-value. A two-sided value applies to the
        absolute statistic. One is NaN if there are too few draws for its level.
        """
        evidence = self._findings.evidence
        return self._labels.by_level({x: evidence.critical_values(x) for x in CRITICAL_LEVELS})

    def reject(self, alpha: float = 0.05) -> Any:
        """Whether the p-value is at most ``alpha``; False for a series without an answer."""
        return self._like_pvalue(self._findings.rejects(alpha), "reject")

    def adjust(self, method: str = "bh") -> Self:
        """This result with its p-values adjusted for testing the whole batch.

        ``"bh"`` (Benjamini-Hochberg) bounds the false discovery rate for independent or positively
        dependent series, and ``"by"`` (Benjamini-Yekutieli) under any dependence. ``"holm"`` bounds
        the chance of any false rejection. No one critical value then applies, so they are NaN.
        """
        found, further = self._findings.adjusted(method), {}
        for name in self._further_pvalues:
            further[name] = np.apply_along_axis(adjust_pvalues, 0, self._values(name), method)
        return replace(self, _findings=found.having(**further))

    def _plot_null(self, place: int, title: str, ax: plots.Axes | None) -> plots.Axes:
        """For one row of the evidence."""
        if self._findings.adjustment:
            raise ValueError("An adjusted result has no null distribution; plot the original.")
        statistic = self._values("statistic").ravel()[place]
        return plots.null_distribution(self._findings.evidence, place, statistic, title, ax)

    def plot(self, series: Any = None, *, ax: plots.Axes | None = None) -> plots.Axes:
        """Draw the statistic against its null or bootstrap distribution."""
        row = self._row(series)
        return self._plot_null(row, self._labels.title(self.test, row), ax)

    def plot_pvalues(self, *, ax: plots.Axes | None = None) -> plots.Axes:
        """Draw the histogram of the batch's p-values, which is flat where the null holds."""
        first = self._findings.pvalue.reshape(len(self._findings.status), -1)[:, 0]
        return plots.pvalue_histogram(first, self.test, self.null, ax)

    @property
    def _title(self) -> str:
        return f"{self.test} test"

    def _keys(self) -> pd.DataFrame:
        return super()._keys().assign(test=self._findings.key)

    def _verdicts(self) -> NDArray[Any]:
        found = self._findings
        return np.where(found.status, self._values("status"), found.words(found.pvalue))

    def _outcome(self) -> Cells:
        return [(VERDICT, self._verdicts())]

    def _summary(self) -> list[str]:
        found = self._findings
        if not self._labels.single:
            tally = found.tally(found.pvalue, "series")
            return [f"{self.null.capitalize()} rejected at 5% for {tally}"]
        known = {level: x for level, x in self.critical_values.items() if not np.isnan(x)}
        values = ", ".join(f"{number_text(x)} ({level:.0%})" for level, x in known.items())
        return [f"Critical values: {values}."] * bool(values)

    def _notes(self) -> list[str]:
        return [self._findings.method_note(), self._findings.sample_note()]
