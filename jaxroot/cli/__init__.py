"""The ``jaxroot`` command. Nothing heavy is imported until the arguments have been understood."""

import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from jaxroot.cli.messages import say
from jaxroot.cli.parser import build_parser
from jaxroot.engine.workers import heeding_interrupts

__all__ = ["main"]

_INTERRUPTED = 130


def _show_warning(message: Warning | str, *location: Any, **ignored: Any) -> None:
    say("warning", str(message))


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror}"
    return str(error) or "out of memory"


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    args = build_parser().parse_args(argv)
    try:
        with heeding_interrupts(), warnings.catch_warnings():
            warnings.showwarning = _show_warning
            warnings.filterwarnings("ignore", "The calendar lacks")  # the reader has said so
            return importlib.import_module(f"jaxroot.cli.{args.command}").run(args)
    except KeyboardInterrupt:
        say("error", "interrupted")
        if argv is None:  # a program of its own, which need not wait for a compiler or a kernel
            sys.stderr.flush()
            os._exit(_INTERRUPTED)
        return _INTERRUPTED
    except BrokenPipeError:  # the reader has seen enough, as with `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
        say("error", _describe(error))
        return 1
