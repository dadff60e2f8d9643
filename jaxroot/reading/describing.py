"""The description of a table: its orientation, dates, keys and values, given or inferred."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from jaxroot.data.dates.parsing import AmbiguousDatesError, DateError, parse_dates
from jaxroot.data.dates.spellings import is_date
from jaxroot.data.messages import NO_TIME, Notes, option, quote
from jaxroot.data.tables.cells import Column, Labels, named
from jaxroot.data.tables.identifiers import infer_keys, keys_in, moving, name_series, without_time
from jaxroot.data.tables.numbers import WHOLE_NUMBER, Numbers, parse_column, vote_on_decimal
from jaxroot.data.tables.stamps import COUNTED, Stamps, Timeline, dates_across, find_dates
from jaxroot.reading.codes import without_codes
from jaxroot.reading.layouts import runs_across, seasons_in, side_by_side, transposed
from jaxroot.reading.options import Options, several
from jaxroot.reading.rows import dated_rows, undated_rows
from jaxroot.reading.table import Table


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
    found = _stamps_in(table, options)
    header = dates_across([column.name for column in table.columns], options.date_format)
    if len(header) < 3 and table.width > 3 and not options.transpose:
        header = []  # among several labels, two dates are only names
    settled = options.transpose is False or options.time is False
    settled |= bool(options.value and not header)
    settled |= bool(options.time and any(map(is_date, found[0].columns[0].sample)))
    if options.transpose or (not settled and runs_across(table, found, header)):
        table = transposed(table, header, options, notes)
        options = replace(options, time=["column1"] if header else False, unit=False)
        found = _stamps_in(table, options)
    elif parts := side_by_side(table, found, options):
        notes.append(f"read the series on their own dates, from {len(parts)} columns of dates")
        return [_describe(*part, replace(options, value=None), notes) for part in parts]
    if len(given := several(options.time)) > 1 and len(found[0].columns) < len(given):
        raise ValueError(f"the columns in {option('time')} do not make one date; name its parts")
    return [_describe(table, found[0] if found else None, options, notes)]


def _describe(table: Table, stamps: Stamps | None, options: Options, notes: Notes) -> Description:
    """Describe a table with time running down: wide, or long with keys."""
    timeline = None
    if stamps:
        table, stamps = dated_rows(table, stamps, options, notes)
        timeline = _timeline(table, stamps, options, notes)
    elif options.unit and options.time is not False:
        raise ValueError(f"{option('unit')} needs the dates in {option('time')}, or {NO_TIME}")
    elif not table.across:
        table = undated_rows(table, notes)
    units, chosen = table.find(options, "unit"), table.find(options, "value")
    taken = {column.position for column in units + (stamps.columns if stamps else [])}
    rest = [c for c in table.columns[table.across :] if c.position not in taken]
    rest = [column for column in rest if column.name or column.passes(bool).any()]
    table = _with_decimal(table, chosen or rest, options, notes)
    marks = several(options.na_values), several(options.zeros)
    parsed = {column: parse_column(column, table.decimal or ".", *marks) for column in rest}
    free = [each for column, each in parsed.items() if column not in chosen]
    if not table.across and (len(rest) > 1 or stamps):
        free = without_time(free, timeline, options.time is False) or free
    numeric, keys = [each for each in free if not each.is_text], keys_in(units)
    if options.unit is None:
        keys = infer_keys(free, [parsed[column] for column in chosen], timeline)
    series, labels = name_series(keys, len(table.rows)), {key.name for key in keys}
    if keys and not timeline:
        counted = np.asarray(pd.Series(series.codes).groupby(series.codes).cumcount(), np.intp)
        timeline = Timeline(pd.RangeIndex(counted.max() + 1), counted)
    numeric = [each for each in numeric if each.column.label not in labels]
    seasons = [] if chosen else seasons_in([n.column.name for n in numeric], timeline, options.freq)
    values = [parsed[column] for column in chosen] or [numeric[at] for at in seasons]
    values = values or (moving(numeric, series) if keys else numeric)
    used = {each.column for each in values}
    others = [each for c, each in parsed.items() if c not in used and c.label not in labels]
    if options.na_values is not False:
        values = without_codes(values, table.preface, notes)
    return Description(table, timeline, series, values, others, bool(seasons))


def _stamps_in(table: Table, options: Options) -> list[Stamps]:
    """Return the ways to date the rows, the best first."""
    if options.time is False:
        return []
    given, taken = table.find(options, "time"), table.find(options, "unit")
    taken += table.find(options, "value")
    free = [column for column in table.columns[: table.width] if column not in taken]
    exactly = bool(given) and not isinstance(options.time, str)
    return find_dates(free, given, exactly, options.date_format)


def _timeline(table: Table, stamps: Stamps, options: Options, notes: Notes) -> Timeline:
    """Parse the date of each row."""
    (name, codes, texts), form = stamps.labels, stamps.date_format
    if len(stamps.columns) > 1:
        notes.append(f"made dates from the columns {named(stamps.columns)}")
    whole = not form and all(map(WHOLE_NUMBER.fullmatch, texts))
    index: pd.Index
    try:
        if whole and (stamps.spelling == COUNTED or max(map(float, texts)) < 10_000):
            index = pd.Index([int(each.partition(".")[0]) for each in texts])
        elif stamps.spelling == COUNTED and np.isfinite(stamps.columns[0].numbers).all():
            index = pd.Index(list(map(float, texts)))
        else:
            index = parse_dates(texts, dayfirst=options.dayfirst, date_format=form, notes=notes)
    except AmbiguousDatesError as error:
        ways = [f"date_format={form!r} (--date-format {form!r})" for form in error.readings]
        if not any(form.startswith("%y") for form in error.readings):
            ways = ["dayfirst=True (--dayfirst)", "dayfirst=False (--monthfirst)"]
        raise ValueError(f"{error}; set {' or '.join(ways)}") from None
    except DateError as error:
        remedy = "correct it"
        if error.of_all or sum(map(is_date, texts[:9])) < len(texts[:9]) / 2:
            remedy = f"set {option('date_format')}, or if the rows are oldest first, {NO_TIME}"
        place = table.where(int(np.argmax(codes == error.position)), stamps.columns[0])
        raise ValueError(f"{place}: {error}; {remedy}") from None
    if form in ("unix", "excel"):
        notes.append(f"read {quote(name)} as {form} dates: {texts[0]} is {index.astype(str)[0]}")
    if options.freq in ("M", "Q", "Y") and isinstance(index, pd.DatetimeIndex):
        index = index.year.astype(int) if options.freq == "Y" else index.to_period(options.freq)
    positions, dates = pd.factorize(index, sort=True)
    first = stamps.columns[0]
    return Timeline(pd.Index(dates, name=first.name or None), positions[codes], first.position)


def _with_decimal(table: Table, columns: list[Column], options: Options, notes: Notes) -> Table:
    """Settle the decimal mark, if the first rows have not."""
    decimal, doubt = options.decimal or table.decimal, table.doubt
    if not decimal:
        texts = (cell for c in columns if c.cells.dtype != float for cell in c.coded[1])
        decimal, doubt = vote_on_decimal(texts)
        if doubt and table.delimiter != "," and ("," in doubt or table.delimiter == ";"):
            how = f"give the decimal mark with {option('decimal')}"
            raise ValueError(f"{quote(doubt)} could have decimals or a thousands separator; {how}")
    if decimal == "," and not options.decimal:
        notes.append("read the comma as the decimal mark")
    return replace(table, decimal=decimal, doubt="" if "," in doubt else doubt)
