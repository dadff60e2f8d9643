"""Several series as the one item of a joint test."""

from dataclasses import replace

import numpy as np

from jaxroot.data.batch import Status, flaws
from jaxroot.data.columns import Columns


def as_one_item(columns: Columns) -> Columns:
    """All series side by side. One that would spoil the whole is named."""
    values = columns.read(slice(None))
    for i, (series, flaw) in enumerate(zip(values, flaws(values), strict=True)):
        if flaw == Status.NON_FINITE:
            date = columns.date(int(np.isinf(series).argmax()))
            problem = f"has a non-finite value at {date}; correct it, or replace it by NaN"
        elif np.isnan(series).all():
            problem = "is empty; leave it out"
        elif flaw == Status.CONSTANT:
            problem = "is constant; leave it out"
        else:
            continue
        raise ValueError(f"Series {columns.name(i)!r} {problem}.")
    item = values.T[None]
    one = Columns(item.__getitem__, 1, columns.size, True, None, columns.dates, (columns.count,))
    return replace(one, times=columns.times, consecutive=columns.consecutive)
