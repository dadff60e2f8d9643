"""Wild bootstraps that impose a cointegration rank."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxroot.kernels.blocks.meshes import varying_with
from jaxroot.kernels.blocks.series import Series
from jaxroot.kernels.blocks.sums import running_sum
from jaxroot.kernels.blocks.tracing import Count
from jaxroot.kernels.cointegration.rows import has_trend
from jaxroot.kernels.cointegration.systems import ErrorCorrection
from jaxroot.processes.bounded import unrelated_changes
from jaxroot.processes.resampling import Original, Sampler, random_signs


class Restricted(NamedTuple):
    """An error correction model with all its coefficients estimated under one rank."""

    model: ErrorCorrection
    lags: Count
    weights: Array
    """Of the levels, and then of the lagged changes: (m, m + cap * m)."""
    push: Array
    """What the deterministic terms add at each date."""
    residuals: Array

    @classmethod
    def of(cls, model: ErrorCorrection, rank: Count) -> "Restricted":
        """Fit the model, and centre its residuals."""
        fit, count, terms = model.fit("qr"), len(model.changes), len(model.outside)
        pull, short_run = fit.under(rank)
        weights = jnp.hstack([pull[:, :count], short_run[:, terms:]])
        push = short_run[:, :terms] @ model.outside + pull[:, count:] @ model.levels[count:]
        errors = model.changes - push - weights @ jnp.vstack([model.levels[:count], model.past])
        mean = jnp.mean(errors, axis=1, where=model.within(fit.lags), keepdims=True)
        return cls(model, fit.lags, weights, push, errors - mean)

    @property
    def companion(self) -> Array:
        """The matrix that takes the levels and the lagged changes from one date to the next."""
        count, size = self.weights.shape
        older = jnp.eye(size, k=-count, dtype=self.weights.dtype)[2 * count :]
        levels = self.weights + jnp.eye(count, size, dtype=self.weights.dtype)
        return jnp.vstack([levels, self.weights, older])[:size]

    def path(self, signs: Array) -> Array:
        """Run on from the first observations, with a sign on each date's residuals: (T, m)."""
        count, size = self.weights.shape
        inside = self.model.within(self.lags)
        given = jnp.where(inside, self.push + self.residuals * signs, self.model.changes)

        def step(state: Array, now: tuple[Array, Array]) -> tuple[Array, Array]:
            change = now[1] + jnp.where(now[0], jnp.sum(self.weights * state, axis=1), 0)
            level = state[:count] + change
            return jnp.concatenate([level, change, state[count:]])[:size], level

        first = self.model.levels[:count, 0]
        start = varying_with(jnp.pad(first, (0, size - count)), given)
        return jnp.vstack([first, lax.scan(step, start, (inside, given.T))[1]])


def model_of(y: Array, length: Count | None, options: Mapping[str, Any]) -> ErrorCorrection:
    """The model that a test's options describe."""
    most, seasons, exog = (options.get(name) for name in ("max_lags", "seasons", "exog"))
    return ErrorCorrection.of(y, options["trend"], options["lags"], most, length, seasons, exog)


def _with_regressors(series: Array, y: Array) -> Array:
    """New series in the place of the first columns of ``y``."""
    return jnp.hstack([series, y[:, series.shape[1] :]])


@dataclass(frozen=True)
class RankWild:
    """Systems of the rank under test, by default 0 (Cavaliere, Rahbek and Taylor 2014)."""

    name: str = "wild"

    def sampler(self, original: Original) -> Sampler:
        y, length, _, options = original
        fitted = Restricted.of(model_of(y, length, options), options.get("rank", 0))
        ones = Series(jnp.ones(len(y) - 1, y.dtype), len(y) - 1)
        return lambda key: _with_regressors(fitted.path(random_signs(key, ones)), y)


@dataclass(frozen=True)
class Unrelated:
    """Walks that are not cointegrated, with bounded moving averages, in standard units.

    They keep a drift that is plain to see, and the effects of seasons and other regressors.
    """

    name: str = "bounded-wild"
    other_null: Callable[[Array, str, Count | None], Array] | None = None
    """From the data, the trend and the length to the p-value of a null that it cannot draw."""

    def sampler(self, original: Original) -> Sampler:
        y, length, _, options = original
        model = model_of(y, length, {**options, "trend": "c", "lags": 0, "max_lags": None})
        count, fit = model.system.length - 1, model.explained()
        rest = jnp.where(model.within(0), model.changes - fit, 0)
        kept = has_trend(model.changes, rest, model.outside[0], count)
        drift = jnp.mean(model.changes, axis=1, where=model.within(0))
        fit -= jnp.where(kept, 0, drift)[:, None]
        redraw, start = unrelated_changes(rest, count), y[0, : len(fit)] / model.system.units

        def draw(key: Array) -> Array:
            changes = jnp.hstack([start[:, None], fit + redraw(key)])
            return _with_regressors(jax.vmap(running_sum, 0, 1)(changes), y)

        return draw
