"""The Lee-Strazicich test, and with no break the Schmidt-Phillips test."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np

from jaxroot import kernels
from jaxroot.data.batch import Batch
from jaxroot.data.columns import Columns, Data, Values
from jaxroot.data.lazy_pandas import pd
from jaxroot.engine.buckets import Indices
from jaxroot.engine.runner import Runner
from jaxroot.inference.pivot import Outputs
from jaxroot.inference.procedure import Hypothesis, PValues, Shape
from jaxroot.inference.surface import Surface
from jaxroot.kernels import shocks
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.breaks.lagrange import LagSearch, LmBreaks, lm_length, lm_surface
from jaxroot.methods.breaks.nulls import SEARCH_LIMIT, knots, search_null, thinning
from jaxroot.methods.breaks.result import BrokenResult
from jaxroot.pipeline.declaration import Declaration, Trial, declared, from_options
from jaxroot.pipeline.evaluation import evaluate
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer
from jaxroot.processes.breaks import AroundBreaks
from jaxroot.processes.resampling import SCHEMES
from jaxroot.report import papers
from jaxroot.report.fields import Field

_SHAPE = Shape(workload=lambda test, size: (2, 64, max(size, 256))[test.options["n_breaks"]])
"""Series go one by one, so that each pays only for its own dates and lags."""
_SURFACE = Declaration[Any](lm_surface, name="Lee-Strazicich by date", shape=_SHAPE)
_BREAKS = ((), ("break_date",), ("first_break", "second_break"))


class MultipleBreakResult(BrokenResult):
    """The outcome of `lee_strazicich`. A break is dated by the last date of the old regime."""

    break_dates = Field(
        "Those dates, or for unlabelled data their positions; a tuple for one series.",
        axis="break",
        kind="date",
        column="{}",
        output="break_index",
        one=tuple,
    )
    break_index = Field(
        "The positions of those dates among all the dates of the data, counted from 0.",
        axis="break",
        kind="place",
        column=False,
        one=tuple,
    )

    def _surfaces(self, index: Indices) -> Values:
        """Search some series again, and keep every t ratio."""
        if not self.options["n_breaks"]:
            raise ValueError("With n_breaks=0 no dates are searched; use n_breaks=1 or 2.")
        values, blank = self._series[index], np.zeros(len(index), np.intp)
        columns = Columns(values.__getitem__, *values.shape)
        batch = Batch(columns, "trim", blank, self._labels.length[index], blank.astype(bool))
        test = _SURFACE.bind(**self.options)
        return evaluate(test, batch, Runner.create().careful())[0]["by_date"]

    def _searched(self, row: int) -> Values:
        if self.options["n_breaks"] == 2:
            raise ValueError("Two breaks have a t ratio for each pair of dates; see surface().")
        return self._surfaces(np.array([row]))[0]

    def surface(self, series: Any = None) -> pd.Series | pd.DataFrame:
        """One series' t ratio at every candidate, and NaN at the dates that were not searched.

        For two breaks it is a frame, with the first break down the rows and the second across. In
        a batch, ``series`` is the label (for an array, the position) of the series.
        """
        row = self._row(series)
        ratios, dates = self._surfaces(np.array([row]))[0], self._labels.dates_of(row)
        if ratios.ndim == 1:
            return pd.Series(ratios[: len(dates)], dates, name="statistic")
        first, second = (dates.rename(name) for name in _BREAKS[2])
        return pd.DataFrame(ratios[: len(dates), : len(dates)], first, second)

    @property
    def by_date(self) -> Any:
        """The t ratio at every candidate date. For one break, a batch has a column for each series.

        For two breaks this is the `surface` of a single series.
        """
        if self.options["n_breaks"] == 2 and len(self._series) > 1:
            raise ValueError(
                "With two breaks each series has a matrix of its own; ask for one, such as "
                f"surface({self._labels.index.tolist()[0]!r})."
            )
        if self.options["n_breaks"] != 1:
            return self.surface()
        answered = self._findings.answered
        table: Values = np.full(self._series.shape, np.nan)
        if answered.size:
            ratios = self._surfaces(answered)[:, : table.shape[1]]
            table[answered, : ratios.shape[1]] = ratios
        return self._labels.along_dates(table, "by_date")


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
    shape=_SHAPE,
    derive=[lambda trial, found: found.along(**{"break": _BREAKS[found.options["n_breaks"]]})],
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
    n_breaks
        2, 1 or 0. With 0 this is the Schmidt-Phillips (1992) test.
    breaks
        What changes at a break: the ``"level"`` (the crash model, A), or ``"both"`` the level and
        the slope (model C).
    trim
        The share of the dates at each end that is not searched, from 0 to 1/3. The default limit
        of the lag search is held down until the lags use up none of the other dates.
    lag_search
        Apply the lag rule ``"once"``, to the ADF regression with a trend, or at ``"each"``
        candidate. The authors use ``lag_search="each", lags="tstat", max_lags=8``.

    Examples
    --------
    >>> import jaxroot, numpy as np
    >>> result = jaxroot.lee_strazicich(np.log(jaxroot.datasets.load("gdp")["JPN"]), breaks="both")
    >>> result.break_dates, result.reject(0.05)
    ((1967, 1994), False)
    """
    return answer(LEE_STRAZICICH, locals())
