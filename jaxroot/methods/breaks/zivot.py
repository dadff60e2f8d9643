"""The Zivot-Andrews test."""

from typing import Literal, Unpack

from jaxroot import kernels
from jaxroot.data.columns import Data
from jaxroot.inference.calibration import SimulatedLimit
from jaxroot.inference.procedure import Hypothesis, Options, PValues, Shape
from jaxroot.inference.surface import Surface, read_fit
from jaxroot.kernels import shocks
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.breaks.zivot import Breaks, zivot_length
from jaxroot.methods.breaks.result import BreakResult
from jaxroot.pipeline.declaration import Declaration, declared, from_options
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer
from jaxroot.report import papers


def _is_each(options: Options) -> bool:
    """Whether the lags are chosen at each date, which costs more and has a surface of its own."""
    return options.get("lag_search") == "each" and isinstance(options["lags"], str)


ZIVOT_ANDREWS = Declaration(
    kernels.zivot_andrews,
    name="Zivot-Andrews",
    reference=papers.ZIVOT_ANDREWS,
    null=Hypothesis(
        "unit root",
        "stationarity around a trend with one break",
        1,
        "The break date is the last of the old regime. The null allows no break.",
    ),
    invariant=("scale", "sign", "level", "slope"),
    min_length=from_options(zivot_length),
    pvalues=PValues(
        surface=Surface(shocks.changes, fit=lambda key, o: read_fit(key + "_each" * _is_each(o))),
        limit=lambda test: SimulatedLimit(lags=0, lag_search="once"),
        steps=lambda test, length: int(min(length, 100) * test.options["trim"]),
        tables=[{"breaks": breaks} for breaks in ("level", "trend", "both")],
    ),
    shape=Shape(workload=lambda test, size: 16 if _is_each(test.options) else 2),
    result=BreakResult,
)


@declared(ZIVOT_ANDREWS)
def zivot_andrews(
    data: Data,
    *,
    breaks: Breaks = "level",
    trim: float = 0.15,
    lags: Lags = "aic",
    max_lags: int | None = None,
    lag_search: Literal["once", "each"] = "once",
    **shared: Unpack[Shared],
) -> BreakResult:
    """The Zivot-Andrews (1992) test. Null: a unit root and no break. Small values reject.

    The statistic is the smallest Dickey-Fuller t ratio over all dates for one break, in a
    regression that always has a constant and a trend. By default the lags are chosen once, without
    a break, as in statsmodels and arch. The result adds ``break_date`` (the last date of the old
    regime), ``break_index``, ``by_date``, ``fitted``, ``plot_breaks()`` and ``plot_search()``.

    Parameters
    ----------
    breaks
        What changes at the break: the ``"level"``, the slope of the ``"trend"``, or ``"both"``.
    trim
        The share of the dates at each end that is not searched, from 0 to 1/3. The default limit
        of the lag search is held down until the lags use up none of the other dates.
    lag_search
        ``"each"`` chooses the lags at every date, with its break in the regression. With
        ``lags="tstat"`` and ``max_lags=8`` that is the rule of the paper.

    Examples
    --------
    >>> import jaxroot, numpy as np
    >>> result = jaxroot.zivot_andrews(np.log(jaxroot.datasets.load("gdp")["JPN"]), breaks="both")
    >>> result.break_date, result.reject(0.05)
    (1965, False)
    """
    return answer(ZIVOT_ANDREWS, locals())
