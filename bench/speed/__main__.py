"""Race the peers and print a table: ``python -m bench.speed [GROUP ...]``."""

import argparse
import importlib
import pkgutil
import sys

import pandas as pd

import bench.speed
from bench.fresh import without_cache
from bench.timing import Race
from jaxroot.cli.info import describe_environment
from jaxroot.report.table import Table

AGREEMENT = 1e-8


def _row(race: Race) -> dict[str, str]:
    verdict = "" if race.target is None else "met" if race.ratio >= race.target else "MISSED"
    return {
        "job": race.job,
        "peer": race.peer,
        "wall s": f"{race.ours.wall:.3f}",
        "CPU s": f"{race.ours.cpu:.3f}",
        "compile s": f"{race.ours.first_call:.1f}",
        "peer wall s": f"{race.theirs.wall:.3f}",
        "peer CPU s": f"{race.theirs.cpu:.3f}",
        "times faster": f"{race.ratio:.2f}" if race.ratio < 10 else f"{race.ratio:.0f}",
        "target": "" if race.target is None else f"{race.target:.3g}",
        "met": verdict,
        "largest gap": "" if race.gap is None else f"{race.gap:.0e}",
    }


def main() -> int:
    """Run the groups; fail if any answer disagrees with a peer's."""
    groups = [m.name for m in pkgutil.iter_modules(bench.speed.__path__) if m.name[0] != "_"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"from {', '.join(groups)}; default: all")
    parser.add_argument("--markdown", action="store_true")
    args = parser.parse_args()
    without_cache()
    races = []
    for group in args.groups or groups:
        for race in importlib.import_module(f"bench.speed.{group}").races():
            print(f"{race.job}: {race.ratio:.3g} times {race.peer}", file=sys.stderr)
            races.append(race)
    notes = [f"{name}: {value}." for name, value in describe_environment().items()]
    table = Table("Speed", pd.DataFrame(map(_row, races)), [" ".join(notes)])
    print(table.markdown() if args.markdown else table.text())
    wrong = [race.job for race in races if race.gap is not None and not race.gap <= AGREEMENT]
    if wrong:
        print(f"The answers disagree in: {', '.join(wrong)}", file=sys.stderr)
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
