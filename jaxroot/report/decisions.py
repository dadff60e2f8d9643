"""Results that several tests decide together: verdicts, and orders of integration."""

from __future__ import annotations

import abc
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from jaxroot.cleaning.series import Cleaning
from jaxroot.data.batch import Batch
from jaxroot.data.columns import Data, Values
from jaxroot.data.containers import as_columns, keywords_for, layout_of
from jaxroot.data.differences import by_orders
from jaxroot.engine.buckets import Indices
from jaxroot.report import plots
from jaxroot.report.fields import Cells, Field, SeriesReport
from jaxroot.report.findings import Findings
from jaxroot.report.result import Result

VERDICTS = np.array(["inconclusive", "unit root", "stationary", "conflicting"], object)
"""By twice the rejection of a unit root, plus that of stationarity."""
VERDICT_RULE = (
    "stationary if only the unit root is rejected, unit root if only stationarity is, "
    "inconclusive if neither, conflicting if both"
)

Steps = Mapping[str, Findings]
Statuses = NDArray[np.int8]
Rule = Callable[[Steps], tuple[Indices, Statuses]]
"""From the tests to the order and the status of each series."""


def after_cleaning(found: Findings, cleaning: Cleaning) -> Findings:
    """These findings with what was taken out of the series before they were tested."""
    notes = cleaning.notes(found.labels.index) if cleaning.changed.any() else []
    return found.having(outliers=cleaning.outliers, seasons=cleaning.periods).noting(*notes)


class Judgement(SeriesReport):
    """What some tests of the same series say together."""

    _steps: Mapping[Any, Findings]
    alpha: float

    @abc.abstractmethod
    def _conclusions(self) -> NDArray[Any]:
        """What was decided of each series that has an answer, in a word or two."""

    def _plot_steps(self, row: int, ax: plots.Axes | None) -> plots.Axes:
        steps = self._steps.items()
        pvalues = {f"{name}\nnull: {x.hypothesis.null}": x.pvalue[row] for name, x in steps}
        return plots.pvalue_stems(pvalues, self.alpha, ax)

    def plot(self, series: Any = None, *, ax: plots.Axes | None = None) -> plots.Axes:
        """Draw the tests behind the answer for one series, each against its level.

        In a batch, ``series`` is its label (for an array, its position). Without it, the figure
        counts the series that have each answer.
        """
        words = np.where(self._findings.status, self._values("status"), self._conclusions())
        if series is None and len(words) > 1:
            return plots.counts(words, self._title, ax)
        row = self._row(series)
        ax = self._plot_steps(row, ax)
        ax.set_title(f"{plots.literal(self._labels.title(self._title, row))}\n{words[row]}")
        return ax


class Decision(Judgement):
    """How often each series must be differenced. Its findings are those of the test of levels."""

    _rule: Rule
    _handling: Mapping[str, Any]
    """The keywords with which the data were read."""
    method: str

    _types: ClassVar[Mapping[str, type[Result]]] = {}
    """Of the steps that are more than a plain `Result`."""
    _as_is: ClassVar[tuple[str, ...]] = ()
    """The steps that `adjust` leaves alone."""

    def __post_init__(self) -> None:
        order, status = self._rule(self._steps)
        orders = np.where(status, np.nan, order) if status.any() else order
        decided = replace(self._findings, status=status).having(order=orders)
        object.__setattr__(self, "_findings", decided)

    order = Field("The number of differences; NaN for a series without an answer.", kind="count")
    statistic = Field("That of the first test of the series themselves.", column=False)

    @Field(column=False)
    def pvalue(self) -> Any:
        """Its p-value; NaN under a rule that has a fixed threshold."""
        return self._findings.pvalue

    @Field(column=False)
    def outliers(self) -> Any:
        """The number of wild values that the tests did not see."""
        return self._findings.outputs.get("outliers", np.zeros_like(self._labels.length))

    @Field(column=False)
    def seasons(self) -> Any:
        """The period of the fixed seasons that the tests did not see, or 0."""
        return self._findings.outputs.get("seasons", np.zeros_like(self._labels.length))

    @property
    def steps(self) -> dict[str, Result]:
        """The result of every test, for all series, in the order in which they were taken."""
        return {name: self._types.get(name, Result)(found) for name, found in self._steps.items()}

    def adjust(self, method: str = "bh") -> Self:
        """Decide again, with each test's p-values adjusted over the batch as in `Result.adjust`."""
        steps = {k: x if k in self._as_is else x.adjusted(method) for k, x in self._steps.items()}
        return replace(self, _findings=self._findings.adjusted(method), _steps=steps)

    def _differences(self) -> list[tuple[Any, Any]]:
        """The orders of the series, each with the lag of its difference."""
        return [(self._values("order"), 1)]

    def _trends(self, batch: Batch, tested: Indices) -> Values:
        """What `difference` subtracts from a batch of the series in the rows ``tested``."""
        return np.zeros(1)

    def difference(self, data: Data) -> Any:
        """Difference each series of ``data`` as often as its order says.

        ``data`` holds the series that were tested, over any dates. The result has its form, with
        NaN where a difference does not exist and throughout a series that has no order. Gaps
        are first closed or filled as they were for the tests. After `classify`, a series that is
        stationary around a line loses the line that fits it best.
        """
        columns = as_columns(data, **keywords_for(data, layout_of(self._handling)))
        steps, tested = self._differences(), self._labels.columns
        if any(np.max(lags) > 1 for _, lags in steps):  # a holiday must not shift the seasons
            from jaxroot.data.seasons import on_full_calendar

            columns = on_full_calendar(columns)[0]
        missing = self._handling.get("missing", "trim")
        return by_orders(columns, steps, tested.names, tested.single, missing, self._trends)

    def _conclusions(self) -> NDArray[Any]:
        return np.array([f"order {order:g}" for order in self._values("order")], object)

    @abc.abstractmethod
    def _evidence(self, printed: bool) -> Cells:
        """The columns of the steps, which follow the order."""

    def _columns(self, printed: bool = False) -> Cells:
        own = super()._columns(printed)
        after = 1 + [name for name, _ in own].index("order")
        return [*own[:after], *self._evidence(printed), *own[after:]]
