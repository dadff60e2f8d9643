"""Where a report goes, and in which format."""

import argparse
from pathlib import Path

from jaxroot.cli.parser import FORMATS
from jaxroot.report.report import Report


def check_destination(path: str | None, source: str | None = None) -> None:
    """Fail before the work rather than after it."""
    if path is None:
        return
    if Path(path).is_dir() or not Path(path).absolute().parent.is_dir():
        raise ValueError(f"Cannot write {path}: name a file in a folder that exists.")
    if source and Path(path).exists() and Path(source).exists() and Path(path).samefile(source):
        raise ValueError(f"Writing {path} would overwrite the data; name another file.")


def emit(report: Report, args: argparse.Namespace) -> None:
    """Write the report to ``--output`` or to standard output."""
    by_ending = {ending: name for name, ending in FORMATS.items()}
    name = args.format or by_ending.get(Path(args.output or "").suffix.lower(), "table")
    text = getattr(report, "to_text" if name == "table" else f"to_{name}")(args.output)
    if args.output is None:
        print(text.removesuffix("\n"), flush=True)
