"""The Lee-Strazicich regression at given break dates, from a few points around each of them.

Dates count from 0. The fit of the differences is constant between *knots*: the first date, each
break and the date after it, and the last date. S is the series less the running sum of that fit,
and u is the difference of S. Summing by parts turns every moment of u and S into terms at the
knots, so no step here grows with the length. Candidates run along the trailing axes of all arrays.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxroot.kernels.blocks.series import Series
from jaxroot.kernels.blocks.sums import lag_matrix, running_sum

Hold = Callable[[Any], Any]
"""Gives back some arrays, and has them computed once rather than in each sum that uses them."""


class Edge(NamedTuple):
    """What the moments need of the series y at a date t."""

    date: Array
    behind: Array
    """``y[t - j]`` for j = 0..cap + 1, zero before the start."""
    ahead: Array
    """``y[t + j]`` for j = 0..cap, zero after the end."""
    sums: Array
    """The sums of y, of y times its date and of y squared, before t."""

    @classmethod
    def everywhere(cls, series: Series, cap: int) -> "Edge":
        """At each date, along the last axis."""
        y, dates = series.values, series.dates.astype(series.values.dtype)
        before = jnp.pad(jnp.stack([y, dates * y, y * y])[:, :-1], ((0, 0), (1, 0)))
        ahead = lag_matrix(y[::-1], cap)[:, ::-1]
        return cls(dates, lag_matrix(y, cap + 1), ahead, jax.vmap(running_sum)(before))


class Group(NamedTuple):
    """Rows that share their dummies, which are partialled out by taking away their means."""

    steps: Array
    """The sums of u and of its lags 1..cap."""
    level: Array
    """The sum of the lagged S."""
    weight: Array
    """One over the number of rows."""


class Moments(NamedTuple):
    """Sums over the rows of the regression, from which all its other moments follow."""

    products: Array
    """Of u times itself and each of its lags."""
    squares: Array
    """Of the lagged S squared."""
    before: Array
    """S on the date before the first row, and on the cap dates before that."""
    end: Array
    """The same from the last row, where S is zero."""
    groups: list[Group]


def without_line(series: Series) -> Series:
    """The series less the line through its ends, which the sums here take to be zero."""
    y = series.values - series.values[0]
    slope = y[series.length - 1] / (series.n - 1)
    y -= slope * series.dates.astype(y.dtype)
    return Series(jnp.where(series.dates < series.length - 1, y, 0), series.length)


def _fitted_steps(knots: list[Edge], shared_slope: bool) -> list[Array]:
    """The fitted difference between each two knots: a regime, a pulse, a regime, and so on."""
    rises = [b.behind[0] - a.behind[0] for a, b in pairwise(knots)]
    if shared_slope:
        slope = -sum(rises[1::2], 0 * rises[0]) / (knots[-1].date - len(rises) // 2)
        return [rise if i % 2 else slope for i, rise in enumerate(rises)]
    spans = [b.date - a.date for a, b in pairwise(knots)]
    return [rise if i % 2 else rise / spans[i] for i, rise in enumerate(rises)]


def _level_sums(a: Edge, b: Edge, level: Array, step: Array) -> tuple[Array, Array]:
    """The sums of S and of its square from date a to just before b, where S is ``level`` at a."""
    n, fit = b.date - a.date, a.behind[0] - level
    total, timed, squares = b.sums - a.sums
    middle = fit + step * (n - 1) / 2
    product = fit * total + step * (timed - a.date * total)
    return total - n * middle, squares - 2 * product + n * (middle**2 + step**2 * (n**2 - 1) / 12)


def moments(
    first: Edge, breaks: list[Edge], last: Edge, products: Array, both: bool, hold: Hold
) -> Moments:
    """The moments of the rows after ``first`` and through ``last``.

    ``breaks`` holds each break and the date after it. ``products`` are the sums over those rows of
    the difference of y times each of its lags. With ``both``, each regime has its own slope.
    """
    lag = jnp.arange(len(products) + 1, dtype=products.dtype).reshape(-1, *products.shape[1:])
    knots = [jax.tree.map(jnp.zeros_like, last), *breaks, last]
    steps = _fitted_steps(knots, not both)
    edges = [first._replace(ahead=first.behind[:1]), *breaks, last]

    def detrended(edge: Edge, segments: int) -> Array:
        """S at an edge and the dates before it, which that many segments reach."""
        values = edge.behind
        for i, (a, b) in enumerate(pairwise(knots[: segments + 1])):
            since, span = edge.date - a.date - lag, b.date - a.date
            # Unlike a clip, these comparisons need no check for NaN.
            rise = steps[i] if i % 2 else steps[i] * jnp.where(since < span, since, span)
            values -= jnp.where(since > 0, rise, 0)
        return values

    reaches = [
        (edges[0], 1),
        *((edges[i], i) for i in range(2, len(edges) - 1, 2)),
        (last, len(steps)),
    ]
    before, *pulses, end = hold([detrended(*reach) for reach in reaches])
    levels = [before[:-1], *(x for pulse in pulses for x in (pulse[1:], pulse[:-1])), end[:-1]]
    squares, sums = jnp.zeros((), lag.dtype), []
    for i, (step, (a, b)) in enumerate(zip(steps, pairwise(edges), strict=True)):
        rise = levels[i + 1] - levels[i]
        total, square = levels[i][0], levels[i][0] ** 2
        if i % 2 == 0:
            total, square = _level_sums(a, b, total, step)
        products, squares = products - step * (rise + b.ahead - a.ahead), squares + square
        sums.append((rise, total, jnp.ones((), lag.dtype) if i % 2 else b.date - a.date))
    if not both:
        sums = [jax.tree.map(lambda *x: sum(x), *sums[::2]), *sums[1::2]]
    groups = [Group(rise, total, 1 / rows) for rise, total, rows in sums]
    return hold(Moments(products, squares, levels[0], levels[-1], groups))
