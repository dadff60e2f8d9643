"""The search for cointegrated pairs in a wide frame."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Self, Unpack, cast

import numpy as np
import pandas as pd

from jaxroot.data.columns import Data
from jaxroot.inference.multiple import ADJUSTMENTS, adjust_pvalues
from jaxroot.inference.options import Inference
from jaxroot.inference.pivot import rows
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.blocks.tracing import check_choice
from jaxroot.kernels.blocks.trends import Trend
from jaxroot.methods.cointegration.residuals import ENGLE_GRANGER
from jaxroot.pipeline.declaration import Declaration, Trial
from jaxroot.pipeline.keywords import Shared, documented
from jaxroot.pipeline.path import answer
from jaxroot.pipeline.samples import Pairs
from jaxroot.report.report import as_records
from jaxroot.report.result import Findings, Result, check_level
from jaxroot.report.table import Table


def _strongest_first(found: Findings) -> Findings:
    """Sort by p-value, then by statistic; pairs without an answer come last."""
    order = np.lexsort([found.outputs["statistic"], found.evidence.pvalue])
    return replace(
        found,
        outputs=rows(found.outputs, order),
        evidence=found.evidence.spread(np.argsort(order), len(order)),
        status=found.status[order],
        length=found.length[order],
        names=None if found.names is None else found.names[order],
    )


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

    @classmethod
    def _of(cls, findings: Findings, trial: Trial) -> Self:
        method = trial.arguments["adjust"]
        findings = findings.having(
            half_life=findings.output("half_life"),
            hedge_ratio=findings.output("slopes").ravel(),
            adjusted_pvalue=adjust_pvalues(findings.evidence.pvalue, method),
        )
        return cls(_strongest_first(findings), method)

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
        found = self._findings.adjusted(method)
        return type(self)(found.having(adjusted_pvalue=found.evidence.pvalue), method)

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


_EVERY_PAIR: Declaration[Any] = replace(ENGLE_GRANGER, sample=Pairs, result=cast(Any, PairsResult))


@documented
def cointegrated_pairs(
    data: Data,
    *,
    trend: Trend = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    adjust: Literal["bh", "by", "holm"] = "bh",
    inference: Inference = "auto",
    **shared: Unpack[Shared],
) -> PairsResult:
    """Apply `engle_granger` to every pair of columns, and sort the pairs by their evidence.

    Each pair is tested once, the earlier column as ``y`` and the later as ``x``, on the dates that
    both have. Pairs are formed a block at a time, so memory grows only with the table of results.
    That table adds ``adjusted_pvalue``, ``hedge_ratio`` and ``half_life``, and ``reject`` goes by
    the adjusted p-value.

    Parameters
    ----------
    data
        A frame or an array with a series in each column. Each should have a unit root: one that is
        stationary will seem cointegrated with anything.
    trend
        As in `engle_granger`.
    {lags}
    adjust
        How to allow for the search: ``"bh"``, ``"by"`` or ``"holm"``, as in `Result.adjust`.
    {shared}

    Examples
    --------
    >>> import jaxroot
    >>> pairs = jaxroot.cointegrated_pairs(jaxroot.datasets.load("exchange_rates"))
    >>> len(pairs.to_frame()), pairs.pvalue.is_monotonic_increasing
    (171, True)
    """
    check_choice("adjust", adjust, ADJUSTMENTS)
    return answer(_EVERY_PAIR, locals())
