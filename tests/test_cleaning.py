"""Wild values, fixed seasons and lines, as the verdicts find them."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from jaxroot.cleaning.lines import has_slope, lines
from jaxroot.cleaning.series import cleaned
from jaxroot.pipeline.samples import Sample
from tests.support import walks

COUNT = 200
EVERY = np.arange(COUNT)


def clean(data, **keywords):
    batch, cleaning = cleaned(Sample.read(data, **keywords).batch)
    return batch.stretches(np.arange(batch.columns.count)).T, cleaning


@pytest.mark.parametrize("length", [21, 120])
@pytest.mark.parametrize("drift", [0, 50])
@pytest.mark.parametrize(
    "wild",
    [
        {10: -9999},
        {0: -9999},
        {1: 9999},
        {-1: 1e300},
        {5: -9999, 6: -9999, 7: -9999},
        {5: -9999, 6: 5000, 12: 1e9},
        {-2: 1e6, -1: 1e6},
    ],
)
def test_wild_values_are_replaced_wherever_they_stand(length, drift, wild):
    truth = walks(length, COUNT) + drift * np.arange(length)[:, None]
    data = truth.copy()
    data[list(wild)] = np.array(list(wild.values()))[:, None]
    values, cleaning = clean(data)
    assert set(cleaning.outliers) == {len(wild)}
    assert np.abs(values - truth).max() < 8  # in standard deviations of one change
    np.testing.assert_array_equal(values[13:-2], truth[13:-2])


def ordinary(length):
    e, time = walks(length, COUNT, order=0), np.arange(length)[:, None]
    return {
        "noise": e,
        "walk": e.cumsum(0),
        "double": e.cumsum(0).cumsum(0),
        "jump": e.cumsum(0) + 30 * (time > length // 2),
        "calming": (e * np.where(time < length // 3, 5, 1)).cumsum(0),
        "counts": 1.0 * (e > 1.3),
        "stale": 0.01 * np.round(e * (e > 1)).cumsum(0) + 100,
        "boom": signal.lfilter([1], [1, -1.3], e, axis=0),
        "line": 0.1 * time + e[0],
        "exact seasons": 0.1 * (time % 12) + e[0],
    }


@pytest.mark.parametrize("kind", ordinary(2))
def test_ordinary_series_are_left_alone(kind):
    for length in (24, 120):
        assert clean(ordinary(length)[kind])[1].changed.mean() <= 0.02


@pytest.mark.parametrize("period", [4, 7, 12, 52])
def test_fixed_seasons_are_removed_even_beside_a_wild_value(period):
    length = max(120, 6 * period)
    walk, pattern = walks(length, COUNT), 10 * walks(period, COUNT, 1, order=0)
    pattern -= pattern.mean(axis=0)
    data = walk + pattern[np.arange(length) % period]
    data[33, ::2] = np.tile([-9999, 1e30], COUNT // 4)
    values, cleaning = clean(data)
    assert np.mean(cleaning.periods == period) > 0.97  # a pattern may be nearly flat
    assert np.mean(cleaning.outliers == 1 - EVERY % 2) > 0.97  # a peak may pass for wild too
    assert np.std(values - walk, axis=0).mean() < 0.3 * np.sqrt(period)
    assert np.std(values[33] - walk[33]) < 0.5 * np.sqrt(period)


def test_a_peak_in_each_december_is_a_season():
    _, cleaning = clean(walks(120, COUNT) + 30 * (np.arange(120) % 12 == 11)[:, None])
    assert (set(cleaning.periods), set(cleaning.outliers)) == ({12}, {0})


@pytest.mark.parametrize("missing", ["drop", "interpolate", "longest"])
def test_every_form_of_the_data_is_cleaned_alike(missing):
    wide = pd.DataFrame(walks(60, 3), pd.period_range("2000", periods=60, freq="M"), list("abc"))
    wide.iloc[:7, 1] = wide.iloc[10, 1] = np.nan
    wide.iloc[30, 1], wide.iloc[5, 2] = -999, np.inf
    given = wide.copy()
    values, cleaning = clean(wide, missing=missing)
    assert cleaning.notes(wide.columns) == [
        "Cleaned for the tests: series b (a wild value at 2002-07)."
    ]
    assert np.nanmin(values) > -50
    long = clean(wide.unstack().dropna(), missing=missing)
    np.testing.assert_array_equal(long[0], values)
    assert long[1].first_dates == cleaning.first_dates
    pd.testing.assert_frame_equal(wide, given)


def test_lines_are_those_of_numpy():
    values = walks(30, 2).T.copy()
    values[1, [3, 28, 29]] = np.nan
    for row, line in zip(values, lines(values), strict=True):
        known = np.flatnonzero(~np.isnan(row))
        np.testing.assert_allclose(line, np.polyval(np.polyfit(known, row[known], 1), range(30)))


@pytest.mark.parametrize(("root", "slope"), [(0, 0.02), (0.8, 0.1)])
def test_a_slope_is_found_and_seldom_invented(root, slope):
    noise = signal.lfilter([1], [1, -root], walks(100, COUNT, order=0), axis=0)
    invented = has_slope(Sample.read(noise).batch, EVERY).mean()
    assert invented < 0.05 + 2 * np.sqrt(0.05 * 0.95 / COUNT)  # two standard errors
    assert has_slope(Sample.read(noise + slope * np.arange(100)[:, None]).batch, EVERY).mean() > 0.9
