"""Pedroni's (1999, 2004) seven statistics, from the residuals of each unit's own regression."""

import functools
from typing import Any, Literal, get_args

import jax.numpy as jnp
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.bandwidth import Bandwidth, choose_bandwidth, long_run_variance
from jaxroot.kernels.blocks.lags import Lags, lag_order
from jaxroot.kernels.blocks.regression import Solver
from jaxroot.kernels.blocks.series import binary_magnitude
from jaxroot.kernels.blocks.tracing import as_float, check_choice, check_size, kernel
from jaxroot.kernels.blocks.trends import trend_terms
from jaxroot.kernels.cointegration.residuals import least_squares_relation
from jaxroot.kernels.dickey_fuller import adf_fit, adf_length, base_length
from jaxroot.kernels.panel.relations import (
    RelationStatistic,
    RelationTerms,
    as_relations,
    bandwidth_at,
    of_all_units,
    rows_for_bandwidth,
)
from jaxroot.kernels.panel.units import Terms

PedroniKind = Literal[
    "panel-v", "panel-rho", "panel-pp", "panel-adf", "group-rho", "group-pp", "group-adf"
]
PEDRONI_KINDS: tuple[str, ...] = get_args(PedroniKind)


def pedroni_length(trend: str, lags: Lags, bandwidth: Bandwidth | None) -> int:
    """The shortest usable units, less one date for each variable. Asking checks the options."""
    rows = max(adf_length("n", lags), rows_for_bandwidth(bandwidth) - 1)
    return rows + trend_terms(trend, ("n", "c", "ct"))


@kernel
def pedroni_terms(
    system: ArrayLike,
    *,
    trend: Literal["n", "c", "ct"] = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    bandwidth: Bandwidth | None = None,
    solver: Solver = "gram",
) -> RelationTerms:
    """What the seven statistics need of one unit, given as (T, 1 + m)."""
    system = as_float(system, 2)
    size, changes = len(system), jnp.diff(system, axis=0)
    check_size(size, pedroni_length(trend, lags, bandwidth) + system.shape[1])
    relation = least_squares_relation(system, trend, None)
    errors = relation.residuals
    level, step = errors.lagged().values, errors.diff()
    squares, product = jnp.sum(level**2), jnp.sum(level * step.values)
    shocks = step.holding(step.values - product / squares * level)
    width = choose_bandwidth(bandwidth_at(bandwidth, size), errors, shocks)
    long_run = long_run_variance(shocks, width)
    product -= (shocks.n * long_run - jnp.sum(shocks.values**2)) / 2

    in_changes = least_squares_relation(changes, "c" if trend == "ct" else "n", None)
    rescaled = binary_magnitude(system[:, 0]) / binary_magnitude(changes[:, 0])
    weight = rescaled**2 / long_run_variance(in_changes.residuals, width)
    fit = adf_fit(errors, "n", lag_order(errors, lags, max_lags, base_length("n")), solver)
    cleared = fit.lower[-2, -2] ** 2
    pooled = (squares / size**2, product / size, long_run)
    augmented = (cleared / size**2, fit.slope * cleared / size, fit.variance)
    own = size * product / squares, product / jnp.sqrt(long_run * squares), fit.t_ratio
    return RelationTerms(
        jnp.where(jnp.isnan(weight), jnp.nan, fit.t_ratio),
        fit.lags,
        jnp.asarray(width),
        fit.nobs,
        jnp.stack([fit.conditioning, relation.conditioning, in_changes.conditioning]).min(),
        relation.slopes,
        fit.slope,
        jnp.stack([*(weight * term for term in (*pooled, *augmented)), *own]),
    )


def pedroni_statistics(means: Terms, count: int) -> dict[str, Any]:
    """All seven by name, from the means of `pedroni_terms`."""
    a, c, s, a_star, c_star, s_star, *groups = means
    pooled = 1 / a, c / a, c / (s * a) ** 0.5, c_star / (s_star * a_star) ** 0.5
    return dict(zip(PEDRONI_KINDS, (*pooled, *groups), strict=True))


@kernel
def pedroni(
    data: ArrayLike,
    *,
    kind: PedroniKind = "group-adf",
    trend: Literal["n", "c", "ct"] = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    bandwidth: Bandwidth | None = None,
    demean: bool = False,
    solver: Solver = "gram",
) -> RelationStatistic:
    """Pedroni's statistics of one (T, N, 1 + m) panel, ``y`` first. See `jaxroot.panel.pedroni`."""
    check_choice("kind", kind, PEDRONI_KINDS)
    unit = functools.partial(
        pedroni_terms, trend=trend, lags=lags, max_lags=max_lags, bandwidth=bandwidth, solver=solver
    )
    return of_all_units(as_relations(data, demean), unit, pedroni_statistics, kind)
