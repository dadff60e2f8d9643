"""Pedroni's and Westerlund's tests, on Grunfeld's (1958) ten firms, a public-domain data set."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
from scipy import stats

import jaxroot
from jaxroot import kernels, panel
from jaxroot.cli import main
from tests.support import FIGURES, figures, quick_jit, walks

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
def test_gaussian_pvalues_on_independent_units_and_their_moments():
    """The means are within 0.1 standard deviations of Pedroni's limits, at T = 250."""
    y, x = walks(250, 40).reshape(250, 2, 20).transpose(1, 0, 2)
    found = panel.pedroni(
        y, x, lags=0, bandwidth=0, kind="panel-v", inference="gaussian"
    ).statistics
    mean, variance = np.array(
        [
            [8.62, -6.02, -1.73, -1.73, -9.05, -2.03, -2.03],
            [60.75, 31.27, 0.93, 0.93, 35.98, 0.66, 0.66],
        ]
    )
    published = (found["statistic"] - mean) * np.sqrt(20 / variance)
    np.testing.assert_allclose(found["z"], published, atol=0.1 * np.sqrt(20))
    assert (found["pvalue"] < 0.5).tolist() == (found["z"] * [-1, *[1] * 6] < 0).tolist()


@pytest.mark.parametrize(
    ("test", "options", "z"),
    [
        (  # from the westerlund package 0.1.2, a port of Stata's xtwest
            panel.westerlund,
            {"bandwidth": 2},
            [1.81849314191, 3.09464800602, 1.48044046306, 1.5994174927],
        ),
        pytest.param(  # from a NumPy program written apart from the package
            panel.pedroni,
            {"bandwidth": 3, "lags": 1, "kind": "panel-v"},
            [-1.2579807, 0.6130525, -2.0472799, -3.6828020, 1.7577214, -2.0002881, -3.8341567],
            marks=slow,
        ),
    ],
)
def test_asymptotic_inference_gives_the_published_z(test, options, z):
    result = test(Y, [VALUE, CAPITAL], trend="ct", inference="asymptotic", **options)
    found = result.statistics
    np.testing.assert_allclose(found["z"], z, rtol=1e-6)
    turned = np.where(found.index == "panel-v", -found["z"], found["z"])
    np.testing.assert_allclose(found["pvalue"], stats.norm.cdf(turned))
    beyond = result.statistic > result.critical_values[0.05]
    assert result.pvalue > 0.05
    assert beyond == (test is panel.westerlund)  # panel-v rejects on the right


@slow
def test_the_published_moments_end():
    y, *x = walks(40, 16).reshape(40, 8, 2).transpose(1, 0, 2)
    with pytest.raises(ValueError, match="end at 6 regressors, and there are 7; use the default"):
        panel.westerlund(y, x, lags=0, inference="asymptotic")
