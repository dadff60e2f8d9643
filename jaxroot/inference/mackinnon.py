"""MacKinnon's surfaces for Dickey-Fuller and Engle-Granger t ratios.

Those of 1994 give the limit laws, and those of 2010 give critical values in finite samples.
"""

import functools
import json
from dataclasses import dataclass
from importlib import resources
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from jaxroot.inference.laws import Law
from jaxroot.inference.pivot import Floats

MOST_SERIES = 6

_FAR_SLOPE = 0.5
"""Normal scores per unit of the statistic beyond the published range, where a surface turns."""


@functools.cache
def _surfaces(year: int) -> dict[str, list[Any]]:
    path = resources.files("jaxroot.inference") / "tables" / f"mackinnon_{year}.json"
    return json.loads(path.read_text(encoding="utf-8"))["surfaces"]


def _turning_points(polynomial: Polynomial) -> Floats:
    roots = polynomial.deriv().roots().astype(complex)
    return roots[np.isreal(roots)].real


@dataclass(frozen=True)
class MacKinnon(Law):
    """The limit for a trend and ``series`` integrated series (1 for a unit root test)."""

    trend: str
    series: int = 1

    @property
    def source(self) -> str:
        return "asymptotic, MacKinnon (1994)"

    def score(self, x: Floats) -> Floats:
        surface = _surfaces(1994)[self.trend][self.series - 1]
        small, large = Polynomial(surface["small"]), Polynomial(surface["large"])
        switch, turns = surface["switch"], _turning_points(large)
        inside = np.clip(x, _turning_points(small)[0], min(turns[turns > switch], default=np.inf))
        # The two pieces do not quite meet; the second is not allowed to start below the first.
        score = np.where(inside <= switch, small(inside), np.maximum(large(inside), small(switch)))
        return score + _FAR_SLOPE * (x - inside)


def critical_values_2010(trend: str, series: int, nobs: Floats) -> Floats | None:
    """At 1%, 5% and 10% for each number of rows, (3, len(nobs)); None if none are published.

    They assume a fixed lag order, and so they can disagree with any p-value.
    """
    surfaces = _surfaces(2010)[trend]
    if series > len(surfaces):
        return None
    return np.array([Polynomial(row)(1 / nobs) for row in surfaces[series - 1]])
