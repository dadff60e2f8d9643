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


def centred_and_scale(values: Any, length: Any, terms: int) -> tuple[Any, Any]:
    """The arithmetic of `narrow` on (items, series, dates), in NumPy or in JAX."""
    xp = values.__array_namespace__()

    def magnitude(x: Any) -> Any:
        return xp.maximum(x.max(axis=2, keepdims=True), -x.min(axis=2, keepdims=True))

    dates, n = xp.arange(values.shape[2], dtype=float), length[:, None, None].astype(float)
    before, time = magnitude(values), (dates - (n - 1) / 2) / n
    for polynomial in [1.0, time, time**2 - (1 - 1 / n**2) / 12][:terms]:
        term = xp.where(dates < n, polynomial, 0)
        weights = term / xp.sum(term * term, axis=2, keepdims=True)
        rest = term * -xp.vecdot(values, weights)[..., None]
        rest += values  # in place, for NumPy
        values = rest
    after = magnitude(values)
    scale = xp.ldexp(0.5, xp.frexp(after.max(axis=1, keepdims=True))[1])
    return values, xp.where(after > _ONLY_ROUNDING * before, scale, np.nan)


def narrow(values: NDArray[np.float64], length: Indices, terms: int) -> NDArray[np.float32]:
    """Remove the first ``terms`` of (1, t, t^2) from padded series, and scale them to about 1.

    Only what a test ignores may be removed. Each item is scaled as a whole and by a power of two,
    so a panel keeps its proportions and ties stay ties. An item of which only rounding is left
    becomes NaN, so that it is looked at again in float64.
    """
    out = aligned_empty(values.shape, np.float32)
    values = np.ascontiguousarray(_by_series(values))
    length = length[:1] if (length == length[0]).all() else length  # they then share polynomials
    with np.errstate(all="ignore"):
        np.divide(*centred_and_scale(values, length, terms), out=_by_series(out))
    return out
