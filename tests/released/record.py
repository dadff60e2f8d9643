"""What a release promises: its public names, and that its checkpoints open.

``python tests/released/record.py VERSION``, run with that release on the import path, writes
``VERSION.json``, ``VERSION.npz`` and a folder of interrupted studies beside this file. They are
never written again.
"""

import argparse
import contextlib
import importlib
import inspect
import json
import sys
import warnings
from functools import partial
from pathlib import Path
from unittest import mock

import pandas as pd

import jaxroot
from jaxroot import processes
from jaxroot.cli.parser import build_parser
from jaxroot.studies.replication import Replicator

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


def _parameters(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # a warning class has no signature
        return []
    return [
        [p.name, p.kind.name]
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


def study(checkpoint=None):
    tests = {
        "plain": partial(jaxroot.adf, lags=0),
        "resampled": partial(jaxroot.kpss, inference=jaxroot.Bootstrap(reps=39, seed=5)),
    }
    design = {"length": 40, "grid": {"phi": [1, 0.8]}, "reps": 30, "seed": 2}
    return jaxroot.monte_carlo(tests, processes.AR1(), checkpoint=checkpoint, **design)


INTERRUPTED = {
    "series": ([jaxroot.adf, jaxroot.kpss], processes.AR1(0.9)),
    "robust": ([jaxroot.robust_unit_root, jaxroot.robust_kpss], processes.AR1(0.9)),
    "systems": ([jaxroot.engle_granger, jaxroot.johansen], processes.PanelAR1(0.9, units=2)),
    "panel": ([jaxroot.panel.hadri, jaxroot.panel.ips], processes.PanelAR1(0.9, units=3)),
    "seasons": ([partial(jaxroot.hegy, period=4)], processes.SeasonalAR(period=4)),
    "bubbles": ([jaxroot.sadf], processes.AR1()),
}
"""Scripts that leave everything to the defaults, which later releases change."""


def replications(name, checkpoint=None):
    """Each one's statistic and p-value in a study of those, by test."""
    done = jaxroot.monte_carlo(*INTERRUPTED[name], length=50, reps=10, checkpoint=checkpoint)
    return [done.draws(test=test).to_numpy().tolist() for test in done.to_frame()["test"]]


def interrupt(name, checkpoint):
    """Leave a checkpoint with 6 of the 10 replications."""
    run = Replicator.run

    def impatient(self, span, *rest):
        if span.start == 6:
            raise KeyboardInterrupt
        return run(self, span, *rest)

    with (
        mock.patch("jaxroot.studies.driver._POINTS_AT_A_TIME", 0),
        mock.patch.object(Replicator, "run", impatient),
        contextlib.suppress(KeyboardInterrupt),
    ):
        replications(name, checkpoint)


def outcome(result):
    """A result's records by column, without their wording."""
    records = pd.DataFrame(json.loads(result.to_json())).drop(columns="note")
    return json.loads(records.to_json(orient="columns", double_precision=15))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    unbroken = {name: replications(name) for name in INTERRUPTED}
    parts = {"surface": surface(), "study": outcome(study()), "unbroken": unbroken}
    lines = (
        f"{json.dumps(part)}: {{\n"
        + ",\n".join(f"{json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
        + "\n}"
        for part, entries in parts.items()
    )
    (FOLDER / f"{sys.argv[1]}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    study(FOLDER / f"{sys.argv[1]}.npz")
    (FOLDER / sys.argv[1]).mkdir()
    for name in INTERRUPTED:
        interrupt(name, FOLDER / sys.argv[1] / f"{name}.npz")
