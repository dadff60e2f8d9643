"""The variance ratio test."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal, Unpack

import numpy as np

from jaxroot import kernels
from jaxroot.api.declaration import Shared, declared
from jaxroot.api.host import examine, infer, prepare
from jaxroot.data.batch import Status
from jaxroot.data.columns import Data
from jaxroot.inference.calibration import SimulatedLimit
from jaxroot.inference.laws import Normal, Reference
from jaxroot.inference.method import resolve_method
from jaxroot.inference.options import Inference
from jaxroot.inference.procedure import Hypothesis, Procedure, Test
from jaxroot.kernels.random_walk import horizons_of, variance_ratio_length
from jaxroot.report.ratios import RatioResult


def _limit(test: Test) -> Reference:
    return Normal() if len(horizons_of(test.options["horizon"])) == 1 else SimulatedLimit()


VARIANCE_RATIO = Procedure(
    kernels.variance_ratio,
    name="Variance ratio",
    null=Hypothesis("random walk", "serially correlated changes", 1),
    side="both",
    invariant=("scale", "sign", "level"),
    min_length=lambda options: variance_ratio_length(options["horizon"], options["overlap"]),
    scheme="wild",  # a sieve would put back the very correlation that is under test
    limit=_limit,
    tabulated=[{"trend": "c"}],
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
    inference: Inference = "auto",
    **shared: Unpack[Shared],
) -> RatioResult:
    """The variance ratio test. Null: a random walk. Large absolute values reject.

    The changes of a random walk over q periods have q times the variance of those over one. The
    statistic is the standardised distance of that ratio from 1 (Lo and MacKinlay 1988), as in arch.
    Pass levels, such as log prices, and not returns. The result adds ``ratio``, ``horizon`` and
    ``by_horizon()``.

    Parameters
    ----------
    {data}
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
    {shared}

    Examples
    --------
    >>> import jaxroot
    >>> result = jaxroot.variance_ratio(np.log(jaxroot.datasets.load("macro")["realgdp"]))
    >>> round(result.ratio, 2), result.reject(0.05)
    (1.31, True)
    """
    given: Any = horizon
    if np.iterable(given) and not isinstance(given, str):
        given = tuple(given)
    horizons = horizons_of(given)
    test = VARIANCE_RATIO.bind(
        horizon=horizons if len(horizons) > 1 else horizons[0],
        trend=trend,
        robust=robust,
        overlap=overlap,
        debiased=debiased,
    )
    batch, runner = prepare(data, **shared)
    found = examine(test, batch, inference, runner)
    blank = np.full((len(found.status), len(horizons)), np.nan)
    outputs = {"horizon": blank[:, 0], "ratio": blank[:, 0], "ratios": blank, "statistics": blank}
    outputs |= found.outputs
    notes = [] if overlap else ["Without overlap the statistic is neither robust nor debiased."]
    pvalues = [found.evidence.pvalue]
    if len(horizons) > 1:
        notes.append("The joint test takes the horizon whose statistic is furthest from zero.")
        pvalues, index = [], np.flatnonzero(found.status == Status.OK)
        for q, statistic in zip(horizons, outputs["statistics"].T, strict=True):
            alone = test.having(horizon=q)
            method = resolve_method(alone, inference)
            evidence = infer(alone, method, batch, {"statistic": statistic}, index, runner)
            pvalues.append(evidence.pvalue)
    outputs["pvalues"] = np.column_stack(pvalues)
    return RatioResult(replace(found, outputs=outputs, notes=notes))
