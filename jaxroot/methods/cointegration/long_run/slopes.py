"""Intervals and tests of estimated slopes, and their table."""

from __future__ import annotations

import numbers
from collections.abc import Hashable
from dataclasses import field, replace
from typing import Any, Self

import numpy as np

from jaxroot.data.columns import Values
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import listing
from jaxroot.inference.laws import Normal
from jaxroot.inference.pivot import Floats
from jaxroot.inference.procedure import Hypothesis
from jaxroot.methods.cointegration.long_run.nulls import PersistentSpread, interval_frame
from jaxroot.pipeline.declaration import Trial
from jaxroot.report.fields import Cells, Field, SeriesReport, frame_of
from jaxroot.report.findings import Findings
from jaxroot.report.result import Result
from jaxroot.report.wording import heading_of

_CAVEAT = "A slope is no test of cointegration."


def without_draws(inference: Any) -> Any:
    """Refuse a simulation or a bootstrap, which an estimate does not have."""
    if inference not in ("auto", "gaussian", "asymptotic"):
        raise ValueError(
            f"An estimate of slopes has no inference={inference!r}; leave it out, or pass "
            "'asymptotic' for the published normal limit."
        )
    return inference


def slope_of(value: float, regressor: Hashable | None) -> Hypothesis:
    """The null that a slope has this value."""
    where = "" if regressor is None else f" on {regressor}"
    return Hypothesis(f"a slope of {value:g}{where}", "any other", 1, _CAVEAT)


class SlopeResult(Result):
    """A result with ``coefficients``, of which the first are slopes."""

    _robust: PersistentSpread | None = field(default=None, kw_only=True)
    """None for the published normal limit."""
    _tested: bool = field(default=False, kw_only=True)
    """Whether a slope to test has been named."""

    @staticmethod
    def _started(found: Findings, trial: Trial) -> tuple[Findings, PersistentSpread | None]:
        """The findings with the null of the first slope, and their law if it is the robust one."""
        names = found.labels.axes["term"][: trial.test.width[-1] - 1]
        null = slope_of(trial.test.options.get("slope", 0), names[0] if len(names) > 1 else None)
        robust = trial.method if isinstance(trial.method, PersistentSpread) else None
        return replace(found, hypothesis=null).along(regressor=names), robust

    std_errors = Field(
        "The published standard errors of ``coefficients``, which hold in the limit.",
        axis="term",
        column="se_{}",
    )
    robust_errors = Field(
        "Standard errors that allow for a persistent spread. The default intervals use these.",
        axis="term",
        column="robust_se_{}",
    )

    @property
    def _slopes(self) -> int:
        return len(self._labels.axes["regressor"])

    def _estimates(self) -> dict[str, Values]:
        """What inference on the coefficients needs, present even if no relation has an answer."""
        names = {"coefficients", "std_errors", "robust_errors", "bias"} & set(self._fields)
        return {n: self._values(n) for n in names} | {"freedom": self._findings.output("freedom")}

    def _ends(self, level: float) -> dict[str, Floats]:
        return PersistentSpread.ends(self._estimates(), level, published=self._robust is None)

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """The columns ``lower`` and ``upper``, by term; in a batch, under each term."""
        return interval_frame(self._ends(level), self._labels)

    def test_slope(self, value: float, regressor: Hashable | None = None) -> Self:
        """This result with ``statistic`` and ``pvalue`` for the null that a slope is ``value``.

        With several regressors, name the one to test.
        """
        names, outputs = list(self._labels.axes["regressor"]), self._estimates()
        if not (isinstance(value, numbers.Real) and np.isfinite(value)):
            raise ValueError(f"The slope to test must be one number, such as 1, not {value!r}.")
        if regressor not in names and (regressor is not None or len(names) > 1):
            raise ValueError(f"regressor= must be one of {listing(map(repr, names), 12)}.")
        place = 0 if regressor is None else names.index(regressor)
        statistic = (outputs["coefficients"][:, place] - value) / outputs["std_errors"][:, place]
        found = replace(
            self._findings.having(statistic=statistic),
            evidence=self._robust.read(statistic, outputs, place)
            if self._robust
            else Normal().read(statistic, "both"),
            hypothesis=slope_of(value, regressor),
            adjustment=None,
        )
        return replace(self, _findings=found, _tested=True)

    @property
    def _title(self) -> str:
        return self._labels.title(self.test) if self._labels.single else self.test

    def _columns(self, printed: bool = False) -> Cells:
        """A table shows the terms of one relation, or the slopes of many."""
        if not printed:
            return super()._columns()
        names = ["coefficients", "std_errors", *["robust_errors"] * bool(self._robust)]
        shown = {heading_of(name.removesuffix("s")): self._values(name) for name in names}
        shown |= {f"95% {name}": end for name, end in self._ends(0.95).items()}
        if self._labels.single:
            return [("term", self._labels.axis("term")), *((k, x[0]) for k, x in shown.items())]
        columns = [(k.replace("coefficient", "slope"), x[:, 0]) for k, x in shown.items()]
        if self._slopes > 1:
            pairs = zip(
                *(self._fields[names[i]].columns(self, False) for i in (0, -1)), strict=True
            )
            columns = [each for pair in list(pairs)[: min(self._slopes, 4)] for each in pair]
        test = [("t ratio", self._values("statistic")), ("p-value", self._findings.pvalue)]
        return columns + test * self._tested  # that a slope is not 0 goes without saying

    _outcome = SeriesReport._outcome

    def _printed(self) -> pd.DataFrame:
        return frame_of(self._columns(True)) if self._labels.single else super()._printed()

    def _summary(self) -> list[str]:
        pvalue = "below 0.001" if self.pvalue < 0.001 else f"of {self.pvalue:.3f}"
        return [f"The t ratio for {self.null} is {self.statistic:.3f}, with a p-value {pvalue}."]
