import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from statsmodels.api import OLS, WLS, add_constant
from statsmodels.stats.multitest import multipletests
from statsmodels.tsa.stattools import coint

import jaxroot
from jaxroot.kernels.cointegration.weighted import weighted_engle_granger
from tests.support import assert_rate, assert_size, quick_jit, walks


@pytest.fixture(scope="module")
def frame():
    """Independent walks, but for one planted pair."""
    frame = pd.DataFrame(walks(250, 8), columns=list("abcdefgh"))
    return frame.assign(c=3 * frame["f"] + lfilter([1], [1, -0.5], walks(250, 1, 1, 0)[:, 0]))


def test_the_planted_pair_comes_first_and_alone(frame):
    pairs = jaxroot.cointegrated_pairs(frame)
    assert pairs.pvalue.is_monotonic_increasing
    assert pairs.reject().index[pairs.reject()].tolist() == [("c", "f")]
    slope, intercept = np.polyfit(frame["f"], frame["c"], 1)
    spread = (frame["c"] - slope * frame["f"] - intercept).to_numpy()
    root = spread[1:] @ spread[:-1] / (spread[:-1] @ spread[:-1])
    assert pairs.hedge_ratio.iloc[0] == pytest.approx(slope)
    assert root ** pairs.half_life.iloc[0] == pytest.approx(0.5)
    assert "rejected at 5% for 1 of 28 pairs" in repr(pairs)
    assert pairs.to_csv().splitlines()[1].startswith("c,f,engle_granger,")


def test_each_pair_is_tested_on_the_dates_it_shares(frame):
    ragged = frame.assign(a=frame["a"][40:], e=frame["e"][:-30])
    pairs = jaxroot.cointegrated_pairs(ragged, inference="gaussian")
    assert len(pairs.statistic) == 28
    for (y, x), statistic in pairs.statistic.items():
        both = ragged[[y, x]].dropna()
        assert y < x
        assert statistic == pytest.approx(coint(both[y], both[x])[0], abs=1e-8)
        alone = jaxroot.engle_granger(both[y], both[x], inference="gaussian")
        assert pairs.pvalue[y, x] == pytest.approx(alone.pvalue)
        assert pairs.critical_values.loc[(y, x), 0.05] == alone.critical_values[0.05]


@pytest.mark.parametrize(("method", "theirs"), [("bh", "fdr_bh"), ("holm", "holm")])
def test_p_values_are_adjusted_for_the_search(frame, method, theirs):
    pairs = jaxroot.cointegrated_pairs(frame, adjust=method)
    expected = multipletests(pairs.pvalue, method=theirs)[1]
    np.testing.assert_allclose(pairs.adjusted_pvalue, expected)
    other = jaxroot.cointegrated_pairs(frame, adjust="by").adjust(method)
    np.testing.assert_allclose(other.adjusted_pvalue, expected)


def test_pairs_without_an_answer_come_last(frame):
    with pytest.warns(jaxroot.SeriesWarning, match="no answer for 10 of 45"):
        pairs = jaxroot.cointegrated_pairs(frame.assign(flat=1.0, twin=2 * frame["a"]))
    assert (pairs.status[:35] == "ok").all()
    assert pairs.status[35:].value_counts().to_dict() == {"constant": 9, "perfect fit": 1}


@pytest.mark.exhaustive
def test_pairs_are_never_all_in_memory(frame):
    data = walks(250, 250)
    jaxroot.cointegrated_pairs(frame)
    tracemalloc.start()
    count = len(jaxroot.cointegrated_pairs(data).pvalue)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 250 * 249 // 2
    assert peak < count * data[:, :2].nbytes / 2


def test_one_series_is_refused(w):
    with pytest.raises(ValueError, match="at least two series"):
        jaxroot.cointegrated_pairs(w)


@pytest.mark.parametrize("kind", ["pegged", "wild value"])
def test_a_series_without_a_unit_root_is_flagged_and_finds_nothing(frame, kind):
    noise = walks(250, 1, 5, 0)[:, 0]
    odd = {
        "pegged": 1 + 1e-4 * noise,
        "wild value": noise.cumsum() + 500 * (np.arange(250) == 99),
    }[kind]
    with pytest.warns(jaxroot.SeriesWarning, match="anything: odd"):
        pairs = jaxroot.cointegrated_pairs(pd.concat([pd.Series(odd, name="odd"), frame], axis=1))
    assert pairs.flagged.loc["odd"].all()
    assert pairs.flagged.sum() == pairs.to_frame()["flagged"][-8:].sum() == 8
    for result in (pairs, pairs.adjust("holm")):
        assert result.reject().index[result.reject()].tolist() == [("c", "f")]


@pytest.mark.filterwarnings("ignore::jaxroot.SeriesWarning")
def test_a_persistent_stationary_series_finds_no_more_than_chance_does():
    reps, found, unflagged = 60, 0, 0
    for seed in range(reps):
        data = walks(250, 9, seed)
        data[:, 0] = lfilter([1], [1, -0.85], np.diff(data[:, 0], prepend=0))
        pairs = jaxroot.cointegrated_pairs(data)
        found += pairs.reject().loc[0].any()
        unflagged += (multipletests(pairs.pvalue, method="fdr_bh")[0]).any()
    assert unflagged / reps > 0.5
    assert_rate(max(found / reps, 0.05), 0.05, reps)


@pytest.mark.filterwarnings("error")
def test_ordinary_frames_are_not_flagged(frame):
    for data in (frame, walks(250, 100), jaxroot.datasets.load("exchange_rates")):
        assert not jaxroot.cointegrated_pairs(data).flagged.any()


@pytest.mark.exhaustive
def test_unrelated_prices_with_garch_give_few_screens_a_find():
    def finds(seed, inference):
        shocks, variance = np.random.default_rng(seed).standard_t(6, (350, 81)) / 1.5**0.5, 1
        for row in shocks:
            row *= np.sqrt(variance)
            variance = 0.02 + 0.15 * row**2 + 0.83 * variance
        prices = (shocks[100:, :1] + shocks[100:, 1:]).cumsum(axis=0)
        return jaxroot.cointegrated_pairs(prices, inference=inference).reject().any()

    assert np.mean([finds(seed, "gaussian") for seed in range(50)]) > 0.2
    assert_size([finds(seed, "auto") for seed in range(50)], 0.07)


@pytest.mark.parametrize("lags", [0, 2])
def test_the_weighted_ratio_is_that_of_weighted_least_squares(frame, lags, x64):
    data = frame[["c", "f"]].to_numpy() * np.linspace(1, 3, 250)[:, None]
    spread = pd.Series(OLS(data[:, 0], add_constant(data[:, 1])).fit().resid)
    change = spread.diff()[1:]
    variance = (change**2).rolling(21, center=True, min_periods=1).mean()
    weights = 1 / variance.clip(change.abs().mean() ** 2 / 5)
    columns = pd.concat([spread.shift()[1:], *map(change.shift, range(1, lags + 1))], axis=1)
    fit = WLS(change[lags:], columns.to_numpy()[lags:], weights[lags:]).fit()
    kernel = partial(weighted_engle_granger, lags=lags)
    found = quick_jit(kernel)(np.pad(data, ((0, 9), (0, 0))), length=250)
    assert found.statistic == pytest.approx(fit.tvalues.iloc[0], rel=1e-9)


def test_stale_prices_do_not_hide_a_pair(frame):
    stale = frame.mask((frame.index.to_series() // 25 == 4), axis=0).ffill()
    assert jaxroot.cointegrated_pairs(stale).reject()["c", "f"]


def test_a_screen_says_when_its_draws_cannot_pass_the_adjustment(frame):
    with pytest.warns(UserWarning, match="reps=560 or more. Or leave inference out"):
        pairs = jaxroot.cointegrated_pairs(frame, inference=jaxroot.Simulation(99))
    assert "smallest that 99 draws" in " ".join(repr(pairs).split())
