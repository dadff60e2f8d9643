"""The sentences under a table."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

_TRENDS = {
    "n": "no deterministic terms",
    "c": "constant",
    "rc": "restricted constant",
    "crt": "constant and restricted trend",
    "ct": "constant and trend",
    "ctt": "constant, trend and squared trend",
}
_LAG_RULES = {
    "auto": "AIC, at least 1",
    "maic": "MAIC",
    "maic-gls": "MAIC on GLS-detrended data",
    "tstat": "the t rule",
    "forecast": "the rule of R's forecast",
}
_FLAGS = {
    "demean": "cross-section means removed",
    "common_variance": "one variance for all units",
    "df_adjust": "errors corrected for degrees of freedom",
}
"""These are named only where they are set."""

STARS = "* p <= 0.10, ** p <= 0.05, *** p <= 0.01."


def stars(pvalue: float) -> str:
    """One for each of the 10%, 5% and 1% levels that rejects."""
    return "*" * sum(bool(pvalue <= level) for level in (0.10, 0.05, 0.01))


def heading_of(name: str) -> str:
    """One of our own column names, as a table prints it."""
    return name.replace("pvalue", "p-value").replace("half_life", "half-life").replace("_", " ")


def describe_options(options: Mapping[str, Any]) -> str:
    """Such as ``constant; lags by AIC``."""
    rest = {name: value for name, value in options.items() if value is not None}
    parts = [_TRENDS[rest.pop("trend")]] if rest.get("trend") in _TRENDS else []
    flags = [words for name, words in _FLAGS.items() if rest.pop(name, False)]
    lags = rest.pop("order", None) if isinstance(rest.get("order"), str) else None
    lags, most = rest.pop("lags", lags), rest.pop("max_lags", None)
    if isinstance(lags, str):
        limit = "" if most is None else f", at most {most}"
        parts.append(f"lags by {_LAG_RULES.get(lags, lags.upper())}{limit}")
    elif lags is not None:
        parts.append(f"{lags} lag" + "s" * (lags != 1))
    return "; ".join(parts + [f"{name} {value}" for name, value in rest.items()] + flags)


def describe_sample(lengths: NDArray[np.integer], period: str | None) -> str:
    """Such as ``Sample: 13 to 68 observations, 1950 to 2017.``"""
    shortest, longest = lengths.min(), lengths.max()
    count = f"{longest:,}" if shortest == longest else f"{shortest:,} to {longest:,}"
    return f"Sample: {count} observations" + (f", {period}." if period else ".")
