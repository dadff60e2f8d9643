import json

import numpy as np
import pytest

import jaxroot
from tests.support import figures

FIGURES = figures("unions")
DATA, CALL = dict(zip("abc", FIGURES["series"], strict=True)), FIGURES["calls"][2]


def test_a_union_shows_its_members():
    with pytest.warns(jaxroot.SeriesWarning, match="flat is constant"):
        result = jaxroot.union(DATA | {"flat": np.ones(40)})
    assert list(result.members) == ["df_mu", "kss_mu", "df_tau", "kss_tau"]
    np.testing.assert_allclose(result.members, [*CALL["members"], [np.nan] * 4], rtol=1e-9)
    np.testing.assert_array_equal(result.member_lags, [*CALL["member_lags"], [np.nan] * 4])
    assert result.trend_found.tolist() == [*CALL["trend_found"], False]
    assert "-1.865 (2)  -1.039 (4)" in result.to_text()
    assert json.loads(result.adjust().to_json())[0]["kss_mu_lags"] == 4


def test_a_union_of_one_series_has_plain_values():
    result = jaxroot.union(DATA["b"], inference="asymptotic")
    assert list(result.member_lags.values()) == CALL["member_lags"][1]
    assert result.trend_found is True
    assert result.lags == result.member_lags["kss_tau"]
    assert (result.reject(0.10), result.reject(0.05)) == (True, False)
    assert result.critical_values[0.05] == pytest.approx(1.049 * -3.409)


def test_a_union_with_no_answer_at_all_can_be_shown():
    with pytest.warns(jaxroot.SeriesWarning):
        assert "too short" in repr(jaxroot.union(np.eye(3)))


def test_bad_options_name_the_remedy(w):
    with pytest.raises(ValueError, match="use one of 'own'"):
        jaxroot.kss(w, kss_lags="cubic")
    with pytest.raises(ValueError, match="use one of 'mu'"):
        jaxroot.union(w, kind="all")
