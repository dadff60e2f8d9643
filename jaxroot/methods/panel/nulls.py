"""The null distributions of panel tests, on independent Gaussian units."""

import abc
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from jaxroot.engine.runner import Runner
from jaxroot.inference.calibration import calibrated_source
from jaxroot.inference.evidence import Evidence, read_curve, summarise
from jaxroot.inference.options import Simulation
from jaxroot.inference.pivot import Floats, Outputs
from jaxroot.inference.procedure import Lengths, NullDistribution, Present, Test
from jaxroot.inference.simulation import Draws, Simulated
from jaxroot.pipeline.panels import Means, units_of

_SEED = 0
_LEAST_POOL, _POOL_FOR_EACH_UNIT = 50_000, 200
"""The error of a pool's mean moves the null by at most 200^(-1/2) = 0.07 standard deviations."""
_WHOLE_PANELS = Simulation(4_999)
_WIDEST = 100
_OF_PANELS = ("statistic", "unit_statistics")
_UNITS_TO_DRAW, _LEAST_PANELS, _MOST_PANELS = 200_000, 3_000, 20_000


@dataclass(frozen=True, eq=False)
class PanelNull(NullDistribution):
    """Independent Gaussian units, observed on the dates on which the real ones were."""

    present: Present | None = None
    """(units, dates); by default a balanced panel."""

    def given(self, present: Present) -> Self:
        return replace(self, present=present)

    @abc.abstractmethod
    def draw(self, test: Test, present: Present, runner: Runner) -> tuple[Outputs, str]:
        """Outputs under the null, and how they came about."""

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        """See `NullDistribution.evidence`. All panels have one length."""
        whole = np.ones((test.width[0], lengths[0]), bool)
        drawn, origin = self.draw(test, whole if self.present is None else self.present, runner)
        reading = read_curve(test, outputs, summarise(test, drawn))
        return reading.as_evidence(test.side, calibrated_source(test, origin, of_panel=True))


def random_sums(pool: Floats, count: int, draws: int, rng: np.random.Generator) -> Floats:
    """Sums of ``count`` random rows of ``pool``, by doubling: the cost grows as ``log(count)``."""
    block = np.resize(pool, (draws, pool.shape[1]))
    block += pool.mean(axis=0) - block.mean(axis=0)
    total = np.zeros_like(block)
    while count:
        if count % 2:
            total += block.take(rng.permutation(draws), axis=0)
        count //= 2
        block += block.take(rng.permutation(draws), axis=0) if count else 0
    return total


class Recombined(PanelNull):
    """For a statistic of means over units: simulate single units, and deal them into panels."""

    def draw(self, test: Test, present: Present, runner: Runner) -> tuple[Outputs, str]:
        means, count = units_of(test).means, len(present)
        assert means is not None
        lengths, counts = np.unique(present.sum(axis=1), return_counts=True)
        draws = max(_LEAST_POOL, _POOL_FOR_EACH_UNIT * count)
        ends = np.cumsum(counts * draws // count).tolist()
        spans = dict(zip(lengths.tolist(), map(range, [0, *ends], ends), strict=True))
        pools = dict(Draws(means.unit_test(test), _SEED, ("terms",)).remembered(spans, runner))
        rng, total = np.random.default_rng(_SEED), np.zeros(1)
        for length, share in zip(spans, counts, strict=True):
            pool = pools[length]["terms"].astype(float)
            total = total + random_sums(pool[np.isfinite(pool).all(axis=1)], share, draws, rng)
        origin = f"{ends[-1]:,} simulated units, recombined"
        return self.outputs(test, means, total.T / count), origin

    def outputs(self, test: Test, means: Means, terms: Floats) -> Outputs:
        """Those of the dealt panels, from the means of their units' terms."""
        return {"statistic": means.statistic(test, terms)}


def independent_units(test: Test, dealt: Recombined | None = None) -> NullDistribution:
    """Single units ``dealt`` into panels; or whole panels, where the statistic ties its units."""
    return (dealt or Recombined()) if units_of(test).means else Simulated(_WHOLE_PANELS)


class CommonMean(PanelNull):
    """For a mean of unit statistics that are tied by common regressors: simulate whole panels.

    The variance of such a mean is a common part plus a part that falls as 1/N. So a wide panel is
    stood in for by an even selection of its units, and the surplus variance is taken out.
    """

    def draw(self, test: Test, present: Present, runner: Runner) -> tuple[Outputs, str]:
        count, drawn = len(present), min(len(present), _WIDEST)
        by_span = np.lexsort((present.argmax(axis=1), present.sum(axis=1)))
        selection = present[by_span[(2 * np.arange(drawn) + 1) * count // (2 * drawn)]]
        reps = min(_MOST_PANELS, max(_LEAST_PANELS, _UNITS_TO_DRAW // drawn))
        panels = Draws(replace(test, width=(drawn,)), _SEED, _OF_PANELS, selection)
        ((_, found),) = panels.remembered({len(present.T): range(reps)}, runner)
        statistics, origin = found["statistic"], f"{reps:,} simulated panels"
        if drawn < count:
            centre, variance = np.nanmean(statistics), np.nanvar(statistics)
            spread = np.nanmean(np.var(found["unit_statistics"], axis=1, ddof=1))
            surplus = spread * (1 / drawn - 1 / count)
            statistics = centre + (statistics - centre) * np.sqrt(max(1 - surplus / variance, 0.1))
            origin += f" of {drawn} units, rescaled"
        return {"statistic": statistics}, origin
