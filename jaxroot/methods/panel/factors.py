"""PANIC, which tests a panel's common factors and its units' own parts apart."""

from typing import Unpack

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.columns import Data
from jaxroot.data.messages import warn
from jaxroot.engine.runner import Runner
from jaxroot.inference.options import RESAMPLED, Bootstrap
from jaxroot.inference.pivot import Outputs
from jaxroot.inference.procedure import Hypothesis, PValues, Shape, Test
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.blocks.trends import LevelOrLine
from jaxroot.kernels.panel import factors as kernel
from jaxroot.kernels.panel.factors import Factors, most_factors, panic_length, pooled_statistic
from jaxroot.methods.panel.factor_nulls import (
    BRIDGE_ADF,
    PooledNormal,
    PooledUnits,
    unit_log_pvalues,
)
from jaxroot.methods.panel.factor_result import PanicResult, with_factor_tests
from jaxroot.pipeline.declaration import AFFINE, Trial, declared, from_options
from jaxroot.pipeline.evaluation import Found
from jaxroot.pipeline.keywords import PanelShared
from jaxroot.pipeline.panels import PanelDeclaration, Units, WholePanel
from jaxroot.pipeline.path import answer
from jaxroot.processes.panel_resampling import GaussianFactors
from jaxroot.processes.panel_wild import OwnPartsWild
from jaxroot.processes.pooled_sieve import PooledWild
from jaxroot.report import papers

_NARROWEST = 20
"""With fewer units or dates than this, the criteria often miss the true number of factors."""


class FactorPanel(WholePanel):
    """A panel whose pooled statistic takes the units' p-values from their null at its length."""

    def evaluate(self, test: Test, runner: Runner) -> tuple[Found, NDArray[np.int8]]:
        # In float32 the data are rescaled, and the loadings would lose their units.
        found, status = super().evaluate(test, runner.careful())
        logs = unit_log_pvalues(test, found, runner.careful())
        return found | {"statistic": pooled_statistic(logs), "unit_pvalues": np.exp(logs)}, status


def _doubtful_count(trial: Trial, outputs: Outputs) -> str:
    """A note and a warning, where the chosen number of factors cannot be relied on."""
    options, (count,), size = trial.test.options, trial.test.width, int(outputs["points"][0]) + 1
    rule: Factors = options["factors"]
    if not isinstance(rule, str) or not options["max_factors"]:
        return ""
    cap, doubts = most_factors(rule, options["max_factors"], size, count), []
    if cap and outputs["n_factors"][0] == cap:
        raised = "raise max_factors, or " * (cap == options["max_factors"])
        doubts.append(
            f"The number of factors reached its cap of {cap}, so the criterion did not settle it; "
            f"{raised}fix it with factors=."
        )
    if min(count, size) < _NARROWEST:
        doubts.append(
            f"A panel of {count:,} units and {size:,} dates is too narrow to choose the number of "
            f"factors, which takes about {_NARROWEST} of each; compare factors=1 and factors=2."
        )
    if doubts:
        warn(f"{trial.test.procedure.name}: {' '.join(doubts)}")
    return " ".join(doubts)


PANIC = PanelDeclaration(
    kernel.panic,
    name="PANIC",
    null=Hypothesis(
        "unit root",
        "some units' own parts are stationary",
        1,
        "A rejection does not show that every unit's is.",
    ),
    side="right",
    invariant=AFFINE,
    min_length=from_options(panic_length),
    scheme=OwnPartsWild(),
    pvalues=PValues(
        limit=lambda test: PooledNormal(),
        parametric=Bootstrap(scheme="gaussian"),
        auto=RESAMPLED,
        pivot=PooledUnits,
        schemes=[GaussianFactors(), OwnPartsWild(), PooledWild()],
        borrowed=[BRIDGE_ADF],
    ),
    shape=Shape(ndim=2, workload=lambda test, size: 2),
    sample=FactorPanel,
    units=Units(fewest=2, instead="cips"),
    derive=[with_factor_tests],
    result=PanicResult,
    notes=[_doubtful_count],
    reference=papers.BAI_NG,
)


@declared(PANIC)
def panic(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    factors: Factors = "ic2",
    max_factors: int = 5,
    standardize: bool = True,
    lags: Lags = "aic",
    max_lags: int | None = None,
    **shared: Unpack[PanelShared],
) -> PanicResult:
    """PANIC (Bai and Ng 2004). Null: each unit's own part has a unit root. Large values reject.

    Principal components of the differences split a balanced panel into common factors and the
    units' own parts, which are tested apart. The data are stationary only if both are, so read the
    result's ``verdict``, and not its ``pvalue`` alone. That is of the pooled statistic P_e, and by
    default comes from a bootstrap with these factors. ``factor_tests`` and ``n_trends``
    concern the factors, and ``units`` has each unit's own test.

    Parameters
    ----------
    {data}
    trend
        Each unit's own terms: ``"c"`` (a constant) or ``"ct"`` (and a linear trend).
    factors
        Their number, or the criterion of Bai and Ng (2002) that chooses it: ``"ic1"``, ``"ic2"``
        or ``"ic3"``. The criteria need about 20 units.
    max_factors
        The limit of that search. Reaching it draws a warning.
    standardize
        Give the differences of all units one scale. Other programs do not.
    {lags}
    {panel_shared}
    """
    return answer(PANIC, locals())
