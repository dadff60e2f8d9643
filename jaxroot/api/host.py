"""The path that every test takes: data, statistic, p-value, result."""

import functools
from dataclasses import replace
from typing import Any

import numpy as np
from jax import Array
from numpy.typing import DTypeLike

from jaxroot.api.declaration import documented
from jaxroot.api.evaluation import evaluate, load_series
from jaxroot.api.failures import report_failures, report_method
from jaxroot.data.batch import Batch, Missing, Status
from jaxroot.data.columns import Data, as_columns
from jaxroot.data.labels import calendar
from jaxroot.engine.buckets import Indices
from jaxroot.engine.keys import Stream, derive_key, root_key
from jaxroot.engine.program import Job
from jaxroot.engine.runner import Runner
from jaxroot.inference.bootstrap import Subjects, bootstrap
from jaxroot.inference.evidence import Evidence
from jaxroot.inference.laws import Reference
from jaxroot.inference.method import resolve_method
from jaxroot.inference.options import Bootstrap, Inference
from jaxroot.inference.pivot import Outputs, rows
from jaxroot.inference.procedure import Procedure, Test
from jaxroot.inference.simulation import sizes_for
from jaxroot.report.result import Findings, Result


def observed_series(item: tuple[Array, Array], root: Array) -> tuple[Array, Array, Array]:
    """A subject of the bootstrap. Every series gets the same key."""
    return *item, derive_key(root)


def infer(
    test: Test,
    method: Reference | Bootstrap,
    batch: Batch,
    outputs: Outputs,
    index: Indices,
    runner: Runner,
) -> Evidence:
    """The evidence for the rows ``index``, which have a statistic."""
    count, lengths = len(batch.length), batch.length[index]
    if index.size == 0:
        return Evidence.gather([], count, test.side, "none, as no series has a statistic")
    if isinstance(method, Reference):
        compared = outputs if len(index) == count else rows(outputs, index)
        return method.evidence(test, compared, lengths, runner).spread(index, count)
    root = root_key(method.seed, Stream.BOOTSTRAP)
    subjects = [
        Subjects(
            Job(observed_series),
            functools.partial(load_series, test, batch, size=size, runner=runner),
            root,
            size,
            index[positions],
        )
        for size, positions in sizes_for(test, lengths, method.reps)
    ]
    with runner.bar(len(index), f"{test.procedure.name} bootstrap") as advance:
        return bootstrap(test, outputs, subjects, method, runner, advance)


def _period(batch: Batch, index: Indices) -> str | None:
    """The first and the last date that the rows ``index`` use."""
    columns = batch.columns
    if index.size == 0 or columns.dates is None or calendar(columns.dates) is None:
        return None
    ends = batch.start[index] + batch.length[index] - 1
    dropped = index[batch.gapped[index]] if batch.missing == "drop" else ()
    last = ends.max()
    for row in dropped:
        if last == columns.size - 1:
            break
        last = max(last, batch.positions(row)[-1])
    return f"{columns.date(batch.start[index].min())} to {columns.date(last)}"


def examine(
    test: Test, batch: Batch, inference: Inference | Reference, runner: Runner, quiet: bool = False
) -> Findings:
    """Run a test on checked data. Its options are checked before anything is compiled.

    With ``quiet``, reporting the series that have no answer is left to the caller.
    """
    columns = batch.columns
    test = replace(test, width=columns.width)
    needed, method = test.min_length, resolve_method(test, inference)
    report_method(test, method)
    usable = batch.length[(batch.length >= needed) & ~batch.unusable]
    if usable.size and usable.min() == usable.max():  # a ragged batch is capped series by series
        test.check_max_lags(int(usable[0]))

    outputs, status = evaluate(test, batch, runner)
    if not quiet:
        report_failures(test, batch, status)
    index = np.flatnonzero(status == Status.OK)
    return Findings(
        key=test.procedure.key,
        name=test.procedure.name,
        hypothesis=test.hypothesis,
        options=test.options,
        outputs=outputs,
        evidence=infer(test, method, batch, outputs, index, runner),
        status=status,
        length=batch.length,
        single=columns.single,
        names=columns.names,
        period=_period(batch, index),
    )


def prepare(
    data: Data,
    *,
    missing: Missing = "trim",
    axis: int = 0,
    dtype: DTypeLike | None = None,
    progress: bool | None = None,
) -> tuple[Batch, Runner]:
    """Act on the keywords that every test takes."""
    runner = Runner.create(dtype, progress)
    return Batch.scan(as_columns(data, axis), missing), runner


@documented
def run(
    procedure: Procedure,
    data: Data,
    /,
    *,
    inference: Inference = "auto",
    missing: Missing = "trim",
    axis: int = 0,
    dtype: DTypeLike | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Result:
    """Apply your own `Procedure` to data, as `adf` and the others apply theirs.

    Parameters
    ----------
    procedure
        The declaration of the test.
    {data}
    {shared}
    **options
        The keywords of its kernel.
    """
    if not isinstance(procedure, Procedure):
        raise TypeError(
            f"Expected a jaxroot.Procedure, not {procedure!r}; wrap the function in one."
        )
    test = procedure.bind(**options)
    batch, runner = prepare(data, missing=missing, axis=axis, dtype=dtype, progress=progress)
    return Result(examine(test, batch, inference, runner))
