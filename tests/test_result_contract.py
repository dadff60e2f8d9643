"""What every public result promises: its shapes, its exports, its decisions and its plots."""

import inspect
import io
import json
import pickle
import warnings
from functools import cache, partial

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from matplotlib import pyplot
from matplotlib.figure import Figure
from statsmodels.stats.multitest import multipletests

import jaxroot
from jaxroot import panel
from jaxroot.report.fields import DATES, LIKE_DATA
from tests.support import walks

SIZE, FEW = 64, jaxroot.Bootstrap(reps=39)
DATES_USED = pd.period_range("2001Q1", periods=SIZE, freq="Q", name="time")
VALUES = walks(SIZE, 6) / 3 + walks(SIZE, 6, seed=1, order=0) * np.arange(6)
FRAME = pd.DataFrame(VALUES, DATES_USED, ["a", "=b", "c_$", "d", "e", "f"])
X = walks(SIZE, 6, seed=2)

NO_RESULT = {"calibrate", "monte_carlo", "power_envelope", "pure", "read", "run"}
OPTIONS = {
    "engle_granger": {"inference": "asymptotic"},
    "phillips_ouliaris": {"inference": "asymptotic"},
    "johansen": {"inference": "asymptotic"},
    "cointegrated_pairs": {"inference": "asymptotic"},
    "gini": {"inference": FEW},
    "gini_cointegration": {"inference": FEW},
    "half_life": {"inference": FEW, "lags": 0},
    "hegy": {"period": 4},
    "ocsb": {"period": 4},
    "canova_hansen": {"period": 4},
    "seasonal_order": {"period": 4, "method": "hegy"},
    "variance_ratio": {"horizon": [2, 4], "inference": jaxroot.Simulation(39)},
    "differencing_orders": {"period": 4},
    "long_run": {"inference": "auto"},
    "classify": {"inference": "auto"},
}
CALLS = {name: getattr(home, name) for home in (panel, jaxroot) for name in home.__all__}
CALLS = {name: f for name, f in CALLS.items() if inspect.isfunction(f) and name not in NO_RESULT}
CALLS["rolling"] = partial(jaxroot.rolling, jaxroot.adf, window=SIZE - 3)
CALLS["paper_table"] = partial(jaxroot.compare, diff=[0, 1])
CALLS["panel_table"] = lambda data: panel.compare(
    {"a": data, "c_$": data.diff()}, "ips", inference=FEW
)
ONE_TEST = {"compare": "KPSS", "paper_table": ("KPSS", 0), "panel_table": ("Im-Pesaran-Shin", 0)}
WHOLE = {"nyblom_harvey", "cointegrated_pairs", "johansen", "panel_table", *panel.__all__} - {
    "compare"
}
"""These take all the series together."""
BY_SERIES = [name for name in CALLS if name not in WHOLE]
QUICK = {"adf", "union", "zivot_andrews", "engle_granger", "johansen", "ips", "integration_order"}
QUICK |= {"compare", "paper_table", "rolling"}
"""One of each shape of result. The others are checked with the exhaustive tests."""


def each_function(names):
    """One worker takes all the checks of a function, and so compiles it once."""
    marks = {
        n: [pytest.mark.xdist_group(n), *[pytest.mark.exhaustive] * (n not in QUICK)] for n in names
    }
    return pytest.mark.parametrize("function", [pytest.param(n, marks=marks[n]) for n in names])


def call(name, data):
    parameters, options = inspect.signature(CALLS[name]).parameters, OPTIONS.get(name, {})
    if "inference" in parameters or "options" in parameters:
        options = {"inference": FEW if name in WHOLE else "gaussian"} | options
    x = [X if name in WHOLE else X[:, 0]] * ("x" in parameters and name != "rolling")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return CALLS[name](data, *x, **options)


@cache
def result_of(name, form):
    if name in WHOLE:
        return call(name, FRAME.diff().iloc[1:] if name == "cd" else FRAME)
    grid = VALUES.reshape(SIZE, 3, 2)
    data = {
        "one": FRAME["a"],
        "frame": FRAME,
        "array": VALUES,
        "grid": grid,
        "labelled grid": xr.DataArray(grid, {"member": [7, 8, 9]}, ("time", "member", "lon")),
        "some valid": FRAME.assign(d=1.0, e=FRAME["e"].where(DATES_USED != "2010Q1")),
        "none valid": FRAME.where(np.broadcast_to((DATES_USED != "2010Q1")[:, None], FRAME.shape)),
    }
    return call(name, data[form])


def each_result(name):
    forms = ["frame"] if name in WHOLE else ["one", "frame", "grid", "some valid", "none valid"]
    return [result_of(name, form) for form in forms]


def attributes(result):
    """Every public value that this result has."""
    names = [name for name in dir(result) if not name.startswith("_")]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = {name: getattr(result, name) for name in names if is_there(result, name)}
    return {name: value for name, value in found.items() if not callable(value)}


def is_there(result, name):
    many_surfaces = name == "by_date" and isinstance(result, jaxroot.MultipleBreakResult)
    return not many_surfaces and hasattr(result, name)


@each_function([name for name in BY_SERIES if name != "rolling"])
def test_every_value_takes_the_form_of_the_data(function):
    forms = ("one", "frame", "array", "grid", "labelled grid")
    one, frame, array, grid, labelled = (attributes(result_of(function, form)) for form in forms)
    assert one.keys() == frame.keys() == array.keys() == grid.keys() == labelled.keys()
    for name, many in frame.items():
        if isinstance(many, pd.Series):
            assert list(many.index) == list(FRAME)
            assert np.ndim(one[name]) == 0, name
            assert (array[name].shape, grid[name].shape) == ((6,), (3, 2)), name
            assert labelled[name].dims == ("member", "lon"), name
            np.testing.assert_array_equal(grid[name].ravel(), array[name], name)
            if many.dtype.kind in "fiub":
                np.testing.assert_allclose(many, array[name], err_msg=name)
                np.testing.assert_allclose(one[name], many["a"], 1e-9, err_msg=name)
        elif not isinstance(many, pd.DataFrame) or many.columns.nlevels + many.index.nlevels > 2:
            continue
        elif list(many.columns) == list(FRAME):  # along the dates
            assert many.index.equals(DATES_USED), name
            assert (grid[name].shape, labelled[name].size) == ((SIZE, 3, 2), many.size), name
            np.testing.assert_allclose(grid[name].reshape(SIZE, 6), many, err_msg=name)
            np.testing.assert_allclose(one[name], many["a"], 1e-8, err_msg=name)
        elif name != "critical_values":
            assert grid[name].shape == labelled[name].shape == (3, 2, many.shape[1]), name
            np.testing.assert_array_equal(grid[name].reshape(6, -1), array[name], name)
            assert len(one[name]) == many.shape[1], name


def test_every_value_of_rolling_stands_at_the_dates_of_the_data():
    for form, shape in {"one": (SIZE,), "frame": (SIZE, 6), "grid": (SIZE, 3, 2)}.items():
        result = result_of("rolling", form)
        values = [x for x in attributes(result).values() if np.ndim(x)]
        values += [result.reject(), result.adjust().pvalue, *result.critical_values.values()]
        assert {x.shape for x in values} == {shape}


@each_function(BY_SERIES)
def test_a_series_without_an_answer_changes_no_shape(function):
    whole, some, none = (result_of(function, f) for f in ("frame", "some valid", "none valid"))
    assert attributes(whole).keys() == attributes(some).keys()
    for result in (some, none):
        assert list(result.to_frame()) == list(whole.to_frame())
        for name, value in attributes(whole).items():
            if isinstance(value, pd.Series | pd.DataFrame):
                assert getattr(result, name).shape == value.shape, name
    assert "ok" not in np.asarray(none.status)
    assert some._has_answer()
    assert not none._has_answer()


@each_function(CALLS)
def test_every_export_works_and_the_records_hold_the_frame(function, tmp_path):
    for result in each_result(function):
        texts = [
            result.to_text(),
            result.to_markdown(),
            result.to_html(),
            result.to_latex(digits=2),
        ]
        assert all(len(text.splitlines()) > 3 for text in texts)
        assert not [text for text in texts if "nan" in text.split() or "None" in text.split()]
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
        records = pd.read_csv(io.StringIO(result.to_csv()))
        assert [list(row) for row in json.loads(result.to_json())] == [list(records)] * len(records)
        result.to_excel(tmp_path / "result.xlsx")
        sheet = openpyxl.load_workbook(tmp_path / "result.xlsx")["Records"]
        assert (sheet.max_row - 1, sheet.max_column) == records.shape
        frame = result.to_frame()
        if function == "bandwidth_path":
            continue
        frame = result[ONE_TEST[function]].to_frame() if function in ONE_TEST else frame
        assert set(frame) <= set(records)
        for name in frame.select_dtypes("number") if len(frame) == len(records) else ():
            np.testing.assert_allclose(
                records[name], frame[name].astype(float), 1e-12, 0, True, name
            )


@each_function([n for n in CALLS if n not in ("summary", "bandwidth_path")])
def test_adjust_and_reject_follow_the_pvalues(function):
    for result in each_result(function)[1:] or each_result(function):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of too few draws
            adjusted = result.adjust("holm")
        assert type(adjusted) is type(result)
        assert "Holm" in adjusted.to_csv()
        with pytest.raises(ValueError, match="already adjusted"):
            adjusted.adjust()
        if function in ONE_TEST:
            result, adjusted = result[ONE_TEST[function]], adjusted[ONE_TEST[function]]
        before, after = (np.ravel(each.pvalue) for each in (result, adjusted))
        known = ~np.isnan(before)
        np.testing.assert_array_equal(np.isnan(after), ~known)
        if known.any() and function != "johansen":
            np.testing.assert_allclose(after[known], multipletests(before[known], method="holm")[1])
        if hasattr(result, "reject"):
            decisive = getattr(result, "adjusted_pvalue", result.pvalue)
            np.testing.assert_array_equal(result.reject(0.3), decisive <= 0.3)


@each_function(CALLS)
def test_every_plot_draws_on_the_axes_that_it_is_given(function):
    result, figures = result_of(function, "frame"), pyplot.get_fignums()
    names = [name for name in dir(result) if name.startswith("plot")]
    assert "plot" in names
    for name in names:
        draw, ax = getattr(result, name), Figure().subplots()
        if (function, name) == ("lee_strazicich", "plot_search"):
            draw = getattr(jaxroot.lee_strazicich(FRAME, n_breaks=1, inference="gaussian"), name)
        pair = [("a", "c_$")] * (function == "cointegrated_pairs")
        series = pair or ["c_$"] * (function not in WHOLE or function == "panel_table")
        assert draw(*series * ("series" in inspect.signature(draw).parameters), ax=ax) is ax
        assert ax.has_data(), name
        if name in ("plot_breaks", "plot_wave"):
            np.testing.assert_array_equal(ax.lines[0].get_ydata(), FRAME["c_$"])
    assert pyplot.get_fignums() == figures


@each_function(["classify", "integration_order", "seasonal_order", "differencing_orders"])
def test_the_orders_are_one_kind_of_decision(function):
    result = result_of(function, "some valid")
    shared = {"order", "status", "statistic", "pvalue", "steps", "method", "alpha", "reference"}
    assert shared <= attributes(result).keys()
    assert all(isinstance(step, jaxroot.Result) for step in result.steps.values())
    assert result.difference(FRAME).shape == FRAME.shape
    assert sum(bar.get_width() for bar in result.plot(ax=Figure().subplots()).patches) == 6


def test_every_field_is_documented():
    for home in (jaxroot, panel):
        for kind in (getattr(home, name) for name in home.__all__):
            for name, field in getattr(kind, "_fields", {}).items():
                assert isinstance(getattr(kind, name), property)
                assert inspect.getdoc(field), f"{kind.__name__}.{name}"
                assert not field.column or field.axis not in (DATES, LIKE_DATA)
