"""Critical values from a study's draws, and their fit in powers of 1/T."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtri

from jaxroot.inference.pivot import Floats
from jaxroot.studies.cells import Cell


class Estimates(NamedTuple):
    """Some numbers, and the covariance of their Monte Carlo errors."""

    values: Floats
    covariance: Floats

    @property
    def errors(self) -> Floats:
        """The standard errors."""
        return np.sqrt(np.diagonal(self.covariance))


def critical_values(cells: Sequence[Cell], level: float) -> Estimates:
    """One for each cell. The cells share their draws, so the errors are correlated.

    A quantile's error is that of the share of draws beyond it, times the slope of the quantile
    function, which is measured across Bofinger's (1975) window.
    """
    reps, score = len(cells[0].statistic), ndtri(level)
    density = np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)
    window = (4.5 * density**4 / (2 * score**2 + 1) ** 2 / reps) ** 0.2
    window = min(window, level / 2, (1 - level) / 2)
    values, influences = [], []
    for cell in cells:
        side = cell.setting.side
        small = {"left": cell.statistic, "right": -cell.statistic}.get(side, -abs(cell.statistic))
        low, value, high = np.nanquantile(small, [level - window, level, level + window])
        sign = 1 if side == "left" else -1
        values.append(sign * value)
        influences.append(sign * (high - low) / (2 * window) * (small <= value))
    return Estimates(np.array(values), np.atleast_2d(np.cov(influences)) / reps)


def in_powers(lengths: Floats, critical: Estimates, degree: int) -> tuple[Estimates, float]:
    """The coefficients of 1, 1/T, 1/T^2, ... by GLS, and the p-value of the test of that fit."""
    units = lengths.min() ** np.arange(degree + 1)
    lower = np.linalg.cholesky(critical.covariance)
    design = np.linalg.solve(lower, np.vander(1 / lengths, degree + 1, increasing=True) * units)
    response, weights = np.linalg.solve(lower, critical.values), np.linalg.pinv(design)
    misfit, spare = np.sum((response - design @ weights @ response) ** 2), len(lengths) - degree - 1
    weights = weights * units[:, None]
    return Estimates(weights @ response, weights @ weights.T), chdtrc(
        spare, misfit
    ) if spare else np.nan
