"""Kao's test, the LM tests, slope homogeneity, long-run slopes, and other programs' options."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from arch.unitroot import PhillipsPerron
from statsmodels.tsa.adfvalues import mackinnonp

import jaxroot
from bench.defaults._panel_data import Design
from bench.defaults.panels import FEW, rejection_rates
from jaxroot import panel
from jaxroot.cli import main
from tests.support import FIGURES, applied, assert_rate, assert_reference, assert_size, walks

slow = pytest.mark.exhaustive
RATES, GDP = jaxroot.datasets.load("exchange_rates"), np.log(jaxroot.datasets.load("gdp"))
FIRMS = np.log(pd.read_csv(FIGURES / "grunfeld.csv", index_col=["firm", "year"])).unstack("firm")
INCOME = GDP[RATES.columns].sub(GDP["USA"], axis=0)
PUBLISHED = {"inference": "asymptotic"}


def relation(case):
    if case["data"] == "pwt":
        return RATES, {"income": INCOME}
    return FIRMS["invest"], {name: FIRMS[name] for name in case["x"]}


@pytest.mark.parametrize("case", applied("kao"))
def test_kao(case):
    found = panel.kao(*relation(case), **case["options"], **PUBLISHED)
    own = {name: getattr(found, name) for name in ("variance", "long_run_variance", "slopes")}
    assert_reference(own | {"stat": found.statistic, "t": found.t_ratio}, case)


@pytest.mark.parametrize("case", applied("slope_homogeneity"))
def test_slope_homogeneity(case):
    found = panel.slope_homogeneity(*relation(case), **PUBLISHED)
    own = {"swamy": found.swamy, "delta": found.statistic, "adjusted_delta": found.adjusted_delta}
    assert_reference(own, case)


@pytest.mark.parametrize("case", applied("mean_group", "group_dols", "group_fmols"))
def test_long_run(case):
    options = dict(case["options"])
    if case["function"] == "mean_group":
        found = panel.long_run(
            *relation(case), method="cce" if options.pop("cce") else "mean-group", **options
        )
        assert_reference({"slopes": found.coefficients, "std_errors": found.std_errors}, case)
        return
    null = options.pop("null")
    found = panel.long_run(*relation(case), method=case["function"][6:], **options)
    own = {"t": found.group_t(null), "std_errors": found.pooled_errors}
    assert_reference(
        own | {"slopes": found.coefficients, "dispersion_errors": found.std_errors}, case
    )


def residuals(case):
    if "x" not in case:
        return (RATES if case["data"].startswith("exchange") else GDP.iloc[:, :12]).diff()
    y, x = relation(case)
    data = np.dstack([y, *x.values()])
    data -= data.mean(axis=0)
    common = case["options"]["residuals"] == "common slopes"
    samples = [data.reshape(-1, data.shape[2])] * y.shape[1] if common else data.swapaxes(0, 1)
    slopes = np.array([np.linalg.lstsq(own[:, 1:], own[:, 0])[0] for own in samples])
    return data[..., 0] - np.sum(data[..., 1:] * slopes, axis=2)


@slow
@pytest.mark.parametrize("case", applied("dependence"))
def test_dependence(case):
    kinds = {"cd": "cd", "lm": "lm", "scaled_lm": "scaled", "corrected_lm": "corrected"}
    found = {name: panel.cd(residuals(case), kind=k, **PUBLISHED) for name, k in kinds.items()}
    assert_reference({name: each.statistic for name, each in found.items()}, case)
    assert f"chi-square({case['output']['df']})" in found["lm"].source


@slow
@pytest.mark.parametrize("case", applied("hadri_common", "llc_stata"))
def test_the_conventions_of_other_programs(case):
    function = {
        "hadri_common": partial(panel.hadri, common_variance=True),
        "llc_stata": partial(panel.llc, convention="stata"),
    }[case["function"]]
    found = function(RATES, **case["options"], **PUBLISHED)
    assert_reference(dict.fromkeys(("z", "stat"), found.statistic), case)


@slow
@pytest.mark.parametrize(("trend", "printed"), [("c", 4.18428), ("ct", 4.53395)])
def test_hadri_has_the_figures_of_eviews_that_plm_quotes(trend, printed):
    options = {"trend": trend, "bandwidth": 0, "common_variance": True}
    found = panel.hadri(np.exp(FIRMS["value"]), **options, **PUBLISHED)
    assert found.statistic == pytest.approx(printed, abs=5e-6)


@slow
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_fisher_pp_combines_mackinnons_pvalues_of_archs_statistics(trend):
    ratios = [PhillipsPerron(RATES[unit], 3, trend).stat for unit in RATES]
    pvalues = np.array([mackinnonp(ratio, trend) for ratio in ratios])
    found = panel.fisher(RATES, test="pp", trend=trend, bandwidth=3, **PUBLISHED)
    np.testing.assert_allclose(found.units["pvalue"], pvalues, rtol=1e-8)
    assert found.statistic == pytest.approx(-2 * np.log(pvalues).sum(), rel=1e-8)
    assert (found.test, set(found.bandwidth)) == ("Fisher-PP", {3})


@slow
@pytest.mark.parametrize(
    "function", [panel.llc, panel.ips, panel.fisher, panel.breitung, panel.hadri]
)
def test_demeaning_is_that_of_pandas(function):
    data = RATES.iloc[:, :6].copy()
    if function in (panel.ips, panel.fisher):
        data.iloc[:20, 0] = np.nan
    by_hand = function(data.sub(data.mean(axis=1), axis=0), **PUBLISHED)
    found = function(data, demean=True, **PUBLISHED)
    assert found.statistic == pytest.approx(by_hand.statistic, rel=1e-9)
    pd.testing.assert_frame_equal(found.units, by_hand.units.drop(columns="nobs"))
    assert "cross-section means removed" in repr(found)


@slow
@pytest.mark.parametrize(
    "function",
    [
        panel.kao,
        panel.pedroni,
        panel.westerlund,
        panel.slope_homogeneity,
        partial(panel.long_run, method="fmols"),
    ],
)
def test_demeaning_a_relation(function):
    by_hand = function(*(x.sub(x.mean(axis=1), axis=0) for x in (RATES, INCOME)), **PUBLISHED)
    found = function(RATES, INCOME, demean=True, **PUBLISHED)
    assert found.statistic == pytest.approx(by_hand.statistic, rel=1e-8)
    with pytest.raises(ValueError, match=r"perfect fit|singular"):
        function(RATES, GDP["USA"], demean=True, **PUBLISHED)


HARD = Design(correlation=0.5, fall=1 / 3)
RATE_CASES = {
    "kao": (panel.kao, replace(HARD, drift=0.5).unrelated, Design(root=0.6).cointegrated),
    "homogeneity": (
        panel.slope_homogeneity,
        replace(HARD, root=0.5).cointegrated,
        Design(root=0.5, slopes=0.5).cointegrated,
    ),
    "lm": (
        partial(panel.cd, kind="lm"),
        Design(root=0.5, fall=1 / 3).stationary,
        Design(correlation=0.2).stationary,
    ),
    "fisher-pp": (
        partial(panel.fisher, test="pp"),
        replace(HARD, ma=-0.4).walks,
        Design(root=0.7).stationary,
    ),
    "demeaned": (
        partial(panel.ips, demean=True),
        replace(HARD, late=True).walks,
        Design(root=0.7).stationary,
    ),
}


@slow
@pytest.mark.parametrize(("function", "null", "alternative"), RATE_CASES.values(), ids=RATE_CASES)
def test_the_default_holds_its_size_and_has_power(function, null, alternative):
    (size,), (power,) = (
        rejection_rates(function, x, reps=FEW) for x in (null(300), alternative(300)[:40])
    )
    assert_size(np.arange(300) < 300 * size, 0.09)
    assert power > 0.6


@slow
@pytest.mark.parametrize("method", ["cce", "mean-group", "dols", "fmols"])
def test_the_true_slope_is_kept_and_a_wrong_one_is_not(method):
    data = replace(HARD, units=20, root=0.5, endogeneity=0.5).cointegrated(300)
    true, wrong = (partial(panel.long_run, method=method, slope=x) for x in (1, 0))
    assert_size(np.arange(300) < 300 * rejection_rates(true, data), 0.09)
    assert rejection_rates(true, data, "asymptotic") > 0.25
    assert rejection_rates(wrong, data) > 0.9


@slow
def test_the_intervals_agree_with_the_test():
    found = panel.long_run(FIRMS["invest"], {name: FIRMS[name] for name in ("value", "capital")})
    for regressor, ends in found.intervals(0.9).iterrows():
        for end in ends:
            tested = found.test_slope(end, regressor)
            assert tested.pvalue == pytest.approx(0.1)
            assert abs(tested.statistic) == pytest.approx(tested.critical_values[0.1])
    pd.testing.assert_series_equal(
        found.units["slope_value"].agg(["mean"]),
        found.coefficients[:1],
        check_index=False,
        check_names=False,
    )


@slow
@pytest.mark.parametrize("function", [panel.kao, panel.slope_homogeneity, panel.long_run])
def test_too_little_or_collinear_data_are_refused(function):
    y, x = walks(30, 4), walks(30, 4, seed=1)
    refusals = {
        "units, with a column": (y[:, :1], x[:, :1]),
        "observations of each": (y[:3], x[:3]),
    }
    for message, data in (refusals | {"singular": (y, [x, 2 * x + 1])}).items():
        with pytest.raises(ValueError, match=message):
            function(*data)


@slow
def test_the_lm_tests_take_gaps_and_refuse_levels():
    changes = RATES.diff()
    changes.iloc[20:24, 3] = np.nan
    assert panel.cd(changes, kind="scaled").pvalue == 0.002
    with pytest.raises(ValueError, match="test their differences"):
        panel.cd(GDP[RATES.columns], kind="lm")


@slow
def test_a_study_and_the_command_line(capsys):
    process, few = jaxroot.processes.PanelRegression(phi=0.5), {"length": 40, "reps": 200}
    tests = {"true": partial(panel.long_run, slope=1), "zero": panel.long_run}
    size, power = jaxroot.monte_carlo(tests, process, **few).to_frame()["rejection_rate"]
    assert_size(np.arange(200) < 200 * size, 0.05)
    assert power > 0.9
    study = jaxroot.monte_carlo(panel.kao, replace(process, phi=1), inference="gaussian", **few)
    assert_rate(study.to_frame()["rejection_rate"].item(), 0.05, 200)
    flags = [str(FIGURES / "grunfeld.csv"), "--log", "--inference", "asymptotic"]
    related = [*flags, "--value", "invest", "--regressors", "value,capital"]
    assert main(["panel", *related, "--test", "long_run:method=mean-group"]) == 0
    assert "0.688" in capsys.readouterr().out
    assert main(["panel", *flags, "--value", "invest,value", "--test", "ips,llc"]) == 0
    assert "First differences" in capsys.readouterr().out


def test_kao_keeps_its_digits_in_float32_at_a_distant_level():
    y, x = np.random.default_rng(0).normal(size=(2, 60, 5)).cumsum(axis=1) + 1e6
    exact, rough = (
        panel.kao(y, x, inference="asymptotic", dtype=dtype) for dtype in ("float64", "float32")
    )
    assert rough.statistic == pytest.approx(exact.statistic, abs=1e-4)
