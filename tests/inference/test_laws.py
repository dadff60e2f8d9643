"""Limit laws, shipped tables and their tails."""

from importlib import resources

import numpy as np
import pytest
from scipy.special import ndtr

import jaxroot
from bench.tables import simulate
from jaxroot.engine.runner import Runner
from jaxroot.inference import shipped
from jaxroot.inference.calibration import Calibrated
from jaxroot.inference.cramer_von_mises import CramerVonMises
from jaxroot.inference.evidence import CRITICAL_LEVELS
from jaxroot.inference.mackinnon import MacKinnon
from jaxroot.inference.multiple import adjust_pvalues
from tests.support import assert_rate, figures

RUNNER = Runner.create()


def read(function, statistics, length, reference=None, **options):
    test, statistics = function._procedure.bind(**options), np.atleast_1d(statistics)
    lengths = np.broadcast_to(length, statistics.shape)
    outputs = {"statistic": statistics, "tie_break": 0 * statistics}
    return (reference or Calibrated()).evidence(test, outputs, lengths, RUNNER)


def test_the_kpss_law_matches_a_high_precision_inversion():
    for case in figures("kpss_limit")["tail"]:
        score = CramerVonMises(case["trend"], case["n"]).score(np.array([case["x"]]))
        assert ndtr(-score[0]) == pytest.approx(case["p"], rel=1e-9, abs=0)


def test_kpss_critical_values_are_the_laws_quantiles():
    for case in figures("kpss_limit")["quantiles"]:
        if case["n"] == 1 and case["p"] in CRITICAL_LEVELS:
            evidence = read(jaxroot.kpss, 1.0, 100, CramerVonMises(case["trend"]))
            assert evidence.critical_values(case["p"])[0] == pytest.approx(case["x"], rel=1e-9)


@pytest.mark.parametrize(
    ("function", "reference"),
    [
        (jaxroot.adf, MacKinnon("c")),
        (jaxroot.adf, MacKinnon("ct")),
        (jaxroot.adf, None),
        (jaxroot.kpss, CramerVonMises("c")),
        (jaxroot.kpss, None),
    ],
)
def test_the_far_tail_is_positive_and_monotone(function, reference):
    extreme = np.geomspace(0.2, 2000, 300)
    pvalue = read(
        function, extreme if function is jaxroot.kpss else -extreme, 100, reference
    ).pvalue
    assert pvalue[-1] > 0
    assert (np.diff(pvalue) < 0).all()


def test_mackinnon_rises_through_the_joint_and_past_the_published_range():
    for trend in ("n", "c", "ct", "ctt"):
        for series in range(1, 7):
            assert (np.diff(MacKinnon(trend, series).score(np.linspace(-40, 10, 5001))) >= 0).all()


def at_mackinnons_points(lengths, **options):
    """Our p-values at his 1%, 5% and 10% points (2010), which assume no lag search."""
    values = pytest.importorskip("statsmodels.tsa.adfvalues")
    published = np.concatenate([values.mackinnoncrit(1, options["trend"], n - 1) for n in lengths])
    evidence = read(jaxroot.adf, published, np.repeat(lengths, 3), **options)
    return evidence.pvalue.reshape(-1, 3), evidence.source


@pytest.mark.parametrize(
    ("trend", "draws"), [("c", 100_000), ("ct", 100_000), ("n", 100_000), ("ctt", 49_999)]
)
def test_without_lags_the_null_is_mackinnons(trend, draws):
    lengths = [21, 26, 31, 60] if trend == "ctt" else [21, 30, 55, 100, 160, 300, 700, 1000, 5000]
    found, source = at_mackinnons_points(lengths, trend=trend, lags=0)
    assert f"{draws:,}" in source
    assert_rate(found, np.array(CRITICAL_LEVELS), draws)


@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
def test_with_a_lag_search_the_null_tends_to_mackinnons(trend):
    found, _ = at_mackinnons_points([20, 70, 1000, 100_000], trend=trend)
    assert (np.diff(found[:3], axis=0) < 0).all()
    assert_rate(found[-1], np.array(CRITICAL_LEVELS), shipped.DESIGN.reps)


def test_a_shipped_table_is_what_the_generator_gives():
    test = jaxroot.kpss._procedure.bind()
    fresh = simulate(test, np.array([20]), RUNNER)[20]
    np.testing.assert_allclose(shipped.read_table(test)[20].quantiles, fresh.quantiles, rtol=1e-6)


@pytest.mark.exhaustive
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_kpss_holds_its_size_where_its_bandwidth_often_reaches_the_length(trend):
    noise = np.random.default_rng(0).normal(size=(23, 20_000))
    result = jaxroot.kpss(noise, trend=trend)
    assert np.isclose(result.statistic, 0.5).mean() > 0.03
    for level in CRITICAL_LEVELS:
        gaussian = np.mean(result.gaussian_pvalue <= level)
        assert_rate(gaussian, level, 20_000, other_reps=shipped.DESIGN.reps)
    assert result.reject(0.05).mean() + 3 * np.sqrt(0.05 * 0.95 / 20_000) >= 0.04
    assert result.reject(0.05).mean() - 3 * np.sqrt(0.05 * 0.95 / 20_000) <= 0.06
    assert result.reject(0.01).mean() - 3 * np.sqrt(0.01 * 0.99 / 20_000) <= 0.014
    np.testing.assert_allclose(jaxroot.kpss(3 * noise, trend=trend).pvalue, result.pvalue, 1e-6)


def test_shipped_tables_are_small():
    folder = resources.files("jaxroot.inference") / "tables"
    assert sum(len(path.read_bytes()) for path in folder.iterdir()) < 3e6


def test_past_the_table_the_null_tends_to_the_limit_law():
    assert read(jaxroot.kpss, 0.46136, 10**7).pvalue[0] == pytest.approx(0.05, abs=1e-5)


def test_simulated_limits_agree_with_published_points(w):
    """Elliott, Rothenberg and Stock (1996), Table I, give -2.89; Fuller (1976) gives -14.1."""
    dfgls = jaxroot.dfgls(w, trend="ct", inference="asymptotic")
    rho = jaxroot.phillips_perron(w, kind="rho", inference="asymptotic")
    assert dfgls.critical_values[0.05] == pytest.approx(-2.89, abs=0.05)
    assert rho.critical_values[0.05] == pytest.approx(-14.1, abs=0.25)
    assert "simulated at T = 2,000 (shipped" in dfgls.source


@pytest.mark.parametrize(("ours", "theirs"), [("bh", "fdr_bh"), ("by", "fdr_by"), ("holm", "holm")])
def test_adjustments_are_those_of_statsmodels(ours, theirs):
    multitest = pytest.importorskip("statsmodels.stats.multitest")
    pvalues = np.random.default_rng(0).random(50).round(2) ** 3
    adjusted = adjust_pvalues(np.r_[np.nan, pvalues], ours)
    np.testing.assert_allclose(
        adjusted, [np.nan, *multitest.multipletests(pvalues, method=theirs)[1]]
    )
