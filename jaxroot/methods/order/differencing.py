"""Both orders of a seasonal ARIMA model, by the rules of R's forecast."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from jaxroot.data.batch import Batch, Mask, Status
from jaxroot.data.columns import Data
from jaxroot.data.differences import at_lags
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import listing
from jaxroot.data.seasons import calendar_periods
from jaxroot.engine.buckets import Indices, groups
from jaxroot.engine.runner import Runner
from jaxroot.inference.procedure import Test
from jaxroot.kernels.blocks.tracing import check_count
from jaxroot.methods.seasonal.functions import Seasons
from jaxroot.methods.seasonal.order import STRENGTH, STRONG, NoPvalues
from jaxroot.methods.stationarity.functions import KPSS
from jaxroot.pipeline.failures import report_failures
from jaxroot.pipeline.keywords import Handling, documented
from jaxroot.pipeline.path import find, prepare, read_sample
from jaxroot.pipeline.samples import Sample
from jaxroot.report import plots
from jaxroot.report.decisions import Decision, Statuses, Steps
from jaxroot.report.fields import Cells, Field
from jaxroot.report.findings import Findings, check_level
from jaxroot.report.wording import heading_of

Periods = int | Mapping[Hashable, int] | None


class DifferencingOrders(Decision):
    """The outcome of `differencing_orders`. It is immutable, with values shaped as in `Result`.

    Its ``steps`` are the strength of the ``"seasons"``, and KPSS on the ``"levels"`` and the
    ``"differences"`` of what any seasonal difference leaves. ``order`` is ``d``.
    """

    _title = "Orders of differencing"

    order = Field("The same as ``d``.", column=False)
    d = Field("The number of ordinary differences: 0, 1 or 2.", kind="order", output="order")

    @Field(kind="order")
    def D(self) -> Any:
        """The number of seasonal differences: 0 or 1."""
        return np.where(self._findings.status, np.nan, self._findings.outputs["seasonal"])

    period = Field("The observations in each series' cycle; 1 if it has none.", kind="count")

    def _differences(self) -> list[tuple[Any, Any]]:
        return [(self._values("D"), self._values("period")), *super()._differences()]

    def _columns(self, printed: bool = False) -> Cells:
        *own, status = super(Decision, self)._columns()
        return [*own, *self._evidence(printed), *[status] * (not printed)]

    def _evidence(self, printed: bool) -> Cells:
        columns = [("strength", self._steps["seasons"].outputs["statistic"])]
        columns += [(f"{step}_pvalue", self._steps[step].pvalue) for step in _TESTED]
        return [(heading_of(name) if printed else name, values) for name, values in columns]

    def _conclusions(self) -> Any:
        both = zip(self._values("d"), self._values("D"), strict=True)
        return np.array([f"d = {d:g}, D = {seasonal:g}" for d, seasonal in both], object)

    def _plot_steps(self, row: int, ax: plots.Axes | None) -> plots.Axes:
        pvalues = {f"KPSS of the {step}": self._steps[step].pvalue[row] for step in _TESTED}
        return plots.pvalue_stems(pvalues, self.alpha, ax)

    def _notes(self) -> list[str]:
        return [
            f"D is 1 if the seasonal strength exceeds {STRONG}; that takes over two cycles. Then d "
            f"counts the differences until KPSS does not reject at {self.alpha * 100:g}%, up to 2.",
            f"KPSS. {self._steps['levels'].method_note()}",
            self._findings.sample_note(),
        ]


_TESTED = ("levels", "differences")


def _periods(sample: Seasons, given: Periods) -> Indices:
    columns = sample.batch.columns
    if hasattr(given, "keys"):
        periods = pd.Series(given).reindex(columns.index)
        if periods.isna().any():
            absent = listing(map(repr, periods.index[periods.isna()]))
            raise ValueError(f"period= lacks the series {absent}; give 1 for no seasons.")
        return np.array([check_count("period", x, 1) for x in periods.convert_dtypes().tolist()])
    if given is not None:
        return np.full(columns.count, check_count("period", given, 1))
    if columns.times is None:
        raise ValueError(
            "These data have no dates that imply a period; pass period=, the observations in one "
            "cycle, such as 12 for months or 1 for no seasons."
        )
    if len(sample.implied) == 1:
        return np.full(columns.count, next(iter(sample.implied)) or 1)
    return calendar_periods(sample.batch.columns)[0].clip(1)


def _on(rows: Mask, test: Test, batch: Batch, inference: Any, runner: Runner) -> Findings:
    """A test of some series of a batch. The others count as too short."""
    some = Sample(replace(batch, length=batch.length * rows))
    return find(prepare(test, some, inference, runner))


def _strength(batch: Batch, periods: Indices, runner: Runner) -> Findings:
    """Of each series at its own period. One that has none has no answer."""
    statistic, status = np.full(len(periods), np.nan), np.zeros(len(periods), np.int8)
    for period, index in groups(periods):
        test = STRENGTH.bind(period=max(period, 2))
        found = _on((periods == period) & (period > 1), test, batch, NoPvalues(), runner)
        statistic[index], status[index] = found.outputs["statistic"][index], found.status[index]
    return replace(found, options={}, outputs={"statistic": statistic}, status=status)


def _decide(alpha: float, steps: Steps) -> tuple[Indices, Statuses]:
    """What is constant, or becomes so, needs no further difference."""
    levels, differences = (steps[step] for step in _TESTED)
    wanders = levels.rejects(alpha)
    status = np.where(wanders, differences.status, levels.status)
    return wanders * (1 + differences.rejects(alpha)), status * (status != Status.CONSTANT)


@documented
def differencing_orders(
    data: Data, *, period: Periods = None, alpha: float = 0.05, **shared: Unpack[Handling]
) -> DifferencingOrders:
    """The d and the D of a seasonal ARIMA model for each series, and its differences.

    These are the rules of ``nsdiffs`` and ``ndiffs`` in R's forecast: `seasonal_order`, and then
    ``integration_order(method="kpss")`` on what that leaves. For labelled series, ``d`` and ``D``
    are whole numbers (``Int64``) that are missing where a series has no answer.

    Parameters
    ----------
    period
        The observations in one cycle, or a mapping from each series' name to that; 1 for no
        seasons. By default each series' own dates give it, so frequencies may be mixed.
    alpha
        The level of each KPSS test.
    missing
        As for `adf`. ``"zero"`` fills days without sales, and ``"interpolate"`` holidays.
        The result's ``difference`` fills them in the same way.

    Examples
    --------
    >>> import jaxroot
    >>> sales = np.tile([3, 1, 4, 9], 10) + np.random.default_rng(0).normal(size=40)
    >>> orders = jaxroot.differencing_orders(sales, period=4)
    >>> orders.d, orders.D
    (0, 1)
    """
    check_level(alpha)
    sample, runner = read_sample(Seasons, data, **shared)
    assert isinstance(sample, Seasons)
    batch, periods = sample.batch, _periods(sample, period)
    seasons, test = _strength(batch, periods, runner), KPSS.bind(bandwidth="ndiffs")
    seasonal = seasons.outputs["statistic"] > STRONG
    rest = at_lags(batch, periods * seasonal)
    levels = _on(np.ones_like(seasonal), test, rest, "asymptotic", runner)
    wanders = levels.rejects(alpha)
    differences = _on(wanders, test, at_lags(rest, wanders.astype(int)), "asymptotic", runner)
    steps = {"seasons": seasons, "levels": levels, "differences": differences}
    steps = {name: replace(found, labels=sample.labels(False)) for name, found in steps.items()}
    rule = partial(_decide, alpha)
    report_failures(test, batch, status := rule(steps)[1], "differencing_orders")
    found = replace(
        steps["levels"].having(seasonal=seasonal, period=periods),
        period=sample.period(np.flatnonzero(status == Status.OK)),
        reference=f"{seasons.reference} {levels.reference}",
    )
    return DifferencingOrders(found, steps, alpha, rule, shared, "forecast")
