"""`rolling`: the usual path of a call, with windows in the place of series.

Windows share the values of their series. Only a block of them is ever copied.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import jax
import numpy as np
from jax import Array, lax
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from jaxroot.data.batch import Batch, Mask, Status, present_dates
from jaxroot.data.columns import Columns, Data, Values
from jaxroot.data.messages import listing, printable, warn
from jaxroot.data.on_device import cut, send
from jaxroot.engine.buckets import Indices
from jaxroot.engine.precision import FLOAT64
from jaxroot.engine.runner import Runner
from jaxroot.engine.settings import own_settings
from jaxroot.inference.procedure import Test
from jaxroot.kernels.blocks.tracing import Count, check_choice, check_count
from jaxroot.methods.rolling.result import RollingResult, WindowLabels
from jaxroot.pipeline.declaration import Declaration, TestLike, take_apart
from jaxroot.pipeline.evaluation import Found
from jaxroot.pipeline.failures import SeriesWarning
from jaxroot.pipeline.keywords import documented
from jaxroot.pipeline.path import conclude, find, prepare, read_call
from jaxroot.pipeline.samples import Sample
from jaxroot.report.labels import Labels
from jaxroot.report.result import Result

_CAUSES = {
    Status.CONSTANT: "constant",
    Status.GAP: "with a gap",
    Status.NON_FINITE: "with a non-finite value",
    Status.PERFECT_FIT: "with a perfect fit, as on a stretch that hardly moves",
}


def _end_to_end(series: Batch) -> tuple[Values, Indices]:
    """The stretch of each series, one after another, and each point's position in its series."""
    values = []
    for piece in series.pieces(np.arange(len(series.length))):
        stretches = series.stretches(piece)
        values.append(stretches[np.arange(stretches.shape[1]) < series.length[piece, None]])
    positions = [series.positions(row) for row in range(len(series.length))]
    return np.concatenate(values), np.concatenate(positions)


def _filled_in(series: Batch, positions: Indices, starts: Indices) -> Mask:
    """The points that were interpolated, and so know of a later one."""
    filled = np.zeros(len(positions), bool)
    for row in np.flatnonzero(series.gapped & (series.missing == "interpolate")):
        own = slice(starts[row], starts[row] + series.length[row])
        filled[own] = ~present_dates(series.columns.read(slice(row, row + 1)))[0, positions[own]]
    return filled


@partial(jax.jit, static_argnames="size")
def _slices(source: Array, offsets: Array, size: int) -> Array:
    return jax.vmap(lambda offset: lax.dynamic_slice_in_dim(source, offset, size))(offsets)


@dataclass(frozen=True)
class Windows(Batch):
    """The windows of all series, by series and then by date."""

    source: Values
    """The series, end to end."""
    offset: Indices
    """Where each window starts in ``source``."""
    owner: Indices
    """The series of each window."""
    end: Indices
    """The position of its last point in that series."""

    @classmethod
    def of(cls, series: Batch, window: int, step: int, expanding: bool) -> Self:
        """The first window of each series holds its first ``window`` points."""
        values, positions = _end_to_end(series)
        starts = np.cumsum(series.length) - series.length
        counts = np.maximum((series.length - window) // step + 1, 0)
        owner = np.repeat(np.arange(len(counts)), counts)
        moved = step * (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner])
        offset, length = starts[owner] + moved * (not expanding), window + moved * expanding
        last, longest = offset + length - 1, int(length.max())

        holes = np.concatenate([[0], np.cumsum(~present_dates(values[None])[0])])
        gapped = (holes[last + 1] > holes[offset]) | _filled_in(series, positions, starts)[last]
        width = series.columns.width
        source = np.concatenate([values, np.zeros((longest, *width))])
        view = np.moveaxis(sliding_window_view(source, longest, axis=0), -1, 1)
        columns = Columns(lambda rows: view[offset[rows]], len(owner), longest, width=width)
        first = np.zeros_like(length)
        return cls(columns, "trim", first, length, gapped, source, offset, owner, positions[last])

    def take_on_device(
        self, index: Indices, size: int, dtype: np.dtype[Any], terms: int | None
    ) -> Array:
        """Send each point once, however many windows hold it, and cut them there."""
        offset = self.offset[index]
        low, span = int(offset.min()), int(np.ptp(offset)) + size
        room = 1 << (span - 1).bit_length()  # few shapes to compile
        sent: NDArray[np.float64] = np.zeros((room, *self.columns.width))
        part = self.source[low : low + span]
        sent[: len(part)] = part
        with own_settings(FLOAT64):
            values = _slices(send(sent), offset - low, size)
            length = self.length[index]
            return cut(values, None, length, size=size, gaps=None, terms=terms, dtype=dtype)


@dataclass(frozen=True)
class _Brief(Test):
    """A test without its outputs along the dates, which would take windows times length."""

    def apply(self, y: Array, length: Count | None = None) -> dict[str, Array]:
        outputs = super().apply(y, length)
        return {
            k: v
            for k, v in outputs.items()
            if len(y) not in np.shape(v) or k in self.compared_fields
        }


def _check_window(window: int, test: Test, series: Batch) -> None:
    if window < test.min_length:
        raise ValueError(
            f"window={window} is too short: with these options {test.name} needs "
            f"{test.min_length} observations. Use a longer window."
        )
    if window > (longest := int(series.length.max())):
        subject = "the series, which" if series.columns.single else "every series: the longest"
        remedy = series.columns.turning_advice(window) or "use a shorter window"
        raise ValueError(
            f"window={window} is longer than {subject} has {longest:,} observations; {remedy}."
        )


@dataclass(frozen=True)
class _Windowed(Sample):
    """The windows of some series, each as an item."""

    batch: Windows
    series: Sample

    @cached_property
    def each(self) -> Sample:
        """The windows as the kind of sample that the test takes."""
        return self.series.cut(self.batch, self.batch.owner)

    def evaluate(self, test: Test, runner: Runner) -> tuple[Found, NDArray[np.int8]]:
        return self.each.evaluate(_Brief(**vars(test)), runner)

    def labels(self, dated: bool) -> Labels:
        each, series = vars(super().labels(False)), self.series.labels(True)
        return WindowLabels(**each, series=series, owner=self.batch.owner, end=self.batch.end)

    def period(self, index: Indices) -> str | None:
        return self.series.period(np.unique(self.batch.owner))

    def report(self, test: Test, status: NDArray[np.int8]) -> None:
        """Of the windows that have no answer, and of the series that have no window."""
        series, windows = self.series.batch, self.batch
        columns, parts = series.columns, []
        for code in map(Status, np.unique(status[status != Status.OK])):
            failed = np.flatnonzero(status == code)
            row = int(windows.owner[failed[0]])
            where = "" if columns.single else f" in series {printable(columns.name(row))}"
            date = columns.date(int(windows.end[failed[0]]), row)
            parts.append(f"{len(failed):,} {_CAUSES[code]} (the first ends at {date}{where})")
        counted = f"{np.count_nonzero(status):,} of {len(status):,} windows"
        sentences = [f"{test.name} has no answer for {counted}: {'; '.join(parts)}."]
        sentences *= bool(parts)
        if (status == Status.GAP).any() and series.missing == "trim":
            closing = "" if test.takes("period") else "missing='drop' or "
            sentences.append(f"To test across gaps, pass {closing}missing='interpolate'.")
        if (short := np.setdiff1d(np.arange(columns.count), windows.owner)).size:
            names = listing(map(columns.name, short))
            sentences.append(
                f"These series are shorter than the window, and have no answer: {names}."
            )
        if sentences:
            warn(" ".join(sentences), SeriesWarning)


def _taken_apart(test: Any) -> tuple[Declaration[Any], dict[str, Any]]:
    """As for any test, but an estimate will do too."""
    function = getattr(test, "func", test)
    if hasattr(function, "_estimate"):
        return function._estimate, dict(getattr(test, "keywords", {}))
    call = take_apart(test)
    return call.procedure, dict(call.keywords)


@documented
def rolling(
    test: TestLike,
    data: Data,
    x: Data = None,
    *,
    window: int,
    step: int = 1,
    expanding: bool = False,
    **options: Any,
) -> RollingResult:
    """Apply a test to moving or growing windows, to see how its answer changes over time.

    Each result is dated by its window's last observation and uses nothing later. Each p-value is
    that of its window alone: windows overlap, and the least of their p-values is not a test.

    Parameters
    ----------
    test
        A function such as `adf`, a ``functools.partial`` of one, or a `Procedure` of your own. It
        may test a relation or a system, or be `dols`, `fmols` or `half_life`.
    x
        For a relation: the regressors, as the test takes them. ``data`` is then ``y``.
    window
        The number of observations in a window; with ``expanding``, in the first.
    step
        The number of observations from the end of one window to the end of the next.
    expanding
        Whether every window starts where its series does.
    **options
        The test's own options, and ``inference``.

    Examples
    --------
    >>> import jaxroot
    >>> inflation = jaxroot.datasets.load("macro")["infl"]
    >>> result = jaxroot.rolling(jaxroot.adf, inflation, window=60, lags=1)
    >>> int(result.statistic.count()), result.reject().loc[["1980-01-01", "2005-01-01"]].tolist()
    (144, [False, True])
    """
    declaration, keywords = _taken_apart(test)
    name = declaration.name
    if declaration.sample.is_whole:
        raise ValueError(f"{name} takes all its series at once; call it on slices of the data.")
    if (x is None) != (len(declaration.sample.inputs) == 1):
        raise ValueError(
            f"{name} needs x=, its regressors." if x is None else f"{name} takes no x."
        )
    window, step = check_count("window", window, 1), check_count("step", step, 1)
    check_choice("expanding", expanding, (False, True))
    keywords |= options
    for option, value in declaration.own(keywords).items():
        keywords[option] = tuple(value) if isinstance(value, list | range) else value
    given = [data] if x is None else [data, x]
    bound, sample, inference, runner, settings = read_call(declaration, given, keywords)
    _check_window(window, replace(bound, width=sample.batch.columns.width), sample.batch)

    windows = _Windowed(Windows.of(sample.batch, window, step, bool(expanding)), sample)
    trial = prepare(bound, windows, inference, runner)
    found = find(trial, quiet=False, **settings)
    brief = declaration.result._dated  # what runs along the dates of a window is not kept
    each = Result(found) if brief else conclude(replace(trial, sample=windows.each), found)
    each = replace(each, _findings=replace(each._findings, notes=()))  # they would number windows
    return RollingResult(each._findings, each, window, step, bool(expanding))
