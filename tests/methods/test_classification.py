"""The verdict, the order and the advice."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import jaxroot
from jaxroot import Bootstrap, classify, robust_kpss, robust_unit_root
from jaxroot.data.growth import has_explosive_root
from jaxroot.methods.classification import decision
from jaxroot.pipeline.samples import Sample
from tests.support import walks

LENGTH = 250
NOISE, TIME = walks(LENGTH, 6, order=0).T, np.arange(LENGTH)
RECIPES = {
    "noise": lambda e: e,
    "trend": lambda e: e + 0.05 * TIME,
    "walk": lambda e: e.cumsum(),
    "drift": lambda e: (e + 0.5).cumsum(),
    "double": lambda e: e.cumsum().cumsum(),
    "ar": lambda e: signal.lfilter([1], [1, -0.7], e),
}
KINDS = pd.DataFrame(
    {name: make(e) for (name, make), e in zip(RECIPES.items(), NOISE, strict=True)}
)


@pytest.fixture(scope="module")
def result():
    return classify(KINDS)


@pytest.mark.parametrize(
    ("kind", "verdicts", "order", "advice"),
    [
        ("noise", ["stationary"], 0, "as it is"),
        ("ar", ["stationary"], 0, "as it is"),
        ("trend", ["stationary"], 0, "linear trend"),
        ("walk", ["unit root", "inconclusive"], 1, "ifference it(?! twice)"),
        ("drift", ["unit root", "inconclusive"], 1, "ifference it(?! twice)"),
        ("double", ["unit root"], 2, "twice"),
    ],
)
def test_most_series_of_a_plain_kind_get_the_right_answer(kind, verdicts, order, advice):
    found = classify(
        np.array([RECIPES[kind](e) for e in walks(LENGTH, 15, order=0).T]).T
    ).to_frame()
    right = found["verdict"].isin(verdicts) & found["advice"].str.contains(advice)
    assert np.mean(right & (found["order"] == order)) > 0.5


@pytest.mark.exhaustive
def test_a_walk_whose_changes_merely_fail_the_stationarity_test_has_order_one():
    batch = walks(LENGTH, 60)
    found = classify(batch, trend="c", alpha=0.2)
    assert found.steps["differences"].reject(0.2).sum() > 3
    assert found.order.max() == 1
    differenced = found.difference(batch)[1:, found.order == 1]
    np.testing.assert_array_equal(differenced, np.diff(batch, axis=0)[:, found.order == 1])


def test_noise_that_cannot_be_told_from_a_unit_root_is_said_to_look_stationary():
    noise = walks(LENGTH, 15, order=0)
    advice = {0: "It looks stationary: try levels as well.", 1: "It stays near a line: try"}
    for slope, expected in advice.items():
        found = classify(noise + slope * TIME[:, None], alpha=1e-4).to_frame()
        assert (
            found.query("verdict == 'inconclusive'")["advice"].str.contains(expected).mean() > 0.8
        )


@pytest.mark.parametrize("slope", [1, -0.01])
@pytest.mark.parametrize("trend", [None, "ct"])
def test_what_it_hands_back_has_no_trend(slope, trend):
    data = pd.DataFrame(walks(LENGTH, 15, order=0) + slope * TIME[:, None])
    found = classify(data, trend=trend)
    ready = found.difference(data)
    assert ready.corrwith(pd.Series(TIME)).abs().max() < 0.05
    lined = data.loc[:, found.detrended]
    assert lined.shape[1] > 10
    np.testing.assert_allclose(ready[lined.columns], signal.detrend(lined, axis=0), atol=1e-9)


def test_only_a_series_with_a_trend_loses_one_and_a_wild_value_does_not_tilt_it(result):
    assert list(result.detrended[result.detrended].index) == ["trend"]
    later = KINDS[["trend", "ar"]][100:].copy()
    expected = result.difference(later)
    pd.testing.assert_series_equal(expected["ar"], later["ar"])
    later.iloc[-1, 0] = -999
    np.testing.assert_allclose(result.difference(later)[:-1], expected[:-1], atol=0.1)


@pytest.mark.parametrize(("date", "value"), [(0, -999), (100, -999), (100, 1e12)])
def test_a_wild_value_changes_only_the_advice(date, value):
    data = KINDS.drop(columns="double")
    data.iloc[date] = np.nan
    expected = classify(data.interpolate().bfill())
    found = classify(data.fillna(value))
    assert found.verdict.to_dict() == expected.verdict.to_dict()
    np.testing.assert_allclose(found.pvalue, expected.pvalue, atol=1e-9 if date else 0.1)
    assert found.advice.str.endswith(f"Mind that it has a wild value at {date}.").all()
    assert list(found.outliers) == [1] * 5


def test_a_wild_value_near_the_end_is_no_explosion():
    data = walks(LENGTH, 15)
    data[-2] = -999
    assert set(classify(data).status) == {"ok"}


def test_without_cleaning_the_tests_see_the_data_as_given():
    data = KINDS.mask((TIME == 100)[:, None].repeat(6, axis=1), -999)
    pvalues = classify(data, clean=False).pvalue
    pd.testing.assert_series_equal(pvalues, robust_unit_root(data).pvalue)


def test_the_tests_behind_it_are_the_public_ones(result):
    level, line = (robust_kpss(KINDS, trend=trend).to_frame() for trend in ("c", "ct"))
    larger = line.where(line["pvalue"] > level["pvalue"], level)
    pd.testing.assert_frame_equal(result.stationarity.to_frame(), larger)
    pd.testing.assert_frame_equal(result.unit_root.to_frame(), robust_unit_root(KINDS).to_frame())
    changes = robust_kpss(KINDS.diff()).pvalue
    pd.testing.assert_series_equal(result.steps["differences"].pvalue, changes)
    beyond = result.stationarity.statistic > result.stationarity.critical_values[0.05]
    np.testing.assert_array_equal(beyond, result.stationarity.reject(0.05))


@pytest.mark.exhaustive
def test_given_a_trend_the_verdict_is_that_of_compare():
    options = {"trend": "c", "alpha": 0.1, "inference": Bootstrap(99, seed=2)}
    batch = walks(LENGTH, 12) * np.geomspace(0.01, 3, 12) + walks(LENGTH, 12, 1, order=0)
    verdicts = jaxroot.compare(batch, [robust_unit_root, robust_kpss], **options).verdict
    assert list(classify(batch, **options).verdict) == list(verdicts)
    assert len(set(verdicts)) > 1


@pytest.mark.exhaustive
def test_a_series_gets_the_same_answer_alone(result):
    alone = classify(KINDS["walk"].to_numpy())
    pd.testing.assert_series_equal(
        alone.to_frame().loc[0], result.to_frame().loc["walk"], check_names=False
    )
    assert (alone.verdict, alone.order, alone.status) == (result.verdict["walk"], 1, "ok")
    assert alone.advice in str(alone)


def test_long_frames_and_grids(result):
    long = KINDS.rename_axis("t").melt(var_name="id", ignore_index=False).reset_index()
    found = classify(long[::-1], unit="id", time="t", value="value")
    assert found.verdict.to_dict() == result.verdict.to_dict()
    grid = classify(KINDS.to_numpy().reshape(LENGTH, 2, 3))
    np.testing.assert_array_equal(grid.advice, result.advice.to_numpy().reshape(2, 3))


def test_it_exports_like_any_result(result):
    assert f"Of 6 series: {sum(result.verdict == 'stationary')} stationary" in str(result)
    assert "jaxroot's own" in result.to_markdown()
    assert r"\begin{table}" in result.to_latex()
    records = pd.read_csv(io.StringIO(result.to_csv()))
    np.testing.assert_allclose(records["unit_root_pvalue"], result.pvalue)
    assert [row["order"] for row in json.loads(result.to_json())] == list(result.order)


def test_bad_series_get_a_status_and_no_verdict(result):
    bad = {
        "constant": np.ones(LENGTH),
        "too short": np.where(TIME < 12, NOISE[0], np.nan),
        "gap": np.where(TIME == 99, np.nan, NOISE[0]),
        "non-finite": np.where(TIME == 99, np.inf, NOISE[0]),
        "perfect fit": 3 + 0.1 * TIME,
        "explosive": signal.lfilter([1], [1, -1.04], NOISE[0]),
    }
    with pytest.warns(jaxroot.SeriesWarning, match="classify has no answer for 6 of 7") as caught:
        found = classify(pd.DataFrame(bad | {"ok": KINDS["walk"]}))
    assert len(caught) == 1
    assert list(found.status) == [*bad, "ok"]
    assert found.verdict[:6].isna().all()
    assert found.order[:6].isna().all()
    assert found.advice.nunique() == 7
    assert found.pvalue["ok"] == result.pvalue["walk"]
    assert json.loads(found.to_json())[0]["verdict"] is None
    with pytest.raises(ValueError, match="has 12 observations and needs 20"):
        classify(bad["too short"])
    with pytest.warns(jaxroot.SeriesWarning):
        assert "2 without an answer" in str(classify(walks(10, 2), adjust="bh"))


@pytest.mark.parametrize("weights", [[1.03], [1.3], [-1.03], [1.0, -1.06]])
def test_explosive_roots_of_any_sign_are_flagged(weights):
    batch = signal.lfilter([1], np.r_[1, -np.array(weights)], NOISE.T, axis=0)
    with pytest.warns(jaxroot.SeriesWarning, match="explosively"):
        assert set(classify(batch).status) == {"explosive"}


def test_awkward_series_are_not_taken_for_explosive():
    e = walks(100, 300, order=0)
    rising, last = e * np.linspace(1, 6, 100)[:, None], e + 50 * (np.arange(100) == 99)[:, None]
    for series in (e, last, (e + 0.5).cumsum(axis=0), rising.cumsum(axis=0), last.cumsum(axis=0)):
        assert has_explosive_root(Sample.read(series).batch, np.arange(300)).mean() < 0.02


@pytest.mark.exhaustive
def test_an_economist_would_agree():
    macro = jaxroot.datasets.load("macro")
    found = classify(macro)
    assert found.verdict["unemp"] == "stationary"
    assert set(found.verdict[["realgdp", "realcons", "cpi", "m1", "pop"]]) == {"unit root"}
    assert "take logs" in found.advice["m1"]
    assert set(classify(np.log(macro.filter(regex="^real[gcd]"))).order) == {1}


@pytest.mark.parametrize("adjust", ["bh", "by"])
def test_adjusted_pvalues(result, adjust):
    found = classify(KINDS, adjust=adjust)
    for name in ("unit_root", "stationarity", "differences"):
        expected = stats.false_discovery_control(result.steps[name].pvalue, method=adjust)
        np.testing.assert_allclose(found.steps[name].pvalue, expected)


@pytest.mark.exhaustive
@pytest.mark.parametrize("allowance", [10_000, 300])
def test_one_series_can_pass_alone_in_a_batch(monkeypatch, allowance):
    monkeypatch.setattr(decision, "_FIRST_ALLOWANCE", allowance)
    batch = walks(LENGTH, 80)
    batch[:, 0] += TIME**2 / 10
    changes = classify(batch, trend="c", adjust="bh", inference="bootstrap").steps["differences"]
    assert list(np.flatnonzero(changes.reject(0.05))) == [0]
    assert "up to 1,600 resamples" in changes.source


@pytest.mark.exhaustive
def test_too_few_draws_for_the_adjustment():
    with pytest.warns(UserWarning, match="too large to pass.*reps=294"):
        classify(KINDS, adjust="by", inference=Bootstrap(199, stop_after=20))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trend": "n"}, "None, 'c', 'ct'"),
        ({"alpha": 5}, "between 0 and 1"),
        ({"adjust": True}, "'bh', 'by', 'holm'"),
        ({"clean": "no"}, "False, True"),
        ({"floor": -0.8}, "above 0"),
        ({"inference": "asymptotic"}, "use 'auto', 'bootstrap'"),
        ({"inference": Bootstrap(9)}, "reps=19 or more"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        classify(KINDS, **options)
