"""The normal distribution, under the names of ``scipy.special``.

That module takes longer to import than a first test takes to compile. So a few values go through
the standard library, which agrees with it to rounding.
"""

import math
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

_FEW = 64


def _special(
    name: str, of_one: Callable[[float], float], low: float, high: float
) -> Callable[[ArrayLike], Any]:
    """SciPy's function of this name. ``of_one`` is as exact between ``low`` and ``high``."""

    def function(x: ArrayLike) -> Any:
        x = np.asarray(x, float)
        if x.size > _FEW or not all(low < value < high for value in x.flat):
            return getattr(scipy.special, name)(x)
        return np.array([of_one(value) for value in x.flat]).reshape(x.shape)[()]

    return function


def _cdf(x: float) -> float:
    return math.erfc(-x * math.sqrt(0.5)) / 2


_quantile = NormalDist().inv_cdf

ndtr = _special("ndtr", _cdf, -37.5, math.inf)
ndtri = _special("ndtri", _quantile, 0, 1)
log_ndtr = _special("log_ndtr", lambda x: math.log(_cdf(x)), -37, 1)
ndtri_exp = _special("ndtri_exp", lambda x: _quantile(math.exp(x)), -700, -0.1)
