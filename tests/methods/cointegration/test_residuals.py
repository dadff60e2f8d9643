import numpy as np
import pandas as pd
import pytest
from arch.unitroot import cointegration as arch
from statsmodels.tsa.adfvalues import mackinnoncrit
from statsmodels.tsa.stattools import coint

import jaxroot
from jaxroot.inference import shipped
from jaxroot.inference.laws import Normal
from tests.support import assert_rate, walks

MACRO = jaxroot.datasets.load("macro")
W, V = walks(200, 2, seed=3).T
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
    result = jaxroot.engle_granger(*walks(1000, 2).T)
    np.testing.assert_allclose(
        [*result.critical_values.values()], mackinnoncrit(2, "c", 999), atol=0.04
    )


def test_missing_ends_are_trimmed_jointly():
    y, x = W.copy(), V.copy()
    y[:3], x[-2:] = np.nan, np.nan
    result, cut = jaxroot.engle_granger(y, x), jaxroot.engle_granger(W[3:-2], V[3:-2])
    assert (result.statistic, result.length) == (cut.statistic, 195)
    pd.testing.assert_series_equal(result.coefficients, cut.coefficients)


def test_series_are_aligned_on_their_dates():
    y, x = MACRO["realcons"], MACRO["realgdp"]
    result = jaxroot.engle_granger(y[:-4][::-1], x[5:])
    assert result.statistic == jaxroot.engle_granger(y[5:-4], x[5:-4]).statistic
    assert result.cointegrating_vector.index.tolist() == ["realcons", "realgdp", "const"]
    holed = x.drop(x.index[50])
    with pytest.raises(ValueError, match="gap at 1971-07-01"):
        jaxroot.engle_granger(y, holed)
    assert jaxroot.engle_granger(y, holed, missing="drop").length == 202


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
        result = jaxroot.engle_granger(np.c_[V, W + 1e-3 * V, W + 1e-7 * V, 2 * W], W)
    np.testing.assert_allclose(result.statistic[1:3], result.statistic[0], rtol=1e-6)
    assert not result.reject().any()
    assert result.coefficients.iloc[3].isna().all()


@pytest.mark.parametrize("test", [jaxroot.engle_granger, jaxroot.phillips_ouliaris])
def test_short_independent_walks_are_rejected_at_the_nominal_rate(test):
    study = jaxroot.monte_carlo(test, jaxroot.processes.PanelAR1(units=2), length=21, reps=8000)
    rate = study.to_frame()["rejection_rate"].item()
    assert_rate(rate, 0.05, 8000, other_reps=shipped.DESIGN.reps)


@pytest.mark.exhaustive
def test_more_regressors_than_any_table_are_simulated():
    data = walks(32, 14)
    result = jaxroot.engle_granger(data[:, 0], data[:, 1:], lags=0)
    assert 0 < result.pvalue < 1
    assert "simulated draws" in result.source
    assert result.critical_values[0.05] < mackinnoncrit(12, "c", 31)[1]


def test_float32_keeps_the_intercept():
    single, double = (jaxroot.engle_granger(V + 1e6, W, dtype=d) for d in ("float32", "float64"))
    np.testing.assert_allclose(single.coefficients, double.coefficients, rtol=1e-4)


def test_reports_hold_the_coefficients():
    single = jaxroot.engle_granger(MACRO["realcons"], MACRO["realgdp"])
    batch = jaxroot.engle_granger(MACRO[["realcons", "m1"]], MACRO["realgdp"])
    assert f"realgdp {single.coefficients['realgdp']:.4g}" in repr(single)
    assert "coef_realgdp" in repr(batch)
    assert "half_life,coef_realgdp,coef_const,note" in batch.to_csv()
