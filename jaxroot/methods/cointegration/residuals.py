"""Tests for cointegration that look for a unit root in the residuals of a regression."""

from dataclasses import replace
from functools import partial
from typing import Any, Literal, Unpack

from jaxroot import kernels
from jaxroot.data.columns import Data
from jaxroot.inference.calibration import SimulatedLimit
from jaxroot.inference.confirmation import Confirmation
from jaxroot.inference.mackinnon import MOST_SERIES, MacKinnon
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.procedure import (
    NO_COINTEGRATION,
    NullDistribution,
    Options,
    PValues,
    Shape,
    Test,
)
from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.blocks.lags import Lags, length_for_lags
from jaxroot.kernels.blocks.tracing import check_count
from jaxroot.kernels.blocks.trends import Trend, trend_terms
from jaxroot.kernels.cointegration.stationary import stationary_pvalue
from jaxroot.kernels.dickey_fuller import adf_length
from jaxroot.kernels.gini_regression import GINI_LENGTH
from jaxroot.kernels.phillips import phillips_perron_length
from jaxroot.methods.cointegration.nulls import bandwidth_response, lag_response
from jaxroot.methods.cointegration.result import (
    CointegrationResult,
    with_coefficients,
    with_stationary_note,
    with_terms,
)
from jaxroot.pipeline.declaration import AFFINE, Declaration, declared
from jaxroot.pipeline.keywords import RelationShared
from jaxroot.pipeline.path import answer
from jaxroot.pipeline.samples import Relations
from jaxroot.processes.error_correction import Unrelated
from jaxroot.processes.vector_sieve import VectorSieve
from jaxroot.report import papers

_UNRELATED = Unrelated(other_null=stationary_pvalue)
CONFIRMED: dict[str, Any] = {"auto": Confirmation(scheme=Unrelated.name), "schemes": [_UNRELATED]}
"""The default p-values of the least-squares tests."""

_declare = partial(
    Declaration,
    null=NO_COINTEGRATION,
    invariant=AFFINE,
    shape=Shape(ndim=2, dates_per_column=1),
    sample=Relations,
    derive=[with_terms, with_coefficients, with_stationary_note],
    result=CointegrationResult,
)


def _shortest(residuals: int, options: Options) -> int:
    """Before the columns are counted: the residuals need their points and two dimensions."""
    return max(residuals, 1 + trend_terms(options.get("trend", "c")))


def _limit(test: Test, **plain: int) -> NullDistribution:
    series = sum(test.width)
    if test.options.get("kind", "tau") == "tau" and series <= MOST_SERIES:
        return MacKinnon(test.options["trend"], series)
    return SimulatedLimit(**plain)


ENGLE_GRANGER = _declare(
    kernels.engle_granger,
    name="Engle-Granger",
    reference=papers.ENGLE_GRANGER,
    min_length=lambda o: _shortest(adf_length("n", o["lags"]), o),
    pvalues=PValues(
        limit=lambda test: _limit(test, lags=0),
        tables=[{"trend": trend, "width": (2,)} for trend in ("c", "ct")],
        response=lag_response,
        **CONFIRMED,
    ),
)
PHILLIPS_OULIARIS = _declare(
    kernels.phillips_ouliaris,
    name="Phillips-Ouliaris",
    reference=papers.PHILLIPS_OULIARIS,
    min_length=lambda o: _shortest(phillips_perron_length("n", o["bandwidth"]), o),
    pvalues=PValues(
        limit=lambda test: _limit(test, bandwidth=0),
        tables=[{"width": (2,)}],
        response=bandwidth_response,
        **CONFIRMED,
    ),
)
GINI_COINTEGRATION = _declare(
    kernels.gini_cointegration,
    name="Gini cointegration",
    reference=f"jaxroot's own extension of {papers.SHELEF}",
    null=replace(
        NO_COINTEGRATION, caveat="This test extends Shelef (2016); only simulation supports it."
    ),
    invariant=("scale", "sign", "level"),
    min_length=lambda o: length_for_lags(check_count("lags", o["lags"]), GINI_LENGTH),
    scheme=_UNRELATED,
    pvalues=PValues(auto=Bootstrap(reps=499), schemes=[_UNRELATED, VectorSieve()]),
)


@declared(ENGLE_GRANGER)
def engle_granger(
    y: Data,
    x: Data,
    *,
    trend: Trend = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    **shared: Unpack[RelationShared],
) -> CointegrationResult:
    """The Engle-Granger (1987) test. Null: no cointegration. Small values reject.

    ``y`` is regressed on ``x`` and the trend, and the statistic is the augmented Dickey-Fuller t
    ratio of the residuals, as in statsmodels' ``coint``. Every series should have a unit root. The
    result adds ``coefficients``, ``cointegrating_vector`` and ``half_life``.

    Examples
    --------
    >>> import numpy as np
    >>> import jaxroot
    >>> macro = np.log(jaxroot.datasets.load("macro")[["realcons", "realgdp"]])
    >>> result = jaxroot.engle_granger(macro["realcons"], macro["realgdp"])
    >>> round(result.statistic, 3), round(float(result.coefficients["realgdp"]), 3)
    (-3.535, 1.075)
    """
    return answer(ENGLE_GRANGER, locals())


@declared(PHILLIPS_OULIARIS)
def phillips_ouliaris(
    y: Data,
    x: Data,
    *,
    trend: Trend = "c",
    kind: Literal["tau", "rho"] = "tau",
    bandwidth: Bandwidth = "long",
    **shared: Unpack[RelationShared],
) -> CointegrationResult:
    """The Phillips-Ouliaris (1990) Z test. Null: no cointegration. Small values reject.

    This is `engle_granger` with a long-run variance in the place of lags. At the same bandwidth
    the statistics are arch's ``Zt`` and ``Za``.

    Parameters
    ----------
    kind
        ``"tau"`` corrects the t ratio, and ``"rho"`` the scaled coefficient.
    """
    return answer(PHILLIPS_OULIARIS, locals())


@declared(GINI_COINTEGRATION)
def gini_cointegration(
    y: Data, x: Data, *, lags: int = 0, **shared: Unpack[RelationShared]
) -> CointegrationResult:
    """A Gini test for heavy-tailed data. Null: no cointegration. Small values reject.

    ``y`` is regressed on ``x`` and a constant with the ranks of ``x`` as instruments, and the
    statistic is that of `gini` on the residuals. ``"auto"`` inference draws 499 systems that are
    not cointegrated and estimates the vector again in each. This is our
    extension of Shelef (2016), and it has been checked by simulation only.

    Parameters
    ----------
    lags
        A fixed number of lagged differences.
    """
    return answer(GINI_COINTEGRATION, locals())
