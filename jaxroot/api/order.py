"""How often a series must be differenced: the test for two unit roots, and two sequences."""

from dataclasses import replace
from typing import Literal, Unpack

import numpy as np
from numpy.typing import NDArray

from jaxroot import kernels
from jaxroot.api.classic import ADF, AFFINE, KPSS
from jaxroot.api.declaration import Shared, declared, documented
from jaxroot.api.failures import report_failures
from jaxroot.api.host import examine, prepare, run
from jaxroot.data.batch import Batch, Status
from jaxroot.data.columns import Columns, Data, Selection
from jaxroot.inference.calibration import SimulatedLimit
from jaxroot.inference.options import Inference
from jaxroot.inference.procedure import Hypothesis, Options, Procedure, Test
from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.blocks.tracing import check_choice
from jaxroot.kernels.second_order import Divisor, Estimator, double_root_length
from jaxroot.report.order import IntegrationOrder
from jaxroot.report.result import Findings, Result, check_level

_PLAIN_F = {"kind": "f", "lags": 0, "bandwidth": "short", "variance": "null", "divisor": "ols"}
"""Every statistic has the limit of this one with the same estimator."""
_UNUSED = {"f": ("bandwidth", "variance"), "z": ("lags", "max_lags")}

DOUBLE_ROOT = Procedure(
    kernels.double_root,
    name="Double unit root",
    null=Hypothesis("double unit root", "at most one unit root", 2),
    side="right",
    invariant=AFFINE,
    min_length=lambda options: double_root_length(**options),
    limit=lambda test: SimulatedLimit(**_PLAIN_F),
    tabulated=({"kind": "f"}, {"kind": "z"}),
)


@declared(DOUBLE_ROOT)
def double_root(
    data: Data,
    *,
    kind: Literal["f", "z"] = "f",
    estimator: Estimator = "symmetric-recursive",
    trend: Literal["n", "c", "ct"] = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    bandwidth: Bandwidth = "short",
    variance: Literal["null", "residual"] = "null",
    divisor: Divisor = "ols",
    inference: Inference = "auto",
    **shared: Unpack[Shared],
) -> Result:
    """Does a series need differencing twice? Null: two unit roots. Large values reject.

    The second difference is regressed on the level and the slope before it, and the statistic
    tests that both coefficients are zero (Shin and Lee; Hasza and Fuller 1979). A rejection does
    not choose between one root and none: `integration_order` does. Only Hasza-Fuller with a trend
    is unaffected by the slope at which the series starts.

    Parameters
    ----------
    {data}
    kind
        ``"f"`` allows for serial correlation by lags, and ``"z"`` by a long-run variance. Z
        rejects far too often when that correlation is strong.
    estimator
        ``"ols"`` subtracts the mean from the level, and ``"recursive"`` the mean up to each date.
        ``"symmetric"`` and ``"symmetric-recursive"`` do the same, and fit forwards and backwards
        at once. ``"hasza-fuller"`` has the trend terms in the regression.
    trend
        ``"c"``; for Hasza-Fuller also ``"n"`` or ``"ct"``.
    lags, max_lags
        For F: a number of lagged second differences, or ``"aic"``, ``"bic"``, ``"hqic"`` or
        ``"tstat"``, applied to the forward regression; and the limit of that search, as in `adf`.
    bandwidth
        For Z, as in `kpss`.
    variance
        For Z: of the second differences (``"null"``), or of the ``"residual"`` series.
    divisor
        Of the residual sum of squares: the degrees of freedom (``"ols"``), or what matches Shin
        and Lee's percentiles (``"table1"``) or their sizes and powers (``"table23"``).
    {shared}

    Examples
    --------
    >>> import jaxroot
    >>> jaxroot.double_root(jaxroot.datasets.load("macro")["unemp"]).reject(0.05)
    True
    """
    found = run(
        DOUBLE_ROOT,
        data,
        kind=kind,
        estimator=estimator,
        trend=trend,
        lags=lags,
        max_lags=max_lags,
        bandwidth=bandwidth,
        variance=variance,
        divisor=divisor,
        inference=inference,
        **shared,
    )._findings
    used = {name: value for name, value in found.options.items() if name not in _UNUSED[kind]}
    return Result(replace(found, options=used))


def _differences(batch: Batch) -> Batch:
    """The steps of the stretch that is used of each series."""
    columns = batch.columns
    every = np.arange(columns.count)

    def read(selection: Selection) -> NDArray[np.float64]:
        with np.errstate(invalid="ignore", over="ignore"):
            return np.diff(np.asarray(batch.take(every[selection], columns.size), float))

    steps = Columns(read, columns.count, columns.size - 1, columns.single, columns.names)
    length = np.maximum(batch.length - 1, 0)
    return Batch(steps, "trim", np.zeros_like(length), length, batch.unusable)


def _for_levels(test: Test) -> Test:
    """The test of the levels that goes with this one of the differences."""
    lags = test.options.get("lags")
    return test.having(lags=lags + 1) if isinstance(lags, int) else test


def _sequence(test: Test) -> Test:
    """Both steps as one test, for the message about series without an answer."""

    def shortest(options: Options) -> int:
        step = test.having(**options)
        return max(step.min_length + 1, _for_levels(step).min_length)

    whole = replace(test.procedure, name="integration_order", min_length=shortest)
    return replace(test, procedure=whole)


def _decide(
    levels: Findings, differences: Findings, downwards: bool, alpha: float
) -> tuple[NDArray[np.intp], NDArray[np.int8]]:
    """The order of each series, and its status in the steps that lead there."""
    in_levels, in_differences = (found.evidence.pvalue <= alpha for found in (levels, differences))
    if downwards:
        order = np.where(in_differences, 1 - in_levels, 2)
        status = np.where(in_differences, levels.status, differences.status)
    else:
        order = np.where(in_levels, 1 + in_differences, 0)
        # Constant differences need no further differencing, so a straight line has order 1.
        failed = in_levels & (differences.status != Status.CONSTANT)
        status = np.where(failed, differences.status, levels.status)
    # What is wrong with the data is best said of the levels: a line is not a constant.
    status[status == Status.CONSTANT] = Status.PERFECT_FIT
    return order, np.where((status != 0) & (levels.status != 0), levels.status, status)


@documented
def integration_order(
    data: Data,
    *,
    method: Literal["dickey-pantula", "kpss"] = "dickey-pantula",
    trend: Literal["n", "c", "ct"] = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    bandwidth: Bandwidth = "ndiffs",
    alpha: float = 0.05,
    inference: Inference = "auto",
    **shared: Unpack[Shared],
) -> IntegrationOrder:
    """How many differences, 0, 1 or 2, make each series stationary.

    Parameters
    ----------
    {data}
    method
        ``"dickey-pantula"`` (1987) works downwards with `adf`: the order is 2 unless a unit root
        in the differences is rejected, then 1 unless one in the levels is. ``"kpss"`` works upwards
        as ``ndiffs`` of the R package forecast does: it differences while `kpss` rejects.
    trend
        The deterministic terms of both steps.
    lags, max_lags
        For Dickey-Pantula, as in `adf`. A rule chooses afresh in each step. A number counts the
        lags in the test of the differences; that of the levels has one more.
    bandwidth
        For KPSS, as in `kpss`; by default ``floor(3 sqrt(T) / 13)``. With that method ``"auto"``
        inference is asymptotic, as in ``ndiffs``.
    alpha
        The level of each step.
    {shared}

    Examples
    --------
    >>> import jaxroot
    >>> frame = jaxroot.datasets.load("macro")[["realgdp", "infl"]]
    >>> result = jaxroot.integration_order(frame)
    >>> result.order.to_dict()
    {'realgdp': 1, 'infl': 0}
    >>> result.difference(frame).count().to_dict()
    {'realgdp': 202, 'infl': 203}
    """
    check_choice("method", method, ("dickey-pantula", "kpss"))
    check_choice("trend", trend, ("n", "c", "ct"))
    check_level(alpha)
    downwards = method == "dickey-pantula"
    if bandwidth != "ndiffs" if downwards else (lags, max_lags) != ("aic", None):
        raise ValueError("lags= and max_lags= are for 'dickey-pantula', and bandwidth= for 'kpss'.")
    if downwards:
        test = ADF.bind(trend=trend, lags=lags, max_lags=max_lags)
    else:
        test = KPSS.bind(trend=trend, bandwidth=bandwidth)
        inference = "asymptotic" if inference == "auto" else inference

    batch, runner = prepare(data, **shared)
    differences = examine(test, _differences(batch), inference, runner, quiet=True)
    levels = examine(_for_levels(test), batch, inference, runner, quiet=True)
    check_level(alpha, max(levels.evidence.smallest, differences.evidence.smallest))
    order, status = _decide(levels, differences, downwards, alpha)
    sequence = _sequence(test)
    status[(batch.length < sequence.min_length) & ~batch.unusable] = Status.TOO_SHORT
    report_failures(sequence, batch, status)
    steps = {"levels": Result(levels), "differences": Result(differences)}
    steps = dict(reversed(steps.items())) if downwards else steps
    return IntegrationOrder(steps, order, status, shared.get("axis", 0), method, alpha)
