"""Tests for cointegration that look for a unit root in the residuals of a regression."""

from dataclasses import replace
from typing import Literal, Unpack

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from jaxroot import kernels
from jaxroot.api.classic import AFFINE
from jaxroot.api.declaration import Shared, declared
from jaxroot.api.host import examine
from jaxroot.data.batch import Batch, Missing, Status
from jaxroot.data.columns import Columns, Data, as_columns
from jaxroot.data.systems import with_regressors
from jaxroot.engine.buckets import groups
from jaxroot.engine.runner import Runner
from jaxroot.inference.calibration import SimulatedLimit
from jaxroot.inference.laws import Reference
from jaxroot.inference.mackinnon import MOST_SERIES, MacKinnon
from jaxroot.inference.options import Bootstrap, Inference
from jaxroot.inference.pivot import Floats
from jaxroot.inference.procedure import Hypothesis, Options, Procedure, Test
from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.blocks.lags import Lags, length_for_lags
from jaxroot.kernels.blocks.tracing import check_count
from jaxroot.kernels.blocks.trends import Trend, trend_terms
from jaxroot.kernels.dickey_fuller import base_length
from jaxroot.kernels.gini_regression import GINI_LENGTH
from jaxroot.kernels.phillips import phillips_perron_length
from jaxroot.processes.vector_sieve import VectorSieve
from jaxroot.report.cointegration import CointegrationResult
from jaxroot.report.result import Findings

NO_COINTEGRATION = Hypothesis(
    "no cointegration",
    "cointegration",
    1,
    verdicts=("cointegration not found", "cointegration found"),
)

_TERMS = ("const", "trend", "trend_squared")
_POINTS_AT_A_TIME = 2**18


def _shortest(residuals: int, options: Options) -> int:
    """Before the columns are counted: the residuals need their points and two dimensions."""
    return max(residuals, 1 + trend_terms(options.get("trend", "c")))


def _limit(test: Test, **plain: int) -> Reference:
    series = sum(test.width)
    if test.options.get("kind", "tau") == "tau" and series <= MOST_SERIES:
        return MacKinnon(test.options["trend"], series)
    return SimulatedLimit(**plain)


ENGLE_GRANGER = Procedure(
    kernels.engle_granger,
    name="Engle-Granger",
    null=NO_COINTEGRATION,
    invariant=AFFINE,
    min_length=lambda o: _shortest(length_for_lags(o["lags"], base_length("n")), o),
    ndim=2,
    dates_per_column=1,
    limit=lambda test: _limit(test, lags=0),
    tabulated=[{"trend": trend, "width": (2,)} for trend in ("c", "ct")],
)
PHILLIPS_OULIARIS = Procedure(
    kernels.phillips_ouliaris,
    name="Phillips-Ouliaris",
    null=NO_COINTEGRATION,
    invariant=AFFINE,
    min_length=lambda o: _shortest(phillips_perron_length("n", o["bandwidth"]), o),
    ndim=2,
    dates_per_column=1,
    limit=lambda test: _limit(test, bandwidth=0),
    tabulated=[{"width": (2,)}],
)
GINI_COINTEGRATION = Procedure(
    kernels.gini_cointegration,
    name="Gini cointegration",
    null=replace(
        NO_COINTEGRATION, caveat="This test extends Shelef (2016); only simulation supports it."
    ),
    invariant=("scale", "sign", "level"),
    min_length=lambda o: length_for_lags(check_count("lags", o["lags"]), GINI_LENGTH),
    scheme=VectorSieve(),
    ndim=2,
    dates_per_column=1,
    auto=Bootstrap(reps=499),
)


def prepare_systems(
    y: Data,
    x: Data,
    *,
    missing: Missing = "trim",
    axis: int = 0,
    dtype: DTypeLike | None = None,
    progress: bool | None = None,
) -> tuple[Batch, Runner, Columns]:
    """Act on the keywords that every test takes; also returns the regressors."""
    runner, regressors = Runner.create(dtype, progress), as_columns(x, axis)
    return Batch.scan(with_regressors(as_columns(y, axis), regressors), missing), runner, regressors


def _trend_coefficients(batch: Batch, found: Findings, slopes: Floats, terms: int) -> Floats:
    """Fitted here, because data that go to a float32 device have lost their trend on the way."""
    fitted = np.full((len(slopes), terms), np.nan)
    usable = np.flatnonzero(found.status == Status.OK)
    for length, positions in groups(batch.length[usable]):
        powers = np.vander(np.arange(1, length + 1) / length, terms, increasing=True)
        weights = np.linalg.pinv(powers).T / float(length) ** np.arange(terms)
        step = max(1, _POINTS_AT_A_TIME // length)
        for index in np.split(usable[positions], range(step, len(positions), step)):
            values = batch.take(index, length)
            spread = values[..., 0] - np.einsum("ntk,nk->nt", values[..., 1:], slopes[index])
            fitted[index] = spread @ weights
    return fitted


def _regressor_names(x: Columns) -> list[object]:
    if x.names is not None and not x.names.equals(pd.RangeIndex(x.count)):
        return list(x.names)
    return ["x"] if x.single else [f"x{i + 1}" for i in range(x.count)]


def _test(
    test: Test, y: Data, x: Data, inference: Inference, shared: Shared
) -> CointegrationResult:
    batch, runner, regressors = prepare_systems(y, x, **shared)
    found = examine(test, batch, inference, runner)
    blank = np.full((len(found.status), regressors.count), np.nan)
    outputs = {"slopes": blank, "half_life": blank[:, 0], **found.outputs}
    slopes, terms = outputs.pop("slopes"), trend_terms(test.options.get("trend", "c"))
    outputs["coefficients"] = np.hstack([slopes, _trend_coefficients(batch, found, slopes, terms)])
    names = pd.Index([*_regressor_names(regressors), *_TERMS[:terms]], tupleize_cols=False)
    return CointegrationResult(replace(found, outputs=outputs), names)


@declared(ENGLE_GRANGER)
def engle_granger(
    y: Data,
    x: Data,
    *,
    trend: Trend = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    inference: Inference = "auto",
    **shared: Unpack[Shared],
) -> CointegrationResult:
    """The Engle-Granger (1987) test. Null: no cointegration. Small values reject.

    ``y`` is regressed on ``x`` and the trend, and the statistic is the augmented Dickey-Fuller t
    ratio of the residuals, as in statsmodels' ``coint``. Every series should have a unit root. The
    result adds ``coefficients``, ``cointegrating_vector`` and ``half_life``.

    Parameters
    ----------
    y
        One series, or a batch with a series in each column. Each is tested on its own.
    x
        One regressor, or several in columns. If both have an index, they are aligned on it.
    trend
        The terms of the cointegrating regression: ``"c"``, ``"n"``, ``"ct"`` or ``"ctt"``.
    {lags}
    {shared}

    Examples
    --------
    >>> import jaxroot
    >>> macro = np.log(jaxroot.datasets.load("macro")[["realcons", "realgdp"]])
    >>> result = jaxroot.engle_granger(macro["realcons"], macro["realgdp"])
    >>> round(result.statistic, 3), round(float(result.coefficients["realgdp"]), 3)
    (-3.535, 1.075)
    """
    test = ENGLE_GRANGER.bind(trend=trend, lags=lags, max_lags=max_lags)
    return _test(test, y, x, inference, shared)


@declared(PHILLIPS_OULIARIS)
def phillips_ouliaris(
    y: Data,
    x: Data,
    *,
    trend: Trend = "c",
    kind: Literal["tau", "rho"] = "tau",
    bandwidth: Bandwidth = "long",
    inference: Inference = "auto",
    **shared: Unpack[Shared],
) -> CointegrationResult:
    """The Phillips-Ouliaris (1990) Z test. Null: no cointegration. Small values reject.

    This is `engle_granger` with a long-run variance in the place of lags. At the same bandwidth
    the statistics are arch's ``Zt`` and ``Za``.

    Parameters
    ----------
    y, x, trend
        As in `engle_granger`.
    kind
        ``"tau"`` corrects the t ratio, and ``"rho"`` the scaled coefficient.
    {bandwidth}
    {shared}
    """
    test = PHILLIPS_OULIARIS.bind(trend=trend, kind=kind, bandwidth=bandwidth)
    return _test(test, y, x, inference, shared)


@declared(GINI_COINTEGRATION)
def gini_cointegration(
    y: Data, x: Data, *, lags: int = 0, inference: Inference = "auto", **shared: Unpack[Shared]
) -> CointegrationResult:
    """A Gini test for heavy-tailed data. Null: no cointegration. Small values reject.

    ``y`` is regressed on ``x`` and a constant with the ranks of ``x`` as instruments, and the
    statistic is that of `gini` on the residuals. ``"auto"`` inference draws 499 systems that are
    not cointegrated and estimates the vector again in each. The series must not drift. This is our
    extension of Shelef (2016), and it has been checked by simulation only.

    Parameters
    ----------
    y, x
        As in `engle_granger`.
    lags
        A fixed number of lagged differences, in the statistic and in the bootstrap. With 0 the
        test is valid only if the changes of the series are serially independent.
    {shared}
    """
    return _test(GINI_COINTEGRATION.bind(lags=lags), y, x, inference, shared)
