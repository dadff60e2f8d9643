"""``jaxroot classify``: a verdict on each series of a file."""

import argparse

import jaxroot
from jaxroot.cli.keywords import handling
from jaxroot.cli.loading import load_series
from jaxroot.cli.output import check_output, emit
from jaxroot.cli.parser import given


def run(args: argparse.Namespace) -> int:
    """Run the command."""
    check_output(args, args.file)
    keywords = given(args, "trend", "alpha", "adjust", "floor")
    if draws := given(args, "reps", "seed"):
        keywords["inference"] = jaxroot.Bootstrap(**draws)
    emit(jaxroot.classify(load_series(args), **keywords, **handling(args)), args)
    return 0
