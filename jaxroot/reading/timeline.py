"""Which columns, or which row, of a table hold its dates, and the index that they make."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxroot.data.dates.parsing import AmbiguousDatesError, DateError, date_kinds, parse_dates
from jaxroot.data.dates.spellings import calendar_part, is_date, is_time_name
from jaxroot.data.wording import NO_TIME, Notes, option, quote
from jaxroot.reading.numbers import is_number, is_word
from jaxroot.reading.options import Options
from jaxroot.reading.table import EDGE, Column, Integers, Labels, Table, named

WRITTEN, COUNTED = "written", "counted"
WHOLE_NUMBER = re.compile(r"-?[0-9]{1,18}(?:\.0+)?")
COUNTER_NAMES = ("t", "obs", "index", "rownames")

_MOST_LABELS = 60
_STEPS = (0.01, 0.08, 0.25, 1, 5, 10)  # months as 2019.02 or 2019.08, quarters, years
_UNIX = re.compile(r"(?:[1-9]|1\d|2[01])\d{8}(?:(?:\d{3}){0,3}|\.\d+)")
_SHORT_NAME = re.compile(r"(?i)|mm?|m[no]|qq?|wk?|dd?|dy|hh?|he|min|per|seas(?:on)?")
# How a number joins the date before it, and what the highest may be in a full cycle.
_PARTS = [
    ("quarter", "Q{}", range(4, 5)),
    ("month", "M{}", range(12, 14)),
    ("week", "W{}", range(52, 54)),
    ("day", "D{}", range(28, 32)),
    ("day", "D{}", range(365, 367)),
    ("hour", " {}h", range(23, 25)),
    ("minute", "{}", range(30, 60)),
]


class Stamps(NamedTuple):
    """The text of each row's date, from one column or several."""

    columns: list[Column]
    labels: Labels
    spelling: str
    """`WRITTEN`, `COUNTED`, or a format for `parse_dates`."""

    @property
    def date_format(self) -> str | None:
        return None if self.spelling in (WRITTEN, COUNTED) else self.spelling


class Timeline(NamedTuple):
    """The distinct dates of a table, ascending, and the position of each row's date in them."""

    dates: pd.Index
    codes: Integers


def find_dates(table: Table, options: Options) -> list[Stamps]:
    """Return the ways to date the rows, the one with the most distinct dates first."""
    if options.time is False:
        return []
    given, form = table.find(options, "time"), options.date_format
    taken = table.find(options, "unit") + table.find(options, "value")
    near = {*range(EDGE), table.width - 1}
    pool = [c for c in table.columns if (c.position in near or is_time_name(c.name)) and c.sample]
    pool = [column for column in pool if column not in taken]
    ways = {c: spelling_of(c.sample, "date" if given else c.name, form) for c in given or pool}
    exactly = bool(given) and not isinstance(options.time, str)
    found = [_stamp(c, way, given if exactly else pool, exactly) for c, way in ways.items() if way]
    # Left as text, dates in an unknown spelling would pass unsorted and unchecked.
    unknown = given or [
        column
        for column in pool
        if is_time_name(column.name, plainly=not re.search(r"\d", column.sample[0]))
        if 2 * sum(map(is_word, column.sample)) > len(column.sample)
    ]
    found = found or [Stamps([c], c.labels, form or COUNTED) for c in unknown[:1]]

    def merit(stamps: Stamps) -> tuple[int, ...]:
        first, size = stamps.columns[0], len(stamps.labels.texts)
        signs = is_time_name(first.name) + any(map(is_word, first.sample[:1]))
        signs += len(stamps.columns) - 1
        return stamps.spelling != COUNTED, signs > 0 and size > 1, size, signs

    return sorted(found, key=merit, reverse=True)


def spelling_of(sample: list[str], name: str, date_format: str | None = None) -> str | None:
    """Say how a column spells dates, if it holds them, from its name and its first texts.

    Numbers such as 1999 count only if the name leaves no doubt, or if they advance like dates.
    """
    if date_format and sample and (date_kinds(sample, date_format) != "").mean() >= 0.5:
        return date_format
    plain = is_time_name(name, plainly=True) or bool(re.search(r"(?i)(?:\b|_|data)date\b", name))
    numbers, dates = list(filter(is_number, sample)), list(filter(is_date, sample))
    if not all(map(is_number, dates)):
        return WRITTEN if 2 * len(dates) >= len(sample) else None
    stray = max(plain * len(dates) // 4, len(dates) > 4)  # such as a code in a note
    if dates and len(numbers) <= len(dates) + stray and (plain or _advance(dates)):
        return WRITTEN
    if 2 * len(numbers) <= len(sample):
        return None
    if all(map(_UNIX.fullmatch, numbers)):
        step = _usual_step([number[:10] for number in numbers])
        ticks = step == 60 or (step % 300 == 0 and step % 100_000)
        return "unix" if plain or ticks or re.search(r"(?i)unix|epoch|stamp|^ts?$", name) else None
    if not all(map(WHOLE_NUMBER.fullmatch, numbers)):
        return None
    values = pd.Index(list(map(float, numbers)))
    span = values.max() - values.min() + 1
    ordered = values.is_monotonic_increasing or values.is_monotonic_decreasing
    if plain and values.min() >= 10_000 and values.max() < 80_000:  # the days from 1927 to 2119
        return "excel" if ordered or "dat" in name.lower() else None
    counter = name.lower() in COUNTER_NAMES or (is_time_name(name) and values.min() in (0, 1))
    return COUNTED if (plain and ordered) or ((plain or counter) and span == len(values)) else None


def dates_across(names: Sequence[str], options: Options, irregular: bool = True) -> list[int]:
    """Return the columns that are headed by dates, if the header is a row of dates.

    Years at uneven steps count only with `irregular`, as a row of values can look the same.
    """
    dated = date_kinds(names, options.date_format) != "" if options.date_format else None
    dated = np.array(list(map(is_date, names))) if dated is None else dated
    dates, labels = list(compress(names, dated)), list(filter(None, compress(names, ~dated)))
    if len(labels) > _MOST_LABELS or any(map(is_number, labels)):
        return []
    ordered = all(map(str.isdigit, dates)) and sorted(dates) in (dates, dates[::-1])
    written = {date for date in dates if not is_number(date)}
    likely = len(written) > 1 or _advance(dates) or (irregular and ordered and labels)
    enough = len(set(dates)) >= (3 if len(labels) > 1 and not options.transpose else 2)
    return np.flatnonzero(dated).tolist() if likely and enough else []


def read_timeline(table: Table, stamps: Stamps, options: Options, notes: Notes) -> Timeline:
    """Parse the date of each row."""
    (name, codes, texts), form = stamps.labels, stamps.date_format
    if len(stamps.columns) > 1:
        notes.append(f"made dates from the columns {named(stamps.columns)}")
    whole = not form and all(map(WHOLE_NUMBER.fullmatch, texts))
    try:
        if whole and (stamps.spelling == COUNTED or max(map(float, texts)) < 10_000):
            index = pd.Index([int(each.partition(".")[0]) for each in texts])
        else:
            index = parse_dates(texts, dayfirst=options.dayfirst, date_format=form, notes=notes)
    except AmbiguousDatesError as error:
        ways = [f"date_format={form!r} (--date-format {form!r})" for form in error.readings]
        if not any(form.startswith("%y") for form in error.readings):
            ways = ["dayfirst=True (--dayfirst)", "dayfirst=False (--monthfirst)"]
        raise ValueError(f"{error}; set {' or '.join(ways)}") from None
    except DateError as error:
        remedy = "correct it"
        if len(texts) == len(codes) and not any(map(is_date, texts[:9])):
            remedy = f"set {option('date_format')}, or keep the rows in file order with {NO_TIME}"
        place = table.where(int(np.argmax(codes == error.position)), stamps.columns[0])
        raise ValueError(f"{place}: {error}; {remedy}") from None
    if form in ("unix", "excel"):
        notes.append(f"read {quote(name)} as {form} dates: {texts[0]} is {index.astype(str)[0]}")
    if options.freq in ("M", "Q", "Y") and isinstance(index, pd.DatetimeIndex):
        index = index.year.astype(int) if options.freq == "Y" else index.to_period(options.freq)
    positions, dates = pd.factorize(index, sort=True)
    return Timeline(pd.Index(dates, name=stamps.columns[0].name or None), positions[codes])


def _stamp(column: Column, spelling: str, others: list[Column], given: bool) -> Stamps:
    """Join a column of dates with those of the `others` that complete it."""
    stamps = Stamps([column], column.labels, spelling)
    while spelling == WRITTEN:
        joints = {c: _joint(stamps, c, given) for c in others if c not in stamps.columns}
        fitting = [other for other, joint in joints.items() if joint]
        if not fitting:
            break
        # Year and month come before year and day of the year; else the finer part wins.
        other = max(fitting, key=lambda each: (joints[each] != "D{}", len(each.sample)))
        labels = _joined(stamps.labels, other.labels, joints[other])
        stamps = Stamps([*stamps.columns, other], labels, spelling)
    return stamps


def _joint(stamps: Stamps, column: Column, given: bool) -> str:
    """Return the form in which a column's texts complete some dates, if they do."""
    says, last = calendar_part(column.name), stamps.columns[-1]
    example = next(filter(is_date, stamps.labels.texts), "").removesuffix(".0")
    repeat = len(stamps.labels.texts) < len(column.cells)
    timely = given or is_time_name(column.name)
    if 2 * sum(map(is_word, column.sample)) > len(column.sample):  # such as Jan, Q1 or 9:30
        fits = 2 * sum(is_date(f"{example} {each}") for each in column.sample) > len(column.sample)
        return " {}" if fits and (timely or (repeat and len(column.sample) > 3)) else ""
    beside = abs(column.position - last.position) == 1 and _SHORT_NAME.fullmatch(column.name)
    if not (timely or beside) or not all(map(WHOLE_NUMBER.fullmatch, column.sample[:2])):
        return ""
    highest = pd.to_numeric(pd.Series(column.labels.texts), errors="coerce").max()
    for part, form, cycle in _PARTS:
        likely = says == part if says else given or (repeat and highest in cycle)
        follows = part != "minute" or example.endswith("h")
        if likely and follows and highest < cycle.stop and is_date(example + form.format(1)):
            return form
    return ""


def _joined(dates: Labels, pieces: Labels, form: str) -> Labels:
    codes, size = dates.codes, len(pieces.texts)
    if "" in dates.texts:  # a year written only beside its first quarter or month
        blank = (codes == dates.texts.index("")) & np.array(pieces.texts, dtype=bool)[pieces.codes]
        codes = codes[np.maximum.accumulate(np.where(blank, 0, np.arange(len(codes))))]

    def join(pair: int) -> str:
        start, piece = dates.texts[pair // size], pieces.texts[pair % size]
        joined = start.removesuffix(".0") + form.format(piece.removesuffix(".0"))
        return re.sub(r"(?i)(?<=^\d{4}) ?(?:m13|annual|year|[mq])$", "", joined)  # the whole year

    codes, pairs = pd.factorize(codes * size + pieces.codes)
    return Labels(dates.name, codes, pairs.tolist()).respelled(join)


def _usual_step(numbers: Sequence[str]) -> float:
    """Return the size of the step that most of the numbers take, or zero."""
    leads = filter(None, map(re.compile(r"\d+(?:[.,]\d+)?").match, numbers))
    values = [float(lead[0].replace(",", ".")) for lead in leads]
    steps = Counter(round(after - before, 2) for before, after in pairwise(values))
    return next((abs(step) for step, times in steps.items() if times > 0.6 * steps.total()), 0)


def _advance(numbers: Sequence[str]) -> bool:
    """Tell years, or dates like 20190131, from values that happen to look the same."""
    compact = len(numbers) > 2 and all(len(each) > 5 and each.isdigit() for each in numbers)
    return compact or _usual_step(numbers) in _STEPS
