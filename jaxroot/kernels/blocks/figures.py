"""Tabulated figures that statistics are built from, and MacKinnon's surface."""

import functools
import json
from importlib import resources
from typing import Any, TypeVar

import numpy as np
from jax import Array
from numpy.typing import NDArray

X = TypeVar("X", Array, NDArray[Any])

_FAR_SLOPE = 0.5
"""Normal scores per unit of the t ratio beyond the published range, where a surface turns."""


@functools.cache
def figures(name: str) -> dict[str, Any]:
    """One of the files in ``kernels/tables``."""
    path = resources.files("jaxroot.kernels") / "tables" / f"{name}.json"
    return json.loads(path.read_text(encoding="utf-8"))


@functools.cache
def _surface(trend: str, series: int) -> tuple[list[float], list[float], float, float, float]:
    """The two polynomials, where one gives way to the other, and where each turns."""
    surface = figures("mackinnon_1994")["surfaces"][trend][series - 1]
    small, large, switch = surface["small"][::-1], surface["large"][::-1], surface["switch"]
    (lowest,), turns = np.roots(np.polyder(small)), np.roots(np.polyder(large))
    highest = min((t.real for t in turns if not t.imag and t.real > switch), default=np.inf)
    return small, large, switch, float(lowest), float(highest)


def mackinnon_score(t_ratio: X, trend: str, series: int = 1) -> X:
    """The normal quantile of MacKinnon's (1994) p-value, in NumPy or JAX. It is finite."""
    xp: Any = t_ratio.__array_namespace__()
    small, large, switch, lowest, highest = _surface(trend, series)
    x = xp.clip(t_ratio, lowest, highest)
    left, right = (xp.polyval(xp.asarray(piece, x.dtype), x) for piece in (small, large))
    # The two pieces do not quite meet; the second is not allowed to start below the first.
    score = xp.where(x <= switch, left, xp.maximum(right, float(np.polyval(small, switch))))
    return score + _FAR_SLOPE * (t_ratio - x)
