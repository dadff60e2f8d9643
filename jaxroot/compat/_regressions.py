"""The regressions behind a test, as the objects that the peers keep.

No statistic comes from them. They are fitted only when someone asks to see one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from jaxroot.compat._peers import ols
from jaxroot.data.columns import Columns
from jaxroot.data.lazy_pandas import pd
from jaxroot.inference.pivot import Floats
from jaxroot.kernels.blocks.trends import GLS_CBAR, trend_terms
from jaxroot.report.result import Result

_TREND_NAMES = ("const", "trend", "quadratic_trend")
_ROUNDING = 1e-13
"""Distances from a trend below this share of the level are not told from rounding."""

Fit = Callable[[Floats, str, int], Any]
"""From a series, its trend and an order to what a peer keeps of them."""


@dataclass(frozen=True, repr=False, eq=False)
class Tested:
    """A result and its data, (series, dates)."""

    result: Result
    values: Floats

    @classmethod
    def of(cls, result: Result, columns: Columns) -> "Tested":
        """The data are copied, since the caller may change them before anything is fitted."""
        return cls(result, np.array(columns.read(slice(None))))

    def each(self, fit: Fit, order: str) -> Any:
        """``fit`` at the output ``order``, shaped like the statistic; None without an answer."""
        found = self.result._findings
        fits = np.full(len(self.values), None)
        for row in found.answered:
            y = self.values[row]
            fits[row] = fit(y[~np.isnan(y)], found.options["trend"], int(found.outputs[order][row]))
        return self.result._labels.shaped(fits, "regression")


def _powers_of_time(rows: int, trend: str) -> Floats:
    return np.vander(np.arange(1.0, rows + 1), trend_terms(trend), increasing=True)


def _design(y: Floats, trend: str, lags: int) -> tuple[Floats, Floats]:
    """The changes, and what explains them: the level, earlier changes and the trend terms."""
    changes = sliding_window_view(np.diff(y), lags + 1)[:, ::-1]
    columns = [y[lags:-1], changes[:, 1:], _powers_of_time(len(changes), trend)]
    return changes[:, 0].copy(), np.column_stack(columns)


def _named(regressors: Floats, lags: int) -> Any:
    """With the labels by which a script written for arch picks a coefficient."""
    names = ["Level.L1", *(f"Diff.L{lag + 1}" for lag in range(lags)), *_TREND_NAMES]
    return pd.DataFrame(regressors, columns=names[: regressors.shape[1]])


def dickey_fuller(y: Floats, trend: str, lags: int) -> Any:
    """The final regression of ``adfuller``."""
    return ols(*_design(y, trend, lags))


def lag_search(y: Floats, trend: str, max_lags: int) -> dict[int, Any]:
    """Every order on one sample, by its number of regressors. The trend terms come first."""
    changes, regressors = _design(y, trend, max_lags)
    terms = trend_terms(trend)
    regressors = np.roll(regressors, terms, axis=1)
    return {k: ols(changes, regressors[:, :k]) for k in range(terms + 1, terms + max_lags + 2)}


def named_dickey_fuller(y: Floats, trend: str, lags: int) -> Any:
    """The regression of ``ADF``."""
    changes, regressors = _design(y, trend, lags)
    return ols(changes, _named(regressors, lags))


def gls_dickey_fuller(y: Floats, trend: str, lags: int) -> Any:
    """The regression of ``DFGLS``, in the units of the data."""
    terms = _powers_of_time(len(y), trend)
    filtered = np.column_stack([terms, y])
    filtered[1:] -= (1 + GLS_CBAR[trend] / len(y)) * filtered[:-1]
    line = terms @ np.linalg.lstsq(filtered[:, :-1], filtered[:, -1])[0]
    return named_dickey_fuller(y - line, "n", lags)


def phillips_perron(y: Floats, trend: str, bandwidth: int) -> Any:
    """The regression of ``PhillipsPerron``: in levels, with Newey-West standard errors."""
    regressors = _named(_design(y, trend, 0)[1], 0)
    return ols(y[1:], regressors, cov_type="HAC", cov_kwds={"maxlags": bandwidth})


def unexplained_share(system: Floats, trend: str) -> float:
    """How much of the first column's variance around the trend the other columns leave."""

    def residuals(response: Floats, regressors: Floats) -> Floats:
        regressors = regressors / np.maximum(np.abs(regressors).max(axis=0), np.finfo(float).tiny)
        return response - regressors @ np.linalg.lstsq(regressors, response)[0]

    system = residuals(system / np.abs(system).max(axis=0), _powers_of_time(len(system), trend))
    total, left = (np.sum(u**2) for u in (system[:, 0], residuals(system[:, 0], system[:, 1:])))
    return float(left / total) if total > len(system) * _ROUNDING**2 else 1.0
