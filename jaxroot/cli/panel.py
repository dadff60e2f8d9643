"""``jaxroot panel``: the series of a file together."""

import argparse

import jaxroot
from jaxroot.cli.keywords import flag_keywords
from jaxroot.cli.loading import load_series
from jaxroot.cli.output import check_output, emit
from jaxroot.cli.selection import choose_tests


def run(args: argparse.Namespace) -> int:
    """Run the command."""
    check_output(args, args.file)
    test, *others = choose_tests(args.test or "summary", flag_keywords(args), jaxroot.panel)
    if others:
        raise ValueError("Name one panel test, or leave --test out for the whole battery.")
    emit(test(load_series(args)), args)
    return 0
