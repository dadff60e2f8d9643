"""What a release promises: its public names, and a spread of its results.

``python tests/released/record.py VERSION``, run with that release on the import path, writes
``VERSION.json`` and ``VERSION.npz`` beside this file. They are never written again.
"""

import argparse
import importlib
import inspect
import json
import sys
import warnings
from functools import partial
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pandas as pd

import jaxroot
from jaxroot import Bootstrap, Simulation, panel, processes
from jaxroot.cli.parser import build_parser

FOLDER = Path(__file__).parent
MODULES = (
    "",
    ".kernels",
    ".processes",
    ".panel",
    ".datasets",
    ".compat.statsmodels",
    ".compat.arch",
)

WALKS = pd.DataFrame(
    np.random.default_rng(7).normal(size=(60, 4)).cumsum(axis=0), range(1960, 2020), list("abcd")
)
RAGGED = WALKS.mask(np.arange(60)[:, None] < [0, 9, 0, 20])
DRAWN, RESAMPLED = Simulation(reps=199, seed=3), Bootstrap(reps=39, seed=5)


def _parameters(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # a warning class has no signature
        return []
    plain = (str, int, float, type(None))
    return [
        [p.name, p.kind.name, p.default if isinstance(p.default, plain) else "..."]
        for p in parameters
        if not p.name.startswith("_") and p.kind is not p.VAR_KEYWORD
    ]


def surface():
    """Every public function, class, attribute and flag, each with its parameters."""
    found = {}
    for suffix in MODULES:
        module = importlib.import_module("jaxroot" + suffix)
        for name in module.__all__:
            member, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = _parameters(member) if callable(member) else []
            for attribute in dir(member) if inspect.isclass(member) else ():
                if not attribute.startswith("_"):
                    value = getattr(member, attribute)
                    own = _parameters(value) if inspect.isfunction(value) else []
                    found[f"{path}.{attribute}"] = own
    # The manual lists eight fields of a Procedure, and says that the rest of it is private.
    found = {path: v for path, v in found.items() if not path.startswith("jaxroot.Procedure.")}
    found["jaxroot.Procedure"] = found["jaxroot.Procedure"][:8]
    (commands,) = [a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction)]
    for command, parser in commands.choices.items():
        for action in parser._actions:
            for flag in action.option_strings:
                found[f"jaxroot {command} {flag}"] = []
    return found


def von_neumann(y):
    return len(y) * jnp.mean(jnp.diff(y) ** 2) / jnp.var(y)


def study(checkpoint=None):
    tests = {
        "plain": partial(jaxroot.adf, lags=0),
        "resampled": partial(jaxroot.kpss, inference=RESAMPLED),
    }
    design = {"length": 40, "grid": {"phi": [1, 0.8]}, "reps": 30, "seed": 2}
    return jaxroot.monte_carlo(tests, processes.AR1(), checkpoint=checkpoint, **design)


_OF_SERIES = (
    "adf dfgls phillips_perron kpss ers ng_perron df_max elliott_muller kss union double_root "
    "rank_kpss rank_partial_sum rank_unit_root zivot_andrews variance_ratio integration_order "
    "cointegrated_pairs compare"
)
CALLS = {name: partial(getattr(jaxroot, name), RAGGED) for name in _OF_SERIES.split()} | {
    "adf asymptotic": partial(jaxroot.adf, WALKS["a"], trend="ct", inference="asymptotic"),
    "adf simulated": partial(jaxroot.adf, RAGGED, lags=1, inference=DRAWN),
    "adf resampled": partial(jaxroot.adf, RAGGED, inference=RESAMPLED),
    "kpss resampled": partial(jaxroot.kpss, WALKS, inference=Bootstrap(39, "block")),
    "gini": partial(jaxroot.gini, RAGGED, lags=0, inference=RESAMPLED),
    "union asymptotic": partial(jaxroot.union, RAGGED, inference="asymptotic"),
    "rank_unit_root short": partial(jaxroot.rank_unit_root, RAGGED.iloc[:28]),
    "variance_ratio joint": partial(jaxroot.variance_ratio, WALKS, horizon=(2, 4), inference=DRAWN),
    "nyblom_harvey": partial(jaxroot.nyblom_harvey, RAGGED, inference=DRAWN),
    "bandwidth_path": partial(jaxroot.bandwidth_path, WALKS["a"][:12], scores="raw"),
    "engle_granger": partial(jaxroot.engle_granger, RAGGED[["a", "b"]], WALKS["c"]),
    "phillips_ouliaris": partial(jaxroot.phillips_ouliaris, WALKS["a"], RAGGED["b"]),
    "gini_cointegration": partial(
        jaxroot.gini_cointegration, WALKS["a"], WALKS[["b", "c"]], inference=RESAMPLED
    ),
    "own statistic": partial(
        jaxroot.run, jaxroot.Procedure(von_neumann, side="right"), WALKS, inference=DRAWN
    ),
    "llc": partial(panel.llc, WALKS, inference="asymptotic"),
    "ips": partial(panel.ips, RAGGED, lags=0),
    "ips resampled": partial(panel.ips, RAGGED, lags=0, inference=RESAMPLED),
    "fisher simulated": partial(panel.fisher, RAGGED, lags=0, inference=DRAWN),
    "hadri simulated": partial(panel.hadri, WALKS, inference=DRAWN),
    "breitung": partial(panel.breitung, WALKS, inference="asymptotic"),
    "cips": partial(panel.cips, RAGGED, lags=0),
    "cd": partial(panel.cd, RAGGED.diff()),
    "dfgls_sur": partial(panel.dfgls_sur, WALKS, lags=1, inference=RESAMPLED),
    "adf_sur": partial(panel.adf_sur, WALKS, lags=[0, 1, 0, 1], inference=RESAMPLED),
    "study": study,
}


def outcome(result):
    """A result's records by column, without their wording."""
    records = pd.DataFrame(json.loads(result.to_json())).drop(columns="note")
    if hasattr(result, "critical_values"):
        values = result.critical_values[0.05]
        records["critical value"] = np.asarray(values)
    return json.loads(records.to_json(orient="columns", double_precision=15))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {"surface": surface(), "results": {n: outcome(call()) for n, call in CALLS.items()}}
    lines = (
        f"{json.dumps(part)}: {{\n"
        + ",\n".join(f"{json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
        + "\n}"
        for part, entries in parts.items()
    )
    (FOLDER / f"{sys.argv[1]}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    study(FOLDER / f"{sys.argv[1]}.npz")
