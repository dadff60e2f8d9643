"""``jaxroot test``: each series of a file on its own."""

import argparse
import inspect
from typing import Any

import pandas as pd

import jaxroot
from jaxroot.cli.keywords import flag_keywords
from jaxroot.cli.loading import load_frame, pick_columns, transformed
from jaxroot.cli.output import check_output, emit
from jaxroot.cli.selection import Chosen, choose_tests, procedure_of
from jaxroot.engine.progress import expect, part
from jaxroot.methods.comparison.result import Comparison
from jaxroot.pipeline.declaration import labelled_calls
from jaxroot.report.result import Result, check_level


def _takes_regressors(test: Chosen) -> bool:
    return "x" in inspect.signature(test.func).parameters


def _stands_alone(test: Chosen) -> bool:
    """Whether its report is something other than one result for each series."""
    procedure = procedure_of(test)
    return procedure is None or (procedure.shape.ndim == 2 and not _takes_regressors(test))


def _has_details(test: Chosen) -> bool:
    return hasattr(getattr(procedure_of(test), "result", None), "_details")


def _series_and_regressors(args: argparse.Namespace) -> tuple[pd.DataFrame, pd.DataFrame]:
    frame = load_frame(args)
    regressors = pick_columns(frame, args.regressors or [])
    others = [name for name in frame.columns if name not in regressors]
    names = pick_columns(frame, args.columns) if args.columns else others
    frame = transformed(frame[list(dict.fromkeys(names + regressors))], args)
    return frame[names], frame[regressors]


def _run_on_windows(tests: list[Chosen], args: argparse.Namespace) -> int:
    if args.window is None:
        raise ValueError("--step and --expanding need --window, the observations in a window.")
    if len(tests) > 1 or _stands_alone(tests[0]) or args.regressors:
        raise ValueError("--window takes one test of one series, such as --test adf.")
    if args.adjust or args.alpha is not None:
        raise ValueError("--window has a table of its own; leave out --adjust and --alpha.")
    step, series = 1 if args.step is None else args.step, _series_and_regressors(args)[0]
    result = jaxroot.rolling(
        tests[0], series, window=args.window, step=step, expanding=args.expanding
    )
    emit(result, args)
    return 0


def run(args: argparse.Namespace) -> int:
    """Run the command."""
    check_output(args, args.file)
    if "," in (args.trend or ""):
        raise ValueError("'jaxroot test' takes one trend; for several, run 'jaxroot compare'.")
    tests = choose_tests(args.test, flag_keywords(args), jaxroot)
    if args.details and (len(tests) > 1 or args.window or not _has_details(tests[0])):
        raise ValueError("--details takes one test with a longer table, such as --test gsadf.")
    if args.window is not None or args.step is not None or args.expanding:
        return _run_on_windows(tests, args)
    if any(map(_takes_regressors, tests)) != bool(args.regressors):
        raise ValueError("A cointegration test and --regressors go together; give both or neither.")
    alone = [test for test in tests if _stands_alone(test)]
    if alone and (len(tests) > 1 or args.adjust or args.alpha is not None):
        name = alone[0].func.__name__
        raise ValueError(
            f"{name} has a table of its own; run it without other tests, --adjust or --alpha."
        )
    alpha = 0.05 if args.alpha is None else args.alpha
    check_level(alpha)
    series, regressors = _series_and_regressors(args)
    if alone:
        emit(alone[0](series, regressors) if args.regressors else alone[0](series), args)
        return 0

    if len(tests) > 1 and not args.regressors:
        table = jaxroot.compare(series, tests, alpha=alpha)
        emit(table._adjusted(args.adjust) if args.adjust else table, args)
        return 0

    results: dict[str, Result] = {}
    with part():
        expect(len(tests))
        for label, test in zip(labelled_calls(tests), tests, strict=True):
            result = test(series, regressors) if _takes_regressors(test) else test(series)
            results[label] = result.adjust(args.adjust) if args.adjust else result
    first: Any = next(iter(results.values()))
    in_full = len(results) == 1 and args.alpha is None
    report = first if in_full else Comparison(results, alpha)
    emit(first._details(alpha) if args.details else report, args, details_of=report)
    return 0
