"""Further options of the robust tests, at 100 points: ``python -m bench.gauntlet.others``."""

import argparse
from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

import jaxroot
from bench.gauntlet.processes import CASES
from jaxroot.processes import PanelAR1, Process
from jaxroot.report.table import Table

_FEW = jaxroot.Bootstrap(39)
_UNIT_ROOT, _KPSS, _HADRI = (
    partial(test, inference=_FEW)
    for test in (jaxroot.robust_unit_root, jaxroot.robust_kpss, jaxroot.panel.hadri)
)


def _cases(*names: str) -> dict[str, Process]:
    return {name: CASES[name].process for name in names}


def _panel(*roots: float, correlation: float = 0.0) -> Process:
    return PanelAR1(roots * (10 // len(roots)), correlation=correlation, burn_in=50)


_TABLES: dict[str, tuple[dict[str, Any], dict[str, Process]]] = {
    "robust_unit_root": (
        {
            "default": _UNIT_ROOT,
            'trend="c"': partial(_UNIT_ROOT, trend="c"),
            "floor=0.3": partial(_UNIT_ROOT, floor=0.3),
        },
        _cases("iid", "ma-0.5", "ma-0.8", "white", "ar0.5", "c-10"),
    ),
    "robust_kpss on ranks": (
        {
            "rank_kpss, gaussian": partial(jaxroot.rank_kpss, inference="gaussian"),
            'scores="wilcoxon"': partial(_KPSS, scores="wilcoxon"),
        },
        _cases("white", "ar0.9", "ar0.8 t3", "ar0.8 fall", "iid"),
    ),
    "panel.hadri on 10 units": (
        {
            "gaussian": partial(jaxroot.panel.hadri, bandwidth="long", inference="gaussian"),
            "robust=True": partial(_HADRI, robust=True),
        },
        {
            **{f"root {root}": _panel(root) for root in (0.0, 0.5, 0.9)},
            "0.9, correlated 0.5": _panel(0.9, correlation=0.5),
            "2 walks among 0.4": _panel(1.0, 0.4, 0.4, 0.4, 0.4),
        },
    ),
}


def rates(tests: Mapping[str, Any], processes: Mapping[str, Process], reps: int) -> pd.DataFrame:
    """Percent rejected at 5%, with a row for each test."""
    table = pd.DataFrame({"test": list(tests)})
    for name, process in processes.items():
        study = jaxroot.monte_carlo(tests, process, length=100, reps=reps)
        table[name] = (100 * study.to_frame()["rejection_rate"]).map("{:.1f}".format)
    return table


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=int, default=1000)
    reps = parser.parse_args().reps
    note = f"{reps:,} replications, each with a bootstrap of {_FEW.reps} resamples."
    for title, design in _TABLES.items():
        print(Table(title, rates(*design, reps), [note]).markdown(), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
