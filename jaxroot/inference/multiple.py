"""P-values adjusted for testing many series."""

import math

import numpy as np

from jaxroot.inference.pivot import Floats
from jaxroot.kernels.blocks.tracing import check_choice

ADJUSTMENTS = {"bh": "Benjamini-Hochberg", "by": "Benjamini-Yekutieli", "holm": "Holm"}


def _dependence(method: str | None, count: int) -> float:
    """What Benjamini and Yekutieli pay to allow for any dependence."""
    return float(np.sum(1 / np.arange(1, count + 1))) if method == "by" else 1


def draws_to_pass_alone(alpha: float, method: str | None, count: int) -> int:
    """The draws with which one of ``count`` counted p-values can pass while no other does."""
    return math.ceil(_dependence(method, count) * (count if method else 1) / alpha)


def adjust_pvalues(pvalues: Floats, method: str) -> Floats:
    """Adjust over the p-values that are not NaN."""
    check_choice("method", method, ADJUSTMENTS)
    count = int(np.count_nonzero(~np.isnan(pvalues)))
    order = np.argsort(pvalues)[:count]
    ascending, rank = pvalues[order], np.arange(1, count + 1)
    if method == "holm":
        stepped = np.maximum.accumulate(ascending * rank[::-1])
    else:
        dependence = _dependence(method, count)
        stepped = np.minimum.accumulate((ascending * count * dependence / rank)[::-1])[::-1]
    adjusted = np.full(len(pvalues), np.nan)
    adjusted[order] = np.minimum(stepped, 1)
    return adjusted


def lack_of_draws(
    pvalues: Floats, adjusted: Floats, smallest: float, method: str, alpha: float = 0.05
) -> str:
    """A sentence if p-values as small as their draws allow fail once adjusted, else none."""
    held = np.count_nonzero((pvalues <= smallest * (1 + 1e-9)) & (adjusted > alpha))
    if not (smallest and held):
        return ""
    needed = draws_to_pass_alone(alpha, method, int(np.count_nonzero(~np.isnan(pvalues))))
    return (
        f"{held:,} of the p-values are the smallest that {round(1 / smallest) - 1:,} draws can "
        f"give, which is too large to pass {ADJUSTMENTS[method]} at {100 * alpha:g}%; use "
        f"reps={needed} or more."
    )
