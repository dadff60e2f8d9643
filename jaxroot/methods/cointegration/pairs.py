"""The search for cointegrated pairs in a wide frame."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Literal, Self, Unpack, cast

import numpy as np
from scipy.special import ndtri

from jaxroot.data.batch import Batch, Mask, Status
from jaxroot.data.columns import Data
from jaxroot.data.messages import listing, warn
from jaxroot.data.systems import gathered
from jaxroot.engine.runner import Runner
from jaxroot.inference.evidence import LEVELS, SCORES, SMALL, Reading
from jaxroot.inference.method import resolve_method
from jaxroot.inference.multiple import ADJUSTMENTS, adjust_pvalues, lack_of_draws
from jaxroot.inference.options import Inference
from jaxroot.inference.pivot import Floats, rows
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.blocks.tracing import check_choice, check_count
from jaxroot.kernels.blocks.trends import Trend
from jaxroot.kernels.cointegration.weighted import weighted_engle_granger
from jaxroot.methods.cointegration.long_run.functions import DOLS, FMOLS
from jaxroot.methods.cointegration.long_run.result import LongRunResult
from jaxroot.methods.cointegration.residuals import ENGLE_GRANGER
from jaxroot.methods.dickey_fuller import ADF
from jaxroot.pipeline.declaration import Declaration, Trial
from jaxroot.pipeline.failures import SeriesWarning
from jaxroot.pipeline.keywords import Shared, documented
from jaxroot.pipeline.path import answer, examine, find, infer, prepare
from jaxroot.pipeline.samples import Pairs, Relations, Sample
from jaxroot.report.fields import Field, SeriesReport
from jaxroot.report.findings import Findings
from jaxroot.report.result import Result

_SURELY, _PERHAPS = 0.01, 0.05
"""Levels at which a series is found to have no unit root: over all the series, and on its own."""
_WEIGHTED = replace(ENGLE_GRANGER, kernel=weighted_engle_granger)


def _without_unit_root(findings: Findings, trial: Trial) -> Mask:
    """The series that would seem cointegrated with any other.

    ADF rejects for such a series even once the number of series is allowed for. Or it rejects at
    5%, and it is the ``y`` of several discoveries whose statistics are at most 1 below its own.
    """
    sample = trial.sample
    assert isinstance(sample, Pairs)
    count = sample.series.columns.count
    exact = trial.inference in ("auto", "gaussian")
    inference: Inference = "gaussian" if exact else "asymptotic"
    test = ADF.bind(**trial.test.options)
    alone = Trial(
        test, Sample(sample.series), resolve_method(test, inference), trial.runner, inference
    )
    own = find(alone)
    y = np.triu_indices(count, 1)[0]
    found = adjust_pvalues(findings.evidence.pvalue, findings.options["adjust"]) <= _PERHAPS
    explained = y[found & (findings.outputs["statistic"] > own.outputs["statistic"][y] - 1)]
    level = np.where(np.bincount(explained, minlength=count) > 1, _PERHAPS, _SURELY / count)
    return own.evidence.pvalue <= level


def _adjusted(findings: Findings, method: str) -> Floats:
    """A flagged pair counts as no evidence, so that it makes no room for other false ones."""
    return adjust_pvalues(
        np.where(findings.outputs["flagged"], 1, findings.evidence.pvalue), method
    )


def _weaker(first: Reading, second: Reading, gap: Floats) -> Reading:
    """The larger of two p-values, of statistics that lie ``gap`` apart.

    The second is doubled, since its statistic follows the Gaussian null only roughly.
    """
    pvalue = np.maximum(first.pvalue, np.minimum(2 * second.pvalue, 1))
    halved = np.array([np.interp(ndtri(LEVELS / 2), SCORES, own) for own in second.curves])
    quantiles = np.minimum(first.curves, halved + gap[:, None])
    return Reading(pvalue, ndtri(pvalue).clip(-40, 8), quantiles, first.curve)


def _confirmed(findings: Findings, trial: Trial) -> Findings:
    """Test again, by weighted least squares, the pairs that any adjustment could find."""
    test, batch, first = trial.test, trial.sample.batch, findings.evidence
    weighted = replace(test, procedure=_WEIGHTED)
    if isinstance(test.options["lags"], str):
        weighted = weighted.having(lags="bic")
    candidates = _adjusted(findings, "bh") < LEVELS[SMALL]
    some = Sample(replace(batch, length=batch.length * candidates))
    outputs, status = some.evaluate(weighted, trial.runner)
    parts = []
    if (index := np.flatnonzero(status == Status.OK)).size:
        second = infer(trial, outputs, index).part(index)
        gap = findings.outputs["statistic"][index] - outputs["statistic"][index]
        parts.append((index, _weaker(first.part(index), second, gap)))
    source = (
        f"{first.source}; a p-value that is adjusted to below {LEVELS[SMALL]:.2f} is checked by a "
        "t ratio that weights the dates by their calm, and the larger one stands"
    )
    return replace(findings, evidence=first.revised(parts, source))


def _strongest_first(found: Findings) -> Findings:
    """Sort by p-value and statistic. Flagged pairs follow, and then those without an answer."""
    outputs = found.outputs
    rank = outputs["flagged"] + 2 * (found.status != Status.OK)
    order = np.lexsort([outputs["statistic"], found.evidence.pvalue, rank])
    return replace(
        found,
        outputs=rows(found.outputs, order),
        evidence=found.evidence.spread(np.argsort(order), len(order)),
        status=found.status[order],
        labels=found.labels.reordered(order),
    )


def _flagged(trial: Trial, found: Findings) -> Findings:
    """Mark the pairs that hold a series without a unit root."""
    doubtful = _without_unit_root(found, trial)
    members = np.column_stack(np.triu_indices(len(doubtful), 1))
    flagged = doubtful[members].any(axis=1) & (found.status == Status.OK)
    found = found.having(members=members, flagged=flagged)
    if not flagged.any():
        return found
    columns = cast(Pairs, trial.sample).series.columns
    note = (
        "These series have no unit root of their own, or hold a wild value, and so seem "
        f"cointegrated with anything: {listing(columns.index[doubtful], 10)}. Their pairs are "
        "flagged and do not count as found. Leave them out, or correct them."
    )
    warn(note, SeriesWarning)
    return found.noting(note)


def _screened(trial: Trial, found: Findings) -> Findings:
    """Allow for the search, and sort."""
    if trial.inference == "auto" and found.answered.size:
        found = _confirmed(found, trial)
    method = found.options["adjust"]
    adjusted = _adjusted(found, method)
    counted = np.where(found.outputs["flagged"], 1, found.pvalue)
    if note := lack_of_draws(counted, adjusted, found.evidence.smallest, method):
        note += " Or leave inference out: the default allows for GARCH, and has no such floor."
        warn(note)
    found = replace(found, searched=[(counted, adjusted, method)])
    return _strongest_first(found.having(adjusted_pvalue=adjusted).noting(note))


class PairsResult(Result):
    """The outcome of `cointegrated_pairs`: values by (y, x), the strongest evidence first."""

    _series: Batch
    _precision: np.dtype[Any]

    _last = ("lags", "nobs", "flagged")

    @classmethod
    def _of(cls, findings: Findings, trial: Trial) -> Self:
        return cls(findings, cast(Pairs, trial.sample).series.copied(), trial.runner.dtype)

    adjusted_pvalue = Field("The p-value once the search over all pairs is allowed for.")

    @Field()
    def hedge_ratio(self) -> Any:
        """The slope of ``y`` on ``x``: the spread is ``y - hedge_ratio * x``."""
        return self._findings.output("slopes").ravel()

    half_life = Field("The periods in which the spread halves, by its AR(1) fit; ``inf`` if never.")
    flagged = Field(
        "Whether one of the pair has no unit root of its own. Its adjusted p-value is then 1.",
        kind="flag",
        sparse=True,
    )

    def reject(self, alpha: float = 0.05) -> Any:
        """Whether the adjusted p-value is at most ``alpha``; False for a pair without an answer."""
        self._findings.check_draws(alpha)
        return self._labels.shaped(self._values("adjusted_pvalue") <= alpha, "reject")

    def adjust(self, method: str = "bh") -> Self:
        """This result with ``pvalue`` and ``adjusted_pvalue`` both adjusted by another method."""
        found = replace(self._findings.adjusted(method), options=self.options | {"adjust": method})
        adjusted = _adjusted(self._findings, method)
        return replace(self, _findings=found.having(adjusted_pvalue=adjusted))

    def _fitted(
        self, declaration: Declaration[Any], top: int | None, alpha: float, options: dict[str, Any]
    ) -> LongRunResult:
        members, series = self._findings.outputs["members"], self._series
        chosen = self.reject(alpha).to_numpy() if top is None else slice(check_count("top", top, 1))
        if not len(members := members[chosen]):
            raise ValueError(
                f"No pair is found at {alpha * 100:g}% once the search is allowed for. Pass top=5 "
                "to fit the five strongest all the same."
            )
        columns, labels = series.columns, series.columns.index.to_flat_index()
        y, x = (replace(columns, names=labels[side], count=len(side)) for side in members.T)
        pairs = Batch.scan(gathered(columns, members, ["y", "x"]), series.missing)
        test = declaration.bind(**{"trend": self.options["trend"]} | options)
        trial = prepare(test, Relations(pairs, x, y), "auto", Runner.create(self._precision))
        return cast(LongRunResult, examine(trial))

    def dols(self, top: int | None = None, *, alpha: float = 0.05, **options: Any) -> LongRunResult:
        """Apply `jaxroot.dols` to the pairs that are found at ``alpha``, or to the ``top`` few.

        The ``options`` are ``trend`` (by default that of the search), ``lags``, ``leads`` and
        ``bandwidth``.
        """
        return self._fitted(DOLS, top, alpha, options)

    def fmols(
        self, top: int | None = None, *, alpha: float = 0.05, **options: Any
    ) -> LongRunResult:
        """The same with `jaxroot.fmols`."""
        return self._fitted(FMOLS, top, alpha, options)

    @property
    def _title(self) -> str:
        return f"{self.test} test of every pair"

    _outcome = SeriesReport._outcome

    def _summary(self) -> list[str]:
        found, method = self._findings, ADJUSTMENTS[self.options["adjust"]]
        before = "" if found.adjustment else f" ({np.count_nonzero(found.pvalue <= 0.05):,} before)"
        remark = f" once {method} allows for the search{before}"
        tally = found.tally(self._values("adjusted_pvalue"), "pairs", remark)
        return [f"The null is rejected at 5% for {tally}"]


_EVERY_PAIR: Declaration[Any] = replace(
    ENGLE_GRANGER,
    pvalues=replace(ENGLE_GRANGER.pvalues, auto=None),  # only the candidates are confirmed
    sample=Pairs,
    settings={"adjust": "bh"},
    derive=[_flagged, _screened],
    result=cast(Any, PairsResult),
)


@documented
def cointegrated_pairs(
    data: Data,
    *,
    trend: Trend = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    adjust: Literal["bh", "by", "holm"] = "bh",
    **shared: Unpack[Shared],
) -> PairsResult:
    """Apply `engle_granger` to every pair of columns, and sort the pairs by their evidence.

    Each pair is tested once, the earlier column as ``y`` and the later as ``x``, on the dates that
    both have. Pairs are formed a block at a time, so memory grows only with the table of results.
    That table adds ``adjusted_pvalue``, ``hedge_ratio`` and ``half_life``, and ``reject`` goes by
    the adjusted p-value. By default each find must hold when volatile dates count for less.
    The result's ``dols()`` and ``fmols()`` go on to the spreads of the pairs found.

    Parameters
    ----------
    data
        A frame or an array with a series in each column. Each should have a unit root. The pairs of
        one that has none, or that holds a wild value, are ``flagged`` with a warning.
    adjust
        How to allow for the search: ``"bh"``, ``"by"`` or ``"holm"``, as in `Result.adjust`.

    Examples
    --------
    >>> import jaxroot
    >>> pairs = jaxroot.cointegrated_pairs(jaxroot.datasets.load("exchange_rates"))
    >>> len(pairs.to_frame()), pairs.pvalue.is_monotonic_increasing
    (171, True)
    """
    check_choice("adjust", adjust, ADJUSTMENTS)
    return answer(_EVERY_PAIR, locals())
