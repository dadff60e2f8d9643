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
from jaxroot.kernels.blocks.series import binary_magnitude, padded
from jaxroot.kernels.blocks.tracing import Count, check_choice, kernel
from jaxroot.kernels.blocks.trends import LevelOrLine, detrend, trend_terms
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
from jaxroot.kernels.phillips import phillips_perron
from jaxroot.kernels.robust.stationarity import robust_kpss, robust_kpss_length
from jaxroot.kernels.stationarity import kpss, kpss_length, partial_sum_energy

FisherKind = Literal["p", "pm", "z", "logit"]

_KPSS_MOMENTS = {"c": (1 / 6, 1 / 45), "ct": (1 / 15, 11 / 6300)}
_CADF_BOUNDS = {"n": (-6.12, 4.16), "c": (-6.19, 2.61), "ct": (-6.42, 1.70)}


class BandwidthTerms(NamedTuple):
    """One unit's statistic, which has a bandwidth, and its terms."""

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


class BandwidthPanel(NamedTuple):
    """A panel statistic whose units have bandwidths. ``nobs`` counts the points of all units."""

    statistic: Array
    bandwidth: Array
    nobs: Array
    unit_statistics: Array


class PrewhitenedPanel(NamedTuple):
    """The same of Hadri's robust statistic, whose units have lags."""

    statistic: Array
    lags: Array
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
    return UnitTerms(*unit, jnp.stack([t_ratio - moments[0], moments[1], *_tails(t_ratio, trend)]))


def _tails(t_ratio: Array, trend: str) -> list[Array]:
    score = mackinnon_score(t_ratio, trend)
    return [score, *log_ndtr(jnp.stack([score, -score]))]


@kernel
def phillips_terms(
    y: ArrayLike,
    *,
    trend: Literal["n", "c", "ct"] = "c",
    bandwidth: Bandwidth = "short",
    length: Count | None = None,
) -> BandwidthTerms:
    """The last three of those terms, from one unit's Phillips-Perron t ratio."""
    unit = phillips_perron(y, trend=trend, bandwidth=bandwidth, length=length)
    return BandwidthTerms(*unit[:3], jnp.stack(_tails(unit.statistic, trend)))


def fisher_statistic(means: Terms, count: int, kind: str) -> Any:
    """Combine the units' p-values, from the means of `adf_terms`."""
    check_choice("kind", kind, get_args(FisherKind))
    score, log_q, log_rest = means[-3:]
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
    demean: bool = False,
    solver: Solver = "gram",
) -> PanelStatistic:
    """The W-tbar statistic of one panel, which may be unbalanced. See `jaxroot.panel.ips`."""
    trend_terms(trend, ("c", "ct"))
    unit = functools.partial(adf_terms, trend=trend, lags=lags, max_lags=max_lags, solver=solver)
    return PanelStatistic.of(each_span(unit, by_unit(y, demean)), studentized_sum)


@kernel
def fisher(
    y: ArrayLike,
    *,
    trend: Literal["n", "c", "ct"] = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    kind: FisherKind = "p",
    test: Literal["adf", "pp"] = "adf",
    bandwidth: Bandwidth = "short",
    demean: bool = False,
    solver: Solver = "gram",
) -> PanelStatistic | BandwidthPanel:
    """A Fisher statistic of one panel, which may be unbalanced. See `jaxroot.panel.fisher`."""
    check_choice("test", test, ("adf", "pp"))
    units, combine = by_unit(y, demean), functools.partial(fisher_statistic, kind=kind)
    if test == "pp":
        each = each_span(functools.partial(phillips_terms, trend=trend, bandwidth=bandwidth), units)
        statistic, nobs = (
            combine(each.terms.mean(axis=0), len(units)),
            each.nobs.sum(dtype=jnp.int32),
        )
        return BandwidthPanel(statistic, each.bandwidth, nobs, each.statistic)
    unit = functools.partial(adf_terms, trend=trend, lags=lags, max_lags=max_lags, solver=solver)
    return PanelStatistic.of(each_span(unit, units), combine)


def hadri_length(
    trend: str, bandwidth: Bandwidth, robust: bool, common_variance: bool = False
) -> int:
    """The shortest usable units. Asking also checks the options."""
    check_choice("robust", robust, (False, True))
    if robust and bandwidth not in ("short", "long"):
        raise ValueError("robust=True prewhitens, and uses no bandwidth; leave bandwidth= out.")
    if robust and common_variance:
        raise ValueError(
            "robust=True gives each unit its own variance; leave common_variance= out."
        )
    return robust_kpss_length(trend) if robust else kpss_length(trend, bandwidth)


@kernel
def kpss_terms(
    y: ArrayLike,
    *,
    trend: LevelOrLine = "c",
    bandwidth: Bandwidth = "short",
    robust: bool = False,
    length: Count | None = None,
) -> BandwidthTerms | PrewhitenedTerms:
    """What Hadri's test needs of one unit."""
    hadri_length(trend, bandwidth, robust)
    mean, variance = _KPSS_MOMENTS[trend]

    def terms(statistic: Array) -> Array:
        return (statistic[None] - mean) / variance**0.5

    if robust:
        prewhitened = robust_kpss(y, trend=trend, length=length)
        return PrewhitenedTerms(*prewhitened, terms(prewhitened.statistic))
    unit = kpss(y, trend=trend, bandwidth=bandwidth, length=length)
    return BandwidthTerms(unit.statistic, unit.bandwidth, unit.nobs, terms(unit.statistic))


def hadri_statistic(means: Terms, count: int) -> Any:
    """Hadri's z, from the means of `kpss_terms`."""
    return count**0.5 * means[0]


@kernel
def hadri(
    y: ArrayLike,
    *,
    trend: LevelOrLine = "c",
    bandwidth: Bandwidth = "short",
    robust: bool = False,
    common_variance: bool = False,
    demean: bool = False,
) -> BandwidthPanel | PrewhitenedPanel:
    """Hadri's statistic of one balanced panel. See `jaxroot.panel.hadri`."""
    hadri_length(trend, bandwidth, robust, common_variance)
    unit = functools.partial(kpss_terms, trend=trend, bandwidth=bandwidth, robust=robust)
    each, widths, nobs, terms = jax.vmap(unit)(units := by_unit(y, demean))
    if common_variance:  # which weighs each unit by its own: its numerator over its statistic
        units /= binary_magnitude(units)
        variances = jax.vmap(lambda x: partial_sum_energy(detrend(padded(x), trend)))(units) / each
        terms *= (variances / variances.mean())[:, None]
    statistic = hadri_statistic(terms.mean(axis=0), len(terms))
    kind = PrewhitenedPanel if robust else BandwidthPanel
    return kind(statistic, widths, jnp.sum(nobs, dtype=jnp.int32), each)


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
