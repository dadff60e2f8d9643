"""MacKinnon's surfaces for Dickey-Fuller and Engle-Granger t ratios.

Those of 1994 give the limit laws, and those of 2010 give critical values in finite samples.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from jaxroot.inference.laws import Law
from jaxroot.inference.pivot import Floats
from jaxroot.kernels.blocks.figures import figures, mackinnon_score

MOST_SERIES = 6


@dataclass(frozen=True)
class MacKinnon(Law):
    """The limit for a trend and ``series`` integrated series (1 for a unit root test)."""

    trend: str
    series: int = 1
    source = "asymptotic, MacKinnon (1994)"

    def score(self, x: Floats) -> Floats:
        return mackinnon_score(x, self.trend, self.series)


def critical_values_2010(trend: str, series: int, nobs: Floats) -> Floats | None:
    """At 1%, 5% and 10% for each number of rows, (3, len(nobs)); None if none are published.

    They assume a fixed lag order, and so they can disagree with any p-value.
    """
    surfaces = figures("mackinnon_2010")["surfaces"][trend]
    if series > len(surfaces):
        return None
    return polyval(1 / nobs, np.transpose(surfaces[series - 1]))
