"""Run the gauntlet and store its rates: ``python -m bench.gauntlet.run --length 100``."""

import argparse
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import jaxroot
from bench.gauntlet.processes import CASES, Differenced
from jaxroot.processes import Process

RESULTS = Path(__file__).with_name("rates.csv")


def _rejections(
    tests: Mapping[str, Any], process: Process, length: int, reps: int, checkpoint: Path | None
) -> pd.DataFrame:
    study = jaxroot.monte_carlo(tests, process, length=length, reps=reps, checkpoint=checkpoint)
    return pd.DataFrame({label: study.draws(test=label)["pvalue"] <= 0.05 for label in tests})


def rates(name: str, length: int, reps: int, folder: Path | None) -> dict[str, Any]:
    """The percent of series that each test rejects, and that get each verdict of `classify`."""
    case, level = CASES[name], jaxroot.robust_kpss
    tests = {
        "robust_unit_root": jaxroot.robust_unit_root,
        "adf": jaxroot.adf,
        "dfgls": jaxroot.dfgls,
        "union": jaxroot.union,
        "robust_kpss": level,
        "robust_kpss line": partial(level, trend="ct"),
        "kpss": jaxroot.kpss,
    }
    levels, steps = (folder and folder / f"{name} {length} {part}.npz" for part in "ab")
    rejects = _rejections(tests, case.process, length, reps, levels)
    pairs = {
        "classify": (rejects["robust_unit_root"], rejects.filter(like="robust_kpss").all(axis=1)),
        "compare": (rejects["adf"], rejects["kpss"]),
    }
    for function, (no_root, not_stationary) in pairs.items():
        rejects[f"{function} stationary"] = no_root & ~not_stationary
        rejects[f"{function} unit root"] = not_stationary & ~no_root
        rejects[f"{function} inconclusive"] = ~no_root & ~not_stationary
    if case.group in ("unit root", "harder unit root"):
        changes = Differenced(case.process), length - 1, reps
        wandering = _rejections({"robust_kpss": level}, *changes, steps)["robust_kpss"]
        rejects["adf order 2"] = ~_rejections({"adf": jaxroot.adf}, *changes, None)["adf"]
        rejects["classify order 2"] = wandering & rejects["adf order 2"]
    design = {"length": length, "process": name, "reps": reps}
    return design | (100 * rejects.mean()).round(2).to_dict()


def store(row: dict[str, Any]) -> None:
    """Put a row in the stored table, in place of any of its length and process."""
    table = pd.concat([*([pd.read_csv(RESULTS)] if RESULTS.exists() else []), pd.DataFrame([row])])
    table = table.drop_duplicates(["length", "process"], keep="last")
    place = table["process"].map(list(CASES).index)
    table.assign(place=place).sort_values(["length", "place"]).drop(columns="place").to_csv(
        RESULTS, index=False
    )


def main() -> None:
    """Run the processes at one length."""
    groups = list(dict.fromkeys(case.group for case in CASES.values()))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--length", type=int, default=100)
    parser.add_argument("--reps", type=int, default=2000, help="series of each process")
    parser.add_argument("--groups", nargs="+", choices=groups, default=groups)
    parser.add_argument("--checkpoints", type=Path, help="a folder in which to keep progress")
    args = parser.parse_args()
    for name, case in CASES.items():
        if case.group in args.groups:
            store(row := rates(name, args.length, args.reps, args.checkpoints))
            print(row, flush=True)


if __name__ == "__main__":
    main()
