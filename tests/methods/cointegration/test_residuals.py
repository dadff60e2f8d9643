from functools import partial

import numpy as np
import pandas as pd
import pytest
from arch.unitroot import cointegration as arch
from scipy.signal import lfilter
from statsmodels.tsa.adfvalues import mackinnoncrit
from statsmodels.tsa.stattools import coint

import jaxroot
from jaxroot.inference import shipped
from jaxroot.inference.laws import Normal
from tests.support import assert_rate, assert_size, walks

MACRO = jaxroot.datasets.load("macro")
W, V = walks(200, 2, seed=3).T
engle_granger = partial(jaxroot.engle_granger, inference="gaussian")
FREE = Normal()  # p-values that cost nothing, where none is read


@pytest.mark.parametrize(
    ("trend", "regressors"), [("c", ["realgdp"]), ("n", ["m1"]), ("ctt", ["realgdp", "unemp"])]
)
def test_engle_granger_agrees_with_statsmodels_and_arch(trend, regressors):
    y, x = MACRO.drop(columns=regressors), MACRO[regressors]
    result = jaxroot.engle_granger(y, x, trend=trend, inference="asymptotic")
    for name in y:
        statistic, pvalue, _ = coint(y[name], x, trend)
        assert result.statistic[name] == pytest.approx(statistic, abs=1e-8)
        assert result.pvalue[name] == pytest.approx(pvalue, abs=1e-8) or pvalue == 1
        vector = arch.engle_granger(y[name], x, trend, lags=0).cointegrating_vector
        np.testing.assert_allclose(result.cointegrating_vector.loc[name], vector, rtol=1e-6)


@pytest.mark.parametrize(("kind", "name", "trend"), [("tau", "Zt", "c"), ("rho", "Za", "ct")])
def test_phillips_ouliaris_agrees_with_arch(kind, name, trend):
    y, x = MACRO.iloc[:, 2:], MACRO.iloc[:, :2]
    result = jaxroot.phillips_ouliaris(y, x, kind=kind, trend=trend, inference=FREE)
    peers = [arch.phillips_ouliaris(y[c], x, trend, test_type=name, bandwidth=15) for c in y]
    assert (result.bandwidth == 15).all()
    np.testing.assert_allclose(result.statistic, [peer.stat for peer in peers], rtol=1e-9)


def test_the_table_meets_mackinnon_in_long_series():
    """At 1,000 points the lag search hardly matters. 0.04 is four standard errors at 1%."""
    result = engle_granger(*walks(1000, 2).T)
    np.testing.assert_allclose(
        [*result.critical_values.values()], mackinnoncrit(2, "c", 999), atol=0.04
    )


def test_missing_ends_are_trimmed_jointly():
    y, x = W.copy(), V.copy()
    y[:3], x[-2:] = np.nan, np.nan
    result, cut = engle_granger(y, x), engle_granger(W[3:-2], V[3:-2])
    assert (result.statistic, result.length) == (cut.statistic, 195)
    pd.testing.assert_series_equal(result.coefficients, cut.coefficients)


def test_series_are_aligned_on_their_dates():
    y, x = MACRO["realcons"], MACRO["realgdp"]
    result = engle_granger(y[:-4][::-1], x[5:])
    assert result.statistic == engle_granger(y[5:-4], x[5:-4]).statistic
    assert result.cointegrating_vector.index.tolist() == ["realcons", "realgdp", "const"]
    holed = x.drop(x.index[50])
    with pytest.raises(ValueError, match="gap at 1971-07-01"):
        engle_granger(y, holed)
    assert engle_granger(y, holed, missing="drop").length == 202


@pytest.mark.parametrize(
    ("y", "x", "message"),
    [
        (2 * W, W, "perfect fit"),
        (0.3 * W - 7, W + 1e6, "perfect fit"),
        (V, np.c_[W, 3 * W], "perfect fit"),
        (V, np.c_[W, np.ones(200)], "Regressor 1 is constant"),
        (V, W[1:], "200 observations and x has 199"),
        (V[:9], walks(9, 8), "too short"),
        (MACRO["m1"], MACRO["cpi"].reset_index(drop=True), "no date in common"),
        (MACRO["m1"][::-1], MACRO["cpi"].to_numpy()[::-1], "out of order"),
    ],
)
def test_what_cannot_be_tested_is_refused(y, x, message):
    with pytest.raises(ValueError, match=message):
        jaxroot.phillips_ouliaris(y, x)


def test_a_close_fit_is_judged_by_its_residuals_and_an_exact_one_spoils_nothing():
    with pytest.warns(jaxroot.SeriesWarning, match="perfect fit"):
        result = engle_granger(np.c_[V, W + 1e-3 * V, W + 1e-7 * V, 2 * W], W)
    np.testing.assert_allclose(result.statistic[1:3], result.statistic[0], rtol=1e-6)
    assert not result.reject().any()
    assert result.coefficients.iloc[3].isna().all()


@pytest.mark.exhaustive
@pytest.mark.parametrize("test", [jaxroot.engle_granger, jaxroot.phillips_ouliaris])
def test_short_independent_walks_are_rejected_at_the_nominal_rate(test):
    test = partial(test, inference="gaussian")
    study = jaxroot.monte_carlo(test, jaxroot.processes.PanelAR1(units=2), length=21, reps=8000)
    rate = study.to_frame()["rejection_rate"].item()
    assert_rate(rate, 0.05, 8000, other_reps=shipped.DESIGN.reps)


LEAST_SQUARES = [
    jaxroot.engle_granger,
    pytest.param(jaxroot.phillips_ouliaris, marks=pytest.mark.exhaustive),
]


@pytest.mark.exhaustive
@pytest.mark.parametrize("test", LEAST_SQUARES)
def test_a_stationary_y_is_no_discovery_but_a_relation_is(test):
    noise = lfilter([1], [1, -0.4], walks(200, 200, order=0), axis=0)
    result = test(noise, W)
    assert_size(result.reject(), 0.05)
    assert "seems stationary by itself" in " ".join(repr(result).split())
    np.testing.assert_array_equal(result.reject(), result.statistic < result.critical_values[0.05])
    assert not test(noise[:, 1:20] + noise[:, :1], noise[:, 0]).reject().any()
    assert test(2 * noise[:, :40] + W[:, None], W).reject().mean() > 0.9


@pytest.mark.exhaustive
@pytest.mark.parametrize("test", LEAST_SQUARES)
def test_unrelated_walks_with_ordinary_shocks_are_not_cointegrated(test):
    shocks = walks(100, 301, order=0)
    falling = shocks * np.where(np.arange(100) < 40, 3, 1)[:, None]
    for changes in (falling, lfilter([1, -0.5], [1], shocks, axis=0), shocks + 1):
        data = changes.cumsum(axis=0)
        assert_size(test(data[:, 1:], data[:, 0]).reject(), 0.09)
    related = data[:, :1] + lfilter([1], [1, -0.5], shocks[:, 1:101], axis=0)
    # Phillips-Ouliaris pays more for its size, since it has no lags to take up a moving average.
    least = 0.7 if test is jaxroot.engle_granger else 0.5
    assert test(related, data[:, 0]).reject().mean() > least


@pytest.mark.exhaustive
def test_more_regressors_than_any_table_are_simulated():
    data = walks(32, 14)
    result = engle_granger(data[:, 0], data[:, 1:], lags=0)
    assert 0 < result.pvalue < 1
    assert "simulated draws" in result.source
    assert result.critical_values[0.05] < mackinnoncrit(12, "c", 31)[1]


def test_float32_keeps_the_intercept():
    single, double = (engle_granger(V + 1e6, W, dtype=d) for d in ("float32", "float64"))
    np.testing.assert_allclose(single.coefficients, double.coefficients, rtol=1e-4)


def test_reports_hold_the_coefficients():
    single = engle_granger(MACRO["realcons"], MACRO["realgdp"])
    batch = engle_granger(MACRO[["realcons", "m1"]], MACRO["realgdp"])
    assert f"realgdp {single.coefficients['realgdp']:.4g}" in repr(single)
    assert "coef_realgdp" in repr(batch)
    assert "coef_realgdp,coef_const,half_life,status,note" in batch.to_csv()
