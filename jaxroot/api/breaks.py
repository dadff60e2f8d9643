"""The Zivot-Andrews test."""

from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd

from jaxroot import kernels
from jaxroot.api.declaration import Shared, declared
from jaxroot.api.host import examine, prepare
from jaxroot.data.batch import Batch, Status
from jaxroot.data.columns import Data
from jaxroot.inference.calibration import SimulatedLimit
from jaxroot.inference.options import Inference
from jaxroot.inference.procedure import Hypothesis, Options, Procedure
from jaxroot.kernels.blocks.lags import Lags, length_for_lags
from jaxroot.kernels.breaks import Breaks, break_base_length
from jaxroot.report.breaks import BreakResult
from jaxroot.report.result import Findings


def _shortest(options: Options) -> int:
    return length_for_lags(options["lags"], break_base_length(options["breaks"], options["trim"]))


ZIVOT_ANDREWS = Procedure(
    kernels.zivot_andrews,
    name="Zivot-Andrews",
    null=Hypothesis(
        "unit root",
        "stationarity around a trend with one break",
        1,
        "The break date is the last of the old regime. The null allows no break.",
    ),
    invariant=("scale", "sign", "level", "slope"),
    min_length=_shortest,
    limit=lambda test: SimulatedLimit(lags=0),
    tabulated=[{"breaks": breaks} for breaks in ("level", "trend", "both")],
    workload=lambda test, size: 2,
)


def break_result(found: Findings, batch: Batch) -> BreakResult:
    """Move the kernel's positions, which count a series' own points, onto the dates of the data."""
    columns, outputs = batch.columns, dict(found.outputs)
    by_date = np.full((columns.count, columns.size), np.nan)
    index = outputs.get("break_index", by_date[:, 0]).copy()
    for row in np.flatnonzero(found.status == Status.OK).tolist():
        positions = batch.positions(row)
        by_date[row, positions] = outputs["by_date"][row, : len(positions)]
        index[row] = positions[int(index[row])]
    dates = pd.RangeIndex(columns.size) if columns.dates is None else columns.dates
    outputs |= {"by_date": by_date, "break_index": index}
    return BreakResult(replace(found, outputs=outputs), dates)


@declared(ZIVOT_ANDREWS)
def zivot_andrews(
    data: Data,
    *,
    breaks: Breaks = "level",
    trim: float = 0.15,
    lags: Lags = "aic",
    max_lags: int | None = None,
    inference: Inference = "auto",
    **shared: Unpack[Shared],
) -> BreakResult:
    """The Zivot-Andrews (1992) test. Null: a unit root and no break. Small values reject.

    The statistic is the smallest Dickey-Fuller t ratio over all dates for one break, in a
    regression that always has a constant and a trend. The lags are chosen once, without a break, as
    in statsmodels and arch. The result adds ``break_date`` (the last date of the old regime),
    ``break_index``, ``by_date`` and ``plot_breaks()``.

    Parameters
    ----------
    {data}
    breaks
        What changes at the break: the ``"level"``, the slope of the ``"trend"``, or ``"both"``.
    trim
        The share of the dates at each end that is not searched, from 0 to 1/3. The default limit
        of the lag search is held down until the lags use up none of the other dates.
    {lags}
    {shared}

    Examples
    --------
    >>> import jaxroot
    >>> result = jaxroot.zivot_andrews(np.log(jaxroot.datasets.load("gdp")["JPN"]), breaks="both")
    >>> result.break_date, result.reject(0.05)
    (1965, False)
    """
    test = ZIVOT_ANDREWS.bind(breaks=breaks, trim=trim, lags=lags, max_lags=max_lags)
    batch, runner = prepare(data, **shared)
    return break_result(examine(test, batch, inference, runner), batch)
