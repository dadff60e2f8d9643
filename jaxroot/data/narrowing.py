"""Round float64 data to float32 without losing what a test looks at."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxroot.engine.buckets import Indices
from jaxroot.engine.layout import aligned_empty

_ONLY_ROUNDING = 1e-12


def _by_series(items: NDArray[Any]) -> NDArray[Any]:
    """A view as (items, series, dates): NumPy is quick only along the last axis."""
    return items.reshape(*items.shape[:2], -1).transpose(0, 2, 1)


def _magnitude(values: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.maximum(values.max(axis=2, keepdims=True), -values.min(axis=2, keepdims=True))


def narrow(values: NDArray[np.float64], length: Indices, terms: int) -> NDArray[np.float32]:
    """Remove the first ``terms`` of (1, t, t^2) from padded series, and scale them to about 1.

    Only what a test ignores may be removed. Each item is scaled as a whole and by a power of two,
    so a panel keeps its proportions and ties stay ties. An item of which only rounding is left
    becomes NaN, so that it is looked at again in float64.
    """
    out = aligned_empty(values.shape, np.float32)
    values = np.ascontiguousarray(_by_series(values))
    length = length[:1] if (length == length[0]).all() else length  # they then share polynomials
    dates, n = np.arange(values.shape[2]), length[:, None, None]
    with np.errstate(all="ignore"):
        before, time = _magnitude(values), (dates - (n - 1) / 2) / n
        for polynomial in [np.ones(1), time, time**2 - (1 - 1 / n**2) / 12][:terms]:
            term = np.where(dates < n, polynomial, 0)
            weights = term / np.sum(term * term, axis=2, keepdims=True)
            fitted = term * np.vecdot(values, weights)[..., None]
            values = np.subtract(values, fitted, out=fitted)
        after = _magnitude(values)
        scale = np.ldexp(0.5, np.frexp(after.max(axis=1, keepdims=True))[1])
        scale = np.where(after > _ONLY_ROUNDING * before, scale, np.nan)
        np.divide(values, scale, out=_by_series(out))
    return out
