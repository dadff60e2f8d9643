"""Null distributions that need no draws from the data."""

import abc
import functools
from dataclasses import dataclass

import numpy as np
import scipy

from jaxroot.engine.runner import Runner
from jaxroot.inference.evidence import LEVELS, SCORES, Evidence, Reading, probability
from jaxroot.inference.normal import log_ndtr, ndtri, ndtri_exp
from jaxroot.inference.pivot import Floats, Outputs, Side
from jaxroot.inference.procedure import Lengths, NullDistribution, Test


class Law(NullDistribution):
    """A distribution with a formula. Subclasses are hashable; a two-sided one is symmetric."""

    @property
    @abc.abstractmethod
    def source(self) -> str:
        """How a result names it."""

    @abc.abstractmethod
    def score(self, x: Floats) -> Floats:
        """The normal quantile of the cdf at ``x``: increasing, and NaN only for NaN."""

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        """See `NullDistribution.evidence`."""
        return self.read(np.asarray(outputs["statistic"], float), test.side)

    def read(self, x: Floats, side: Side) -> Evidence:
        """The evidence of some statistics."""
        if side == "both":
            score = ndtri_exp(np.minimum(np.log(2) + log_ndtr(self.score(-np.abs(x))), -1e-300))
        else:
            score = self.score(x) if side == "left" else -self.score(x)
        reading = Reading(probability(score), score, oriented_quantiles(self, side)[None])
        return reading.as_evidence(side, self.source)


@functools.lru_cache(maxsize=128)
def oriented_quantiles(law: Law, side: Side) -> Floats:
    """The law's critical values at ``LEVELS``, by bisection."""
    targets = {"left": SCORES, "right": -SCORES, "both": ndtri_exp(np.log(LEVELS / 2))}[side]
    low, high = np.full_like(targets, -1.0), np.full_like(targets, 1.0)
    while (outside := (law.score(low) > targets) | (law.score(high) < targets)).any():
        low[outside] *= 2
        high[outside] *= 2
    for _ in range(60):
        middle = (low + high) / 2
        below = law.score(middle) < targets
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return -high if side == "right" else high


@dataclass(frozen=True)
class Normal(Law):
    """The standard normal distribution."""

    source = "asymptotic, standard normal"

    def score(self, x: Floats) -> Floats:
        return x


@dataclass(frozen=True)
class ChiSquare(Law):
    """The chi-square distribution."""

    freedom: float

    @property
    def source(self) -> str:
        return f"asymptotic, chi-square({self.freedom})"

    def score(self, x: Floats) -> Floats:
        x, df = np.maximum(x, 1e-300), self.freedom
        below, above = scipy.special.chdtr(df, x), scipy.special.chdtrc(df, x)
        score = np.where(x < df, ndtri(below), -ndtri(above))
        # Where a tail underflows, the signed root of the deviance takes over.
        deviance = np.abs(x - df - df * np.log(x / df))
        return np.where(np.isinf(score), np.sign(x - df) * np.sqrt(deviance), score)


@dataclass(frozen=True)
class Gamma(Law):
    """The gamma distribution with these moments, which is a scaled chi-square."""

    mean: float
    variance: float

    source = "asymptotic, gamma"

    def score(self, x: Floats) -> Floats:
        return ChiSquare(2 * self.mean**2 / self.variance).score(2 * x * self.mean / self.variance)


@dataclass(frozen=True)
class Student(Law):
    """Student's t distribution."""

    freedom: int

    @property
    def source(self) -> str:
        return f"asymptotic, Student's t({self.freedom})"

    def score(self, x: Floats) -> Floats:
        size, df = -ndtri(scipy.special.stdtr(self.freedom, -np.abs(x))), self.freedom
        return np.sign(x) * np.where(np.isinf(size), np.sqrt(df * np.log1p(x**2 / df)), size)
