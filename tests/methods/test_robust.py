"""The robust tests as users call them. The whole gauntlet is in bench/gauntlet."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import jaxroot
from bench.gauntlet.processes import CASES
from jaxroot import Bootstrap, robust_kpss, robust_unit_root
from jaxroot.processes import AR1
from tests.kernels.robust_by_hand import null_model
from tests.support import assert_rate, walks

FEW = Bootstrap(39)
BOTH = pytest.mark.parametrize("test", [robust_unit_root, robust_kpss])


def rate(test, name, reps):
    tests = partial(test, inference=FEW)
    study = jaxroot.monte_carlo(tests, CASES[name].process, length=100, reps=reps)
    return study.to_frame()["rejection_rate"].item()


@pytest.mark.parametrize(
    ("test", "name"),
    [
        *((robust_unit_root, name) for name in ("ma-0.8", "fall", "drift")),
        *((robust_kpss, name) for name in ("ar0.9", "ar0.8 fall")),
    ],
)
@pytest.mark.exhaustive
def test_the_size_holds_where_the_usual_tests_reject_four_in_ten(test, name):
    assert_rate(rate(test, name, 400), 0.05, 400)


@pytest.mark.parametrize(
    ("test", "name", "power"),
    [
        (robust_unit_root, "c-20", 0.73),
        (robust_unit_root, "trend", 0.48),
        (robust_kpss, "iid", 0.6),
    ],
)
@pytest.mark.exhaustive
def test_the_power_is_that_of_an_independent_prototype(test, name, power):
    assert_rate(rate(test, name, 200), power, 200, other_reps=2000)


@BOTH
def test_a_pvalue_is_the_same_alone_and_in_a_ragged_batch(test):
    batch = walks(60, 6) * 0.3 + walks(60, 6, 1, order=0)
    batch[:25, 1] = np.nan
    together = test(batch)
    for column in (0, 1):
        alone = test(pd.Series(batch[:, column]).dropna())
        assert alone.pvalue == pytest.approx(together.pvalue[column], rel=1e-9)
        expected = together.critical_values.loc[column].to_dict()
        assert alone.critical_values == pytest.approx(expected)
    assert "surface" in together.source


@BOTH
def test_bad_series_get_a_status_and_the_rest_go_on(test):
    batch = walks(60, 5)
    batch[:, 0], batch[:50, 1], batch[9, 2] = 3.0, np.nan, np.nan
    batch[:, 3] = 0.1 * np.arange(60) if test is robust_unit_root else (-1) ** np.arange(60)
    with pytest.warns(jaxroot.SeriesWarning, match="4 of 5"):
        result = test(batch)
    assert list(result.status) == ["constant", "too short", "gap", "perfect fit", "ok"]
    assert np.isnan(result.pvalue[:4]).all()
    assert "perfect fit" in str(result)


def test_a_curve_without_noise_has_no_unit_root_statistic():
    t = np.arange(60.0)
    curves = np.stack([t**2, t**3 - 40 * t**2, 1.05**t, 0.9**t, np.sin(t / 3) + t, t % 4], axis=1)
    with pytest.warns(jaxroot.SeriesWarning):
        assert set(robust_unit_root(curves).status) == {"perfect fit"}


def test_a_result_without_any_answer_still_prints():
    with pytest.warns(jaxroot.SeriesWarning):
        result = robust_unit_root(walks(10, 2))
    assert "too short" in str(result)
    assert result.members.isna().all(axis=None)
    assert not result.trend_found.any()


def test_the_result_tells_the_model_and_the_trend():
    noise, walk = walks(60, 1, order=0)[:, 0], walks(60, 1)[:, 0]
    result = robust_unit_root(pd.DataFrame({"noise": noise, "drift": walk + 2 * np.arange(60)}))
    assert result.ma["noise"] == pytest.approx(null_model(noise)[0])
    assert result.trend_found.to_dict() == {"noise": False, "drift": True}
    scaled = result.members.loc["drift", ["ols_tau", "gls_tau"]] / [3.37, 2.97]
    assert result.statistic["drift"] == pytest.approx(scaled.min())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        *((partial(robust_unit_root, floor=f), "above 0") for f in (0, 1.5, np.nan, "low", True)),
        (partial(robust_unit_root, trend="n"), "None, 'c', 'ct'"),
        (partial(robust_kpss, trend=None), "'c', 'ct'"),
        (partial(robust_kpss, scores="ranks"), "'wilcoxon'"),
        (partial(robust_kpss, inference="asymptotic"), "no limit law"),
        (partial(jaxroot.panel.hadri, robust=True, bandwidth=3), "leave bandwidth= out"),
        (partial(jaxroot.panel.hadri, robust="yes"), "False, True"),
    ],
)
def test_bad_options(call, message):
    with pytest.raises(ValueError, match=message):
        call(walks(60, 2))


def test_compare_gives_each_its_own_pvalues():
    batch = walks(60, 6)
    table = jaxroot.compare(batch, [robust_unit_root, robust_kpss])
    np.testing.assert_array_equal(table["Robust KPSS"].pvalue, robust_kpss(batch).pvalue)
    assert set(table.verdict) <= {"unit root", "inconclusive", "stationary", "conflicting"}


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    "method", [{"warp_speed": True, "inference": "bootstrap"}, {"size_adjusted": True}]
)
def test_the_quick_kinds_of_study(method):
    study = jaxroot.monte_carlo(robust_unit_root, AR1(), length=50, reps=1000, **method)
    assert_rate(study.to_frame()["rejection_rate"].item(), 0.05, 1000, other_reps=1000)


@pytest.mark.exhaustive
def test_robust_hadri_bootstraps_the_units_with_shared_signs():
    y = walks(60, 1)[:, 0] * 0.2 + walks(60, 1, 1, order=0)[:, 0]
    alone = robust_kpss(y, inference=Bootstrap())
    copies = jaxroot.panel.hadri(
        np.stack([y, 5 - 2 * y, y], axis=1), robust=True, inference=Bootstrap()
    )
    assert copies.pvalue == alone.pvalue  # three copies of a series are no more evidence than one
    np.testing.assert_allclose(copies.units["statistic"], alone.statistic)
    assert list(copies.lags) == [alone.lags] * 3
