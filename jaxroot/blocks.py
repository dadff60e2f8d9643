"""The parts that our own kernels are made of, for a statistic of yours.

All are pure JAX functions that work on padded series, so a kernel that takes ``length=`` and hands
it to `standardize` serves series of many lengths with one program.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import jax.numpy as jnp
from jax import Array

from jaxroot.kernels.blocks import bandwidth as bandwidths
from jaxroot.kernels.blocks import trends
from jaxroot.kernels.blocks.design import Design
from jaxroot.kernels.blocks.lags import LagOrder, Lags, lag_order
from jaxroot.kernels.blocks.ranks import centred_ranks
from jaxroot.kernels.blocks.regression import Choice, LaggedRegression
from jaxroot.kernels.blocks.series import Series, binary_magnitude, padded, standardize
from jaxroot.kernels.blocks.triangular import invert_lower
from jaxroot.kernels.dickey_fuller import base_length, choose_on_detrended

__all__ = [
    "Regression",
    "Series",
    "detrend",
    "gls_detrend",
    "lagged_regression",
    "long_run_variance",
    "padded",
    "ranks",
    "standardize",
]


def _series(y: Series) -> Series:
    if not isinstance(y, Series):
        raise TypeError("A block takes a blocks.Series; make one by blocks.standardize(y, length).")
    return y


def detrend(y: Series, trend: trends.Trend = "c") -> Series:
    """The residuals of a least-squares fit of ``trend``."""
    return trends.detrend(_series(y), trend)


def gls_detrend(y: Series, trend: trends.LevelOrLine = "c", cbar: float | None = None) -> Series:
    """The series less the trend fitted to its quasi-differences at the root ``1 + cbar / T``.

    The default is -7, or -13.5 with a linear trend (Elliott, Rothenberg and Stock 1996).
    """
    return trends.gls_detrend(_series(y), trend, cbar)


def long_run_variance(residuals: Series, bandwidth: bandwidths.Bandwidth = "auto") -> Array:
    """The Bartlett estimate, not centred. ``bandwidth`` is as for `jaxroot.kpss`."""
    width = bandwidths.choose_bandwidth(bandwidth, _series(residuals), residuals)
    return bandwidths.long_run_variance(residuals, width)


def ranks(y: Series) -> Series:
    """The rank of each point, from 1 to the length. Equal values share the mean of their ranks."""
    return y.holding((centred_ranks(_series(y)).values + y.n + 1) / 2)


@dataclass(frozen=True)
class _Problem:
    """The changes of a series, and the columns that they are regressed on."""

    changes: Series
    trend: str
    order: LagOrder
    columns: tuple[Array, ...] = ()

    def adding(self, columns: Sequence[Series | Array]) -> "_Problem":
        arrays = [c.values if isinstance(c, Series) else jnp.asarray(c) for c in columns]
        if wrong := [x.shape for x in arrays if x.shape != (self.changes.size,)]:
            raise ValueError(
                f"A column needs a value for each change, as y.lagged() and the residuals have: "
                f"the shape ({self.changes.size},), not {wrong[0]}."
            )
        return replace(self, columns=(*self.columns, *arrays))

    def regression(self) -> tuple[LaggedRegression, Array]:
        """Also the units of the columns, which are detrended and scaled to keep their digits."""
        own = [trends.detrend(self.changes.holding(x), self.trend).values for x in self.columns]
        units = jnp.stack([binary_magnitude(x) for x in own])
        scaled = [x / unit for x, unit in zip(own, units, strict=True)]
        design = Design(self.changes, [*trends.trend_basis(self.changes, self.trend), *scaled])
        return LaggedRegression(design, order=self.order), units

    def solved(self, choice: Choice | None) -> "Regression":
        regression, units = self.regression()
        fit, count = regression.fit(choice), len(self.columns)
        rows = regression.designs[0].rows(
            self.order.cap, fit.lags, self.changes.length, 0, self.changes.size
        )
        # The columns come last, so their corner of the factor holds their covariance.
        corner = fit.lower[-1 - count : -1, -1 - count : -1]
        inverse = invert_lower(corner)
        return Regression(
            fit.coefficients[-count:] / units,
            jnp.sqrt(fit.variance * jnp.sum(inverse**2, axis=0)) / units,
            rows[-1] - fit.coefficients @ rows[:-1],
            fit.lags,
            fit.nobs,
            self,
        )


@dataclass(frozen=True)
class Regression:
    """What `lagged_regression` gives. Its estimates are NaN if it is singular or fits exactly."""

    coefficients: Array
    """Of the columns, in their order."""
    std_errors: Array
    """Their least-squares standard errors."""
    residuals: Array
    """One for each change, and zero outside the rows of the regression."""
    lags: Array
    """The number of lagged changes."""
    nobs: Array
    """The number of rows."""
    _problem: _Problem = field(repr=False)

    @property
    def t_ratios(self) -> Array:
        """Of the columns, in their order."""
        return self.coefficients / self.std_errors

    def mean(self, values: Array) -> Array:
        """The mean, over the rows of the regression, of values such as ``residuals**2``."""
        changes = self._problem.changes
        used = (changes.dates >= self.lags) & (changes.dates < changes.length)
        return jnp.sum(jnp.where(used, values, 0)) / self.nobs.astype(self.residuals.dtype)

    def adding(self, *columns: Series | Array) -> "Regression":
        """The regression on the same rows and lags, with further columns after its own."""
        return self._problem.adding(columns).solved(Choice(self.lags, 1.0))


def lagged_regression(
    y: Series,
    columns: Sequence[Series | Array] | None = None,
    *,
    trend: trends.Trend = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
) -> Regression:
    """Regress the changes of ``y`` on some columns, a trend, and lags of those changes.

    Parameters
    ----------
    y
        From `standardize`.
    columns
        Each has a value for every change: the one at place ``t`` goes with ``y[t+1] - y[t]``.
        The default, ``[y.lagged()]``, gives the regression of `jaxroot.adf`.
    trend, lags, max_lags
        As for `jaxroot.adf`. The modified AIC chooses on that test's regression.

    Examples
    --------
    >>> import numpy as np
    >>> from jaxroot import blocks, kernels
    >>> y = np.random.default_rng(0).normal(size=100).cumsum()
    >>> fit = blocks.lagged_regression(blocks.standardize(y))
    >>> bool(np.isclose(fit.t_ratios[0], kernels.adf(y).statistic, rtol=1e-3))
    True
    """
    level = _series(y).lagged()
    columns = [level] if columns is None else columns
    if not isinstance(columns, list | tuple) or isinstance(columns, Series) or not columns:
        raise TypeError("columns must be a list of one or more columns, such as [y.lagged()].")
    order = lag_order(y, lags, max_lags, base_length(trend) + len(columns) - 1)
    modified = order.rule in ("maic", "maic-gls")
    choice = choose_on_detrended(y, trend, order, "gram") if modified else None
    return _Problem(y.diff(), trend, order).adding(columns).solved(choice)
