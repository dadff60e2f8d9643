"""The labels of a frame: which of them are dates, their order, and how messages show them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_YEARS = (1500, 2200)


def date_text(date: Any) -> str:
    """A date label, without a time of midnight."""
    return str(date).removesuffix(" 00:00:00")


def listing(labels: Iterable[Any], most: int = 5) -> str:
    """The first few labels, for a message."""
    texts = [str(label) for label in labels]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def holds_dates(values: Any) -> bool:
    """Whether a column or an index is made of date objects."""
    return pd.api.types.infer_dtype(values) in ("datetime64", "datetime", "date", "period")


def calendar(index: pd.Index) -> pd.Index | None:
    """The index as sortable dates, or None if it holds row numbers or other labels.

    Numbers count as dates if the index has a name or they look like years. Other numbers may be
    row numbers that the user's own sorting has shuffled, so their order must be left alone.
    """
    if len(index) == 0:
        return None
    if holds_dates(index) or isinstance(index, pd.TimedeltaIndex):
        return index
    if index.dtype.kind in "iuf":
        years = _YEARS[0] <= index.min() and index.max() <= _YEARS[1]
        return index if index.name is not None or years else None
    if isinstance(index[0], str):
        periods = index.astype(str).str.extract(r"^(\d{4})-?[QM](\d\d?)$").astype(float)
        if periods.notna().to_numpy().all():
            return pd.Index(periods[0] * 100 + periods[1])
        parsed = pd.to_datetime(index, format="ISO8601", errors="coerce", utc=True)
        return None if parsed.hasnans else parsed
    return None


def date_order(index: pd.Index) -> slice | NDArray[np.intp]:
    """The positions that put an index in date order. Absent and repeated dates are errors."""
    dates = calendar(index)
    if dates is None:
        return slice(None)
    if dates.hasnans:
        rows = listing(np.flatnonzero(dates.isna()))
        raise ValueError(f"These rows have no date: {rows}. Drop them, or fill in their dates.")
    if dates.has_duplicates:
        repeated = listing(map(date_text, index[dates.duplicated()].unique()))
        raise ValueError(
            f"These dates occur more than once: {repeated}. Keep one row for each date; "
            "if the rows belong to different units, pivot them into columns."
        )
    return slice(None) if dates.is_monotonic_increasing else dates.argsort()
