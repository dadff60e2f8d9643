"""What a test runs on. A kind of sample knows how it is read, checked and put through a kernel."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.alignment import on_common_dates
from jaxroot.data.batch import Batch, Missing
from jaxroot.data.columns import Columns, Data
from jaxroot.data.containers import as_columns, column_names, keywords_for, tabular
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import warn
from jaxroot.data.systems import as_one_item, every_pair, in_pairs, with_regressors
from jaxroot.engine.buckets import Indices
from jaxroot.engine.runner import Runner
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.procedure import Definition, NullDistribution, Options, Present, Test
from jaxroot.kernels.blocks.tracing import check_flag
from jaxroot.pipeline.evaluation import Found, evaluate
from jaxroot.pipeline.failures import report_failures
from jaxroot.pipeline.keywords import Handling
from jaxroot.report.labels import Labels


def scanned(columns: Columns, missing: Missing, glance: bool = False) -> Batch:
    """The stretches to test. A drop-in closes absent periods as its original does, and says so."""
    batch = Batch.scan(columns, missing, glance)
    if batch.columns.times is not None and not batch.columns.keywords:
        from jaxroot.data.dates.calendars import calendar_of

        if (calendar := calendar_of(batch.columns.times)).absent.any():
            warn(
                f"The rows were taken as consecutive, but {calendar.lacks()}. Fill those periods "
                "in, or use to_numpy() to close the gaps on purpose."
            )
    return batch


@dataclass(frozen=True)
class Sample:
    """Series that are tested one by one."""

    batch: Batch

    inputs: ClassVar[tuple[str, ...]] = ("data",)
    """The arguments that hold the data."""
    keywords: ClassVar[Collection[str]] = Handling.__annotations__
    """The shared keywords that apply."""
    is_whole: ClassVar[bool] = False
    """Whether its series are tested together in a way that no window of it can be."""

    @classmethod
    def read(cls, *data: Data, missing: Missing = "trim", **layout: Any) -> Self:
        """Check the data, and find the stretch of each series that the test uses."""
        return cls(scanned(as_columns(*data, **layout), missing, glance=True))

    def bound(self, procedure: Definition, options: Options) -> tuple[Self, Test]:
        """The test with the options that the user gave, and this sample as that test takes it."""
        return self, procedure.bind(**options)

    def checked(self, test: Test, method: NullDistribution | Bootstrap, runner: Runner) -> Runner:
        """Raise if the test cannot run at all, and otherwise return the runner to run it on."""
        if test.options.get("max_lags") is None:
            return runner
        batch = self.batch
        usable = batch.length[(batch.length >= test.min_length) & ~batch.unusable]
        if usable.size and usable.min() == usable.max():  # a ragged batch is capped one by one
            test.check_max_lags(int(usable[0]))
        return runner

    def evaluate(self, test: Test, runner: Runner) -> tuple[Found, NDArray[np.int8]]:
        """The kernel's outputs, and the status of each item."""
        return evaluate(test, self.batch, runner)

    def cut(self, windows: Batch, owner: Indices) -> Self:
        """This sample with windows as its items, each cut from the item that ``owner`` names."""
        return replace(self, batch=windows)

    def report(self, test: Test, status: NDArray[np.int8]) -> None:
        """Raise or warn, if some items have no answer."""
        report_failures(test, self.batch, status)

    def labels(self, dated: bool) -> Labels:
        """What a result keeps of the items' names, and if ``dated`` of their dates."""
        return Labels.of(self.batch, dated)

    @property
    def pattern(self) -> Present | None:
        """Where the values stand, if the null depends on more than each item's length."""
        return None

    def period(self, index: Indices) -> str | None:
        """The first and the last date that the items ``index`` use."""
        return self.batch.period(index)


def read_sides(y: Data, x: Data, layout: dict[str, Any]) -> tuple[Columns, Columns]:
    """The two sides of a regression, of which one may be long and the other not."""
    y, x = tabular(y), tabular(x)
    own = [keywords_for(side, layout) for side in (y, x)]
    if own[0] | own[1] != layout:
        own[0] = layout  # whose error lists the columns
    left, right = as_columns(y, **own[0]), as_columns(x, together=isinstance(x, Mapping), **own[1])
    if layout.get("time") is False:
        right = replace(on_common_dates(right), dates=None)
    return left, right


def _are_namesakes(y: Columns, x: Columns) -> bool:
    """Whether ``y`` and ``x`` hold series of the same names, each of which has its partner."""
    if y.names is None or x.names is None or y.count < 2 or set(y.names) != set(x.names):
        return False
    if y.ragged is None and y.names.equals(pd.RangeIndex(y.count)):
        raise ValueError(
            f"y and x both have the columns 0 to {y.count - 1}. Pass paired=True to give each y "
            "its own column of x, or paired=False to regress each on all of them."
        )
    return True


def _one_each(y: Data, x: Data) -> bool:
    """Whether ``y`` is a table, and ``x`` holds a table of as many series for each regressor."""
    shape: tuple[int, ...] = getattr(y, "shape", ())
    if len(shape) != 2 or shape[1] < 2:
        return False
    if not isinstance(x, Mapping | list | tuple):
        return isinstance(x, np.ndarray) and x.ndim == 3 and x.shape[:2] == shape
    tables = x.values() if isinstance(x, Mapping) else x
    return bool(x) and all(getattr(table, "shape", ())[1:] == shape[1:] for table in tables)


@dataclass(frozen=True)
class Relations(Sample):
    """Each series of ``y``, followed by all those of ``x`` or, if paired, by its own."""

    regressors: Columns
    responses: Columns | None = None
    """The series of ``y``, if they are paired."""
    table: Mapping[str, Any] | None = None
    """The keywords of the one table that holds all variables, if ``x`` named its columns."""

    inputs: ClassVar[tuple[str, ...]] = ("y", "x")
    keywords = (*Sample.keywords, "paired")

    @classmethod
    def read(cls, *data: Data, missing: Missing = "trim", **layout: Any) -> Self:
        paired = layout.pop("paired", None)
        check_flag("paired", False if paired is None else paired)
        if (named := column_names(data[1])) or (paired is not False and _one_each(*data)):
            from jaxroot.data.panels import read_relations

            y, names = read_relations(data[0], named or data[1], alone=True, **layout)
            x = replace(y.without_values(False), count=len(names), names=pd.Index(names))
            return cls(scanned(y, missing), x, table=layout)
        y, x = read_sides(data[0], data[1], layout)
        if _are_namesakes(y, x) if paired is None else paired:
            pairs, x = in_pairs(y, x)
            return cls(scanned(pairs, missing), x, y)
        x = on_common_dates(x)
        return cls(scanned(with_regressors(y, x), missing), x)

    def checked(self, test: Test, method: NullDistribution | Bootstrap, runner: Runner) -> Runner:
        count, size = self.batch.columns.count, self.batch.columns.size
        in_pairs_needs = replace(test, width=(2,)).min_length
        if count == test.width[0] - 1 > 1 and in_pairs_needs <= size < test.min_length:
            raise ValueError(
                f"Each y would be regressed on all {count:,} columns of x, which takes more than "
                f"{size:,} observations. To give each y its own column, pass paired=True."
            )
        return super().checked(test, method, runner)


@dataclass(frozen=True)
class Pairs(Sample):
    """Each series with each later one."""

    series: Batch

    @classmethod
    def read(cls, *data: Data, missing: Missing = "trim", **layout: Any) -> Self:
        series = scanned(as_columns(*data, together=True, **layout), missing)
        pairs = every_pair(series.columns)
        complete = (series.length == pairs.size).all() and not series.gapped.any()
        return cls((Batch.whole if complete else Batch.scan)(pairs, missing), series)


class Joint(Sample):
    """All the series as one item, on the dates that they share."""

    is_whole = True

    @classmethod
    def read(cls, *data: Data, missing: Missing = "trim", **layout: Any) -> Self:
        series = scanned(as_columns(*data, together=True, **layout), missing)
        return cls(Batch.scan(as_one_item(series.columns), missing))
