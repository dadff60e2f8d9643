"""The path of every call, on series, systems or panels: prepare, evaluate, infer, derive."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import DTypeLike

from jaxroot.data.batch import Status
from jaxroot.data.columns import Data
from jaxroot.data.messages import warn
from jaxroot.engine.buckets import Indices
from jaxroot.engine.program import Job
from jaxroot.engine.progress import in_one_bar, part
from jaxroot.engine.random_keys import Stream, root_key
from jaxroot.engine.runner import Runner
from jaxroot.inference.bootstrap import Subjects, bootstrap, observed_series
from jaxroot.inference.confirmation import Confirmation, confirm
from jaxroot.inference.evidence import Evidence
from jaxroot.inference.method import equipped, gaussian_null, resolve_method
from jaxroot.inference.options import Bootstrap, Inference
from jaxroot.inference.pivot import Outputs, rows
from jaxroot.inference.procedure import NullDistribution, Test
from jaxroot.inference.simulation import sizes_for
from jaxroot.kernels.blocks.tracing import check_flag
from jaxroot.limits import check_test_limits
from jaxroot.pipeline.declaration import Declaration, R, Trial
from jaxroot.pipeline.evaluation import kernel_job, load_series
from jaxroot.pipeline.failures import report_method
from jaxroot.pipeline.samples import Sample
from jaxroot.report.findings import Findings
from jaxroot.report.result import Result


def answer(declaration: Declaration[R], arguments: Mapping[str, Any]) -> R:
    """Answer a call of a test's function, whose ``locals()`` are the ``arguments``."""
    kind = declaration.sample
    named = (*declaration.option_names, *declaration.settings, *kind.keywords)
    keywords = {name: arguments[name] for name in named if name in arguments} | arguments["shared"]
    call = read_call(declaration, [arguments[name] for name in kind.inputs], keywords)
    return cast(R, examine(prepare(*call[:-1]), **call[-1]))


def read_call(
    declaration: Declaration[Any], data: Sequence[Data], keywords: dict[str, Any]
) -> tuple[Test, Sample, Inference, Runner, dict[str, Any]]:
    """Sort the keywords of a call into what `prepare` takes, and the declaration's settings."""
    settings = {name: keywords.pop(name, default) for name, default in declaration.settings.items()}
    inference = declaration.admits(keywords.pop("inference", "auto"), **settings)
    shared = {name: keywords.pop(name) for name in declaration.sample.keywords if name in keywords}
    sample, runner = read_sample(declaration.sample, *data, **shared)
    sample, test = sample.bound(declaration, keywords)
    return test, sample, inference, runner, settings


def read_sample(
    kind: type[Sample],
    *data: Data,
    dtype: DTypeLike | None = None,
    progress: bool | None = None,
    **layout: Any,
) -> tuple[Sample, Runner]:
    """Act on the keywords that every test takes."""
    if unknown := [name for name in layout if name not in kind.keywords]:
        raise TypeError(f"There is no option {unknown[0]!r} here; see the function's help.")
    check_flag("drop_units", layout.get("drop_units", False))
    runner = Runner.create(dtype, progress)
    return kind.read(*data, **layout), runner


def prepare(
    test: Test, sample: Sample, inference: Inference | NullDistribution, runner: Runner
) -> Trial:
    """Check the options against the sample, before anything is compiled."""
    test = replace(test, width=sample.batch.columns.width)
    _, method = test.min_length, resolve_method(test, inference)
    check_test_limits(test.procedure.key, test.options, sample.batch.length, test.width)
    report_method(test, method)
    runner = sample.checked(test, method, runner)
    trial = Trial(equipped(test, method), sample, method, runner, inference)
    for name in trial.declaration.unused(test.options):
        if test.options[name] != test.procedure.bind().options[name]:
            warn(f"{test.name} has no use for {name} with these options, and ignores it.")
    return trial


@in_one_bar
def find(trial: Trial, quiet: bool = True, **settings: Any) -> Findings:
    """Evaluate and infer. Unless ``quiet``, tell the user of the series without an answer."""
    test, sample, declaration = trial.test, trial.sample, trial.declaration
    with part(1 if isinstance(trial.method, NullDistribution) else 1 / (1 + trial.method.reps)):
        outputs, status = sample.evaluate(test, trial.runner)
    if not quiet:
        sample.report(test, status)
    answered = np.flatnonzero(status == Status.OK)
    found = Findings(
        key=test.procedure.key,
        name=test.name,
        hypothesis=test.hypothesis,
        options=test.options | settings,
        outputs=outputs,
        evidence=infer(trial, outputs, answered[:0] if declaration.infer else answered),
        status=status,
        labels=sample.labels(declaration.result._dated),
        period=sample.period(answered),
        reference=declaration.reference,
    )
    return declaration.infer(trial, found) if declaration.infer else found


@in_one_bar
def examine(trial: Trial, quiet: bool = False, **settings: Any) -> Result:
    """The result of a trial. With ``quiet``, warnings and notes are left to the caller."""
    declaration, found = trial.declaration, find(trial, quiet, **settings)
    if declaration.notes and not quiet:
        found = found.noting(*(note(trial, found.outputs) for note in declaration.notes))
    return conclude(trial, found)


def conclude(trial: Trial, found: Findings) -> Result:
    """Derive what follows from the findings, and make the result that the test declares."""
    declaration = trial.declaration
    for step in declaration.derive:
        found = step(trial, found)
    if unused := [*declaration.unused(found.options), *declaration.unsaid]:
        options, outputs = (
            {name: value for name, value in each.items() if name not in unused}
            for each in (found.options, found.outputs)
        )
        found = replace(found, options=options, outputs=outputs)
    return declaration.result._of(found, trial)


def infer(trial: Trial, outputs: Outputs, index: Indices) -> Evidence:
    """The p-values and critical values of the items ``index``, which have a statistic."""
    test, method, runner, batch = trial.test, trial.method, trial.runner, trial.sample.batch
    count, lengths = len(batch.length), batch.length[index]
    if index.size == 0:
        return Evidence.gather([], count, test.side, "none, as no series has a statistic")
    if isinstance(method, NullDistribution):
        if (pattern := trial.sample.pattern) is not None:
            method = method.given(pattern)
        compared = outputs if len(index) == count else rows(outputs, index)
        evidence = method.evidence(test, compared, lengths, runner)
        if not test.corrected and type(trial.method) is type(gaussian_null(test)):
            evidence = replace(evidence, gaussian=evidence.pvalue)
        return evidence.spread(index, count)
    first = None
    if isinstance(method, Confirmation):
        first = infer(replace(trial, method=gaussian_null(test)), outputs, index)
    return resampled(trial, outputs, index, first)


def resampled(trial: Trial, outputs: Outputs, index: Indices, first: Evidence | None) -> Evidence:
    """The bootstrap of the items ``index``; or, given their Gaussian evidence, its confirmation."""
    test, method, runner, batch = trial.test, trial.method, trial.runner, trial.sample.batch
    assert isinstance(method, Bootstrap)
    root = root_key(method.seed, Stream.BOOTSTRAP)
    subjects = [
        Subjects(
            Job(observed_series),
            functools.partial(load_series, test, batch, size=size, runner=runner),
            root,
            size,
            index[positions],
            kernel=kernel_job(test),
        )
        for size, positions in sizes_for(test, batch.length[index], method.reps)
    ]
    with runner.bar(len(index), f"{test.name} bootstrap") as advance:
        if first is None:
            return bootstrap(test, outputs, subjects, method, runner, advance)
        assert isinstance(method, Confirmation)
        confirmed = confirm(test, outputs, first, subjects, method, runner, advance)
    return replace(confirmed, gaussian=first.pvalue)
