"""A series gets one answer alone, in a dict, in a wide or a long frame, and in a grid."""

import functools
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import jaxroot
from tests.support import walks

pytestmark = pytest.mark.filterwarnings("error")

QUICK = {"lags": 0, "inference": "asymptotic"}
adf = functools.partial(jaxroot.adf, **QUICK)
KEYS = {"unit": "unique_id", "time": "ds", "value": "y"}
CALENDARS = [("B", "%m/%d/%Y"), ("MS", "%Y-%m-%d"), ("D", "%d.%m.%Y"), ("QE", "%b %d, %Y")]


def as_long(series):
    return pd.concat(series, names=["unique_id", "ds"]).rename("y").reset_index()


def staggered(seed):
    """Series of unlike lengths and starts on one calendar, and a way to write its dates."""
    rng, (freq, form) = np.random.default_rng(seed), CALENDARS[seed % 4]
    dates = pd.date_range("1971", periods=200, freq=freq)
    spans = zip(rng.integers(0, 130, 4), rng.integers(30, 70, 4), strict=True)
    own = [pd.Series(rng.normal(size=n).cumsum(), dates[start : start + n]) for start, n in spans]
    return dict(zip("abcd", own, strict=True)), dates, form


@pytest.mark.parametrize("seed", range(8))
def test_one_answer_in_every_container_and_row_order(seed):
    series, dates, form = staggered(seed)
    alone = {name: adf(own.to_numpy()).statistic for name, own in series.items()}

    def shuffled(data):
        return data.sample(frac=1, random_state=seed)

    long, wide = shuffled(as_long(series)), shuffled(pd.DataFrame(series, dates))
    written = long.assign(ds=long["ds"].dt.strftime(form))
    grid = xr.DataArray(wide.T, {"place": list(wide), "when": wide.index}, ("place", "when"))
    results = [
        adf({name: shuffled(own) for name, own in series.items()}),
        adf({name: own.to_numpy() for name, own in series.items()}),
        adf(series | {"a": series["a"].set_axis(range(999, 999 - len(series["a"]), -1))}),
        adf(wide),
        adf(wide.T, axis=1),
        adf(wide.set_axis(wide.index.strftime(form)).reset_index()),
        adf(long, **KEYS),
        adf(written.astype({"unique_id": "category", "ds": "category"}), unit="unique_id"),
        adf(long.sort_values("ds").drop(columns="ds"), unit="unique_id", time=False),
        adf(pl.DataFrame(long.assign(note="x").to_dict("list")).lazy(), **KEYS),
        adf(long.set_index(["unique_id", "ds"])["y"]),
        adf(written.set_index(["ds", "unique_id"])["y"].rename_axis([None, None])),
        adf(grid),
        adf(grid.to_dataset("place")),
    ]
    for result in results:
        assert result.to_frame()["statistic"].to_dict() == pytest.approx(alone, rel=1e-12)


@pytest.mark.parametrize(
    "function",
    [
        functools.partial(jaxroot.zivot_andrews, **QUICK),
        functools.partial(jaxroot.cointegrated_pairs, **QUICK),
        functools.partial(jaxroot.nyblom_harvey, inference="asymptotic"),
        functools.partial(jaxroot.bandwidth_path, scores="raw"),
        functools.partial(
            jaxroot.Procedure(jaxroot.kernels.kpss, null="stationarity", side="right"),
            inference=jaxroot.Simulation(99),
        ),
        functools.partial(jaxroot.panel.ips, **QUICK),
        jaxroot.integration_order,
        jaxroot.compare,
    ],
)
def test_every_function_reads_a_long_frame_and_a_dict_as_the_wide_one(function):
    wide = pd.DataFrame(walks(60, 3), pd.period_range("2000", periods=60, freq="M"), list("abc"))
    wide.iloc[:7, 1] = wide.iloc[-5:, 2] = np.nan
    series = {name: own.dropna() for name, own in wide.items()}
    expected = function(wide).to_text()
    assert function(series).to_text() == expected
    assert function(as_long(series), **KEYS).to_text() == expected


def test_break_dates_and_differences_come_back_in_the_form_of_the_data():
    series, dates, _ = staggered(1)
    wide, long = pd.DataFrame(series, dates), as_long(series).sample(frac=1, random_state=0)
    by_date = jaxroot.zivot_andrews(long, **KEYS, **QUICK).by_date.dropna(how="all")
    expected = jaxroot.zivot_andrews(wide, **QUICK).by_date.dropna(how="all")
    np.testing.assert_allclose(by_date[list(wide)], expected, rtol=1e-12)
    order = jaxroot.integration_order(long, **KEYS)
    steps = order.difference(long)
    assert steps.drop(columns="y").equals(long.drop(columns="y"))
    expected = order.difference(wide).stack().dropna().sort_index()
    np.testing.assert_array_equal(
        steps.set_index(["ds", "unique_id"])["y"].dropna().sort_index(), expected
    )
    np.testing.assert_array_equal(order.difference(series).stack().dropna().sort_index(), expected)


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_results_have_the_shape_of_the_other_axes(axis):
    flat = walks(50, 6)
    cube = np.moveaxis(flat.reshape(50, 2, 3), 0, axis)
    result = adf(cube, axis=axis)
    np.testing.assert_array_equal(result.statistic, adf(flat).statistic.reshape(2, 3))
    assert result.status.shape == result.critical_values[0.05].shape == (2, 3)
    assert result.to_frame()["pvalue"][1, 2] == result.pvalue[1, 2]
    order = jaxroot.integration_order(cube, axis=axis)
    assert (order.order.shape, order.difference(cube).shape) == ((2, 3), cube.shape)
    assert jaxroot.compare(cube, axis=axis).verdict.shape == (2, 3)
    with pytest.raises(ValueError, match="reshape"):
        jaxroot.panel.ips(cube, axis=axis)


def test_xarray_keeps_its_other_coordinates():
    flat, coordinates = walks(50, 6), {"lat": [10.0, 20.0], "lon": [1, 2, 3], "height": 2}
    cube = xr.DataArray(flat.reshape(50, 2, 3), coordinates, ("time", "lat", "lon"))
    expected = xr.DataArray(adf(flat).pvalue.reshape(2, 3), coordinates, ("lat", "lon"), "pvalue")
    xr.testing.assert_identical(adf(cube.transpose("lat", "time", "lon")).pvalue, expected)
    renamed = cube.rename(time="step").transpose("lat", "lon", "step")
    xr.testing.assert_identical(adf(renamed, time="step").pvalue, expected)
    dated = renamed.assign_coords(day=("step", pd.date_range("2020", periods=50)))
    xr.testing.assert_identical(adf(dated.isel(step=slice(None, None, -1))).pvalue, expected)
    cube[:, 1, 2] = 0
    with pytest.warns(jaxroot.SeriesWarning, match=r"\(20.0, 3\) is constant"):
        adf(cube)


def test_units_that_share_no_dates_make_no_table():
    count, length = 3000, 20
    long = pd.DataFrame(
        {"unique_id": np.arange(count).repeat(length), "ds": np.arange(count * length)}
    )
    long["y"] = walks(length, count).T.ravel()
    expected = adf(walks(length, count)).statistic
    tracemalloc.start()
    found = adf(long, **KEYS).statistic
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(found, expected, rtol=1e-10)
    assert peak < 8 * count * len(long) / 20


WIDE = pd.DataFrame(
    walks(20, 20), pd.RangeIndex(1, 21, name="period"), pd.RangeIndex(1, 21, name="firm")
)


def test_the_levels_of_a_panel_are_told_apart_or_asked_for():
    ips = functools.partial(jaxroot.panel.ips, **QUICK)
    expected = ips(WIDE).statistic
    assert ips(WIDE.stack()).statistic == ips(WIDE.T.stack()).statistic == expected
    assert ips(WIDE.stack().rename_axis([None, "firm"])).statistic == expected
    nameless = WIDE.stack().rename_axis([None, None])
    with pytest.raises(ValueError, match="time=0 or time=1"):
        ips(nameless)
    assert ips(nameless, time=0).statistic == expected


@pytest.mark.parametrize("function", [adf, functools.partial(jaxroot.panel.ips, **QUICK)])
def test_a_long_frame_needs_its_keywords_only_if_nothing_marks_its_keys(function):
    long, expected = WIDE.stack().rename("y").reset_index(), function(WIDE).statistic
    dated = long.assign(period=pd.Timestamp("2020") + pd.to_timedelta(long["period"], "D"))
    indexed = long.set_index("period"), long.set_index("firm")
    for frame in (long, long.astype(float), dated, dated.astype({"firm": str}), *indexed):
        np.testing.assert_array_equal(function(frame).statistic, expected)
    with pytest.raises(ValueError, match=r"unit= and time=.*unit=False"):
        function(long.set_axis(["a", "b", "c"], axis=1))


def test_row_numbers_that_a_groupby_leaves_in_the_index():
    y = walks(40, 1)[:, 0]
    grouped = pd.concat({name: pd.Series(y, range(39, -1, -1)) for name in "ab"})
    with pytest.raises(ValueError, match=r"time=1.*time=False"):
        adf(grouped)
    assert (adf(grouped, time=False).statistic == adf(y).statistic).all()
    assert (adf(grouped.swaplevel(), time=False).statistic == adf(y).statistic).all()


@pytest.mark.parametrize("missing", ["drop", "longest", "interpolate"])
def test_missing_values_in_a_long_frame_are_treated_as_in_a_series(missing):
    series, _, _ = staggered(2)
    series["b"].iloc[[0, 9, 10]] = np.nan
    found = adf(as_long(series), **KEYS, missing=missing).statistic
    assert found.to_dict() == {
        name: adf(y, missing=missing).statistic for name, y in series.items()
    }
    with pytest.warns(jaxroot.SeriesWarning, match=f"b has a gap at {series['b'].index[9].date()}"):
        adf(as_long(series), **KEYS)


def test_y_and_x_with_leftover_row_numbers():
    test = functools.partial(jaxroot.engle_granger, **QUICK)
    y, x = (pd.Series(own) for own in walks(100, 2).T)
    with pytest.raises(ValueError, match=r"time=True.*time=False"):
        test(y[20:], x[:80])
    assert test(y[20:], x[:80], time=True).statistic == test(y[20:80], x[20:80]).statistic
    assert test(y[20:], x[:80], time=False).statistic == test(y[20:].array, x[:80].array).statistic
    assert test(y, x[20:]).statistic == test(y[20:], x[20:]).statistic
    backwards = range(99, -1, -1)
    found = test(y.set_axis(backwards), x.set_axis(backwards).iloc[20:]).statistic
    assert found == test(y[20:], x[20:]).statistic
    dates = pd.bdate_range("2020", periods=100)
    written = y.set_axis(dates.strftime("%m/%d/%Y")).iloc[::-1]
    assert test(written, x.set_axis(dates)).statistic == test(y, x).statistic
    long = as_long({"a": y.set_axis(dates)})
    assert test(long, x.set_axis(dates), **KEYS).statistic["a"] == test(y, x).statistic
