"""ADF and DF-GLS against statsmodels and arch; the four classic tests against urca and gretl."""

import json
from functools import partial

import numpy as np
import pytest
from scipy.signal import lfilter

import jaxroot
from jaxroot.inference.laws import Normal
from tests.support import (
    applied,
    assert_agree,
    assert_rate,
    assert_reference,
    assert_size,
    figures,
    log_macro,
    walks,
)

stattools = pytest.importorskip("statsmodels.tsa.stattools")
arch = pytest.importorskip("arch.unitroot")
pytestmark = pytest.mark.filterwarnings(
    "ignore:The test statistic is outside", "ignore::FutureWarning"
)

ANY_LAW = Normal()  # nothing need be simulated where only statistics are compared
MACRO = jaxroot.datasets.load("macro")


@pytest.mark.parametrize(
    ("trend", "rule"), [("c", "aic"), ("n", "bic"), ("ct", "t-stat"), ("ctt", "aic")]
)
def test_adf_is_that_of_statsmodels(mixed, trend, rule):
    result = jaxroot.adf(mixed, trend=trend, lags=rule.replace("-", ""), inference="asymptotic")
    theirs = [stattools.adfuller(mixed[n].dropna(), regression=trend, autolag=rule) for n in mixed]
    statistic, pvalue, lags, nobs = np.transpose([row[:4] for row in theirs])
    np.testing.assert_array_equal([result.lags, result.nobs], [lags, nobs])
    np.testing.assert_allclose(result.statistic, statistic, rtol=1e-8, atol=1e-8)
    inside = (pvalue > 0) & (pvalue < 1)
    np.testing.assert_allclose(result.pvalue[inside], pvalue[inside], rtol=1e-6)


@pytest.mark.parametrize(("trend", "rule"), [("c", "maic"), ("ct", "aic"), ("c", "t-stat")])
def test_dfgls_is_that_of_arch(mixed, trend, rule):
    def peer(y):
        test = arch.DFGLS(y, trend=trend, method=rule)
        return test.stat, test.lags

    result = jaxroot.dfgls(mixed, trend=trend, lags=rule.replace("-", ""), inference=ANY_LAW)
    assert_agree(result, mixed, peer)


def test_hqic_minimises_the_criterion_of_statsmodels_regressions(mixed):
    def peer(y):
        search = stattools.adfuller(y, maxlag=6, regresults=True)[-1].autolag_results
        scores = [-2 * f.llf + 2 * k * np.log(np.log(f.nobs)) for k, f in search.items()]
        return stattools.adfuller(y, int(np.argmin(scores)), autolag=None)[:3:2]

    assert_agree(jaxroot.adf(mixed, lags="hqic", max_lags=6, inference="asymptotic"), mixed, peer)


CASES = figures("classic")["cases"]
CALLS = sorted({json.dumps([case["test"], case["options"]]) for case in CASES})


@pytest.mark.parametrize(
    "call",
    [pytest.param(c, marks=[pytest.mark.exhaustive] * bool(i % 4)) for i, c in enumerate(CALLS)],
)
def test_values_of_urca_and_gretl(call):
    name, options = json.loads(call)
    cases = [case for case in CASES if [case["test"], case["options"]] == [name, options]]
    series = [np.log(MACRO[c["column"]]) if c["log"] else MACRO[c["column"]] for c in cases]
    result = getattr(jaxroot, name)(np.column_stack(series), **options, inference=ANY_LAW)
    np.testing.assert_allclose(result.statistic, [case["statistic"] for case in cases], rtol=1e-9)


@pytest.mark.exhaustive
@pytest.mark.parametrize("case", applied("adf_phi"))
def test_the_phi_statistics_are_those_of_urca(case):
    y, kinds = log_macro()[case["y"]], [name for name in case["output"] if name != "stat"]
    few = {"lags": case["options"]["lags"], "inference": jaxroot.Simulation(19)}
    assert_reference({k: jaxroot.adf_phi(y, kind=k, **few).statistic for k in kinds}, case)


@pytest.mark.exhaustive
@pytest.mark.parametrize(("kind", "published"), [("phi1", 4.71), ("phi2", 4.88), ("phi3", 6.49)])
def test_phi_holds_its_size_when_the_variance_falls_and_has_power(kind, published):
    """The published 5% points at 100 dates are those of urca's ur.df."""
    shocks = walks(100, 2000, order=0)
    gaussian = jaxroot.adf_phi(shocks.cumsum(axis=0), kind=kind, lags=0, inference="gaussian")
    assert_rate(np.mean(gaussian.statistic > published), 0.05, 2000)
    assert_rate(gaussian.reject().mean(), 0.05, 2000)
    falling = shocks[:, :600] * np.where(np.arange(100) < 40, 3, 1)[:, None]
    assert_size(jaxroot.adf_phi(falling.cumsum(axis=0), kind=kind).reject(), 0.09)
    assert (
        jaxroot.adf_phi(lfilter([1], [1, -0.6], shocks[:, :100], 0), kind=kind).reject().mean()
        > 0.6
    )


@pytest.mark.exhaustive
@pytest.mark.parametrize("case", applied("dfgls_common_sample"))
def test_statas_dfgls_fits_every_order_on_one_sample(case):
    y = log_macro()[case["y"]]
    stata = partial(jaxroot.dfgls, y, convention="stata", inference="asymptotic", **case["options"])
    fits = [stata(lags=k) for k in range(1, 5)]
    assert_reference({"stat_for_lags_1_to_4": [fit.statistic for fit in fits]}, case)
    assert {fit.nobs for fit in fits} == {len(y) - 5}
    for rule in ("bic", "maic", "tstat"):
        chosen = stata(lags=rule)
        assert chosen.statistic == pytest.approx(fits[chosen.lags - 1].statistic, rel=1e-9)
    noise = jaxroot.dfgls(
        walks(80, 50), lags="bic", max_lags=4, convention="stata", inference="asymptotic"
    )
    assert noise.lags.min() == 1
