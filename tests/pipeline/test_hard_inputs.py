"""Inputs on which a plain implementation gives a wrong number or crashes."""

import functools
import itertools

import numpy as np
import pandas as pd
import pytest

import jaxroot

adf = functools.partial(jaxroot.adf, inference="asymptotic")
FOUR = [jaxroot.adf, jaxroot.dfgls, jaxroot.phillips_perron, jaxroot.kpss]
NOISE = np.random.default_rng(1).normal(size=256)


def test_any_level_and_scale(w):
    batch = np.column_stack([w, w + 1e8, w * 1e15, w * 1e-15, w * 1e300, w * 1e-300, 1e8 - w])
    np.testing.assert_allclose(adf(batch).statistic, -1.66962, atol=5e-6)


@pytest.mark.parametrize("test", FOUR)
def test_constants_are_refused_even_with_rounding(test):
    for y in (np.full(50, 0.1), np.zeros(50), np.tile([0.1 + 0.2, 0.3], 25)):
        with pytest.raises(ValueError, match="is constant"):
            test(y)


def test_whatever_a_searched_lag_fits_exactly_is_refused():
    t = np.arange(61.0)
    exact = [t, 0.1 * t + 1e8, t**2, 0.9**t, np.sin(t), t % 7, (-1) ** t, np.sin(t) + np.cos(t / 3)]
    with pytest.warns(jaxroot.SeriesWarning, match="8 of 8 series.*perfect fit"):
        assert set(adf(np.column_stack(exact)).status) == {"perfect fit"}
    with pytest.raises(ValueError, match="perfect fit"):
        jaxroot.kpss(0.1 * t + 3, trend="ct")
    with pytest.raises(ValueError, match="perfect fit"):
        jaxroot.phillips_perron(0.9**t)


def test_the_search_passes_over_lags_that_are_not_of_full_rank():
    y = np.r_[np.zeros(9), 1, 1, 0]
    chosen = adf(y)
    assert chosen.statistic == pytest.approx(exact_adf(y, chosen.lags), rel=1e-9)


@pytest.mark.filterwarnings("ignore::jaxroot.SeriesWarning")
def test_sparse_series_never_get_nan_without_a_reason():
    result = adf(np.random.default_rng(2).random((12, 300)) < 0.15)
    np.testing.assert_array_equal(np.isnan(result.statistic), result.status != "ok")
    assert set(result.status) == {"ok", "constant", "perfect fit"}


def test_missing_ends_are_trimmed_and_a_gap_is_named(w):
    assert adf(np.r_[np.nan, w, np.nan]).statistic == adf(w).statistic
    series = pd.Series(w, pd.date_range("2020-01-01", periods=200), name="price")
    series.iloc[31] = np.nan
    with pytest.raises(ValueError, match=r"'price' has a gap at 2020-02-01.*missing="):
        adf(series)


def test_too_many_lags(w):
    with pytest.raises(ValueError, match="largest usable value is 13"):
        adf(w[:30], max_lags=20)
    with pytest.raises(ValueError, match=r"too short.*at most lags=13"):
        adf(w[:30], lags=20)
    ragged = adf({"short": w[:30], "long": w}, max_lags=20)
    assert ragged.statistic["short"] == pytest.approx(adf(w[:30], max_lags=13).statistic, rel=1e-8)


def exact_adf(y, lags):
    """The t ratio in 60-digit arithmetic."""
    mp = pytest.importorskip("mpmath")
    with mp.workdps(60):
        level = [mp.mpf(float(v)) for v in y]
        d = [b - a for a, b in itertools.pairwise(level)]
        dates = range(lags, len(d))
        x = mp.matrix([[level[t], 1, *(d[t - j] for j in range(1, lags + 1))] for t in dates])
        response = mp.matrix(d[lags:])
        inverse = (x.T * x) ** -1
        beta = inverse * (x.T * response)
        variance = mp.norm(response - x * beta) ** 2 / (x.rows - x.cols)
        return float(beta[0] / mp.sqrt(variance * inverse[0, 0]))


def explosive(root):
    return root ** np.arange(256) * np.cumsum(NOISE * root ** -np.arange(256.0))


def test_ill_conditioned_series_get_the_exact_answer_or_none():
    hard = {
        "explosive": explosive(1.05),
        "I(3)": NOISE.cumsum().cumsum().cumsum(),
        "sine": np.sin(0.3 * np.arange(256)) + 1e-6 * NOISE,
        "outlier first": np.r_[1e9, NOISE[1:].cumsum()],
        "outlier last": np.r_[NOISE[1:].cumsum(), 1e7],
        "beyond float64": explosive(1.2),
    }
    with pytest.warns(jaxroot.SeriesWarning, match="1 of 6 series"):
        result = adf(hard).to_frame()
    assert result["status"]["beyond float64"] == "perfect fit"
    for name, row in result.dropna().iterrows():
        assert row["statistic"] == pytest.approx(exact_adf(hard[name], int(row["lags"])), rel=1e-7)


@pytest.mark.filterwarnings("ignore::jaxroot.SeriesWarning")
def test_float32_hands_hard_series_to_float64():
    t = np.arange(256.0)
    hard = np.column_stack([explosive(1.05), np.sin(0.3 * t) + 1e-4 * NOISE, 0.1 * t + 1e9])
    single, double = adf(hard, dtype="float32"), adf(hard)
    np.testing.assert_allclose(single.statistic, double.statistic, rtol=1e-9)
    assert list(single.status) == ["ok", "ok", "perfect fit"]


@pytest.mark.parametrize("dtype", ["int8", "uint8", "float16"])
def test_small_dtypes_are_as_their_float_copy(dtype):
    y = np.random.default_rng(3).integers(0, 255, 200).astype(dtype)
    assert adf(y).statistic == adf(y.astype(float)).statistic


@pytest.mark.parametrize(
    ("test", "options", "message"),
    [
        (jaxroot.adf, {"trend": "linear"}, "use one of 'n', 'c', 'ct', 'ctt'"),
        (jaxroot.kpss, {"trend": "n"}, "use one of 'c', 'ct'"),
        (jaxroot.dfgls, {"trend": "ctt"}, "use one of 'c', 'ct'"),
        (jaxroot.adf, {"lags": "AIC"}, "not a lag rule"),
        (jaxroot.adf, {"lags": -1}, "whole number"),
        (jaxroot.adf, {"lags": 2.5}, "whole number"),
        (jaxroot.adf, {"lags": [1, 2]}, "one value for all series"),
        (jaxroot.adf, {"max_lags": -1}, "whole number"),
        (jaxroot.adf, {"trend": "ctt", "lags": "maic-gls"}, "use lags='maic'"),
        (jaxroot.kpss, {"bandwidth": -1}, "'auto', 'long', 'short'"),
        (jaxroot.kpss, {"bandwidth": 200}, "needs 201"),
        (jaxroot.phillips_perron, {"kind": "alpha"}, "'tau', 'rho'"),
        (jaxroot.adf, {"inference": "exact"}, "'asymptotic'"),
        (jaxroot.adf, {"missing": "omit"}, "'drop'"),
        (jaxroot.adf, {"dtype": "int32"}, "'float64' or 'float32'"),
        (jaxroot.adf, {"axis": 2}, "axis must be"),
    ],
)
def test_bad_options_name_the_remedy(w, test, options, message):
    with pytest.raises(ValueError, match=message):
        test(w, **options)


def test_an_unknown_keyword_lists_the_known_ones(w):
    with pytest.raises(TypeError, match=r"no option 'maxlag'.*max_lags"):
        jaxroot.adf(w, maxlag=3)
