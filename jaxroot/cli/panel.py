"""``jaxroot panel``: the series of a file together."""

import argparse
from pathlib import Path
from typing import Any

import pandas as pd

import jaxroot
from jaxroot.cli.keywords import choose_tests, flag_keywords, takes_regressors
from jaxroot.cli.loading import load_series
from jaxroot.cli.output import check_output, emit
from jaxroot.report.report import Report


def _load(args: argparse.Namespace, **source: Any) -> pd.DataFrame:
    return load_series(argparse.Namespace(**vars(args) | source))


def _names(flags: list[str] | None) -> list[str]:
    return [name.strip() for flag in flags or () for name in flag.split(",")]


def _variables(args: argparse.Namespace) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """y and each regressor: columns of one long file, or files of their own."""
    names = _names(args.regressors)
    files = [name for name in names if Path(name).suffix and Path(name).is_file()]
    if files != names and (args.file in (None, "-") or len(args.value or ()) != 1):
        raise ValueError(
            "--regressors names either files, each laid out like the data, or columns of a long "
            "FILE whose y is named by one --value."
        )
    for name in files:
        check_output(args, name)

    def load(name: str) -> pd.DataFrame:
        if name in files:
            return _load(args, file=name, example=None)
        return _load(args, value=[name], quiet=True)

    return load_series(args), {name: load(name) for name in names}


def _table(args: argparse.Namespace) -> Report:
    """Each ``--value`` in a row of `jaxroot.panel.compare`."""
    keywords, names = flag_keywords(args), _names(args.value)
    reading = {name: keywords.pop(name) for name in ("time", "missing") if name in keywords}
    if args.regressors or (len(names) > 1 and args.file == "-"):
        raise ValueError("A table of several tests or variables takes a FILE, and no --regressors.")
    lists: dict[str, Any] = (
        {"trend": str(keywords.pop("trend")).split(",")} if "trend" in keywords else {}
    )
    tests = choose_tests(args.test or "ips,cips", keywords, jaxroot.panel)
    frames = {
        name: _load(args, value=[name], quiet=args.quiet or i > 0) for i, name in enumerate(names)
    }
    frames = frames or {args.example or Path(args.file).stem: load_series(args)}
    return jaxroot.panel.compare(frames, tests, **reading, **lists)


def run(args: argparse.Namespace) -> int:
    """Run the command."""
    check_output(args, args.file)
    if len(_names(args.value)) > 1 or "," in f"{args.test}{args.trend}":
        emit(_table(args), args)
        return 0
    (test,) = choose_tests(args.test or "summary", flag_keywords(args), jaxroot.panel)
    if takes_regressors(test) != bool(args.regressors):
        raise ValueError(
            "--regressors and a test of y on x, such as --test pedroni, go together; give both or "
            "neither."
        )
    emit(test(*_variables(args)) if args.regressors else test(load_series(args)), args)
    return 0
