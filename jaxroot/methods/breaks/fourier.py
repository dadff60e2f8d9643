"""The Fourier ADF and KPSS tests, in which a sine wave stands for smooth breaks."""

from functools import partial
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from jaxroot import kernels
from jaxroot.data.columns import Data, Values
from jaxroot.inference.calibration import SimulatedLimit
from jaxroot.inference.pivot import Floats, Outputs, Pivot
from jaxroot.inference.procedure import Hypothesis, PValues, Shape, Test
from jaxroot.inference.surface import Surface, bandwidth_or_pilot
from jaxroot.kernels import shocks
from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.blocks.trends import LevelOrLine
from jaxroot.kernels.breaks.fourier import fourier_adf_length, fourier_kpss_length
from jaxroot.methods.breaks.result import FittedResult
from jaxroot.methods.stationarity.bandwidths import large_bandwidth
from jaxroot.pipeline.declaration import AFFINE, BOTH_TRENDS, Declaration, declared, from_options
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer
from jaxroot.processes.breaks import AroundWave
from jaxroot.processes.resampling import SCHEMES
from jaxroot.report import papers
from jaxroot.report.fields import Field
from jaxroot.report.plots import Axes


class FourierResult(FittedResult):
    """The outcome of `fourier_adf` or `fourier_kpss`, with the wave that was fitted."""

    frequency = Field("The number of the wave's cycles in the sample.", kind="count")
    f_statistic = Field("The F statistic of the sine and the cosine. Its law is not the usual F.")

    def _terms(self, row: int, time: Values) -> list[Values]:
        angle = 2 * np.pi * self._values("frequency")[row] * time / len(time)
        return [np.sin(angle), np.cos(angle), *[time] * (self.options["trend"] == "ct")]

    def plot_wave(self, series: Any = None, *, ax: Axes | None = None) -> Axes:
        """Draw a series with its `fitted` trend and wave."""
        row = self._row(series)
        return self._plot_fit(row, f"fitted wave, frequency {self._values('frequency')[row]:g}", ax)


class HeldFrequency(Pivot):
    """Compares the statistic with null draws at the frequency that the data chose.

    A search in the draws would fit their noise, and the test would then reject too often where
    there is a true wave. Where there is none, the choice itself mostly lowers the statistic, but in
    a short series it raises it through the bandwidth. So the curves are the stricter of the two.
    """

    fields = ("statistic", "frequency", "by_frequency", "tie_break")

    def __init__(self, test: Test) -> None:
        self.conservative = self.selected = test.options["frequency"] is None

    def candidates(self, outputs: Outputs, constants: Floats) -> Floats:
        return (outputs["by_frequency"] + outputs["tie_break"] / 100).T  # as in TieBroken

    def choice(self, outputs: Outputs) -> NDArray[np.intp]:
        highest = outputs["by_frequency"].shape[1]
        return outputs["frequency"].clip(1, highest).astype("int32") - 1


_pvalues = partial(
    PValues,
    steps=lambda test, length: min(test.options["max_frequency"], (length - 1) // 2),
    tables=BOTH_TRENDS,
    thinning=lambda test, length: 4,
)
_declare = partial(
    Declaration, invariant=AFFINE, shape=Shape(workload=lambda test, size: 4), result=FourierResult
)
FOURIER_ADF = _declare(
    kernels.fourier_adf,
    name="Fourier ADF",
    null=Hypothesis("unit root", "stationarity around a smooth wave", 1),
    min_length=from_options(fourier_adf_length),
    pvalues=_pvalues(
        surface=Surface(shocks.changes, outputs=("frequency",)),
        limit=lambda test: SimulatedLimit(lags=0),
    ),
    reference=papers.ENDERS_LEE,
)
FOURIER_KPSS = _declare(
    kernels.fourier_kpss,
    name="Fourier KPSS",
    null=Hypothesis("stationarity", "unit root", 0, "The null allows a smooth wave in the mean."),
    side="right",
    min_length=from_options(fourier_kpss_length),
    pvalues=_pvalues(
        surface=Surface(
            shocks.levels_around_wave,
            outputs=("frequency", "f_statistic"),
            reach=bandwidth_or_pilot,
        ),
        limit=lambda test: SimulatedLimit(bandwidth=0),
        pivot=HeldFrequency,
        schemes=[AroundWave(name) for name in SCHEMES],
    ),
    notes=[large_bandwidth],
    reference=papers.BECKER_ENDERS_LEE,
)


@declared(FOURIER_ADF)
def fourier_adf(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    frequency: float | None = None,
    max_frequency: int = 5,
    lags: Lags = "aic",
    max_lags: int | None = None,
    **shared: Unpack[Shared],
) -> FourierResult:
    """The Fourier ADF test (Enders and Lee 2012). Null: a unit root. Small values reject.

    The ADF regression also holds a sine and a cosine, which stand for gradual breaks of unknown
    number and dates. The p-value allows for the search over frequencies and over lags. The result
    adds ``frequency``, ``f_statistic``, ``fitted`` and ``plot_wave()``.

    Parameters
    ----------
    frequency
        The number of cycles in the sample. By default it is the whole number that fits best.
    max_frequency
        The limit of that search, which also stays below half the length.
    """
    return answer(FOURIER_ADF, locals())


@declared(FOURIER_KPSS)
def fourier_kpss(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    frequency: float | None = None,
    max_frequency: int = 5,
    bandwidth: Bandwidth = "auto",
    **shared: Unpack[Shared],
) -> FourierResult:
    """The Fourier KPSS test (Becker, Enders and Lee 2006). Null: stationarity. Large values reject.

    This is `kpss` on what a trend, a sine and a cosine leave of the series. The p-value is that of
    the chosen frequency. It errs on the safe side where there is no wave, and in a short series.
    The result adds ``frequency``, ``f_statistic``, ``fitted`` and ``plot_wave()``.

    Parameters
    ----------
    frequency
        The number of cycles in the sample. By default it is the whole number that fits best.
    max_frequency
        The limit of that search, which also stays below half the length.
    """
    return answer(FOURIER_KPSS, locals())
