import pickle

import jax
import numpy as np
import pandas as pd
import pytest

import jaxroot
from bench.speed._refitting import candidates, regression
from jaxroot import kernels, lee_strazicich
from jaxroot.inference.laws import Normal
from jaxroot.kernels.blocks.series import padded
from jaxroot.kernels.breaks.lagrange import fitted_path, lm_length
from tests.support import assert_rate, walks

GDP = np.log(jaxroot.datasets.load("gdp"))
JAPAN = GDP["JPN"].loc[1975:]
FREE = Normal()  # p-values that cost nothing, where none is read
slow = pytest.mark.exhaustive


def refitted(y, n_breaks=2, breaks="level", trim=0.1, lags=0, max_lags=None):
    """The t ratio and the order of every candidate; a rule is applied at each."""

    def order(dates):
        if not isinstance(lags, str):
            return lags
        orders, rows = range(max_lags + 1), len(y) - 1 - max_lags
        if lags == "tstat":
            last = [abs(regression(y, dates, both, k)[0][-1]) for k in orders]
            return max(k for k in orders if k == 0 or last[k] >= 1.6448536)
        ssr = [regression(y, dates, both, k, max_lags)[1] for k in orders]
        return np.argmin(rows * np.log(ssr) + np.log(rows) * np.array(orders))

    both = breaks == "both"
    every = candidates(len(y), n_breaks, both, trim, max_lags or lags)
    orders = {dates: order(dates) for dates in every}
    return {dates: (regression(y, dates, both, k)[0][0], k) for dates, k in orders.items()}


@pytest.mark.parametrize(
    "options",
    [
        {"breaks": "both", "lags": "tstat", "max_lags": 3},
        {"n_breaks": 0, "lags": 2},
        pytest.param({"lags": 6, "trim": 0}, marks=slow),
        pytest.param({"n_breaks": 1, "lags": "bic", "max_lags": 4, "trim": 0.2}, marks=slow),
    ],
    ids=str,
)
def test_agrees_with_refitting_at_every_candidate(options):
    result = lee_strazicich(JAPAN, **options, lag_search="each", inference=FREE)
    expected = refitted(JAPAN.to_numpy(), **options)
    best = min(expected, key=expected.get)
    assert (result.break_index, result.lags) == (best, expected[best][1])
    assert result.break_dates == tuple(1975 + position for position in best)
    assert result.statistic == pytest.approx(expected[best][0], rel=1e-9)
    if best and options["lags"] != "tstat":
        surface = result.by_date.to_numpy()
        assert np.isfinite(surface).sum() == len(expected)
        ratios = [ratio for ratio, _ in expected.values()]
        np.testing.assert_allclose([surface[dates] for dates in expected], ratios, 1e-8)


@pytest.fixture(scope="module")
def ragged():
    frame = GDP[["JPN", "KOR", "USA", "GRC"]].copy()
    frame.loc[[1960, 1961], "USA"], frame.loc[:2012, "GRC"] = np.nan, np.nan
    with pytest.warns(jaxroot.SeriesWarning, match="GRC is too short"):
        return frame, lee_strazicich(frame, missing="drop")


@pytest.mark.exhaustive
def test_lags_are_those_of_adf_and_dates_are_labels(ragged):
    frame, result = ragged
    for name in ("JPN", "KOR", "USA"):
        y = frame[name].dropna()
        limit = len(y) // 10 - 1
        lags = jaxroot.adf(y.to_numpy(), trend="ct", max_lags=5, inference=FREE).lags
        every = {
            d: regression(y.to_numpy(), d, False, lags)[0][0]
            for d in candidates(len(y), 2, False, 0.1, limit)
        }
        best = min(every, key=every.get)
        assert (limit, result.lags[name]) == (5, lags)
        assert result.statistic[name] == pytest.approx(every[best], rel=1e-9)
        assert result.break_dates.loc[name].tolist() == y.index[list(best)].tolist()
        assert (result.break_index.loc[name] + 1950).tolist() == y.index[list(best)].tolist()
    assert result.status["GRC"] == "too short"
    assert result.break_dates.loc["GRC"].isna().all()
    assert "first_break" in pickle.loads(pickle.dumps(result)).to_csv()


def test_the_fit_and_its_plot(ragged):
    frame, result = ragged
    y, dates = frame["USA"].dropna(), result.break_dates.loc["USA"]
    terms = np.column_stack([y * 0 + 1, np.arange(len(y)), *(y.index > date for date in dates)])
    expected = pd.Series(terms @ np.linalg.lstsq(terms, y)[0], y.index).reindex(frame.index)
    np.testing.assert_allclose(result.fitted["USA"], expected, 1e-10)
    series, *pieces, first, second = result.plot_breaks("USA").lines
    np.testing.assert_array_equal(series.get_ydata(), y)
    assert [piece.get_xdata()[-1] for piece in pieces] == [*dates, 2017]
    assert [first.get_xdata()[0], second.get_xdata()[0]] == dates.tolist()
    with pytest.raises(ValueError, match=r"surface\('JPN'\)"):
        _ = result.by_date


@pytest.mark.exhaustive
def test_a_broken_line_is_a_perfect_fit():
    time = np.arange(60.0)
    with pytest.raises(ValueError, match="perfect fit"):
        lee_strazicich(time / 7 + 3 * (time > 20) - (time > 40))


@pytest.mark.parametrize("breaks", ["level", "both"])
@pytest.mark.parametrize("trim", [0, 0.1, 0.3, 1 / 3])
@pytest.mark.parametrize("lags", [0, 3])
def test_every_length_from_the_shortest_has_a_candidate(breaks, trim, lags):
    shortest = lm_length(2, breaks, trim, lags, "once")
    for length in range(shortest, shortest + 12):
        assert list(candidates(length, 2, breaks == "both", trim, lags))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_breaks": 3}, "0, 1, 2"),
        ({"breaks": "trend"}, "'level', 'both'"),
        ({"lag_search": "each", "lags": "maic"}, "lags='tstat'"),
        ({"trim": 0.5}, "from 0 to 1/3"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        lee_strazicich(JAPAN, **options)


def test_the_bootstrap_keeps_the_fit_of_the_differences(x64):
    y = walks(30, 1)[:, 0]
    steps, path = np.diff(y), jax.jit(fitted_path, static_argnums=2)
    fit = [*[steps[:9].mean()] * 9, steps[9], *[steps[10:].mean()] * 19]
    np.testing.assert_allclose(np.diff(path(padded(y), np.array([9]), "both")), fit, 1e-10)


@slow
def test_scratch_memory_does_not_grow_with_the_pairs(x64):
    program = kernels.lee_strazicich.lower(np.zeros(2000), breaks="both", lags=2).compile()
    assert program.memory_analysis().temp_size_in_bytes < 2000**2 * 8 / 10


@slow
def test_the_null_is_extended_to_long_series():
    result = lee_strazicich(walks(400, 2500), n_breaks=1, max_lags=None)
    assert "extended" in result.source
    assert_rate(result.reject(0.05).mean(), 0.05, 2500, other_reps=12_500)


def test_no_breaks_is_one_regression_and_has_no_dates():
    result = lee_strazicich(GDP[["JPN", "USA"]], n_breaks=0, lags=0)
    expected = [regression(GDP[name].to_numpy(), (), False, 0)[0][0] for name in ("JPN", "USA")]
    np.testing.assert_allclose(result.statistic, expected, rtol=1e-8)
    assert result.break_dates.shape == (2, 0)
    assert "first_break" not in str(result)
