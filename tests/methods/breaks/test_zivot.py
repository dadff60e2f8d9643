import pickle

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa import stattools

import jaxroot
from jaxroot.inference.laws import Normal
from tests.support import figures, walks

REGRESSION = {"level": "c", "trend": "t", "both": "ct"}
MACRO = jaxroot.datasets.load("macro")
FREE = Normal()  # p-values that cost nothing, where none is read


def t_ratio(y, lags, last_old, breaks):
    """One regression, as the paper writes it."""
    t, dy = np.arange(lags + 1, len(y)), np.diff(y, prepend=np.nan)
    step, ramp = t > last_old, np.maximum(t - last_old, 0)
    dummies = {"level": [step], "trend": [ramp], "both": [step, ramp]}[breaks]
    design = np.column_stack([y[t - 1], t**0, t, *dummies, *(dy[t - j - 1] for j in range(lags))])
    inverse = np.linalg.pinv(design)
    beta = inverse @ dy[t]
    variance = np.sum((dy[t] - design @ beta) ** 2) / (len(t) - len(beta))
    return beta[0] / np.sqrt(variance * np.sum(inverse[0] ** 2))


@pytest.mark.parametrize("breaks", REGRESSION)
def test_statistic_lags_and_date_are_those_of_statsmodels(breaks):
    result = jaxroot.zivot_andrews(MACRO, breaks=breaks)
    for name, y in MACRO.items():
        statistic, _, _, lags, position = stattools.zivot_andrews(y, regression=REGRESSION[breaks])
        assert result.statistic[name] == pytest.approx(statistic, abs=1e-8)
        assert result.lags[name] == lags
        assert result.break_date[name] == MACRO.index[position - (breaks == "trend")]


@pytest.mark.parametrize("breaks", REGRESSION)
def test_every_date_has_the_t_ratio_of_its_own_regression(breaks):
    y = MACRO["unemp"]
    result = jaxroot.zivot_andrews(y, breaks=breaks)
    searched = np.flatnonzero(result.by_date.notna())
    assert searched.tolist() == [i - (breaks == "trend") for i in range(30, 173)]
    expected = [t_ratio(y.to_numpy(), result.lags, i, breaks) for i in searched]
    np.testing.assert_allclose(result.by_date.dropna(), expected, atol=1e-9)
    assert result.by_date.idxmin() == result.break_date


@pytest.mark.parametrize("breaks", REGRESSION)
def test_without_trimming_it_agrees_with_urca(breaks):
    cases = [case for case in figures("zivot_andrews")["cases"] if case["breaks"] == breaks]
    data = np.array([np.log(MACRO[c["series"]]) if c["log"] else MACRO[c["series"]] for c in cases])
    result = jaxroot.zivot_andrews(data.T, breaks=breaks, trim=0, lags=8, inference=FREE)
    np.testing.assert_allclose(result.statistic, [c["statistic"] for c in cases], atol=1e-8)
    assert result.break_date.tolist() == [c["bpoint"] - 1 for c in cases]


@pytest.mark.parametrize(
    ("breaks", "published"),
    [("level", [-5.34, -4.80, -4.58]), ("both", [-5.57, -5.08, -4.82])],
)
def test_limit_is_near_that_of_the_paper(w, breaks, published):
    """Their 5,000 draws leave a standard error of about 0.04 at 1%, and 0.02 at the others."""
    result = jaxroot.zivot_andrews(w, breaks=breaks, inference="asymptotic")
    gaps = np.array([*result.critical_values.values()]) - published
    assert (np.abs(gaps) < [0.12, 0.06, 0.06]).all()


def test_lag_zero_means_lag_zero(w):
    result = jaxroot.zivot_andrews(w, lags=0, inference=FREE)
    assert (result.lags, result.nobs) == (0, 199)
    assert result.statistic == pytest.approx(t_ratio(w, 0, result.break_index, "level"), abs=1e-9)


@pytest.mark.parametrize("breaks", REGRESSION)
def test_default_lags_leave_every_trimmed_date_in_the_search(breaks):
    data, lengths = walks(200, 150, order=2), np.arange(150) % 50 + 21
    lengths[0] = 200
    data[np.arange(200)[:, None] >= lengths] = np.nan
    result = jaxroot.zivot_andrews(data, breaks=breaks)
    np.testing.assert_array_equal(result.by_date.count(), lengths - 2 * (lengths * 0.15 // 1))


def test_the_date_is_the_last_of_the_old_regime_whatever_is_missing():
    dates = pd.period_range("1970Q1", periods=200, freq="Q")
    y = pd.Series(walks(200, 1, order=0)[:, 0] + 20 * (dates > "1995Q2"), dates)
    frame = pd.DataFrame({"whole": y, "late": y[17:], "holed": y.drop(dates[40:44]), "flat": 1.0})
    with pytest.warns(jaxroot.SeriesWarning, match="flat is constant"):
        result = jaxroot.zivot_andrews(frame, missing="drop")
    assert result.break_date.tolist() == [pd.Period("1995Q2")] * 3 + [pd.NaT]
    assert (result.by_date.iloc[:, :3].idxmin() == pd.Period("1995Q2")).all()
    assert result.by_date["holed"].iloc[40:44].isna().all()
    assert result.reject().tolist() == [True, True, True, False]
    assert "1995Q2" in repr(pickle.loads(pickle.dumps(result)))
    assert '"break_date": "1995Q2"' in result.to_json()


def test_a_step_without_noise_is_a_perfect_fit():
    with pytest.raises(ValueError, match="perfect fit"):
        jaxroot.zivot_andrews(np.arange(200) > 77, lags=0, inference=FREE)


def test_a_batch_of_short_series_has_a_result():
    with pytest.warns(jaxroot.SeriesWarning, match="too short"):
        result = jaxroot.zivot_andrews(walks(4, 2))
    assert result.to_frame()["break_date"].isna().all()


@pytest.mark.parametrize("options", [{"breaks": "ct"}, {"trim": 0.4}, {"trim": "15%"}])
def test_bad_options_are_named(w, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        jaxroot.zivot_andrews(w, **options)


def test_plot_shows_the_search_the_break_and_the_critical_value():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    result, (figure, ax) = jaxroot.zivot_andrews(MACRO), pyplot.subplots()
    assert result.plot_search("infl", ax=ax) is ax
    search, point, critical = (line.get_ydata() for line in ax.lines)
    np.testing.assert_array_equal(search, result.by_date["infl"])
    assert point[0] == result.statistic["infl"]
    assert critical[0] == result.critical_values.loc["infl", 0.05]
    pyplot.close(figure)
