"""The tests of ``arch.unitroot``, with its arguments, statistics and lags.

Each also takes a series in every column of an array or a frame. P-values are asymptotic and do not
come from arch's own tables. ``low_memory`` is accepted and not needed.
"""

import functools
from typing import Any

import numpy as np
from scipy.special import ndtri

from jaxroot.compat import _adapting as adapt
from jaxroot.compat import _options as options
from jaxroot.compat import _procedures as procedures
from jaxroot.compat import _regressions as regressions
from jaxroot.compat._arch_base import UnitRootTest, option
from jaxroot.compat._peers import (
    CriticalValueWarning,
    InfeasibleTestException,
    InvalidLengthWarning,
)
from jaxroot.compat._residual_tests import (
    EngleGrangerTestResults,
    PhillipsOuliarisTestResults,
    engle_granger,
    phillips_ouliaris,
)
from jaxroot.data.columns import Data
from jaxroot.engine.runner import Runner
from jaxroot.inference.calibration import Calibrated
from jaxroot.inference.procedure import Test
from jaxroot.kernels.blocks.trends import TRENDS
from jaxroot.methods import dickey_fuller, phillips
from jaxroot.methods.random_walk import VARIANCE_RATIO
from jaxroot.report.result import Result

__all__ = [
    "ADF",
    "DFGLS",
    "KPSS",
    "CriticalValueWarning",
    "EngleGrangerTestResults",
    "InfeasibleTestException",
    "PhillipsOuliarisTestResults",
    "PhillipsPerron",
    "VarianceRatio",
    "ZivotAndrews",
    "engle_granger",
    "phillips_ouliaris",
]


def __dir__() -> list[str]:
    return __all__


def _simulated_critical_values(result: Result, plain: Test) -> dict[str, Any]:
    """Those of a test without corrections on as many rows, which is what arch tabulates."""
    outputs, index = result._findings.outputs, result._findings.answered
    if index.size == 0:
        return adapt.critical_values(result)
    lengths = np.maximum(outputs["nobs"][index].astype(int) + 1, plain.min_length)
    statistics = {"statistic": outputs["statistic"][index]}
    evidence = Calibrated().evidence(plain, statistics, lengths, Runner.create())
    return adapt.critical_values(result, evidence.spread(index, len(outputs["statistic"])))


class _LagSearch(UnitRootTest):
    max_lags = option("max_lags", "The limit of the lag search, if one was given.")


class ADF(_LagSearch):
    """The augmented Dickey-Fuller test; see `jaxroot.adf`.

    Examples
    --------
    >>> import jaxroot
    >>> test = ADF(jaxroot.datasets.load("macro")["unemp"])
    >>> round(test.stat, 3), test.lags
    (-2.536, 9)
    """

    _trends = TRENDS

    def __init__(
        self,
        y: Data,
        lags: int | None = None,
        trend: str = "c",
        max_lags: int | None = None,
        method: str = "aic",
        low_memory: bool | None = None,
    ) -> None:
        super().__init__(y, trend)
        search = options.arch_lags(lags, max_lags, method)
        test = procedures.ADF.bind(trend=self.trend, peer="arch", **search)
        self._compute(test, dickey_fuller.ADF.bind(trend=self.trend))

    @property
    def critical_values(self) -> dict[str, Any]:
        """By level, from MacKinnon (2010)."""
        return adapt.dickey_fuller_critical_values(self._result)

    @functools.cached_property
    def regression(self) -> Any:
        """The final regression, fitted by statsmodels when first asked for."""
        return self._tested.each(regressions.named_dickey_fuller, "lags")


class DFGLS(_LagSearch):
    """The DF-GLS test; see `jaxroot.dfgls`."""

    _trends = ("c", "ct")

    def __init__(
        self,
        y: Data,
        lags: int | None = None,
        trend: str = "c",
        max_lags: int | None = None,
        method: str = "aic",
        low_memory: bool | None = None,
    ) -> None:
        super().__init__(y, trend)
        test = procedures.DFGLS.bind(trend=self.trend, **options.arch_lags(lags, max_lags, method))
        self._plain = {"trend": self.trend, "lags": 0}
        self._compute(test, dickey_fuller.DFGLS.bind(**self._plain))

    @property
    def critical_values(self) -> dict[str, Any]:
        """By level, simulated for this number of rows when first asked for."""
        return _simulated_critical_values(self._result, dickey_fuller.DFGLS.bind(**self._plain))

    @functools.cached_property
    def regression(self) -> Any:
        """The regression on the detrended series, fitted by statsmodels when first asked for."""
        return self._tested.each(regressions.gls_dickey_fuller, "lags")


class PhillipsPerron(UnitRootTest):
    """The Phillips-Perron test; see `jaxroot.phillips_perron`."""

    _trends = ("n", "c", "ct")

    def __init__(
        self, y: Data, lags: int | None = None, trend: str = "c", test_type: str = "tau"
    ) -> None:
        super().__init__(y, trend)
        test = phillips.PHILLIPS_PERRON.bind(
            trend=self.trend,
            kind=options.choice("test_type", test_type, ("tau", "rho")),
            bandwidth="long" if lags is None else options.count("lags", lags),
        )
        self._compute(test, test)

    test_type = option("kind", '``"tau"`` or ``"rho"``.')

    @property
    def critical_values(self) -> dict[str, Any]:
        """By level: from MacKinnon (2010) for ``"tau"``, and simulated for ``"rho"``."""
        if self.test_type == "tau":
            return adapt.dickey_fuller_critical_values(self._result)
        plain = phillips.PHILLIPS_PERRON.bind(trend=self.trend, kind="rho", bandwidth=0)
        return _simulated_critical_values(self._result, plain)

    @functools.cached_property
    def regression(self) -> Any:
        """The regression in levels, fitted by statsmodels when first asked for."""
        return self._tested.each(regressions.phillips_perron, "bandwidth")


class KPSS(UnitRootTest):
    """The KPSS test; see `jaxroot.kpss`. ``lags=-1`` stands for Schwert's rule."""

    _trends = ("c", "ct")
    _null, _alternative = UnitRootTest._alternative, UnitRootTest._null

    def __init__(self, y: Data, lags: int | None = None, trend: str = "c") -> None:
        super().__init__(y, trend)
        lags = options.optional_count("lags", lags, -1)
        bandwidth = "auto" if lags is None else "long" if lags == -1 else lags
        test = procedures.KPSS.bind(trend=self.trend, bandwidth=bandwidth)
        self._compute(test, test)


class ZivotAndrews(UnitRootTest):
    """The Zivot-Andrews test; see `jaxroot.zivot_andrews`. ``trend`` says what breaks."""

    _trends = ("c", "t", "ct")
    _null = "The process contains a unit root and no break."
    _alternative = "The process is stationary around a trend with one break."

    def __init__(
        self,
        y: Data,
        lags: int | None = None,
        trend: str = "c",
        trim: float = 0.15,
        max_lags: int | None = None,
        method: str = "aic",
    ) -> None:
        super().__init__(y, trend)
        test = procedures.ZIVOT_ANDREWS.bind(
            breaks=options.BREAKS[self.trend],
            trim=options.real("trim", trim),
            peer="arch",
            **options.arch_lags(lags, max_lags, method),
        )
        self._compute(test, adapt.native_search(test))


class VarianceRatio(UnitRootTest):
    """The variance ratio test; see `jaxroot.variance_ratio`. ``lags`` is the horizon."""

    _trends = ("n", "c")
    _null, _alternative = "The process is a random walk.", "The process is not a random walk."

    def __init__(
        self,
        y: Data,
        lags: int = 2,
        trend: str = "c",
        debiased: bool = True,
        robust: bool = True,
        overlap: bool = True,
    ) -> None:
        super().__init__(y, trend)
        test = VARIANCE_RATIO.bind(
            horizon=options.count("lags", lags, 2),
            trend=self.trend,
            debiased=options.flag("debiased", debiased),
            robust=options.flag("robust", robust),
            overlap=options.flag("overlap", overlap),
        )
        self._compute(test, test)
        if np.any(self.nobs < self._result.length):
            InvalidLengthWarning.issue(
                f"The last points do not fill a block of {lags}, and were left out."
            )

    @property
    def vr(self) -> Any:
        """The variance ratio."""
        return adapt.output(self._result, "ratio")

    lags = option("horizon", "The horizon.")

    @property
    def nobs(self) -> Any:
        """The number of points that the test used."""
        return self._result.nobs + 1

    @property
    def critical_values(self) -> dict[str, Any]:
        """Quantiles of the standard normal, from ``"1%"`` to ``"99%"``."""
        return {f"{percent}%": float(ndtri(percent / 100)) for percent in (1, 5, 10, 90, 95, 99)}

    debiased = option("debiased", "Whether the variances are corrected for bias.")
    robust = option("robust", "Whether the statistic allows for a changing variance.")
    overlap = option("overlap", "Whether the long changes overlap.")
