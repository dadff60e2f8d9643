"""Both orders in one call, against the two functions that it stands for."""

import numpy as np
import pandas as pd
import pytest

import jaxroot
from tests.support import walks

pytestmark = pytest.mark.filterwarnings("error")


def catalogue(dates, period, count=4, seed=0):
    """Steady, wandering, seasonal and twice integrated series."""
    size = len(dates)
    seasons = np.tile(5 * walks(period, count, seed, order=0), (size // period + 1, 1))[:size]
    kinds = [walks(size, count, seed, order) for order in (0, 1, 2)]
    values = np.hstack([*kinds, seasons + kinds[0], 3 * seasons + kinds[1]])
    return pd.DataFrame(values, dates.rename("date"), [f"{period}/{i}" for i in range(5 * count)])


def long(frame):
    return frame.reset_index().melt("date", var_name="item", value_name="units")


MONTHS = catalogue(pd.date_range("2015", periods=60, freq="MS"), 12)
QUARTERS = catalogue(pd.date_range("2005", periods=60, freq="QS"), 4, seed=1)
DAYS = catalogue(pd.date_range("2024-11-15", periods=63), 7, seed=2)


def in_two_calls(frame):
    seasonal = jaxroot.seasonal_order(frame)
    plain = jaxroot.integration_order(rest := seasonal.difference(frame), method="kpss")
    return plain.order, seasonal.order, plain.difference(rest)


def test_it_is_the_seasonal_order_and_then_the_ordinary_one():
    found, (d, seasonal, rest) = jaxroot.differencing_orders(MONTHS), in_two_calls(MONTHS)
    assert (found.d.tolist(), found.D.tolist()) == (d.tolist(), seasonal.tolist())
    assert (set(d), set(seasonal)) == ({0, 1, 2}, {0, 1})
    pd.testing.assert_frame_equal(found.difference(MONTHS), rest)


def test_each_series_has_the_period_of_its_own_dates():
    years = catalogue(pd.date_range("1960", periods=60, freq="YS"), 1, count=1)
    table = pd.concat(map(long, (MONTHS, QUARTERS, years)), ignore_index=True)
    found = jaxroot.differencing_orders(table, unit="item")
    assert found.period.tolist() == [12] * 20 + [4] * 20 + [1] * 5
    assert found.D[years.columns].eq(0).all()
    steps = found.difference(table).pivot(index="date", columns="item", values="units")
    for frame in (MONTHS, QUARTERS):
        d, seasonal, rest = in_two_calls(frame)
        assert found.d[frame.columns].tolist() == d.tolist()
        assert found.D[frame.columns].tolist() == seasonal.tolist()
        np.testing.assert_array_equal(steps.loc[frame.index, frame.columns], rest)
    named = jaxroot.differencing_orders(table, unit="item", period=found.period.to_dict())
    pd.testing.assert_frame_equal(named.to_frame(), found.to_frame())


@pytest.mark.parametrize("missing", ["zero", "interpolate"])
def test_absent_days_are_filled_in_the_tests_and_in_the_differences(missing):
    open_days = DAYS.drop(pd.to_datetime(["2024-12-25", "2025-01-01"]))
    whole = open_days.reindex(DAYS.index)
    whole = whole.fillna(0) if missing == "zero" else whole.interpolate()
    d, seasonal, rest = in_two_calls(whole)
    found = jaxroot.differencing_orders(long(open_days), unit="item", missing=missing)
    assert (found.d.tolist(), found.D.tolist()) == (d.tolist(), seasonal.tolist())
    expected = long(rest.loc[open_days.index])
    pd.testing.assert_frame_equal(found.difference(long(open_days)), expected)
    alone = jaxroot.seasonal_order(open_days, missing=missing).difference(open_days)
    assert alone.iloc[7:].notna().all(axis=None)


def test_orders_stay_whole_beside_a_series_without_an_answer():
    frame = MONTHS.iloc[:, :2].assign(never=0.0, line=np.arange(60.0), gap=MONTHS.iloc[:, 0])
    frame.loc["2017-03-01", "gap"], frame.iloc[:45, 1] = np.nan, np.nan
    with pytest.warns(jaxroot.SeriesWarning, match="differencing_orders.*gap at 2017-03-01"):
        found = jaxroot.differencing_orders(frame)
    assert found.d.dtype == found.D.dtype == found.to_frame()["d"].dtype == "Int64"
    assert (found.d.tolist()[2:], found.D.tolist()[1:]) == ([0, 1, pd.NA], [0, 0, 0, pd.NA])
    assert "line,1,0,12," in found.to_csv()


def test_a_period_that_cannot_be_known_is_asked_for():
    with pytest.raises(ValueError, match="pass period="):
        jaxroot.differencing_orders(MONTHS.to_numpy())
    with pytest.raises(ValueError, match="lacks the series '12/1'"):
        jaxroot.differencing_orders(MONTHS.iloc[:, :2], period={"12/0": 12})
