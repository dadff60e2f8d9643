"""ADF, DF-GLS, Phillips-Perron and KPSS against statsmodels, arch, urca and gretl."""

import json

import numpy as np
import pandas as pd
import pytest

import jaxroot
from jaxroot.inference.laws import Normal
from tests.support import figures, walks

stattools = pytest.importorskip("statsmodels.tsa.stattools")
arch = pytest.importorskip("arch.unitroot")
pytestmark = pytest.mark.filterwarnings(
    "ignore:The test statistic is outside", "ignore::FutureWarning"
)

ANY_LAW = Normal()  # nothing need be simulated where only statistics are compared
MACRO = jaxroot.datasets.load("macro")


@pytest.fixture(scope="module")
def frame():
    """Real and simulated series of 35 to 203 points, in one ragged batch."""
    gdp = np.log(jaxroot.datasets.load("gdp")).dropna(axis=1, thresh=35).iloc[:, ::12]
    steps = walks(121, 6, order=0)
    simulated = [np.cumsum(steps[1:] + theta * steps[:-1], axis=0) for theta in (-0.7, 0.0, 0.6)]
    parts = [MACRO, gdp, pd.DataFrame(np.hstack([*simulated, steps[1:]]))]
    return pd.concat([part.reset_index(drop=True) for part in parts], axis=1, ignore_index=True)


def assert_agree(result, frame, peer, order="lags"):
    statistics, orders = np.transpose([peer(frame[name].dropna().to_numpy()) for name in frame])
    np.testing.assert_array_equal(getattr(result, order), orders)
    np.testing.assert_allclose(result.statistic, statistics, rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize(
    ("trend", "rule"), [("c", "aic"), ("n", "bic"), ("ct", "t-stat"), ("ctt", "aic")]
)
def test_adf_is_that_of_statsmodels(frame, trend, rule):
    result = jaxroot.adf(frame, trend=trend, lags=rule.replace("-", ""), inference="asymptotic")
    theirs = [stattools.adfuller(frame[n].dropna(), regression=trend, autolag=rule) for n in frame]
    statistic, pvalue, lags, nobs = np.transpose([row[:4] for row in theirs])
    np.testing.assert_array_equal([result.lags, result.nobs], [lags, nobs])
    np.testing.assert_allclose(result.statistic, statistic, rtol=1e-8, atol=1e-8)
    inside = (pvalue > 0) & (pvalue < 1)
    np.testing.assert_allclose(result.pvalue[inside], pvalue[inside], rtol=1e-6)


@pytest.mark.parametrize(("trend", "rule"), [("c", "maic"), ("ct", "aic"), ("c", "t-stat")])
def test_dfgls_is_that_of_arch(frame, trend, rule):
    def peer(y):
        test = arch.DFGLS(y, trend=trend, method=rule)
        return test.stat, test.lags

    result = jaxroot.dfgls(frame, trend=trend, lags=rule.replace("-", ""), inference=ANY_LAW)
    assert_agree(result, frame, peer)


@pytest.mark.parametrize(("trend", "kind"), [("c", "tau"), ("ct", "rho"), ("n", "tau")])
def test_phillips_perron_is_that_of_arch(frame, trend, kind):
    def peer(y):
        test = arch.PhillipsPerron(y, trend=trend, test_type=kind)
        return test.stat, test.lags

    result = jaxroot.phillips_perron(frame, trend=trend, kind=kind, inference="asymptotic")
    assert_agree(result, frame, peer, "bandwidth")


@pytest.mark.parametrize(
    ("trend", "ours", "theirs"), [("c", "auto", "auto"), ("ct", "long", "legacy")]
)
def test_kpss_is_that_of_statsmodels(frame, trend, ours, theirs):
    result = jaxroot.kpss(frame, trend=trend, bandwidth=ours, inference="asymptotic")
    assert_agree(result, frame, lambda y: stattools.kpss(y, trend, theirs)[:3:2], "bandwidth")


def test_hqic_minimises_the_criterion_of_statsmodels_regressions(frame):
    def peer(y):
        search = stattools.adfuller(y, maxlag=6, regresults=True)[-1].autolag_results
        scores = [-2 * f.llf + 2 * k * np.log(np.log(f.nobs)) for k, f in search.items()]
        return stattools.adfuller(y, int(np.argmin(scores)), autolag=None)[:3:2]

    assert_agree(jaxroot.adf(frame, lags="hqic", max_lags=6, inference="asymptotic"), frame, peer)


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
