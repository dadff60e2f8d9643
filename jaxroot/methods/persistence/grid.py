"""The grid bootstrap of Hansen (1999) for one series, as a pure function of a key."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.scipy.special import ndtr, ndtri

from jaxroot.engine.random_keys import derive_key
from jaxroot.kernels.blocks.lags import LagOrder
from jaxroot.kernels.blocks.series import Series, padded, standardize, window
from jaxroot.kernels.blocks.tracing import Count, precise
from jaxroot.kernels.blocks.trends import detrend, trend_basis
from jaxroot.kernels.blocks.triangular import coefficients, invert_lower
from jaxroot.kernels.dickey_fuller import adf_fit, base_length, dickey_fuller_design
from jaxroot.kernels.persistence import periods_to_halve, root_error
from jaxroot.processes.filters import autoregress, moving_average
from jaxroot.processes.resampling import random_signs, uniform_indices

POINTS = 41
_REFITTED_POINTS = 11
_HORIZON = 20
"""A response that has not halved after this many times the length of the series never does."""
_DATES_PER_STEP = 8


class _Model(NamedTuple):
    """The autoregression, at its least-squares root and at any other."""

    series: Series
    trend: str
    order: LagOrder
    root: Array
    error: Array
    at_one: Array
    """The coefficients of the lagged differences when the root is held at 1."""
    pull: Array
    """How much they fall as the root rises."""
    residuals: Series
    doubts: Array
    """How they move as the first of them, or their sum, rises by a standard error: (2, cap)."""

    @classmethod
    def of(cls, y: Array, length: Count, trend: str, order: LagOrder) -> "_Model":
        series, (_, cap, lags) = detrend(standardize(y, length), trend), order
        fit = adf_fit(series, trend, order, "qr")
        rows = dickey_fuller_design(series, trend).rows(cap, lags, length - 1, 0, series.size)
        residuals = window(rows[-1] - fit.coefficients @ rows[:-1], lags, series.size)
        pull = coefficients(fit.lower[:-1, :-1])[:cap] if cap else y[:0]
        at_one = fit.coefficients[:cap] + fit.slope * pull
        centred = detrend(padded(residuals, fit.nobs), "c")
        doubts = jnp.zeros((2, 0), y.dtype)
        if cap:
            inverse = invert_lower(fit.lower[:cap, :cap])
            along = jnp.stack([inverse[:, 0], inverse.sum(axis=1)])
            doubts = along @ inverse * jnp.sqrt(fit.variance / jnp.sum(along**2, 1, keepdims=True))
        root, error = 1 + fit.slope, root_error(fit)
        return cls(series, trend, order, root, error, at_one, pull, centred, doubts)

    def weights(self, root: Array) -> Array:
        """The coefficients of the lagged levels."""
        changes = self.at_one - (root - 1) * self.pull
        return jnp.append(root, -changes) + jnp.pad(changes, (0, 1))

    def grid(self, level: Array, points: int = POINTS) -> Array:
        """Even points around the least-squares root, and 1. A high level widens them."""
        spare = jnp.maximum(ndtri((1 + level) / 2) - 2, 0)
        low, least, most = (self.root + n * self.error for n in (-4 - spare, 3 + spare, 6 + spare))
        high = jnp.maximum(jnp.minimum(most, 1 + 10 / self.series.n), least)
        return jnp.sort(jnp.append(jnp.linspace(low, high, points), 1))

    def half_life(self, root: Array) -> Array:
        """When the response to a shock falls below a half for good."""
        if self.order.cap == 0:
            return periods_to_halve(root)
        impulse = jnp.zeros(_HORIZON * self.series.size + 1, root.dtype).at[0].set(1)
        response = jnp.abs(autoregress(self.weights(root), impulse))
        horizons, end = jnp.arange(len(impulse), dtype=jnp.int32), _HORIZON * self.series.length
        last = jnp.max(jnp.where(~(response < 0.5) & (horizons <= end), horizons, 0))
        part = jnp.log(0.5 / response[last]) / jnp.log(response[last + 1] / response[last])
        return jnp.where((root >= 1) | (last >= end), jnp.inf, last + part)


def _reach(model: _Model, roots: Array, level: Array) -> Array:
    """The least and the most half-life as the other coefficients err too; ours, not Hansen's.

    ``roots`` are the lower end, the estimate and the upper end. They span one axis of an ellipse,
    and the normal intervals of the other coefficients span the second.
    """
    turns, reach = jnp.arange(8, dtype=roots.dtype) * (jnp.pi / 4), ndtri((1 + level) / 2)
    ends = jnp.where(jnp.cos(turns) < 0, roots[0], roots[2])
    around = roots[1] + jnp.abs(jnp.cos(turns)) * (ends - roots[1])

    def at(root: Array, sine: Array, doubt: Array) -> Array:
        moved = model._replace(at_one=model.at_one + reach * sine * doubt)
        return jnp.where(jnp.isfinite(root + doubt.sum()), moved.half_life(root), jnp.nan)

    lives = jax.vmap(jax.vmap(at, (0, 0, None)), (None, None, 0))(
        around, jnp.sin(turns), model.doubts
    )
    return jnp.stack([jnp.nanmin(lives), jnp.nanmax(lives)])


def _refitted(level: Array, model: _Model, roots: Array, shocks: Array) -> Array:
    """The t ratios of the true root, (roots, draws), from ``shocks`` shaped (draws, dates).

    A draw's ratio moves smoothly with the root, so it is interpolated between a few of them.
    """
    series, lags = model.series, model.order.limit
    shocks = jax.vmap(lambda e: window(e, -lags - 1, series.size))(shocks)

    def at(root: Array) -> Array:
        weights = model.weights(root)
        start = jnp.where(root < 1, moving_average(-weights, series.values), 0)

        def t_ratio(shocks: Array) -> Array:
            path = autoregress(weights, jnp.where(series.dates <= lags, start, shocks))
            fit = adf_fit(standardize(path, series.length), model.trend, model.order, "gram")
            return (1 + fit.slope - root) / root_error(fit)

        return jax.vmap(t_ratio)(shocks)

    knots = model.grid(level, _REFITTED_POINTS)
    ratios = lax.map(at, knots)
    return jax.vmap(lambda own: jnp.interp(roots, knots, own), 1, 1)(ratios)


def _from_running_sums(model: _Model, roots: Array, shocks: Array) -> Array:
    """The same without lags, where a few sums that grow with the recursion replace the paths."""
    rows, zeros = model.residuals, jnp.zeros((len(roots), len(shocks)), roots.dtype)
    terms = [term * lax.rsqrt(term @ term) for term in trend_basis(rows, model.trend)]
    goes_on = (rows.dates + 1 < rows.length).astype(roots.dtype)

    def in_steps(x: Array) -> Array:
        x = jnp.pad(x, [(0, -len(x) % _DATES_PER_STEP)] + [(0, 0)] * (x.ndim - 1))
        return x.reshape(-1, _DATES_PER_STEP, *x.shape[1:])

    dated = jax.tree.map(in_steps, (shocks.T, goes_on, terms))

    def advance(step: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
        (y, squares, cross, *on_terms), (e, kept, basis) = (
            state,
            jax.tree.map(lambda x: x[step], dated),
        )
        for t in range(_DATES_PER_STEP):
            squares, cross = squares + y * y, cross + y * e[t]
            on_terms = [total + y * term[t] for total, term in zip(on_terms, basis, strict=True)]
            y = (roots[:, None] * y + e[t]) * kept[t]
        return y, squares, cross, *on_terms

    start = zeros + jnp.where(roots < 1, model.series.values[0], 0)[:, None]
    steps = -(-rows.length // _DATES_PER_STEP)
    _, squares, cross, *on_terms = lax.fori_loop(
        jnp.int32(0), steps, advance, (start, *[zeros] * (2 + len(terms)))
    )
    noise = jnp.sum(shocks**2, axis=1)
    for level, term in zip(on_terms, terms, strict=True):
        shock = shocks @ term
        squares, cross, noise = squares - level**2, cross - level * shock, noise - shock**2
    return cross * jnp.sqrt((rows.n - 1 - len(terms)) / (noise * squares - cross**2))


def _crossing(roots: Array, shares: Array, target: Array, last: bool = False) -> Array:
    """Where ``shares`` first, or last, fall through ``target``; infinite if off the grid."""
    falls = (shares[:-1] >= target) & (shares[1:] < target)
    i = len(falls) - 1 - jnp.argmax(falls[::-1]) if last else jnp.argmax(falls)
    part = (shares[i] - target) / (shares[i] - shares[i + 1])
    beyond = shares[-1] >= target if last else shares[0] < target
    edge = jnp.where(shares[-1 if last else 0] >= target, jnp.inf, -jnp.inf)
    return jnp.where(falls.any() & ~beyond, roots[i] + part * (roots[i + 1] - roots[i]), edge)


class Plan(NamedTuple):
    """What fixes the program."""

    trend: str
    cap: int
    """No series has more lags."""
    reps: int
    block: int
    """How many draws are run side by side."""
    spare: int
    """The further lags that the interval allows for, since a rule may have chosen too few."""
    wild: bool
    """Whether residuals get random signs, or are drawn with replacement."""


@precise
def grid_bootstrap(
    plan: Plan, item: tuple[Array, Array, Array], shared: tuple[Array, Array]
) -> dict[str, Array]:
    """The lower end, the estimate and the upper end, and the t ratios under a unit root."""
    (y, length, lags), (seed, level) = item, shared
    model = _Model.of(y, length, plan.trend, LagOrder(None, plan.cap, lags if plan.cap else 0))
    roots, pool, key = model.grid(level), model.residuals, derive_key(seed)
    observed, unit = (model.root - roots) / model.error, jnp.argmax(roots == 1)

    def drawn(number: Array) -> Array:
        own = jax.random.fold_in(key, number)
        if plan.wild:
            return random_signs(own, pool)
        return pool.holding(pool.values[uniform_indices(own, pool.size, pool.n)]).values

    def tally(numbers: Array) -> tuple[Array, Array, Array]:
        simulate = partial(_refitted, level) if plan.cap else _from_running_sums
        ratios = simulate(model, roots, jax.vmap(drawn)(numbers))
        usable = jnp.isfinite(ratios) & (numbers < plan.reps)
        below = usable & (ratios <= observed[:, None])
        return below.sum(1, dtype=y.dtype), usable.sum(1, dtype=y.dtype), ratios[unit]

    numbers = jnp.arange(plan.reps + -plan.reps % plan.block, dtype=jnp.uint32)
    below, usable, null = lax.map(tally, numbers.reshape(-1, plan.block))
    # Far above 1 the paths outgrow their shocks beyond all digits. The limit there is normal.
    lost = (roots > 1) & (usable.sum(0) < 0.9 * plan.reps)
    shares = jnp.where(lost, ndtr(observed), below.sum(0) / usable.sum(0))
    middle = _crossing(roots, shares, jnp.full_like(level, 0.5))
    lower = _crossing(roots, shares, (1 + level) / 2)
    upper = _crossing(roots, shares, (1 - level) / 2, last=True)
    found = jnp.stack([lower, middle, upper, model.root])
    reach = jnp.full(2, jnp.nan, y.dtype)
    if plan.cap + plan.spare:
        most = jnp.minimum(lags + plan.spare, (length - base_length(plan.trend)) // 2)
        wider = _Model.of(y, length, plan.trend, LagOrder(None, plan.cap + plan.spare, most))
        reach = _reach(wider, found[:3] + wider.root - model.root, level)
    return {
        "reach": reach,
        "roots": found[:3],
        "half_lives": jnp.where(jnp.isinf(found), jnp.inf, jax.vmap(model.half_life)(found)),
        "weights": jax.vmap(model.weights)(found[:3]),
        "null": null.ravel()[: plan.reps],
    }
