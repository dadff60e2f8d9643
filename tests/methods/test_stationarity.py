"""KPSS and its relatives as users call them."""

import warnings
from dataclasses import dataclass
from functools import partial

import jax
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import jaxroot
from jaxroot.inference.shipped import DESIGN
from tests.support import assert_agree, assert_rate, drawn, figures, walks


@pytest.mark.filterwarnings("ignore:The test statistic is outside", "ignore::FutureWarning")
@pytest.mark.parametrize(
    ("trend", "ours", "theirs"), [("c", "auto", "auto"), ("ct", "long", "legacy")]
)
def test_kpss_is_that_of_statsmodels(mixed, trend, ours, theirs):
    stattools = pytest.importorskip("statsmodels.tsa.stattools")
    result = jaxroot.kpss(mixed, trend=trend, bandwidth=ours, inference="asymptotic")
    assert_agree(result, mixed, lambda y: stattools.kpss(y, trend, theirs)[:3:2], "bandwidth")


@pytest.mark.exhaustive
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


@pytest.mark.exhaustive
def test_the_joint_test_keeps_its_size_on_correlated_cauchy_noise():
    @dataclass(frozen=True)
    class Mixed(jaxroot.processes.Process):
        def sample(self, key, length):
            shocks = jax.random.cauchy(key, (length, 4))
            return shocks[:, 1:] + shocks[:, :1]

    tests = {
        "gaussian": partial(jaxroot.nyblom_harvey, inference="gaussian"),
        "resampled": partial(jaxroot.nyblom_harvey, inference=jaxroot.Bootstrap(19)),
    }
    study = jaxroot.monte_carlo(tests, Mixed(), length=100, reps=4000)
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
    with pytest.raises(ValueError, match=r"between -1 and 1"):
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
        (jaxroot.nyblom_harvey, {"scores": "rank"}),
        (jaxroot.bandwidth_path, {"scores": []}),
        (jaxroot.bandwidth_path, {"trend": "n"}),
    ],
)
def test_unknown_options_list_the_choices(test, options):
    with pytest.raises(ValueError, match="use one of"):
        test(walks(60, 2), **options)
