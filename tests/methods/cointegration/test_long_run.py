import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from arch.unitroot.cointegration import DynamicOLS, FullyModifiedOLS
from scipy.signal import lfilter

import jaxroot
from jaxroot.kernels.cointegration.spread import Spread
from jaxroot.methods.cointegration.long_run import result as long_run
from tests.support import applied, assert_rate, assert_reference, figures, log_macro, walks

MACRO = np.log(jaxroot.datasets.load("macro")[["realcons", "realdpi", "realinv"]])
Y, X = MACRO["realcons"], MACRO["realdpi"]
CASES = [
    pytest.param(case, marks=[pytest.mark.exhaustive] * (i < 6))
    for i, case in enumerate(figures("long_run")["cases"])
]


@pytest.fixture(scope="module")
def prices():
    """c follows a, and d follows b."""
    dates = pd.date_range("2000", periods=200, freq="MS")
    frame = pd.DataFrame(50 + walks(200, 5), dates, list("abcde"))
    noise = lfilter([1], [1, -0.5], walks(200, 2, 1, 0), axis=0)
    return frame.assign(c=2 * frame["a"] + noise[:, 0], d=3 - frame["b"] + noise[:, 1])


@pytest.mark.parametrize("case", CASES)
def test_slopes_and_errors_agree_with_the_reference(case):
    fit = getattr(jaxroot, case["function"])(Y, MACRO[case["x"]], **case["options"])
    np.testing.assert_allclose(fit.coefficients[case["x"]], case["output"]["slopes"], 1e-8)
    np.testing.assert_allclose(fit.std_errors[case["x"]], case["output"]["std_errors"], 1e-8)


@pytest.mark.parametrize(
    ("trend", "bandwidth"),
    [("c", "long"), pytest.param("n", 3.5, marks=pytest.mark.exhaustive)],
)
def test_every_term_agrees_with_arch_at_the_default_orders(trend, bandwidth):
    width = 15 if bandwidth == "long" else bandwidth
    for ours, theirs in [
        (jaxroot.dols, DynamicOLS(Y, X.to_frame(), trend, lags=2, leads=2)),
        (jaxroot.fmols, FullyModifiedOLS(Y, X.to_frame(), trend)),
    ]:
        fit = ours(Y, X, trend=trend, bandwidth=bandwidth)
        peer = theirs.fit(bandwidth=width, force_int=False)
        np.testing.assert_allclose(fit.coefficients, peer.params, 1e-8)
        np.testing.assert_allclose(fit.std_errors, peer.std_errors, 1e-8)


def test_a_slope_is_rejected_exactly_outside_its_interval():
    fit = jaxroot.dols(Y, X)
    for end in fit.intervals(0.9).loc["realdpi"]:
        assert fit.test_slope(end).pvalue == pytest.approx(0.1)
    assert "a slope of 1 " in repr(fit.test_slope(1))
    with pytest.raises(ValueError, match="one of 'realdpi'"):
        fit.test_slope(1, "const")


def test_the_normal_limit_gives_the_published_interval():
    fit = jaxroot.dols(Y, X, inference="asymptotic")
    peer = DynamicOLS(Y, X.to_frame(), lags=2, leads=2).fit(bandwidth=15)
    np.testing.assert_allclose(fit.intervals()["upper"], peer.params + 1.959964 * peer.std_errors)
    assert fit.test_slope(1).statistic == jaxroot.dols(Y, X).test_slope(1).statistic


@pytest.mark.exhaustive
@pytest.mark.parametrize("estimator", [jaxroot.dols, jaxroot.fmols])
def test_intervals_cover_when_the_spread_returns_slowly_or_never(estimator):
    count = 300
    steps, own = walks(100, count, 2, 0), walks(100, count, 3, 0)
    x, shocks = steps.cumsum(axis=0), 0.5 * steps + 0.87 * own
    for spread in (lfilter([1], [1, -0.85], shocks, axis=0), own.cumsum(axis=0)):
        tested = estimator(x + spread, x, paired=True).test_slope(1)
        assert_rate(tested.reject().mean(), 0.05, count)
        beyond = np.abs(tested.statistic) > tested.critical_values[0.05]
        np.testing.assert_array_equal(beyond, tested.reject())
    assert estimator(x + shocks, x, paired=True).test_slope(0.7).reject().mean() > 0.9


def test_the_robust_variance_is_that_of_a_stationary_autoregression(x64):
    weights, dates = walks(37, 2).T, np.arange(37)
    covariance = 2 * 0.8 ** np.abs(dates - dates[:, None]) / (1 - 0.8**2)
    found = Spread(0.8, 2.0, np.ones(37), 37, 37).variances(weights)
    np.testing.assert_allclose(found, np.diag(weights @ covariance @ weights.T))


def test_the_spread_stands_on_the_dates_that_were_used():
    y = Y[5:].mask(Y.index[5:] == Y.index[50])
    fit = jaxroot.fmols(y, X[:-3], trend="ct", missing="drop")
    slope, constant, trend = fit.coefficients
    both = pd.concat([y, X[:-3]], axis=1, sort=True).dropna()
    expected = both["realcons"] - slope * both["realdpi"] - constant - trend * np.arange(1, 195)
    pd.testing.assert_series_equal(fit.spread, expected.reindex(Y.index), check_names=False)
    np.testing.assert_allclose(fit.zscore.dropna(), (expected - expected.mean()) / expected.std())
    np.testing.assert_allclose(fit.apply(MACRO)[both.index], expected)
    assert fit.plot_spread().get_title() == "Spread of realcons"


def test_new_rows_continue_the_trend():
    fit = jaxroot.fmols(Y[:150], X[:150], trend="ct")
    slope, constant, trend = fit.coefficients
    expected = Y - slope * X - constant - trend * np.arange(1, 204)
    for rows in (slice(150, None), slice(140, 160), slice(150, 151)):
        np.testing.assert_allclose(fit.apply(Y[rows], X[rows]), expected[rows])
    scores = (expected - expected[:150].mean()) / expected[:150].std()
    np.testing.assert_allclose(fit.apply(MACRO[170:], zscore=True, start=171), scores[170:])
    for y, x in [(Y[170:], X[170:]), (Y.to_numpy(), X.to_numpy())]:
        with pytest.raises(ValueError, match="start=151"):
            fit.apply(y, x)


def test_a_pair_gets_one_answer_in_any_container(prices):
    y, x = prices[["c", "d"]], prices[["a", "b"]]
    expected = [jaxroot.dols(y[u], x[v]).hedge_ratio for u, v in ("ca", "db")]
    same = x.set_axis(["c", "d"], axis=1)

    def long(frame):
        return frame.rename_axis("date").reset_index().melt("date").iloc[::-1]

    keys = {"unit": "variable", "time": "date"}
    for left, right, keywords in [
        (y, x, {}),
        (y.to_numpy().T, x.to_numpy().T, {"axis": 1}),
        (y, same[["d", "c"]], {}),
        (dict(y), dict(x), {}),
        (long(y[["d", "c"]]), long(same), keys),
        (pl.from_pandas(long(y[["d", "c"]])), pl.from_pandas(long(same)), keys),
    ]:
        fit = jaxroot.dols(left, right, paired=True, **keywords)
        np.testing.assert_allclose(fit.hedge_ratio, expected, 1e-9)
        np.testing.assert_allclose(fit.apply(left, right, **keywords), fit.spread, atol=1e-9)
    both_ways = jaxroot.dols(prices[["a", "c"]], prices[["c", "a"]], paired=True)
    np.testing.assert_allclose(both_ways.hedge_ratio, [0.5, 2], 0.05)


def test_the_pairs_that_are_found_lead_to_their_spreads(prices):
    pairs = pickle.loads(pickle.dumps(jaxroot.cointegrated_pairs(prices[:150])))
    fit = pickle.loads(pickle.dumps(pairs.dols()))
    assert sorted(fit.spread.columns) == [("a", "c"), ("b", "d")]
    alone = jaxroot.dols(prices["b"][:150], prices["d"][:150])
    np.testing.assert_allclose(fit.spread["b", "d"], alone.spread)
    np.testing.assert_allclose(fit.intervals().loc[("b", "d"), "x"], alone.intervals().loc["d"])
    np.testing.assert_allclose(fit.apply(prices[150:])["b", "d"], alone.apply(prices[150:]))
    assert {record["y"] for record in json.loads(fit.to_json())} == {"a", "b"}
    assert len(pairs.adjust("holm").fmols(top=4).to_frame()) == 4
    with pytest.raises(ValueError, match="lack the series 'd'"):
        fit.apply(prices.drop(columns="d"))
    with pytest.raises(ValueError, match="top=5"):
        jaxroot.cointegrated_pairs(prices[["a", "b", "e"]]).dols()


@pytest.mark.parametrize("estimator", [jaxroot.dols, jaxroot.fmols])
def test_a_bad_pair_is_named_and_the_others_go_on(prices, estimator):
    a, c = prices["a"], prices["c"]
    y = pd.DataFrame({"good": c, "exact": 2 * a + 1, "flat": 1.0, "short": c[:3], "fixed": c})
    x = pd.DataFrame(dict.fromkeys(y, a)).assign(fixed=4.0)
    with pytest.warns(jaxroot.SeriesWarning):
        fit = estimator(y, x, paired=True)
    assert fit.status.tolist() == ["ok", "perfect fit", "constant", "too short", "constant"]
    assert fit.zscore.notna().any().tolist() == [True] + [False] * 4
    assert fit.hedge_ratio["good"] == pytest.approx(estimator(c, a).hedge_ratio)
    assert "too short" in repr(fit.test_slope(2))
    with pytest.raises(ValueError, match="paired=True"):
        estimator(walks(20, 30), walks(20, 30, 1))


def test_later_changes_to_the_data_give_no_wrong_spread(monkeypatch):
    y, x = walks(200, 2).T.copy()
    small = jaxroot.dols(y, x)
    monkeypatch.setattr(long_run, "_MOST_COPIED", 0)
    large = jaxroot.dols(y, x)
    before, saved = large.spread, pickle.dumps(large)
    y *= 2
    np.testing.assert_array_equal([small.spread, pickle.loads(saved).spread], [before] * 2)
    with pytest.raises(ValueError, match="have changed"):
        large.zscore  # noqa: B018


@pytest.mark.exhaustive
@pytest.mark.parametrize("level", [0, 1e7])
def test_float32_keeps_the_units_of_the_data(prices, level):
    y, x = prices["c"] + level, prices["a"] * 1e3
    single, double = (jaxroot.dols(y, x, dtype=dtype) for dtype in ("float32", "float64"))
    gaps = (single.coefficients - double.coefficients) / double.std_errors
    assert np.abs(gaps).max() < 0.01


@pytest.mark.exhaustive
@pytest.mark.parametrize("case", applied("dols", "fmols"))
def test_the_correction_for_degrees_of_freedom_is_that_of_arch(case):
    macro = log_macro()
    fit = getattr(jaxroot, case["function"])(macro[case["y"]], macro[case["x"]], **case["options"])
    assert_reference({"slopes": fit.coefficients[:2], "std_errors": fit.std_errors[:2]}, case)
