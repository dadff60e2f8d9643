import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from arch.covariance import kernel
from arch.unitroot import cointegration
from arch.utility.exceptions import InfeasibleTestException
from statsmodels.tools.sm_exceptions import HypothesisTestWarning
from statsmodels.tsa import stattools
from statsmodels.tsa.vector_ar import vecm

import jaxroot
from jaxroot.compat import arch, statsmodels
from jaxroot.compat._covariances import Estimator
from tests.support import quick_jit, walks

MACRO = np.log(jaxroot.datasets.load("macro")[["realcons", "realinv", "realgdp"]])
Y, X = MACRO["realcons"], MACRO[["realinv", "realgdp"]] * [1, 30]


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.exhaustive)


@pytest.mark.parametrize(("det_order", "lags"), [(1, 0), slow(-1, 2), slow(0, 1)])
def test_coint_johansen_keeps_the_habits_of_statsmodels(det_order, lags):
    ours = pickle.loads(pickle.dumps(statsmodels.coint_johansen(MACRO, det_order, lags)))
    theirs = vecm.coint_johansen(MACRO, det_order, lags)
    for name in ("lr1", "lr2", "eig", "cvt", "cvm", "ind", "r0t", "rkt"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), 1e-8, 1e-8)
    np.testing.assert_allclose(ours.evec, theirs.evec * np.sign(theirs.evec[0]), 1e-6)


def test_coint_johansen_takes_many_systems_and_refuses_a_singular_one():
    systems = walks(100, 6).reshape(100, 3, 2)
    expected = [vecm.coint_johansen(systems[..., i], 1, 0).lr1 for i in range(2)]
    np.testing.assert_allclose(statsmodels.coint_johansen(systems, 1, 0).lr1, expected, 1e-8)
    with pytest.raises(np.linalg.LinAlgError, match="perfect fit"):
        statsmodels.coint_johansen(MACRO.assign(realinv=np.arange(203) / 7), 1, 0)


@pytest.mark.exhaustive
def test_a_parabola_has_statistics_but_no_critical_values():
    with pytest.warns(HypothesisTestWarning):
        ours, theirs = (home.coint_johansen(MACRO, 2, 1) for home in (statsmodels, vecm))
    np.testing.assert_allclose(ours.lr1, theirs.lr1, 1e-8)
    assert np.isnan(ours.cvt).all()


def test_the_range_test_has_the_statistic_and_table_of_statsmodels(w):
    ours = statsmodels.range_unit_root_test(w[:170], store=True)
    theirs = stattools.range_unit_root_test(w[:170], store=True, result_object=False)
    assert (ours[0], ours[2]) == (pytest.approx(theirs[0]), pytest.approx(theirs[2]))
    assert ours[1] == jaxroot.range_unit_root(w[:170]).gaussian_pvalue
    assert vars(ours[3]) == vars(theirs[3])
    short = statsmodels.range_unit_root_test(w[:20], result_object=True).critical_values
    assert (
        short["5%"] == jaxroot.range_unit_root(w[:20], inference="gaussian").critical_values[0.05]
    )


def test_engle_granger_agrees_with_arch():
    ours = pickle.loads(pickle.dumps(arch.engle_granger(Y, X, "ctt")))
    theirs = cointegration.engle_granger(Y, X, "ctt")
    assert (ours.name, ours.trend) == (theirs.name, theirs.trend)
    for name in ("stat", "rho", "lags", "distribution_order"):
        assert getattr(ours, name) == pytest.approx(getattr(theirs, name), rel=1e-8)
    assert ours.pvalue == pytest.approx(theirs.pvalue, abs=0.005)
    pd.testing.assert_series_equal(ours.critical_values, theirs.critical_values, atol=0.02)
    pd.testing.assert_series_equal(ours.cointegrating_vector, theirs.cointegrating_vector)
    pd.testing.assert_series_equal(ours.resid, theirs.resid)
    assert ours.plot().axes[0].get_title() == "Cointegrating Residual"
    with pytest.raises(InfeasibleTestException, match="perfect fit"):
        arch.engle_granger(X.sum(axis=1), X, "ctt")


SHORT = pd.DataFrame(walks(40, 3))


@pytest.mark.parametrize(
    ("x", "options"),
    [
        (SHORT[[1, 2]].assign(level=2.5), {"trend": "n", "max_lags": 18}),
        slow(SHORT[[1, 2]], {"lags": 18}),
        slow(SHORT[1].to_numpy(), {}),
        slow(SHORT[1].rename(None), {}),
        slow(np.ones((40, 1)), {"trend": "n"}),
    ],
)
def test_engle_granger_takes_what_arch_takes_and_keeps_its_names(x, options):
    ours, theirs = (home.engle_granger(SHORT[0], x, **options) for home in (arch, cointegration))
    assert (ours.stat, ours.lags) == (pytest.approx(theirs.stat, rel=1e-8), theirs.lags)
    pd.testing.assert_series_equal(ours.cointegrating_vector, theirs.cointegrating_vector)
    pd.testing.assert_series_equal(ours.resid, theirs.resid)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (SHORT[1], {"max_lags": 19}, "largest usable value is 18"),
        (SHORT[[1]].assign(level=1.0), {}, "'level' is constant"),
        slow(SHORT[[1, 2]].assign(copy=SHORT[1]), {"trend": "n", "max_lags": 18}, "perfect fit"),
    ],
)
def test_engle_granger_refuses_what_arch_refuses(x, options, message):
    with pytest.raises((ValueError, InfeasibleTestException)):
        cointegration.engle_granger(SHORT[0], x, **options)
    with pytest.raises(InfeasibleTestException, match=message):
        arch.engle_granger(SHORT[0], x, **options)


@pytest.mark.parametrize(("trend", "count", "fewest"), [("c", 2, 30), slow("ctt", 3, 35)])
def test_phillips_ouliaris_warns_of_a_short_sample_where_arch_does(trend, count, fewest):
    y, x = SHORT[0], pd.DataFrame(walks(40, count, seed=1))
    for home in (cointegration, arch):
        with pytest.warns(cointegration.CriticalValueWarning):
            home.phillips_ouliaris(y[: fewest - 1], x[: fewest - 1], trend)
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            home.phillips_ouliaris(y[:fewest], x[:fewest], trend)


@pytest.mark.parametrize(
    "options",
    [
        {},
        slow({"test_type": "pu", "kernel": "Parzen_Riesz", "force_int": True, "trend": "ct"}),
        slow({"test_type": "pz", "kernel": "andrews", "bandwidth_method": "andrews", "trend": "n"}),
    ],
)
def test_phillips_ouliaris_agrees_with_arch(options):
    y, x = Y[:50], X[:50]
    ours, theirs = (home.phillips_ouliaris(y, x, **options) for home in (arch, cointegration))
    assert (ours.name, ours.kernel) == (theirs.name, theirs.kernel)
    for name in ("stat", "bandwidth", "distribution_order"):
        assert getattr(ours, name) == pytest.approx(getattr(theirs, name), rel=1e-8)
    np.testing.assert_allclose(ours.critical_values, theirs.critical_values, rtol=0.05)


@pytest.mark.exhaustive
def test_every_kernel_and_rule_agrees_with_arch(x64):
    rows = np.diff(MACRO.to_numpy(), axis=0).T
    every = [(name, rule) for name in kernel.KERNELS for rule in ("neweywest", "andrews")]

    def sums(rows, length):
        return [Estimator(n, None, False, r).sums(rows, np.ones(3), length) for n, r in every]

    for (name, rule), (found, width) in zip(
        every, quick_jit(sums)(rows, np.int32(202)), strict=True
    ):
        peer = getattr(kernel, name)(rows.T, center=False, bandwidth_method=rule)
        assert width == pytest.approx(peer.bandwidth)
        np.testing.assert_allclose(found / 202, peer.cov.long_run, 1e-8)
