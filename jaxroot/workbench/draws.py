"""Shocks with the blemishes of real data, in NumPy: (dates, series), each series with its own."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
Setting = Any
"""One number for all series, an array with one for each, or a range to draw them from."""


@dataclass(frozen=True)
class Draw:
    """A source of ``count`` series of one length."""

    rng: np.random.Generator
    length: int
    count: int

    @property
    def time(self) -> Values:
        """The dates as shares of the sample, in a column."""
        return np.arange(self.length)[:, None] / self.length

    def each(self, setting: Setting) -> Values:
        """A value for each series."""
        if isinstance(setting, tuple):
            return self.rng.uniform(setting[0], setting[1], self.count)
        return np.broadcast_to(setting, self.count)

    def sometimes(self, share: float, setting: Setting, otherwise: Setting = 0.0) -> Values:
        """One setting for a random share of the series, and another for the rest."""
        return np.where(self.each((0, 1)) < share, self.each(setting), self.each(otherwise))

    def normal(self) -> Values:
        """Independent Gaussian shocks."""
        return self.rng.standard_normal((self.length, self.count))

    def student(self, freedom: Setting) -> Values:
        """Student's t. One degree of freedom gives Cauchy's law."""
        return self.rng.standard_t(self.each(freedom), (self.length, self.count))

    def skewed(self, shape: Setting) -> Values:
        """Centred gamma shocks of unit variance."""
        shape = self.each(shape)
        return (self.rng.gamma(shape, size=(self.length, self.count)) - shape) / np.sqrt(shape)

    def garch(self, shocks: Values, news: Setting, persistence: Setting) -> Values:
        """GARCH(1, 1), whose two coefficients sum to ``persistence``."""
        news, persistence = self.each(news), self.each(persistence)
        out, variance = np.empty_like(shocks), np.ones(self.count)
        for t, row in enumerate(shocks):
            out[t] = row * np.sqrt(variance)
            variance = 1 - persistence + news * out[t] ** 2 + (persistence - news) * variance
            variance = np.minimum(variance, 1e4)
        return out

    def step(self, ratio: Setting, date: Setting) -> Values:
        """A standard deviation that moves from 1 to ``ratio`` at a share of the sample."""
        return np.where(self.time < self.each(date), 1, self.each(ratio))

    def burst(self, height: Setting, date: Setting, width: Setting) -> Values:
        """A standard deviation that rises by ``height`` for a while."""
        distance = (self.time - self.each(date)) / self.each(width)
        return 1 + self.each(height) * np.exp(-(distance**2))

    def wander(self, reach: Setting) -> Values:
        """A standard deviation whose logarithm is a random walk."""
        return np.exp(self.each(reach) * self.normal().cumsum(axis=0) / np.sqrt(self.length))

    def spike(self, size: Setting, date: Setting = (0.0, 1.0)) -> Values:
        """Zeros, but for one value."""
        dates = (self.each(date) * self.length).astype(int)
        return (np.arange(self.length)[:, None] == dates) * self.each(size)

    def moving(self, shocks: Values, *weights: Setting) -> Values:
        """A moving average."""
        out = shocks.copy()
        for lag, weight in enumerate(weights, 1):
            out[lag:] += self.each(weight) * shocks[:-lag]
        return out

    def autoregress(self, shocks: Values, *weights: Setting) -> Values:
        """An autoregression that starts from zero."""
        out, weights = shocks.copy(), tuple(map(self.each, weights))
        for t in range(1, self.length):
            for lag, weight in enumerate(weights[:t], 1):
                out[t] += weight * out[t - lag]
        return out

    def settled(self, shocks: Values, root: Setting) -> Values:
        """An AR(1) that starts from its stationary law."""
        root = self.each(root)
        return self.autoregress(np.vstack([shocks[:1] / np.sqrt(1 - root**2), shocks[1:]]), root)

    def stale(self, shocks: Values, share: Setting) -> Values:
        """The shocks, of which a share is zero."""
        return shocks * (self.rng.random(shocks.shape) >= self.each(share))

    def rounded(self, series: Values, grid: Setting) -> Values:
        """The series on a grid."""
        return np.round(series / (grid := self.each(grid))) * grid
