"""``jaxroot power``: a Monte Carlo study."""

import argparse
import dataclasses
from pathlib import Path
from typing import Any

import jaxroot
from jaxroot import processes
from jaxroot.cli.keywords import (
    choose_tests,
    flag_keywords,
    parse_value,
    parse_values,
    procedure_of,
    split_setting,
)
from jaxroot.cli.output import check_destination, check_output, emit
from jaxroot.data.messages import unknown
from jaxroot.report import plots
from jaxroot.report.files import replacing


def _process(name: str, settings: list[str]) -> processes.Process:
    kinds = {known.lower(): known for known in dir(processes) if known != "Process"}
    if name.lower() not in kinds:
        raise unknown("process", name, list(kinds.values()))
    kind = getattr(processes, kinds[name.lower()])
    known, fields = [field.name for field in dataclasses.fields(kind)], {}
    for field, text in map(split_setting, settings):
        if field not in known:
            raise unknown(f"field of {kind.__name__} called", field, known)
        fields[field] = tuple(parse_values(text)) if "," in text else parse_value(text)
    return kind(**fields)


def _check_files(args: argparse.Namespace) -> None:
    check_output(args)
    check_destination(args.plot)
    paths = [Path(p).expanduser().resolve() for p in (args.output, args.plot, args.checkpoint) if p]
    if len(set(paths)) < len(paths):
        raise ValueError("Give --output, --plot and --checkpoint a file each.")


def _axes_for(path: str) -> Any:
    """New axes, if a figure can be saved under this name."""
    ax = plots.axes(None)
    ending, known = Path(path).suffix[1:].lower(), ax.figure.canvas.get_supported_filetypes()
    if ending not in known:
        raise unknown("format for --plot called", ending, list(known))
    return ax


def run(args: argparse.Namespace) -> int:
    """Run the command."""
    if args.plot and not Path(args.plot).suffix:
        args.plot += ".png"
    _check_files(args)
    tests = choose_tests(args.test, flag_keywords(args, in_study=True), jaxroot, jaxroot.panel)
    if reports := [test.func.__name__ for test in tests if procedure_of(test) is None]:
        raise ValueError(f"{reports[0]} is not a single test, so it has no power; leave it out.")
    ax = _axes_for(args.plot) if args.plot else None
    study = jaxroot.monte_carlo(
        tests,
        _process(args.process, args.set),
        length=parse_values(args.length),
        grid={field: parse_values(text) for field, text in map(split_setting, args.grid)},
        reps=args.reps,
        seed=args.seed or 0,
        alpha=args.alpha,
        size_adjusted=args.size_adjusted,
        warp_speed=args.warp_speed,
        checkpoint=args.checkpoint,
        dtype=args.dtype,
        progress=args.progress,
    )
    emit(study, args)
    if ax is not None:
        study.plot(ax=ax)
        with replacing(args.plot) as file:
            ax.figure.savefig(file, format=Path(args.plot).suffix[1:].lower(), dpi=200)
    return 0
