"""The default p-values of the tests of one series. Their long simulations are in bench/defaults."""

from importlib import resources

import jax
import numpy as np
import pytest

import jaxroot
from bench.catalogue import every_test
from bench.defaults.series import measure
from bench.surfaces.recipes import RECIPES, VARIANTS
from jaxroot.inference.surface import read_fit
from jaxroot.inference.warp import KNOT_SCORES, corrected_score, gaussian_score
from jaxroot.kernels import shocks
from jaxroot.processes import AR1
from tests.support import quick_jit, walks

pytestmark = pytest.mark.filterwarnings("ignore::jaxroot.SeriesWarning")

BOTH = [jaxroot.adf, jaxroot.kpss]


def falling(length, count, order=1, seed=0):
    """Null series whose standard deviation falls to a fifth."""
    scale = np.where(np.arange(length) < length / 5, 5, 1)[:, None]
    shocks = scale * walks(length, count, seed, order=0)
    return shocks.cumsum(axis=0) if order else shocks


def errors(percent, count):
    """The Monte Carlo standard error of a rate, in percent."""
    return np.sqrt(percent * (100 - percent) / count)


def test_every_declared_surface_is_shipped_and_has_a_recipe():
    declared = {name for name, f in every_test().items() if f._procedure.pvalues.surface}
    files = list((resources.files("jaxroot.inference") / "surfaces").iterdir())
    assert declared == {*RECIPES, "bounds_test"}
    assert {*declared, *VARIANTS} == {path.name.removesuffix(".json") for path in files}
    assert sum(len(path.read_bytes()) for path in files) < 1e6
    for name in declared:
        assert all(np.isfinite(x).all() for x in jax.tree.leaves(read_fit(name)))


def test_the_warp_rises_through_its_knots_and_inverts():
    knots = np.sort(3 * walks(50, 4, order=0), axis=1)[:, None]
    scores = np.linspace(-30, 30, 201)
    corrected = corrected_score(scores, knots)
    assert (np.diff(corrected) > 0).all()
    np.testing.assert_allclose(gaussian_score(corrected, knots), [scores] * 50, atol=1e-7)
    np.testing.assert_allclose(corrected_score(knots[:, 0], knots), [KNOT_SCORES] * 50, atol=1e-9)


def test_features_are_those_of_plain_numpy(x64):
    y = falling(101, 1)[:, 0]
    steps = np.diff(y) - np.diff(y).mean()
    squares = steps**2 / np.mean(steps**2)
    local = np.convolve(squares, np.ones(8) / 8)[3:103]
    steady = steps / np.sqrt(local + 0.02)
    found = quick_jit(shocks.changes)(np.pad(y, (0, 27), constant_values=np.nan), 101)
    np.testing.assert_allclose(found[:10], np.log(squares.reshape(10, 10).mean(1) + 0.02) / 2, 1e-9)
    np.testing.assert_allclose(found[10], np.log(np.mean(squares**2)), 1e-3)
    np.testing.assert_allclose(found[13], steps[1:] @ steps[:-1] / (steps @ steps), 1e-9)
    lagged = [steady[lag:] @ steady[:-lag] / (steady @ steady) for lag in range(1, 5)]
    np.testing.assert_allclose(found[14:], lagged, 1e-4)


POWER = {"adf": 49, "phillips_perron": 50, "kpss": 65}


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=[pytest.mark.exhaustive] * (n not in POWER)) for n in RECIPES],
)
def test_size_holds_and_power_stays(name):
    """Within 4 standard errors of the promises at 100 points, over some twenty designs."""
    options = {"n_breaks": 1} if name == "lee_strazicich" else {}
    rows = list(measure(name, 100, 1000, **options))
    ceiling = 10 if name in ("zivot_andrews", "lee_strazicich") else 8
    for row in rows:
        rate, count = row["after"], row["count"]
        if row["data"] == "Gaussian":
            assert abs(rate - 5) <= 1 + 4 * errors(5, count), row
        elif row["kind"] == "size" and not row["data"].startswith("fresh"):
            assert rate <= ceiling + 4 * errors(ceiling, count), row
    first = next(row for row in rows if row["kind"] == "power")
    least = POWER.get(name, first["before"] / 2)
    assert first["after"] >= least - 4 * errors(least, first["count"]), first


@pytest.mark.exhaustive
def test_a_jump_in_a_walk_is_no_evidence_of_stationarity_around_a_break():
    data = walks(100, 1000) + 10 * (np.arange(100) >= 50)[:, None]
    result = jaxroot.zivot_andrews(data)
    assert np.mean(result.gaussian_pvalue <= 0.05) > 0.35
    assert 100 * result.reject().mean() <= 10 + 3 * errors(10, 1000)


@pytest.mark.parametrize("test", BOTH)
def test_only_the_yardstick_changes(test):
    data = falling(100, 300, order=test is jaxroot.adf)
    result, plain = test(data), test(data, inference="gaussian")
    np.testing.assert_allclose(result.statistic, plain.statistic, 1e-12)
    np.testing.assert_allclose(result.gaussian_pvalue, plain.pvalue, 1e-9)
    np.testing.assert_array_equal(plain.gaussian_pvalue, plain.pvalue)
    np.testing.assert_array_equal(result.adjust().gaussian_pvalue, result.gaussian_pvalue)
    assert result.reject().sum() < plain.reject().sum() / 2
    assert "jaxroot's own surface" in result.source
    assert "surface" not in plain.source


@pytest.mark.parametrize("test", BOTH)
def test_a_pvalue_depends_on_the_series_alone(test):
    data = falling(100, 6)
    data[70:, 1], data[:, 2], data[8:, 3] = np.nan, 1.0, np.nan
    result = test(data)
    for column, length in ((0, 100), (1, 70), (3, 8)):
        alone = test(3 - 1e-9 * data[:length, column] * 1e5)
        assert result.pvalue[column] == pytest.approx(alone.pvalue, rel=1e-7)
        assert result.critical_values[0.05][column] == pytest.approx(alone.critical_values[0.05])
    assert np.isnan(result.pvalue[2])
    assert result.pvalue[3] == result.gaussian_pvalue[3]


@pytest.mark.parametrize("test", BOTH)
def test_strange_series_get_sane_answers(test):
    rng, time = np.random.default_rng(0), np.arange(100)
    noise = rng.normal(size=100)
    data = np.column_stack(
        [
            (noise * (rng.random(100) < 0.04)).cumsum(),
            rng.poisson(0.05, 100),
            time > 60,
            noise.cumsum().cumsum(),
            1.2**time + noise,
            (-1.0) ** time + noise / 1e6,
            noise * 10.0 ** (time / 8),
            time + noise / 1e6,
        ]
    )
    result = test(data)
    sound = np.isfinite(result.statistic)
    assert sound.sum() >= 7
    assert ((result.pvalue > 0) & (result.pvalue <= 1))[sound].all()
    sign = 1 if test is jaxroot.adf else -1
    critical = sign * np.array([result.critical_values[level] for level in (0.01, 0.05, 0.1)])
    assert (np.diff(critical, axis=0)[:, sound] > 0).all()
    beyond = sign * result.statistic < critical[1]
    np.testing.assert_array_equal(result.reject()[sound], beyond[sound])


def test_the_far_tail_stays_positive_and_in_order():
    noise = walks(2000, 1, order=0)[:, 0]
    pvalues = [jaxroot.adf(noise[:length], lags=0).pvalue for length in (130, 250, 500)]
    assert 1e-4 > pvalues[0] > pvalues[1] > pvalues[2] > 0


@pytest.mark.exhaustive
def test_an_option_that_no_fit_saw_is_corrected_too():
    count = 2000
    result = jaxroot.adf(np.hstack([falling(100, count), walks(100, count, order=0)]), lags=7)
    size, power = 100 * result.reject().reshape(2, count).mean(axis=1)
    assert np.mean(result.gaussian_pvalue[:count] <= 0.05) > 0.35
    assert size <= 8 + 3 * errors(8, count)
    assert power > 75


@pytest.mark.exhaustive
def test_windows_float32_and_pure_get_the_same_correction(x64):
    y = falling(100, 1)[:, 0]
    result = jaxroot.adf(y)
    assert abs(result.pvalue - result.gaussian_pvalue) > 0.02
    window = jaxroot.rolling(jaxroot.adf, np.append(y, 0.0), window=100)
    assert window.pvalue[99] == pytest.approx(result.pvalue, rel=1e-8)
    assert jaxroot.adf(y, dtype="float32").pvalue == pytest.approx(result.pvalue, rel=1e-3)

    pure, direction = jaxroot.pure(jaxroot.adf, 100), walks(100, 1, seed=1, order=0)[:, 0]
    value, slope = quick_jit(jax.value_and_grad(lambda x: pure(x).pvalue))(y)
    assert value == pytest.approx(result.pvalue, rel=1e-6)
    up, down = (jaxroot.adf(y + step * direction).pvalue for step in (1e-6, -1e-6))
    assert slope @ direction == pytest.approx((up - down) / 2e-6, rel=1e-3)


@pytest.mark.exhaustive
def test_a_study_is_corrected_and_resumes(tmp_path):
    process, reps = AR1(break_fraction=0.2, break_scale=0.2), 2000
    design = {"grid": {"phi": [1.0, 0.5]}, "reps": reps, "checkpoint": tmp_path / "study.npz"}
    study = jaxroot.monte_carlo(jaxroot.adf, process, **design)
    size, power = 100 * study.to_frame()["rejection_rate"]
    assert size <= 8 + 3 * errors(8, reps)
    assert power > 2 * size + 3 * errors(power, reps)  # 20 points hold nearly all the variance
    assert "jaxroot's own surface" in " ".join(str(study).split())
    again = jaxroot.monte_carlo(jaxroot.adf, process, **design)
    assert again.to_frame().equals(study.to_frame())
