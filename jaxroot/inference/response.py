"""Gaussian nulls as smooth functions of the length and the options: response surfaces.

They take the place of simulations that would keep a user waiting. The form is our own. A power of
the statistic, centred and scaled, has at the normal score z the quantile

    a + exp(b) (z + c2 H2(z) + ... + c5 H5(z)),

where H are Hermite's polynomials. Each coefficient is a polynomial in a few coordinates, such as
the share of the rows that the lags take. ``python -m bench.responses`` fits those polynomials.
"""

import functools
from collections.abc import Sequence
from importlib import resources
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebval
from numpy.polynomial.hermite_e import hermeval

from jaxroot.inference.evidence import SCORES, Summary
from jaxroot.inference.pivot import Floats, Side


def _power(values: Floats, power: float) -> Floats:
    return np.sign(values) * np.abs(values) ** power


class Place(NamedTuple):
    """Where the null of one statistic, at one length and set of options, lies on a surface."""

    sheet: str
    """The name of the surface, which stands for the options that are no numbers."""
    point: tuple[float, ...]
    """The coordinates. The surface is fitted where each is from 0 to 1."""
    power: float = 1
    centre: float = 0
    spread: float = 1

    def straightened(self, statistics: Floats) -> Floats:
        """The statistics on the scale that is fitted, where they are roughly normal."""
        return (_power(statistics, self.power) - self.centre) / self.spread

    def quantiles(self, weights: Floats, scores: Floats) -> Floats:
        """Of the statistic, from a sheet's weights: (a degree for each coordinate, 6)."""
        at_point: Any = weights
        for coordinate in self.point:
            at_point = chebval(2 * coordinate - 1, at_point)
        location, log_scale, *shape = at_point
        straight = location + np.exp(log_scale) * hermeval(scores, [0, 1, *shape])
        return _power(self.centre + self.spread * straight, 1 / self.power)


def on_surface(places: Sequence[Place]) -> bool:
    """Whether there are places, and all lie where their surfaces are fitted."""
    return bool(places) and all(0 <= x <= 1 for place in places for x in place.point)


def file_name(key: str) -> str:
    """That of the file with a test's sheets."""
    return f"{key}_response.npz"


@functools.cache
def _sheets(key: str) -> dict[str, Floats]:
    path = resources.files("jaxroot.inference") / "tables" / file_name(key)
    with path.open("rb") as file, np.load(file) as stored:
        return {name: stored[name].astype(float) for name in stored}


def fitted_summary(key: str, side: Side, places: Sequence[Place]) -> Summary | None:
    """The null of a one-sided test that has a place for each candidate; None off the surface."""
    if not on_surface(places):
        return None
    sign, sheets = 1 if side == "left" else -1, _sheets(key)
    curves = {p: np.sort(sign * p.quantiles(sheets[p.sheet], sign * SCORES)) for p in set(places)}
    return Summary(np.empty(0), np.array([curves[place] for place in places]))
