"""``jaxroot test``: each series of a file on its own."""

import argparse
from functools import partial
from typing import Any

import pandas as pd

import jaxroot
from jaxroot.cli.keywords import Chosen, choose_tests, flag_keywords, procedure_of, takes_regressors
from jaxroot.cli.loading import load_frame, pick_columns, transformed
from jaxroot.cli.output import check_output, emit
from jaxroot.engine.progress import expect, part
from jaxroot.methods.comparison.result import Column, Comparison
from jaxroot.pipeline.declaration import labelled_calls
from jaxroot.report.findings import check_level


def _fits_a_comparison(test: Chosen) -> bool:
    """Whether it gives one p-value for each series."""
    procedure = procedure_of(test)
    return procedure is not None and (procedure.shape.ndim == 1 or takes_regressors(test))


def _has_details(test: Chosen) -> bool:
    return hasattr(getattr(procedure_of(test), "result", None), "_details")


def _series_and_regressors(args: argparse.Namespace) -> tuple[pd.DataFrame, pd.DataFrame]:
    frame = load_frame(args)
    regressors = pick_columns(frame, args.regressors or [])
    others = [name for name in frame.columns if name not in regressors]
    names = pick_columns(frame, args.columns) if args.columns else others
    frame = transformed(frame[list(dict.fromkeys(names + regressors))], args)
    return frame[names], frame[regressors]


def _on_windows(test: Chosen, args: argparse.Namespace) -> Chosen:
    if args.window is None:
        raise ValueError("--step and --expanding need --window, the observations in a window.")
    step = 1 if args.step is None else args.step
    return partial(jaxroot.rolling, test, window=args.window, step=step, expanding=args.expanding)


def _compared(tests: list[Chosen], data: list[pd.DataFrame], alpha: float) -> Comparison:
    if len(data) == 1 and len(tests) > 1:
        return jaxroot.compare(data[0], tests, alpha=alpha)
    with part():
        expect(len(tests))
        columns = zip(map(Column, labelled_calls(tests)), tests, strict=True)
        return Comparison.of({column: test(*data) for column, test in columns}, alpha, None)


def run(args: argparse.Namespace) -> int:
    """Run the command."""
    check_output(args, args.file)
    if "," in (args.trend or ""):
        raise ValueError("'jaxroot test' takes one trend; for several, run 'jaxroot compare'.")
    tests = choose_tests(args.test, flag_keywords(args), jaxroot)
    if args.details and (len(tests) > 1 or args.window or not _has_details(tests[0])):
        raise ValueError("--details takes one test with a longer table, such as --test gsadf.")
    if any(takes_regressors(test) != bool(args.regressors) for test in tests):
        raise ValueError("A cointegration test and --regressors go together; give both or neither.")
    if args.window is not None or args.step is not None or args.expanding:
        tests = [_on_windows(test, args) for test in tests]
    compared = not args.details and (len(tests) > 1 or args.alpha is not None)
    if compared and (alone := [test for test in tests if not _fits_a_comparison(test)]):
        name = "--window" if args.window else alone[0].func.__name__
        raise ValueError(f"{name} has a table of its own; run it without other tests or --alpha.")
    check_level(alpha := 0.05 if args.alpha is None else args.alpha)
    data = list(_series_and_regressors(args))[: 1 + bool(args.regressors)]
    report: Any = _compared(tests, data, alpha) if compared else tests[0](*data)
    if args.adjust and not hasattr(report, "adjust"):
        raise ValueError(f"{tests[0].func.__name__} has no p-values; leave out --adjust.")
    report = report.adjust(args.adjust) if args.adjust else report
    emit(report._details(alpha) if args.details else report, args, details_of=report)
    return 0
