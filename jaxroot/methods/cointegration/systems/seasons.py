"""Which systems get seasonal dummies."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtrc

from jaxroot.data.batch import Batch, Mask
from jaxroot.data.columns import Values
from jaxroot.engine.buckets import Indices, groups

_LEVEL = 0.01
_FEWEST_CYCLES = 2


def calendar_periods(batch: Batch) -> tuple[Indices, Mask]:
    """The period that each system's dates imply, or 0; and whether its rows skip some seasons."""
    columns, ragged = batch.columns, batch.columns.ragged
    periods, skipping = np.zeros(columns.count, np.intp), batch.gapped & (batch.missing == "drop")
    if columns.times is None:
        return periods, skipping
    from jaxroot.data.dates.calendars import calendar_of

    alike: dict[bytes, list[int]] = defaultdict(list)
    for row in range(columns.count if ragged else 0):
        assert ragged is not None
        alike[ragged.places[slice(*ragged.starts[row : row + 2])].tobytes()].append(row)
    own: list[tuple[list[int] | slice, NDArray[np.integer]]] = [
        (rows, np.frombuffer(key, ragged.places.dtype)) for key, rows in alike.items() if ragged
    ]
    for rows, places in own or [(slice(None), np.arange(columns.size))]:
        if len(places) > 1:
            calendar = calendar_of(columns.times[places], True)
            periods[rows] = calendar.period or 0
            skipping[rows] |= calendar.absent.any()
    return periods, skipping


def _pvalues(values: Values, period: int) -> Values:
    """The F test of equal mean changes in all seasons, for (systems, dates, series)."""
    changes = np.diff(values / np.abs(values).max(axis=1, keepdims=True), axis=1)
    changes -= changes.mean(axis=1, keepdims=True)
    seasons = [changes[:, season::period] for season in range(period)]
    between = sum(each.sum(axis=1) ** 2 / each.shape[1] for each in seasons)
    within, spare = np.sum(changes**2, axis=1) - between, changes.shape[1] - period
    return fdtrc(period - 1, spare, between / np.maximum(within, 0) * spare / (period - 1))


def evident_seasons(batch: Batch, periods: Indices, series: int, shortest: int) -> Indices:
    """Those of the ``periods`` that show in the changes of one of a system's first ``series``.

    The others become 0, as do those whose dummies would not fit beside ``shortest`` dates.
    """
    room = (batch.length >= shortest + periods - 1) & (batch.length > _FEWEST_CYCLES * periods)
    found = np.zeros_like(periods)
    for piece in batch.pieces(np.flatnonzero((periods > 1) & room & ~batch.unusable)):
        values = batch.stretches(piece)[..., :series]
        for period, some in groups(periods[piece]):
            for length, places in groups(batch.length[piece[some]]):
                with np.errstate(all="ignore"):  # bad data get their status later
                    pvalues = _pvalues(values[some[places], :length], period)
                found[piece[some[places]]] = period * (pvalues <= _LEVEL / series).any(axis=1)
    return found
