"""A program written against a release keeps working, and what it stored still opens."""

import json
import shutil

import pandas as pd
import pytest

from tests.released.record import CALLS, FOLDER, outcome, study, surface

RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(FOLDER.glob("*.json"))}
QUICK = ("adf", "adf simulated", "adf resampled", "engle_granger", "ips")


def assert_same(result, recorded):
    """Later releases may add columns."""
    found, expected = pd.DataFrame(outcome(result)), pd.DataFrame(recorded)
    pd.testing.assert_frame_equal(found[expected.columns], expected, rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize("release", RELEASES)
def test_every_name_parameter_default_and_flag_is_still_there(release):
    present = surface()
    for path, released in RELEASES[release]["surface"].items():
        assert path in present
        assert [p for p in released if p not in present[path]] == [], path
        positional = [p for p in released if p[1] != "KEYWORD_ONLY"]
        assert present[path][: len(positional)] == positional, path


@pytest.mark.parametrize(
    ("release", "name"),
    [
        pytest.param(release, name, marks=() if name in QUICK else pytest.mark.exhaustive)
        for release, recorded in RELEASES.items()
        for name in recorded["results"]
    ],
)
def test_results_and_seeded_draws_stay(release, name):
    assert_same(CALLS[name](), RELEASES[release]["results"][name])


@pytest.mark.parametrize("release", RELEASES)
def test_its_checkpoint_is_resumed(release, tmp_path):
    path = shutil.copy(FOLDER / f"{release}.npz", tmp_path / "study.npz")
    assert_same(study(path), RELEASES[release]["results"]["study"])
    assert path.read_bytes() == (FOLDER / f"{release}.npz").read_bytes()  # nothing was run again
