"""The way from a file to a frame, from end to end."""

import sys
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal

import pandas as pd

from jaxroot.data.dates.calendars import absence_warning, holiday_note
from jaxroot.data.wording import Notes, listing, option
from jaxroot.reading.binary import is_dataset, is_workbook, load_dataset, load_sheet
from jaxroot.reading.delimited import split_text
from jaxroot.reading.framing import find_table
from jaxroot.reading.layouts import arrange
from jaxroot.reading.options import Options
from jaxroot.reading.source import Source, describe, fetch
from jaxroot.reading.table import Table


def read(
    source: Source,
    *,
    time: str | Literal[False] | None = None,
    unit: str | Sequence[str] | None = None,
    value: str | Sequence[str] | None = None,
    dayfirst: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    na_values: str | float | Sequence[str | float] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    quiet: bool = False,
) -> pd.DataFrame:
    """Read time series from a delimited text, Excel, Parquet or Stata file.

    The format, the layout and the spelling of dates and numbers are inferred from the
    content. What was inferred or skipped is said on standard error. Where a file can be
    read in two ways, the error names the keyword that settles it.

    Parameters
    ----------
    source
        A path, ``"-"`` for standard input, or a file opened in binary mode. It may be gzipped.
    time
        The column of dates, or False to read no dates and keep the rows in file order.
    unit
        The column or columns that name the series, in a long table or one with dates across.
    value
        The column or columns that hold the values, in a long or a wide table.
    dayfirst
        Whether 01/02/2024 is the first of February.
    decimal
        The decimal mark.
    na_values
        Marks for missing values besides the usual ones, such as -999.
    delimiter
        The character between the cells of a text file. A space stands for any run of spaces.
    encoding
        The encoding of a text file.
    sheet
        The name of a sheet in a workbook.
    quiet
        Whether to keep the notes off standard error. Warnings are still given.

    Returns
    -------
    pandas.DataFrame
        One float64 column for each series, with NaN where a value is missing. The index
        ascends, and holds timestamps, periods, integer years or, without dates, row numbers.

    Raises
    ------
    ValueError
        If the file is ambiguous, malformed or too large.
    ImportError
        If its format needs the extra ``excel`` or ``parquet``.
    OSError
        If it cannot be opened.

    Warns
    -----
    UserWarning
        If periods are absent from the calendar.

    Examples
    --------
    >>> import io
    >>> file = io.BytesIO(b"Quartal;BIP\\n2024Q2;1.204,5\\n2024Q1;1.198,0\\n")
    >>> read(file, quiet=True)["BIP"].tolist()
    [1198.0, 1204.5]
    """
    options = Options(
        time=time,
        unit=tuple(map(str, _several(unit))),
        value=tuple(map(str, _several(value))),
        dayfirst=dayfirst,
        decimal=decimal,
        na_values=_several(na_values),
        delimiter=delimiter,
        encoding=encoding,
        sheet=sheet,
    )
    name = describe(source)
    notes: Notes = []
    try:
        table = _load(fetch(source), options, notes)
        frame = _tidy(arrange(table, options, notes), notes)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error.__cause__
    if not quiet:
        for note in filter(None, [*notes, holiday_note(frame)]):
            print(f"note: {note}", file=sys.stderr)
    if absence := absence_warning(frame.index):
        warnings.warn(f"{name}: {absence}", stacklevel=2)
    return frame


def _several(given: str | float | Iterable[str | float] | None) -> tuple[str | float, ...]:
    if given is None:
        return ()
    if isinstance(given, str) or not isinstance(given, Iterable):
        return (given,)
    return tuple(given)


def _load(content: bytes, options: Options, notes: Notes) -> Table:
    if is_workbook(content):
        return find_table(load_sheet(content, options.sheet, notes), options, notes)
    if options.sheet is not None:
        raise ValueError(f"not an Excel workbook, so {option('sheet')} does not apply")
    if is_dataset(content):
        return load_dataset(content)
    return find_table(split_text(content, options, notes), options, notes)


def _tidy(frame: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Leave out series without values, and give each of the others a name of its own."""
    filled = frame.notna().any().to_numpy()
    if not filled.any():
        raise ValueError("every value in the file is missing")
    if not filled.all():
        notes.append(f"skipped series without values: {listing(frame.columns[~filled].tolist())}")
        frame = frame.loc[:, filled]
    given = [name or "unnamed" for name in frame.columns]
    uses: Counter[str] = Counter()
    taken, names = set(given), []
    for name in given:
        uses[name] += 1
        while uses[name] > 1 and f"{name} ({uses[name]})" in taken:
            uses[name] += 1
        names.append(name if uses[name] == 1 else f"{name} ({uses[name]})")
    if names != given:
        renamed = [name for name in names if name not in taken]
        notes.append(f"numbered names that repeat: {listing(renamed)}")
    return frame.set_axis(names, axis="columns")
