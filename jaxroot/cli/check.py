"""``jaxroot check``: JAX's devices against the CPU, as a report to send us."""

import argparse
import json
import math
import textwrap
import time
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace

from jaxroot.cli import check_jobs as jobs
from jaxroot.cli.info import describe_environment
from jaxroot.cli.keywords import every_test
from jaxroot.cli.output import check_destination
from jaxroot.data.messages import unknown
from jaxroot.engine.layout import is_accelerator
from jaxroot.engine.runner import Runner
from jaxroot.kernels.blocks.tracing import check_count
from jaxroot.report.files import write_text

_FIRST = ("adf", "kpss", "gini", "double_root", "rank_kpss", "union", "dfgls_sur")
_COLUMNS = {
    "wrong": ("wrong", ","),
    "redone": ("redone", ","),
    "largest_gap": ("gap", ".0e"),
    "first_call_s": ("first s", ".1f"),
    "device_ms": ("device ms", ".1f"),
    "cpu_ms": ("CPU ms", ".1f"),
    "speed_up": ("speed-up", ".1f"),
    "peak_mb": ("peak MB", ".0f"),
}
"""The heading and the format of each number in a row."""


def _print_line(job: str, verdict: str, cells: Iterable[str]) -> None:
    line = f"{job:<29}{verdict:<6}" + "".join(f"{cell:>10}" for cell in cells)
    print(line.rstrip(), flush=True)


def _print_note(note: str) -> None:
    print(textwrap.fill(note, 100, break_long_words=False), flush=True)


@dataclass
class _Report:
    """All that is known so far. After a crash, the first unfinished job is the one to blame."""

    environment: dict[str, str]
    series: int
    unfinished: list[str]
    rows: list[jobs.Row] = field(default_factory=list)

    def add(self, row: jobs.Row) -> None:
        self.rows.append(row)
        numbers = ((row.get(name), form) for name, (_, form) in _COLUMNS.items())
        cells = ("" if number is None else format(number, form) for number, form in numbers)
        _print_line(row["job"], "yes" if row["agrees"] else "NO", cells)
        if "error" in row:
            _print_note(row["error"])

    def save(self, path: str | None) -> None:
        if path is not None:
            write_text(path, json.dumps(asdict(self), indent=1) + "\n")


def _chosen(names: str | None) -> list[str]:
    """The jobs, with those that matter most first."""
    known = list(dict.fromkeys([*_FIRST, *jobs.WHOLE_CALLS, *every_test()]))
    chosen = list(dict.fromkeys(map(str.strip, names.split(",")))) if names else known
    for name in set(chosen) - set(known):
        raise unknown("test", name, known)
    return chosen


def _rows(bench: jobs.Bench, name: str) -> Iterator[jobs.Row]:
    try:
        if name in jobs.WHOLE_CALLS:
            yield jobs.row_of_a_call(bench, name)
        else:
            yield from jobs.rows_of_a_test(bench, name, every_test()[name]._procedure)
    except jobs.OutOfTime:
        raise
    except Exception as error:  # whatever a device does belongs in the report
        message = " ".join(str(error).split())
        yield {"job": name, "agrees": False, "error": f"{type(error).__name__}: {message}"}


def run(args: argparse.Namespace) -> int:
    """Run the command. It fails if any row does."""
    minutes = math.inf if args.minutes is None else args.minutes
    if not minutes > 0:
        raise ValueError(f"--minutes must be more than 0, not {minutes:g}.")
    deadline, names = time.monotonic() + 60 * minutes, _chosen(args.test)
    check_destination(args.output)
    device = Runner.create(args.dtype, progress=False)
    bench = jobs.Bench(device, check_count("series", args.series, 1))
    if is_accelerator(bench.cpu.devices[0]):
        raise ValueError("There is no CPU to compare with; add ',cpu' to JAX_PLATFORMS.")

    report = _Report(describe_environment() | {"precision": device.dtype.name}, bench.series, names)
    report.save(args.output)
    _print_note("; ".join(f"{name}: {value}" for name, value in report.environment.items()) + ".")
    if not is_accelerator(device.devices[0]):
        _print_note("This runs on no GPU or TPU, so the CPU is compared with itself.")
    _print_line("job", "agrees", (heading for heading, _ in _COLUMNS.values()))
    try:
        while report.unfinished:
            for row in _rows(bench, report.unfinished[0]):
                report.add(row)
                report.save(args.output)
                bench = replace(bench, deadline=deadline)  # so one row is made however late
            del report.unfinished[0]
            report.save(args.output)
    except jobs.OutOfTime:
        _print_note(f"The time is up. To go on, pass --test {','.join(report.unfinished)}")
    return int(not all(row["agrees"] for row in report.rows))
