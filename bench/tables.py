"""Regenerate the shipped null distributions: ``python -m bench.tables [TEST ...]``."""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from bench.catalogue import every_test
from jaxroot.engine.runner import Runner
from jaxroot.inference import shipped
from jaxroot.inference.calibration import LONGEST, SimulatedLimit, summaries
from jaxroot.inference.procedure import Lengths, Procedure, Test

FOLDER = Path(shipped.__file__).parent / "tables"


def plan(procedure: Procedure) -> dict[Test, Lengths]:
    """The tables of a procedure, each with its lengths; a simulated limit needs only one."""
    tests = []
    for options in procedure.pvalues.tables:
        own = {name: value for name, value in options.items() if name != "width"}
        tests.append(replace(procedure.bind(**own), width=options.get("width", ())))
    limits = [(test, procedure.pvalues.limit(test)) for test in tests if procedure.pvalues.limit]
    stand_ins = [limit.stand_in(t) for t, limit in limits if isinstance(limit, SimulatedLimit)]
    knots, longest = shipped.KNOTS, procedure.pvalues.tables_end
    lengths = {t: knots[(t.min_length <= knots) & (knots <= longest(t))] for t in tests}
    return lengths | {t: np.union1d(lengths.get(t, LONGEST), LONGEST) for t in stand_ins}


def main() -> None:
    """Simulate and write the tables of the named tests."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tests", nargs="*", help="default: all")
    parser.add_argument("--missing", action="store_true", help="keep the tables that exist")
    args = parser.parse_args()
    functions, runner = every_test(), Runner.create("float64")
    for name in args.tests or functions:
        for test, lengths in plan(functions[name]._procedure).items():
            if args.missing and (FOLDER / shipped.file_name(test)).exists():
                continue
            began = time.perf_counter()
            table = dict(summaries(test, lengths, shipped.DESIGN, runner))
            path = shipped.write_table(test, table, FOLDER)
            print(f"{path.name}: {time.perf_counter() - began:.0f} s", flush=True)


if __name__ == "__main__":
    main()
