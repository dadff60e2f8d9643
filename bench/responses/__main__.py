"""Simulate and fit the response surfaces: ``python -m bench.responses [TEST ...]``.

``python -m bench.responses.check`` then compares them with direct simulation.
"""

import argparse
import time

import numpy as np

from bench.responses import bounds, cointegration, explosive, seasonal
from bench.responses.fitting import Cell, fit
from bench.tables import FOLDER
from jaxroot.inference.response import file_name

SEED = 1996
DESIGNS = {
    "johansen": (cointegration.johansen, 2200),
    "engle_granger": (cointegration.engle_granger, 450),
    "phillips_ouliaris": (cointegration.phillips_ouliaris, 500),
    "bounds_test": (bounds.bounds_test, 700),
    "hegy": (seasonal.hegy, 900),
    "ocsb": (seasonal.ocsb, 400),
    "sadf": (explosive.sadf, 50),
    "gsadf": (explosive.gsadf, 100),
}
"""For each test, what draws a cell, and how often."""


def cells(name: str, number: int) -> list[Cell]:
    """The places of one cell, which depend on its number alone."""
    sample = DESIGNS[name][0](np.random.default_rng([SEED, number]))
    return [Cell.of(place, statistics) for place, statistics in sample]


def write(name: str, every: list[Cell]) -> None:
    """Fit a test's sheets, and store them in the package."""
    np.savez_compressed(FOLDER / file_name(name), **fit(every))


def main() -> None:
    """Refit the surfaces of the named tests."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tests", nargs="*", help=f"default: {', '.join(DESIGNS)}")
    for name in parser.parse_args().tests or DESIGNS:
        began = time.process_time()
        write(name, [cell for number in range(DESIGNS[name][1]) for cell in cells(name, number)])
        print(f"{name}: {time.process_time() - began:.0f} s of CPU time", flush=True)


if __name__ == "__main__":
    main()
