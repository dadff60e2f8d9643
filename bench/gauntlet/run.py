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
_BOOTSTRAP = jaxroot.Bootstrap(199)
_LEVEL = partial(jaxroot.robust_kpss, inference=_BOOTSTRAP)
_TESTS = {
    "robust_unit_root": partial(jaxroot.robust_unit_root, inference=_BOOTSTRAP),
    "adf": jaxroot.adf,
    "dfgls": jaxroot.dfgls,
    "union": jaxroot.union,
    "robust_kpss": _LEVEL,
    "robust_kpss line": partial(_LEVEL, trend="ct"),
    "kpss": jaxroot.kpss,
}


def _rejections(
    tests: Mapping[str, Any], process: Process, length: int, reps: int, checkpoint: Path | None
) -> pd.DataFrame:
    study = jaxroot.monte_carlo(tests, process, length=length, reps=reps, checkpoint=checkpoint)
    return pd.DataFrame({label: study.draws(test=label)["pvalue"] <= 0.05 for label in tests})


def rates(name: str, length: int, reps: int, folder: Path | None = None) -> dict[str, Any]:
    """The percent of series that each test rejects, and that get each verdict of `classify`."""
    levels, steps = (folder and folder / f"{name} {length} {part}.npz" for part in "ab")
    process = CASES[name].process
    rejects = _rejections(_TESTS, process, length, reps, levels)
    rejects = rejects.join(
        _rejections({"order 2": _LEVEL}, Differenced(process), length - 1, reps, steps)
    )
    pairs = {
        "classify": (rejects["robust_unit_root"], rejects.filter(like="robust_kpss").all(axis=1)),
        "compare": (rejects["adf"], rejects["kpss"]),
    }
    for function, (no_root, not_stationary) in pairs.items():
        rejects[f"{function} stationary"] = no_root & ~not_stationary
        rejects[f"{function} unit root"] = not_stationary & ~no_root
        rejects[f"{function} inconclusive"] = ~no_root & ~not_stationary
    return {"length": length, "process": name, "reps": reps, **(100 * rejects.mean()).round(2)}


def main() -> None:
    """Run every process at one length, and replace that length's rows of the stored table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--length", type=int, default=100)
    parser.add_argument("--reps", type=int, default=2000)
    parser.add_argument("--checkpoints", type=Path, help="a folder in which to keep progress")
    args, rows = parser.parse_args(), []
    for name in CASES:
        rows.append(rates(name, args.length, args.reps, args.checkpoints))
        print(rows[-1], flush=True)
    table = pd.DataFrame(rows)
    if RESULTS.exists():
        table = pd.concat([pd.read_csv(RESULTS).query("length != @args.length"), table])
    table.sort_values("length", kind="stable").to_csv(RESULTS, index=False)


if __name__ == "__main__":
    main()
