"""The result of PANIC."""

from typing import Any

import numpy as np
import pandas as pd

from jaxroot.inference.pivot import Outputs
from jaxroot.methods.panel.factor_nulls import factor_tests
from jaxroot.methods.panel.result import PanelResult
from jaxroot.pipeline.declaration import Trial
from jaxroot.pipeline.panels import WholePanel
from jaxroot.report.fields import Field
from jaxroot.report.findings import Findings
from jaxroot.report.result import VERDICT
from jaxroot.report.table import Table


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + "s" * (count != 1)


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

    @classmethod
    def _more_of_units(cls, each: Outputs, trial: Trial) -> Outputs:
        return {"pvalue": each["pvalues"]}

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
