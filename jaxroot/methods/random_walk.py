"""The variance ratio test."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal, Unpack

import numpy as np

from jaxroot import kernels
from jaxroot.data.columns import Data
from jaxroot.data.lazy_pandas import pd
from jaxroot.inference.calibration import SimulatedLimit
from jaxroot.inference.laws import Normal
from jaxroot.inference.pivot import Outputs
from jaxroot.inference.procedure import Hypothesis, NullDistribution, Options, PValues, Test
from jaxroot.inference.surface import Surface
from jaxroot.kernels import shocks
from jaxroot.kernels.random_walk import horizons_of, variance_ratio_length
from jaxroot.limits import check_option_limit
from jaxroot.pipeline.declaration import Declaration, Trial, declared, from_options
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer, find, prepare
from jaxroot.report import papers
from jaxroot.report.fields import Field
from jaxroot.report.findings import Findings
from jaxroot.report.result import VERDICT, Result
from jaxroot.report.table import Table
from jaxroot.report.wording import heading_of


def _each_horizon(trial: Trial, found: Findings) -> Findings:
    """Add the p-value of each horizon on its own."""
    horizons, pvalues = horizons_of(found.options["horizon"]), [found.pvalue]
    if len(horizons) > 1:
        tests = (trial.test.having(horizon=q) for q in horizons)
        each = (find(prepare(test, trial.sample, trial.inference, trial.runner)) for test in tests)
        pvalues = [np.where(found.status, np.nan, alone.pvalue) for alone in each]
    return found.having(pvalues=np.column_stack(pvalues)).along(horizon=horizons)


class RatioResult(Result):
    """The outcome of `variance_ratio`. With several horizons it is that of their joint test."""

    _last = ("nobs",)

    horizon = Field("That of ``statistic``: of several, the furthest from the null.", kind="count")
    ratio = Field("The variance ratio at that horizon. Below 1 it points to mean reversion.")

    def by_horizon(self) -> pd.DataFrame:
        """The ratio, statistic and p-value of each horizon on its own, not adjusted in any way.

        The index is the horizon, or for a batch the series and the horizon.
        """
        count, names = len(self._labels.axes["horizon"]), ("ratio", "statistic", "pvalue")
        columns = {name: self._findings.output(f"{name}s", count) for name in names}
        return self._labels.stacked("horizon", columns)

    def _table(self) -> Table:
        table = super()._table()
        if not (self._labels.single and len(self._labels.axes["horizon"]) > 1):
            return table
        each = self.by_horizon().reset_index().rename(columns=heading_of)
        joint = table.frame[["statistic", "p-value", VERDICT]].assign(horizon="joint")
        frame = pd.concat([each, joint], ignore_index=True)
        return replace(table, title=self._labels.title(table.title), frame=frame)


def _limit(test: Test) -> NullDistribution:
    return Normal() if len(horizons_of(test.options["horizon"])) == 1 else SimulatedLimit()


def _longest_horizon(options: Options, *_: object) -> int:
    return max(horizons_of(options["horizon"]))


def _whole_blocks(test: Test, length: int) -> list[int] | None:
    """Without overlap the changes left over are dropped, which shows while the blocks are few."""
    horizons = horizons_of(test.options["horizon"])
    return None if test.options["overlap"] else [min((length - 1) // q, 30) for q in horizons]


def _are_several(horizon: Any) -> bool:
    return np.iterable(horizon) and not isinstance(horizon, str)


def _blocks_note(trial: Trial, outputs: Outputs) -> str:
    overlap = trial.test.options["overlap"]
    return "" if overlap else "Without overlap the statistic is neither robust nor debiased."


def _joint_note(trial: Trial, outputs: Outputs) -> str:
    several = _are_several(trial.test.options["horizon"])
    return "The joint test takes the horizon whose statistic is furthest from zero." * several


VARIANCE_RATIO = Declaration(
    kernels.variance_ratio,
    name="Variance ratio",
    reference=papers.LO_MACKINLAY,
    null=Hypothesis("random walk", "serially correlated changes", 1),
    side="both",
    invariant=("scale", "sign", "level"),
    min_length=from_options(variance_ratio_length),
    scheme="wild",
    pvalues=PValues(
        surface=Surface(shocks.spread_of_changes, reach=_longest_horizon),
        limit=_limit,
        steps=_whole_blocks,
        tables=[{"trend": "c"}],
    ),
    derive=[_each_horizon],
    result=RatioResult,
    notes=[_blocks_note, _joint_note],
)


@declared(VARIANCE_RATIO)
def variance_ratio(
    data: Data,
    *,
    horizon: int | Iterable[int] = 2,
    trend: Literal["c", "n"] = "c",
    robust: bool = True,
    overlap: bool = True,
    debiased: bool = True,
    **shared: Unpack[Shared],
) -> RatioResult:
    """The variance ratio test. Null: a random walk. Large absolute values reject.

    The changes of a random walk over q periods have q times the variance of those over one. The
    statistic is the standardised distance of that ratio from 1 (Lo and MacKinlay 1988), as in arch.
    Pass levels, such as log prices, and not returns. The result adds ``ratio``, ``horizon`` and
    ``by_horizon()``.

    Parameters
    ----------
    horizon
        The number of periods q, at least 2. Several are tested jointly, by the statistic that is
        furthest from zero (Chow and Denning 1993).
    trend
        The walk has a drift (``"c"``) or none (``"n"``).
    robust
        Allow for a changing variance.
    overlap
        Use every change over q periods. Otherwise the series is cut into whole blocks of q, and
        ``robust`` and ``debiased`` have no effect.
    debiased
        Correct both variances for their bias in small samples.

    Examples
    --------
    >>> import jaxroot
    >>> result = jaxroot.variance_ratio(np.log(jaxroot.datasets.load("macro")["realgdp"]))
    >>> round(result.ratio, 2), result.reject(0.05)
    (1.31, True)
    """
    given: Any = horizon
    check_option_limit("horizon", given)
    horizons = horizons_of(tuple(given) if _are_several(given) else given)
    horizon = horizons if len(horizons) > 1 else horizons[0]
    return answer(VARIANCE_RATIO, locals())
