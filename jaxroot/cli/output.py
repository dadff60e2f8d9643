"""Where a report goes, and in which format."""

import argparse
import io
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from jaxroot.cli.parser import FORMATS
from jaxroot.report.report import Report

_BINARY_ENDINGS = (".docx", ".dta", ".ods", ".parquet", ".pdf", ".png", ".xls")
_LAYOUTS = {
    "digits": ("table", "markdown", "latex", "html", "excel"),
    "caption": ("latex",),
    "label": ("latex",),
}
"""The flags that shape a table, and the formats to which each applies."""


def check_destination(path: str | None, source: str | None = None) -> None:
    """Fail before the work rather than after it."""
    if path is None:
        return
    if Path(path).is_dir() or not Path(path).absolute().parent.is_dir():
        raise ValueError(f"Cannot write {path}: name a file in a folder that exists.")
    if source and Path(path).exists() and Path(source).exists() and Path(path).samefile(source):
        raise ValueError(f"Writing {path} would overwrite the data; name another file.")


def check_output(args: argparse.Namespace, source: str | None = None) -> None:
    """Check ``--output`` as a destination, and that its ending does not promise another format."""
    check_destination(args.output, source)
    if args.format is None and _ending(args) in _BINARY_ENDINGS:
        endings = ", ".join(FORMATS.values())
        raise ValueError(f"Cannot write {_ending(args)} files; end --output in one of {endings}.")
    if _format(args) == "excel" and _ending(args) != ".xlsx":
        raise ValueError("A workbook needs a file; pass --output with a name that ends in .xlsx.")
    for name in _layout(args):
        if _format(args) not in (formats := _LAYOUTS[name]):
            raise ValueError(f"--{name} needs --format {' or '.join(formats)}; or leave it out.")


def check_answered(statuses: Iterable[Any]) -> None:
    """Fail unless some series has an answer from some test."""
    if not any((status == "ok").any() for status in statuses):
        raise ValueError(
            "No series has an answer; the warning above gives the cause and the remedy."
        )


def _ending(args: argparse.Namespace) -> str:
    return Path(args.output or "").suffix.lower()


def _format(args: argparse.Namespace) -> str:
    by_ending = {ending: name for name, ending in FORMATS.items()}
    return args.format or by_ending.get(_ending(args), "table")


def _layout(args: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name in _LAYOUTS if (value := getattr(args, name)) is not None}


def emit(report: Report, args: argparse.Namespace) -> None:
    """Write the report to ``--output`` or to standard output."""
    write = getattr(report, "to_text" if _format(args) == "table" else f"to_{_format(args)}")
    text = write(args.output, **_layout(args))
    if args.output is not None:
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A pipe gets UTF-8 like a file; a terminal gets escapes for what it cannot show.
        encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    print(text.removesuffix("\n"), flush=True)
