"""Which columns tell the series of a panel apart, and the names that they give."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from jaxroot.data.dates.calendars import is_regular
from jaxroot.reading.table import EDGE, Column, Integers, Labels, name_text
from jaxroot.reading.timeline import Timeline

UNIT_NAME = re.compile(
    r"(?i)(?:.*[ _.])?(?:id|gvkey|permno|permco|cusip|isin|cik|firm|company|entity|unit|station)"
    r"|(?:firm|company|unit|series|station)[ _.]?(?:id|code|no)"
)
"""The name of a column that can only be a key."""

_LEAST_GAIN = 1.2
_SAMPLE_SERIES = 20


def infer_keys(words: list[Column], codes: list[Column], timeline: Timeline) -> list[Labels]:
    """Look for the names of a long table's series in text, and then in whole numbers too."""
    rows, keys = len(timeline.codes), list[Labels]()
    for columns in (words, words + codes) if len(timeline.dates) < rows else ():
        trial = choose_keys(keys_in(columns), timeline.codes)
        if not repeats_dates(name_series(trial, rows), timeline):
            return trial
        keys = keys or trial
    offered = [c for c in words + codes if c.position < EDGE and 2 * len(c.sample) <= rows]
    offered.sort(key=lambda column: not UNIT_NAME.fullmatch(column.name))
    return [key for key in keys_in(offered) if _is_staggered(key, timeline)][:1] or keys


def keys_in(columns: Sequence[Column]) -> list[Labels]:
    """Return the key in each column, or the several that a name like 'unit,geo' packs into it."""
    keys = []
    for key in (column.labels.respelled(name_text) for column in columns):
        names = key.name.split(",")
        if any(text.count(",") != len(names) - 1 for text in key.texts) or len(names) == 1:
            keys.append(key)
            continue
        for at, name in enumerate(names):
            pieces = [text.split(",")[at] for text in key.texts]
            keys.append(Labels(name.strip(), key.codes, pieces).respelled(str.strip))
    return keys


def refine(groups: Integers, codes: Integers) -> Integers:
    """Split groups of rows by further codes, and keep the numbers of the groups small."""
    groups = groups * (codes.max() + 1)
    groups += codes
    return groups if groups.max() < 8 * len(groups) else pd.factorize(groups)[0]


def _count(groups: Integers) -> int:
    """Count the distinct numbers that `refine` has given."""
    seen = np.zeros(groups.max() + 1, dtype=bool)
    seen[groups] = True
    return int(np.count_nonzero(seen))


def choose_keys(candidates: Sequence[Labels], dates: Integers | None) -> list[Labels]:
    """Choose few keys that tell apart rows of the same date, preferring full ones on the left.

    `dates` holds the date of each row of a long table. There a key has to split many dates
    and leave series of some length, so that a flag cannot excuse a duplicate. It is None
    where each row is a whole series.
    """
    if not candidates:
        return []
    rows = len(candidates[0].codes)
    units = np.zeros(rows, dtype=np.intp)
    groups = units if dates is None else dates
    chosen: list[int] = []
    while (size := _count(groups)) < rows:
        sizes = {
            at: _count(refine(groups, key.codes))
            for at, key in enumerate(candidates)
            if len(key.texts) > 1
            and (dates is None or 2 * _count(refine(units, key.codes)) <= rows)
        }
        best = max(sizes, key=lambda at: (sizes[at], all(candidates[at].texts)), default=None)
        if best is None or sizes[best] < (size + 1 if dates is None else size * _LEAST_GAIN):
            break
        chosen.append(best)
        if sizes[best] == rows:
            break
        groups, units = (refine(each, candidates[best].codes) for each in (groups, units))
    return [candidates[at] for at in sorted(chosen)]


def repeats_dates(series: Labels, timeline: Timeline) -> bool:
    """Tell whether any series has a date twice."""
    return _count(refine(timeline.codes, series.codes)) < len(series.codes)


def _is_staggered(key: Labels, timeline: Timeline) -> bool:
    """Tell whether a key names series although they share few dates or none."""
    units, dates = key.codes, timeline.codes
    full = all(key.texts) and 1 < len(key.texts) <= len(units) / 2
    if not full or repeats_dates(key, timeline):
        return False
    if UNIT_NAME.fullmatch(key.name):
        return True
    if np.bincount(units).min() < 2 and len(key.texts) < 3:  # a flag on one row
        return False
    spans = pd.Series(dates).groupby(units).agg(["min", "max"]).sort_values("min").to_numpy()
    if (spans[1:, 0] > spans[:-1, 1]).all():  # one follows another, as regimes do
        return False
    if (np.diff(units) >= 0).all():  # the file is sorted by it
        return len(set(np.sign(np.diff(dates))[np.diff(units) == 0])) == 1
    own = (timeline.dates[dates[units == at]] for at in range(len(key.texts))[:_SAMPLE_SERIES])
    return not is_regular(timeline.dates) and all(len(i) > 2 and is_regular(i) for i in own)


def name_series(keys: Sequence[Labels], rows: int) -> Labels:
    """Return the name of the series that each row belongs to."""
    if len(keys) == 1:
        return keys[0]
    units = np.zeros(rows, dtype=np.intp)
    for key in keys:
        units = pd.factorize(refine(units, key.codes))[0]
    firsts = np.flatnonzero(np.diff(np.maximum.accumulate(units), prepend=-1))
    names = ["/".join(key.texts[key.codes[row]] for key in keys) for row in firsts]
    return Labels("/".join(key.name for key in keys), units, names)
