"""``jaxroot classify``: a verdict on each series of a file."""

import argparse

import jaxroot
from jaxroot.cli.keywords import handling
from jaxroot.cli.loading import load_series
from jaxroot.cli.output import check_output, emit

_KEYWORDS = ("trend", "alpha", "adjust", "floor")


def run(args: argparse.Namespace) -> int:
    """Run the command."""
    check_output(args, args.file)
    keywords, draws = (
        {name: value for name in names if (value := getattr(args, name)) is not None}
        for names in (_KEYWORDS, ("reps", "seed"))
    )
    if draws:
        keywords["inference"] = jaxroot.Bootstrap(**draws)
    emit(jaxroot.classify(load_series(args), **keywords, **handling(args)), args)
    return 0
