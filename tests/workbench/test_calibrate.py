"""Fitting a surface to a user's test, and its file."""

import json
from functools import cache
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pytest

import jaxroot
from jaxroot import Procedure, calibrate, monte_carlo
from jaxroot.processes import AR1
from tests.support import walks

pytestmark = pytest.mark.xdist_group("calibrate")

STORED = Path(__file__).parents[1] / "released" / "surface_1.json"


def ratio(y, *, gap=1):
    return len(y) * jnp.mean((y[gap:] - y[:-gap]) ** 2) / jnp.var(y)


PLAIN = Procedure(ratio, side="right")


@cache
def fitted():
    return calibrate(PLAIN, length=60, reps=30_000, gap=2)


@pytest.mark.exhaustive
def test_it_mends_the_size_on_series_from_another_generator_and_keeps_power():
    processes = {
        "Gaussian": AR1(),
        "falls": AR1(break_fraction=0.25, break_scale=0.25),
        "stationary": AR1(c=-20),
    }
    grid, reps = {"inference": ["gaussian", "auto"]}, 4000
    study = monte_carlo(fitted(), processes, length=60, grid=grid, reps=reps)
    rates = study.table("process", "inference").to_frame()
    promised = 0.075 + 3 * np.sqrt(0.075 * 0.925 / reps)
    assert rates.loc["falls", "gaussian"] > 2 * 0.05
    assert rates.loc[["Gaussian", "falls"], "auto"].between(0.03, promised).all()
    assert rates.loc["stationary", "auto"] > 0.5 * rates.loc["stationary", "gaussian"]


def test_its_report_has_size_and_power_before_and_after():
    report = fitted().report
    falls = report.to_frame().set_index("shocks").loc["variance falls"]
    assert falls["before"] > 2 * 0.05 > falls["after"]
    assert set(report.to_frame()["kind"]) == {"size", "power"}
    assert "T = 60" in report.to_latex()


def test_its_options_are_the_defaults_and_others_are_refused():
    y = walks(60, 1)[:, 0]
    assert fitted()(y).gaussian_pvalue == PLAIN(y, gap=2).pvalue != fitted()(y).pvalue
    with pytest.raises(ValueError, match=r"calibrate\(test, gap=1\)"):
        fitted()(y, gap=1)


def test_a_saved_surface_gives_the_same_pvalues(tmp_path):
    fitted().save(path := tmp_path / "surface.json")
    data = walks(60, 4)
    np.testing.assert_array_equal(PLAIN.load(path)(data).pvalue, fitted()(data).pvalue)
    assert str(PLAIN.load(path).report) == str(fitted().report)


def test_a_file_of_version_1_opens():
    result = PLAIN.load(STORED)(walks(60, 200))
    assert json.loads(STORED.read_bytes())["version"] == 1
    assert np.corrcoef(result.pvalue, result.gaussian_pvalue)[0, 1] > 0.8


@pytest.mark.parametrize(
    ("test", "edit", "message"),
    [
        (Procedure(lambda y, gap=1: ratio(y) + 1, side="right"), str, "another statistic"),
        (Procedure(ratio), str, "another statistic"),
        (PLAIN, lambda text: text[:500], "damaged"),
        (PLAIN, lambda text: text.replace('"version": 1', '"version": 2'), "newer jaxroot"),
    ],
)
def test_another_file_is_refused(tmp_path, test, edit, message):
    (path := tmp_path / "surface.json").write_text(edit(STORED.read_text()))
    with pytest.raises(ValueError, match=message):
        test.load(path)


@pytest.mark.parametrize(
    ("test", "options", "message"),
    [
        (jaxroot.adf, {}, "calibrated already"),
        (Procedure(ratio, data="panel"), {}, "inference='bootstrap'"),
        (PLAIN, {"reps": 100}, "at least 5000"),
        (PLAIN, {"length": [5]}, "at least 10"),
        (PLAIN, {"reps": 10**8}, "past the limit"),
        (PLAIN, {"lags": 1}, "no option 'lags'"),
    ],
)
def test_refusals(test, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        calibrate(test, **options)
