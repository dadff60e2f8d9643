"""The description of a table: its orientation, dates, keys and values, given or inferred."""

from dataclasses import dataclass, replace

import numpy as np

from jaxroot.data.dates.spellings import calendar_part, is_date, is_time_name
from jaxroot.data.wording import Notes, option, quote
from jaxroot.reading.keys import infer_keys, keys_in, name_series
from jaxroot.reading.layouts import runs_across, seasons_in, side_by_side, transposed
from jaxroot.reading.numbers import Numbers, parse_column, vote_on_decimal
from jaxroot.reading.options import Options, several
from jaxroot.reading.rows import dated_rows, undated_rows
from jaxroot.reading.table import EDGE, Column, Labels, Table, named
from jaxroot.reading.timeline import (
    COUNTED,
    COUNTER_NAMES,
    Stamps,
    Timeline,
    dates_across,
    find_dates,
    read_timeline,
    spelling_of,
)


@dataclass(frozen=True)
class Description:
    """How to make series of a table."""

    table: Table
    """The rows of data, without notes, and with time running down."""
    timeline: Timeline | None
    series: Labels
    """The series that each row belongs to. Its name is empty unless the table is long."""
    values: list[Numbers]
    others: list[Numbers]
    """The columns without a role."""
    seasonal: bool
    """Whether the dates are years, and the columns of values their months or quarters."""


def describe(table: Table, options: Options, notes: Notes) -> list[Description]:
    """Describe a table, or each of its parts if they have dates of their own."""
    found = find_dates(table, options)
    header = dates_across([column.name for column in table.columns], options)
    settled = options.transpose is False or options.time is False
    settled |= bool(options.value and not header)
    settled |= bool(options.time and any(map(is_date, found[0].columns[0].sample)))
    if options.transpose or (not settled and runs_across(table, found, header)):
        table = transposed(table, header, options, notes)
        options = replace(options, time=["column1"] if header else False, unit=False)
        found = find_dates(table, options)
    elif parts := side_by_side(table, found, options):
        notes.append(f"read the series on their own dates, from {len(parts)} columns of dates")
        return [_describe(*part, replace(options, value=None), notes) for part in parts]
    if len(given := several(options.time)) > 1 and len(found[0].columns) < len(given):
        raise ValueError(
            f"the columns in {option('time')} do not make one date; name only its parts"
        )
    return [_describe(table, found[0] if found else None, options, notes)]


def _describe(table: Table, stamps: Stamps | None, options: Options, notes: Notes) -> Description:
    """Describe a table with time running down: wide, or long with keys."""
    timeline = None
    if stamps:
        table, stamps = dated_rows(table, stamps, options, notes)
        timeline = read_timeline(table, stamps, options, notes)
    elif options.unit:
        raise ValueError(f"{option('unit')} needs a column of dates; name it with {option('time')}")
    elif not table.across:
        table = undated_rows(table, notes)
    units, chosen = table.find(options, "unit"), table.find(options, "value")
    taken = {column.position for column in units + (stamps.columns if stamps else [])}
    rest = [c for c in table.columns[table.across :] if c.position not in taken]
    rest = [column for column in rest if column.name or column.passes(bool).any()]
    table = _with_decimal(table, chosen or rest, options, notes)
    parsed = {c: parse_column(c, table.decimal or ".", several(options.na_values)) for c in rest}
    free = [each for column, each in parsed.items() if column not in chosen]
    if not table.across and (len(rest) > 1 or stamps):
        headed = any(column.name for column in table.columns)
        free = [each for each in free if not _tells_time(each, bool(stamps), headed)]
    numeric, keys = [each for each in free if not each.is_text], keys_in(units)
    if timeline and options.unit is None:
        codes = [each.column for each in numeric if len(numeric + chosen) > 1 and each.is_whole]
        keys = infer_keys([each.column for each in free if each.is_text], codes, timeline)
    series, labels = name_series(keys, len(table.rows)), {key.name for key in keys}
    numeric = [each for each in numeric if each.column.label not in labels]
    seasons = [] if chosen else seasons_in([n.column.name for n in numeric], timeline, options.freq)
    values = [parsed[column] for column in chosen] or [numeric[at] for at in seasons]
    values = values or (_moving(numeric, series) if keys else numeric)
    used = {each.column for each in values}
    others = [each for c, each in parsed.items() if c not in used and c.label not in labels]
    return Description(table, timeline, series, values, others, bool(seasons))


def _with_decimal(table: Table, columns: list[Column], options: Options, notes: Notes) -> Table:
    """Settle the decimal mark, if the first rows have not."""
    decimal, doubt = options.decimal or table.decimal, table.doubt
    if not decimal:
        texts = (cell for c in columns if c.cells.dtype != float for cell in c.coded[1])
        decimal, doubt = vote_on_decimal(texts)
        if doubt and table.delimiter != "," and ("," in doubt or table.delimiter == ";"):
            raise ValueError(
                f"{quote(doubt)} could have decimals or a thousands separator; "
                f"give the decimal mark with {option('decimal')}"
            )
    if decimal == "," and not options.decimal:
        notes.append("read the comma as the decimal mark")
    return replace(table, decimal=decimal, doubt="" if "," in doubt else doubt)


def _tells_time(numbers: Numbers, dated: bool, headed: bool) -> bool:
    """Tell whether a column only numbers the rows, or says the date in another way."""
    name, position = numbers.column.name, numbers.column.position
    if headed and (name.lower() in COUNTER_NAMES or not (name or position)):
        steps = np.diff(numbers.values)
        from_one = numbers.values[0] in (0, 1) and (steps == 1).all()
        return numbers.is_whole and bool(from_one or (not name and (steps > 0).all()))
    if not dated or numbers.is_text or not (is_time_name(name) if name else position < EDGE):
        return False
    spelling = spelling_of(numbers.column.sample, name)
    restates = spelling not in (None, COUNTED) and (
        name or spelling == "unix" or not numbers.is_whole
    )
    return bool(restates or (calendar_part(name) and numbers.is_whole))


def _moving(numeric: list[Numbers], series: Labels) -> list[Numbers]:
    """Return the one column of numbers that moves over time; the others describe the series."""

    def moves(numbers: Numbers) -> bool:
        last, present = np.empty(len(series.texts)), ~np.isnan(numbers.values)
        codes, values = series.codes[present], numbers.values[present]
        last[codes] = values
        return bool(numbers.unread.any() or (values != last[codes]).any())

    if len(numeric) > 1 and len(numeric := list(filter(moves, numeric)) or numeric) > 1:
        raise ValueError(
            f"long layout, where {named([each.column for each in numeric], 10)} could each hold "
            f"the values; choose with {option('value')}"
        )
    return numeric
