"""A program written against a release keeps working, and what it stored still opens."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

from tests.released.record import FOLDER, outcome, replications, study, surface

RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(FOLDER.glob("*.json"))}


def assert_same(result, recorded):
    """Later releases may add columns."""
    found, expected = pd.DataFrame(outcome(result)), pd.DataFrame(recorded)
    pd.testing.assert_frame_equal(found[expected.columns], expected, rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize("release", RELEASES)
def test_every_name_parameter_and_flag_is_still_there(release):
    present = surface()
    for path, released in RELEASES[release]["surface"].items():
        assert path in present
        assert [p for p in released if p not in present[path]] == [], path
        positional = [p for p in released if p[1] != "KEYWORD_ONLY"]
        assert present[path][: len(positional)] == positional, path


@pytest.mark.parametrize("release", RELEASES)
def test_its_checkpoint_is_resumed(release, tmp_path):
    path = shutil.copy(FOLDER / f"{release}.npz", tmp_path / "study.npz")
    assert_same(study(path), RELEASES[release]["study"])
    assert path.read_bytes() == (FOLDER / f"{release}.npz").read_bytes()  # nothing was run again


@pytest.mark.parametrize(
    ("release", "name"),
    [
        pytest.param(release, name, marks=() if name == "series" else pytest.mark.exhaustive)
        for release, recorded in RELEASES.items()
        for name in recorded.get("unbroken", ())
    ],
)
def test_its_interrupted_study_ends_as_it_would_have_then(release, name, tmp_path):
    path = shutil.copy(FOLDER / release / f"{name}.npz", tmp_path)
    for _ in ("migrated and finished", "opened in the latest format"):
        found = replications(name, path)
        np.testing.assert_allclose(found, RELEASES[release]["unbroken"][name], rtol=1e-6)
