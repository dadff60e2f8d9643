"""Which columns of a table hold its dates, or whether its header does."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from jaxroot.data.dates.parsing import date_kinds, runs_one_way
from jaxroot.data.dates.spellings import is_date, is_like_date
from jaxroot.data.tables.cells import EDGE, Column, Integers, Labels
from jaxroot.data.tables.names import calendar_part, is_key_name, is_time_name
from jaxroot.data.tables.numbers import WHOLE_NUMBER, is_number, is_word

WRITTEN, COUNTED = "written", "counted"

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
    position: int = 0
    """That of the first column of dates."""


def find_dates(
    free: list[Column], given: list[Column], exactly: bool = False, form: str | None = None
) -> list[Stamps]:
    """Return the ways to date the rows, the one with the most distinct dates first.

    The caller may have `given` the columns, and with `exactly` all their parts.
    """
    near = [c for c in free if c.position < EDGE or c is free[-1] or is_time_name(c.name)]
    pool = [column for column in near if column.sample]
    ways = {c: spelling_of(c, form, bool(given)) for c in given or pool}
    found = [_stamp(c, way, given if exactly else pool, exactly) for c, way in ways.items() if way]
    # Left as text, dates in an unknown spelling would pass unsorted and unchecked.
    unknown = given or list(filter(_may_hold_dates, pool))
    found = found or [Stamps([c], c.labels, form or COUNTED) for c in unknown[:1]]

    def merit(stamps: Stamps) -> tuple[int, ...]:
        first, size = stamps.columns[0], len(stamps.labels.texts)
        signs = is_time_name(first.name) + any(map(is_word, first.sample[:1]))
        signs += len(stamps.columns) - 1
        return stamps.spelling != COUNTED, signs > 0 and size > 1, size, signs

    return sorted(found, key=merit, reverse=True)


def _may_hold_dates(column: Column) -> bool:
    named = is_time_name(column.name, plainly=not re.search(r"\d", column.sample[0]))
    return column.mostly(is_word) and (named or column.mostly(is_like_date))


def spelling_of(column: Column, date_format: str | None = None, given: bool = False) -> str | None:
    """Say how a column spells dates, if it holds them.

    Numbers such as 1999 count only if they advance like dates, or if the name leaves no doubt.
    """
    sample, name = column.sample, "date" if given else column.name
    hinted = date_format or "date" in name.lower() or is_time_name(name)
    hinted = hinted or any(is_date(cell) or _UNIX.match(cell) for cell in sample[:3])
    if column.cells.dtype == float and not hinted:
        return None
    if date_format and sample and (date_kinds(sample, date_format) != "").mean() >= 0.5:
        return date_format
    plain = is_time_name(name, plainly=True) or bool(re.search(r"(?i)(?:\b|_|data)date\b", name))
    numbers, dates = list(filter(is_number, sample)), list(filter(is_date, sample))
    if not all(map(is_number, dates)):
        return WRITTEN if 2 * len(dates) >= len(sample) else None
    if 2 * len(numbers) <= len(sample) and not dates:
        return None
    whole, values = all(map(WHOLE_NUMBER.fullmatch, numbers)), pd.Index(_leads(numbers))
    ordered = runs_one_way(values)
    counts = (plain and whole and ordered) or (is_time_name(name) and _counts(column))
    stray = max(plain * len(dates) // 4, len(dates) > 4)  # such as a code in a note
    likely = plain and (whole or ordered or counts or len(numbers) < 5)
    if dates and len(numbers) <= len(dates) + stray and (likely or _advance(dates)):
        return WRITTEN
    if all(map(_UNIX.fullmatch, numbers)):
        step = usual_step([float(number[:10]) for number in numbers]) or 0
        ticks = step == 60 or (step % 300 == 0 and step % 100_000)
        return "unix" if plain or ticks or re.search(r"(?i)unix|epoch|stamp|^ts?$", name) else None
    if plain and whole and values.min() >= 10_000 and values.max() < 80_000:  # from 1927 to 2119
        return "excel" if ordered or "dat" in name.lower() else None
    return COUNTED if counts else None


def _counts(column: Column) -> bool:
    """Tell numbers that step like a calendar from a series with a name such as "wait time"."""
    values, times = np.unique(column.numbers[np.isfinite(column.numbers)], return_counts=True)
    steps = np.diff(values)
    if not steps.size or np.mean(np.abs(steps / np.median(steps) - 1) < 0.15) < 0.7:
        return False
    is_flat = times.max() <= 1.3 * np.median(times)
    return bool(is_flat or usual_step(_leads(column.sample)) is not None)


def dates_across(names: Sequence[str], form: str | None = None, uneven: bool = True) -> list[int]:
    """Return the columns that are headed by dates, if the header is a row of dates.

    Years at uneven steps count only if `uneven`, as a row of values can look the same.
    """
    dated = date_kinds(names, form) != "" if form else np.array(list(map(is_date, names)))
    dates, labels = list(compress(names, dated)), list(filter(None, compress(names, ~dated)))
    if len(labels) > _MOST_LABELS or any(map(is_number, labels)):
        return []
    ordered = all(map(str.isdigit, dates)) and sorted(dates) in (dates, dates[::-1])
    written = {date for date in dates if not is_number(date)}
    likely = len(written) > 1 or _advance(dates) or (uneven and ordered and labels)
    return np.flatnonzero(dated).tolist() if likely and len(set(dates)) > 1 else []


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
    if column.mostly(is_word):  # such as Jan, Q1 or 9:30
        fits = column.mostly(lambda each: is_date(f"{example} {each}"))
        return " {}" if fits and (timely or (repeat and len(column.sample) > 3)) else ""
    if not all(map(WHOLE_NUMBER.fullmatch, column.sample[:2])):
        return ""
    highest = np.fmax.reduce(column.numbers)
    daily = highest in (365, 366) and usual_step(column.numbers) == 1
    fitting = _SHORT_NAME.fullmatch(column.name) or (daily and not is_key_name(column.name))
    if not (timely or (fitting and abs(column.position - last.position) == 1)):
        return ""
    for part, form, cycle in sorted(_PARTS, key=lambda each: highest not in each[2]):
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


def _leads(texts: Sequence[str]) -> list[float]:
    """Return the numbers with which texts start."""
    leads = filter(None, map(re.compile(r"-?\d+(?:[.,]\d+)?").match, texts))
    return [float(lead[0].replace(",", ".")) for lead in leads]


def usual_step(values: ArrayLike) -> float | None:
    """Return the size of the step that most of the first values take, if there is one."""
    steps = Counter(np.diff(np.asarray(values, float)[:1000]).round(2).tolist())
    return next((abs(step) for step, times in steps.items() if times > 0.6 * steps.total()), None)


def _advance(numbers: Sequence[str]) -> bool:
    """Tell years, or dates like 20190131, from values that happen to look the same."""
    compact = len(numbers) > 2 and all(len(each) > 5 and each.isdigit() for each in numbers)
    return compact or usual_step(_leads(numbers)) in _STEPS
