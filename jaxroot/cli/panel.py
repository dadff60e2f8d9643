"""``jaxroot panel``: the series of a file together."""

import argparse
import inspect
from pathlib import Path

import pandas as pd

import jaxroot
from jaxroot.cli.keywords import choose_tests, flag_keywords
from jaxroot.cli.loading import load_series
from jaxroot.cli.output import check_output, emit


def _variables(args: argparse.Namespace) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """y and each regressor: columns of one long file, or files of their own."""
    names = [name.strip() for flag in args.regressors for name in flag.split(",")]
    files = [name for name in names if Path(name).suffix and Path(name).is_file()]
    if files != names and (args.file in (None, "-") or len(args.value or ()) != 1):
        raise ValueError(
            "--regressors names either files, each laid out like the data, or columns of a long "
            "FILE whose y is named by one --value."
        )

    for name in files:
        check_output(args, name)

    def load(name: str) -> pd.DataFrame:
        source = {"file": name, "example": None} if name in files else {"value": [name]}
        return load_series(
            argparse.Namespace(**vars(args) | source | {"quiet": name not in files or args.quiet})
        )

    return load_series(args), {name: load(name) for name in names}


def run(args: argparse.Namespace) -> int:
    """Run the command."""
    check_output(args, args.file)
    test, *others = choose_tests(args.test or "summary", flag_keywords(args), jaxroot.panel)
    if others:
        raise ValueError("Name one panel test, or leave --test out for the whole battery.")
    if ("x" in inspect.signature(test.func).parameters) != bool(args.regressors):
        raise ValueError(
            "--regressors and --test pedroni or westerlund go together; give both or neither."
        )
    emit(test(*_variables(args)) if args.regressors else test(load_series(args)), args)
    return 0
