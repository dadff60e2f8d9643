"""The mean of the units' long-run slopes, and how far it may lie from their true mean.

The estimates are the published ones. The bias and the robust errors are our own.
"""

import math
from functools import partial
from typing import Literal, NamedTuple, get_args

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.blocks.regression import Solver
from jaxroot.kernels.blocks.series import padded, window
from jaxroot.kernels.blocks.tracing import Count, check_between, check_choice, check_size, kernel
from jaxroot.kernels.blocks.trends import trend_basis, trend_terms
from jaxroot.kernels.blocks.triangular import coefficients, invert_lower
from jaxroot.kernels.cointegration.long_run import dols, dols_span, fmols, long_run_length
from jaxroot.kernels.cointegration.rows import Levels, factor
from jaxroot.kernels.cointegration.spread import less_biased
from jaxroot.kernels.panel.relations import as_relations

Method = Literal["cce", "mean-group", "dols", "fmols"]

_HIGHEST_ROOT = 0.85


class PanelSlopes(NamedTuple):
    """The mean slopes. ``statistic`` is the first one's t ratio on its dispersion error."""

    statistic: Array
    nobs: Array
    conditioning: Array
    coefficients: Array
    std_errors: Array
    bias: Array
    robust_errors: Array
    freedom: Array
    unit_statistics: Array
    """Each unit's own t ratio of its first slope."""
    unit_slopes: Array
    unit_errors: Array


class _UnitFit(NamedTuple):
    slopes: Array
    errors: Array
    nobs: Array
    conditioning: Array


def columns_per_variable(method: str, lags: int, leads: int) -> int:
    """What each variable adds to `slopes_length`."""
    check_choice("method", method, get_args(Method))
    return {"cce": 2, "dols": dols_span(lags, leads)}.get(method, 1)


def _shortest_stretch(method: str, trend: str, lags: int, leads: int, bandwidth: Bandwidth) -> int:
    terms, span = trend_terms(trend, ("n", "c", "ct")), columns_per_variable(method, lags, leads)
    return long_run_length(trend, bandwidth, span) if method in ("dols", "fmols") else terms + 1


def slopes_length(method: str, trend: str, lags: int, leads: int, bandwidth: Bandwidth) -> int:
    """The shortest usable units, less `columns_per_variable` for each. Asking checks options."""
    return _shortest_stretch(method, trend, lags, leads, bandwidth) + 2


def _in_levels(
    system: Array, slopes: int, trend: str, solver: Solver, length: Count
) -> tuple[_UnitFit, Array]:
    """Least squares on (y, x, further columns); and x's weights, followed by the residuals."""
    own = Levels.of(system, length)
    own = own if trend == "n" else own.centred()[0]
    y, x, others = jnp.split(own.values, [1, 1 + slopes])
    groups = [*(term[None] for term in trend_basis(own.first, trend)), others, x, y]
    columns, inside = jnp.vstack(groups), own.first.dates < length
    # Cross-section means may repeat each other, or a regressor that all units share.
    optional = jnp.arange(len(columns), dtype=jnp.int32) < len(columns) - 1 - slopes
    lower, conditioning = factor(groups, inside, solver, optional=optional)
    inverse = invert_lower(lower[:-1, :-1])
    weights, on_x = coefficients(lower), inverse[:, -slopes:].T @ inverse @ columns[:-1]
    sigma = lower[-1, -1] / jnp.sqrt(own.first.n - len(weights))
    units = jnp.where(conditioning > 0, own.units[0] / own.units[1 : 1 + slopes], jnp.nan)
    errors = sigma * jnp.linalg.norm(on_x, axis=1) * units
    fit = _UnitFit(weights[-slopes:] * units, errors, jnp.asarray(length, jnp.int32), conditioning)
    return fit, jnp.vstack([on_x, y - weights @ columns[:-1]])


def _delay(residuals: Array, slow: int, method: str) -> Array:
    """It grows with the residuals' memory, and with the ``slow`` levels and terms that are fitted.

    Its form was found by simulation. A method that corrects for the memory has half of it.
    """
    first = jnp.sum(residuals[:, 1:] * residuals[:, :-1], axis=1).mean()
    root = less_biased(first, slow, jnp.asarray(residuals.shape[1], first.dtype))
    root = jnp.clip(root, 0, _HIGHEST_ROOT)
    return (0.8 if method in ("dols", "fmols") else 1.6) * (2 + slow) * root / (1 - root)


def _overlap(paths: Array) -> Array:
    """For each slope, the mean correlation of two units' errors of estimation.

    That is about the correlation of their weights times that of their residuals. ``paths`` is
    (N, m + 1, T), with rows of length 1.
    """
    count, _, size = paths.shape
    weights, residuals = paths[:, :-1].swapaxes(0, 1), paths[:, -1]
    if count <= size:
        total = jnp.sum(weights @ weights.mT * (residuals @ residuals.T), axis=(1, 2))
    else:
        total = jnp.sum((weights.mT @ residuals) ** 2, axis=(1, 2))
    return jnp.clip((total - count) / (count * (count - 1)), 0, 0.95)


@kernel
def long_run(
    data: ArrayLike,
    *,
    method: Method = "cce",
    trend: Literal["n", "c", "ct"] = "c",
    slope: float = 0.0,
    lags: int = 1,
    leads: int = 1,
    bandwidth: Bandwidth = "short",
    df_adjust: bool = False,
    demean: bool = False,
    solver: Solver = "gram",
) -> PanelSlopes:
    """The mean slopes of one (T, N, 1 + m) panel, ``y`` first. See `jaxroot.panel.long_run`."""
    check_between("slope", slope, -math.inf, math.inf, 1)
    data, span = as_relations(data, demean), columns_per_variable(method, lags, leads)
    size, count, variables = data.shape
    shortest = _shortest_stretch(method, trend, lags, leads, bandwidth) + span * variables
    check_size(size, shortest + 2)
    if method == "cce":
        data = jnp.dstack([data, jnp.broadcast_to(data.mean(axis=1, keepdims=True), data.shape)])
    least_squares = partial(_in_levels, slopes=variables - 1, trend=trend, solver=solver)

    def fit(system: Array, start: Array, length: Array) -> _UnitFit:
        system = jax.vmap(lambda x: padded(window(x, start, size), length).values, 1, 1)(system)
        if method in ("cce", "mean-group"):
            return least_squares(system, length=length)[0]
        kernel = partial(dols, lags=lags, leads=leads) if method == "dols" else fmols
        own = kernel(
            system,
            trend=trend,
            bandwidth=bandwidth,
            df_adjust=df_adjust,
            solver=solver,
            length=length,
        )
        slopes = jnp.where(jnp.isnan(own.statistic), jnp.nan, own.coefficients)
        return _UnitFit(
            slopes[: variables - 1], own.std_errors[: variables - 1], own.nobs, own.conditioning
        )

    # The bias falls as 1 / (T + delay), so the first and the last half of the dates show its size.
    part = min(max(-(-size // 2), 2 * shortest), (size + shortest) // 2)
    stretches = jnp.array([[0, 0, size - part], [size, part, part]], jnp.int32)
    fits = jax.vmap(jax.vmap(fit, (1, None, None)), (None, 0, 0))(data, *stretches)
    slopes, errors, nobs, conditioning = (each[0] for each in fits)
    # A regressor may stand still for half the dates. That half then shows nothing.
    shifts = jnp.nan_to_num(jnp.nanmean(fits.slopes[1:], axis=0) - slopes)
    paths = jax.vmap(lambda x: least_squares(x, length=size)[1], 1)(data)
    paths /= jnp.linalg.norm(paths, axis=2, keepdims=True)
    delay = _delay(paths[:, -1], data.shape[2] - 1 + trend_terms(trend), method)
    biases, overlap = shifts * (part + delay) / (size - part), _overlap(paths)

    def dispersion(x: Array) -> Array:
        return jnp.var(x, axis=0, ddof=1)

    shared = overlap / (1 - overlap) * dispersion(biases)
    variance = dispersion(slopes - biases) / count + shared + (biases.mean(axis=0) / 3) ** 2
    mean, error = slopes.mean(axis=0), jnp.sqrt(dispersion(slopes) / count)
    return PanelSlopes(
        (mean[0] - slope) / error[0],
        nobs.sum(dtype=jnp.int32),
        conditioning.min(),
        mean,
        error,
        biases.mean(axis=0),
        jnp.maximum(jnp.sqrt(variance), error),
        jnp.asarray(count - 1, mean.dtype),
        (slopes[:, 0] - slope) / errors[:, 0],
        slopes,
        errors,
    )
