"""ADF and KPSS statistics around a trend that holds a sine wave."""

import math
import numbers
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.blocks.design import Design
from jaxroot.kernels.blocks.lags import Lags, lag_order, length_for_lags
from jaxroot.kernels.blocks.regression import LaggedRegression, Solver
from jaxroot.kernels.blocks.series import Series, standardize
from jaxroot.kernels.blocks.tracing import Count, check_count, check_size, kernel
from jaxroot.kernels.blocks.trends import LevelOrLine, detrend, trend_terms
from jaxroot.kernels.dickey_fuller import base_length, choose_on_detrended, dickey_fuller_design
from jaxroot.kernels.stationarity import kpss_length, kpss_of_scores


class FourierAdfStatistic(NamedTuple):
    """The t ratio at the chosen frequency, and the F statistic of the wave."""

    statistic: Array
    lags: Array
    nobs: Array
    conditioning: Array
    frequency: Array
    f_statistic: Array


class FourierKpssStatistic(NamedTuple):
    """The KPSS statistic at the chosen frequency, and the F statistic of the wave."""

    statistic: Array
    bandwidth: Array
    nobs: Array
    frequency: Array
    f_statistic: Array
    by_frequency: Array
    """The statistic at each frequency searched; at one that is too high, that of the first."""
    tie_break: Array
    """For each frequency, as in `kpss`."""


def _wave_length(frequency: float | None, max_frequency: int) -> int:
    """The shortest series that has more than two points in a cycle."""
    check_count("max_frequency", max_frequency, 1)
    if frequency is None:
        return 3
    is_number = isinstance(frequency, numbers.Real) and not isinstance(frequency, bool)
    if not (is_number and 0 < frequency < math.inf):
        raise ValueError(
            f"frequency must be a positive number of cycles in the sample, not {frequency!r}; "
            "leave it out to have it chosen."
        )
    return math.floor(2 * frequency) + 1


def _adf_base_length(trend: str) -> int:
    trend_terms(trend, ("c", "ct"))
    return base_length(trend) + 2


def fourier_adf_length(trend: str, frequency: float | None, max_frequency: int, lags: Lags) -> int:
    """The shortest usable series. Asking also checks the options."""
    return max(
        length_for_lags(lags, _adf_base_length(trend)), _wave_length(frequency, max_frequency)
    )


def fourier_kpss_length(
    trend: str, frequency: float | None, max_frequency: int, bandwidth: Bandwidth
) -> int:
    """The shortest usable series. Asking also checks the options."""
    rest = kpss_length(trend, bandwidth), _wave_length(frequency, max_frequency)
    return max(kpss_length(trend, 0) + 2, *rest)


def _waves(series: Series, frequency: float | None, max_frequency: int) -> tuple[Array, Array]:
    """The frequencies to try, and the sine and cosine of each: (frequencies, 2, dates)."""
    dtype = series.values.dtype
    lowest = 1 if frequency is None else frequency
    angle = 2 * jnp.pi * lowest * (series.dates + 1).astype(dtype) / series.n
    turn = jax.lax.complex(*(series.holding(f(angle)).values for f in (jnp.cos, jnp.sin)))
    turns = [turn]
    for _ in range(1, max_frequency if frequency is None else 1):
        turns.append(turns[-1] * turn)  # far cheaper than more sines
    every = jnp.stack(turns)
    frequencies = jnp.array([lowest * (1 + i) for i in range(len(turns))])
    kind = jnp.int32 if isinstance(lowest, int) else dtype
    return frequencies.astype(kind), jnp.stack([every.imag, every.real], axis=1)


def _best(frequencies: Array, ssr: Array, series: Series) -> Array:
    """The place of the frequency that fits best. A fit that is perfect, and so NaN, wins."""
    return jax.lax.argmin(jnp.where(2 * frequencies < series.length, ssr, jnp.inf), 0, jnp.int32)


def without_wave(detrended: Series, wave: Array, trend: str) -> Series:
    """The residuals on the trend and a wave, from those on the trend alone."""

    def less(x: Array, term: Array) -> Array:
        return x - term * (jnp.sum(term * x) / jnp.sum(term * term))

    sine, cosine = (detrend(Series(term, detrended.length), trend).values for term in wave)
    return Series(less(less(detrended.values, sine), less(cosine, sine)), detrended.length)


@kernel
def fourier_adf(
    y: ArrayLike,
    *,
    trend: LevelOrLine = "c",
    frequency: float | None = None,
    max_frequency: int = 5,
    lags: Lags = "aic",
    max_lags: int | None = None,
    solver: Solver = "gram",
    length: Count | None = None,
) -> FourierAdfStatistic:
    """The Fourier ADF t ratio of one series. See `jaxroot.fourier_adf`."""
    series = detrend(standardize(y, length), trend)
    check_size(series.size, fourier_adf_length(trend, frequency, max_frequency, lags))
    order = lag_order(series, lags, max_lags, _adf_base_length(trend))
    frequencies, waves = _waves(series, frequency, max_frequency)
    steps, (*terms, level), gains = dickey_fuller_design(series, trend)

    def design(wave: Array) -> Design:
        columns = [*terms, *(steps.holding(term[1:]).values for term in wave), level]
        return Design(steps, columns, (*gains[:-1], None, None, gains[-1]))

    def longest_fit(wave: Array) -> Array:
        return (
            LaggedRegression(design(wave), order=order._replace(rule=None), solver=solver).fit().ssr
        )

    best = _best(frequencies, jax.vmap(longest_fit)(waves), series) if len(waves) > 1 else 0
    regression, choice = LaggedRegression(design(waves[best]), order=order, solver=solver), None
    if order.rule in ("maic", "maic-gls"):
        choice = choose_on_detrended(without_wave(series, waves[best], trend), trend, order, solver)
    fit = regression.fit(choice)
    # What the wave explains is the part of the response that the level alone does not.
    level_left, response = fit.lower[-2:, -4:-1]
    explained = response - level_left * (level_left @ response / (level_left @ level_left))
    f_statistic = jnp.sum(explained**2) / (2 * fit.variance)
    return FourierAdfStatistic(
        fit.t_ratio, fit.lags, fit.nobs, fit.conditioning, frequencies[best], f_statistic
    )


def _around_waves(
    series: Series, trend: str, frequency: float | None, max_frequency: int
) -> tuple[Array, Array, Array]:
    """The frequencies, the residuals of a detrended series at each, and the place of the best."""
    frequencies, waves = _waves(series, frequency, max_frequency)
    residuals = jax.vmap(lambda wave: without_wave(series, wave, trend).values)(waves)
    residuals = jnp.where((2 * frequencies < series.length)[:, None], residuals, residuals[0])
    return frequencies, residuals, _best(frequencies, jnp.sum(residuals**2, axis=1), series)


def wave_residuals(
    series: Series, trend: str, frequency: float | None, max_frequency: int
) -> Array:
    """What the trend and the best wave leave of a series."""
    _, residuals, best = _around_waves(detrend(series, trend), trend, frequency, max_frequency)
    return residuals[best]


@kernel
def fourier_kpss(
    y: ArrayLike,
    *,
    trend: LevelOrLine = "c",
    frequency: float | None = None,
    max_frequency: int = 5,
    bandwidth: Bandwidth = "auto",
    length: Count | None = None,
) -> FourierKpssStatistic:
    """The Fourier KPSS statistic of one series. See `jaxroot.fourier_kpss`."""
    series = detrend(standardize(y, length), trend)
    check_size(series.size, fourier_kpss_length(trend, frequency, max_frequency, bandwidth))
    frequencies, residuals, best = _around_waves(series, trend, frequency, max_frequency)
    each = jax.vmap(lambda e: kpss_of_scores(Series(e, series.length), trend, bandwidth))(residuals)
    ssr, freedom = jnp.sum(residuals[best] ** 2), series.n - 2 - trend_terms(trend)
    return FourierKpssStatistic(
        each.statistic[best],
        each.bandwidth[best],
        each.nobs[best],
        frequencies[best],
        (jnp.sum(series.values**2) / ssr - 1) * freedom / 2,
        each.statistic,
        jnp.asarray(each.tie_break),
    )
