"""The rising map between a Gaussian score and a corrected one: straight lines through knots.

Both functions take NumPy's arrays or JAX's, with the knots on the last axis.
"""

from typing import Any

from jaxroot.inference.normal import ndtri

KNOT_SCORES = ndtri([0.005, 0.05, 0.5, 0.95])
"""The corrected scores that the knots stand for."""


def _through(x: Any, places: Any, values: Any) -> Any:
    """The broken line through four points, which goes on straight beyond the first and the last."""
    slopes = [
        (values[..., i + 1] - values[..., i]) / (places[..., i + 1] - places[..., i])
        for i in range(3)
    ]
    bends = sum((slopes[i] - slopes[i - 1]) * (x - places[..., i]).clip(0) for i in (1, 2))
    return values[..., 0] + slopes[0] * (x - places[..., 0]) + bends


def corrected_score(score: Any, knots: Any) -> Any:
    """From the normal score of a Gaussian p-value to that of the corrected one."""
    return _through(score, knots, KNOT_SCORES.astype(knots.dtype))


def gaussian_score(score: Any, knots: Any) -> Any:
    """The inverse of `corrected_score`."""
    return _through(score, KNOT_SCORES.astype(knots.dtype), knots)
