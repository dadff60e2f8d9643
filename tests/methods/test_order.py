import json
import warnings

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa import stattools

import jaxroot
from tests.support import figures, walks

FIGURES = figures("double_root")


@pytest.fixture(scope="module")
def frame():
    columns = {f"I({order})": walks(120, 1, 0, order)[:, 0] for order in range(3)}
    return pd.DataFrame(columns, pd.period_range("1990Q1", periods=120, freq="Q"))


@pytest.mark.parametrize(
    "call",
    [
        pytest.param(call, marks=() if call["options"]["trend"] == "ct" else pytest.mark.exhaustive)
        for call in FIGURES["dickey_pantula"]
    ],
)
def test_dickey_pantula_matches_a_plain_implementation(call):
    data = dict(enumerate(FIGURES["series"]))
    options = {"method": "dickey-pantula", "inference": "asymptotic", **call["options"]}
    steps = jaxroot.integration_order(data, **options).steps
    assert list(steps) == ["differences", "levels"]
    for name, step in steps.items():
        np.testing.assert_allclose(step.statistic, call[name], rtol=1e-9)


def test_each_step_is_read_only_if_it_is_reached(frame):
    result = jaxroot.integration_order(frame, method="dickey-pantula")
    assert result.order.tolist() == [0, 1, 2]
    table = result.to_frame()
    np.testing.assert_allclose(table["differences_pvalue"], jaxroot.adf(frame.diff()).pvalue)
    np.testing.assert_allclose(table["levels_pvalue"], [*jaxroot.adf(frame).pvalue[:2], np.nan])
    assert [record["order"] for record in json.loads(result.to_json())] == [0, 1, 2]
    assert "Series of order 0, 1 and 2: 1, 1 and 1." in repr(result)


def test_by_default_both_tests_must_agree_on_an_order_other_than_one():
    data = np.hstack([walks(120, 100, order, order) for order in range(3)])
    result = jaxroot.integration_order(data)
    (adf, kpss), (adf_of_steps, kpss_of_steps) = (
        (jaxroot.adf(y).reject(), jaxroot.kpss(y).reject()) for y in (data, np.diff(data, axis=0))
    )
    expected = np.where(kpss_of_steps & ~adf_of_steps, 2, ~adf | kpss)
    np.testing.assert_array_equal(result.order, expected)
    right = np.mean((result.order == np.repeat([0, 1, 2], 100)).reshape(3, 100), axis=1)
    assert (right > [0.8, 0.85, 0.5]).all()
    assert "levels KPSS" in result.to_text()


@pytest.mark.parametrize(("length", "period"), [(21, 1), (21, 4), (120, 7), (120, 12)])
def test_short_seasonal_and_spoilt_walks_have_order_one(length, period):
    seasons = 3 * walks(period, 400, 1, order=0)[np.arange(length) % period]
    data = walks(length, 400) + 0.1 * np.arange(length)[:, None] + seasons
    data[9, ::4] = -999
    result = jaxroot.integration_order(data)
    assert np.mean(result.order != 1) < 0.1 + 3 * np.sqrt(0.1 * 0.9 / 400)  # three standard errors
    assert (result.outliers[::4] >= 1).all()
    assert np.median(result.seasons) == period * (period > 1)


def test_noise_with_fixed_seasons_has_order_zero():
    seasons = 3 * walks(12, 100, 1, order=0)[np.arange(120) % 12]
    assert np.mean(jaxroot.integration_order(walks(120, 100, order=0) + seasons).order == 0) > 0.8


@pytest.mark.filterwarnings("ignore:The test statistic is outside")
def test_kpss_sequence_is_ndiffs():
    def ndiffs(y):
        for order in range(2):
            x = np.diff(y, order)
            lags = int(3 * np.sqrt(len(x)) / 13)
            if stattools.kpss(x, nlags=lags, result_object=False)[0] < 0.463:
                return order
        return 2

    # The bandwidth steps up at 76 points, so those series and their differences differ in it.
    series = [walks(n, 1, n + d, d)[:, 0] for n in range(70, 90) for d in range(3)]
    result = jaxroot.integration_order(dict(enumerate(series)), method="kpss")
    assert result.order.tolist() == [ndiffs(y) for y in series]
    assert jaxroot.integration_order(np.arange(80.0), method="kpss").order == 1


def test_difference_keeps_the_form_of_the_data(frame):
    result = jaxroot.integration_order(frame)
    expected = frame.assign(**{"I(1)": frame["I(1)"].diff(), "I(2)": frame["I(2)"].diff().diff()})
    pd.testing.assert_frame_equal(result.difference(frame), expected)
    pd.testing.assert_frame_equal(result.difference(frame.iloc[:, :0:-1]), expected.iloc[:, :0:-1])
    rows = frame.to_numpy().T
    np.testing.assert_array_equal(
        jaxroot.integration_order(rows, axis=1).difference(rows), expected.T
    )
    one = frame["I(2)"]
    for found in (result, jaxroot.integration_order(one)):
        pd.testing.assert_series_equal(found.difference(one), expected["I(2)"])
    with pytest.raises(ValueError, match="No order was found for 'other'"):
        result.difference(frame.assign(other=1.0))
    with pytest.raises(ValueError, match="orders for 3 series, not 2"):
        result.difference(rows[:2].T)


def test_bad_series_get_one_warning_and_spoil_nothing(frame):
    data = frame.assign(flat=1.0, line=np.arange(120.0), gap=frame["I(1)"], short=np.nan)
    data["infinite"], data.iloc[:4, 6] = frame["I(1)"], [1, 3, 2, 5]
    data.iloc[50, [5, 7]] = np.nan, np.inf
    with pytest.warns(jaxroot.SeriesWarning, match="4 observations and needs 5") as caught:
        result = jaxroot.integration_order(data)
    assert len(caught) == 1
    assert result.status.tolist()[3:] == [
        "constant",
        "perfect fit",
        "gap",
        "too short",
        "non-finite",
    ]
    np.testing.assert_array_equal(result.order, [0, 1, 2, *[np.nan] * 5])
    assert result.difference(data).iloc[:, 3:].isna().all(axis=None)
    assert jaxroot.integration_order(data["gap"], missing="interpolate").order == 1
    with pytest.raises(ValueError, match="has a gap at 2002"):
        jaxroot.integration_order(data["gap"])
    with pytest.raises(ValueError, match="too short"):
        jaxroot.integration_order([1.0])


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (jaxroot.double_root, {"trend": "ct"}, "use estimator='hasza-fuller'"),
        (jaxroot.double_root, {"kind": "z", "lags": 2}, "takes bandwidth="),
        (jaxroot.double_root, {"bandwidth": 3}, "takes lags="),
        (jaxroot.double_root, {"lags": "maic"}, "not defined for two unit roots"),
        (jaxroot.double_root, {"kind": "z", "estimator": "hasza-fuller"}, "no Z statistic"),
        (jaxroot.double_root, {"divisor": "table1", "estimator": "hasza-fuller"}, "leave it out"),
        (jaxroot.integration_order, {"method": "pp"}, "use one of"),
        (jaxroot.integration_order, {"method": "kpss", "lags": 2}, "are for 'dickey-pantula'"),
        (jaxroot.integration_order, {"alpha": 5}, "between 0 and 1"),
    ],
)
def test_options_that_do_not_go_together(function, options, message, w):
    with pytest.raises(ValueError, match=message):
        function(w, **options)


@pytest.mark.parametrize("method", ["both", "dickey-pantula", "kpss"])
@pytest.mark.parametrize(("calm", "sign"), [(0, 1), (0, -1), (150, 1)])
def test_prices_in_an_accelerating_inflation_never_have_order_zero(method, calm, sign):
    speeding = 0.004 * np.maximum(np.arange(-calm, 100), 0)[:, None]
    rates = 0.02 + speeding + 0.05 * walks(calm + 100, 200, order=0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = jaxroot.integration_order(np.exp(sign * rates.cumsum(axis=0)), method=method)
    assert not (result.order == 0).any()
    told = any("test its logarithm" in str(warning.message) for warning in caught)
    assert told == (result.status == "explosive").any()


def test_a_misspelled_option_is_named(w):
    with pytest.raises(TypeError, match="no option 'lag'"):
        jaxroot.integration_order(w, lag=2)


@pytest.mark.exhaustive
def test_stationary_series_are_not_called_explosive():
    noise = np.random.default_rng(0).standard_t(2, size=(100, 3000))
    noise[80:, :1000] *= 5
    noise[:, 1000:2000] += np.arange(100)[:, None]
    assert (jaxroot.integration_order(noise, trend="ct").status == "ok").all()
