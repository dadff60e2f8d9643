"""The Gaussian p-value, confirmed by resampling where it is small. The method is our own.

A few hundred resamples cannot count a small p-value, but they can place a distribution. So the
Gaussian null is shifted and stretched onto them, and the larger of the two p-values stands.
Values are oriented here, so that the small ones reject.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jaxroot.engine.buckets import Indices
from jaxroot.engine.progress import Advance
from jaxroot.engine.runner import Runner
from jaxroot.inference.bootstrap import Subjects, bootstrap_draws, resolve_scheme, with_other_null
from jaxroot.inference.evidence import LEVELS, SMALL, Evidence, Reading, Summary, orient, read_curve
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.pivot import Floats, Outputs, rows
from jaxroot.inference.procedure import Test

FIRST_ROUND = 64
_MATCHED = slice(*np.searchsorted(LEVELS, [0.02, 0.51]))
_ROWS_AT_A_TIME = 256


@dataclass(frozen=True)
class Confirmation(Bootstrap):
    """As a test's default: resample only the series whose Gaussian p-value is small."""

    reps: int = 512


def describe_confirmation(test: Test, spec: Bootstrap) -> str:
    """How a result names it, after the Gaussian null."""
    return (
        f"a p-value below {LEVELS[SMALL]:.2f} is checked by the {resolve_scheme(test, spec).name} "
        f"bootstrap (up to {spec.reps:,} resamples, seed {spec.seed}), and the larger one stands"
    )


def is_close(values: Any, curves: Any) -> Any:
    """Whether any of the ``values`` (..., candidates) is near enough for more draws to matter."""
    far = curves[..., 0] - 2 * (curves[..., 8] - curves[..., 0])
    return ((far < values) & (values < curves[..., SMALL + 1])).any(axis=-1)


def matched_line(drawn: Any, curves: Any) -> tuple[Any, Any]:
    """The shift and the stretch that take the rejecting half of each curve onto its draws.

    ``drawn`` is (..., draws) and ``curves`` is (..., levels), in NumPy or in JAX. Draws that have
    no statistic are left out, and if they all tie the curve stays as it is.
    """
    xp = drawn.__array_namespace__()
    count = xp.sum(~xp.isnan(drawn), axis=-1, keepdims=True, dtype=drawn.dtype)
    places = ((count + 1 / 3) * LEVELS[_MATCHED].astype(drawn.dtype) - 2 / 3).clip(0)
    below, ordered = xp.floor(places), xp.sort(drawn, axis=-1)
    low, high = (xp.take_along_axis(ordered, below.astype("int32") + i, axis=-1) for i in (0, 1))
    own, known = low + (places - below) * (high - low), curves[..., _MATCHED]
    centred = known - known.mean(axis=-1, keepdims=True)
    stretch = (centred * own).sum(axis=-1, keepdims=True) / (centred**2).sum(axis=-1, keepdims=True)
    shift = (own - stretch * known).mean(axis=-1, keepdims=True)
    usable = stretch > 1e-3
    return xp.where(usable, shift, 0), xp.where(usable, stretch, 1)


def _weakest(
    test: Test, outputs: Outputs, first: Evidence, row: int, gaussian: Floats, fitted: Floats
) -> tuple[Indices, Reading]:
    """One row's reading by ``first`` or by the ``fitted`` curves."""
    index, constants = np.array([row]), first.constants
    summary = Summary(np.empty(0) if constants is None else constants, fitted)
    found = read_curve(test, rows(outputs, index), summary)
    every = found.pvalues
    if every is not None and first.pvalues is not None:
        every = np.maximum(every, first.pvalues[row])
    return index, replace(
        found,
        pvalue=np.maximum(found.pvalue, first.pvalue[row]),
        score=np.maximum(found.score, first.score[row]),
        curves=np.minimum(fitted, gaussian),
        pvalues=every,
    )


def confirm(
    test: Test,
    outputs: Outputs,
    first: Evidence,
    subjects: Sequence[Subjects],
    spec: Confirmation,
    runner: Runner,
    advance: Advance,
) -> Evidence:
    """The Gaussian evidence ``first``, with the rows that are ``subjects`` confirmed.

    A resample depends only on its number, so the other rows do not affect a p-value.
    """
    compared = {name: outputs[name] for name in test.pivot.fields}
    constants = np.empty(0) if first.constants is None else first.constants

    def candidates(some: Outputs) -> Floats:
        return orient(test.pivot.candidates(some, constants), test.side).T

    values = candidates(compared)
    places = (first.curve - test.pivot.choice(compared))[:, None] + np.arange(values.shape[1])

    def drawn(group: Subjects, span: range) -> Floats:
        """(rows, candidates, draws)"""
        share, count = len(span) / spec.reps, len(group.rows)
        each = replace(spec, reps=FIRST_ROUND)  # so that both rounds run on one program
        draws = bootstrap_draws(test, each, group, runner, lambda n: advance(n * share), span)
        flat = {name: x.reshape(count * len(span), *x.shape[2:]) for name, x in draws.items()}
        return candidates(flat).reshape(count, len(span), -1).mT

    def fitted(draws: Floats, gaussian: Floats) -> Floats:
        shift, stretch = matched_line(draws, gaussian)
        return shift + stretch * gaussian

    def readings(group: Subjects) -> Iterator[tuple[Indices, Reading]]:
        gaussian, early = first.curves[places[group.rows]], drawn(group, range(FIRST_ROUND))
        own = fitted(early, gaussian)
        close = is_close(values[group.rows], np.minimum(own, gaussian))
        advance(np.count_nonzero(~close) * (1 - FIRST_ROUND / spec.reps))
        if close.any():
            late = drawn(group._replace(rows=group.rows[close]), range(FIRST_ROUND, spec.reps))
            own[close] = fitted(np.concatenate([early[close], late], axis=2), gaussian[close])
        for row, *rest in zip(group.rows.tolist(), gaussian, own, strict=True):
            yield _weakest(test, compared, first, row, *rest)

    parts: list[tuple[Indices, Reading]] = []
    for group in subjects:
        limits = first.curves[places[group.rows], SMALL]
        doubtful = group.rows[(values[group.rows] < limits).any(axis=1)]
        advance(len(group.rows) - len(doubtful))
        for start in range(0, len(doubtful), _ROWS_AT_A_TIME):
            some = doubtful[start : start + _ROWS_AT_A_TIME]
            parts += readings(group._replace(rows=some, first_count=4 * len(doubtful)))
    found = first.revised(parts, f"{first.source}; {describe_confirmation(test, spec)}")
    return with_other_null(test, spec, found, subjects, runner)
