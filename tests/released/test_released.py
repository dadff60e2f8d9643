"""The names in a release's manual stay, and what it stored still opens.

``names.txt`` lists the latest release's names. The checkpoints were written by the releases that
they are named after, and ``stored.json`` says what is in them.
"""

import argparse
import importlib
import inspect
import json
import re
import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import jaxroot
from jaxroot import processes
from jaxroot.cli.parser import build_parser

FOLDER = Path(__file__).parent
NAMES = (FOLDER / "names.txt").read_text().splitlines()
STORED = json.loads((FOLDER / "stored.json").read_text())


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


def test_every_name_and_parameter_is_still_there():
    for module in ("statsmodels", "arch"):
        importlib.import_module(f"jaxroot.compat.{module}")
    for line in (line for line in NAMES if line.startswith("jaxroot.")):
        path, _, listed = line.removesuffix(")").partition("(")
        member = jaxroot
        for name in path.split(".")[1:]:
            member = getattr(member, name)
        positional, _, keywords = listed.partition("*")
        positional, keywords = re.findall(r"\w+", positional), re.findall(r"\w+", keywords)
        present = list(inspect.signature(member).parameters) if listed else []
        assert present[: len(positional)] == positional, line
        assert set(keywords) <= set(present), line


def test_every_flag_is_still_there():
    (commands,) = [a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction)]
    for _, command, flag in (line.split() for line in NAMES if line.startswith("jaxroot ")):
        assert flag in commands.choices[command]._option_string_actions, (command, flag)


@pytest.mark.parametrize("release", ["1df23e1", "1540f79"])
def test_a_finished_study_opens(release, tmp_path):
    path = shutil.copy(FOLDER / f"{release}.npz", tmp_path / "study.npz")
    found, expected = study(path).to_frame(), pd.DataFrame(STORED["study"]).drop(columns="alpha")
    pd.testing.assert_frame_equal(found, expected.reset_index(drop=True), check_dtype=False)
    assert path.read_bytes() == (FOLDER / f"{release}.npz").read_bytes()  # nothing was run again


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.exhaustive] * (n != "series")) for n in INTERRUPTED]
)
def test_an_interrupted_study_keeps_its_replications_and_is_finished(name, tmp_path):
    path, runs = shutil.copy(FOLDER / "1540f79" / f"{name}.npz", tmp_path), []
    for _ in ("migrated and finished", "opened in the latest format"):
        done = jaxroot.monte_carlo(*INTERRUPTED[name], length=50, reps=10, checkpoint=path)
        runs.append(np.array([done.draws(test=test) for test in done.to_frame()["test"]]))
    np.testing.assert_allclose(runs[0][:, :6, 0], STORED["interrupted"][name], rtol=1e-6)
    np.testing.assert_array_equal(*runs)
    assert np.isfinite(runs[0]).all()
