import numpy as np
import pytest
from scipy import stats

import jaxroot
from jaxroot import panel
from jaxroot.inference.laws import ChiSquare, Student
from jaxroot.methods.panel.nulls import random_sums
from tests.support import assert_rate, walks


@pytest.mark.parametrize("count", [1, 6, 37])
def test_sums_of_exponentials_are_gamma(count):
    rng, draws = np.random.default_rng(count), 50_000
    sums = random_sums(rng.exponential(size=(draws, 1)), count, draws, rng)
    for level in (0.05, 0.95):  # the pool's own mean is off by the root of count / draws
        rate = np.mean(sums <= stats.gamma(count).ppf(level))
        assert_rate(rate, level, draws, other_reps=draws / count)


@pytest.mark.parametrize(
    ("law", "peer"), [(ChiSquare(20), stats.chi2(20)), (Student(54), stats.t(54))]
)
def test_laws_match_scipy_and_go_on_rising(law, peer):
    levels = np.array([1e-12, 0.05, 0.5, 0.999])
    np.testing.assert_allclose(law.score(peer.ppf(levels)), stats.norm.ppf(levels), atol=1e-7)
    far = law.score(np.geomspace(10, 1e12, 400))
    assert np.isfinite(far).all()
    assert (np.diff(far) > 0).all()


@pytest.mark.exhaustive
def test_recombined_units_agree_with_whole_unbalanced_panels():
    y, reps = walks(30, 5), 5000
    y[:22, :3] = np.nan
    dealt = panel.fisher(y, lags=0, inference="gaussian")
    whole = panel.fisher(y, lags=0, inference=jaxroot.Simulation(reps))
    assert 0.02 < dealt.pvalue < 0.98
    assert_rate(whole.pvalue, dealt.pvalue, reps, other_reps=50_000)


def test_cips_critical_values_of_a_wide_panel_are_pesarans():
    """Pesaran (2007), Table II(b), N = 200 and T = 20, as given in plm.

    The table is rounded to 0.01, and 3,000 draws leave each value an error of about 0.005.
    """
    result = panel.cips(walks(21, 200), lags=0, inference="gaussian")
    assert "rescaled" in result.source
    found = result.critical_values
    np.testing.assert_allclose([found[0.05], found[0.10]], [-2.04, -1.99], atol=0.005 + 4 * 0.005)
