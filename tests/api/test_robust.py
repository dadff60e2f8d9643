"""The Gini and rank tests as users call them."""

import warnings
from dataclasses import dataclass
from functools import partial

import jax
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import jaxroot
from jaxroot.inference.shipped import DESIGN
from tests.support import assert_rate, figures, walks

BOOTSTRAP = jaxroot.Bootstrap(reps=39)
ZERO_START = jaxroot.Bootstrap(reps=39, scheme="zero_start")


def drawn(law, *parameters, length=60, count=4000):
    return getattr(np.random.default_rng(0), law)(*parameters, size=(length, count)).astype(float)


def assert_not_above(rate, level, reps):
    assert_rate(max(rate, level), level, reps)


def test_gini_keeps_its_size_far_from_zero_on_ties_and_on_cauchy_steps():
    def rate(data):
        return jaxroot.gini(data, lags=0, inference=BOOTSTRAP).reject().mean()

    assert_rate(rate(100 + walks(60, 2000)), 0.05, 2000)
    assert_rate(rate((drawn("poisson", 1, count=2000) - 1).cumsum(axis=0)), 0.05, 2000)
    assert_not_above(rate(drawn("standard_cauchy", count=2000).cumsum(axis=0)), 0.05, 2000)


@pytest.mark.exhaustive
def test_gini_lags_mend_the_size_under_correlated_steps():
    shocks = drawn("normal", length=61, count=600)
    data = (shocks[1:] - 0.4 * shocks[:-1]).cumsum(axis=0)
    assert jaxroot.gini(data, lags=0, inference=BOOTSTRAP).reject().mean() > 0.25
    result = jaxroot.gini(data, inference=BOOTSTRAP)
    assert_rate(result.reject().mean(), 0.05, 600)
    np.testing.assert_allclose(result.gamma / result.std_error, result.statistic)
    assert "extend Shelef" in result.to_csv()


def test_zero_start_is_invalid_and_warns_in_calls_and_in_studies():
    test = partial(jaxroot.gini, lags=0, inference=ZERO_START)
    with pytest.warns(UserWarning, match="not a valid test"):
        assert test(100 + walks(60, 200)).reject().mean() > 0.3
    with warnings.catch_warnings(action="error"), pytest.raises(UserWarning, match="not a valid"):
        jaxroot.monte_carlo(test, jaxroot.processes.AR1())
    with pytest.raises(ValueError, match="zero_start"):
        jaxroot.adf(walks(60, 1), inference=ZERO_START)


@pytest.mark.parametrize(
    "options", [{"scores": "wilcoxon"}, {"scores": "sign"}, {"scores": "normal"}, {"trend": "ct"}]
)
def test_rank_kpss_keeps_its_size_on_counts_and_on_cauchy_noise(options):
    for law in (("poisson", 1), ("poisson", 20), ("standard_cauchy",)):
        noise = drawn(*law, length=100, count=2000)
        noise[60:, :1000] = np.nan
        rate = jaxroot.rank_kpss(noise, **options).reject().mean()
        assert_rate(rate, 0.05, 2000, other_reps=DESIGN.reps)


def test_rank_kpss_ignores_increasing_transforms_and_clips_no_pvalue():
    y = walks(100, 1)[:, 0]
    result = jaxroot.rank_kpss(np.column_stack([y, np.exp(60 * y), np.arange(100)]))
    assert result.statistic[0] == result.statistic[1]
    assert 0 < result.pvalue[2] < 1e-4


@pytest.mark.parametrize("scores", ["normal", "sign", "wilcoxon"])
def test_rank_unit_root_pvalues_are_exact_when_short_and_normal_when_long(scores):
    cases = figures("rank_unit_root")["cases"]
    data = dict(enumerate([case["y"][:end] for end in (9, None) for case in cases]))
    result = jaxroot.rank_unit_root(data, scores=scores)
    expected = [case[part][scores]["p_two_sided"] for part in ("exact", "whole") for case in cases]
    np.testing.assert_allclose(result.pvalue, expected, rtol=1e-9)
    assert "exact" in result.source
    assert "normal" in result.source


def test_sampled_orders_agree_with_the_mann_whitney_law():
    data = walks(19, 30)
    above = np.diff(data, axis=0) > np.median(np.diff(data, axis=0), axis=0)
    exact = [
        stats.mannwhitneyu(np.flatnonzero(up), np.flatnonzero(~up), method="exact").pvalue
        for up in above.T
    ]
    found = jaxroot.rank_unit_root(
        np.pad(data, ((0, 21), (0, 0)), constant_values=np.nan), scores="sign"
    )
    assert_rate(found.pvalue, np.minimum(exact, 1 - 1e-9), 49_999)


def test_rank_unit_root_keeps_its_size_and_says_what_it_misses():
    cents = 2500 + drawn("poisson", 1).cumsum(axis=0)
    result = jaxroot.rank_unit_root(cents / 100)
    np.testing.assert_allclose(result.statistic, jaxroot.rank_unit_root(cents).statistic, 1e-12)
    assert_rate(result.reject().mean(), 0.05, 4000)
    cauchy = jaxroot.rank_unit_root(drawn("standard_cauchy").cumsum(axis=0))
    assert_rate(cauchy.reject().mean(), 0.05, 4000)
    assert jaxroot.rank_unit_root(drawn("normal")).reject().mean() < 0.01
    text = " ".join(repr(jaxroot.rank_unit_root(walks(60, 1)[:, 0])).split())
    assert "not rejected (blind to a settled series)" in text
    assert "cannot detect" in text


@pytest.mark.exhaustive
def test_the_joint_test_keeps_its_size_on_correlated_cauchy_noise():
    @dataclass(frozen=True)
    class Mixed(jaxroot.processes.Process):
        def sample(self, key, length):
            shocks = jax.random.cauchy(key, (length, 4))
            return shocks[:, 1:] + shocks[:, :1]

    study = jaxroot.monte_carlo(jaxroot.nyblom_harvey, Mixed(), length=100, reps=4000)
    assert_rate(study.to_frame()["rejection_rate"], 0.05, 4000, other_reps=49_999)


def test_the_joint_test_uses_common_dates_and_names_what_is_wrong():
    frame = pd.DataFrame(walks(60, 3), columns=list("abc"))
    frame.loc[:4, "b"] = np.nan
    joint = partial(jaxroot.nyblom_harvey, inference="asymptotic")
    result = joint(frame)
    assert result.nobs == 55
    assert result.statistic == joint(frame.dropna().to_numpy().T, axis=1).statistic
    with pytest.raises(ValueError, match="'c' is constant"):
        joint(frame.assign(c=1.0))
    with pytest.raises(ValueError, match="perfect fit"):
        joint(frame.assign(c=np.exp(frame["a"])))


@pytest.mark.parametrize("test", [jaxroot.kpss, jaxroot.rank_kpss])
def test_a_large_bandwidth_warns(test):
    y = walks(100, 1)[:, 0]
    with pytest.warns(UserWarning, match="third of the length"):
        result = test(y, bandwidth=99, inference="asymptotic")
    assert result.statistic == pytest.approx(0.5)
    assert "smaller bandwidth" in result.to_csv()
    with warnings.catch_warnings(action="error"):
        test(drawn("normal", length=100))


def test_andrews_rule_gives_the_bandwidths_of_the_talk():
    lengths = (50, 100, 200, 500, 1000, 2000, 5000)
    assert list(map(jaxroot.Andrews(0.5), lengths)) == [5, 6, 8, 11, 13, 17, 23]
    assert list(map(jaxroot.Andrews(0.9), lengths)) == [12, 23, 29, 40, 51, 64, 87]
    with pytest.raises(ValueError, match=r"in \(-1, 1\)"):
        jaxroot.Andrews(1)


def test_paths_hold_the_statistic_at_every_bandwidth():
    cases = figures("rank_kpss")["cases"]
    data = {f"s{i}": case["y"] for i, case in enumerate(cases)} | {"flat": [1.0] * 40}
    with pytest.warns(jaxroot.SeriesWarning, match="flat") as caught:
        paths = jaxroot.bandwidth_path(data, scores=["raw", "wilcoxon"])
    assert len(caught) == 1
    frame = paths.to_frame()
    assert frame["flat"].isna().all(axis=None)
    for i, case in enumerate(cases):
        own = frame[f"s{i}"].dropna()
        assert len(own) == len(case["y"])
        np.testing.assert_allclose(own["wilcoxon"][:9], case["path"], rtol=1e-9)
        np.testing.assert_allclose(own.iloc[-1], 0.5, rtol=1e-9)
        for result in case["results"][:3]:
            assert own["raw"][result["bandwidth"]] == pytest.approx(result["statistic"], rel=1e-9)

    raw, _, critical, suited = paths.plot("s1", ax=Figure().subplots()).lines
    np.testing.assert_array_equal(raw.get_ydata(), frame["s1", "raw"][:21])
    assert critical.get_ydata()[0] == pytest.approx(0.46136, abs=1e-5)
    assert suited.get_xdata()[0] == 10
    assert len(paths.to_csv().splitlines()) == 1 + 40 + 42 + 41


@pytest.mark.parametrize(
    ("test", "options"),
    [
        (jaxroot.rank_kpss, {"scores": "raw"}),
        (jaxroot.rank_kpss, {"trend": "n"}),
        (jaxroot.rank_partial_sum, {"trend": "ctt"}),
        (jaxroot.rank_unit_root, {"scores": "laplace"}),
        (jaxroot.nyblom_harvey, {"scores": "rank"}),
        (jaxroot.bandwidth_path, {"scores": []}),
        (jaxroot.bandwidth_path, {"trend": "n"}),
    ],
)
def test_unknown_options_list_the_choices(test, options):
    with pytest.raises(ValueError, match="use one of"):
        test(walks(60, 2), **options)
