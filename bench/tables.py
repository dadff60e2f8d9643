"""Regenerate the shipped null distributions: ``python -m bench.tables [TEST ...]``."""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from bench.catalogue import every_test
from jaxroot.engine.runner import Runner
from jaxroot.inference import shipped
from jaxroot.inference.anchors import LONGEST, bracket
from jaxroot.inference.calibration import SimulatedLimit, reps_at
from jaxroot.inference.evidence import summarise
from jaxroot.inference.procedure import Definition, Lengths, Test
from jaxroot.inference.simulation import Draws

FOLDER = Path(shipped.__file__).parent / "tables"
_FEW_LAGS = 12
"""The usual knots suit a test that needs at most this many observations."""


def _knots(test: Test) -> Lengths:
    """Under many lags or a fixed bandwidth the null moves quickly, and needs its own anchors."""
    if own := test.procedure.pvalues.knots:
        return np.unique([length for length in own(test) if length >= test.min_length])
    knots, bandwidth = shipped.KNOTS, test.options.get("bandwidth")
    many_lags = isinstance(test.options.get("lags"), int) and test.min_length > _FEW_LAGS
    if many_lags or (isinstance(bandwidth, int) and bandwidth > 0):
        lengths = range(max(knots[0], test.min_length), knots[-1] + 1)
        knots = np.unique([anchor.length for n in lengths for anchor in bracket(test, n)])
    return knots[(test.min_length <= knots) & (knots <= test.procedure.pvalues.tables_end(test))]


def simulate(test: Test, lengths: Lengths, runner: Runner) -> shipped.Table:
    """The table of a test at some lengths."""
    spans = {length: range(reps_at(test, shipped.DESIGN, length)) for length in lengths.tolist()}
    every = Draws(test, shipped.DESIGN.seed)(spans, runner)
    return {length: summarise(test, draws) for length, draws in every}


def plan(procedure: Definition) -> dict[Test, Lengths]:
    """The tables of a procedure, each with its lengths; a simulated limit needs only one."""
    tests = []
    for options in procedure.pvalues.tables:
        own = {name: value for name, value in options.items() if name != "width"}
        tests.append(replace(procedure.bind(**own), width=options.get("width", ())))
    limits = [(test, procedure.pvalues.limit(test)) for test in tests if procedure.pvalues.limit]
    stand_ins = [limit.stand_in(t) for t, limit in limits if isinstance(limit, SimulatedLimit)]
    lengths = {test: _knots(test) for test in tests}
    for other in procedure.pvalues.borrowed:
        lengths |= plan(other)
    return lengths | {t: np.union1d(lengths.get(t, LONGEST), LONGEST) for t in stand_ins}


def main() -> None:
    """Simulate and write the tables of the named tests."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tests", nargs="*", help="default: all")
    parser.add_argument("--missing", action="store_true", help="keep the tables that are complete")
    args = parser.parse_args()
    functions, runner = every_test(), Runner.create("float64")
    for name in args.tests or functions:
        for test, lengths in plan(functions[name]._procedure).items():
            if args.missing and set(shipped.read_table(test)) == set(lengths):
                continue
            began = time.perf_counter()
            path = shipped.write_table(test, simulate(test, lengths, runner), FOLDER)
            print(f"{path.name}: {time.perf_counter() - began:.0f} s", flush=True)


if __name__ == "__main__":
    main()
