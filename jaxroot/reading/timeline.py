"""The dates of a file's rows: where the options let them stand, and the index that they make."""

import numpy as np
import pandas as pd

from jaxroot.data.dates.parsing import AmbiguousDatesError, DateError, parse_dates
from jaxroot.data.dates.spellings import is_date
from jaxroot.data.tables.cells import named
from jaxroot.data.tables.stamps import COUNTED, WHOLE_NUMBER, Stamps, Timeline, find_dates
from jaxroot.data.wording import NO_TIME, Notes, option, quote
from jaxroot.reading.options import Options
from jaxroot.reading.table import Table


def stamps_in(table: Table, options: Options) -> list[Stamps]:
    """Return the ways to date the rows, the best first."""
    if options.time is False:
        return []
    given, taken = table.find(options, "time"), table.find(options, "unit")
    taken += table.find(options, "value")
    free = [column for column in table.columns[: table.width] if column not in taken]
    exactly = bool(given) and not isinstance(options.time, str)
    return find_dates(free, given, exactly, options.date_format)


def read_timeline(table: Table, stamps: Stamps, options: Options, notes: Notes) -> Timeline:
    """Parse the date of each row."""
    (name, codes, texts), form = stamps.labels, stamps.date_format
    if len(stamps.columns) > 1:
        notes.append(f"made dates from the columns {named(stamps.columns)}")
    whole = not form and all(map(WHOLE_NUMBER.fullmatch, texts))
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
        if error.of_all or not any(map(is_date, texts[:9])):
            remedy = f"set {option('date_format')}, or keep the rows in file order with {NO_TIME}"
        place = table.where(int(np.argmax(codes == error.position)), stamps.columns[0])
        raise ValueError(f"{place}: {error}; {remedy}") from None
    if form in ("unix", "excel"):
        notes.append(f"read {quote(name)} as {form} dates: {texts[0]} is {index.astype(str)[0]}")
    if options.freq in ("M", "Q", "Y") and isinstance(index, pd.DatetimeIndex):
        index = index.year.astype(int) if options.freq == "Y" else index.to_period(options.freq)
    positions, dates = pd.factorize(index, sort=True)
    first = stamps.columns[0]
    return Timeline(pd.Index(dates, name=first.name or None), positions[codes], first.position)
