"""The nulls of PANIC's parts: of one unit, of the pooled units, and of the factors."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from jaxroot.engine.program import Job
from jaxroot.engine.runner import Runner
from jaxroot.inference.bootstrap import draws_of_one
from jaxroot.inference.calibration import Calibrated
from jaxroot.inference.evidence import Evidence
from jaxroot.inference.laws import Normal
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.pivot import Floats, Keeping, Outputs, Pivot
from jaxroot.inference.procedure import Lengths, PValues, Test
from jaxroot.inference.simulation import Draws
from jaxroot.kernels.dickey_fuller import adf_length
from jaxroot.kernels.panel.factors import bridge_adf, common_trends, pooled_statistic
from jaxroot.methods.dickey_fuller import ADF, adf
from jaxroot.pipeline.declaration import Declaration, Trial
from jaxroot.processes.panel_wild import PanelWild

BRIDGE_ADF = Declaration[Any](
    bridge_adf,
    name="PANIC unit",
    min_length=lambda options: adf_length("n", options["lags"]),
    pvalues=PValues(tables=[{}]),
)
_TREND_DRAWS, _TREND_RESAMPLES, _SEED = 10_000, 399, 0


_COMMON_TRENDS = Declaration[Any](
    common_trends,
    name="Common trends",
    scheme=PanelWild(compares=True),
    pvalues=PValues(pivot=lambda test: Keeping("by_count")),
)


def unit_log_pvalues(test: Test, outputs: Outputs, runner: Runner) -> Floats:
    """Of the units' t ratios, (panels, units), under the null at their length and lag rule."""
    lags = {name: test.options[name] for name in ("lags", "max_lags")}
    unit = ADF.bind(trend="n", **lags) if test.options["trend"] == "c" else BRIDGE_ADF.bind(**lags)
    ratios = outputs["unit_statistics"]
    lengths = np.full(ratios.size, int(outputs["points"].max()))
    evidence = Calibrated().evidence(unit, {"statistic": ratios.ravel()}, lengths, runner)
    return log_ndtr(evidence.score).reshape(ratios.shape)


class PooledUnits(Pivot):
    """P_e with those p-values, which the kernel can take only from their limit laws."""

    fields = ("statistic", "unit_statistics", "points")

    def __init__(self, test: Test) -> None:
        self.test = test

    def candidates(self, outputs: Outputs, constants: Floats) -> Floats:
        runner = Runner.create(progress=False).careful()
        return pooled_statistic(unit_log_pvalues(self.test, outputs, runner))[None]


class PooledNormal(Normal):
    """The limit law of that statistic."""

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        (pooled,) = test.pivot.candidates(outputs, np.empty(0))
        return super().evidence(test, {"statistic": pooled}, lengths, runner)


def _by_count(test: Test, components: Any, shared: Any) -> Any:
    return test.apply(components)["by_count"]


def _count_trends(
    factors: Floats, trend: str, count: int, seed: int | None, runner: Runner
) -> tuple[Floats, Floats]:
    """MQ_c and its p-value for 1, 2, ... trends among the factors of ``count`` units.

    With a seed the factors are resampled, and otherwise their null is that of Gaussian walks.
    """
    n, width = factors.shape
    terms = np.vander(np.linspace(-1, 1, n), len(trend))
    left, sizes, _ = np.linalg.svd(factors - terms @ np.linalg.lstsq(terms, factors)[0], False)
    bandwidth = min(4 * math.ceil((min(count, n + 1) / 100) ** 0.25), n - 2)
    test = Test(_COMMON_TRENDS, (("trend", trend), ("bandwidth", bandwidth)), (width,))
    components = left * sizes
    (found,) = runner.over(Job(_by_count, (test,)), components[None], points=components.size)
    if seed is None:
        ((_, draws),) = Draws(test, _SEED).remembered({n: range(_TREND_DRAWS)}, runner)
    else:
        draws = draws_of_one(test, components, n, Bootstrap(_TREND_RESAMPLES, seed=seed), runner)
    return found, (1 + np.sum(draws["by_count"] <= found, axis=0)) / (1 + len(draws["by_count"]))


def factor_tests(factors: Floats, trial: Trial) -> pd.DataFrame:
    """For each number of stochastic trends among the factors, from the most down, its test.

    They take the shocks to be Gaussian if the pooled test does.
    """
    test, method, runner = trial.test, trial.method, trial.runner.careful()
    options, width, seed = test.options, factors.shape[1], None
    if isinstance(method, Bootstrap) and method.scheme != "gaussian":
        seed = method.seed
    statistics: Floats = np.empty(0)
    name, pvalues = "MQ_c", statistics
    if width == 1:
        limit = options["max_lags"]
        limit = limit and min(limit, ADF.bind(trend=options["trend"]).most_lags(len(factors)))
        own = {"trend": options["trend"], "lags": options["lags"], "max_lags": limit}
        own["inference"] = "gaussian" if seed is None else "auto"
        result = adf(factors[:, 0], **own, dtype=runner.dtype, progress=runner.progress)
        name, statistics, pvalues = "ADF", np.array([result.statistic]), np.array([result.pvalue])
    elif width:
        statistics, pvalues = _count_trends(factors, options["trend"], test.width[0], seed, runner)
    columns = {"test": name, "statistic": statistics, "pvalue": pvalues}
    return pd.DataFrame(columns, pd.RangeIndex(1, width + 1, name="trends")).iloc[::-1]
