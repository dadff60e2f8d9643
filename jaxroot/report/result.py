"""The result of one test on one series or on a batch."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.batch import STATUS_LABELS, Status
from jaxroot.data.columns import Grid, row_of
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import warn
from jaxroot.inference.evidence import CRITICAL_LEVELS, Evidence
from jaxroot.inference.multiple import ADJUSTMENTS, adjust_pvalues, lack_of_draws
from jaxroot.inference.procedure import Hypothesis
from jaxroot.kernels.blocks.tracing import check_between
from jaxroot.report import plots
from jaxroot.report.report import Report, as_records
from jaxroot.report.table import Table, number_text
from jaxroot.report.wording import describe_options, describe_sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_HEADINGS = {"pvalue": "p-value", "half_life": "half-life"}


def check_level(alpha: float, smallest: float = 0.0) -> None:
    """Raise unless p-values that are never below ``smallest`` can reject at ``alpha``."""
    check_between("alpha", alpha, 0, 1, 0.05)
    if alpha < smallest:
        raise ValueError(
            f"With {round(1 / smallest) - 1:,} draws no p-value can be as small as {alpha:g}; "
            f"use reps={int(np.ceil(1 / alpha - 1e-9)) - 1:,} or more."
        )


@dataclass(frozen=True)
class Findings:
    """What a result is made of: plain arrays with one row for each series, and words."""

    key: str
    name: str
    hypothesis: Hypothesis
    options: Mapping[str, Any]
    outputs: Mapping[str, NDArray[Any]]
    evidence: Evidence
    status: NDArray[np.int8]
    length: NDArray[np.intp]
    single: bool
    names: pd.Index | None
    period: str | None
    grid: Grid | None = None
    adjustment: str | None = None
    notes: Sequence[str] = ()
    reference: str = ""

    def output(self, name: str, *shape: int) -> NDArray[Any]:
        """One of the outputs; all NaN where no series could be run, so that it was never made."""
        return self.outputs.get(name, np.full((len(self.status), *shape), np.nan))

    def adjusted(self, method: str) -> Self:
        """These findings with the p-values adjusted for their number, and no critical values."""
        if self.adjustment:
            raise ValueError("These p-values are already adjusted; adjust the original result.")
        pvalue = adjust_pvalues(self.evidence.pvalue, method)
        evidence = replace(self.evidence, pvalue=pvalue, curves=self.evidence.curves * np.nan)
        notes = tuple(self.notes)
        if note := lack_of_draws(self.evidence.pvalue, pvalue, evidence.smallest, method):
            warn(note)
            notes += (note,)
        return replace(self, evidence=evidence, adjustment=method, notes=notes)

    def having(self, **outputs: NDArray[Any]) -> Self:
        """These findings with further outputs."""
        return replace(self, outputs={**self.outputs, **outputs})


def output(name: str, meaning: str) -> Any:
    """A property of a result that gives one of the kernel's outputs, in the form of the data."""
    return property(lambda result: result._output(name), doc=meaning)


@dataclass(frozen=True, repr=False, eq=False)
class Result(Report):
    """The outcome of a test. It is immutable.

    Values are scalars for one series, Series for a frame, and for an array have the shape of its
    other axes. A series that has no answer holds NaN, and its ``status`` says why.
    """

    _findings: Findings

    _shown: ClassVar[tuple[str, ...]] = ("lags", "bandwidth", "nobs")
    """The outputs that follow the p-value in a table, where the kernel has them."""

    @classmethod
    def _of(cls, findings: Findings, trial: Any) -> Self:
        """The result of a trial. A type that offers more than the kernel's outputs adds it here."""
        return cls(findings)

    def _shaped(self, values: NDArray[Any], name: str) -> Any:
        """One value for each series, in the form in which the data came."""
        found = self._findings
        if found.single:
            return values[0].item() if values.dtype.kind in "fiub" else values[0]
        if found.names is not None:
            return pd.Series(values, found.names, name=name, copy=True)
        view = values.view()
        view.flags.writeable = False
        return view if found.grid is None else found.grid.shaped(view, name)

    def _output(self, name: str) -> Any:
        if name not in self._findings.outputs:
            raise AttributeError(f"A result of {self.test} has no {name}.")
        return self._shaped(self._findings.outputs[name], name)

    @property
    def _index(self) -> pd.Index:
        found = self._findings
        if found.grid is not None:
            return found.grid.index
        return pd.RangeIndex(len(found.status)) if found.names is None else found.names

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
        found = self._findings
        adjusted = f", adjusted by {ADJUSTMENTS[found.adjustment]}" if found.adjustment else ""
        return found.evidence.source + adjusted

    @property
    def reference(self) -> str:
        """The paper to cite for the method; empty for a `Procedure` of your own."""
        return self._findings.reference

    statistic = output("statistic", "The test statistic.")

    @property
    def pvalue(self) -> Any:
        """The p-value, never clipped to the range of a table."""
        return self._shaped(self._findings.evidence.pvalue, "pvalue")

    @property
    def gaussian_pvalue(self) -> Any:
        """The p-value of ``inference="gaussian"``: before any correction or adjustment."""
        found = self._findings
        values = found.evidence.pvalue if found.status.all() else found.evidence.gaussian
        if values is None:
            raise AttributeError(
                "These p-values do not start from the Gaussian null; for those that do, run the "
                "test again with inference='gaussian'."
            )
        return self._shaped(values, "gaussian_pvalue")

    lags = output("lags", "The number of lagged differences, for a test that has them.")
    bandwidth = output(
        "bandwidth", "The bandwidth of the long-run variance, for a test that has one."
    )
    nobs = output("nobs", "The rows of the final regression.")

    @property
    def length(self) -> Any:
        """The points of the series, after missing values were dealt with."""
        return self._shaped(self._findings.length, "length")

    @property
    def status(self) -> Any:
        """``"ok"``, or one of constant, too short, gap, non-finite and perfect fit."""
        return self._shaped(STATUS_LABELS[self._findings.status], "status")

    @property
    def critical_values(self) -> Any:
        """By level (0.01, 0.05, 0.10): a frame with a column each; a dict for one series or a grid.

        They come from the same distribution as the p-value. A two-sided value applies to the
        absolute statistic. One is NaN if there are too few draws for its level.
        """
        found = self._findings
        values = {level: found.evidence.critical_values(level) for level in CRITICAL_LEVELS}
        if found.single or found.grid is not None:
            return {level: self._shaped(x, "critical_value") for level, x in values.items()}
        return pd.DataFrame(values, self._index)

    def reject(self, alpha: float = 0.05) -> Any:
        """Whether the p-value is at most ``alpha``; False for a series without an answer."""
        check_level(alpha, self._findings.evidence.smallest)
        return self._shaped(self._findings.evidence.pvalue <= alpha, "reject")

    def adjust(self, method: str = "bh") -> Self:
        """This result with its p-values adjusted for testing the whole batch.

        ``"bh"`` (Benjamini-Hochberg) bounds the false discovery rate for independent or positively
        dependent series, and ``"by"`` (Benjamini-Yekutieli) under any dependence. ``"holm"`` bounds
        the chance of any false rejection. No one critical value then applies, so they are NaN.
        """
        return replace(self, _findings=self._findings.adjusted(method))

    def to_frame(self) -> pd.DataFrame:
        """One row for each series: statistic, pvalue, lags or bandwidth, nobs and status."""
        found = self._findings
        columns = {"statistic": found.outputs["statistic"], "pvalue": found.evidence.pvalue}
        columns |= {name: found.outputs[name] for name in self._shown if name in found.outputs}
        return pd.DataFrame(columns | {"status": STATUS_LABELS[found.status]}, self._index)

    def plot(self, series: Any = None, *, ax: Axes | None = None) -> Axes:
        """Draw the statistic against its null or bootstrap distribution.

        In a batch, ``series`` is the label (for an array, the position) of the one to draw.
        """
        found, row = self._findings, self._row(series)
        if found.adjustment:
            raise ValueError("An adjusted result has no null distribution; plot the original.")
        title = self.test if found.names is None else f"{self.test}: {found.names[row]}"
        return plots.null_distribution(
            found.evidence, row, found.outputs["statistic"][row], title, ax
        )

    def plot_pvalues(self, *, ax: Axes | None = None) -> Axes:
        """Draw the histogram of the batch's p-values, which is flat where the null holds."""
        return plots.pvalue_histogram(self._findings.evidence.pvalue, self.test, self.null, ax)

    def _row(self, series: Any) -> int:
        """The position of one series that has an answer."""
        row = row_of(self._index, series)
        if status := Status(self._findings.status[row]):
            raise ValueError(f"Series {series!r} has no answer ({status.label}); choose another.")
        return row

    def _words(self, pvalues: NDArray[Any]) -> NDArray[Any]:
        """What some p-values say of the null at 5%."""
        found = self._findings
        plain = (f"{self.null} not rejected", f"{self.null} rejected")
        words = np.array(found.hypothesis.verdicts or plain, object)
        verdicts = words[(pvalues <= 0.05).astype(int)]
        if found.evidence.smallest > 0.05:
            verdicts[:] = "too few draws"
        return verdicts

    def _verdicts(self) -> NDArray[Any]:
        found = self._findings
        verdicts = self._words(found.evidence.pvalue)
        return np.where(found.status, STATUS_LABELS[found.status], verdicts)

    def _method_note(self) -> str:
        found = self._findings
        options = describe_options(found.options)
        sentences = [
            f"Null: {self.null}. Alternative: {found.hypothesis.alternative}.",
            f"Options: {options}." if options else "",
            f"P-values: {self.source}.",
            found.hypothesis.caveat,
            *found.notes,
        ]
        return " ".join(filter(None, sentences))

    def _sample_note(self) -> str:
        found = self._findings
        used = found.length if found.status.all() else found.length[found.status == Status.OK]
        return describe_sample(used, found.period)

    def _notes(self) -> list[str]:
        return [self._method_note(), self._sample_note()]

    def _labelled(self, frame: pd.DataFrame) -> pd.DataFrame:
        """A table with the series in front, unless it is one series without a name."""
        if self._findings.names is not None or not self._findings.single:
            frame.insert(0, "series", self._index.to_flat_index().astype(object))
        return frame

    def _tally(self, pvalues: NDArray[Any], items: str) -> tuple[str, str]:
        """How many are rejected at 5%, and the end of that sentence."""
        failed = np.count_nonzero(self._findings.status)
        return (
            f"{np.count_nonzero(pvalues <= 0.05):,} of {len(pvalues):,} {items}",
            f"; {failed:,} without an answer." if failed else ".",
        )

    def _table(self) -> Table:
        found = self._findings
        frame = self.to_frame().drop(columns="status").rename(columns=_HEADINGS)
        frame["verdict at 5%"] = self._verdicts()
        if found.single:
            values = ", ".join(
                f"{number_text(value)} ({level:.0%})"
                for level, value in self.critical_values.items()
                if not np.isnan(value)
            )
            summary = f"Critical values: {values}." if values else ""
        else:
            rejected, end = self._tally(found.evidence.pvalue, "series")
            summary = f"{self.null.capitalize()} rejected at 5% for {rejected}{end}"
        notes = list(filter(None, [summary, *self._notes()]))
        return Table(f"{self.test} test", self._labelled(frame), notes)

    def _records(self) -> pd.DataFrame:
        frame = self.to_frame().reset_index(drop=True)
        if "lags" not in frame:  # one layout for all tests: the bandwidth counts lags too
            frame.insert(2, "lags", frame.pop("bandwidth") if "bandwidth" in frame else np.nan)
        frame.insert(0, "series", self._index.to_flat_index())
        frame.insert(1, "test", self._findings.key)
        return as_records(frame, ("lags", "nobs"), self._notes())
