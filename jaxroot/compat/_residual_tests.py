"""``engle_granger`` and ``phillips_ouliaris`` of ``arch.unitroot.cointegration``."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from jaxroot.compat import _adapting as adapt
from jaxroot.compat import _options as options
from jaxroot.compat import _residual_kernels as kernels
from jaxroot.compat._arch_base import ArchTest, option, read_series
from jaxroot.compat._covariances import WINDOWS
from jaxroot.compat._peers import CriticalValueWarning, InfeasibleTestException
from jaxroot.data.columns import Columns, Data
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.systems import with_regressors
from jaxroot.engine.runner import Runner
from jaxroot.inference.evidence import Evidence
from jaxroot.inference.mackinnon import MOST_SERIES, MacKinnon, critical_values_2010
from jaxroot.inference.piecewise import CalibratedUpTo
from jaxroot.inference.pivot import Outputs
from jaxroot.inference.procedure import Lengths, NullDistribution, Test
from jaxroot.kernels.blocks.trends import TRENDS
from jaxroot.methods.cointegration.long_run.result import Kept
from jaxroot.methods.cointegration.result import CointegrationResult
from jaxroot.pipeline.path import examine, prepare
from jaxroot.pipeline.samples import Relations, scanned
from jaxroot.report import plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_SIMULATED = 500


@dataclass(frozen=True)
class _Uncorrected(NullDistribution):
    """The law of a statistic that needs no lags: MacKinnon's limit if he has it, or simulated."""

    kind: str

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        trend, series = test.options["trend"], sum(test.width)
        if self.kind == "zt" and series <= MOST_SERIES:
            return MacKinnon(trend, series).evidence(test, outputs, lengths, runner)
        plain = replace(
            kernels.PHILLIPS_OULIARIS.bind(trend=trend, kind=self.kind), width=test.width
        )
        found = CalibratedUpTo(_LONGEST_SIMULATED).evidence(plain, outputs, lengths, runner)
        return replace(found, source=found.source.replace("and options", "with no correction"))


def _labels(y: Columns, x: Columns, x_is_pandas: bool) -> list[Any]:
    """arch's names for the series: those of ``x`` as they are, and that of ``y`` as text."""
    first = str(y.names[0]) if y.single and y.names is not None else "y"
    if x.names is not None:
        return [first, *x.names]
    return [first, *(i if x_is_pandas else f"x{i + 1}" for i in range(x.count))]


class _ResidualTest(ArchTest):
    """A test on the residuals of ``y`` on ``x``."""

    _result: CointegrationResult
    null_hypothesis, alternative_hypothesis = "No Cointegration", "Cointegration"

    def __init__(self, name: str, test: Test, kind: str, y: Data, x: Data) -> None:
        self.name, self._kind = name, kind
        left, right = read_series(y), adapt.read(x, together=True)
        self._labels = _labels(left, right, hasattr(x, "iloc"))
        test = test.having(regressors=right.count) if test.takes("regressors") else test
        try:
            constants = test.options["trend"] == "n"
            systems = with_regressors(left, right, lenient=True, constants=constants)
            systems = replace(systems, keywords=False)
            sample = Relations(scanned(systems, "trim"), replace(right, single=False))
            trial = prepare(test, sample, _Uncorrected(kind), Runner.create())
            self._result = cast(CointegrationResult, examine(trial))
        except ValueError as error:
            raise InfeasibleTestException.joined()(str(error)) from None
        self._data = Kept.of(sample.batch)

    trend = option("trend", "The deterministic terms of the cointegrating regression.")

    @property
    def _series(self) -> int:
        return sum(self._data.batch.columns.width)

    @property
    def critical_values(self) -> Any:
        """At 10, 5 and 1 percent: from MacKinnon (2010) for a t ratio, where he has them."""
        found = self._result._findings
        values = critical_values_2010(self.trend, self._series, found.outputs["nobs"])
        if values is None or self._kind != "zt":
            values = np.array([found.evidence.critical_values(x) for x in (0.01, 0.05, 0.1)])
        table = pd.DataFrame(values[::-1].T, self._result._labels.index, [10, 5, 1])
        return table.iloc[0].rename(None) if found.labels.single else table

    @property
    def cointegrating_vector(self) -> Any:
        """1 for ``y``, and then the coefficients negated."""
        vector: Any = self._result.cointegrating_vector
        terms = ["const", "trend", "quadratic_trend"][: TRENDS.index(self.trend)]
        labels = pd.Index([*self._labels, *terms], tupleize_cols=False)
        vector = vector.set_axis(labels, axis=vector.ndim - 1)
        return vector.rename(None) if vector.ndim == 1 else vector

    @property
    def resid(self) -> Any:
        """The residuals of the cointegrating regression."""
        found = self._result._findings
        values = self._data.spreads(found.outputs["coefficients"], found.answered)
        frame = pd.DataFrame(values.T, self._data.dates, self._result._labels.index)
        return frame.iloc[:, 0].rename("Cointegrating Residual") if found.labels.single else frame

    def plot(self, axes: Axes | None = None, title: str | None = None) -> Any:
        """Draw the residuals, and return the figure."""
        ax, resid = plots.axes(axes), self.resid
        ax.plot(plots.along_dates(ax, resid.index), resid.to_numpy())
        ax.set_title("Cointegrating Residual" if title is None else title)
        return ax.get_figure()


class EngleGrangerTestResults(_ResidualTest):
    """What `engle_granger` returns."""

    @property
    def lags(self) -> Any:
        """The number of lagged differences."""
        return self._result.lags

    max_lags = option("max_lags", "The limit of the lag search, if one was given.")

    @property
    def rho(self) -> Any:
        """The root of the residuals, from the Dickey-Fuller regression."""
        return self._result._labels.shaped(self._result._findings.output("root"), "rho")

    @property
    def distribution_order(self) -> int:
        """The number of regressors."""
        return self._series - 1


class PhillipsOuliarisTestResults(_ResidualTest):
    """What `phillips_ouliaris` returns."""

    kernel = option("window", "The name of the kernel.")

    @property
    def bandwidth(self) -> Any:
        """The bandwidth that was used."""
        return adapt.output(self._result, "bandwidth")

    @property
    def distribution_order(self) -> int:
        """The number of series; for ``"za"`` and ``"zt"`` arch also counts the trend terms."""
        return self._series + TRENDS.index(self.trend) * self._kind.startswith("z")

    def _warn_if_short(self) -> None:
        """Warn below the length at which arch's tables begin, which is a multiple of five."""
        found, terms = self._result._findings, max(1, TRENDS.index(self.trend))
        fewest = 5 * math.ceil((20 + 2 * self._series + terms) / 5)
        if (found.labels.length[found.answered] < fewest).any():
            CriticalValueWarning.issue(
                f"With fewer than {fewest} observations the p-value and the critical values are "
                "rough; use a longer sample or fewer regressors."
            )


def engle_granger(
    y: Data,
    x: Data,
    trend: str = "c",
    *,
    lags: int | None = None,
    max_lags: int | None = None,
    method: str = "bic",
    low_memory: bool | None = None,
) -> EngleGrangerTestResults:
    """The Engle-Granger test of ``y`` on the columns of ``x``; see `jaxroot.engle_granger`."""
    search = options.arch_lags(lags, max_lags, method)
    test = kernels.ENGLE_GRANGER.bind(trend=options.choice("trend", trend, TRENDS), **search)
    return EngleGrangerTestResults("Engle-Granger Cointegration Test", test, "zt", y, x)


def _spelled(name: str, value: Any, allowed: Collection[str]) -> str:
    """One of ``allowed``, in any case and with any hyphens or underscores."""
    known = {each.lower(): each for each in allowed}
    plain = value.replace("-", "").replace("_", "") if isinstance(value, str) else value
    return known[options.choice(name, plain, known)]


def phillips_ouliaris(
    y: Data,
    x: Data,
    trend: str = "c",
    *,
    test_type: str = "zt",
    kernel: str = "bartlett",
    bandwidth: float | None = None,
    force_int: bool = False,
    bandwidth_method: str = "newey-west",
) -> PhillipsOuliarisTestResults:
    """The four tests of Phillips and Ouliaris; see `jaxroot.phillips_ouliaris`.

    Small values of ``"za"`` and ``"zt"`` reject, and large values of ``"pu"`` and ``"pz"``.
    """
    kind = options.choice("test_type", test_type, ("za", "zt", "pu", "pz"))
    width = None if bandwidth is None else options.real("bandwidth", bandwidth)
    if width is not None and not 0 <= width < np.inf:
        raise ValueError(f"bandwidth must be None or a number of at least 0, not {bandwidth!r}.")
    test = kernels.PHILLIPS_OULIARIS.bind(
        trend=options.choice("trend", trend, TRENDS),
        kind=kind,
        window=_spelled("kernel", kernel, WINDOWS),
        width=width,
        whole=options.flag("force_int", force_int),
        rule=_spelled("bandwidth_method", bandwidth_method, ("neweywest", "andrews")),
    )
    name = f"Phillips-Ouliaris {kind.capitalize()} Cointegration Test"
    found = PhillipsOuliarisTestResults(name, test, kind, y, x)
    found._warn_if_short()
    return found
