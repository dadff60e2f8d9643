"""Pedroni's and Westerlund's tests, on Grunfeld's (1958) ten firms, a public-domain data set."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm

import jaxroot
from jaxroot import kernels, panel
from jaxroot.cli import main
from jaxroot.processes import PanelRegression
from tests.support import FIGURES, assert_rate, figures, quick_jit, walks

LONG = pd.read_csv(FIGURES / "grunfeld.csv")
INDEXED = np.log(LONG.set_index(["firm", "year"]))
WIDE = {name: INDEXED[name].unstack("firm")[LONG["firm"].unique()] for name in INDEXED}
Y, VALUE, CAPITAL = WIDE.values()
CASES = [case for case in figures("panel_factors")["cases"] if case["data"] == "grunfeld"]
KEYS = {"unit": "firm", "time": "year"}
OPTIONS = {"trend": "ct", "bandwidth": 2, "inference": jaxroot.Bootstrap(19)}
westerlund = partial(panel.westerlund, **OPTIONS)
slow = pytest.mark.exhaustive


@pytest.mark.parametrize(
    "case", [CASES[1], *(pytest.param(c, marks=slow) for c in CASES[::2] + CASES[3::2])]
)
def test_reference_values(case, x64):
    data = np.dstack([Y, *(WIDE[name] for name in case["x"])])
    found = quick_jit(partial(getattr(kernels, case["function"]), **case["options"]))(data)
    np.testing.assert_allclose(found.statistics, list(case["output"].values()), rtol=1e-8)


@pytest.fixture(scope="module")
def result():
    return westerlund(Y, {"value": VALUE, "capital": CAPITAL})


def test_the_result_has_every_statistic_and_each_units_estimates(result):
    assert result.statistics["statistic"].to_dict() == pytest.approx(CASES[-1]["output"], rel=1e-8)
    assert (result.statistic, result.z, result.pvalue) == tuple(result.statistics.loc["gt"])
    own = INDEXED.loc["chrysler"].assign(one=1, time=range(20))
    steps = own.diff().iloc[:, :3]
    design = pd.concat([own.shift(), steps.shift(), steps.iloc[:, 1:]], axis=1).to_numpy()
    fit = sm.OLS(steps["invest"].to_numpy()[2:], design[2:]).fit()
    expected = [fit.tvalues[0], *(-fit.params[1:3] / fit.params[0]), fit.params[0]]
    found = result.units.loc["chrysler", ["statistic", "slope_value", "slope_capital", "alpha"]]
    np.testing.assert_allclose(found.to_numpy(float), expected, 1e-8)
    assert pickle.loads(pickle.dumps(result)).to_csv().count("westerlund,") == 4


def test_every_form_of_the_data_gives_one_answer(result):
    long, names = INDEXED.reset_index(), ["value", "capital"]
    forms = [
        westerlund(Y, [VALUE.iloc[::-1, ::-1], CAPITAL]),
        westerlund(Y.to_numpy(), np.dstack([VALUE, CAPITAL])),
        westerlund(Y.T, [VALUE.T, CAPITAL.T], axis=1),
        westerlund(long.sample(frac=1, random_state=0), names, **KEYS),
        westerlund(pl.from_dict(long.to_dict("list")), names, value="invest", **KEYS),
        westerlund(long, long, value="invest", **KEYS),
        westerlund(INDEXED, names),
        westerlund(INDEXED["invest"], INDEXED[names]),
        westerlund(Y + 1e6, [VALUE, CAPITAL], dtype="float32"),
    ]
    for other in forms:
        pd.testing.assert_frame_equal(other.statistics, result.statistics, rtol=1e-6)


def test_an_unbalanced_panel_names_its_units_and_remedies_that_work():
    late = VALUE.copy()
    late.loc[:1936, "ibm"] = np.nan
    with pytest.raises(
        ValueError, match=r"in unit ibm. Keep the 18 .*, or keep .*drop_units=True\.$"
    ):
        westerlund(Y, late)
    late.loc[:1936, "ibm"], late.loc[1940, "ibm"] = VALUE.loc[:1936, "ibm"], np.nan
    with pytest.raises(ValueError, match=r"gaps, which it found in unit ibm \(first at 1940"):
        westerlund(Y, late)


@slow
def test_those_remedies(result):
    more = Y.assign(late=Y["ibm"].iloc[2:])
    x = [each.assign(late=each["ibm"]) for each in (VALUE, CAPITAL)]
    kept = westerlund(more, x, drop_units=True)
    assert (kept.statistic, kept.dropped.to_dict()) == (result.statistic, {"late": "incomplete"})
    longer = Y.reindex(range(1930, 1955)).fillna({"ibm": 1.0})
    assert westerlund(longer, [VALUE, CAPITAL], missing="drop").statistic == result.statistic


@pytest.mark.parametrize(
    ("y", "x", "keywords", "message"),
    [
        (Y, VALUE.drop(columns="ibm"), {}, "lacks the units ibm"),
        (Y, VALUE.to_numpy()[:, :2], {}, "a series for each, or one for all"),
        (Y.to_numpy(), VALUE.to_numpy()[1:], {}, "20 observations and x has 19"),
        (LONG, "value", KEYS, "Say with value= which column is y"),
        (LONG, "sales", KEYS, "x names 'sales', but the table has 'invest'"),
        (Y, [VALUE, CAPITAL.assign(ibm=1.0)], {}, "constant values in unit ibm"),
        (Y, [VALUE, CAPITAL], {"lags": 4}, "needs 25 observations"),
        (Y, VALUE, {"kind": "group-adf"}, "'gt', 'ga', 'pt', 'pa'"),
    ],
)
def test_bad_input_is_explained(y, x, keywords, message):
    with pytest.raises(ValueError, match=message):
        westerlund(y, x, **keywords)


def test_the_command_line_reads_a_long_file(result, capsys):
    flags = "--value invest --regressors value,capital --log --trend ct --bandwidth 2 --reps 19"
    line = [*flags.split(), "--test", "westerlund", "--inference", "bootstrap"]
    assert main(["panel", str(FIGURES / "grunfeld.csv"), *line]) == 0
    assert capsys.readouterr().out.splitlines()[:8] == result.to_text().splitlines()[:8]


@slow
def test_default_pvalues_on_independent_units_and_their_moments():
    """The means are within 0.1 standard deviations of Pedroni's limits, at T = 250."""
    y, x = walks(250, 40).reshape(250, 2, 20).transpose(1, 0, 2)
    found = panel.pedroni(y, x, lags=0, bandwidth=0, kind="panel-v").statistics
    mean, variance = np.array(
        [
            [8.62, -6.02, -1.73, -1.73, -9.05, -2.03, -2.03],
            [60.75, 31.27, 0.93, 0.93, 35.98, 0.66, 0.66],
        ]
    )
    published = (found["statistic"] - mean) * np.sqrt(20 / variance)
    np.testing.assert_allclose(found["z"], published, atol=0.1 * np.sqrt(20))
    assert (found["pvalue"] < 0.5).tolist() == (found["z"] * [-1, *[1] * 6] < 0).tolist()


@slow
def test_only_the_bootstrap_holds_its_size_on_dependent_units():
    tests = {
        "auto": panel.westerlund,
        "bootstrap": partial(panel.westerlund, inference="bootstrap"),
    }
    process = PanelRegression(units=8, correlation=0.7)
    study = jaxroot.monte_carlo(tests, process, length=40, reps=2000, warp_speed=True)
    auto, resampled = study.to_frame()["rejection_rate"]
    assert auto > 0.1
    assert_rate(resampled, 0.05, 2000, other_reps=2000)
