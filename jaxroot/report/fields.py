"""A result declares each field once. Its attribute, frame, records and table follow from that."""

from __future__ import annotations

import abc
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.batch import STATUS_LABELS, Status
from jaxroot.data.lazy_pandas import pd
from jaxroot.report.findings import Findings
from jaxroot.report.labels import Labels
from jaxroot.report.report import Report, as_records
from jaxroot.report.table import Table
from jaxroot.report.wording import heading_of

DATES, LIKE_DATA = "dates", "like the data"
"""The axes of a field that runs along each series: as a table by date, or in the data's form."""


class Field(property):
    """One quantity of a result: the output of that name, or what the decorated method computes.

    Either is a plain array with a row for each series.

    Parameters
    ----------
    axis
        Its second axis: `DATES`, `LIKE_DATA`, or one that the findings have labels for.
    kind
        A ``"count"`` is whole in records, and an ``"order"`` wherever pandas holds it. A ``"flag"``
        is False without an answer. A point of a series is shown as its ``"date"``, or as its
        ``"place"`` among the dates.
    column
        Whether it is in the frame and the records, or its name there. With an axis it has a column
        for each label, which stands in for ``{}`` or else follows the name.
    heading
        The same for the printed table. By default that has every column, in words.
    one
        What one series' row along the axis becomes, if not a Series.
    optional
        Whether only some tests have this output.
    sparse
        Whether to print it only if some series has a value other than 0, False or no text.
    """

    def __init__(
        self,
        doc: str = "",
        *,
        axis: str | None = None,
        kind: Literal["number", "count", "order", "flag", "date", "place"] = "number",
        column: bool | str = True,
        heading: bool | str | None = None,
        output: str | None = None,
        one: Callable[[pd.Series], Any] | None = None,
        optional: bool = False,
        sparse: bool = False,
    ) -> None:
        super().__init__(self._attribute)
        self.__doc__, self.axis, self.kind, self.output, self.one = doc, axis, kind, output, one
        self.column = column if axis not in (DATES, LIKE_DATA) else False
        self.heading = bool(self.column) if heading is None else heading
        self.optional, self.sparse = optional, sparse
        self.compute: Callable[[Any], Any] | None = None

    def __call__(self, compute: Callable[[Any], Any]) -> Self:
        self.compute, self.__doc__ = compute, compute.__doc__
        return self

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @property
    def dated(self) -> bool:
        """Whether it needs the dates of the data."""
        return self.axis in (DATES, LIKE_DATA) or self.kind in ("date", "place")

    def is_in(self, report: SeriesReport) -> bool:
        """Whether this result has it."""
        return not self.optional or (self.output or self.name) in report._findings.outputs

    def values(self, report: SeriesReport) -> NDArray[Any]:
        """The plain array."""
        found = report._findings
        if not self.is_in(report):
            raise AttributeError(f"A result of {found.name} has no {self.name}.")
        if self.compute is not None:
            values = self.compute(report)
        else:
            shape = [] if self.axis is None else [len(report._labels.axes.get(self.axis, ()))]
            values = found.output(self.output or self.name, *shape)
        if self.kind == "flag":
            return ((values.T == 1) & (found.status == Status.OK)).T
        if self.kind == "order" and not found.status.any():
            return values.astype(np.int64)
        if self.kind in ("date", "place"):
            return found.labels.located(values, self.kind == "date")
        return values

    def _attribute(self, report: SeriesReport) -> Any:
        values, labels = self.values(report), report._labels
        if self.axis in (DATES, LIKE_DATA):
            return labels.along_dates(values, self.name, self.axis == LIKE_DATA)
        shaped = labels.shaped(values, self.name, self.axis)
        if self.kind == "order" and labels.columns.names is not None and not labels.single:
            return shaped.astype("Int64")
        return self.one(shaped) if self.one and labels.single else shaped

    def columns(self, report: SeriesReport, printed: bool) -> Iterator[tuple[str, NDArray[Any]]]:
        """Its columns in the frame, or with their headings in the ``printed`` table."""
        if not ((self.heading if printed else self.column) and self.is_in(report)):
            return
        values, name = self.values(report), self.name
        if printed and self.sparse and not any(values.ravel()):
            return
        name = self.column if isinstance(self.column, str) else name
        if printed:
            name = self.heading if isinstance(self.heading, str) else heading_of(name)
        if printed and self.kind == "flag":
            values = np.where(report._findings.status, "", np.where(values.T, "yes", "no")).T
        if self.axis is None:
            yield name, values
        else:
            name = name if "{}" in name else f"{name}_{{}}"
            yield from zip(map(name.format, report._labels.axes[self.axis]), values.T, strict=True)


Cells = list[tuple[str, Any]]
"""Named columns. Names may repeat, as a user's may."""


def frame_of(columns: Cells, index: pd.Index | None = None) -> pd.DataFrame:
    """The columns side by side."""
    frame = pd.DataFrame({i: np.asarray(values) for i, (_, values) in enumerate(columns)}, index)
    frame.columns = pd.Index([name for name, _ in columns])
    return frame


class SeriesReport(Report):
    """A report with one row for each series, made of its fields in the order of their declaration.

    A subclass gives a title and notes, and changes the table only where it has a special one.
    """

    _findings: Findings

    _fields: ClassVar[dict[str, Field]] = {}
    _last: ClassVar[tuple[str, ...]] = ()
    """Inherited fields that follow the class's own. The status always does."""
    _item: ClassVar[str] = "series"
    _dated: ClassVar[bool] = False
    _axes: ClassVar[Mapping[str, Sequence[str]]] = {}
    """The labels along those axes that do not depend on the data or the options."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        members = {n: each for base in reversed(cls.__mro__) for n, each in vars(base).items()}
        for name in (*cls._last, "status"):
            members[name] = members.pop(name)
        cls._fields = {name: each for name, each in members.items() if isinstance(each, Field)}
        cls._dated = cls._dated or any(each.dated for each in cls._fields.values())

    @property
    def _labels(self) -> Labels:
        return (self._findings.along(**self._axes) if self._axes else self._findings).labels

    def _values(self, name: str) -> NDArray[Any]:
        """A field as a plain array."""
        return self._fields[name].values(self)

    def _row(self, series: Any) -> int:
        """The position of one series that has an answer."""
        row = self._labels.row(series)
        if status := Status(self._findings.status[row]):
            raise ValueError(f"Series {series!r} has no answer ({status.label}); choose another.")
        return row

    @property
    def reference(self) -> str:
        """What to cite for the method; empty for a `Procedure` of your own."""
        return self._findings.reference

    @Field(heading=False)
    def status(self) -> Any:
        """``"ok"``, or why there is no answer, such as constant, too short or gap."""
        return STATUS_LABELS[self._findings.status]

    def _columns(self, printed: bool = False) -> Cells:
        return [column for each in self._fields.values() for column in each.columns(self, printed)]

    def to_frame(self) -> pd.DataFrame:
        """One row for each series, with its figures and its status."""
        orders = {name: "Int64" for name, each in self._fields.items() if each.kind == "order"}
        frame = frame_of(self._columns(), self._labels.index)
        return frame.astype(orders) if orders else frame

    def _keys(self) -> pd.DataFrame:
        """The first columns of the records."""
        return self._labels.keys(self._item)

    def _records(self) -> pd.DataFrame:
        counts = (each for each in self._fields.values() if each.kind not in ("number", "flag"))
        whole = [name for each in counts for name, _ in each.columns(self, False)]
        frame = pd.concat([self._keys(), frame_of(self._columns())], axis=1)
        return as_records(frame, whole, self._notes())

    @property
    @abc.abstractmethod
    def _title(self) -> str: ...

    @abc.abstractmethod
    def _notes(self) -> list[str]:
        """What every export says of the method and the sample."""

    def _summary(self) -> list[str]:
        """What only the printed table says, before its notes."""
        return []

    def _outcome(self) -> Cells:
        """The end of the printed table: why some series have no answer."""
        return [("status", self._values("status"))] * bool(self._findings.status.any())

    def _printed(self) -> pd.DataFrame:
        keys = [self._labels.keys(self._item)] * self._labels.is_named
        return pd.concat([*keys, frame_of([*self._columns(True), *self._outcome()])], axis=1)

    def _table(self) -> Table:
        notes = filter(None, [*self._summary(), *self._notes()])
        return Table(self._title, self._printed(), list(notes))
