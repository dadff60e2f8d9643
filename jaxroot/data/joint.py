"""Several series as the one item of a joint test."""

import numpy as np

from jaxroot.data.batch import is_constant
from jaxroot.data.columns import Columns


def as_one_item(columns: Columns) -> Columns:
    """All series side by side. One that would spoil the whole is named."""
    values = columns.read(slice(None))
    for i, series in enumerate(values):
        known = series[np.isfinite(series)]
        if np.isinf(series).any():
            date = columns.date(int(np.isinf(series).argmax()))
            problem = f"has a non-finite value at {date}; correct it, or replace it by NaN"
        elif known.size == 0 or (known.size > 1 and is_constant(known)):
            problem = f"is {'constant' if known.size else 'empty'}; leave it out"
        else:
            continue
        raise ValueError(f"Series {columns.name(i)!r} {problem}.")
    item = values.T[None]
    return Columns(
        lambda rows: item[rows], 1, columns.size, True, dates=columns.dates, width=(columns.count,)
    )
