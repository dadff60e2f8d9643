"""The Lee-Strazicich statistic: the least LM t ratio over all break dates, a tile at a time."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeVar

import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.branching import largest_in_batch
from jaxroot.kernels.blocks.lags import Lags, default_max_lags, lag_order, length_for_lags
from jaxroot.kernels.blocks.meshes import varying_with
from jaxroot.kernels.blocks.regression import Solver
from jaxroot.kernels.blocks.series import Series, following, standardize
from jaxroot.kernels.blocks.slopes import at_optimum, frozen, plain_t_ratio
from jaxroot.kernels.blocks.sums import running_sum
from jaxroot.kernels.blocks.tracing import Count, check_choice, check_count, check_size, kernel
from jaxroot.kernels.breaks.candidates import without_line
from jaxroot.kernels.breaks.tiles import Fitter, Ratios
from jaxroot.kernels.breaks.zivot import check_trim
from jaxroot.kernels.dickey_fuller import adf_fit, base_length

LmBreaks = Literal["level", "both"]
LagSearch = Literal["once", "each"]

S = TypeVar("S")

_TILES: tuple[tuple[int, ...], ...] = ((), (128,), (16, 16))
"""The candidates that are fitted together, by the number of breaks."""
_FEW_LAGS = 3
"""A search mostly chooses no lags or this few, and such series skip the work of the others."""


class LmStatistic(NamedTuple):
    """The smallest t ratio over the break dates."""

    statistic: Array
    lags: Array
    nobs: Array
    conditioning: Array
    break_index: Array
    """For each break, the position of the last point of the old regime."""


class LmSurface(NamedTuple):
    """The t ratio at every candidate, with an axis for each break; NaN where there is none."""

    statistic: Array
    by_date: Array


def _gap(breaks: str) -> int:
    """How far apart two breaks must be."""
    return 2 if breaks == "level" else 3


def _base_length(n_breaks: int, breaks: str) -> int:
    return max(base_length("ct"), 4 + n_breaks * (_gap(breaks) - 1))


def lm_length(n_breaks: int, breaks: str, trim: float, lags: Lags, lag_search: str) -> int:
    """The length from which every series has room for its breaks. Asking checks the options."""
    check_choice("n_breaks", check_count("n_breaks", n_breaks), (0, 1, 2))
    check_choice("breaks", breaks, ("level", "both"))
    check_choice("lag_search", lag_search, ("once", "each"))
    check_trim(trim)
    shortest = length_for_lags(lags, _base_length(n_breaks, breaks))
    if lag_search == "each" and lags in ("maic", "maic-gls"):
        raise ValueError(f"lag_search='each' has no rule {lags!r}; use lags='tstat' or 'aic'.")
    needed = 1 + _gap(breaks) * (n_breaks - 1)
    cramped = [n for n in range(3 * needed) if n - 2 * int(n * trim) < needed]
    return max(shortest, 1 + max(cramped, default=0))


def lm_max_lags(length: int, n_breaks: int, trim: float) -> int:
    """The default limit of the lag search, which leaves all the dates to the breaks."""
    usual = default_max_lags(length)
    return max(0, min(usual, int(length * trim) - 1)) if n_breaks else usual


@dataclass(frozen=True)
class _Search:
    """One series, ready to have its candidates fitted."""

    series: Series
    n_breaks: int
    breaks: str
    rule: str | None
    """The lag rule, if each candidate applies it."""
    caps: tuple[int, ...]
    """The numbers of lag columns for which there is code."""
    lags: Array
    earliest: Array
    latest: Array
    conditioning: Array | float

    @classmethod
    def of(
        cls,
        series: Series,
        n_breaks: int,
        breaks: str,
        trim: float,
        lags: Lags,
        max_lags: int | None,
        lag_search: str,
        solver: Solver,
    ) -> "_Search":
        check_size(series.size, lm_length(n_breaks, breaks, trim, lags, lag_search))
        default = functools.partial(lm_max_lags, n_breaks=n_breaks, trim=trim)
        order = lag_order(series, lags, max_lags, _base_length(n_breaks, breaks), default)
        rule, caps, chosen = order.rule if order.cap else None, {order.cap}, order.limit
        conditioning: Array | float = 1.0
        if rule and lag_search == "once":
            fit = adf_fit(series, "ct", order, solver)
            rule, chosen, conditioning = None, fit.lags, fit.conditioning
            caps |= {0, _FEW_LAGS if order.cap > 2 * _FEW_LAGS else 0} if n_breaks else set()
        trimmed = following(lambda length: int(length * trim), series)
        return cls(
            without_line(series),
            n_breaks,
            breaks,
            rule,
            tuple(sorted(caps)),
            jnp.asarray(chosen, jnp.int32),
            jnp.maximum(trimmed, order.limit + 1).astype(jnp.int32),
            (series.length - 1 - jnp.maximum(trimmed, 2)).astype(jnp.int32),
            conditioning,
        )

    def dates(self, corner: Array) -> list[Array]:
        """The dates of each break in the tile that starts at ``corner``."""
        tile = _TILES[self.n_breaks]
        return [corner[i] + lax.broadcasted_iota(jnp.int32, tile, i) for i in range(len(tile))]

    def _fitter(self, cap: int) -> Callable[[Array], Ratios]:
        """From the corner of a tile to its t ratios."""
        tile, gap = _TILES[self.n_breaks], _gap(self.breaks)
        fitter = Fitter.of(self.series, cap, tile, both=self.breaks == "both")

        def fit(corner: Array) -> Ratios:
            found = fitter.ratios(corner, self.lags, self.rule)
            allowed, opens = jnp.array(True), self.earliest
            for date in self.dates(corner):
                allowed &= (date >= opens) & (date <= self.latest)
                opens = date + gap
            return found._replace(square=jnp.where(allowed, found.square, jnp.inf))

        return fit

    def fold(self, take_in: Callable[[S, Array, Ratios], S], start: S) -> S:
        """Go through the tiles that hold candidates, in order of date."""
        if not self.n_breaks:
            nowhere = jnp.zeros(0, jnp.int32)
            return take_in(start, nowhere, self._fitter(self.caps[-1])(nowhere))
        side, size = _TILES[self.n_breaks][0], self.series.size
        opens, closes = size - largest_in_batch(size - self.earliest), largest_in_batch(self.latest)
        apart = _gap(self.breaks) * jnp.arange(self.n_breaks, dtype=jnp.int32)

        def with_cap(cap: int) -> S:
            fit = self._fitter(cap)

            def step(state: tuple[Array, S]) -> tuple[Array, S]:
                corner, found = state
                onward = corner + jnp.where(apart == apart[-1], side, 0)
                onward = jnp.where(onward[-1] > closes, corner[0] + side + apart, onward)
                return onward, take_in(found, corner, fit(corner))

            state = varying_with((opens + apart, start), self.series.values)
            return lax.while_loop(lambda state: state[0][-1] <= closes, step, state)[1]

        most = largest_in_batch(self.lags)
        tier = jnp.sum(most > jnp.array(self.caps, jnp.int32), dtype=jnp.int32)
        return lax.switch(tier, [functools.partial(with_cap, cap) for cap in self.caps])


def _t_ratio(square: Array) -> Array:
    return jnp.where(jnp.isfinite(square), jnp.sign(square) * jnp.sqrt(jnp.abs(square)), jnp.nan)


def _at_breaks(breaks: str, cap: int, series: Series, lags: Array, index: Array) -> Array:
    rows, before = series.diff().dates, index[:, None]
    columns = [rows**0, *(rows == before), *((rows >= before) if breaks == "both" else ())]
    detrended = series.holding(
        series.values - series.values[0] - fitted_path(series, index, breaks)
    )
    return plain_t_ratio(detrended, columns, cap, lags, (rows >= lags) & (rows < series.length - 1))


@kernel
def lee_strazicich(
    y: ArrayLike,
    *,
    n_breaks: int = 2,
    breaks: LmBreaks = "level",
    trim: float = 0.1,
    lags: Lags = "aic",
    max_lags: int | None = None,
    lag_search: LagSearch = "once",
    solver: Solver = "gram",
    length: Count | None = None,
) -> LmStatistic:
    """The Lee-Strazicich statistic of one series. See `jaxroot.lee_strazicich`."""
    series = standardize(y, length)
    search = _Search.of(frozen(series), n_breaks, breaks, trim, lags, max_lags, lag_search, solver)
    blank = jnp.zeros(_TILES[n_breaks], jnp.int32)
    worst = jnp.full(blank.shape, jnp.inf, series.values.dtype)

    def keep_best(best: tuple[Array, ...], corner: Array, own: Ratios) -> tuple[Array, ...]:
        """Each place in the tile keeps its own best, so that nothing is reduced in the loop."""
        better = own.square < best[0]
        weaker = (own.square < jnp.inf) & (own.conditioning < best[-1])
        new = (own.square, own.lags, *search.dates(corner))
        kept = (jnp.where(better, *pair) for pair in zip(new, best[:-1], strict=True))
        return *kept, jnp.where(weaker, own.conditioning, best[-1])

    ratios, orders, *dates, shares = search.fold(
        keep_best, (worst, *[blank] * (1 + n_breaks), worst)
    )
    statistic, index = jnp.min(ratios), []
    winner = ratios == statistic
    for date in dates:
        index.append(jnp.min(jnp.where(winner, date, series.size)))
        winner &= date == index[-1]
    order = jnp.max(jnp.where(winner, orders, 0))
    conditioning = jnp.minimum(jnp.min(shares), search.conditioning)
    best, places = (
        jnp.where(jnp.isnan(conditioning), jnp.nan, _t_ratio(statistic)),
        jnp.array(index, jnp.int32),
    )
    refit = functools.partial(_at_breaks, breaks, search.caps[-1])
    nobs = jnp.asarray(series.length - 1 - order, jnp.int32)
    return LmStatistic(
        at_optimum(best, refit, series, order, places), order, nobs, conditioning, places
    )


@kernel
def lm_surface(
    y: ArrayLike,
    *,
    n_breaks: int,
    breaks: LmBreaks,
    trim: float,
    lags: Lags,
    max_lags: int | None,
    lag_search: LagSearch,
    length: Count | None = None,
) -> LmSurface:
    """All the t ratios of which `lee_strazicich` is the smallest."""
    series = standardize(y, length)
    search = _Search.of(series, n_breaks, breaks, trim, lags, max_lags, lag_search, "qr")

    def store(surface: Array, corner: Array, own: Ratios) -> Array:
        return lax.dynamic_update_slice(surface, own.square, list(corner))

    room = [series.size + side for side in _TILES[n_breaks]]
    surface = search.fold(store, jnp.full(room, jnp.inf, series.values.dtype))
    surface = surface[(slice(series.size),) * n_breaks]
    return LmSurface(_t_ratio(jnp.min(surface)), _t_ratio(surface))


def fitted_path(series: Series, break_index: Array, breaks: str) -> Array:
    """The running sum of the differences' fit on the dummies of these breaks; zero at the start."""
    steps = series.diff()
    inside, before = steps.dates < steps.length, break_index[:, None]
    regime = jnp.sum(steps.dates >= before, axis=0, dtype=jnp.int32) * (breaks == "both")
    ordinary = inside & ~jnp.any(steps.dates == before, axis=0)
    fit = steps.values
    for i in range(1 + len(break_index) * (breaks == "both")):
        rows = ordinary & (regime == i)
        fit = jnp.where(rows, jnp.mean(steps.values, where=rows), fit)
    return jnp.pad(running_sum(fit), (1, 0))
