"""The declaration of the bounds test, and its data: relations with fixed columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, Unpack

import numpy as np

from jaxroot import kernels
from jaxroot.data.batch import Missing
from jaxroot.data.columns import Columns, Data
from jaxroot.data.containers import as_columns, column_names, keywords_for, layout_of
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.systems import with_regressors
from jaxroot.inference.procedure import Definition, Hypothesis, Options, PValues, Shape, Test
from jaxroot.kernels import shocks
from jaxroot.kernels.cointegration.bounds import (
    bounds_length,
    dates_per_series,
    orders_searched,
)
from jaxroot.kernels.cointegration.systems import Case
from jaxroot.methods.cointegration.bounds.nulls import Bound, ThreeStatistics, places, upper_bound
from jaxroot.methods.cointegration.bounds.result import BoundsResult, with_bounds, with_labels
from jaxroot.methods.cointegration.bounds.surface import BoundsSurface
from jaxroot.pipeline.declaration import Declaration, declared, from_options
from jaxroot.pipeline.keywords import RelationShared
from jaxroot.pipeline.path import answer
from jaxroot.pipeline.samples import Relations, scanned
from jaxroot.processes.error_correction import Unrelated
from jaxroot.report import papers


def _orders(test: Test) -> int:
    options = test.options
    series = test.width[0] - (options["exog"] or 0)
    return orders_searched(options["order"], options["max_lags"], series)


def _names_units(fixed: Columns, y: Columns) -> bool:
    """Whether the fixed columns are named after the series of a batch."""
    labels = fixed.index.get_level_values(-1)
    return y.count > 1 and y.names is not None and bool(y.names.isin(labels).all())


@dataclass(frozen=True)
class WithFixed(Relations):
    """Relations that end in some fixed columns."""

    fixed: int = 0

    inputs = ("y", "x", "exog")

    @classmethod
    def read(cls, *data: Data, missing: Missing = "trim", **layout: Any) -> Self:
        y, x, exog = data[0], data[1], data[2] if len(data) > 2 else None
        if exog is None or (isinstance(exog, list | tuple) and not exog):
            return super().read(y, x, missing=missing, **layout)
        if (names := column_names(exog)) and (regressors := column_names(x)):
            own = super().read(y, [*regressors, *names], missing=missing, **layout)
            x = replace(own.regressors, count=len(regressors), names=pd.Index(regressors))
            return replace(own, regressors=x, fixed=len(names))
        if names and not (isinstance(x, pd.DataFrame) and set(names) < set(x.columns)):
            raise ValueError(f"exog={exog!r} names no columns of x; pass the columns themselves.")
        x, exog = (x.drop(columns=names), x[names]) if names else (x, exog)
        own = super().read(y, x, missing=missing, **layout)
        keywords: dict[str, Any] = keywords_for(exog, layout_of(layout)) | {"axis": 0}
        fixed, units = as_columns(exog, together=True, **keywords), own.batch.columns
        if _names_units(fixed, own.responses or units):
            raise ValueError(
                "exog has a column for each y, but all would get every column. To give each its "
                "own, pass one long table, with the names of x and of exog and with unit=."
            )
        systems = with_regressors(own.batch.columns, fixed, constants=True)
        return replace(own, batch=scanned(systems, missing), fixed=fixed.count)

    def bound(self, procedure: Definition, options: Options) -> tuple[Self, Test]:
        order = options.get("order", "aic")
        order = tuple(np.ravel(order).tolist()) if isinstance(order, list | np.ndarray) else order
        test = procedure.bind(**{**options, "order": order, "exog": self.fixed or None})
        _orders(replace(test, width=self.batch.columns.width))  # which checks them
        return self, test


BOUNDS = Declaration(
    kernels.bounds_test,
    name="ARDL bounds",
    reference=f"{papers.PESARAN_SHIN_SMITH} {papers.MCNOWN_SAM_GOH}",
    null=Hypothesis(
        "no relation in levels", "a relation", 1, verdicts=("F does not reject", "F rejects")
    ),
    side="right",
    invariant=("sign",),  # the estimates need the data in their own units
    min_length=from_options(bounds_length),
    scheme=Unrelated(),
    shape=Shape(
        ndim=2,
        dates_per_column=from_options(dates_per_series),
        workload=lambda test, size: 4 + 4 * _orders(test) // (size * test.width[0]),
    ),
    pvalues=PValues(
        limit=lambda test: Bound(in_the_limit=True),
        gaussian=lambda test: Bound(),
        surface=BoundsSurface(shocks.changes_given),
        pivot=lambda test: ThreeStatistics(),
        response=places,
        schemes=[Unrelated()],
    ),
    sample=WithFixed,
    infer=upper_bound,
    derive=[with_labels, with_bounds],
    unused=lambda options: ["max_lags"] * (not isinstance(options["order"], str)),
    result=BoundsResult,
)


@declared(BOUNDS)
def bounds_test(
    y: Data,
    x: Data,
    *,
    trend: Case = "c",
    order: Literal["aic", "bic"] | Sequence[int] = "aic",
    max_lags: int = 4,
    exog: Data = None,
    **shared: Unpack[RelationShared],
) -> BoundsResult:
    """The ARDL bounds test (Pesaran, Shin and Smith 2001). Null: no relation in levels.

    Each regressor may be stationary or have a unit root. The statistic is the F of all levels in
    an error-correction regression, and large values reject. Its p-value is that of the I(1) bound,
    which holds for any mix of the two orders. Read the result's ``verdict``, which also needs the
    two further statistics. ``long_run`` and ``adjustment`` describe the relation.

    Parameters
    ----------
    trend
        Cases 1 to 5: ``"n"`` (nothing), ``"rc"`` (a constant, tested with the levels), ``"c"``
        (a free constant), ``"crt"`` (and a tested trend) or ``"ct"`` (and a free trend).
    order
        ``"aic"`` or ``"bic"`` searches all orders. ``(p, q1, ...)`` fixes the lagged levels of
        ``y``, at least 1, and of each regressor.
    max_lags
        The limit of that search, for each series.
    exog
        Columns such as dummies, which enter as they are and are never tested. Or their names in
        the table that holds ``x``.

    Examples
    --------
    >>> import jaxroot, numpy as np
    >>> macro = jaxroot.datasets.load("macro")
    >>> x = macro[["realdpi"]].transform(np.log).join(macro["tbilrate"])
    >>> result = jaxroot.bounds_test(np.log(macro["realcons"]), x, inference="gaussian")
    >>> result.order, round(result.statistic, 3)
    ((4, 2, 4), 4.631)
    """
    return answer(BOUNDS, locals())
