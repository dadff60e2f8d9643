"""The panel tests' default bootstrap: a pooled sieve, with one sign for all units on a date."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array

from jaxroot.kernels.blocks.series import binary_magnitude, padded
from jaxroot.kernels.blocks.sums import running_sum
from jaxroot.kernels.blocks.triangular import coefficients
from jaxroot.kernels.panel.common_slope import centred, within_slopes
from jaxroot.kernels.panel.correction import least_squares
from jaxroot.kernels.panel.factors import WithFactors, decompose
from jaxroot.kernels.panel.relations import as_relations
from jaxroot.kernels.panel.units import delays, detrend_rows
from jaxroot.kernels.stationarity import detrended_scores
from jaxroot.processes.factor_sieve import Sieve, fit_sieve, shrunk_drifts
from jaxroot.processes.filters import Recursion, moving_average
from jaxroot.processes.pooling import overlap_of, ratio, shrunk
from jaxroot.processes.resampling import Original, Sampler, random_signs
from jaxroot.processes.sieve import damp

_NEAR_A_WALK = 0.1
"""Residuals whose mean root comes this close to 1 are drawn as walks."""


def _signs(key: Array, like: Array) -> Array:
    """One for each date of ``like``."""
    return random_signs(key, padded(jnp.ones(like.shape[-1], like.dtype)))


def _standardized(units: Array, present: Array) -> tuple[Array, Array]:
    """The units with zeros where they are absent, each over its scale, and those scales."""
    units = jnp.where(present, units, 0)
    scales = jax.vmap(binary_magnitude)(units)[:, None]
    return ratio(units, scales), scales


def _walks(steps: Array) -> Array:
    """Their sums from zero, with one date more."""
    return jax.vmap(running_sum)(jnp.pad(steps, ((0, 0), (1, 0))))


@dataclass(frozen=True)
class PanelWild:
    """For a panel, whose units may start and end apart.

    Integrated units keep their first values. For a test that ``compares`` their levels, they also
    keep what is real of their drifts, and a late one enters at its own distance from the others.
    """

    compares: bool = False
    distance: int = 10
    """Over the length: how far from 1 the root of a stationary unit must stay."""
    name: str = "panel-wild"
    options = ("trend", "scores")
    """All that it reads of a test's, so that tests which agree in these can share a program."""

    def sampler(self, original: Original) -> Sampler:
        """The order of integration is 0 or 1."""
        y, length, order, options = original
        present, trend = ~jnp.isnan(y.T), options.get("trend", "c")
        if length is not None:
            present &= jnp.arange(len(y), dtype=jnp.int32) < length
        units, scales = _standardized(y.T, present)
        if options.get("scores", "raw") != "raw":  # so that only the ranks matter
            units = jax.vmap(lambda x: detrended_scores(x, length, trend, "normal").values)(y.T)
        draw = (
            self._integrated(units, present) if order else self._stationary(units, present, trend)
        )
        return lambda key: jnp.where(present, draw(key) * scales, jnp.nan).T

    def _integrated(self, units: Array, present: Array) -> Sampler:
        moving = present[:, 1:] & present[:, :-1]
        steps = jnp.where(moving, jnp.diff(units), 0)
        sieve = fit_sieve(steps, moving)
        errors = sieve.resampler()
        first = jnp.sum(units * (present & ~delays(present, 1)[1]), axis=1, keepdims=True)
        if not self.compares:
            return lambda key: first + _walks(errors(_signs(key, steps)))
        drifts, count = shrunk_drifts(steps, moving, sieve), moving.sum(axis=0, dtype=units.dtype)

        def draw(key: Array) -> Array:
            drawn = errors(_signs(key, steps)) + drifts[:, None]
            astray = ratio(jnp.sum(moving * (drawn - steps), axis=0), count)
            return first + _walks(jnp.where(moving, drawn, astray))

        return draw

    def _stationary(self, units: Array, present: Array, trend: str) -> Sampler:
        """Left free, the sieve of a walk would mimic it, and the test would have no power."""
        sieve, n = fit_sieve(units, present, trend), jnp.sum(present, axis=1, dtype=units.dtype)
        bounds = jnp.maximum(0.8, 1 - jnp.maximum(self.distance / n, 1 / jnp.sqrt(n)))
        weights = jax.vmap(damp)(sieve.weights, bounds)
        # The common part passes through both autoregressions, which share the bound.
        left = jnp.maximum(1 - jnp.mean((1 - bounds) / (1 - weights.sum(axis=1))), 0)
        sieve = sieve._replace(weights=weights, common_weights=damp(sieve.common_weights, left))
        errors = sieve.resampler()
        return lambda key: errors(_signs(key, units))


@dataclass(frozen=True)
class IndependentWild:
    """For tests of dependence: each unit has signs of its own. Values may be missing anywhere."""

    name: str = "independent-wild"
    options = ()

    def sampler(self, original: Original) -> Sampler:
        y = original.y
        present = ~jnp.isnan(y.T)
        units = jax.vmap(detrend_rows, (0, 0, None))(_standardized(y.T, present)[0], present, "c")
        weights = fit_sieve(units, present, "c").weights
        shocks = present * jax.vmap(moving_average)(-weights, units)
        recursions = jax.vmap(Recursion.of)(weights)

        def draw(key: Array) -> Array:
            signed = shocks * _signs(key, shocks.ravel()).reshape(shocks.shape)
            return jnp.where(present, jax.vmap(Recursion.run)(recursions, signed), jnp.nan).T

        return draw


@dataclass(frozen=True)
class OwnPartsWild:
    """For PANIC: the sieve is that of the units' own parts, and the number of factors is kept."""

    name: str = "panel-wild"

    def sampler(self, original: Original) -> Sampler:
        y, _, _, options = original
        model = (options[name] for name in ("trend", "factors", "max_factors", "standardize"))
        parts = decompose(y, *model)
        errors = fit_sieve(parts.own.T, jnp.ones(parts.own.T.shape, bool)).resampler()
        common = parts.loadings.T @ parts.common

        def draw(key: Array) -> WithFactors:
            signs = _signs(key, common)
            return WithFactors(_walks(errors(signs) + common * signs).T, parts.n_factors)

        return draw


def _with_last(changes: Array) -> Array:
    """The regressors' changes (..., m, dates), followed by those of the date before."""
    return jnp.concatenate(delays(changes, 1), axis=-2)


def _responses(changes: Array) -> Array:
    """From changes (N, 1 + m, dates): y's coefficients on `_with_last`, the lagged ones shrunk."""
    (count, variables, size), changes = changes.shape, changes - changes.mean(-1, keepdims=True)
    columns = jnp.concatenate([_with_last(changes[:, 1:]), changes[:, :1]], axis=1)
    lower, _ = jax.vmap(least_squares)(columns)
    lagged = lower[:, -1, variables - 1 : -1]
    left = jnp.linalg.norm(lower[:, -1, variables - 1 :], axis=1, keepdims=True)
    rows, overlap = jnp.full((count, 1), size - variables, lower.dtype), overlap_of(changes[:, 0])
    real = jax.vmap(lambda x: shrunk(x[:, None], rows, overlap)[:, 0], 1, 1)(ratio(lagged, left))
    return jax.vmap(coefficients)(lower.at[:, -1, variables - 1 : -1].set(real * left))


@dataclass(frozen=True)
class RelationsWild:
    """For a panel of relations: y answers to the changes of x, and wanders off with its own.

    Each variable has a sieve of its own, and keeps what is real of its drift: unrelated variables
    that both grow would otherwise pass for cointegrated. For a test with ``one_slope``, y is
    taken less that slope's fit and gets no drift, since drifts that differ by chance would keep the
    resamples from rejecting.
    """

    one_slope: bool = False
    name: str = "panel-wild"

    def sampler(self, original: Original) -> Sampler:
        y, _, _, options = original
        if self.one_slope:
            y = y.at[..., 0].add(-y[..., 1:] @ within_slopes(as_relations(y, options["demean"])))
        levels = y.transpose(1, 2, 0)
        scales = jax.vmap(jax.vmap(binary_magnitude))(levels)[..., None]
        changes = jnp.diff(levels / scales)
        slopes, moving = _responses(changes), jnp.ones(changes[:, 0].shape, bool)

        def answered(changes: Array, direction: int) -> Array:
            answer = jnp.sum(slopes[..., None] * _with_last(changes[:, 1:]), axis=1)
            return changes.at[:, 0].add(direction * answer)

        def fit(steps: Array) -> tuple[Sieve, Array]:
            sieve = fit_sieve(steps, moving)
            return sieve, shrunk_drifts(steps, moving, sieve)

        sieves, drifts = jax.vmap(fit, 1, (0, 1))(answered(changes, -1))

        recursions = jax.vmap(Sieve.recursions)(sieves)
        drifts = answered(jnp.broadcast_to(drifts[..., None], changes.shape), 1)
        drifts = drifts.at[:, 0].set(0) if self.one_slope else drifts

        def draw(key: Array) -> Array:
            errors = jax.vmap(Sieve.errors, (0, 0, None), 1)(
                sieves, recursions, _signs(key, changes)
            )
            steps = drifts + answered(errors, 1)
            return (levels[..., :1] + scales * jax.vmap(_walks)(steps)).transpose(2, 0, 1)

        return draw


@dataclass(frozen=True)
class CommonSlopeWild:
    """For the test of equal slopes: x stays, and y is a sieve of the units' own residuals.

    The statistic ignores the slope that all units share, so that is left at 0.
    """

    name: str = "panel-wild"

    def sampler(self, original: Original) -> Sampler:
        y, _, _, options = original
        levels = jnp.roll(as_relations(y, options["demean"]), -1, axis=2).transpose(1, 2, 0)
        scales = jax.vmap(jax.vmap(binary_magnitude))(levels)[..., None]
        own = centred(levels / scales)
        slopes = jax.vmap(lambda unit: coefficients(least_squares(unit)[0]))(own)
        errors = own[:, -1] - jnp.sum(slopes[..., None] * own[:, :-1], axis=1)
        # A term more than there are regressors, so that errors that wander still do.
        sieve = fit_sieve(errors, jnp.ones(errors.shape, bool), "c", slow=1.5 * slopes.shape[1])
        lacking = 1 - sieve.weights.sum(axis=1, keepdims=True)
        first = jnp.arange(sieve.weights.shape[1], dtype=jnp.int32) == 0
        weights = sieve.weights + jnp.where(first & (lacking.mean() < _NEAR_A_WALK), lacking, 0)
        redraw = sieve._replace(weights=weights).resampler()
        return lambda key: y.at[..., 0].set((scales[:, -1] * redraw(_signs(key, errors))).T)
