"""Refit the shipped surfaces from a seed: ``python -m bench.surfaces [TEST ...]``."""

import argparse
import json
import tempfile
import time
from pathlib import Path

from bench.catalogue import every_test
from bench.surfaces import bounds
from bench.surfaces.recipes import RECIPES, VARIANTS, Recipe
from bench.surfaces.simulation import Simulator
from jaxroot.inference import surface
from jaxroot.workbench.fitting import fit

FOLDER = Path(surface.__file__).parent / "surfaces"


def write(key: str, fitted: surface.Fit) -> None:
    """Store a fit where `surface.read_fit` finds it, a line for each field."""
    plain = fitted.plain()
    lines = (
        f'"{name}":{json.dumps(value, separators=(",", ":"))}' for name, value in plain.items()
    )
    (FOLDER / f"{key}.json").write_text("{" + ",\n".join(lines) + "}\n", encoding="utf-8")


def main() -> None:
    """Simulate, fit and write the surfaces of the named tests."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tests", nargs="*", help="default: all")
    parser.add_argument("--seed", type=int, default=1979)
    parser.add_argument(
        "--keep", type=Path, help="a folder for the simulations (5 GB); empty it if they change"
    )
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        simulator = Simulator(args.seed, args.keep or Path(scratch))
        for name in args.tests or [*RECIPES, *VARIANTS, "bounds_test"]:
            began = time.process_time()
            recipe = (RECIPES | VARIANTS).get(name, Recipe([], []))
            procedure = every_test()[
                name.rpartition("_")[0] if name in VARIANTS else name
            ]._procedure
            rows = (
                simulator.rows(procedure, recipe)
                if recipe.side or recipe.main
                else bounds.rows(args.seed)
            )
            write(name, fit(rows, args.seed, recipe.rewards, recipe.slack))
            count, seconds = sum(len(each.score) for each in rows), time.process_time() - began
            print(f"{name}: {count:,} series, {seconds:.0f} s of CPU", flush=True)


if __name__ == "__main__":
    main()
