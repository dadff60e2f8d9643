"""``jaxroot power``: a Monte Carlo study."""

import argparse
import dataclasses
from typing import Any

import jaxroot
from jaxroot import processes
from jaxroot.cli.cache import use_compile_cache
from jaxroot.cli.keywords import flag_keywords, parse_value, split_setting
from jaxroot.cli.messages import unknown
from jaxroot.cli.output import check_destination, emit
from jaxroot.cli.selection import choose_tests
from jaxroot.report import plots


def _values(text: str) -> list[Any]:
    return [parse_value(part.strip()) for part in text.split(",")]


def _process(name: str, settings: list[str]) -> processes.Process:
    kinds = {known.lower(): known for known in dir(processes) if known != "Process"}
    if name.lower() not in kinds:
        raise unknown("process", name, list(kinds.values()))
    kind = getattr(processes, kinds[name.lower()])
    known, fields = [field.name for field in dataclasses.fields(kind)], {}
    for field, text in map(split_setting, settings):
        if field not in known:
            raise unknown(f"field of {kind.__name__} called", field, known)
        fields[field] = tuple(_values(text)) if "," in text else parse_value(text)
    return kind(**fields)


def run(args: argparse.Namespace) -> int:
    """Run the command."""
    for path in (args.output, args.plot, args.checkpoint):
        check_destination(path)
    tests = choose_tests(args.test, flag_keywords(args, in_study=True), jaxroot, jaxroot.panel)
    ax = plots.axes(None) if args.plot else None
    use_compile_cache()
    study = jaxroot.monte_carlo(
        tests,
        _process(args.process, args.set),
        length=_values(args.length),
        grid={field: _values(text) for field, text in map(split_setting, args.grid)},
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
        figure: Any = study.plot(ax=ax).figure
        figure.savefig(args.plot, dpi=200)
    return 0
