"""Make float64 data safe to round to float32."""

import numpy as np
from numpy.typing import NDArray

from jaxroot.engine.buckets import Indices

_ONLY_ROUNDING = 1e-12


def narrow(values: NDArray[np.float64], length: Indices, terms: int) -> NDArray[np.float64]:
    """Remove the first ``terms`` of (1, t, t^2) from padded series, and scale them to about 1.

    Only what a test ignores may be removed. Each item is scaled as a whole and by a power of two,
    so a panel keeps its proportions and ties stay ties. An item of which only rounding is left
    becomes NaN, so that it is looked at again in float64.
    """
    shape = values.shape
    values = values.reshape(*shape[:2], -1)
    dates, n = np.arange(shape[1])[:, None], length[:, None, None]
    time, inside = (dates - (n - 1) / 2) / n, dates < n
    with np.errstate(all="ignore"):
        before = np.abs(values).max(axis=1, keepdims=True)
        for polynomial in [np.ones(1), time, time**2 - (1 - 1 / n**2) / 12][:terms]:
            term = np.where(inside, polynomial, 0)
            weights = term / np.sum(term * term, axis=1, keepdims=True)
            values = values - term * np.sum(weights * values, axis=1, keepdims=True)
        after = np.abs(values).max(axis=1, keepdims=True)
        values = np.ldexp(values, -np.frexp(after.max(axis=2, keepdims=True))[1])
    return np.where(after > _ONLY_ROUNDING * before, values, np.nan).reshape(shape)
