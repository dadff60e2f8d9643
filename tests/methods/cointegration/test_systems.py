import itertools
import json
import pickle
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from scipy.signal import lfilter

import jaxroot
from jaxroot.kernels.cointegration.systems import ErrorCorrection
from jaxroot.processes.error_correction import Restricted
from tests.support import assert_rate, assert_size, figures, quick_jit, walks

MACRO = np.log(jaxroot.datasets.load("macro")[["realcons", "realinv", "realgdp"]])
johansen = partial(jaxroot.johansen, lags=1, drift=False, inference="gaussian")
"""The published statistic, and its Gaussian null."""


def cases(peer, usual):
    """The peer's cases; all but those that ``usual`` picks are exhaustive."""
    return [
        pytest.param(
            case["options"],
            case["output"],
            id="-".join(map(str, case["options"].values())),
            marks=[] if usual(case["options"]) else pytest.mark.exhaustive,
        )
        for case in figures("johansen")["cases"]
        if case["peer"].startswith(peer)
    ]


def restricted_trend(options):
    return (options["trend"], options.get("lags")) == ("crt", 2)


def systems(length, width, count, seed=0):
    return walks(length, width * count, seed).reshape(length, width, count)


@pytest.fixture(scope="module")
def frame():
    """Four series, of which c follows a and b."""
    frame = pd.DataFrame(walks(120, 4), pd.date_range("2000", periods=120, freq="MS"), list("abcd"))
    return frame.assign(c=frame["a"] - 2 * frame["b"] + walks(120, 1, 1, 0)[:, 0])


@pytest.mark.parametrize(("options", "expected"), cases("gretl", restricted_trend))
def test_statistics_and_doornik_pvalues_agree_with_gretl(options, expected):
    found = jaxroot.johansen(MACRO, inference="asymptotic", **options).to_frame()
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, 1e-8)


@pytest.mark.parametrize(
    ("options", "expected"), cases("dummies", lambda o: o["trend"] == "rc" and o["exog"])
)
def test_seasons_and_regressors_agree_with_gretl(options, expected):
    rate = jaxroot.datasets.load("macro")["tbilrate"]
    exog = pd.DataFrame({"pulse": rate.index == "1980-04-01", "rate": rate.diff().fillna(0)})
    options = options | {"exog": exog.astype(float) if options["exog"] else None}
    found = jaxroot.johansen(MACRO, inference="asymptotic", **options).to_frame()
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, 1e-8)


@pytest.mark.parametrize(("options", "expected"), cases("urca", restricted_trend))
def test_vectors_and_loadings_agree_with_urca(options, expected):
    result = jaxroot.johansen(MACRO, inference="asymptotic", **options)
    first = result.vectors.iloc[0]
    assert (first > 0).all()
    np.testing.assert_allclose(result.eigenvalues, expected["eigenvalues"], 1e-8)
    np.testing.assert_allclose(result.vectors / first, expected["vectors_first_row_1"], 1e-7)
    np.testing.assert_allclose(result.loadings * first, expected["loadings_for_those"], 1e-7)
    np.testing.assert_allclose(result.beta(2), expected["beta_rank_2"], 1e-6)  # printed to 9 places
    pull = result.loadings[[1, 2]] @ result.vectors[[1, 2]].T
    np.testing.assert_allclose(result.alpha(2) @ result.beta(2).T, pull, 1e-9)


@pytest.mark.exhaustive
@pytest.mark.parametrize(("rule", "trend"), [("aic", "c"), ("bic", "rc"), ("hqic", "ct")])
def test_lags_are_chosen_as_statsmodels_does_and_then_refitted(rule, trend):
    options = {"trend": trend, "max_lags": 8}
    (expected,) = [c["output"] for c in figures("johansen")["cases"] if c["options"] == options]
    chosen = jaxroot.johansen(MACRO, lags=rule, inference="asymptotic", **options)
    assert (chosen.lags, chosen.nobs) == (expected[rule], 202 - expected[rule])
    if rule == "aic":
        fixed = jaxroot.johansen(MACRO, lags=chosen.lags, inference="asymptotic")
        np.testing.assert_allclose(chosen.vectors, fixed.vectors, 1e-8)


@pytest.mark.parametrize(("options", "expected"), cases("VARtests", lambda o: o["rank"] == 1))
def test_a_wild_sample_agrees_with_vartests(options, expected, x64):
    def sample(data, signs):
        model = ErrorCorrection.of(data, options["trend"], options["lags"], None, None)
        path = Restricted.of(model, options["rank"]).path(signs)
        return data[0] + (path - path[0]) * model.system.units

    signs = np.r_[0, 0, np.random.default_rng(0).choice([-1.0, 1.0], size=200)]
    np.testing.assert_allclose(
        quick_jit(sample)(MACRO.to_numpy(), signs)[-1], expected["last_row"], 1e-8
    )


@pytest.mark.parametrize("width", [2, pytest.param(5, marks=pytest.mark.exhaustive)])
def test_short_driftless_systems_are_rejected_at_the_level(width):
    count = 4000
    result = johansen(systems(45, width, count))
    assert "shipped" in result.source
    first = result.to_frame().xs(0, level="null_rank")
    for kind in ("trace", "max_eigen"):
        assert_rate((first[f"{kind}_pvalue"] <= 0.05).mean(), 0.05, count)
    beyond = result.statistic.stack() > result.critical_values[0.05].to_numpy()
    np.testing.assert_array_equal(beyond, result.reject().stack())


def test_long_driftless_series_are_not_read_against_the_law_with_drift():
    """Without drift, 20,000 independent draws gave 17.95 and 8.18; with it, 15.44 and 3.79."""
    points = johansen(walks(3000, 2)).critical_values[0.05]
    np.testing.assert_allclose(
        points, [17.95, 8.18], atol=4 * np.hypot(0.1, 0.06)
    )  # standard errors


def with_seasons(count, length=120):
    pattern = 3 * systems(12, 3, count, 1)[np.arange(length) % 12]
    data, months = (
        systems(length, 3, count) + pattern,
        pd.period_range("2010", periods=length, freq="M"),
    )
    return {i: pd.DataFrame(data[..., i], months, list("abc")) for i in range(count)}


@pytest.mark.exhaustive
def test_fixed_seasons_and_noise_give_no_false_rank_and_a_relation_is_found():
    assert_size(jaxroot.johansen(with_seasons(200)).rank > 0, 0.10)
    data, noise = systems(120, 3, 200), walks(120, 600, 1, 0).reshape(120, 3, 200)
    assert_size(jaxroot.johansen(data + 1.5 * noise).rank > 0, 0.15)
    calmer = (noise * np.repeat([2, 1], 60)[:, None, None]).cumsum(axis=0)
    assert_size(jaxroot.johansen(calmer).rank > 0, 0.10)
    data[:, 2] = data[:, 0] + lfilter([1], [1, -0.5], noise[:, 0], axis=0)
    found, plain = (jaxroot.johansen(data, inference=each).rank for each in ("auto", "gaussian"))
    assert np.mean(found == 1) >= 0.75 * np.mean(plain == 1) > 0.5


def test_each_system_gets_its_own_seasons_and_drift_and_says_so(frame):
    plain, test = frame[list("abd")], partial(johansen, drift="auto", inference="asymptotic")
    tables = {"plain": plain, "growing": plain.add(np.arange(120), axis=0)}
    tables["seasonal"] = plain.add(5.0 * (plain.index.month == 12), axis=0)
    result = test(tables)
    assert (result.seasons.tolist(), result.drift.tolist()) == ([0, 0, 12], [False, True, False])
    for name, table in tables.items():
        np.testing.assert_allclose(result.pvalue.loc[name], test(table).pvalue)
    np.testing.assert_allclose(result.statistic.loc["seasonal"], test(plain, seasons=12).statistic)
    assert "Seasonal dummies: period 12. Drift: no." in repr(test(tables["seasonal"]))
    holed = tables["seasonal"].drop(plain.index[50])
    assert "No seasons were sought" in " ".join(repr(test(holed, missing="drop")).split())
    with pytest.raises(ValueError, match="shift the seasons"):
        test(holed, missing="drop", seasons=12)


@pytest.mark.exhaustive
def test_the_default_confirms_a_relation(frame):
    pair = frame[["c"]].assign(basket=frame["a"] - 2 * frame["b"])
    result = jaxroot.johansen(pair)
    assert (result.rank, result.lags, result.seasons, result.drift) == (1, 1, 0, False)
    assert result.pvalue[0] >= johansen(pair).pvalue[0]
    assert "bounded-wild" in result.source


@pytest.mark.exhaustive
def test_regressors_come_in_any_form_and_may_repeat_the_dummies(frame):
    data, exog = frame[list("abc")], frame[["d"]].diff().fillna(0)
    test, both = partial(johansen, inference="asymptotic"), data.join(exog)
    expected = test(data, exog=exog).statistic
    assert not np.allclose(expected, test(data).statistic)
    long = pd.concat({"u": both}, names=["key", "date"]).reset_index()
    for result in (
        test(data, exog=exog[::-1]),
        test(data.to_numpy(), exog=exog["d"].to_numpy()),
        test(both, exog="d"),
        test(both.rename_axis("date").reset_index(), exog=["d"], time="date"),
        test({"u": data}, exog=exog),
        test(both, subsets=3, exog=["d"]),
        test(long, unit="key", time="date", value=list("abc"), exog=["d"]),
    ):
        np.testing.assert_allclose(np.ravel(result.statistic), expected, 1e-8)
        assert len(result.vectors) == 3
    december = pd.Series(1.0 * (data.index.month == 12), data.index)
    twice, once = (test(data, seasons=12, exog=x).statistic for x in (december, None))
    np.testing.assert_allclose(twice, once, 1e-7)
    for inference in ("auto", jaxroot.Bootstrap(39)):
        assert johansen(data, exog=exog, inference=inference).rank > 0


@pytest.mark.exhaustive
def test_drift_gives_the_size_on_drifting_data():
    count = 4000
    data = systems(50, 2, count) + 5 * np.arange(50)[:, None, None]
    assert_rate(johansen(data, drift=True).reject()[0].mean(), 0.05, count)


@pytest.mark.exhaustive
def test_the_bootstrap_finds_the_rank_and_flags_an_explosive_model():
    data = systems(100, 2, 300)
    data[:, 1] = data[:, 0] + lfilter([1], [1, -0.5], walks(100, 300, 1, 0), axis=0)
    data[:, 0, 0] = lfilter([1], [1, -1.08], walks(100, 1, order=0)[:, 0])
    with pytest.warns(UserWarning, match="explosive root"):
        result = johansen(data, trend="rc", inference=jaxroot.Bootstrap(99))
    assert result.to_frame()["flagged"].loc[0, 1]
    calibrated = johansen(data, trend="rc").reject()[0].mean()
    assert_rate(result.reject()[0].mean(), calibrated, 300)
    assert_rate(result.reject()[1].mean(), 0.05, 300)


@pytest.mark.parametrize("kind", ["trace", "max_eigen"])
def test_a_bootstrap_that_stops_early_gives_a_statistic_one_pvalue(kind):
    system = np.random.default_rng(0).normal(size=(80, 3)).cumsum(axis=0)
    found = johansen(system, kind=kind, inference=jaxroot.Bootstrap(499, stop_after=10))
    assert found.pvalue.iloc[0] > 10 / 128  # it stopped within the first round
    np.testing.assert_array_equal(getattr(found, f"{kind}_pvalue"), found.pvalue)


def test_a_system_gets_one_answer_in_any_container(frame):
    triples = list(itertools.combinations(frame, 3))
    tables = {"".join(names): frame[list(names)].set_axis(list("xyz"), axis=1) for names in triples}
    cube = np.stack(list(tables.values()), axis=2)
    long = pd.concat(tables, names=["key", "date"]).reset_index()
    long = long.sort_values("date", ascending=False, kind="stable")
    keys = {"unit": "key", "time": "date", "value": list("xyz")}
    expected = np.array([johansen(table).pvalue for table in tables.values()])
    labelled = xr.DataArray(cube, {"time": frame.index, "v": list("xyz"), "key": list(tables)})
    for data, keywords in [
        (cube, {}),
        (np.moveaxis(cube, 0, 2), {"axis": 2}),
        (labelled, {}),
        (tables, {}),
        (frame, {"subsets": 3}),
        (frame, {"subsets": triples}),
        (long, keys),
        (pl.from_pandas(long), keys),
    ]:
        result = johansen(data, **keywords)
        np.testing.assert_allclose(result.pvalue, expected, 1e-8)
        assert result.vectors.shape == (12, 3)


def test_many_systems_are_labelled_adjusted_and_exported(frame):
    result = pickle.loads(pickle.dumps(johansen(frame, subsets=3)))
    assert (result.rank > 0).tolist() == [True, False, False, False]
    beta = result.beta(1).loc[("a", "b", "c"), 1]
    pd.testing.assert_series_equal(beta, johansen(frame[list("abc")]).beta(1)[1])
    np.testing.assert_allclose(beta, [1, -2, -1], atol=0.1)
    assert result.beta().loc[("a", "b", "d")].isna().all(axis=None)
    adjusted = result.adjust("holm")
    assert adjusted.pvalue.iloc[0, 0] == pytest.approx(4 * result.pvalue.iloc[0, 0])
    np.testing.assert_array_equal(adjusted.to_frame()["trace_pvalue"], adjusted.pvalue.stack())
    assert [row["null_rank"] for row in json.loads(result.to_json())] == [0, 1, 2] * 4
    assert "rejected at 5% for 1 of 4 systems" in " ".join(repr(result).split())
    assert "rank 1" in result.plot(("a", "b", "c"), rank=1).get_title()
    largest = johansen(frame, subsets=3, kind="max_eigen")
    np.testing.assert_allclose(largest.pvalue.stack(), result.to_frame()["max_eigen_pvalue"])


def test_a_bad_system_is_named_and_the_others_go_on(frame):
    good = frame[list("abc")]
    tables = {
        "good": good,
        "late": good.assign(b=good["b"][30:]),
        "constant": good.assign(b=2.0),
        "collinear": good.assign(b=3 * good["a"] + 1),
        "lagged": good.assign(b=good["a"].shift()),
        "short": good[:11],
        "gap": good.assign(b=good["b"].drop(good.index[40])),
    }
    with pytest.warns(jaxroot.SeriesWarning, match="gap at 2003-05-01"):
        result = johansen(tables)
    expected = ["ok", "ok", "constant", "perfect fit", "perfect fit", "too short", "gap"]
    assert result.status.tolist() == expected
    assert result.rank.isna().tolist() == [False] * 2 + [True] * 5
    np.testing.assert_allclose(result.statistic.loc["late"], johansen(good[30:]).statistic)
    with pytest.warns(jaxroot.SeriesWarning, match="needs 12"):
        assert "too short" in repr(none := johansen(systems(5, 3, 2)))
    assert none.beta(1).isna().all(axis=None)


def test_mixing_and_shifting_the_series_changes_no_statistic(frame):
    data = frame[list("abc")].to_numpy()
    mixed = data @ np.random.default_rng(0).normal(size=(3, 3)) * [1e-120, 1, 1e120] + [0, 1e6, 0]
    np.testing.assert_allclose(*(johansen(y).statistic for y in (data, mixed)), 1e-7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trend": "ctt"}, "'rc'"),
        ({"lags": "maic"}, "'hqic'"),
        ({"lags": 40}, "at most lags=22"),
        ({"seasons": "monthly"}, "'auto', None or a number"),
        ({"seasons": 1}, "at least 2"),
        ({"exog": "z"}, "names no columns"),
        ({"kind": "max"}, "'max_eigen'"),
        ({"trend": "rc", "drift": True}, "no drift"),
        ({"inference": jaxroot.Bootstrap(scheme="iid")}, "wild"),
        ({"subsets": [("a", "z")]}, "no series 'z'"),
        ({"subsets": ["a", "b"]}, "tuples of labels"),
    ],
)
def test_bad_options_are_named(frame, options, message):
    with pytest.raises(ValueError, match=message):
        johansen(frame, **options)
