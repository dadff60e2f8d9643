"""The frame that a command works on."""

import argparse

import numpy as np
import pandas as pd

import jaxroot
from jaxroot.cli.file_options import file_keywords
from jaxroot.cli.messages import say
from jaxroot.data.dates.calendars import calendar_of
from jaxroot.data.messages import listing, unknown
from jaxroot.limits import check_limit


def load_frame(args: argparse.Namespace) -> pd.DataFrame:
    """The file or the example, as it stands."""
    keywords = file_keywords(args)
    if not args.example:
        return jaxroot.read(args.file, **keywords)
    if any(value is not None for name, value in keywords.items() if name != "quiet"):
        raise ValueError(
            "The flags for reading a file do not apply to --example; pick series with --columns."
        )
    return jaxroot.datasets.load(args.example)


def pick_columns(frame: pd.DataFrame, flags: list[str]) -> list[str]:
    """The names in some flags; a flag that is itself a name may contain commas."""
    names = [n for flag in flags for n in ([flag] if flag in frame else flag.split(","))]
    names = [name if name in frame else name.strip() for name in names]
    if absent := [name for name in names if name not in frame]:
        raise unknown("series", absent[0], list(frame.columns))
    return list(dict.fromkeys(names))


def transformed(frame: pd.DataFrame, args: argparse.Namespace) -> pd.DataFrame:
    """Apply ``--log`` and ``--diff``. A value without a logarithm makes its series non-finite."""
    check_limit("differences", args.diff)
    if args.diff and args.missing != "drop":  # so that no difference spans an absent period
        frame = frame.reindex(calendar_of(frame.index, args.missing == "zero").filled())
    invalid = frame <= 0 if args.log else frame.abs() == np.inf
    if args.log:
        if invalid.any(axis=None):
            names = listing((name for name in frame if invalid[name].any()), 10)
            say("warning", f"--log needs positive values, so these are marked non-finite: {names}.")
        frame = frame.mask(invalid, 1.0).transform(np.log)
    for _ in range(args.diff):
        if args.missing == "interpolate":
            frame = frame.interpolate(limit_area="inside")
        if args.missing == "zero":
            frame = frame.mask(frame.isna() & frame.ffill().notna() & frame.bfill().notna(), 0)
        # With dropped dates, the change over a holiday is one difference rather than two lost.
        frame = frame - (frame.ffill() if args.missing == "drop" else frame).shift()
    frame = frame.mask(invalid, np.inf)
    if args.diff and len(frame) > args.diff:
        lost = invalid.iloc[: args.diff].any()
        frame = frame.iloc[args.diff :].copy()
        frame.iloc[0] = frame.iloc[0].mask(lost, np.inf)
    return frame


def load_series(args: argparse.Namespace) -> pd.DataFrame:
    """The series that the flags pick, as they transform them."""
    frame = load_frame(args)
    return transformed(frame[pick_columns(frame, args.columns)] if args.columns else frame, args)
