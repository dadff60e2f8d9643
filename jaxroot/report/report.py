"""What every result can be written as."""

from __future__ import annotations

import abc
import json
import re
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Self, dataclass_transform

import numpy as np

from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import date_text, printable
from jaxroot.limits import check_limit
from jaxroot.report.files import FilePath, write_text
from jaxroot.report.table import Table

Destination = FilePath | None

_ROWS_ON_SCREEN = 30
_COUNT = re.compile(r"(^|_)(lags|bandwidth)(_\d+)?$")
_FORMULA_STARTS = ("=", "+", "-", "@")


def _deliver(text: str, path: Destination) -> str:
    if path is not None:
        write_text(path, text)
    return text


def _harmless(value: Any) -> Any:
    """Text that steers no terminal, with an apostrophe where a spreadsheet would run it."""
    if not isinstance(value, str):
        return value
    shown = re.sub(r"[^\t\n]+", lambda piece: printable(piece[0]), value)
    shown = shown.encode(errors="backslashreplace").decode()  # as from a file name not in UTF-8
    return f"'{shown}" if value.lstrip().startswith(_FORMULA_STARTS) else shown


def _json_value(value: Any) -> Any:
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    if value is pd.NA or value is pd.NaT or (isinstance(value, float) and not np.isfinite(value)):
        return None
    return value if value is None or isinstance(value, str | int | float) else date_text(value)


def _with_infinity_spelled(records: pd.DataFrame) -> pd.DataFrame:
    """Neither JSON nor a workbook has such a number."""
    return records.astype(object).replace({np.inf: "Infinity", -np.inf: "-Infinity"})


def as_records(frame: pd.DataFrame, counts: Container[str], notes: Iterable[str]) -> pd.DataFrame:
    """``frame`` with a note, and with the columns ``counts`` whole even where some are missing."""
    named = (name for name in frame.columns if name in counts or _COUNT.search(name))
    whole = {name: frame[name].convert_dtypes() for name in named if frame[name].dtype.kind == "f"}
    return frame.assign(**whole, note=" ".join(notes))


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
class Report(abc.ABC):
    """A method that makes text returns it, and also writes it if it is given a path.

    Every subclass is a frozen dataclass.
    """

    def __init_subclass__(cls) -> None:
        dataclass(cls, frozen=True, repr=False, eq=False)

    _spells_infinity: ClassVar[bool] = False
    """Whether JSON gets the text ``"Infinity"`` and not ``null``."""

    @abc.abstractmethod
    def _table(self) -> Table:
        """The result as people read it."""

    @abc.abstractmethod
    def _records(self) -> pd.DataFrame:
        """The result as programs read it: unrounded, and with a ``note`` column."""

    def _has_answer(self) -> bool:
        """Whether some test gave an answer for some series."""
        records = self._records()
        return bool((records["status"] == "ok").any() if "status" in records else len(records))

    def __repr__(self) -> str:
        return self._table().text(_ROWS_ON_SCREEN)

    def _repr_html_(self) -> str:
        return self._table().html(_ROWS_ON_SCREEN)

    def to_text(self, path: Destination = None, *, digits: int | None = None) -> str:
        """All rows as plain text, with numbers to ``digits`` decimals."""
        return _deliver(self._table().text(digits=digits), path)

    def to_html(self, path: Destination = None, *, digits: int | None = None) -> str:
        """All rows as an HTML fragment."""
        return _deliver(self._table().html(digits=digits), path)

    def to_markdown(self, path: Destination = None, *, digits: int | None = None) -> str:
        """All rows as a Markdown table."""
        return _deliver(self._table().markdown(digits), path)

    def to_latex(
        self,
        path: Destination = None,
        *,
        caption: str | None = None,
        label: str | None = None,
        digits: int | None = None,
    ) -> str:
        """All rows as a LaTeX table; load the booktabs package.

        ``caption`` is LaTeX, in which a bare ``%``, ``&``, ``#`` or ``_`` is escaped for you.
        ``label`` is the name by which the text refers to the table.
        """
        return _deliver(self._table().latex(caption, label, digits), path)

    def to_excel(self, path: FilePath, *, digits: int | None = None) -> None:
        """Write a workbook: the table, ready to paste into a document, and the unrounded records.

        It needs openpyxl. Names stay text, even those that look like a formula or a date.
        """
        from jaxroot.report import workbook

        if Path(path).suffix.lower() != ".xlsx":
            raise ValueError(f"Excel opens a workbook only if its name ends in .xlsx, not {path}.")
        check_limit("sheet rows", len(records := self._records()))
        table, records = self._table(), _with_infinity_spelled(records)
        rows = (map(_json_value, row) for row in records.itertuples(index=False))
        listed = [map(str, records), *rows]
        workbook.write(path, table.cells(digits), table.title, table.note, listed)

    def to_csv(self, path: Destination = None) -> str:
        """Unrounded records, in which no text steers a terminal or runs in a spreadsheet."""
        records = self._records().rename(columns=_harmless)
        for name, column in records.items():
            if column.dtype.kind == "O":
                records[name] = column.map(_harmless)
        return _deliver(records.to_csv(index=False, lineterminator="\n"), path)

    def to_json(self, path: Destination = None) -> str:
        """A list of unrounded records, with ``null`` where there is no number."""
        records = self._records()
        if self._spells_infinity:
            records = _with_infinity_spelled(records)
        lines = (
            json.dumps(dict(zip(map(str, records), map(_json_value, row), strict=True)))
            for row in records.itertuples(index=False)
        )
        return _deliver("[\n" + ",\n".join(lines) + "\n]", path)


class Listing(Report):
    """A table that was made from a result. It is written like any result."""

    _shown: Table
    _frame: pd.DataFrame
    _long: pd.DataFrame
    """The same numbers, with a row for each record."""

    @classmethod
    def of(cls, title: str, frame: pd.DataFrame, notes: Sequence[str]) -> Self:
        """One that prints its frame as it is, without the index."""
        return cls(Table(title, frame.rename(columns={"pvalue": "p-value"}), notes), frame, frame)

    def to_frame(self) -> pd.DataFrame:
        """Its numbers, unrounded."""
        return self._frame.copy()

    def _table(self) -> Table:
        return self._shown

    def _records(self) -> pd.DataFrame:
        return as_records(self._long, (), self._shown.notes)
