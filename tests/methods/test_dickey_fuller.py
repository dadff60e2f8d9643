"""ADF and DF-GLS against statsmodels and arch; the four classic tests against urca and gretl."""

import json

import numpy as np
import pytest

import jaxroot
from jaxroot.inference.laws import Normal
from tests.support import assert_agree, figures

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
