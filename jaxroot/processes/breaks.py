"""Bootstrap schemes for series whose trend has breaks."""

from dataclasses import dataclass

from jaxroot.kernels.blocks.series import standardize
from jaxroot.kernels.breaks.fourier import wave_residuals
from jaxroot.kernels.breaks.lagrange import fitted_path, lee_strazicich
from jaxroot.processes.resampling import SCHEMES, Original, Sampler


@dataclass(frozen=True)
class AroundBreaks:
    """One of the usual schemes on what the fitted breaks leave, with those breaks added back.

    Resamples are in standard units. The test searches each of them for its own dates.
    """

    name: str

    def sampler(self, original: Original) -> Sampler:
        y, length, order, options = original
        series, found = standardize(y, length), lee_strazicich(y, **options, length=length)
        path = fitted_path(series, found.break_index, options["breaks"])
        draw = SCHEMES[self.name].sampler(Original(series.values - path, length, order, options))
        return lambda key: path + draw(key)


@dataclass(frozen=True)
class AroundWave:
    """One of the usual schemes on what the fitted wave leaves, which it would take for memory."""

    name: str

    def sampler(self, original: Original) -> Sampler:
        y, length, order, options = original
        wave = (options[name] for name in ("trend", "frequency", "max_frequency"))
        residuals = wave_residuals(standardize(y, length), *wave)
        return SCHEMES[self.name].sampler(Original(residuals, length, order, options))
