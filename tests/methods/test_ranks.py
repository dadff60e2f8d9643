import numpy as np
import pytest
from scipy import stats

import jaxroot
from tests.support import assert_rate, drawn, figures, walks


@pytest.mark.parametrize("scores", ["normal", "sign", "wilcoxon"])
def test_rank_unit_root_pvalues_are_exact_when_short_and_normal_when_long(scores):
    cases = figures("rank_unit_root")["cases"]
    data = dict(enumerate([case["y"][:end] for end in (9, None) for case in cases]))
    result = jaxroot.rank_unit_root(data, scores=scores, inference="gaussian")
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


@pytest.mark.exhaustive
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


def test_unknown_options_list_the_choices():
    with pytest.raises(ValueError, match="use one of"):
        jaxroot.rank_partial_sum(walks(60, 2), trend="ctt")
    with pytest.raises(ValueError, match="use one of"):
        jaxroot.rank_unit_root(walks(60, 2), scores="laplace")
