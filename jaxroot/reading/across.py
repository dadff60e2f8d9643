"""The layout with dates across the columns: a row for each series."""

import numpy as np
import pandas as pd

from jaxroot.data.dates.parsing import DateError, parse_dates
from jaxroot.data.wording import Notes, count, listing, option, quote
from jaxroot.reading.columns import Columns
from jaxroot.reading.numbers import is_number
from jaxroot.reading.options import Options
from jaxroot.reading.table import Table, text
from jaxroot.reading.units import Key, choose_keys, make_keys, name_units


def read_across(table: Table, dated: list[int], options: Options, notes: Notes) -> pd.DataFrame:
    """Turn the rows into series, with the dates that head the columns `dated` as their index."""
    if options.value:
        raise ValueError(f"{option('value')} does not apply where dates run across the columns")
    others = np.delete(np.arange(len(table.names)), dated).tolist()
    index = _header_dates(table, dated, others, options, notes)
    table = _without_empty_rows(table, dated, notes)
    values = Columns(table, dated, options).values(dated, notes)

    keys = _keys(table, others, options)
    if keys:
        series, names = name_units(keys, len(values))
        names = [names[each] for each in series]
    else:
        names = [f"row{row}" for row in table.rows]
    if options.unit and len(set(names)) < len(names):
        repeated = pd.Index(names)[pd.Index(names).duplicated()].unique().tolist()
        raise ValueError(f"{listing(repeated)} name several rows; add a column to {option('unit')}")
    source = listing([key.name for key in keys]) or "row"
    notes.append(f"dates across the columns: one series for each {source}")
    return pd.DataFrame(values.T, index=index, columns=names).sort_index()


def _header_dates(
    table: Table, dated: list[int], others: list[int], options: Options, notes: Notes
) -> pd.Index:
    for column in others:
        if dated[0] < column < dated[-1] and any(map(is_number, table.cells[:, column])):
            raise ValueError(
                f"the column {quote(table.label(column))} has numbers and stands among dates, "
                "but is not headed by one; correct or remove it"
            )
    try:
        index = parse_dates(table.labels(dated), options.dayfirst, notes)
    except DateError as error:
        raise ValueError(f"in the header, {error}") from None
    if index.has_duplicates:
        repeated = index[index.duplicated()].unique().astype(str).tolist()
        raise ValueError(f"duplicate dates {listing(repeated)} in the header; remove them")
    return index


def _without_empty_rows(table: Table, dated: list[int], notes: Notes) -> Table:
    """Leave out headings, notes and series that have no numbers."""
    filled = np.array([any(map(is_number, record)) for record in table.cells[:, dated]])
    if not filled.any():
        raise ValueError("the file has no rows of numbers")
    if filled.all():
        return table
    starts = [next(filter(None, map(text, record)), "") for record in table.cells[~filled]]
    notes.append(f"skipped {count(len(starts), 'row')} without numbers: {listing(starts, 3)}")
    return table.take(filled)


def _keys(table: Table, others: list[int], options: Options) -> list[Key]:
    """Return the keys that the caller named, or else the fewest that name every row."""
    if options.unit:
        columns = [table.find(name, "unit") for name in options.unit]
        return [key for column in columns for key in make_keys(table, column)]
    offered = [key for column in others for key in make_keys(table, column) if any(key.labels)]
    words = [key for key in offered if not all(map(is_number, filter(None, key.labels)))]
    return choose_keys(words or offered, None) or (words or offered)[:1]
