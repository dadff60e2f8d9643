import dataclasses
import errno
import json
import shutil
import signal
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest

import jaxroot
from jaxroot.processes import AR1
from jaxroot.studies import driver, ledger
from jaxroot.studies.replication import Replicator
from tests.support import FIGURES

KPSS = partial(jaxroot.kpss, bandwidth=0, inference="asymptotic")
TESTS = {"table": KPSS, "bootstrap": partial(KPSS, inference=jaxroot.Bootstrap(19, "iid"))}


def study(path=None, **changes):
    design = {"tests": TESTS, "process": AR1(), "length": 20, "grid": {"phi": [0, 0.5]}, "reps": 60}
    return jaxroot.monte_carlo(**design | changes, checkpoint=path)


def assert_same(one, other, **tolerance):
    for cell in one.to_frame()[["test", "phi"]].to_dict("records"):
        exact = not tolerance
        pd.testing.assert_frame_equal(
            one.draws(**cell), other.draws(**cell), check_exact=exact, **tolerance
        )


@pytest.mark.parametrize("method", [{}, {"warp_speed": True}, {"size_adjusted": {"phi": 0}}])
def test_an_interrupted_study_resumes_where_it_stopped(cpu, tmp_path, monkeypatch, method):
    unbroken, spans, run = study(**method), [], Replicator.run

    def counted(self, span, *rest):
        spans.append(span)
        if len(spans) == 2:
            raise KeyboardInterrupt
        return run(self, span, *rest)

    monkeypatch.setattr(driver, "_POINTS_AT_A_TIME", 1500)
    monkeypatch.setattr(Replicator, "run", counted)
    with pytest.raises(KeyboardInterrupt):
        study(tmp_path / "study.npz", **method)
    assert_same(study(tmp_path / "study.npz", **method), unbroken)
    assert spans[3] == spans[1]  # after a spot check, it goes on with the span that was lost
    assert spans[1].start > 0


KILLED_WHILE_WRITING = """
import os, signal, sys
import numpy as np
from jaxroot.studies import driver, ledger
from tests.studies.test_checkpoint import study

driver._POINTS_AT_A_TIME, ledger._SHORTEST_INTERVAL, ledger._WORK_PER_WRITE = 8000, 0, 0
savez, writes = np.savez, []

def dying(file, **arrays):
    savez(file, **arrays)
    writes.append(file)
    if len(writes) == 4:
        file.truncate(200)
        file.flush()
        os.kill(os.getpid(), signal.SIGKILL)

np.savez = dying
study(sys.argv[1])
"""


@pytest.mark.exhaustive
def test_a_study_killed_while_writing_resumes(tmp_path):
    path = tmp_path / "study.npz"
    command = [sys.executable, "-c", KILLED_WHILE_WRITING, path]
    assert (
        subprocess.run(command, cwd=FIGURES.parents[1], check=False).returncode == -signal.SIGKILL
    )
    assert 0 < header_of(path)["done"]["0"] < 60
    assert_same(study(path), study())
    assert [p.name for p in tmp_path.iterdir()] == ["study.npz"]


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"seed": 1}, "seed"),
        ({"reps": 61}, "reps"),
        ({"process": AR1(drift=0.1)}, "process"),
        ({"tests": KPSS}, "tests"),
        ({"tests": TESTS | {"table": partial(KPSS, inference="gaussian")}}, "tests"),
        ({"warp_speed": True}, "method"),
    ],
)
def test_the_file_of_another_study_is_refused_and_kept(tmp_path, changes, named):
    path = tmp_path / "study.npz"
    study(path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=f"another study.*{named}"):
        study(path, **changes)
    assert path.read_bytes() == before


def test_a_changed_function_under_the_same_name_is_noticed(tmp_path):
    def run(statistic):
        study(tmp_path / "study.npz", tests=jaxroot.Procedure(statistic), size_adjusted=True)

    run(lambda y: y[0])
    with pytest.raises(ValueError, match="gives other numbers"):
        run(lambda y: y[1])


def test_other_files_are_refused(tmp_path, monkeypatch):
    path = tmp_path / "study.npz"
    for write in (partial(path.write_text, "a,b\n"), path.touch, partial(np.savez, path, x=1)):
        write()
        with pytest.raises(ValueError, match="not a jaxroot checkpoint"):
            study(path)
        path.unlink()
    with monkeypatch.context() as patch:
        patch.setattr(ledger, "VERSION", ledger.VERSION + 1)
        study(path)
    with pytest.raises(ValueError, match="newer jaxroot"):
        study(path)


def test_a_second_run_on_one_path_is_refused_and_the_first_goes_on(tmp_path, monkeypatch):
    path, run, refusals = tmp_path / "study.npz", Replicator.run, []

    def with_a_rival(*arguments):
        with pytest.raises(ValueError, match="in use by another run") as caught:
            study(path)
        refusals.append(caught)
        return run(*arguments)

    unbroken = study()
    monkeypatch.setattr(Replicator, "run", with_a_rival)
    assert_same(study(path), unbroken)
    assert refusals
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("name", ["absent/study.npz", "file/study.npz", "folder"])
def test_a_path_that_cannot_be_written_is_refused_before_the_work(tmp_path, monkeypatch, name):
    (tmp_path / "file").touch()
    (tmp_path / "folder").mkdir()
    monkeypatch.delattr(Replicator, "run")
    with pytest.raises(ValueError, match=r"The checkpoint .* cannot be (written|read)"):
        study(tmp_path / name)
    assert len(list(tmp_path.iterdir())) == 2


def test_a_full_disk_leaves_only_the_last_whole_file(tmp_path, monkeypatch):
    path, savez = tmp_path / "study.npz", np.savez

    def filling(file, **arrays):
        savez(file, **arrays)
        if len(arrays) > 1:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(np, "savez", filling)
        with pytest.raises(ValueError, match="No space left"):
            study(path)
    assert list(tmp_path.iterdir()) == [path]
    assert_same(study(path), study())


def test_a_stored_file_of_version_1_still_resumes(tmp_path):
    """The file holds the first 19 replications of the study above. Never write it again."""
    path = shutil.copy(FIGURES / "checkpoint_v1.npz", tmp_path)
    assert_same(study(path), study(), rtol=1e-9)


@pytest.mark.parametrize(
    "table",
    [partial(KPSS, bandwidth=1), partial(KPSS, inference="bootstrap"), jaxroot.adf, None],
)
def test_a_file_of_version_1_is_refused_to_another_script(tmp_path, table):
    path = shutil.copy(FIGURES / "checkpoint_v1.npz", tmp_path)
    with pytest.raises(ValueError, match=r"another study.*tests"):
        study(path, tests=TESTS | {"table": table} if table else KPSS)


def header_of(path):
    with np.load(path) as stored:
        return json.loads(stored["header"].item())


def test_the_file_records_every_option_and_what_the_inference_stood_for(tmp_path):
    study(path := tmp_path / "study.npz", tests=partial(KPSS, inference=jaxroot.Bootstrap(19)))
    header = header_of(path)
    drawn = {"kind": "bootstrap", "reps": 19, "scheme": "sieve-wild", "seed": 0, "stop_after": None}
    assert header["version"] == 2
    assert header["study"]["tests"] == [
        {"name": "kpss", "options": {"trend": "c", "bandwidth": 0}, "inference": drawn}
    ]
    assert header["study"]["process"][1]["options"]["innovations"] == "normal"


def test_a_study_keeps_the_defaults_that_it_began_with(tmp_path, monkeypatch):
    path, today, script = tmp_path / "study.npz", jaxroot.kpss._procedure, jaxroot.kpss
    drawn = dataclasses.replace(today.pvalues, auto=jaxroot.Bootstrap(19))
    earlier = dataclasses.replace(today, pvalues=drawn, scheme="iid")
    earlier._keywords["bandwidth"] = earlier._keywords["bandwidth"].replace(default=0)
    with monkeypatch.context() as patch:
        patch.setattr(script, "_procedure", earlier)
        begun = study(path, tests=script)
    assert_same(study(path, tests=script), begun)
    with pytest.raises(ValueError, match="another study"):
        study(path, tests=partial(script, bandwidth="auto"))


def test_two_bootstraps_under_one_name_are_never_mixed(tmp_path):
    with np.load(FIGURES / "checkpoint_v1.npz") as stored:
        np.savez(tmp_path / "study.npz", **{**stored, "0/1/pvalue": stored["0/1/pvalue"] / 2})
    with pytest.raises(ValueError, match="gives other numbers"):
        study(tmp_path / "study.npz")
