"""However y and x are given, a relation is the same one."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import jaxroot
from tests.support import walks

DATES = pd.date_range("2001", periods=60, freq="MS", name="date")
X, Z = (pd.DataFrame(walks(60, 3, seed), DATES, ["us", "de", "fr"]) for seed in (0, 1))
Y = X * [1, 2, 3] + walks(60, 3, seed=2, order=0)
LONG = pd.concat({"y": Y.stack(), "x": X.stack(), "z": Z.stack()}, axis=1)
LONG = LONG.rename_axis(["date", "country"]).reset_index()
KEYS = {"unit": "country", "time": "date", "value": "y"}
QUICK = {"inference": "asymptotic"}
FUNCTIONS = [partial(f, **QUICK) for f in (jaxroot.engle_granger, jaxroot.dols)]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_namesakes_are_paired_and_one_table_names_its_variables(function):
    each = pd.Series({name: function(Y[name], X[name]).statistic for name in Y}, name="statistic")
    for found in (function(Y, X[["fr", "us", "de"]]), function(LONG, "x", **KEYS)):
        pd.testing.assert_series_equal(found.statistic, each, check_names=False)
    assert function(Y, X, paired=False).coefficients.shape == (3, 4)
    both = function(LONG, ["x", "z"], **KEYS).coefficients.loc["de"]
    alone = function(LONG[LONG["country"] == "de"].drop(columns="country"), ["x", "z"], value="y")
    pd.testing.assert_series_equal(both, alone.coefficients, check_names=False)
    assert list(both.index) == ["x", "z", "const"]


def test_frames_without_names_must_say_which_is_meant():
    with pytest.raises(ValueError, match=r"paired=True.*paired=False"):
        jaxroot.engle_granger(*(pd.DataFrame(side.to_numpy()) for side in (Y, X)))


def test_apply_takes_one_row_or_a_long_table():
    wide = Y.add_prefix("y ").join(X)
    fit = jaxroot.dols(wide["y de"], wide[["de", "fr"]])
    assert fit.apply(wide.iloc[-1]) == pytest.approx(fit.spread.iloc[-1])
    pairs = jaxroot.dols(Y, X, trend="ct")
    found = pairs.apply(Y.iloc[-1], X.iloc[-1], zscore=True)
    np.testing.assert_allclose(found, pairs.zscore.iloc[-1])
    with pytest.raises(ValueError, match="pass both y and x"):
        pairs.apply(Y)
    named = jaxroot.dols(LONG, ["x", "z"], **KEYS)
    pd.testing.assert_frame_equal(
        named.apply(LONG.iloc[-6:]), named.spread.iloc[-2:], check_freq=False
    )


FEW = {"inference": jaxroot.Bootstrap(39), "lags": 0}


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("function", "data", "options", "names"),
    [
        (jaxroot.engle_granger, (Y, X), QUICK, ["statistic", "pvalue", "half_life"]),
        (jaxroot.dols, (Y, X["us"]), {}, ["hedge_ratio", "pvalue"]),
        (jaxroot.half_life, (Y - X,), FEW, ["estimate", "upper", "pvalue"]),
        (
            jaxroot.johansen,
            (X + np.tile([[9], *[[0]] * 11], (5, 1)),),
            QUICK,
            ["rank", "seasons", "pvalue"],
        ),
    ],
)
def test_each_window_is_the_call_on_its_slice(function, data, options, names):
    found = jaxroot.rolling(function, *data, window=50, step=5, **options)
    for end in (50, 60):
        alone = function(*(side.iloc[end - 50 : end] for side in data), **options)
        for name in names:
            np.testing.assert_allclose(
                getattr(found, name).iloc[end - 1], getattr(alone, name), 1e-8
            )
    assert np.isnan(found.pvalue.iloc[[48, 50]]).all(axis=None)
    assert (
        len(found.to_frame()) == len(found.to_csv().splitlines()) - 1 == 3 * np.size(alone.status)
    )
    assert found.adjust().reject().shape == found.critical_values[0.05].shape == found.pvalue.shape
    assert found.plot(*["de"] * np.ndim(alone.status)).has_data()
    assert "2005-12-01" in found.to_text()


def test_rolling_takes_a_long_table_and_asks_for_regressors():
    found = jaxroot.rolling(jaxroot.dols, LONG, x="x", window=50, **KEYS).coefficients
    expected = jaxroot.dols(Y["de"][-50:], X["de"][-50:]).coefficients
    np.testing.assert_allclose(found["de"].iloc[-1], expected)
    with pytest.raises(ValueError, match="needs x="):
        jaxroot.rolling(jaxroot.dols, Y, window=50)
