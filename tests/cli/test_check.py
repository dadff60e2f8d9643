"""``jaxroot check``, with a second runner on the CPU standing in for a device."""

import json
import re
from dataclasses import dataclass

import jax
import numpy as np
import pytest

from jaxroot.cli import check, main
from jaxroot.cli.check_jobs import WHOLE_CALLS
from jaxroot.engine.runner import Runner


@pytest.fixture
def run(tmp_path, capsys):
    """Run a check of eight series; give its status, what it printed and what it kept."""

    def command(line):
        path = tmp_path / "check.json"
        status = main(["check", "--series", "8", "--output", str(path), *line.split()])
        return status, capsys.readouterr().out, json.loads(path.read_text())

    return command


@pytest.fixture
def spoil(monkeypatch):
    """Have the device, and not the CPU beside it, change its outputs."""

    def start(change):
        @dataclass(frozen=True)
        class Faulty(Runner):
            def careful(self):
                return Runner(np.dtype(float), self.devices)

            def map(self, *arguments, **options):
                outputs = super().map(*arguments, **options)
                return outputs | change(outputs)

        faulty = Faulty(np.dtype(float), tuple(jax.devices()))
        monkeypatch.setattr(Runner, "create", lambda *arguments, **options: faulty)

    return start


def test_a_sound_device_agrees_and_leaves_only_the_constant_series_to_the_cpu(run):
    status, printed, kept = run("--test kpss --dtype float32")
    assert status == 0
    assert re.search(r"float32.*no GPU or TPU.*kpss +yes +0 +1 +\de-0[5-8]", printed, re.DOTALL)
    assert (kept["environment"]["jax"], kept["unfinished"]) == (jax.__version__, [])
    (row,) = kept["rows"]
    assert (row["agrees"], row["items"], row["redone"]) == (True, 7, 1)


@pytest.mark.parametrize(
    ("change", "redone"),
    [
        (lambda out: {"statistic": out["statistic"] * np.nan}, 8),
        (lambda out: {"statistic": np.where(np.arange(8) == 2, np.nan, out["statistic"])}, 2),
        (lambda out: {"statistic": out["statistic"] + 1e-5}, 1),
        (lambda out: {"statistic": np.nan_to_num(out["statistic"]), "conditioning": np.ones(8)}, 0),
        (lambda out: {"conditioning": 0 * out["conditioning"]}, 8),
        (lambda out: {"lags": out["lags"] + (np.arange(8) == 2)}, 1),
        (lambda out: {"knots": out["knots"] * np.nan}, 1),
    ],
    ids=[
        "all NaN",
        "one NaN",
        "inexact",
        "answers a constant",
        "trusts nothing",
        "lags",
        "surface",
    ],
)
def test_a_faulty_device_fails(run, spoil, change, redone):
    spoil(change)
    status, printed, kept = run("--test adf")
    assert (status, kept["rows"][0]["redone"]) == (1, redone)
    assert re.search("adf +NO", printed)


def test_an_error_is_a_row_and_a_crash_loses_nothing(run, spoil, tmp_path):
    troubles = iter([RuntimeError("CUDA_ERROR\n  unknown"), SystemExit()])

    def fail(outputs):
        raise next(troubles)

    spoil(fail)
    with pytest.raises(SystemExit):
        run("--test adf,kpss,gini")
    kept = json.loads((tmp_path / "check.json").read_text())
    error = "RuntimeError: CUDA_ERROR unknown"
    assert kept["rows"] == [{"job": "adf", "agrees": False, "error": error}]
    assert kept["unfinished"] == ["kpss", "gini"]


def test_the_time_limit_keeps_the_first_rows_and_names_the_rest(run):
    status, printed, kept = run("--minutes 1e-9")
    assert (status, [row["job"] for row in kept["rows"]]) == (0, ["adf"])
    assert kept["unfinished"][:11] == [*check._FIRST[1:], *WHOLE_CALLS]
    assert re.search(r"--test\skpss,gini,", printed)


@pytest.mark.parametrize(
    ("line", "message"),
    [("--minutes 0", "more than 0"), ("--test fram", "frame"), ("--output a/b/c.json", "folder")],
)
def test_bad_flags_are_refused_at_once(line, message, capsys):
    assert main(["check", *line.split()]) == 1
    assert message in capsys.readouterr().err


@pytest.mark.exhaustive
def test_whole_calls_and_default_bootstraps(run):
    names = [*WHOLE_CALLS, "gini_cointegration"]
    status, _, kept = run(f"--test {','.join(names)}")
    jobs = [row["job"] for row in kept["rows"]]
    assert (status, jobs) == (0, [*names, "gini_cointegration bootstrap"])
    assert all(row["first_call_s"] > 0 for row in kept["rows"])
