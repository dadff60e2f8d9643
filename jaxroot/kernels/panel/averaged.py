"""Panel statistics that average a statistic of each unit: IPS, Fisher, Hadri and CIPS."""

import functools
import math
from typing import Any, Literal, NamedTuple, get_args

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.special import log_ndtr
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.blocks.figures import mackinnon_score
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.blocks.regression import Solver
from jaxroot.kernels.blocks.tracing import Count, check_choice, kernel
from jaxroot.kernels.blocks.trends import LevelOrLine, trend_terms
from jaxroot.kernels.dickey_fuller import adf
from jaxroot.kernels.panel.augmented import CipsLags, cadf
from jaxroot.kernels.panel.moments import ips_moments
from jaxroot.kernels.panel.units import (
    PanelStatistic,
    Terms,
    UnitTerms,
    by_unit,
    each_span,
    studentized_sum,
)
from jaxroot.kernels.robust.stationarity import robust_kpss, robust_kpss_length
from jaxroot.kernels.stationarity import kpss, kpss_length

FisherKind = Literal["p", "pm", "z", "logit"]

_KPSS_MOMENTS = {"c": (1 / 6, 1 / 45), "ct": (1 / 15, 11 / 6300)}
_CADF_BOUNDS = {"n": (-6.12, 4.16), "c": (-6.19, 2.61), "ct": (-6.42, 1.70)}


class KpssTerms(NamedTuple):
    """One unit's KPSS statistic, and its one term: the same, standardized."""

    statistic: Array
    bandwidth: Array
    nobs: Array
    terms: Array


class PrewhitenedTerms(NamedTuple):
    """The same of the robust KPSS statistic, which has lags and no bandwidth."""

    statistic: Array
    lags: Array
    nobs: Array
    terms: Array


class HadriStatistic(NamedTuple):
    """Hadri's statistic. ``nobs`` counts the points of all units.

    With ``robust=True``, ``bandwidth`` holds the lags of each unit.
    """

    statistic: Array
    bandwidth: Array
    nobs: Array
    unit_statistics: Array


@kernel
def adf_terms(
    y: ArrayLike,
    *,
    trend: Literal["n", "c", "ct"] = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    solver: Solver = "gram",
    length: Count | None = None,
) -> UnitTerms:
    """What IPS and the Fisher tests need of one unit.

    The terms are the centred t ratio and its variance, then the normal quantile of its p-value q,
    ``log(q)`` and ``log(1 - q)``.
    """
    trend_terms(trend, ("n", "c", "ct"))
    unit = adf(y, trend=trend, lags=lags, max_lags=max_lags, solver=solver, length=length)
    t_ratio, moments = unit.statistic, jnp.zeros(2, unit.statistic.dtype)
    if trend != "n":
        moments = ips_moments(trend, unit.lags, unit.nobs.astype(t_ratio.dtype))
    score = mackinnon_score(t_ratio, trend)
    tails = log_ndtr(jnp.stack([score, -score]))
    return UnitTerms(*unit, jnp.stack([t_ratio - moments[0], moments[1], score, *tails]))


def fisher_statistic(means: Terms, count: int, kind: str) -> Any:
    """Combine the units' p-values, from the means of `adf_terms`."""
    check_choice("kind", kind, get_args(FisherKind))
    score, log_q, log_rest = means[2:]
    if kind == "p":
        return -2 * count * log_q
    if kind == "pm":
        return -(count**0.5) * (log_q + 1)
    if kind == "z":
        return count**0.5 * score
    return (3 * count * (5 * count + 4) / (5 * count + 2)) ** 0.5 / math.pi * (log_q - log_rest)


@kernel
def ips(
    y: ArrayLike,
    *,
    trend: LevelOrLine = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    solver: Solver = "gram",
) -> PanelStatistic:
    """The W-tbar statistic of one panel, which may be unbalanced. See `jaxroot.panel.ips`."""
    trend_terms(trend, ("c", "ct"))
    unit = functools.partial(adf_terms, trend=trend, lags=lags, max_lags=max_lags, solver=solver)
    return PanelStatistic.of(each_span(unit, by_unit(y)), studentized_sum)


@kernel
def fisher(
    y: ArrayLike,
    *,
    trend: Literal["n", "c", "ct"] = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    kind: FisherKind = "p",
    solver: Solver = "gram",
) -> PanelStatistic:
    """A Fisher statistic of one panel, which may be unbalanced. See `jaxroot.panel.fisher`."""
    unit = functools.partial(adf_terms, trend=trend, lags=lags, max_lags=max_lags, solver=solver)
    combine = functools.partial(fisher_statistic, kind=kind)
    return PanelStatistic.of(each_span(unit, by_unit(y)), combine)


def hadri_length(trend: str, bandwidth: Bandwidth, robust: bool) -> int:
    """The shortest usable units. Asking also checks the options."""
    check_choice("robust", robust, (False, True))
    if robust and bandwidth not in ("short", "long"):
        raise ValueError("robust=True prewhitens, and uses no bandwidth; leave bandwidth= out.")
    return robust_kpss_length(trend) if robust else kpss_length(trend, bandwidth)


@kernel
def kpss_terms(
    y: ArrayLike,
    *,
    trend: LevelOrLine = "c",
    bandwidth: Bandwidth = "short",
    robust: bool = False,
    length: Count | None = None,
) -> KpssTerms | PrewhitenedTerms:
    """What Hadri's test needs of one unit."""
    hadri_length(trend, bandwidth, robust)
    mean, variance = _KPSS_MOMENTS[trend]

    def terms(statistic: Array) -> Array:
        return (statistic[None] - mean) / variance**0.5

    if robust:
        prewhitened = robust_kpss(y, trend=trend, length=length)
        return PrewhitenedTerms(*prewhitened, terms(prewhitened.statistic))
    unit = kpss(y, trend=trend, bandwidth=bandwidth, length=length)
    return KpssTerms(unit.statistic, unit.bandwidth, unit.nobs, terms(unit.statistic))


def hadri_statistic(means: Terms, count: int) -> Any:
    """Hadri's z, from the means of `kpss_terms`."""
    return count**0.5 * means[0]


@kernel
def hadri(
    y: ArrayLike, *, trend: LevelOrLine = "c", bandwidth: Bandwidth = "short", robust: bool = False
) -> HadriStatistic:
    """Hadri's statistic of one balanced panel. See `jaxroot.panel.hadri`."""
    unit = functools.partial(kpss_terms, trend=trend, bandwidth=bandwidth, robust=robust)
    each, widths, nobs, terms = jax.vmap(unit)(by_unit(y))
    statistic = hadri_statistic(terms.mean(axis=0), len(terms))
    return HadriStatistic(statistic, widths, jnp.sum(nobs, dtype=jnp.int32), each)


@kernel
def cips(
    y: ArrayLike,
    *,
    trend: Literal["n", "c", "ct"] = "c",
    lags: CipsLags = 1,
    max_lags: int | None = None,
    truncated: bool = False,
) -> PanelStatistic:
    """The CIPS statistic of one panel, which may be unbalanced. See `jaxroot.panel.cips`."""
    check_choice("truncated", truncated, (False, True))
    units = cadf(by_unit(y), trend, lags, max_lags)
    ratios = jnp.clip(units.statistic, *_CADF_BOUNDS[trend]) if truncated else units.statistic
    return PanelStatistic.of(UnitTerms(*units, ratios[:, None]), lambda means, count: means[0])
