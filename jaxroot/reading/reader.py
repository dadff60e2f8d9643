"""The way from a file to a frame: load, describe, check, read."""

import sys
from collections.abc import Sequence
from typing import Literal

import pandas as pd

from jaxroot.data.messages import Notes
from jaxroot.reading.assembling import assemble, calendar_note, summary
from jaxroot.reading.checking import check
from jaxroot.reading.describing import describe
from jaxroot.reading.formats import load
from jaxroot.reading.options import Options
from jaxroot.reading.source import Source, content_of, short_name


def read(
    source: Source,
    *,
    header: int | Literal[False] | None = None,
    transpose: bool | None = None,
    time: str | Sequence[str] | Literal[False] | None = None,
    date_format: str | None = None,
    dayfirst: bool | None = None,
    freq: str | None = None,
    unit: str | Sequence[str] | Literal[False] | None = None,
    value: str | Sequence[str] | None = None,
    decimal: Literal[".", ","] | None = None,
    na_values: str | float | Sequence[str | float] | Literal[False] | None = None,
    zeros: str | Sequence[str] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    quiet: bool = False,
) -> pd.DataFrame:
    """Read time series from a delimited text, Excel, Parquet, Stata or JSON file.

    The format, the layout and the spelling of dates and numbers are inferred from the
    content. What was inferred or skipped is said on standard error. Where a file can be
    read in two ways, the error names the keyword that settles it.

    Parameters
    ----------
    source
        A path, ``"-"`` for standard input, or a file opened in binary mode. It may be gzipped,
        or a zip archive that holds one table.
    header
        The number of the row that names the columns, counted from 1, or False for none.
    transpose
        Whether each row is a series, so that time runs across the columns.
    time
        The column of dates; a list for a date in several columns, or for series on their own
        dates; or False to read no dates and keep the rows in file order.
    date_format
        How dates are written: a format such as ``"%y-%m-%d"``, ``"unix"`` or ``"excel"``.
    dayfirst
        Whether 01/02/2024 is the first of February.
    freq
        The frequency to read where a file has several: "D", "W", "M", "Q", "S" or "Y".
    unit
        The column or columns that name the series, or False if none does.
    value
        The column or columns that hold the values, in a long or a wide table.
    decimal
        The decimal mark.
    na_values
        Marks for missing values besides the usual ones, or False to keep codes such as -999.
    zeros
        Marks that stand for zero, such as ``"-"``.
    delimiter
        The character between the cells of a text file. A space stands for any run of spaces.
    encoding
        The encoding of a text file.
    sheet
        The name of a sheet in a workbook, or of a member of a zip archive.
    quiet
        Whether to keep the notes off standard error.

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
        If its format needs python-calamine or pyarrow, which is not installed.
    OSError
        If it cannot be opened.

    Examples
    --------
    >>> import io
    >>> file = io.BytesIO(b"Quartal;BIP\\n2024Q2;1.204,5\\n2024Q1;1.198,0\\n")
    >>> read(file, quiet=True)["BIP"].tolist()
    [1198.0, 1204.5]
    """
    given = {name: x for name, x in locals().items() if name not in ("source", "quiet")}
    options = Options(**given)
    notes: Notes = []
    try:
        descriptions = describe(load(content_of(source), options, notes), options, notes)
        for description in descriptions:
            check(description, options, notes)
        frame = assemble(descriptions, notes)
    except ValueError as error:
        raise ValueError(f"{short_name(source)}: {error}") from error.__cause__
    if not quiet:
        details = "; ".join(dict.fromkeys(filter(None, [*notes, calendar_note(frame)])))
        for line in filter(None, [summary(frame, descriptions[0]), details]):
            print(f"note: {line}", file=sys.stderr)
    return frame
