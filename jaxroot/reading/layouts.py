"""Which layout a table has: wide, long, or with dates across."""

import pandas as pd

from jaxroot.data.wording import Notes, option
from jaxroot.reading.across import read_across
from jaxroot.reading.columns import Columns
from jaxroot.reading.long import read_long
from jaxroot.reading.options import Options
from jaxroot.reading.table import Table
from jaxroot.reading.timeline import (
    dates_across,
    find_time_column,
    mostly_repeats,
    read_timeline,
)
from jaxroot.reading.wide import read_wide


def arrange(table: Table, options: Options, notes: Notes) -> pd.DataFrame:
    """Return one column for each series, with time running down in order."""
    column = find_time_column(table, options)
    across = dates_across(table.names) if options.time is None else []
    if across and (column is None or column in across or mostly_repeats(table.cells[:, column])):
        return read_across(table, across, options, notes)
    timeline = None if column is None else read_timeline(table, column, options, notes)

    units = [table.find(name, "unit") for name in options.unit]
    chosen = [table.find(name, "value") for name in options.value]
    taken = {*units, *(timeline.columns if timeline else [])}
    others = [column for column in range(len(table.names)) if column not in taken]
    if timeline and (units or len(timeline.dates) < len(table.rows)):
        columns = Columns(table, sorted({*others, *chosen}), options)
        return read_long(table, timeline, columns, units, chosen, notes)
    if units:
        raise ValueError(f"{option('unit')} needs a column of dates; name it with {option('time')}")
    return read_wide(table, timeline, Columns(table, chosen or others, options), chosen, notes)
