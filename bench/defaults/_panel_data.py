"""Ordinary panels, as arrays shaped (replications, dates, units)."""

from dataclasses import dataclass, replace

import numpy as np

from jaxroot.inference.pivot import Floats

_BURN_IN = 50


@dataclass(frozen=True)
class Design:
    """Autoregressive units. They are the changes of `walks`, or stationary as they are."""

    units: int = 10
    length: int = 50
    correlation: float = 0.0
    fall: float = 1.0
    """What the standard deviation is multiplied by, after two fifths of the dates."""
    garch: bool = False
    root: float = 0.0
    spread: float = 0.0
    """How far a unit's own root may lie from ``root``."""
    ma: float = 0.0
    drift: float = 0.0
    late: bool = False
    """Whether two units in three start late, up to halfway."""
    slopes: float = 0.0
    """In a relation: the standard deviation of the units' slopes around 1."""
    endogeneity: float = 0.0
    """In a relation: the correlation between the shocks to the spread and to x."""

    def stationary(self, count: int, seed: int = 0) -> Floats:
        """The autoregressions themselves."""
        rng, size = np.random.default_rng(seed), _BURN_IN + self.length
        z, variance = rng.normal(size=(size, count, 1 + self.units)), 1.0
        for row in z if self.garch else ():
            row *= np.sqrt(variance)
            variance = 0.02 + 0.1 * row**2 + 0.88 * variance
        x = np.sqrt(self.correlation) * z[..., :1] + np.sqrt(1 - self.correlation) * z[..., 1:]
        x[_BURN_IN + 2 * self.length // 5 :] *= self.fall
        x[1:] += self.ma * x[:-1]
        roots = self.root + self.spread * rng.uniform(-1, 1, x.shape[1:])
        for date in range(1, size):
            x[date] += roots * x[date - 1]
        return x[_BURN_IN:].transpose(1, 0, 2)

    def walks(self, count: int, seed: int = 0) -> Floats:
        """Their sums, with the drift."""
        starts = np.linspace(-self.length // 4, self.length // 2, self.units) * self.late
        seen = np.arange(self.length)[:, None] >= starts
        return np.where(seen, (self.stationary(count, seed) + self.drift).cumsum(axis=1), np.nan)

    def with_two_walks(self, count: int) -> Floats:
        """The autoregressions, but for two units that are random walks."""
        walks = replace(self, root=0).walks(count)
        return np.where(np.arange(self.units) < 2, walks, self.stationary(count))

    def unrelated(self, count: int) -> Floats:
        """For each unit a y and an x, on the last axis, which are independent `walks`."""
        return np.stack([self.walks(count, seed) for seed in (0, 1)], axis=-1)

    def answering(self, count: int) -> Floats:
        """x is these `walks`, and y is x plus a walk of uncorrelated changes."""
        x = self.walks(count, 1)
        return np.stack([x + replace(self, root=0, ma=0, drift=0).walks(count), x], axis=-1)

    def cointegrated(self, count: int) -> Floats:
        """x is a random walk, and y is a multiple of x plus the autoregression."""
        x, share = replace(self, root=0, ma=0).walks(count, 1), self.endogeneity
        spread = np.sqrt(1 - share**2) * self.stationary(count) + share * self.stationary(count, 1)
        slopes = np.random.default_rng(2).normal(1, self.slopes, (count, 1, self.units))
        return np.stack([slopes * x + spread, x], axis=-1)
