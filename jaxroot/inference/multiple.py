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
