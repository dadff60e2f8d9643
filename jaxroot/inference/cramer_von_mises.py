"""The exact limit law of the KPSS family: a weighted sum of chi-squares."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev

from jaxroot.engine.buckets import groups
from jaxroot.inference.laws import Law
from jaxroot.inference.normal import ndtri_exp
from jaxroot.inference.pivot import Floats

_TERMS = 200
_MOMENTS = {"c": (1 / 6, 1 / 90), "ct": (1 / 15, 11 / 12600)}
"""The sum of all weights, and of their squares."""
_PIECE, _DEGREE = 0.5, 12


@functools.cache
def _weights(trend: str) -> tuple[Floats, float, float]:
    """The largest weights, then the sum and the sum of squares of the rest."""
    k = np.arange(1, _TERMS + 1) * np.pi
    weights = 1 / k**2
    if trend == "ct":
        roots = k + np.pi / 2
        for _ in range(20):  # the solutions of tan x = x
            roots = k + np.arctan(roots)
        weights = np.sort(np.concatenate([weights, 1 / roots**2]) / 4)[::-1][:_TERMS]
    total, squares = _MOMENTS[trend]
    return weights, total - weights.sum(), squares - (weights**2).sum()


def _exact_score(x: Floats, trend: str, series: int) -> Floats:
    """Invert the moment generating function along a hyperbola through its saddle point."""
    weights, rest, rest_squared = _weights(trend)

    def exponent(z: Floats) -> Floats:
        logs = np.log(1 - 2 * weights * z[..., None]).sum(axis=-1)
        return series * (rest * z + rest_squared * z**2 - logs / 2) - z * x[:, None]

    upper = x >= series * _MOMENTS[trend][0]
    low, high = np.where(upper, 0, -1e5), np.where(upper, 0.5 / weights[0], 0)
    for _ in range(60):
        saddle = (low + high) / 2
        ratios = weights / (1 - 2 * weights * saddle[:, None])
        rising = series * (ratios.sum(axis=1) + rest + 2 * rest_squared * saddle) > x + 1 / saddle
        low, high = np.where(rising, low, saddle), np.where(rising, saddle, high)
    curvature = 2 * series * ((ratios**2).sum(axis=1) + rest_squared) + 1 / saddle**2

    v, spread = (np.arange(96) + 0.5) / 16, curvature[:, None] ** -0.5
    z = saddle[:, None] + spread * ((np.cosh(v) - 1) / 2 + 1j * np.sinh(v))
    dz = spread * (np.sinh(v) / 2 + 1j * np.cosh(v))
    peak = exponent(saddle[:, None])
    integral = np.imag(np.exp(exponent(z) - peak) * dz / z).sum(axis=1) / (16 * np.pi)
    near_tail = ndtri_exp(peak[:, 0] + np.log(np.abs(integral)))
    return np.where(upper, -near_tail, near_tail)


@functools.lru_cache(maxsize=512)
def _piece(index: int, trend: str, series: int) -> Chebyshev:
    """The score on one stretch of log x. Interpolating is exact to 1e-11 and far quicker."""
    return Chebyshev.interpolate(
        lambda log_x: _exact_score(np.exp(log_x), trend, series),
        _DEGREE,
        domain=[index * _PIECE, (index + 1) * _PIECE],
    )


@dataclass(frozen=True)
class CramerVonMises(Law):
    """The limit for a trend of ``"c"`` or ``"ct"``, summed over ``series`` independent series."""

    trend: str
    series: int = 1
    source = "asymptotic, exact limit law"

    def score(self, x: Floats) -> Floats:
        score, known = np.full(len(x), np.nan), np.flatnonzero(~np.isnan(x))
        # Beyond these bounds either tail is far too small to matter.
        log_x = np.log(np.clip(x[known], 0.0025 * self.series, 1e6 * self.series))
        for index, positions in groups(np.floor(log_x / _PIECE).astype(int)):
            score[known[positions]] = _piece(index, self.trend, self.series)(log_x[positions])
        return score
