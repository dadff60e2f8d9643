import pickle
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.signal import lfilter

import jaxroot
from jaxroot import Bootstrap, SeriesWarning, canova_hansen, hegy, ocsb, seasonal_order
from jaxroot.cli import main
from jaxroot.data.containers import as_columns
from jaxroot.data.seasons import on_full_calendar
from jaxroot.methods.seasonal.order import ocsb_critical_value
from jaxroot.processes import SeasonalAR
from tests.support import assert_rate, assert_size, figures, walks

FIGURES = figures("seasonal")
INVESTMENT = np.log(jaxroot.datasets.load("macro")["realinv"])
QUARTERS = pd.date_range("2000-01-01", periods=60, freq="QS", name="date")


def null_data(test, period, length, count):
    return test._procedure.bind(period=period).null_data(walks(length, count, order=0), axis=0)


FRAME = pd.DataFrame(null_data(hegy, 4, 60, 3), QUARTERS, ["a", "b", "c"])
FRAME["c"] = walks(60, 1, 5, order=0)


def as_long(frame):
    return frame.melt(ignore_index=False, var_name="id").dropna().reset_index()


@pytest.mark.parametrize(
    ("dates", "period"),
    [
        (pd.date_range("2001-01-31", periods=60, freq="ME"), 12),
        (pd.period_range("2001Q1", periods=60, freq="Q"), 4),
        (pd.period_range("2001-01", periods=60, freq="M"), 12),
        (pd.date_range("2001-01-01", periods=60, freq="W"), 52),
        (pd.date_range("2001-12-01", periods=60), 7),
        (pd.bdate_range("2001-01-01", periods=60), 5),
        (pd.date_range("2021-03-27", periods=100, freq="h", tz="Europe/Paris"), 24),
        (pd.date_range("2021-10-30", periods=100, freq="h", tz="Europe/Paris"), 24),
        (pd.date_range("2021-03-27", periods=100, freq="30min"), 48),
        (pd.date_range("1950-01-01", periods=60, freq="YS"), None),
        (pd.Index(range(60), name="t"), None),
    ],
)
def test_dates_imply_a_period_and_show_which_rows_are_absent(dates, period):
    y = pd.Series(np.arange(len(dates), dtype=float), dates)
    columns, implied = on_full_calendar(as_columns(y))
    assert (implied, columns.size) == ({period}, len(y))
    holed = y.drop(dates[[24, 40, 41]])
    for data in (holed, {"whole": y, "holed": holed}):
        columns, implied = on_full_calendar(as_columns(data))
        assert implied == {period}
        assert columns.dates.equals(dates)
        np.testing.assert_array_equal(columns.read(slice(None))[-1], holed.reindex(dates))


def test_hours_of_trading_have_no_gaps_and_imply_no_period():
    hours = pd.date_range("2024-01-01", periods=24 * 30, freq="h")
    y = pd.Series(1.0, hours[(hours.day_of_week < 5) & (hours.hour >= 9) & (hours.hour < 16)])
    columns, implied = on_full_calendar(as_columns(y))
    assert (implied, columns.size) == ({None}, len(y))


def test_a_gap_is_never_closed():
    hegy = partial(jaxroot.hegy, inference="gaussian")
    holed = FRAME.copy()
    holed.iloc[30, 1] = np.nan
    for data, keywords in ((holed, {}), (as_long(holed), {"unit": "id"})):
        with pytest.warns(SeriesWarning, match="gap at 2007-07-01; fill it in, or pass missing='l"):
            assert hegy(data, **keywords).status.tolist() == ["ok", "gap", "ok"]
        filled = hegy(data, missing="interpolate", **keywords).statistic
        np.testing.assert_allclose(filled, hegy(holed.interpolate()).statistic)
    with pytest.raises(ValueError, match="has a gap at 2007-07-01"):
        hegy(holed["b"].dropna())


@pytest.mark.exhaustive
def test_each_frequency_has_its_own_law():
    """The 5% points of Beaulieu and Miron (1993), whose 24,000 draws err as much as ours."""
    inference = jaxroot.Simulation(19_999)
    result = hegy(null_data(hegy, 12, 240, 1)[:, 0], period=12, lags=0, inference=inference)
    table = result.frequencies
    assert table.index.tolist() == ["zero", *(f"{j}/12" for j in range(1, 7)), "seasonal", "all"]
    np.testing.assert_allclose(table["critical_5%"][["zero", "6/12"]], -2.76, atol=0.06)
    assert table["critical_5%"]["1/12":"5/12"].mean() == pytest.approx(6.26, abs=0.15)
    assert table.loc["seasonal", ["statistic", "pvalue"]].tolist() == [
        result.statistic,
        result.pvalue,
    ]


@pytest.mark.exhaustive
@pytest.mark.parametrize("test", [hegy, canova_hansen])
def test_every_row_of_the_table_has_its_size(test):
    table = test(null_data(test, 4, 57, 5000), period=4, inference="gaussian").frequencies
    rejected = table["pvalue"] <= 0.05
    assert_rate(rejected.groupby("frequency").mean().to_numpy(), 0.05, 5000, other_reps=20_000)
    beyond = (table["statistic"] - table["critical_5%"]) * np.where(table["kind"] == "t", -1, 1)
    np.testing.assert_array_equal(rejected, beyond > 0)


@pytest.mark.exhaustive
@pytest.mark.parametrize("test", [hegy, ocsb])
def test_ordinary_shocks_keep_their_seasonal_roots_and_fixed_seasons_have_none(test):
    shocks, bound = walks(100, 300, order=0), test._procedure.bind(period=4)
    falling = shocks * np.where(np.arange(100) < 40, 3, 1)[:, None]
    for errors in (falling, lfilter([1, 0, 0, 0, -0.5], [1], shocks, axis=0)):
        assert_size(test(bound.null_data(errors, axis=0), period=4).reject(), 0.09)
    pattern = (np.arange(100) % 4 == 0)[:, None] * (test is hegy)
    for data in (shocks, shocks.cumsum(axis=0)):
        assert test(data[:, :100] + 5 * pattern, period=4).reject().mean() > 0.8


@pytest.mark.exhaustive
@pytest.mark.parametrize("test", [hegy, ocsb])
def test_the_airline_model_keeps_its_roots_and_returning_seasons_have_none(test):
    """The power is about 50% for HEGY and 90% for OCSB; its standard error is 3 points."""
    changes = lfilter([1, -0.4], [1], walks(116, 300), axis=0)
    airline = lfilter([1, 0, 0, 0, -0.56], [1, 0, 0, 0, -1], changes, axis=0)[16:]
    assert_size(test(airline, period=4).reject(), 0.09)
    returning = lfilter([1], [1, 0, 0, 0, -0.6], walks(100, 300), axis=0)
    assert test(returning, period=4).reject().mean() > 0.4


@pytest.mark.exhaustive
def test_an_ordinary_unit_root_does_not_blind_canova_hansen():
    test = partial(canova_hansen, period=4)
    result = test(null_data(hegy, 4, 57, 100).cumsum(axis=0))
    assert result.to_frame()["lag1"].all()
    assert result.reject().mean() > 0.7
    assert_size(test(walks(57, 300)).reject(), 0.09)


@pytest.mark.exhaustive
def test_canova_hansen_has_power_on_monthly_data_where_its_limit_has_none():
    result = canova_hansen(null_data(hegy, 12, 240, 200), period=12)
    assert result.statistic.max() < 2.75
    assert result.reject(0.05).all()


@pytest.mark.exhaustive
@pytest.mark.parametrize("test", [hegy, canova_hansen, ocsb])
def test_the_bootstrap_imposes_the_seasonal_null(test):
    pattern = 10 * (np.arange(64) % 4 == 0)[:, None] * (test is not ocsb)
    result = test(null_data(test, 4, 64, 600) + pattern, period=4, inference=Bootstrap(39))
    assert_rate(result.reject(0.1).mean(), 0.1, 600)


@pytest.mark.exhaustive
def test_a_study_has_size_and_power():
    tests, grid = partial(hegy, period=4, inference="gaussian"), {"phi": [1.0, 0.3]}
    study = jaxroot.monte_carlo(
        tests, SeasonalAR(period=4, amplitude=3), length=60, grid=grid, reps=2000
    )
    size, power = study.to_frame()["rejection_rate"]
    assert_rate(size, 0.05, 2000, other_reps=20_000)
    assert power > 0.5


@pytest.mark.parametrize(
    "method",
    ["strength", *(pytest.param(m, marks=pytest.mark.exhaustive) for m in ("ocsb", "hegy"))],
)
def test_orders_are_those_of_forecast(method):
    for name, y, period in (("quarterly", INVESTMENT, None), ("monthly", FIGURES["y"], 12)):
        result = seasonal_order(y, period=period, method=method)
        assert result.order == FIGURES[name][-1]["output"]["order"][method]
        assert ocsb_critical_value(result.period) == pytest.approx(
            FIGURES[name][-2]["output"]["critical"]
        )


def test_the_rules_differ_on_a_fixed_pattern():
    fixed = FRAME["c"] + 5 * (QUARTERS.quarter == 1)
    assert [seasonal_order(fixed, method=m).order for m in ("strength", "canova-hansen")] == [1, 0]
    twice = FRAME["a"].groupby(QUARTERS.quarter).cumsum()
    result = seasonal_order(twice, max_order=3)
    assert result.order == 2
    assert result.to_frame()["statistic_1"].item() == pytest.approx(
        seasonal_order(twice.diff(4)).statistic
    )
    pd.testing.assert_series_equal(result.difference(twice), twice.diff(4).diff(4))


def test_a_long_frame_gets_its_orders_and_its_differences():
    frame = FRAME.assign(flat=2.0, short=FRAME["a"][:8])
    frame.iloc[:5, 0] = np.nan
    long = as_long(frame).sample(frac=1, random_state=0)
    with pytest.warns(SeriesWarning, match="short is too short: it has 8 observations and needs 9"):
        result = seasonal_order(pl.from_pandas(long), unit="id", time="date", value="value")
    result = pickle.loads(pickle.dumps(result))
    np.testing.assert_array_equal(result.order[frame.columns], [1, 1, 0, 0, np.nan])
    holed = long[(long["id"] != "b") | (long["date"] != QUARTERS[30])]
    expected = frame.assign(a=frame["a"].diff(4), b=frame["b"].diff(4), short=np.nan)
    expected.iloc[[30, 34], 1] = np.nan
    found = result.difference(holed).pivot(index="date", columns="id", values="value")
    np.testing.assert_allclose(found[frame.columns], expected)


@pytest.mark.parametrize("test", [hegy, canova_hansen, ocsb, seasonal_order])
@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (FRAME.to_numpy(), {}, "no dates that imply a period"),
        (FRAME, {"period": 1}, "whole number of at least 2"),
        (FRAME, {"period": 52.18}, "whole number of at least 2"),
        (FRAME["a"], {"period": 30}, "too short: it has 60 observations and needs"),
        (FRAME, {"missing": "drop"}, "shift the seasons"),
        ({"a": FRAME["a"], "b": FRAME["b"].resample("MS").ffill()}, {}, r"periods, \[4, 12\]"),
    ],
)
def test_refusals(test, data, options, message):
    with pytest.raises(ValueError, match=message):
        test(data, **options)


def test_a_periodic_series_has_no_test():
    for test in (hegy, canova_hansen):
        with pytest.raises(ValueError, match="perfect fit"):
            test(np.tile([0.1, 0.7, 0.3, 0.9], 15), period=4)


def test_windows_take_the_period_from_the_dates():
    test = partial(canova_hansen, inference="gaussian")
    result = jaxroot.rolling(test, FRAME["a"], window=40, step=20)
    assert result.pvalue.iloc[-1] == pytest.approx(test(FRAME["a"][-40:]).pvalue)


def test_plot_table_and_command_line(capsys):
    hegy = partial(jaxroot.hegy, inference="gaussian")
    result = hegy(FRAME)
    shown = result.plot_frequencies("b").collections[1].get_offsets()[:, 1]
    np.testing.assert_allclose(shown, result.frequencies.loc["b", "pvalue"])
    assert "1/4" in repr(hegy(FRAME["a"]))
    line = "test --example macro --columns realinv --format csv --test"
    assert main([*line.split(), "hegy", "--details", "--inference", "gaussian"]) == 0
    assert "realinv,2/4,2.0,t," in capsys.readouterr().out
    assert main([*line.split(), "seasonal_order", "--period", "4"]) == 0
    assert "realinv,0," in capsys.readouterr().out
