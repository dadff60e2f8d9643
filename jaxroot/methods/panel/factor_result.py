"""The result of PANIC."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from jaxroot.inference.pivot import Outputs
from jaxroot.methods.panel.factor_nulls import factor_tests
from jaxroot.methods.panel.result import PanelResult
from jaxroot.pipeline.declaration import Trial
from jaxroot.pipeline.panels import WholePanel
from jaxroot.report.result import Findings, output
from jaxroot.report.table import Table


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + "s" * (count != 1)


@dataclass(frozen=True, repr=False, eq=False)
class PanicResult(PanelResult):
    """The outcome of `panic`. ``statistic`` and ``pvalue`` concern only the units' own parts."""

    _dates: pd.Index
    _factor_tests: pd.DataFrame

    _shown: ClassVar[tuple[str, ...]] = ("n_factors", "nobs")

    @classmethod
    def _more_of_units(cls, each: Outputs, trial: Trial) -> Outputs:
        return {"pvalue": each["pvalues"]}

    @classmethod
    def _more(cls, findings: Findings, trial: Trial) -> tuple[pd.Index, pd.DataFrame]:
        assert isinstance(trial.sample, WholePanel)
        panel, outputs = trial.sample.panel, findings.outputs
        columns = panel.units.columns
        dates = pd.RangeIndex(columns.size) if columns.dates is None else columns.dates
        factors = outputs["factors"][0, :, : outputs["n_factors"][0]]
        return dates[panel.span][1:], factor_tests(factors, trial)

    n_factors = output("n_factors", "The number of common factors.")
    explained = output("explained", "The factors' share of the variance of the differences.")

    def _by_factor(self, name: str, index: pd.Index) -> pd.DataFrame:
        numbers = pd.RangeIndex(1, self.n_factors + 1, name="factor")
        return pd.DataFrame(
            self._findings.outputs[name][0, :, : len(numbers)], index, numbers, copy=True
        )

    @property
    def factors(self) -> pd.DataFrame:
        """The common factors from the second date on, each signed as the units are on average."""
        return self._by_factor("factors", self._dates)

    @property
    def loadings(self) -> pd.DataFrame:
        """Each unit's loading on each factor, in the units of the data."""
        return self._by_factor("loadings", self._names.rename("unit"))

    @property
    def idiosyncratic(self) -> pd.DataFrame:
        """What the factors leave of each unit's change since the first date, less any drift."""
        own = self._findings.outputs["idiosyncratic"][0]
        return pd.DataFrame(own, self._dates, self._names, copy=True)

    @property
    def factor_tests(self) -> pd.DataFrame:
        """A row for each number of stochastic trends among the factors, which is its null."""
        return self._factor_tests.copy()

    @property
    def n_trends(self) -> int:
        """The number of stochastic trends: from the most down, the first not rejected at 5%."""
        tests = self._factor_tests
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
        for trends, name, statistic, pvalue in self._factor_tests.itertuples():
            null = self.null if self.n_factors == 1 else _counted(trends, "trend")
            rows += [("factors", name, null, statistic, pvalue)] * (trends >= self.n_trends)
        return pd.DataFrame(rows, columns=["part", "kind", "null", "statistic", "pvalue"])

    def _notes(self) -> list[str]:
        found = "There is no common factor."
        if self.n_factors:
            found = (
                f"Common factors: {self.n_factors}, with {self.explained:.0%} of the variance of "
                f"the differences and {_counted(self.n_trends, 'stochastic trend')}."
            )
        verdict = f"Verdict: {self.verdict}. The data are stationary only if both parts are."
        return [f"{verdict} {found}", *super()._notes()]

    def _table(self) -> Table:
        frame = self._parts().rename(columns={"kind": "test", "pvalue": "p-value"})
        outcome = np.where(frame["p-value"] <= 0.05, " rejected", " not rejected")
        frame["verdict at 5%"] = [*self._verdicts(), *(frame.pop("null") + outcome)[1:]]
        return Table(f"{self.test} test", frame, self._notes())

    def _records(self) -> pd.DataFrame:
        shared, frame = super()._records().iloc[0], self._parts()
        frame.insert(0, "test", shared["test"])
        return frame.assign(
            **shared[["n_factors", "status"]], verdict=self.verdict, note=shared["note"]
        )
