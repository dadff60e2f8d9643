import pickle
import tracemalloc
from collections import namedtuple
from functools import partial

import jax.numpy as jnp
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from statsmodels.tsa.stattools import adfuller

import jaxroot
from jaxroot import Bootstrap, SeriesWarning, adf, rolling
from jaxroot.cli import main
from jaxroot.data.batch import Batch
from jaxroot.data.containers import as_columns
from jaxroot.data.float32 import narrow
from jaxroot.methods.rolling.function import Windows
from tests.support import walks

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")

DATES = pd.date_range("2000-01-01", periods=70, freq="MS", name="date")
FRAME = pd.DataFrame(walks(70, 3), DATES, ["a", "b", "c"])
RAGGED = FRAME.copy()
RAGGED.iloc[:7, 1] = RAGGED.iloc[-9:, 2] = np.nan


def test_each_window_has_the_statistic_and_lags_of_statsmodels():
    y, result = FRAME["a"], rolling(adf, FRAME["a"], window=40, step=3, max_lags=4)
    ends = np.arange(39, 70, 3)
    expected = [adfuller(y.iloc[end - 39 : end + 1], maxlag=4) for end in ends]
    assert result.statistic.dropna().index.equals(DATES[ends])
    np.testing.assert_allclose(result.statistic.dropna(), [e[0] for e in expected], rtol=1e-8)
    np.testing.assert_array_equal(result.lags.dropna(), [e[2] for e in expected])


@pytest.mark.parametrize("expanding", [False, True])
def test_a_window_gets_the_answer_of_its_slice(expanding):
    result = rolling(adf, RAGGED, window=30, step=8, expanding=expanding)
    table = result.to_frame()
    assert table.groupby("series").size().tolist() == [6, 5, 4]
    for (name, date), row in table.iterrows():
        alone = adf(RAGGED[name][:date].dropna().iloc[0 if expanding else -30 :])
        assert (row["statistic"], row["pvalue"]) == pytest.approx((alone.statistic, alone.pvalue))
        critical = result.critical_values[0.05].loc[date, name]
        assert critical == pytest.approx(alone.critical_values[0.05])


@pytest.mark.filterwarnings("ignore::jaxroot.SeriesWarning")
@pytest.mark.parametrize("missing", ["trim", "drop", "interpolate"])
@pytest.mark.parametrize("expanding", [False, True])
def test_no_window_uses_later_data(expanding, missing):
    data = FRAME.copy()
    data.iloc[48:50, 0] = np.nan
    changed = data.copy()
    changed.iloc[50:] = changed.iloc[50:] * 1e9 + 5
    whole, *others = (
        rolling(adf, frame, window=30, expanding=expanding, missing=missing).pvalue.iloc[:50]
        for frame in (data, changed, data.iloc[:50])
    )
    assert whole.count().tolist() == [19, 21, 21]
    for other in others:
        pd.testing.assert_frame_equal(other, whole, rtol=1e-10)


def test_every_container_gets_its_own_form_back():
    run = partial(rolling, adf, window=30, step=2)
    expected = run(RAGGED).statistic
    np.testing.assert_allclose(run(RAGGED.to_numpy().T, axis=1).statistic.T, expected)
    np.testing.assert_allclose(run(RAGGED.iloc[::-1]).statistic, expected)
    polars = run(pl.from_pandas(RAGGED.reset_index())).statistic
    np.testing.assert_allclose(polars.select(list(RAGGED)), expected)
    np.testing.assert_allclose(run(RAGGED, dtype="float32").statistic, expected, atol=1e-3)
    grid = run(xr.DataArray(RAGGED.rename_axis(columns="unit"))).statistic
    np.testing.assert_allclose(grid.sel(unit="b"), expected["b"])
    from_dict = run({name: RAGGED[name].dropna() for name in RAGGED})
    np.testing.assert_allclose(from_dict.statistic, expected)
    assert (from_dict.reject().dtypes == "bool").all()

    long = RAGGED.melt(ignore_index=False).dropna().reset_index().sample(frac=1, random_state=0)
    result = run(long, unit="variable", time="date", value="value")
    result = pickle.loads(pickle.dumps(result))
    wide = result.statistic.pivot(index="date", columns="variable", values="value")
    np.testing.assert_allclose(wide, expected)
    assert (result.status["value"] == "ok").equals(result.statistic["value"].notna())


def test_bad_windows_get_a_status_and_one_warning():
    data = FRAME.copy()
    data.iloc[35, 0], data.iloc[20:52, 1], data.iloc[20:, 2] = np.nan, 1.0, np.nan
    with pytest.warns(SeriesWarning) as caught:
        result = rolling(adf, data, window=30)
    (message,) = (str(warning.message) for warning in caught)
    assert "30 with a gap (the first ends at 2002-12-01 in series a)" in message
    assert "3 constant" in message
    assert "shorter than the window, and have no answer: c" in message
    assert result.status["a"].tolist() == [""] * 29 + ["ok"] * 6 + ["gap"] * 30 + ["ok"] * 5
    assert (result.status["b"].iloc[49:52] == "constant").all()
    assert (result.status["c"] == "too short").all()
    assert result.statistic.notna().equals(result.status == "ok")


@pytest.mark.exhaustive
def test_a_procedure_of_your_own_and_a_bootstrap():
    ratio = jaxroot.Procedure(lambda y: jnp.mean(jnp.diff(y) ** 2) / jnp.var(y), side="right")
    inference = Bootstrap(39, "wild")
    result = rolling(ratio, FRAME["a"], window=30, step=20, inference=inference)
    expected = FRAME["a"].rolling(30).apply(lambda y: np.mean(np.diff(y) ** 2) / np.var(y))
    np.testing.assert_allclose(result.statistic.dropna(), expected.iloc[29::20])
    assert (
        result.pvalue.iloc[-1] == jaxroot.run(ratio, FRAME["a"][-30:], inference=inference).pvalue
    )


@pytest.mark.parametrize("expanding", [False, True])
def test_an_accelerator_cuts_the_windows_that_the_host_does(expanding):
    windows = Windows.of(Batch.scan(as_columns(RAGGED + 1e6)), 30, 4, expanding)
    rows = np.arange(3, len(windows.length), 2)
    expected = windows.take(rows, 80)
    np.testing.assert_array_equal(windows.take_on_device(rows, 80, np.dtype(float), None), expected)
    single = windows.take_on_device(rows, 80, np.dtype("float32"), 1)
    np.testing.assert_allclose(single, narrow(expected, windows.length[rows], 1), atol=1e-6)


@pytest.mark.exhaustive
def test_memory_does_not_grow_with_windows_times_length():
    along = namedtuple("Along", "statistic path")
    test = jaxroot.Procedure(lambda y: along(y[-1] - y[0], y))
    run = partial(rolling, test, window=2000, inference=jaxroot.Simulation(19))
    y = walks(42_000, 1)[:, 0]
    tracemalloc.start()
    result = run(y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(result.statistic[1999:], y[1999:] - y[:-1999])
    assert peak < 40_000 * 2000 * 8 / 10


@pytest.mark.parametrize(
    ("test", "options", "message"),
    [
        (adf, {"window": 71}, "longer than every series: the longest has 70"),
        (adf, {"window": 10, "lags": 5}, "needs 14 observations"),
        (adf, {"window": 30.5}, "window must be a whole number"),
        (adf, {"window": 30, "step": 0}, "step must be a whole number"),
        (adf, {"window": 30, "max_lags": 20}, "too large for 30"),
        (jaxroot.engle_granger, {"window": 30}, "needs x="),
    ],
)
def test_refusals(test, options, message):
    with pytest.raises(ValueError, match=message):
        rolling(test, FRAME, **options)


def test_plot_table_and_command_line(capsys):
    result = rolling(adf, FRAME, window=30)
    statistic, critical = result.plot("b").lines
    np.testing.assert_array_equal(statistic.get_ydata(), result.statistic["b"].dropna())
    np.testing.assert_array_equal(critical.get_ydata(), result.critical_values[0.05]["b"].dropna())
    assert "is not a test" in " ".join(repr(result).split())
    line = "test --example macro --columns infl --test adf --window 60 --step 40 --format csv"
    assert main(line.split()) == 0
    rows = capsys.readouterr().out.splitlines()
    assert [row.split(",")[1] for row in rows[:3]] == ["date", "1973-10-01", "1983-10-01"]
