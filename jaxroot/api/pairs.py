"""The search for cointegrated pairs in a wide frame."""

from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import DTypeLike

from jaxroot.api.cointegration import ENGLE_GRANGER
from jaxroot.api.declaration import documented
from jaxroot.api.host import examine
from jaxroot.data.batch import Batch, Missing
from jaxroot.data.columns import Data, as_columns
from jaxroot.data.systems import every_pair
from jaxroot.engine.runner import Runner
from jaxroot.inference.multiple import ADJUSTMENTS, adjust_pvalues
from jaxroot.inference.options import Inference
from jaxroot.inference.pivot import rows
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.blocks.tracing import check_choice
from jaxroot.kernels.blocks.trends import Trend
from jaxroot.report.cointegration import PairsResult
from jaxroot.report.result import Findings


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


@documented
def cointegrated_pairs(
    data: Data,
    *,
    trend: Trend = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    adjust: Literal["bh", "by", "holm"] = "bh",
    inference: Inference = "auto",
    missing: Missing = "trim",
    axis: int = 0,
    dtype: DTypeLike | None = None,
    progress: bool | None = None,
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
    test = ENGLE_GRANGER.bind(trend=trend, lags=lags, max_lags=max_lags)
    runner, series = Runner.create(dtype, progress), Batch.scan(as_columns(data, axis), missing)
    pairs = every_pair(series.columns)
    complete = (series.length == pairs.size).all() and not series.gapped.any()
    batch = Batch.whole(pairs, missing) if complete else Batch.scan(pairs, missing)
    found = examine(test, batch, inference, runner)
    blank = np.full(pairs.count, np.nan)
    outputs = {"half_life": blank, **found.outputs}
    outputs["hedge_ratio"] = outputs.pop("slopes", blank).ravel()
    outputs["adjusted_pvalue"] = adjust_pvalues(found.evidence.pvalue, adjust)
    return PairsResult(_strongest_first(replace(found, outputs=outputs)), adjust)
