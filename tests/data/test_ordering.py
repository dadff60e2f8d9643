"""Rows move for what is certainly time, stay for what is not, and a doubt is refused."""

import functools
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import jaxroot
from jaxroot.data.containers import as_columns
from jaxroot.data.differences import by_orders
from jaxroot.methods.cointegration.systems.sample import Systems
from tests.support import walks

pytestmark = pytest.mark.filterwarnings("error")

# Unlike KPSS, this statistic changes when time runs backwards.
adf = functools.partial(jaxroot.adf, lags=0, inference="asymptotic")
Y = walks(60, 1)[:, 0]
DAYS = pd.bdate_range("2020-01-01", periods=60)
MONTHS = pd.period_range("1980-01", periods=60, freq="M")
QUARTERS = pd.period_range("1960Q1", periods=60, freq="Q")
SHUFFLE = np.random.default_rng(0).permutation(60)

TIMES = {
    **{form: DAYS.strftime(form) for form in ("%m/%d/%Y", "%d.%m.%Y", "%b %d, %Y", "%Y%m%d")},
    "quarters": QUARTERS.strftime("%Y Q%q"),
    "months": MONTHS.strftime("%b %Y"),
    "first of the month": MONTHS.to_timestamp().strftime("%d/%m/%Y"),
    "20200131": DAYS.strftime("%Y%m%d").astype(int),
    "202001": MONTHS.strftime("%Y%m").astype(int),
    "categorical": pd.CategoricalIndex(DAYS),
    "categorical text": pd.CategoricalIndex(DAYS.strftime("%b %d, %Y")),
    "zoned": DAYS.tz_localize("Europe/Berlin"),
    "date objects": pd.Index(DAYS.date),
    "year": pd.Index(range(1960, 2020), name="Year"),
    "year as text": pd.Index(range(1960, 2020)).astype(str),
    "t": pd.Index(range(60), name="t"),
    "nullable": pd.Index(range(60), name="time_idx", dtype="Int64"),
    "decimal years": pd.Index(1990 + np.arange(60) / 12, name="time"),
}


@pytest.fixture(scope="module")
def expected():
    return adf(Y).statistic


@pytest.mark.parametrize("labels", TIMES.values(), ids=TIMES)
@pytest.mark.parametrize("order", [slice(None, None, -1), SHUFFLE], ids=["reversed", "shuffled"])
def test_times_are_sorted_as_an_index_and_as_a_column(labels, order, expected):
    series = pd.Series(Y, labels, name="y").iloc[order]
    assert adf(series).statistic == expected
    frame = series.rename_axis(labels.name or "date").reset_index()
    assert adf(frame).statistic.to_dict() == {"y": expected}
    assert adf(series, time=False).statistic == adf(Y[order]).statistic != expected


@pytest.mark.parametrize(
    "labels",
    [
        pd.Index(SHUFFLE),
        pd.Index(SHUFFLE, name="id"),
        pd.Index(1950 + SHUFFLE, name="row_id"),
        pd.Index(1600 + SHUFFLE),
        pd.Index((1950 + SHUFFLE).astype(str), name="id"),
        pd.Index(200_001 + SHUFFLE),
        pd.Index([f"case {i}" for i in SHUFFLE]),
        pd.Index(np.zeros(60, int)),
    ],
)
def test_other_labels_leave_the_rows_alone(labels, expected):
    assert adf(pd.Series(Y, labels)).statistic == expected


@pytest.mark.parametrize(
    "labels",
    [
        pd.Index(1980 + SHUFFLE),
        pd.Index(1960 + SHUFFLE),
        pd.Index(1900 + SHUFFLE),
        pd.Index(SHUFFLE, name="wave"),
        pd.Index(10**9 + SHUFFLE),
    ],
)
def test_numbers_that_may_be_time_are_refused_with_remedies_that_work(labels, expected):
    series = pd.Series(Y, labels)
    with pytest.raises(ValueError, match=r"time=True.*time=False"):
        adf(series)
    assert adf(series, time=False).statistic == expected
    assert adf(series, time=True).statistic == adf(series.sort_index()).statistic != expected


def test_a_usual_span_of_years_may_run_either_way(expected):
    series = pd.Series(Y, range(1960, 2020))
    assert adf(series).statistic == adf(series[::-1]).statistic == expected


def test_dates_whose_order_cannot_be_told():
    rng = np.random.default_rng(1)
    dates = pd.DatetimeIndex([f"2020-{m}-{d}" for m in range(1, 13) for d in range(1, 13)])
    series = pd.Series(Y, dates[np.sort(rng.choice(144, 60, False))].strftime("%d/%m/%Y"))
    for data in (series, series[::-1]):
        assert adf(data, missing="drop").statistic == adf(Y).statistic
    with pytest.raises(ValueError, match=r"format=.*'%d/%m/%Y'"):
        adf(series.iloc[SHUFFLE])
    with pytest.raises(ValueError, match="'Total' is not a date"):
        adf(pd.Series(Y, [*DAYS[:-1].strftime("%m/%d/%Y"), "Total"]))
    with pytest.raises(ValueError, match="day without its year"):
        adf(pd.Series(Y, DAYS.strftime("%b %d")))
    for labels in (
        DAYS.strftime("R2.%m.%d"),
        pd.Index([f"wk {i}" for i in range(60)], name="period"),
    ):
        assert adf(pd.Series(Y, labels)).statistic == adf(Y).statistic
        with pytest.raises(ValueError, match="cannot be put in order"):
            adf(pd.Series(Y, labels[::-1]))


def test_key_columns_are_no_series_but_series_with_their_names_are(expected):
    frame = pd.DataFrame({"year": QUARTERS.year, "quarter": QUARTERS.quarter, "y": Y})
    assert adf(frame.iloc[SHUFFLE]).statistic.to_dict() == {"y": expected}
    assert adf(frame.set_index(["year", "quarter"])["y"].iloc[SHUFFLE]).statistic == expected
    stored = pd.DataFrame({"y": Y, "__index_level_0__": SHUFFLE})
    assert adf(stored).statistic.to_dict() == {"y": expected}
    named = pd.DataFrame({"T": Y, "Full time": (100 * Y).round(), "y": Y})
    assert list(adf(named).statistic.index) == list(named)


@pytest.mark.parametrize(
    "heads", [DAYS, MONTHS.astype(str), range(1960, 2020), pd.RangeIndex(60, name="t")]
)
def test_dates_across_the_columns_need_the_axis(heads):
    frame = pd.DataFrame(walks(60, 30).T, columns=heads)
    with pytest.raises(ValueError, match=r"axis=1.*time=False"):
        adf(frame)
    np.testing.assert_array_equal(adf(frame, axis=1).statistic, adf(walks(60, 30)).statistic)
    assert len(adf(frame, time=False).statistic) == 60


HOURS = pd.date_range("2021-03-01", periods=24 * 40, freq="h")
TRADING = pd.bdate_range("2019-01-01", periods=400)


@pytest.mark.parametrize(
    "dates",
    [
        TRADING.delete([0, 14, 33, 80, 81, 200, 201, 202, 203, 204, 205, 255, 260]),
        pd.bdate_range("2020-01-05", periods=90, freq="C", weekmask="Sun Mon Tue Wed Thu").delete(
            9
        ),
        TRADING.delete(40).to_period("D"),
        pd.Index((TRADING - pd.Timestamp("1899-12-30")).days, name="date"),
        pd.Index(TRADING.as_unit("s").asi8, name="timestamp"),
        pd.date_range("2019-12-01", "2020-02-01").drop(
            pd.to_datetime(["2019-12-25", "2020-01-01"])
        ),
        pd.DatetimeIndex(pd.date_range("2000", periods=60, freq="BME").to_numpy()),
        pd.DatetimeIndex(pd.date_range("2000", periods=60, freq="SME").to_numpy()),
        pd.Index(QUARTERS.year * 10 + QUARTERS.quarter, name="period"),
        HOURS[(HOURS.day_of_week < 5) & HOURS.hour.isin([9, 10, 11, 13, 14])],
        HOURS[HOURS.day_of_week < 5],
        HOURS.tz_localize("UTC").tz_convert("America/New_York").tz_localize(None),
        pd.date_range("2020-10-28", periods=200, freq="h", tz="America/New_York")._with_freq(None),
        pd.Timestamp("2020")
        + pd.to_timedelta(np.random.default_rng(0).exponential(size=99).cumsum(), "s"),
    ],
)
def test_nights_weekends_holidays_and_irregular_times_get_no_warning(dates):
    assert adf(pd.Series(walks(len(dates), 1)[:, 0], dates)).length == len(dates)


@pytest.mark.parametrize(
    ("dates", "absent"),
    [
        (MONTHS, [20]),
        (MONTHS.to_timestamp(), slice(9, 21)),
        (MONTHS.to_timestamp("M"), slice(9, 21)),
        (QUARTERS.to_timestamp().tz_localize("UTC"), [7, 30, 31]),
        (pd.Index(range(1930, 1990), name="year"), slice(10, 16)),
        (pd.Index(range(1930, 1990)), slice(10, 16)),
        (pd.Index(range(60), name="wave"), [10, 30, 50]),
        (pd.Index(1990 + np.arange(60) / 4, name="time"), [10, 11, 12]),
        (TRADING[:60], slice(20, 40)),
        (TRADING[:66], np.arange(66) % 11 // 4 == 1),
        (pd.date_range("2020-03-01", periods=60), [20, 21]),
        (pd.date_range("2020-03-01", periods=100), ~np.isin(np.arange(100) % 11, (0, 1, 3, 4, 7))),
        (pd.date_range("2020", periods=60, freq="W"), [30]),
        (HOURS[:60], slice(30, 33)),
        (HOURS, slice(100, 172)),
    ],
)
def test_an_absent_period_is_a_missing_value_in_every_container(dates, absent):
    holed = pd.Series(walks(len(dates), 1)[:, 0], dates)
    whole, holed.iloc[absent] = holed.iloc[:30].copy(), np.nan
    series, first = holed.dropna(), str(dates[holed.isna()][0]).removesuffix(" 00:00:00")
    with pytest.raises(ValueError, match=f"gap at {re.escape(first)}.*missing='drop'"):
        adf(series)
    for data in ({"a": series, "b": whole}, pd.concat({"a": series, "b": whole})):
        with pytest.warns(jaxroot.SeriesWarning, match="a has a gap"):
            assert adf(data).status.tolist() == ["gap", "ok"]
        for missing in ("drop", "interpolate", "zero"):
            expected = pytest.approx(adf(holed.to_numpy(), missing=missing).statistic)
            assert adf(series, missing=missing).statistic == expected
            assert adf(data, missing=missing).statistic["a"] == expected


def test_absent_periods_are_missing_for_systems_panels_and_differences():
    holed = pd.DataFrame(walks(60, 3), MONTHS, list("abc"))
    holed.iloc[20:25] = np.nan
    frame, long = holed.dropna(), pd.concat({"u": holed.dropna()})
    for function in (jaxroot.panel.ips, jaxroot.nyblom_harvey, jaxroot.johansen):
        with pytest.raises(ValueError, match="gap"):
            function(frame)
    expected = Systems.read(holed, missing="interpolate").batch.stretches(np.arange(1))
    for data, keywords in (frame, {}), ({"u": frame}, {}), (long, {"value": list("abc")}):
        found = Systems.read(data, missing="interpolate", **keywords).batch
        np.testing.assert_array_equal(found.stretches(np.arange(1)), expected)
    filled = holed.interpolate().diff().loc[frame.index]
    steps = {"trim": holed.diff().loc[frame.index], "drop": frame.diff(), "interpolate": filled}
    for missing, expected in steps.items():
        found = by_orders(as_columns(frame), [(np.ones(3), 1)], None, False, missing)
        pd.testing.assert_frame_equal(found, expected)


@pytest.mark.parametrize("name", ["macro", "gdp", "exchange_rates"])
def test_the_shipped_data_give_no_warning(name):
    frame = jaxroot.datasets.load(name)
    for data in (frame, frame.stack().dropna(), dict(frame.items())):
        jaxroot.adf(data)
        jaxroot.integration_order(data)
    jaxroot.panel.ips(frame.dropna(axis=1), inference="asymptotic")


def test_an_array_is_tested_without_pandas():
    script = (
        "import sys, numpy, jaxroot; y = numpy.random.default_rng(0).normal(size=99).cumsum(); "
        "jaxroot.adf(y).pvalue, jaxroot.kpss(y).reject(); sys.exit('pandas' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
