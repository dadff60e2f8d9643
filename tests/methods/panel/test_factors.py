import pickle
from functools import partial

import numpy as np
import pytest
from scipy import linalg, signal, stats
from statsmodels.tsa.stattools import adfuller

import jaxroot
from jaxroot import kernels, panel
from jaxroot.kernels.panel.factors import common_trends
from tests.support import figures, quick_jit, walks

GDP = np.log(jaxroot.datasets.load("gdp").dropna(axis=1))
CASES = [case for case in figures("panel_factors")["cases"] if case["function"] == "panic"]
slow = pytest.mark.exhaustive
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


@slow
@pytest.mark.parametrize("case", CASES)
def test_reference_values(case, x64):
    data = GDP if case["data"] == "gdp" else jaxroot.datasets.load(case["data"])
    options, expected = case["options"], case["output"]
    if "factors" in expected:
        choose = quick_jit(lambda y: kernels.panic(y, **options).n_factors)
        assert choose(data.to_numpy()) == expected["factors"]
        return
    result = (
        panel.panic(data, **options, inference="asymptotic")
        if "mq_c_for_m_1_and_2" in expected
        else None
    )
    ratios = quick_jit(lambda y: kernels.panic(y, **options).unit_statistics)(data.to_numpy())
    first = expected["first_unit_stats"]
    np.testing.assert_allclose(ratios[: len(first)], first, rtol=1e-8)
    assert ratios.mean() == pytest.approx(expected["mean_unit_stat"], rel=1e-8)
    if result:
        found = result.factor_tests["statistic"][[1, 2]]
        np.testing.assert_allclose(found, expected["mq_c_for_m_1_and_2"], rtol=1e-8)


def factor_panel(common_root, own_root, seed=0):
    shocks = walks(100, 31, seed, order=0)
    factor = signal.lfilter([1], [1, -common_root], shocks[:, :1], axis=0)
    return factor * np.linspace(1, 2, 30) + signal.lfilter(
        [1], [1, -own_root], shocks[:, 1:], axis=0
    )


@pytest.fixture(scope="module")
def result():
    return panel.panic(factor_panel(1, 0.5), inference="asymptotic")


def test_the_parts_are_principal_components_and_add_up(result):
    y = factor_panel(1, 0.5)
    steps = np.diff(y, axis=0)
    left, sizes, _ = np.linalg.svd(steps / np.sqrt(np.mean(steps**2, axis=0)))
    assert (result.n_factors, result.explained) == (1, pytest.approx(sizes[0] ** 2 / (99 * 30)))
    np.testing.assert_allclose(abs(result.factors[1]), abs(99**0.5 * left[:, 0].cumsum()), 1e-8)
    assert (result.loadings > 0).all(axis=None)
    np.testing.assert_allclose(
        result.factors @ result.loadings.T + result.idiosyncratic, y[1:] - y[0], atol=1e-10
    )
    own = adfuller(result.idiosyncratic[3], maxlag=12, regression="n")
    assert result.units.iloc[3, 0] == pytest.approx(own[0], rel=1e-8)
    assert result.factor_tests["statistic"][1] == pytest.approx(adfuller(result.factors[1], 12)[0])


def test_the_pooled_test_is_that_of_the_units_pvalues(result):
    pooled = (-2 * np.log(result.units["pvalue"]).sum() - 60) / 120**0.5
    assert result.statistic == pytest.approx(pooled)
    walking = panel.panic(factor_panel(1, 1), inference="asymptotic")
    assert walking.pvalue == pytest.approx(stats.norm.sf(walking.statistic))


@pytest.mark.parametrize(
    ("roots", "verdict"),
    [
        ((1, 0.5), "unit root not rejected in the factors"),
        ((0.3, 1), "unit root not rejected in the units' own parts"),
        ((1, 1), "unit root not rejected in either part"),
        ((0.3, 0.5), "stationary"),
    ],
)
def test_the_data_are_stationary_only_if_both_parts_are(roots, verdict):
    result = pickle.loads(pickle.dumps(panel.panic(factor_panel(*roots), inference="asymptotic")))
    assert result.verdict == verdict
    assert f"Verdict: {verdict}. The data are stationary only if both" in " ".join(
        str(result).split()
    )


def test_it_warns_at_the_cap_and_on_a_narrow_panel():
    with pytest.warns(UserWarning, match="reached its cap of 1.*8 units .* too narrow"):
        panel.panic(
            GDP.iloc[:, :8].add(GDP["JPN"] * 5, axis=0), max_factors=1, inference="asymptotic"
        )


def test_bad_panels_are_explained():
    with pytest.raises(ValueError, match=r"missing in unit POL.* or use cips"):
        panel.panic(np.log(jaxroot.datasets.load("gdp")[["USA", "POL", "JPN"]]))
    with pytest.raises(ValueError, match="use at most 2"):
        panel.panic(GDP.iloc[:, :3], factors=3)


def test_mq_agrees_with_its_definition(x64):
    y = walks(60, 3)
    found = quick_jit(partial(common_trends, trend="ct", bandwidth=4))(y).by_count
    for m in (1, 2, 3):
        own = signal.detrend(y[:, :m], axis=0)
        before, after = own[:-1], own[1:]
        v = after - before @ np.linalg.lstsq(before, after)[0]
        product = after.T @ before - sum((1 - j / 5) * v[:-j].T @ v[j:] for j in range(1, 5))
        least = linalg.eigvalsh((product + product.T) / 2, before.T @ before)[0]
        assert found[m - 1] == pytest.approx(60 * (least - 1), rel=1e-8)


@slow
def test_with_a_trend_the_units_pvalues_are_uniform():
    """They follow a Brownian bridge; the table without a trend would crowd them near 0."""
    result = panel.panic(walks(50, 1000), trend="ct", factors=0, inference="asymptotic")
    assert stats.kstest(result.units["pvalue"], "uniform").pvalue > 0.001
    assert (result.n_trends, len(result.factor_tests)) == (0, 0)
