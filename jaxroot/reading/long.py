"""The long layout: a row for each series and date."""

import numpy as np
import pandas as pd

from jaxroot.data.wording import NO_TIME, Notes, listing, option, quote
from jaxroot.reading.columns import Columns
from jaxroot.reading.limits import check_cells
from jaxroot.reading.table import Floats, Integers, Table
from jaxroot.reading.timeline import Timeline
from jaxroot.reading.units import (
    Key,
    choose_keys,
    make_keys,
    name_units,
    near_namesakes,
    respellings,
)


def read_long(
    table: Table,
    timeline: Timeline,
    columns: Columns,
    units: list[int],
    chosen: list[int],
    notes: Notes,
) -> pd.DataFrame:
    """Spread the `chosen` columns into a series for each of `units`; infer either if empty."""
    numeric = [
        column for column in columns.possible_values(dated=True, notes=[]) if column not in chosen
    ]
    if units:
        keys = [key for column in units for key in make_keys(table, column)]
    else:
        codes = [c for c in numeric if columns.is_whole(c)]
        keys = _infer_keys(table, timeline, [c for c in columns.text if c not in chosen], codes)
    series, names = name_units(keys, len(table.rows))
    _refuse_duplicates(table, timeline, series, names)
    if table.guessed:
        _refuse_split_series(table, timeline, series, names)
    chosen = chosen or _infer_value(table, columns, numeric, series)
    values = columns.values(chosen, notes)

    check_cells(len(timeline.dates), len(names) * len(chosen))
    wide = np.full((len(timeline.dates), len(names), len(chosen)), np.nan)
    wide[timeline.codes, series] = values
    labels = table.labels(chosen)
    notes.append(
        f"long layout: values from {listing(labels)}, "
        f"one series for each {listing([key.name for key in keys])}"
    )
    _note_split_series(wide, names, notes)
    if len(chosen) > 1:
        names = [f"{name}/{label}" for name in names for label in labels]
    return pd.DataFrame(wide.reshape(len(wide), -1), index=timeline.dates, columns=names)


def _infer_keys(table: Table, timeline: Timeline, words: list[int], codes: list[int]) -> list[Key]:
    """Look for the names of the series in text, and then in whole numbers too."""
    keys: list[Key] = []
    for candidates in (words, words + codes):
        offered = [key for column in candidates for key in make_keys(table, column)]
        trial = choose_keys(offered, timeline.codes)
        series, names = name_units(trial, len(table.rows))
        if not pd.Index(timeline.codes * len(names) + series).has_duplicates:
            return trial
        keys = keys or trial
    return keys


def _refuse_duplicates(
    table: Table, timeline: Timeline, series: Integers, names: list[str]
) -> None:
    slots = timeline.codes * len(names) + series
    repeats = np.flatnonzero(pd.Index(slots).duplicated())
    if not repeats.size:
        return
    second = repeats[0]
    first = np.argmax(slots == slots[second])
    dates = timeline.dates[pd.unique(timeline.codes[repeats])].astype(str).tolist()
    owner = f" for {quote(names[series[second]])}" if len(names) > 1 else ""
    raise ValueError(
        f"duplicate dates {listing(dates, 3)}, first{owner} in rows {table.rows[first]} and "
        f"{table.rows[second]}; remove them, name the columns that tell series apart with "
        f"{option('unit')}, or keep the rows in file order with {NO_TIME}"
    )


def _refuse_split_series(
    table: Table, timeline: Timeline, series: Integers, names: list[str]
) -> None:
    """Refuse two series that share no date, and whose names differ only by undecodable bytes."""
    check_cells(len(timeline.dates), len(names))
    present = np.zeros((len(names), len(timeline.dates)), dtype=bool)
    present[series, timeline.codes] = True
    for suspects, other in near_namesakes(names, table.guessed):
        apart = ~present[suspects][:, present[other]].any(axis=1)
        if apart.any():
            rare, usual = sorted((suspects[apart.argmax()], other), key=lambda s: present[s].sum())
            raise ValueError(
                f"row {table.rows[np.argmax(series == rare)]}: {quote(names[rare])} may be the "
                f"series {quote(names[usual])}, as they share no date and differ only in bytes "
                f"that are not UTF-8; correct the name, or set {option('encoding')} to keep both"
            )


def _note_split_series(wide: Floats, names: list[str], notes: Notes) -> None:
    """Point out series that have no value on the same date, and are spelled almost alike."""
    alike = [
        names[position]
        for group in respellings(names)
        if np.isfinite(wide[:, group]).any(axis=2).sum(axis=1).max() <= 1
        for position in group
    ]
    if alike:
        notes.append(
            f"{listing(alike, 6)} are kept as separate series, though they share no date and "
            "are spelled almost alike; to join them, give them one spelling"
        )


def _infer_value(table: Table, columns: Columns, numeric: list[int], series: Integers) -> list[int]:
    """Return the one column of numbers that moves over time; the others describe the series."""

    def moves(values: Floats) -> bool:
        present = ~np.isnan(values)
        last = np.empty(series.max() + 1)
        last[series[present]] = values[present]
        return bool((values[present] != last[series[present]]).any())

    moving = [
        column
        for column in numeric
        if columns.parsed[column].unread.any() or moves(columns.parsed[column].values)
    ]
    candidates = moving or numeric
    if len(candidates) > 1:
        raise ValueError(
            f"long layout, where {listing(table.labels(candidates), 10)} could each hold the "
            f"values; choose with {option('value')}"
        )
    return candidates
