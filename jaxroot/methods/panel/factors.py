"""PANIC, which tests a panel's common factors and its units' own parts apart."""

from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jaxroot.data import messages
from jaxroot.data.columns import Data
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
    factor_tests,
    unit_log_pvalues,
)
from jaxroot.methods.panel.result import PanelResult
from jaxroot.pipeline.declaration import AFFINE, Trial, declared, from_options
from jaxroot.pipeline.evaluation import Found
from jaxroot.pipeline.keywords import PanelShared
from jaxroot.pipeline.panels import PanelDeclaration, Units, WholePanel
from jaxroot.pipeline.path import answer
from jaxroot.processes.panel_resampling import GaussianFactors
from jaxroot.processes.panel_wild import OwnPartsWild
from jaxroot.processes.pooled_sieve import PooledWild
from jaxroot.report import papers
from jaxroot.report.fields import Field
from jaxroot.report.findings import Findings
from jaxroot.report.result import VERDICT
from jaxroot.report.table import Table

_NARROWEST = 20
"""With fewer units or dates than this, the criteria often miss the true number of factors."""


def with_factor_tests(trial: Trial, found: Findings) -> Findings:
    """Test the factors for stochastic trends."""
    assert isinstance(trial.sample, WholePanel)
    panel, count = trial.sample.panel, found.outputs["n_factors"][0]
    dates = panel.units.columns.labels(np.arange(panel.span.start + 1, panel.span.stop), 0)
    tests = factor_tests(found.outputs["factors"][0, :, :count], trial)
    columns = {f"factor_{name}": column.to_numpy()[None] for name, column in tests.items()}
    return found.having(**columns).along(date=dates, trends=tests.index)


class PanicResult(PanelResult):
    """The outcome of `panic`. ``statistic`` and ``pvalue`` concern only the units' own parts."""

    _last = ("nobs",)

    n_factors = Field("The number of common factors.", kind="count")
    explained = Field("The factors' share of the variance of the differences.")

    def _by_factor(self, name: str, axis: str) -> pd.DataFrame:
        numbers = pd.RangeIndex(1, self.n_factors + 1, name="factor")
        values = self._findings.outputs[name][0, :, : len(numbers)]
        return pd.DataFrame(values, self._labels.axis(axis), numbers, copy=True)

    @property
    def factors(self) -> pd.DataFrame:
        """The common factors from the second date on, each signed as the units are on average."""
        return self._by_factor("factors", "date")

    @property
    def loadings(self) -> pd.DataFrame:
        """Each unit's loading on each factor, in the units of the data."""
        return self._by_factor("loadings", "unit")

    @property
    def idiosyncratic(self) -> pd.DataFrame:
        """What the factors leave of each unit's change since the first date, less any drift."""
        own = self._findings.outputs["idiosyncratic"][0]
        return pd.DataFrame(
            own, self._labels.axis("date"), self._units.index.rename(None), copy=True
        )

    @property
    def factor_tests(self) -> pd.DataFrame:
        """A row for each number of stochastic trends among the factors, which is its null."""
        outputs, names = self._findings.outputs, ("test", "statistic", "pvalue")
        return self._labels.stacked("trends", {name: outputs[f"factor_{name}"] for name in names})

    @property
    def n_trends(self) -> int:
        """The number of stochastic trends: from the most down, the first not rejected at 5%."""
        tests = self.factor_tests
        return int(max(tests.index[~(tests["pvalue"] <= 0.05)], default=0))

    @property
    def verdict(self) -> str:
        """What both parts say together, at 5%."""
        own, trends = self.pvalue <= 0.05, self.n_trends
        if not trends:
            return "stationary" if own else "unit root not rejected in the units' own parts"
        return f"unit root not rejected in {'the factors' if own else 'either part'}"

    def _parts(self) -> pd.DataFrame:
        """The pooled test, and those of the factors as far as their sequence went."""
        pooled = ("idiosyncratic", "P_e", self.null, self.statistic, self.pvalue)
        rows: list[tuple[Any, ...]] = [pooled]
        for trends, name, statistic, pvalue in self.factor_tests.itertuples():
            null = self.null if self.n_factors == 1 else messages.count(trends, "trend")
            rows += [("factors", name, null, statistic, pvalue)] * (trends >= self.n_trends)
        return pd.DataFrame(rows, columns=["part", "kind", "null", "statistic", "pvalue"])

    def _notes(self) -> list[str]:
        found = "There is no common factor."
        if self.n_factors:
            found = (
                f"Common factors: {self.n_factors}, with {self.explained:.0%} of the variance of "
                f"the differences and {messages.count(self.n_trends, 'stochastic trend')}."
            )
        verdict = f"Verdict: {self.verdict}. The data are stationary only if both parts are."
        return [f"{verdict} {found}", *super()._notes()]

    def _table(self) -> Table:
        frame = self._parts().rename(columns={"kind": "test", "pvalue": "p-value"})
        outcome = np.where(frame["p-value"] <= 0.05, " rejected", " not rejected")
        frame[VERDICT] = [*self._verdicts(), *(frame.pop("null") + outcome)[1:]]
        return Table(self._title, frame, self._notes())

    def _records(self) -> pd.DataFrame:
        shared, frame = super()._records().iloc[0], self._parts()
        frame.insert(0, "test", shared["test"])
        return frame.assign(
            **shared[["n_factors", "explained", "nobs", "status"]],
            verdict=self.verdict,
            note=shared["note"],
        )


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
        messages.warn(f"{trial.test.name}: {' '.join(doubts)}")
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
    factors
        Their number, or the criterion of Bai and Ng (2002) that chooses it: ``"ic1"``, ``"ic2"``
        or ``"ic3"``. The criteria need about 20 units.
    max_factors
        The limit of that search. Reaching it draws a warning.
    standardize
        Give the differences of all units one scale. Other programs do not.
    """
    return answer(PANIC, locals())
