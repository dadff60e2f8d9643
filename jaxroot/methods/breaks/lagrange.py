"""The Lee-Strazicich test, and with no break the Schmidt-Phillips test."""

from typing import Unpack

from jaxroot import kernels
from jaxroot.data.columns import Data
from jaxroot.inference.pivot import Outputs
from jaxroot.inference.procedure import Hypothesis, PValues
from jaxroot.inference.surface import Surface
from jaxroot.kernels import shocks
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.breaks.lagrange import LagSearch, LmBreaks, lm_length
from jaxroot.methods.breaks.nulls import SEARCH_LIMIT, knots, search_null, thinning
from jaxroot.methods.breaks.several import SEARCH_SHAPE, MultipleBreakResult
from jaxroot.pipeline.declaration import Declaration, Trial, declared, from_options
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer
from jaxroot.processes.breaks import AroundBreaks
from jaxroot.processes.resampling import SCHEMES
from jaxroot.report import papers


def _on_the_dates(trial: Trial, outputs: Outputs) -> str:
    if not trial.test.options["n_breaks"]:
        return "With no break this is the Schmidt-Phillips test."
    return "A break date is the last of the old regime. Dates are found even where nothing breaks."


LEE_STRAZICICH = Declaration(
    kernels.lee_strazicich,
    name="Lee-Strazicich",
    null=Hypothesis("unit root", "stationarity around a trend that may break", 1),
    invariant=("scale", "sign", "level", "slope"),
    min_length=from_options(lm_length),
    scheme=lambda options: "wild" if options["lags"] == 0 else "sieve-wild",
    pvalues=PValues(
        surface=Surface(shocks.changes),
        limit=lambda test: SEARCH_LIMIT,
        gaussian=search_null,
        schemes=[AroundBreaks(name) for name in SCHEMES],
        steps=lambda test, length: int(min(length, 80) * test.options["trim"]),
        tables=[
            {"n_breaks": 0},
            *(
                {"n_breaks": count, "breaks": breaks, "lags": lags}
                for count in (2, 1)
                for lags in ("aic", 0)
                for breaks in ("level", "both")
            ),
        ],
        knots=knots,
        thinning=thinning,
    ),
    shape=SEARCH_SHAPE,
    result=MultipleBreakResult,
    notes=[_on_the_dates],
    reference=papers.LEE_STRAZICICH,
)


@declared(LEE_STRAZICICH)
def lee_strazicich(
    data: Data,
    *,
    n_breaks: int = 2,
    breaks: LmBreaks = "level",
    trim: float = 0.1,
    lags: Lags = "aic",
    max_lags: int | None = None,
    lag_search: LagSearch = "once",
    **shared: Unpack[Shared],
) -> MultipleBreakResult:
    """The Lee-Strazicich (2003, 2013) test. Null: a unit root, breaks or not. Small values reject.

    The statistic is the smallest LM t ratio over all dates for the breaks, with a constant and a
    trend. The p-value allows for the search over dates and over lags. The result adds
    ``break_dates`` (the last date of each old regime), ``break_index``, ``by_date``, ``fitted``
    and ``plot_breaks()``.

    Parameters
    ----------
    {data}
    n_breaks
        2, 1 or 0. With 0 this is the Schmidt-Phillips (1992) test.
    breaks
        What changes at a break: the ``"level"`` (the crash model, A), or ``"both"`` the level and
        the slope (model C).
    trim
        The share of the dates at each end that is not searched, from 0 to 1/3. The default limit
        of the lag search is held down until the lags use up none of the other dates.
    {lags}
    lag_search
        Apply the lag rule ``"once"``, to the ADF regression with a trend, or at ``"each"``
        candidate. The authors use ``lag_search="each", lags="tstat", max_lags=8``.
    {shared}

    Examples
    --------
    >>> import jaxroot, numpy as np
    >>> result = jaxroot.lee_strazicich(np.log(jaxroot.datasets.load("gdp")["JPN"]), breaks="both")
    >>> result.break_dates, result.reject(0.05)
    ((1967, 1994), False)
    """
    return answer(LEE_STRAZICICH, locals())
