"""Size and power studies."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from jaxroot.engine.progress import in_one_bar
from jaxroot.engine.random_keys import Stream
from jaxroot.engine.runner import Runner
from jaxroot.engine.settings import own_settings
from jaxroot.inference.bootstrap import describe_bootstrap, resolve_scheme
from jaxroot.inference.confirmation import Confirmation, describe_confirmation
from jaxroot.inference.correction import Corrected
from jaxroot.inference.evidence import read_draws
from jaxroot.inference.method import gaussian_null
from jaxroot.inference.options import Bootstrap, Inference
from jaxroot.inference.pivot import Floats, rows
from jaxroot.kernels.blocks.tracing import check_count, check_flag
from jaxroot.limits import check_limit
from jaxroot.pipeline.declaration import Call, Tests, labelled_calls
from jaxroot.pipeline.failures import report_method
from jaxroot.platforms import tracing_for
from jaxroot.processes.base import Process
from jaxroot.report.files import FilePath
from jaxroot.report.findings import check_level
from jaxroot.report.wording import describe_options
from jaxroot.studies.cells import Cell, Setting
from jaxroot.studies.description import describe_study, process_text
from jaxroot.studies.design import (
    Entry,
    Grid,
    Point,
    design_points,
    entries_at,
    named_processes,
    null_values,
    split_grid,
    varied,
    with_options,
)
from jaxroot.studies.identity import as_begun, check_same_draws, check_same_study
from jaxroot.studies.ledger import Ledger, exclusive
from jaxroot.studies.replication import DRAW, Record, Replicator
from jaxroot.studies.result import Study

_POINTS_AT_A_TIME = 2**24
"""The work between two chances to write the checkpoint, on each device: about a second of a CPU."""
_ROWS_AT_A_TIME = 2**18


class _PValues(NamedTuple):
    values: Floats
    source: str
    smallest: float


@in_one_bar
def monte_carlo(
    tests: Tests,
    process: Process | Mapping[str, Process],
    *,
    length: int | Iterable[int] = 100,
    grid: Grid | None = None,
    inference: Inference | None = None,
    reps: int = 10_000,
    seed: int = 0,
    alpha: float = 0.05,
    size_adjusted: bool | Mapping[str, Any] = False,
    warp_speed: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    dtype: DTypeLike | None = None,
    progress: bool | None = None,
) -> Study:
    """Measure how often tests reject on data from a process.

    All tests and all points of the grid see the same draws. The data are made on the device, a
    block at a time; only a statistic and a p-value are kept of each replication.

    Parameters
    ----------
    tests
        Test functions, ``functools.partial`` objects of them or `Procedure` objects: one, a list,
        or a dict from labels to them.
    process
        From `jaxroot.processes`, or your own; or a dict from names to several.
    length
        One sample size or several.
    grid
        Values for fields of the process and for options of the tests, ``inference`` among them;
        every combination is run. Numbers in a process change without compiling again. A test that
        lacks an option, or has its own value for it, is not repeated.
    inference
        For the tests that name none of their own.
    reps, seed
        The number of replications, and their seed.
    alpha
        The level that the study reports. ``Study.to_frame`` takes others.
    size_adjusted
        Read each statistic against ``reps`` further draws of the same process with the null
        imposed, instead of the test's own p-value. Either True, or the field values that impose
        it, such as ``{"phi": 1.0}``.
    warp_speed
        For tests that bootstrap, make one resample in each replication and pool them (Giacomini,
        Politis and White 2013), instead of a full bootstrap in each.
    checkpoint
        A file in which progress is kept. The same call resumes from it, with the same result:
        under the defaults that the study began with, even if a release has changed them since.
    dtype, progress
        As for `adf`.

    Examples
    --------
    >>> import jaxroot
    >>> grid = {"phi": [1, 0.5]}
    >>> study = jaxroot.monte_carlo(jaxroot.adf, jaxroot.processes.AR1(), length=200, grid=grid)
    >>> study.to_frame()["rejection_rate"].round().tolist()
    [0.0, 1.0]
    """
    reps, seed = check_count("reps", reps, 1), check_count("seed", seed)
    check_flag("warp_speed", warp_speed)
    if not isinstance(size_adjusted, Mapping):
        check_flag("size_adjusted", size_adjusted)
    if not isinstance(checkpoint, str | os.PathLike | None):
        raise TypeError(f"checkpoint must be the path of a file, not {checkpoint!r}.")
    check_level(alpha, 1 / (1 + reps) if size_adjusted or warp_speed else 0)
    runner, calls = Runner.create(dtype, progress), labelled_calls(tests)
    processes = named_processes(process)
    fields, options = split_grid(grid, processes, calls)
    calls, labels = with_options(calls, options)
    if size_adjusted and (warp_speed or inference is not None or "inference" in options):
        _refuse_idle(checkpoint, "size_adjusted reads no test's own p-value", warp_speed)
    calls, points = _with_inference(calls, inference), design_points(processes, length, fields)
    check_limit("replications", reps * len(points) * len(calls))
    nested = not (size_adjusted or warp_speed)
    with exclusive(checkpoint):
        ledger = Ledger(checkpoint, reps, calls)
        with own_settings(runner.dtype), tracing_for(runner.devices[0].platform):
            if ledger.study:
                calls = as_begun(calls, ledger.study, points[0])
            parts = [
                Replicator(
                    p, entries_at(p, calls), seed, Stream.STUDY, nested, not size_adjusted, reps
                )
                for p in points
            ]
        methods = [entry.method for part in parts for entry in part.entries.values()]
        if warp_speed and not any(isinstance(method, Bootstrap) for method in methods):
            _refuse_idle(checkpoint, "no test bootstraps without inference='bootstrap'", True)
        for entry in parts[0].entries.values():
            report_method(*entry)
            if nested and type(entry.method) is Bootstrap:
                check_level(alpha, 1 / (1 + entry.method.reps))
        null_parts = _add_null_parts(parts, size_adjusted) if size_adjusted else {}
        study = describe_study(calls, parts, reps, runner)
        if ledger.study:
            check_same_study(ledger, study, parts)
            study["origins"] = ledger.study["origins"]
        ledger.begin(study)
        check_same_draws(ledger, parts, runner)
        _fill(ledger, parts, runner)

    cells, notes = [], {}
    for t, label in enumerate(calls):
        for p, point in enumerate(points):
            entry, record = parts[p].entries[label], ledger.records[p][t]
            null = ledger.records[null_parts[p, label]][t] if size_adjusted else None
            pvalues = _pvalues(entry, record, null, point.length, runner)
            named = {"test": None, "length": point.length, **point.values} | labels[label]
            setting = Setting.of(entry.test, point)
            cells.append(
                Cell(named, record["statistic"], pvalues.values, pvalues.smallest, setting)
            )
            used = {k: v for k, v in entry.test.options.items() if k not in options}
            name = label if "inference" in options else labels[label]["test"]
            own = describe_options(used)
            notes[name] = f"{name}{own and ': '}{own}. P-values: {pvalues.source}."
    texts = [f"{f'{k}: ' if k else ''}{process_text(p, fields)}" for k, p in processes.items()]
    design = f"{'Process: ' * (None in processes)}{'; '.join(texts)}."
    design += f" {reps:,} replications, seed {seed}."
    return Study(tuple(cells), alpha, bool(size_adjusted), (design, *notes.values()))


def _with_inference(calls: dict[str, Call], inference: Inference | None) -> dict[str, Call]:
    if inference is None:
        return calls
    if all("inference" in call.keywords for call in calls.values()):
        raise ValueError("inference= would have no effect, as each test has its own; leave it out.")
    own = {"inference": inference}
    return {label: call._replace(keywords=own | call.keywords) for label, call in calls.items()}


def _refuse_idle(checkpoint: FilePath | None, reason: str, is_warp: bool) -> None:
    """A study that was stored with an idle ``warp_speed`` still opens."""
    if not (is_warp and checkpoint is not None and Path(checkpoint).expanduser().exists()):
        option = "warp_speed" if is_warp else "inference"
        raise ValueError(f"{option}= would have no effect, as {reason}; leave it out.")


def _add_null_parts(
    parts: list[Replicator], size_adjusted: bool | Mapping[str, Any]
) -> dict[tuple[int, str], int]:
    """Append the distinct null designs, and say which one serves each part and test."""
    serving, known = {}, {}
    for p, part in enumerate(list(parts)):
        for label, entry in part.entries.items():
            length, values, process = part.point
            imposed = null_values(process, entry.test, size_adjusted)
            key = (length, repr({**values, **imposed}))
            if key not in known:
                known[key] = len(parts)
                null = Point(length, {}, varied(process, imposed))
                parts.append(replace(part, point=null, stream=Stream.STUDY_NULL))
            serving[p, label] = known[key]
    return serving


def _fill(ledger: Ledger, parts: list[Replicator], runner: Runner) -> None:
    """Run the replications that the ledger lacks."""
    spans = [range(ledger.done.get(p, 0), ledger.reps) for p in range(len(parts))]
    total = sum(len(span) * part.cost for span, part in zip(spans, parts, strict=True))
    if total:
        ledger.save()  # a folder that cannot be written should fail now, not after the work
    try:
        with runner.bar(total, "Monte Carlo") as advance:
            for p, (span, part) in enumerate(zip(spans, parts, strict=True)):
                most = max(2, _POINTS_AT_A_TIME * runner.capacity // part.cost)
                count = -(-len(span) // most)  # steps of one size share a program
                for i in range(count):
                    step = span[len(span) * i // count : len(span) * (i + 1) // count]
                    ledger.add(p, part.run(step, runner, advance))
                    ledger.save_if_due()
    finally:
        if total:
            ledger.save()


def _pvalues(
    entry: Entry, record: Record, null: Record | None, length: int, runner: Runner
) -> _PValues:
    test, method = entry
    reps = len(record["statistic"])
    if null is not None:
        source = "size-adjusted by as many draws with the null imposed"
        return _PValues(read_draws(test, record, null).pvalue, source, 1 / (1 + reps))
    if isinstance(method, Bootstrap):
        if "pvalue" in record and isinstance(method, Confirmation):
            source = f"Gaussian null; {describe_confirmation(test, method)}"
            return _PValues(record["pvalue"], source, 0.0)
        if "pvalue" in record:
            return _PValues(
                record["pvalue"], describe_bootstrap(test, method), 1 / (1 + method.reps)
            )
        pooled = {name: record[DRAW + name] for name in test.pivot.drawn}
        source = f"{resolve_scheme(test, method).name} bootstrap at warp speed"
        values = read_draws(test, record, pooled).pvalue
        if isinstance(method, Confirmation):
            first = _pvalues(Entry(test, gaussian_null(test)), record, None, length, runner)
            values, source = np.maximum(values, first[0]), f"{first.source}, and the {source}"
        return _PValues(values, source, 1 / (1 + reps))
    if isinstance(method, Corrected):
        one = method.gaussian.evidence(test, rows(record, np.s_[:1]), np.full(1, length), runner)
        return _PValues(record["pvalue"], method.source(one.source, length), one.smallest)
    values = np.empty(reps)
    for start in range(0, reps, _ROWS_AT_A_TIME):
        span = slice(start, start + _ROWS_AT_A_TIME)
        evidence = method.evidence(
            test, rows(record, span), np.full(len(values[span]), length), runner
        )
        values[span] = evidence.pvalue
    return _PValues(values, evidence.source, evidence.smallest)
