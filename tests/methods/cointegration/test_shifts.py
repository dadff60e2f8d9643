import json
from functools import partial

import numpy as np
import pandas as pd
import pytest
from arch.unitroot.cointegration import engle_granger, phillips_ouliaris

import jaxroot
from jaxroot.inference.laws import Normal
from tests.support import assert_rate, assert_size, figures, walks

MACRO = np.log(jaxroot.datasets.load("macro")[["realcons", "realdpi", "realinv"]])
gaussian = partial(jaxroot.gregory_hansen, inference="gaussian")
FREE = {"inference": Normal()}
"""For checks that read no p-value, and so need no simulation."""
CASES = [
    pytest.param(case, marks=[pytest.mark.exhaustive] * (i != 10))
    for i, case in enumerate(figures("gregory_hansen")["cases"])
    if i not in (1, 3, 5, 8, 12, 13, 14, 16)  # each kind and model is left in another case
]


def broken(length=80, at=50, seed=0):
    """``y`` is twice ``x``, and 6 higher from ``at`` on."""
    x = pd.Series(walks(length, 1, seed)[:, 0], range(1901, 1901 + length), name="x")
    noise = 0.3 * walks(length, 1, seed + 1, 0)[:, 0]
    return (2 * x + 6 * (np.arange(length) >= at) + noise).rename("y"), x


@pytest.mark.parametrize("case", CASES)
def test_statistic_and_date_agree_with_the_reference(case):
    result = jaxroot.gregory_hansen(MACRO["realcons"], MACRO[case["x"]], **case["options"], **FREE)
    assert result.statistic == pytest.approx(case["output"]["stat"], rel=1e-8)
    if "date" in case["output"]:
        assert result.break_date == MACRO.index[case["output"]["date"] - 1]


def test_every_date_agrees_with_arch_given_the_dummy():
    """So short a series has lags that reach across the break from both ends."""
    y, x = walks(30, 2, 3).T
    expected = np.full(30, np.nan)
    for points in range(5, 27):
        regressors = np.column_stack([x, np.arange(30) >= points])
        expected[points - 1] = engle_granger(y, regressors, method="aic", max_lags=8).stat
    np.testing.assert_allclose(jaxroot.gregory_hansen(y, x, **FREE).by_date, expected, 1e-8)


@pytest.mark.exhaustive
def test_dates_at_which_a_regressor_is_pegged_are_skipped():
    y, x = walks(40, 2, 3).T
    x[:12] = x[12]
    expected = np.full(40, np.nan)
    for points in range(14, 35):
        later = np.arange(40) >= points
        regressors = np.column_stack([x, later, later * x])
        expected[points - 1] = phillips_ouliaris(y, regressors, bandwidth=2.5).stat
    result = jaxroot.gregory_hansen(y, x, breaks="regime", kind="tau", bandwidth=2.5, **FREE)
    np.testing.assert_allclose(result.by_date, expected, 1e-8)


def test_a_planted_break_is_found_dated_and_drawn():
    y, x = broken()
    result = gaussian(y, x)
    assert result.reject(0.01)
    by_arch = {
        date: engle_granger(y.values, np.column_stack([x, x.index > date]), lags=0).stat
        for date in (1949, 1950, 1951)
    }
    assert result.break_date == min(by_arch, key=by_arch.get) == 1949  # the t ratio is a year early
    slope, constant, jump = np.linalg.lstsq(np.column_stack([x, x * 0 + 1, x.index > 1949]), y)[0]
    np.testing.assert_allclose(result.coefficients, [[slope, constant], [slope, constant + jump]])
    (record,) = json.loads(result.to_json())
    assert (record["break_date"], record["after_x"]) == (1949, pytest.approx(slope))
    assert "break after 1949" in result.plot_breaks().get_legend_handles_labels()[1]


def test_each_series_is_dated_on_the_rows_that_it_shares_with_x():
    y, x = broken()
    batch = pd.DataFrame({"whole": y, "late": y[10:], "flat": 1.0, "short": y[:5]})
    with pytest.warns(jaxroot.SeriesWarning):
        result = gaussian(batch, x[:-4])
    assert result.status.tolist() == ["ok", "ok", "constant", "too short"]
    assert result.break_date[:2].tolist() == [1949, 1949]
    alone = gaussian(y[10:-4], x[10:-4])
    pd.testing.assert_series_equal(
        result.by_date["late"].dropna(), alone.by_date.dropna(), check_names=False
    )
    np.testing.assert_allclose(result.coefficients.loc["late"], alone.coefficients.stack())


@pytest.mark.exhaustive
def test_an_exact_relation_with_a_break_is_a_perfect_fit():
    _, x = broken()
    with pytest.raises(ValueError, match="perfect fit"):
        jaxroot.gregory_hansen(2 * x + (x.index > 1940), x)


@pytest.mark.exhaustive
def test_walks_are_rejected_at_the_level():
    """A fixed ``x`` would give the size given that ``x``, so each walk has its own."""
    count = 4000
    study = jaxroot.monte_carlo(
        gaussian, jaxroot.processes.PanelAR1(units=2), length=45, reps=count
    )
    assert_rate(study.to_frame()["rejection_rate"].item(), 0.05, count)


@pytest.mark.exhaustive
def test_the_default_is_misled_by_neither_a_falling_variance_nor_a_stationary_y():
    y, x = broken()
    assert jaxroot.gregory_hansen(y, x).reject()
    noise = walks(80, 101, 2, order=0)
    assert_size(jaxroot.gregory_hansen(noise, x).reject(), 0.09)
    data = (noise * np.where(np.arange(80) < 30, 3, 1)[:, None]).cumsum(axis=0)
    assert_size(jaxroot.gregory_hansen(data[:, 1:], data[:, 0]).reject(), 0.09)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"breaks": "both"}, "'regime'"),
        ({"trend": "n"}, "'ct'"),
        ({"trim": 0.5}, "1/3"),
        ({"kind": "tau", "lags": 2}, "no use for lags"),
        ({"bandwidth": 4}, "no use for bandwidth"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        jaxroot.gregory_hansen(*broken(), **options)
