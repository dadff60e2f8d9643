"""Warn of periods that have no row. Tests count rows, so such a gap would close unseen."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from jaxroot.data.batch import Batch
from jaxroot.data.columns import Ragged
from jaxroot.data.dates.calendars import absence_warning, ticks
from jaxroot.data.labels import printable, warn
from jaxroot.engine.buckets import Indices

_REMEDY = (
    "Give those periods rows of NaN, as asfreq or reindex does, and choose a missing= option; or "
    "pass missing='drop' to close the gaps on purpose."
)
_PLAIN_REMEDY = "Fill those periods in, or use to_numpy() to close the gaps on purpose."


def _uneven(ragged: Ragged, times: pd.Index) -> Iterator[tuple[int, Indices]]:
    """The series whose steps differ, with their dates; one of those that share their dates."""
    rows = np.flatnonzero(ragged.lengths > 2)
    if (moments := ticks(times)) is None or not rows.size:
        return
    steps = np.diff(moments[ragged.places], append=0)
    bounds = np.column_stack([ragged.starts[rows], ragged.starts[rows + 1] - 1]).ravel()
    widest, narrowest = (end.reduceat(steps, bounds)[::2] for end in (np.maximum, np.minimum))
    seen = set()
    for row in rows[widest >= 1.5 * narrowest].tolist():
        places = ragged.places[ragged.starts[row] : ragged.starts[row + 1]]
        if (key := places.tobytes()) not in seen:
            seen.add(key)
            yield row, places


def warn_of_absences(batch: Batch) -> None:
    """Warn once, of the first series whose calendar lacks periods."""
    columns, used = batch.columns, np.flatnonzero(batch.length)
    if columns.times is None or not used.size:
        return
    remedy = _REMEDY if columns.keywords else _PLAIN_REMEDY
    if columns.ragged is None:
        if found := absence_warning(columns.times[batch.span(used)]):
            warn(f"{found[0].upper()}{found[1:]}. {remedy}")
        return
    for row, places in _uneven(columns.ragged, columns.times):
        if found := absence_warning(columns.times[places]):
            name = printable(columns.name(row))
            warn(f"In series {name}, and perhaps in later ones, {found}. {remedy}")
            return
