"""Mid-ranks of a padded series, with ties that survive rounding."""

from typing import Literal, NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jax.scipy.special import ndtri

from jaxroot.kernels.blocks.branching import only_if
from jaxroot.kernels.blocks.indexing import put, take
from jaxroot.kernels.blocks.series import Series
from jaxroot.kernels.blocks.sorting import sort
from jaxroot.kernels.blocks.tracing import check_choice

Scores = Literal["wilcoxon", "sign", "normal"]

SCORES = ("wilcoxon", "sign", "normal")

_EPSILONS = {64: 16, 32: 2}
"""Generous in float64; in float32 a wide margin would tie values that really differ."""


class Ranking(NamedTuple):
    """A series in ascending order. Each array runs over the places in that order, padding last."""

    order: Array
    """The date of the point at each place."""
    values: Array
    below: Array
    """The number of points below it and those tied with it."""
    through: Array
    """The number of points below it or tied with it, itself included."""
    centred: Series
    """Points below less points above, or ``2 midrank - (n + 1)``; NaN if any is not finite."""

    def sort(self, values: Array) -> Array:
        """From the order of dates to the order of places."""
        return take(values, self.order)

    def by_date(self, values: Array) -> Series:
        """From the order of places back to the order of dates."""
        return self.centred.holding(put(values, self.order))


def rounding_slack(magnitude: Array) -> Array:
    """How far rounding may have moved a value that was computed from numbers of this size."""
    info = jnp.finfo(magnitude.dtype)
    return _EPSILONS[info.bits] * float(info.eps) * magnitude


def rank(series: Series, slack: Array | None = None) -> Ranking:
    """Rank a series. Without ``slack``, only equal values tie.

    With it (one number, or one for each date), neighbours in the order tie when their gap is at
    most the sum of their slacks, and ties chain.
    """
    places, (order, rising) = series.dates, sort(series)
    if slack is None:
        tied = rising[1:] == rising[:-1]
    else:
        margin = take(slack, order) if slack.ndim else jnp.full_like(rising, slack)
        tied = rising[1:] - rising[:-1] <= margin[1:] + margin[:-1]
    tied &= places[1:] < series.length

    def spread(edges: tuple[Array, Array]) -> tuple[Array, Array]:
        starts = jnp.where(jnp.pad(tied, (1, 0)), 0, edges[0])
        stops = jnp.where(jnp.pad(tied, (0, 1)), series.size, edges[1])
        return lax.cummax(starts), lax.cummin(stops, reverse=True)

    below, through = only_if(jnp.any(tied), spread, (places, places + 1))
    centred = (below + through - series.length).astype(rising.dtype)
    known = jnp.where(jnp.all(jnp.isfinite(series.values)), centred, jnp.nan)
    return Ranking(order, rising, below, through, series.holding(known))


def centred_ranks(series: Series, slack: Array | None = None) -> Series:
    """``2 midrank - (n + 1)`` at each date: whole numbers that sum to zero. See ``rank``."""
    ranking = rank(series, slack)
    return ranking.by_date(ranking.centred.values)


def score(centred: Series, scores: str) -> Array:
    """Centred ranks as scores, each an odd function of ``u - 1/2`` for ``u = midrank / (n + 1)``.

    They are ``2 u - 1`` (``"wilcoxon"``), its sign, or the normal quantile of ``u``.
    """
    check_choice("scores", scores, SCORES)
    ranks, span = centred.values, centred.n + 1
    if scores == "wilcoxon":
        return ranks / span
    size = -ndtri((span - jnp.abs(ranks)) / (2 * span)) if scores == "normal" else 1
    return jnp.sign(ranks) * size
