"""The ARDL bounds test."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import jaxroot
from bench.defaults._panel_data import Design
from jaxroot import bounds_test
from jaxroot.cli import main
from jaxroot.kernels.cointegration.subsets import every_ssr
from jaxroot.kernels.cointegration.systems import CASES
from tests.support import (
    applied,
    assert_rate,
    assert_reference,
    assert_size,
    figures,
    log_macro,
    walks,
)

MACRO, slow = log_macro(), pytest.mark.exhaustive
FEW = jaxroot.Simulation(199)


def related(count, length=100, root=0.5, seed=0):
    """y, and for each a walk and a stationary regressor, with slopes of 1."""
    walk, noise, errors = (walks(length, count, 3 * seed + i, order=int(i == 0)) for i in range(3))
    y = lfilter([1 - root], [1, -root], walk + noise + errors, axis=0)
    return y, np.dstack([walk, noise])


@pytest.mark.parametrize("case", applied("ardl_order", "ardl_bounds"))
def test_reference_values(case):
    options, fixed = case["options"], case.get("fixed")
    trend, order = list(CASES)[options["case"] - 1], options.get("order") or options["criterion"]
    found = bounds_test(
        MACRO, case["x"], value=case["y"], exog=fixed, trend=trend, order=order, inference=FEW
    )
    own = dict(zip(("f", "t", "f_x"), found.statistics, strict=True))
    own |= {"adjustment": found.adjustment, "adjustment_se": found.adjustment_error}
    own |= {"long_run": found.long_run, "long_run_se": found.std_errors}
    assert_reference(own | {"order": found.order, "nobs": found.nobs}, case)


def test_the_search_has_the_residuals_of_every_regression():
    columns, sizes = walks(30, 7, order=0), (1, 3, 2)
    expected = []
    for counts in itertools.product(*(range(size + 1) for size in sizes)):
        used = columns[:, [s + j for s, n in zip((0, 1, 4), counts, strict=True) for j in range(n)]]
        errors = columns[:, -1] - used @ np.linalg.lstsq(used, columns[:, -1])[0]
        expected.append(errors @ errors)
    np.testing.assert_allclose(every_ssr(columns.T @ columns, sizes), expected)


@slow
@pytest.mark.parametrize("published", figures("applied")["bounds"], ids=lambda x: str(x["case"]))
def test_the_limiting_bounds_are_the_published_ones(published):
    """The tolerance is four standard errors of a 5% point from 2,000 draws or more."""
    data, trend = walks(60, 4), list(CASES)[published["case"] - 1]
    bounds = bounds_test(
        data[:, 0], data[:, 1:], trend=trend, order=(1,) * 4, inference="asymptotic"
    ).bounds()
    np.testing.assert_allclose(bounds.loc["F"], published["f"], atol=4 * 0.08)
    if "t" in published:
        np.testing.assert_allclose(bounds.loc["t"], published["t"], atol=4 * 0.04)


@slow
@pytest.mark.parametrize(
    ("count", "length", "options"),
    [
        (2, 50, {}),
        (3, 36, {"order": "bic", "trend": "crt"}),
        (1, 90, {"max_lags": 2, "trend": "rc"}),
        (2, 45, {"order": (2, 0, 1)}),
    ],
)
def test_each_bound_is_exact_for_its_null(count, length, options):
    reps = 4000
    y, shocks = walks(length, reps, seed=1), walks(length, reps * count, order=0)
    for bound, x in {"pvalues_i0": shocks, "pvalues_i1": shocks.cumsum(axis=0)}.items():
        found = bounds_test(y, x.reshape(length, reps, count), inference="gaussian", **options)
        assert_rate((getattr(found, bound) <= 0.05).mean(), 0.05, reps, other_reps=10_000)


@slow
def test_the_bounds_are_simulated_with_the_fixed_columns():
    reps, step = 3000, 1.0 * (np.arange(60) > 30)
    y, x = walks(60, reps, seed=1), walks(60, reps)
    own = {"order": (1, 1), "inference": "gaussian", "paired": True}
    found = bounds_test(y, x, exog=step, **own)
    assert_rate(found.reject().mean(), 0.05, reps, other_reps=10_000)
    without = bounds_test(y, x, **own).critical_values[0.05]
    assert np.mean(found.statistic > without) > 0.08


@slow
@pytest.mark.parametrize("ordinary", [{}, {"fall": 1 / 3}, {"ma": -0.5}, {"root": 0.5}], ids=str)
@pytest.mark.parametrize("options", [{}, {"order": (1, 1, 1)}], ids=str)
def test_the_default_holds_its_size_on_ordinary_data(ordinary, options):
    data = replace(Design(3, 100), **ordinary).walks(2000).transpose(1, 0, 2)
    found = bounds_test(data[..., 0], data[..., 1:], **options)
    for kind, pvalues in found.pvalues_i1.items():
        assert_size(pvalues <= 0.05, 0.09)
        beyond = (found.statistics[kind] - found.bounds()["I(1)"][:, kind]) * (
            -1 if kind == "t" else 1
        )
        np.testing.assert_array_equal((beyond > 0)[pvalues.notna()], pvalues.dropna() <= 0.05)
    assert_size(found.verdict == "a relation", 0.05)


@slow
def test_the_default_finds_a_relation_and_covers_its_slopes():
    found = bounds_test(*related(600))
    assert np.mean(found.verdict == "a relation") > 0.7
    ends = found.intervals()
    for term in ("x1", "x2"):
        assert_size((ends[term, "lower"] > 1) | (ends[term, "upper"] < 1), 0.12)


@slow
def test_each_verdict():
    y, x = related(60)
    twice = walks(100, 60, seed=7, order=2)
    drifting = (x[..., 1] + walks(100, 60, seed=8, order=0)).cumsum(axis=0)
    cases = {
        "a relation": (y, x),
        "no relation": (walks(100, 60, seed=9), x),
        "degenerate: y alone": (walks(100, 60, seed=9, order=0), x),
        "degenerate: no adjustment": (drifting, x),
    }
    for verdict, data in cases.items():
        assert pd.Series(bounds_test(*data).verdict).mode()[0] == verdict
    for data in ((twice, x), (y, np.dstack([twice, x[..., 1]]))):
        found = bounds_test(*data)
        withheld = found.verdict == "no verdict: I(2)"
        assert_size(~withheld, 0.03)
        assert np.isnan(found.pvalue[withheld]).all()
        assert "may have a unit root" in found.to_csv()


@slow
def test_a_country_gets_the_same_answer_in_every_form():
    y, x = related(3)
    wide = {
        name: pd.DataFrame(v, range(1900, 2000), list("abc"))
        for name, v in zip("yuv", (y, *x.T.mT), strict=True)
    }
    wide["y"].iloc[:9, 1] = np.nan
    pulse = pd.Series(1.0 * (wide["y"].index == 1950), wide["y"].index, name="war")
    long = pd.concat({k: v.stack() for k, v in wide.items()}, axis=1).rename_axis(
        ["year", "country"]
    )
    long = long.join(pulse.rename_axis("year")).reset_index()
    own = {"order": "bic", "inference": FEW}
    alone = bounds_test(wide["y"]["b"], {k: wide[k]["b"] for k in "uv"}, exog=pulse, **own)
    in_frames = bounds_test(wide["y"], {k: wide[k] for k in "uv"}, exog=pulse, **own)
    in_one = bounds_test(
        long, ["u", "v"], value="y", unit="country", time="year", exog="war", **own
    )
    with pytest.raises(ValueError, match="a column for each y"):
        bounds_test(wide["y"], wide["u"], exog=wide["v"])
    for batch in (in_frames, in_one):
        pd.testing.assert_series_equal(
            batch.to_frame().loc["b"], alone.to_frame().iloc[0], check_names=False
        )


@slow
def test_bad_systems_get_a_status_and_bad_options_an_error():
    y, x = related(4)
    x[:, 1, 1], y[15:, 2] = 2 * x[:, 1, 0] + 1, np.nan
    with pytest.warns(jaxroot.SeriesWarning, match="smaller max_lags or order"):
        found = bounds_test(y, x, inference="gaussian")
    assert list(found.status) == ["ok", "perfect fit", "too short", "ok"]
    assert list(found.verdict[1:3]) == ["perfect fit", "too short"]
    refusals = {
        "must have 3 numbers": {"order": (1, 1)},
        "order of y must be": {"order": (0, 1, 1)},
        "use 'aic', 'bic'": {"order": 2},
        "past the limit": {"max_lags": 60},
        "names no columns": {"exog": "war"},
    }
    for message, options in refusals.items():
        with pytest.raises(ValueError, match=message):
            bounds_test(y[:, 0], x[:, 0], **options)


@slow
def test_the_command_line_and_a_study(capsys):
    flags = (
        "test --example macro --log --columns realcons --regressors realdpi --inference gaussian"
    )
    assert main([*flags.split(), "--test", "bounds_test:order=2/1"]) == 0
    assert "Order: (2, 1)" in capsys.readouterr().out
    assert main([*flags.split(), "--test", "bounds_test", "--details"]) == 0
    assert "adjustment" in capsys.readouterr().out
    process = jaxroot.processes.PanelAR1(units=2)
    study = jaxroot.monte_carlo(
        bounds_test, process, length=60, grid={"phi": [1, 0.5]}, reps=2000, inference="gaussian"
    )
    size, power = study.to_frame()["rejection_rate"]
    assert_rate(size, 0.05, 2000)
    assert power > 0.5
