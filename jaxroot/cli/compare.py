"""``jaxroot compare``: the table of a paper."""

import argparse
from typing import Any

import jaxroot
from jaxroot.cli.keywords import choose_tests, flag_keywords, parse_values, procedure_of
from jaxroot.cli.loading import load_series
from jaxroot.cli.output import check_output, emit


def run(args: argparse.Namespace) -> int:
    """Run the command."""
    check_output(args, args.file)
    keywords = flag_keywords(args)
    trends = keywords.pop("trend", None)
    tests = choose_tests(args.test, keywords, jaxroot)
    procedures = list(map(procedure_of, tests))
    for test, procedure in zip(tests, procedures, strict=True):
        if procedure is None or procedure.shape.ndim > 1:
            name = test.func.__name__
            raise ValueError(f"{name} does not test series one by one; run it with 'jaxroot test'.")
    if trends is None and any(p and "trend" in p.option_names for p in procedures):
        trends = "c,ct"
    lists: dict[str, Any] = {
        name: parse_values(str(text))
        for name, text in {"trend": trends, "diff": args.differences}.items()
        if text is not None
    }
    table = jaxroot.compare(load_series(args), tests, alpha=args.alpha, **lists)
    emit(table, args)
    return 0
