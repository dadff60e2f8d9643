"""Series with their missing values dealt with, ready to be cut into padded blocks."""

import enum
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from jaxroot.data.columns import Columns, Selection
from jaxroot.data.messages import date_text
from jaxroot.data.on_device import cut, send, worth_sending
from jaxroot.engine.buckets import Indices
from jaxroot.engine.in_place import SLACK, Stretches
from jaxroot.engine.layout import aligned_empty, has_float64
from jaxroot.engine.precision import FLOAT32, FLOAT64
from jaxroot.engine.runner import Runner
from jaxroot.engine.settings import own_settings
from jaxroot.kernels.blocks.tracing import check_choice

Missing = Literal["trim", "drop", "longest", "interpolate", "zero", "raise"]
Mask = NDArray[np.bool_]

_POINTS_AT_A_TIME = 2**20


class Status(enum.IntEnum):
    """Why a series has no answer."""

    OK = 0
    CONSTANT = 1
    TOO_SHORT = 2
    GAP = 3
    NON_FINITE = 4
    PERFECT_FIT = 5
    EXPLOSIVE = 6
    NOT_APPLICABLE = 7

    @property
    def label(self) -> str:
        """The word in a result."""
        return "non-finite" if self is Status.NON_FINITE else self.name.lower().replace("_", " ")


STATUS_LABELS = np.array([status.label for status in Status], object)


def present_dates(values: Any) -> Mask:
    """The dates at which nothing is missing: (series, dates). They stay where the values are."""
    return ~values.__array_namespace__().isnan(values).reshape(*values.shape[:2], -1).any(axis=2)


def _as_selection(index: Indices) -> Selection:
    """A slice where possible, since that reads without a copy."""
    is_run = index[-1] - index[0] == len(index) - 1 and (np.diff(index) == 1).all()
    return slice(int(index[0]), int(index[-1]) + 1) if is_run else index


def _longest_run(present: Mask) -> tuple[Indices, Indices]:
    """The start and length of each row's longest stretch; the latest on a tie."""
    xp: Any = present.__array_namespace__()
    dates = xp.arange(present.shape[1])
    run = dates - xp.maximum.accumulate(xp.where(present, -1, dates), axis=1)
    length = run.max(axis=1)
    return present.shape[1] - run[:, ::-1].argmax(axis=1) - length, length


@dataclass(frozen=True)
class Batch:
    """The stretch of each series that a test uses."""

    columns: Columns
    missing: Missing
    start: Indices
    length: Indices
    gapped: Mask
    """Whether values are missing inside that stretch."""
    unseen: Mask | None = field(default=None, kw_only=True)
    """After a glance: the series that have both their ends, and are yet to be searched for gaps."""

    @classmethod
    def whole(cls, columns: Columns, missing: Missing = "trim") -> "Batch":
        """Every date of series that are known to lack none."""
        check_choice("missing", missing, get_args(Missing))
        start, length = np.zeros(columns.count, np.intp), np.full(columns.count, columns.size)
        length = length if columns.ragged is None else columns.ragged.lengths
        return cls(columns, missing, start, length, np.zeros(columns.count, bool))

    @classmethod
    def scan(cls, columns: Columns, missing: Missing = "trim", glance: bool = False) -> "Batch":
        """Find the stretches, in one pass of bounded memory. An absent period counts as missing.

        A ``glance`` at a large table reads only its first and last dates, if that settles the
        stretches. The gaps of the other series are left to `look_at`, or to `unusable`.
        """
        if columns.times is not None and columns.keywords and not columns.consecutive:
            from jaxroot.data.seasons import on_full_calendar

            if missing != "drop":
                columns = on_full_calendar(columns, strict=missing == "zero")[0]
            columns = replace(columns, consecutive=True)
        batch = cls.whole(columns, missing)
        suspects = np.arange(columns.count)
        if (ragged := columns.ragged) is not None:
            holes = np.isnan(ragged.values).nonzero()[0]
            suspects = np.unique(np.searchsorted(ragged.starts, holes, side="right") - 1)
        elif columns.resident is not None:
            batch._scan_resident(columns.resident)
            return batch
        elif glance and missing == "trim" and columns.count * columns.size > _POINTS_AT_A_TIME:
            unseen = np.concatenate([*map(batch._ends, batch.pieces(suspects))])
            batch, suspects = replace(batch, unseen=unseen), np.flatnonzero(~unseen)
        batch._search(suspects)
        return batch

    def _ends(self, index: Indices) -> Mask:
        first, last = present_dates(self.columns.read(_as_selection(index))[:, [0, -1]]).T
        return first & last

    def _search(self, suspects: Indices) -> None:
        for index in self.pieces(suspects):
            values = self.columns.read(_as_selection(index))
            if np.isnan(values.max(initial=0)):
                holed = np.isnan(values.max(axis=tuple(range(1, values.ndim))))
                self._mark(index[holed], present_dates(values[holed]))

    def look_at(self, suspects: Mask) -> None:
        """Finish a glance, given that no other series has a gap."""
        if self.unseen is not None:
            self._search(np.flatnonzero(self.unseen & suspects))
            self.unseen[:] = False

    def _scan_resident(self, values: Array) -> None:
        """Only a few numbers for each series come back from the accelerator."""
        columns = self.columns
        with own_settings(FLOAT64 if values.dtype.itemsize > 4 else FLOAT32):
            holed: Any = np.asarray(jnp.isnan(values).any(axis=1))
            holed = holed if columns.members is None else holed[columns.members].any(axis=1)
            for index in self.pieces(np.flatnonzero(holed)):
                self._mark(index, present_dates(columns.read_resident(index)))

    def _mark(self, index: Indices, present: Mask) -> None:
        if self.missing == "raise" and not present.all():
            row, date = np.argwhere(~present)[0]
            raise ValueError(
                f"Series {self.columns.name(index[row])!r} has a missing value at "
                f"{self.columns.date(date, index[row])}; fill it in, or choose another missing= "
                "option."
            )
        if self.missing == "longest":
            self.start[index], self.length[index] = _longest_run(present)
            return
        first, count = present.argmax(axis=1), present.sum(axis=1)
        span = (count > 0) * (present.shape[1] - present[:, ::-1].argmax(axis=1) - first)
        self.start[index], self.gapped[index] = first, count < span
        self.length[index] = count if self.missing == "drop" else span

    @property
    def unusable(self) -> Mask:
        """The series with a gap that the ``missing`` option does not close."""
        if self.unseen is not None:
            self.look_at(self.unseen)
        return self.known_unusable

    @property
    def known_unusable(self) -> Mask:
        """Those of them that have been seen."""
        return self.gapped & (self.missing == "trim")

    def positions(self, row: int) -> Indices:
        """Where the points of one series stand among the dates."""
        if self.gapped[row] and self.missing == "drop":
            return np.flatnonzero(present_dates(self.columns.read(slice(row, row + 1)))[0])
        return self.start[row] + np.arange(self.length[row])

    def span(self, index: Indices) -> slice:
        """The dates from the first to the last that the rows ``index`` use."""
        columns, start = self.columns, self.start[index]
        last = start + self.length[index] - 1
        if self.missing == "drop":  # closing the gaps has moved the ends
            for i in np.flatnonzero(self.gapped[index]):
                last[i] = self.positions(index[i])[-1]
                if columns.ragged is None and last[i] == columns.size - 1:
                    break
        first, final = columns.places(start, index).min(), columns.places(last, index).max()
        return slice(int(first), int(final) + 1)

    def period(self, index: Indices) -> str | None:
        """The first and the last date that the rows ``index`` use, if the labels are dates."""
        dates = self.columns.dates
        if index.size == 0 or dates is None or self.columns.times is None:
            return None
        span = self.span(index)
        return f"{date_text(dates[span.start])} to {date_text(dates[span.stop - 1])}"

    def suits(self, index: Indices, runner: Runner) -> bool:
        """Whether these series are best prepared on an accelerator, by ``take_on_device``."""
        columns, resident = self.columns, self.columns.resident
        if resident is not None:
            single = resident.dtype == runner.dtype == FLOAT32
            return single or all(map(has_float64, resident.devices()))
        points = len(index) * columns.size * math.prod(columns.width)
        return columns.ragged is None and worth_sending(points, runner.devices[0])

    def take_on_device(
        self, index: Indices, size: int, dtype: np.dtype[Any], terms: int | None
    ) -> Array:
        """As ``take``, in ``dtype``; with ``terms``, float64 is rounded as `narrow` does it."""
        columns, start = self.columns, self.start[index]
        if columns.resident is None:
            values = send(columns.read(_as_selection(index)))
        else:
            values = columns.read_resident(index)
        gaps = self.missing if self.gapped[index].any() else None
        with own_settings(FLOAT32 if values.dtype == dtype == FLOAT32 else FLOAT64):
            stretch = start if start.any() else None, self.length[index]
            return cut(values, *stretch, size=size, gaps=gaps, terms=terms, dtype=dtype)

    def in_place(self, index: Indices, size: int) -> Stretches:
        """As ``take``, but followed by anything, and with no copy if the series lie end to end."""
        columns, starts = self.columns, self.start[index]
        if not self.gapped[index].any():
            if columns.ragged is not None:
                starts = starts + columns.ragged.starts[index]
            else:
                starts = starts + index * columns.size
            if np.ptp(starts) <= (len(index) - 1) * size:
                return self._around(starts, size)
        return Stretches(self.take(index, size).ravel(), np.arange(len(index)) * size, size)

    def _around(self, starts: Indices, size: int) -> Stretches:
        """The neighbours are read too, since a window of them reaches a little further."""
        columns, first = self.columns, int(starts.min())
        if columns.ragged is not None:
            return Stretches(np.ascontiguousarray(columns.ragged.values, float), starts, size)
        low, high = max(0, first - SLACK), first + len(starts) * size + SLACK
        rows = slice(low // columns.size, min(columns.count, -(-high // columns.size)))
        return Stretches(columns.read(rows).ravel(), starts - rows.start * columns.size, size)

    def take(self, index: Indices, size: int) -> NDArray[np.float64]:
        """Some series, each moved to the start and followed by zeros: (series, size, *width)."""
        columns = self.columns
        out = aligned_empty((len(index), size, *columns.width))
        out[:, self.length[index].min() :] = 0
        done = 0
        for piece in self.pieces(index):
            self._fill(out[done : done + len(piece)], piece)
            done += len(piece)
        return out

    def _fill(self, out: NDArray[np.float64], index: Indices) -> None:
        values = self.columns.read(_as_selection(index))
        start, length = self.start[index], self.length[index]
        if len(index) == 1 or ((start == start[0]).all() and (length == length[0]).all()):
            out[:, : length[0]] = values[:, start[0] : start[0] + length[0]]
        else:
            for i, (first, count) in enumerate(zip(start, length, strict=True)):
                out[i, :count] = values[i, first : first + count]
        if self.missing == "zero":
            out[np.isnan(out)] = 0
        for i in np.flatnonzero(self.gapped[index]).tolist():
            if self.missing == "drop":
                out[i, : length[i]] = values[i, present_dates(values[i : i + 1])[0]]
            elif self.missing == "interpolate":
                for column in out[i, : length[i]].reshape(length[i], -1).T:
                    gaps, dates = np.isnan(column), np.arange(len(column))
                    column[gaps] = np.interp(dates[gaps], dates[~gaps], column[~gaps])

    def stretches(self, index: Indices) -> NDArray[np.float64]:
        """Some series on the host, each moved to the start and followed by NaN."""
        size = self.columns.size if self.columns.ragged is None else self.length[index].max()
        values = self.take(index, max(1, size))
        values[np.arange(values.shape[1]) >= self.length[index, None]] = np.nan
        return values

    def copied(self) -> "Batch":
        """A batch with values of its own, which a result can keep and pickle."""
        values = np.array(self.columns.read(slice(None)))
        own = replace(self.columns, read=values.__getitem__, resident=None, members=None)
        return replace(self, columns=replace(own, restore=None))

    def pieces(self, index: Indices) -> Iterator[Indices]:
        """The rows ``index``, as many at a time as take little memory."""
        step = max(1, _POINTS_AT_A_TIME // (self.columns.size * math.prod(self.columns.width)))
        return (index[i : i + step] for i in range(0, len(index), step))

    def flaws(self, index: Indices) -> NDArray[np.int8]:
        """The status of series that no test can use, and OK for the others."""
        status = [flaws(self.stretches(piece)) for piece in self.pieces(index)]
        return np.concatenate([np.zeros(0, np.int8), *status])


def flaws(values: NDArray[np.float64]) -> NDArray[np.int8]:
    """Of (items, dates, *width): which hold an infinity, or vary by no more than rounding."""
    values = values.reshape(*values.shape[:2], -1)
    top, bottom = np.fmax.reduce(values, axis=1), np.fmin.reduce(values, axis=1)
    with np.errstate(invalid="ignore"):
        flat = top / 2 - bottom / 2 <= 32 * np.finfo(float).eps * np.maximum(top, -bottom)
    flat &= np.count_nonzero(~np.isnan(values), axis=1) > 1
    causes = [(np.isinf(top) | np.isinf(bottom)).any(axis=1), flat.any(axis=1)]
    return np.select(causes, [Status.NON_FINITE, Status.CONSTANT]).astype(np.int8)
