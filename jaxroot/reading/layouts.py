"""Layouts that reduce to the plain one, in which time runs down a single set of dates."""

import re
from dataclasses import replace

import numpy as np

from jaxroot.data.dates.spellings import is_date, split_dates
from jaxroot.data.messages import Notes, option, quoted
from jaxroot.data.tables.cells import Column, named
from jaxroot.data.tables.identifiers import choose_keys, keys_in, name_series
from jaxroot.data.tables.names import is_time_name
from jaxroot.data.tables.numbers import is_number, is_word
from jaxroot.data.tables.stamps import COUNTED, Stamps, Timeline
from jaxroot.reading.options import Options
from jaxroot.reading.table import Table


def runs_across(table: Table, found: list[Stamps], dated_header: list[int]) -> bool:
    """Tell whether the rows are the series. Without any dates, refuse to guess."""
    if found and dated_header:  # dates after labels, or that repeat, only describe the rows
        column = found[0].columns[0]
        labelled = any(map(is_word, table.record(0)[: column.position]))
        repeats = 2 * len(column.labels.texts) <= len(column.cells)
        rival = column.position in dated_header or not any(map(is_date, column.sample))
        return labelled or repeats or rival
    if found or dated_header:
        return not found
    first, values = table.columns[0], [c for c in table.columns if holds_numbers(c)]
    rows, width = len(table.rows), len(values)
    labelled = first not in values and len(first.labels.texts) > 0.9 * rows
    stems = {"".join(_words(column.name)) for column in values}
    if labelled and len(stems) == 1 and width >= 8:  # V2, V3 or d_1, d_2
        stem = stems.pop()
        if width > rows or is_time_name(stem) or stem == "d" or first.name == "V1":
            return True
    elif width < max(8, (2 if labelled else 4) * rows) or (rows > 9 and not labelled):
        return False
    raise ValueError(
        f"{rows:,} rows by {width:,} columns have no dates; set transpose=True (--transpose) if "
        "each row is a series, or transpose=False (--no-transpose) if each column is"
    )


def transposed(table: Table, dated_header: list[int], options: Options, notes: Notes) -> Table:
    """Turn the header into a first column, and each row into a column named by its labels."""
    if options.value:
        raise ValueError(f"{option('value')} does not apply where each row is a series")
    units, dated = table.find(options, "unit"), set(dated_header)
    numeric = [c.position for c in table.columns if c not in units and holds_numbers(c)]
    ends = dated_header or numeric or [0]
    inner = {at for at in range(ends[0], ends[-1] + 1) if not dated or at in dated}
    inner |= {at for at in numeric if ends[0] < at < ends[-1]}  # under a header with a slip
    filled = np.any([table.columns[at].passes(is_number) for at in inner], axis=0)
    if not filled.any():
        raise ValueError("the file has no rows of numbers")
    if any(skipped := [max(table.record(row), key=bool) for row in np.flatnonzero(~filled)]):
        notes.append(f"skipped rows without numbers: {quoted(filter(None, skipped), 2)}")
    table = table.take(filled)
    keys = keys_in([table.columns[column.position] for column in units])
    if not keys and options.unit is not False:
        offered = keys_in([c for c in table.columns if c.position not in inner and c.sample])
        offered = [key for key in offered if any(map(is_word, key.texts))] or offered
        keys = choose_keys(offered, None) or offered[:1]
    key, codes, texts = name_series(keys, len(table.rows))
    if units and len(texts) < len(codes):
        repeated = quoted(np.array(texts)[np.bincount(codes) > 1].tolist())
        raise ValueError(f"{repeated} name several rows; add a column to {option('unit')}")
    notes.append(f"one series for each {quoted([key]) if keys else 'row'}")
    values = [table.columns[at] for at in sorted(inner)]
    cells = np.stack([column.cells for column in values], axis=1)
    columns = [Column("", 0, np.array([column.label for column in values], dtype=object))]
    for code, row, record in zip(codes, table.rows.tolist(), cells, strict=True):
        columns.append(Column(texts[code] if keys else f"row{row}", row, record))
    return replace(table, columns=columns, rows=np.array(sorted(inner)) + 1, across=True)


def side_by_side(table: Table, found: list[Stamps], options: Options) -> list[tuple[Table, Stamps]]:
    """Cut a table in which each column of dates has its own columns of values after it."""
    if len(found) < 2 or options.unit:
        return []
    own = {
        first: stamps
        for stamps in sorted(found, key=lambda stamps: stamps.columns[0].position)
        if len(stamps.columns) == 1 and stamps.spelling != COUNTED
        if is_time_name((first := stamps.columns[0]).name) or is_word(first.sample[0])
        if len(stamps.labels.texts) >= first.passes(bool).sum()
    }
    if len({tuple(stamps.labels.texts) for stamps in own.values()}) < 2:
        return []
    groups: list[list[Column]] = [[]]
    for column in table.columns:
        if column in own:
            groups.append([column])
        elif holds_numbers(column):
            groups[-1].append(column)
    if groups.pop(0) or min(map(len, groups)) < 2:
        return []
    stems = {_words(date.name) - _words(first.name) for date, first, *_ in groups}
    if len(stems - {frozenset()}) > 1 and not options.time:
        names = [column.label for column in own]
        raise ValueError(
            f"{named(own)} hold different dates; read each with the values beside it by "
            f"time={names} (--time for each), or all by one, as with time={names[0]!r} (--time)"
        )
    chosen = table.find(options, "value") or table.columns
    kept = [[date, *(each for each in values if each in chosen)] for date, *values in groups]
    return [(replace(table, columns=group), own[group[0]]) for group in kept if len(group) > 1]


def seasons_in(names: list[str], timeline: Timeline | None, freq: str | None) -> range:
    """Find the months or the quarters of a year among the names of annual columns."""
    annual = timeline and timeline.dates.dtype.kind == "i" and is_date(str(timeline.dates[-1]))
    if not annual or freq == "Y" or not 4 <= len(names) <= 40:
        return range(0)
    if not any(names) and len(names) in (12, 13) and not freq:
        raise ValueError(
            f"{len(names)} unnamed columns follow the years; read the first 12 as the months of "
            "one series with freq='M' (--freq M), or all as annual series with freq='Y' (--freq Y)"
        )
    fields = split_dates([f"2000-{name}" for name in names])
    for letter, size, kinds in ("M", 12, ("month", "numbered")), ("Q", 4, ("quarter",)):
        parts = np.where(np.isin(fields["kind"], kinds), fields["part"], 0).tolist()
        more = any(re.fullmatch(rf"Q?{size + 1}", name) for name in names)
        for start in range(len(names)) if freq == letter or not (freq or more) else ():
            if parts[start : start + size] == list(range(1, size + 1)):
                return range(start, start + size)
        if freq == letter and len(names) in (size, size + 1):
            return range(size)
    return range(0)


def _words(name: str) -> frozenset[str]:
    return frozenset(re.findall(r"[^\W\d_]+", name.lower()))


def holds_numbers(column: Column) -> bool:
    """Tell whether a column starts with more numbers than words."""
    first = column.sample[:9]
    return sum(map(is_number, first)) > sum(map(is_word, first))
