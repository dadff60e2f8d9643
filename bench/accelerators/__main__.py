"""Compile the engine's jobs for a device that is not there, and count what a call launches.

    python -m bench.accelerators TARGET [JOB ...]

It needs the ``audit`` extra; docs/scale.md has the whole command.
"""

import argparse
import os
import sys
import time

from bench.accelerators.counting import count
from bench.accelerators.targets import TARGETS, absent_device

MOST_TPU_OPERATIONS = {"dfgls_sur": 5000}


def main() -> int:
    """Print a row for each job; fail if one is over its limit."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("jobs", nargs="*", help="default: all")
    args = parser.parse_args()
    device = absent_device(args.target)
    os.environ["JAXROOT_CACHE"] = "off"
    from bench.accelerators.jobs import JOBS, program_for

    if unknown := set(args.jobs) - set(JOBS):
        parser.error(f"no job named {', '.join(unknown)}; choose from {', '.join(JOBS)}")
    t4_limits = {name: job.most_launches for name, job in JOBS.items()}
    limits = {"t4": t4_limits, "v5e": MOST_TPU_OPERATIONS}.get(args.target, {})
    row, over = "{:<28}{:>7}{:>10}{:>7}{:>7}{:>12}{:>8}".format, False
    print(row("job", "items", "launches", "limit", "waits", "scratch MB", "CPU s"))
    for name in args.jobs or JOBS:
        start = time.process_time()
        program = program_for(JOBS[name], device)
        found, limit = count(program.executable.as_text()), limits.get(name)
        scratch = program.executable.memory_analysis().temp_size_in_bytes // 10**6
        counts = found["launches"], limit or "", found["waits"], scratch
        print(row(name, program.layout.capacity, *counts, round(time.process_time() - start)))
        over |= limit is not None and found["launches"] > limit
    return over


if __name__ == "__main__":
    sys.exit(main())
