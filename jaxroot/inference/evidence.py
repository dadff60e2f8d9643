"""P-values and critical values, always read off one distribution.

Values are *oriented* here: their sign is turned so that the small ones reject.
"""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxroot.engine.buckets import Indices, groups
from jaxroot.inference.normal import log_ndtr, ndtr, ndtri, ndtri_exp
from jaxroot.inference.pivot import Compared, Floats, Outputs, Side
from jaxroot.inference.warp import KNOT_SCORES, gaussian_score

CRITICAL_LEVELS = (0.01, 0.05, 0.10)
LEVELS: Floats = np.union1d(ndtr(np.linspace(-3.5, 3.5, 57)), CRITICAL_LEVELS)
"""The tail probabilities at which every null distribution is kept."""
SCORES: Floats = ndtri(LEVELS)
SMALL = int(np.searchsorted(LEVELS, 0.12))
"""The place in ``LEVELS`` above which a p-value rejects at no usual level, and so stands."""

TAIL_BASE = 8
"""The slope of a tail is measured over this many of the outermost levels."""


def orient(values: Floats, side: Side) -> Floats:
    """Turn statistics so that small values reject."""
    values = np.asarray(values, float)
    return values if side == "left" else -values if side == "right" else -np.abs(values)


def probability(score: Floats) -> Floats:
    """The normal cdf, bent below 1e-197 so that it never underflows and still falls."""
    beyond = np.maximum(-30 - np.maximum(score, -1e300), 0)
    return ndtr(np.maximum(score, -30) - 7 * beyond / (7 + beyond))


@dataclass(frozen=True)
class Reading:
    """Some rows, read against one null distribution."""

    pvalue: Floats
    score: Floats
    """The normal quantile of the p-value. It stays finite, so both tails have a logarithm."""
    curves: Floats
    """Oriented quantiles at ``LEVELS``: (candidates, levels)."""
    curve: NDArray[np.intp] | int = 0
    """The one that each row was read against."""
    offset: Floats | float = 0.0
    """The oriented statistic less the value that was compared."""
    constants: Floats | None = None
    """Those of the pivot, where they came from draws."""
    pvalues: Floats | None = None
    """(rows, candidates), where the pivot asks for every one."""
    knots: Floats | None = None
    """(rows, 4), where a surface has moved each row's null away from the quantiles."""
    gaussian: Floats | None = None
    """The p-values before that."""

    def as_evidence(self, side: Side, source: str) -> "Evidence":
        """Where these are all the rows."""
        return Evidence.gather([(slice(None), self)], len(self.pvalue), side, source)


def _placed(
    whole: Floats | None, count: int, index: Indices | slice, part: Floats | None, blank: Any
) -> Floats | None:
    """An array that only some readings have, with one more part in place."""
    if part is not None:
        whole = np.full((count, *part.shape[1:]), blank) if whole is None else whole
        whole[index] = part
    return whole


@dataclass(frozen=True)
class Evidence(Reading):
    """The outcome of inference on a batch; rows without a statistic hold NaN."""

    curve: NDArray[np.intp]
    offset: Floats
    _: KW_ONLY
    source: str
    smallest: float
    """The smallest p-value that the draws can give."""
    side: Side

    @classmethod
    def gather(
        cls,
        parts: Iterable[tuple[Indices | slice, Reading]],
        count: int,
        side: Side,
        source: str,
        smallest: float = 0.0,
    ) -> "Evidence":
        """Put readings of disjoint rows together."""
        pvalue, score, offset = np.full((3, count), np.nan)
        curve, curves = np.zeros(count, np.intp), [np.full(len(LEVELS), np.nan)]
        constants = pvalues = knots = gaussian = None
        for index, reading in parts:
            pvalue[index], score[index] = reading.pvalue, reading.score
            offset[index], curve[index] = reading.offset, len(curves) + reading.curve
            curves.extend(reading.curves)
            constants = reading.constants
            pvalues = _placed(pvalues, count, index, reading.pvalues, np.nan)
            knots = _placed(knots, count, index, reading.knots, KNOT_SCORES)
            gaussian = _placed(gaussian, count, index, reading.gaussian, np.nan)
        curve[np.isnan(pvalue)] = 0
        own = pvalue, score, np.array(curves), curve, offset, constants, pvalues, knots, gaussian
        return cls(*own, source=source, smallest=smallest, side=side)

    @classmethod
    def joined(
        cls, parts: Sequence[tuple[Indices, "Evidence"]], count: int, between: str
    ) -> "Evidence":
        """The same for rows with different sources, which are named with some words ``between``."""
        source = between.join(dict.fromkeys(found.source for _, found in parts))
        smallest = max(found.smallest for _, found in parts)
        return cls.gather(parts, count, parts[0][1].side, source, smallest)

    def revised(self, parts: Iterable[tuple[Indices, Reading]], source: str) -> "Evidence":
        """This evidence with new readings of some rows."""
        every: list[tuple[Indices | slice, Reading]] = [(slice(None), self), *parts]
        return self.gather(every, len(self.pvalue), self.side, source, self.smallest)

    def part(self, index: Indices) -> "Evidence":
        """Some rows, each with a curve of its own."""
        by_row = ("pvalue", "score", "offset", "pvalues", "knots", "gaussian")
        own = {name: x[index] for name in by_row if (x := getattr(self, name)) is not None}
        curves = self.curves[self.curve[index]]
        return replace(self, **own, curves=curves, curve=np.arange(len(index)))

    def spread(self, index: Indices, count: int) -> "Evidence":
        """This evidence as the rows ``index`` of a batch of ``count``."""
        if len(index) == count and (index[1:] > index[:-1]).all():
            return self
        return self.gather([(index, self)], count, self.side, self.source, self.smallest)

    def critical_values(self, level: float) -> Floats:
        """For one of ``LEVELS``. A two-sided value applies to the absolute statistic."""
        (column,) = np.flatnonzero(level == LEVELS)
        return self._quantiles(np.arange(len(self.curve)), np.full(1, column))

    def null_quantiles(self, row: int) -> Floats:
        """One row's critical values at all ``LEVELS``."""
        return self._quantiles(np.full(len(LEVELS), row), np.arange(len(LEVELS)))

    def _quantiles(self, index: Indices, columns: Indices) -> Floats:
        """The critical values of some rows, each at its own place among ``LEVELS``."""
        if self.knots is None:
            values = self.curves[self.curve[index], columns]
        else:
            scores = gaussian_score(SCORES[columns], self.knots[index])
            values = _values_at(scores, self.curves, self.curve[index])
        return (1 if self.side == "left" else -1) * (values + self.offset[index])


class Summary(NamedTuple):
    """A simulated null distribution, reduced to what inference needs."""

    constants: Floats
    quantiles: Floats


def _through_steps(values: Floats) -> Floats:
    """Quantiles on a curve through each distinct value and the share of draws at or below it."""
    steps, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    scores = ndtri(np.cumsum(counts) / (1 + counts.sum()))
    slope = np.diff(steps[:2]).sum() / np.diff(scores[:2]).sum() if len(steps) > 1 else 0
    return np.interp(SCORES, scores, steps) + slope * np.minimum(SCORES - scores[0], 0)


def _quantiles(values: Floats) -> Floats:
    return np.nanquantile(values, LEVELS, axis=-1, method="median_unbiased").T


def summarise(test: Compared, draws: Outputs) -> Summary:
    """The quantiles of null draws at ``LEVELS``."""
    constants = test.pivot.constants(draws)
    values = orient(test.pivot.candidates(draws, constants), test.side)
    if test.pivot.discrete:
        return Summary(constants, np.array([_through_steps(own) for own in values]))
    quantiles = _quantiles(values)
    if test.pivot.selected:
        for candidate, index in groups(test.pivot.choice(draws)):
            among = _quantiles(values[candidate, index])
            quantiles[candidate] = np.fmin(quantiles[candidate], among)
    return Summary(constants, quantiles)


def _compared(
    test: Compared, outputs: Outputs, constants: Floats
) -> tuple[Floats, Indices, Floats]:
    pivot = test.pivot
    choice = pivot.choice(outputs)
    candidates = orient(pivot.candidates(outputs, constants), test.side)
    values = candidates[choice, np.arange(len(choice))]
    return values, choice, orient(outputs["statistic"], test.side) - values


def tail_slope(spacing: Any) -> Any:
    """Below the lowest quantile, the logarithm of the p-value goes on as a straight line."""
    return float(np.log(LEVELS[TAIL_BASE] / LEVELS[0])) / spacing.clip(1e-12)


def _tail_score(values: Floats, quantiles: Floats) -> Floats:
    slope = tail_slope(quantiles[TAIL_BASE] - quantiles[0])
    return ndtri_exp(np.log(LEVELS[0]) + slope * (values - quantiles[0]))


def _values_at(scores: Floats, curves: Floats, curve: Indices) -> Floats:
    """The inverse of `scores_on`, for scores that each have their own ``curve``."""
    place = np.interp(np.nan_to_num(scores), SCORES, np.arange(len(SCORES)))
    below = np.minimum(place.astype(np.intp), len(SCORES) - 2)
    near, far = curves[curve, below], curves[curve, below + 1]
    lower = tail_slope(curves[curve, TAIL_BASE] - curves[curve, 0])
    upper = tail_slope(curves[curve, -1] - curves[curve, -1 - TAIL_BASE])
    beyond = np.minimum(log_ndtr(-np.abs(scores)) - np.log(LEVELS[0]), 0)
    return near + (place - below) * (far - near) + beyond / np.where(scores < 0, lower, -upper)


def scores_on(values: Floats, quantiles: Floats) -> Floats:
    """The normal scores of oriented values on one curve of quantiles."""
    score = np.interp(values, quantiles, SCORES)
    if (low := values < quantiles[0]).any():
        score[low] = _tail_score(values[low], quantiles)
    if (high := values > quantiles[-1]).any():
        score[high] = -_tail_score(-values[high], -quantiles[::-1])
    return score


def read_curve(test: Compared, outputs: Outputs, summary: Summary) -> Reading:
    """Interpolate between quantiles on the normal scale, with exponential tails beyond them."""
    constants, quantiles = summary
    values, choice, offset = _compared(test, outputs, constants)
    score, pvalues = np.empty(len(values)), None
    for candidate, index in groups(choice):
        score[index] = scores_on(values[index], quantiles[candidate])
    if test.pivot.every:
        every = orient(test.pivot.candidates(outputs, constants), test.side)
        pvalues = probability(np.column_stack(list(map(scores_on, every, quantiles))))
    return Reading(probability(score), score, quantiles, choice, offset, constants, pvalues)


def _as_counted(test: Compared, draws: Outputs, constants: Floats) -> Floats:
    """Oriented draws. One that equals a statistic but for rounding must count, as on a lattice."""
    slack = 1000 * np.finfo(draws[test.pivot.drawn[0]].dtype).eps
    drawn = orient(test.pivot.candidates(draws, constants), test.side)
    return drawn * (1 - np.sign(drawn) * min(slack, 1e-6))


def extremes(test: Compared, outputs: Outputs, draws: Outputs) -> Floats:
    """For one row: 1 for each draw that is at least as extreme, else 0, or NaN if it has none."""
    constants = test.pivot.constants(draws)
    (value,), (choice,), _ = _compared(test, outputs, constants)
    drawn = _as_counted(test, draws, constants)[choice]
    return np.where(np.isnan(drawn), np.nan, drawn <= value)


def beyond_all(test: Compared, outputs: Outputs, draws: Outputs) -> bool:
    """Whether one row lies three times as far from the median draw as the most extreme does."""
    constants = test.pivot.constants(draws)
    own, drawn = (orient(test.pivot.candidates(x, constants), test.side) for x in (outputs, draws))
    median = np.median(drawn, axis=1)  # NaN if a draw has no statistic, and then all are made
    return bool((median - own[:, 0] > 3 * (median - drawn.min(axis=1))).all())


def read_draws(test: Compared, outputs: Outputs, draws: Outputs) -> Reading:
    """Count the draws that are at least as extreme. Draws without a statistic are left out."""
    constants = test.pivot.constants(draws)
    values, choice, offset = _compared(test, outputs, constants)
    pvalue, score = np.full((2, len(values)), np.nan)
    every = orient(test.pivot.candidates(outputs, constants), test.side)
    curves, shares = [], []
    for candidate, drawn in enumerate(_as_counted(test, draws, constants)):
        drawn = np.sort(drawn[~np.isnan(drawn)])
        index = (choice == candidate) & ~np.isnan(values)
        count = np.searchsorted(drawn, values[index], side="right")
        pvalue[index] = (1 + count) / (1 + len(drawn))
        score[index] = ndtri((1 + count) / (2 + len(drawn)))
        # The p-value is at most a level exactly when the value lies below this order statistic.
        rank = np.floor(LEVELS * (1 + len(drawn)) + 1e-9).astype(int)
        curves.append(np.concatenate([[np.nan], drawn])[rank])
        if test.pivot.every:
            shares.append(
                (1 + np.searchsorted(drawn, every[candidate], "right")) / (1 + len(drawn))
            )
    pvalues = np.column_stack(shares) if shares else None
    return Reading(pvalue, score, np.array(curves), choice, offset, constants, pvalues)
