"""The host functions against plm, gretl and statsmodels."""

import numpy as np
import pytest
from scipy import special, stats
from statsmodels.tsa.stattools import adfuller

import jaxroot
from jaxroot import panel
from jaxroot.inference.laws import Normal
from jaxroot.kernels.panel.averaged import fisher_statistic
from tests.support import figures

PEERS = figures("panel_peers")
INVEST = np.array(PEERS["grunfeld_invest"])
SEARCH = {"trend": "ct", "max_lags": 3, "inference": "asymptotic"}
PLM_KINDS = {"p": "madwu", "pm": "Pm", "z": "invnormal", "logit": "logit"}


def peer(on="grunfeld_invest", **args):
    (values,) = [
        r["values"] for r in PEERS["results"] if r["on"] == on and args.items() <= r["args"].items()
    ]
    return values


def assert_same(result, values):
    found, expected = [result.statistic, result.pvalue], [values["stat"], values["pvalue"]]
    np.testing.assert_allclose(found, expected, rtol=1e-8)


@pytest.fixture(scope="module")
def gdp():
    return np.log(jaxroot.datasets.load("gdp").drop(columns=PEERS["left_out"]))


def test_llc():
    assert_same(panel.llc(INVEST, convention="plm", **SEARCH), peer(test="levinlin"))
    result = panel.llc(INVEST, trend="ct", lags=1, convention="gretl", inference="asymptotic")
    assert_same(result, peer(command="levinlin 1 y --ct"))


def test_ips_and_its_units():
    result, units = panel.ips(INVEST, **SEARCH), peer(test="madwu")
    assert_same(result, peer(test="ips"))
    assert result.lags.tolist() == units["unit_lags"]
    np.testing.assert_allclose(result.units["statistic"], units["unit_t"], rtol=1e-8)


def test_hadri():
    result = panel.hadri(INVEST, trend="ct", bandwidth=0, inference="asymptotic")
    assert_same(result, peer(test="hadri"))


@pytest.mark.parametrize("kind", PLM_KINDS)
def test_fisher_combines_as_plm_does(kind):
    """plm's unit p-values come from a later surface than ours, so they are taken as given."""
    q = np.array(peer(test="madwu")["unit_p"])
    means = np.mean([q, q, special.ndtri(q), np.log(q), np.log1p(-q)], axis=1)
    expected = peer(test=PLM_KINDS[kind])["stat"]
    np.testing.assert_allclose(fisher_statistic(means, len(q), kind), expected, rtol=1e-8)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_fisher_on_an_unbalanced_panel_with_the_pvalues_of_statsmodels():
    y = INVEST.copy()
    y[:3, 1] = y[-2:, 4] = np.nan
    q = np.array([adfuller(unit[~np.isnan(unit)], 3, "ct")[1] for unit in y.T])
    results = {kind: panel.fisher(y, kind=kind, **SEARCH) for kind in PLM_KINDS}
    np.testing.assert_allclose(results["p"].units["pvalue"], q, rtol=1e-8)
    for kind, method in {"p": "fisher", "z": "stouffer", "logit": "mudholkar_george"}.items():
        expected = stats.combine_pvalues(q, method).pvalue
        np.testing.assert_allclose(results[kind].pvalue, expected, rtol=1e-8)
    np.testing.assert_allclose(results["pm"].pvalue, stats.norm.sf(results["pm"].statistic))


def test_cips(gdp):
    result, values = panel.cips(INVEST, trend="ct", inference=Normal()), peer(model="cmg")
    np.testing.assert_allclose(result.units["statistic"], values["unit_t"], rtol=1e-8)
    np.testing.assert_allclose(result.statistic, values["stat"], rtol=1e-8)
    result = panel.cips(gdp, lags=2, truncated=True, inference=Normal())
    np.testing.assert_allclose(result.statistic, peer("pwt_unbalanced", lags=2)["stat"], rtol=1e-8)


def test_cd_takes_the_data_as_they_are_and_remarks_on_levels(gdp):
    levels = panel.cd(gdp, inference="asymptotic")
    np.testing.assert_allclose(levels.statistic, peer("pwt_unbalanced", input="levels")["stat"])
    changes = panel.cd(np.diff(INVEST, axis=0), inference="asymptotic")
    assert_same(changes, peer(input="first differences"))
    assert "persistent" in levels.to_csv()
    assert "persistent" not in changes.to_csv()
