"""Where a report goes, and in which format."""

import argparse
import contextlib
import io
import os
import stat
import sys
from pathlib import Path
from typing import IO

from jaxroot.cli.parser import FORMATS, given
from jaxroot.reading.source import chunks
from jaxroot.report.files import check_writable
from jaxroot.report.report import Report

_BINARY_ENDINGS = (".docx", ".dta", ".ods", ".parquet", ".pdf", ".png", ".xls")
_LAYOUTS = {
    "digits": ("table", "markdown", "latex", "html", "excel"),
    "caption": ("latex",),
    "label": ("latex",),
}
"""The flags that shape a table, and the formats to which each applies."""


def check_destination(path: str | None) -> None:
    """Fail before the work rather than after it."""
    if path is None:
        return
    try:
        check_writable(path)
    except OSError as error:
        raise ValueError(
            f"Cannot write {path} ({error.strerror}); name a file in a folder that exists "
            "and may be written to."
        ) from None


def _regular_file(path: str | None, stream: IO[str]) -> os.stat_result | None:
    """The file behind a name, or behind the stream that stands in for one."""
    with contextlib.suppress(OSError, ValueError, AttributeError):
        found = os.fstat(stream.fileno()) if path is None else Path(path).expanduser().stat()
        return found if stat.S_ISREG(found.st_mode) else None
    return None


def _is_piped_in(path: str) -> bool:
    """Whether standard input holds the bytes of this file. It can be read again afterwards."""
    piped = b"".join(chunks(sys.stdin.buffer))
    sys.stdin = io.TextIOWrapper(io.BytesIO(piped))
    with Path(path).expanduser().open("rb") as file:
        return bool(piped) and file.read(len(piped) + 1) == piped


def _check_spared(source: str, output: str | None) -> None:
    """Refuse to write to the data, however the shell has connected the two."""
    if (written := _regular_file(output, sys.stdout)) is None:
        return
    if read := _regular_file(None if source == "-" else source, sys.stdin):
        same = os.path.samestat(read, written)
    else:
        same = source == "-" and output is not None and _is_piped_in(output)
    if same:
        name = output or "standard output"
        raise ValueError(f"Writing {name} would overwrite the data; name another file.")


def check_output(args: argparse.Namespace, source: str | None = None) -> None:
    """Check ``--output`` as a destination, and that its ending does not promise another format."""
    check_destination(args.output)
    if source is not None:
        _check_spared(source, args.output)
    if args.format is None and _ending(args) in _BINARY_ENDINGS:
        endings = ", ".join(FORMATS.values())
        raise ValueError(f"Cannot write {_ending(args)} files; end --output in one of {endings}.")
    if _format(args) == "excel" and _ending(args) != ".xlsx":
        raise ValueError("A workbook needs a file; pass --output with a name that ends in .xlsx.")
    for name in given(args, *_LAYOUTS):
        if _format(args) not in (formats := _LAYOUTS[name]):
            raise ValueError(f"--{name} needs --format {' or '.join(formats)}; or leave it out.")


def _ending(args: argparse.Namespace) -> str:
    return Path(args.output or "").suffix.lower()


def _format(args: argparse.Namespace) -> str:
    by_ending = {ending: name for name, ending in FORMATS.items()}
    return args.format or by_ending.get(_ending(args), "table")


def _show(text: str) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A pipe gets UTF-8 like a file; a terminal gets escapes for what it cannot show.
        encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    print(text.removesuffix("\n"), flush=True)


def emit(report: Report, args: argparse.Namespace, details_of: Report | None = None) -> None:
    """Write the report to ``--output`` or to standard output, and fail if it holds no answer.

    Such a report is still shown, for its causes, but it replaces no file.
    """
    answered = (report if details_of is None else details_of)._has_answer()
    write = getattr(report, "to_text" if _format(args) == "table" else f"to_{_format(args)}")
    if args.output is None:
        _show(write(None, **given(args, *_LAYOUTS)))
    elif answered or not Path(args.output).expanduser().is_file():
        write(args.output, **given(args, *_LAYOUTS))
    if not answered:
        raise ValueError(
            "No series has an answer; the warning above gives the cause and the remedy."
        )
