"""The most power that a unit root test can have against a Gaussian autoregression."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from jaxroot.inference.pivot import Floats
from jaxroot.kernels.blocks.tracing import check_between, check_count
from jaxroot.kernels.blocks.trends import Trend, trend_terms

_LONG = 400
"""From here on the power is a straight line in 1/T, to about 1e-5."""
MOST_EXPLOSIVE, _SURE = 10, -200
_LOG_STEP = 0.04
_FREQUENCIES = np.exp(np.arange(-16, 32, _LOG_STEP))


def _below_zero(weights: Floats) -> float:
    """The chance that a weighted sum of chi-square(1) variables is negative (Imhof 1961)."""
    scaled = np.outer(_FREQUENCIES, weights / np.linalg.norm(weights))
    angle, decay = np.arctan(scaled).sum(axis=1) / 2, np.log1p(scaled**2).sum(axis=1) / 4
    return float(0.5 - _LOG_STEP * np.sum(np.sin(angle) * np.exp(-decay)) / np.pi)


@functools.lru_cache(maxsize=1024)
def _power(c: float, length: int, terms: int, alpha: float) -> float:
    """By the Neyman-Pearson lemma, for the changes less their trend and up to scale.

    Those have the identity as their covariance under the null. Along its own axes, the covariance
    under the alternative has some ``variances``, and the best test compares two sums of squares.
    """
    root, dates = 1 + c / length, np.arange(length)
    response = np.tril(root ** np.abs(dates[:, None] - dates))
    trend = np.vander(dates / length, terms)
    basis = np.linalg.qr(np.diff(trend, axis=0, prepend=0), mode="complete")[0][:, terms:]
    variances = np.linalg.svd(basis.T @ np.diff(response, axis=0, prepend=0), compute_uv=False) ** 2
    if np.ptp(variances) < 1e-9:
        return alpha
    inverses = 1 / variances
    critical = brentq(
        lambda k: _below_zero(inverses - k) - alpha, inverses.min(), inverses.max(), xtol=1e-14
    )
    return _below_zero(1 - critical * variances)


def power_envelope(
    c: ArrayLike, *, length: int | None = None, trend: Trend = "c", alpha: float = 0.05
) -> Any:
    """The power of the best test against each root ``1 + c / T``: a float, or an array like ``c``.

    The data are those of ``AR1(c=c)``: Gaussian shocks, and a start at the trend. No test that is
    unmoved by their scale and by the terms of ``trend`` has more power at the level ``alpha``
    (Elliott, Rothenberg and Stock 1996). The power is computed exactly, and not simulated.

    Parameters
    ----------
    c
        Up to 10. A negative value is a stationary alternative.
    length
        T. Default: the limit as it grows.
    trend
        As for `adf`.
    alpha
        The level.

    Examples
    --------
    >>> import jaxroot
    >>> jaxroot.power_envelope([0, -7]).round(2).tolist()
    [0.05, 0.5]
    """
    terms, alpha = trend_terms(trend), check_between("alpha", alpha, 0, 1, 0.05)
    size = np.inf if length is None else check_count("length", length, terms + 3)
    values = np.asarray(c, float)
    if not ((values > -2 * size) & (values <= MOST_EXPLOSIVE)).all():
        raise ValueError(
            f"c must be at most {MOST_EXPLOSIVE}, and the root 1 + c / T above -1, not c={c!r}."
        )

    def at(c: float) -> float:
        if size <= _LONG:
            return _power(c, size, terms, alpha)
        half, long = (_power(max(c, _SURE), n, terms, alpha) for n in (_LONG // 2, _LONG))
        return long + (long - half) * (1 - _LONG / size)

    powers = np.clip([at(each) for each in values.ravel().tolist()], 0, 1).reshape(values.shape)
    return powers if values.ndim else float(powers)
