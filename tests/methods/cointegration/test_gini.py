from functools import partial

import numpy as np
import pytest
from scipy.stats import rankdata

import jaxroot
from jaxroot.inference.laws import Normal
from jaxroot.processes.vector_sieve import vector_yule_walker
from tests.support import assert_rate, assert_size, quick_jit, walks


def gini_slope(x, z):
    ranks = rankdata(x) - (len(x) + 1) / 2
    return ranks @ z / (ranks @ x)


def test_vector_and_statistic_match_brute_force():
    y, *x = np.random.default_rng(0).standard_cauchy((60, 3)).cumsum(axis=0).round().T
    x = np.column_stack(x)
    ranks = rankdata(x, axis=0) - 30.5
    beta = np.linalg.solve(ranks.T @ x, ranks.T @ y)
    residuals = y - x @ beta
    level, change = residuals[:-1], np.diff(residuals)
    deleted = [gini_slope(np.delete(level, i), np.delete(change, i)) for i in range(59)]
    result = jaxroot.gini_cointegration(y, x, inference=Normal())
    np.testing.assert_allclose(result.coefficients, [*beta, residuals.mean()], rtol=1e-9)
    expected = gini_slope(level, change) / np.sqrt(58 * np.var(deleted))
    assert result.statistic == pytest.approx(expected, rel=1e-9)


def test_regressors_with_the_same_ranks_are_refused():
    y, x = walks(60, 2).T
    with pytest.raises(ValueError, match="perfect fit"):
        jaxroot.gini_cointegration(y, np.c_[x, np.exp(x)], inference=Normal())


@pytest.mark.exhaustive
def test_size_holds_with_several_regressors_and_correlated_errors():
    """A bootstrap that kept the vector fixed, or had no sieve, would reject about 40%."""
    process = jaxroot.processes.PanelAR1(units=3, correlation=0.5, ar=(-0.5,))
    sieve, reps = jaxroot.Bootstrap(scheme="vector sieve"), 3000
    test = partial(jaxroot.gini_cointegration, lags=1, inference=sieve)
    study = jaxroot.monte_carlo(test, process, length=100, reps=reps, warp_speed=True)
    assert_rate(study.to_frame()["rejection_rate"].item(), 0.05, reps, other_reps=reps)


@pytest.mark.exhaustive
def test_changes_that_reverse_are_no_relation():
    data = walks(100, 101) + 1.5 * walks(100, 101, 1, order=0)
    assert_size(jaxroot.gini_cointegration(data[:, 1:], data[:, 0]).reject(), 0.09)


@pytest.mark.exhaustive
def test_a_stationary_y_is_no_discovery():
    result = jaxroot.gini_cointegration(walks(100, 100, order=0), walks(100, 1, 1)[:, 0])
    assert_size(result.reject(), 0.05)
    assert "seems stationary by itself" in " ".join(repr(result).split())


@pytest.mark.exhaustive
def test_it_finds_a_relation_under_cauchy_errors():
    steps, noise = np.random.default_rng(1).standard_cauchy((2, 100))
    result = jaxroot.gini_cointegration(2 * steps.cumsum() + noise, steps.cumsum())
    assert result.reject()
    assert "499 resamples" in result.source


def test_the_sieve_solves_the_yule_walker_equations(x64):
    u = walks(80, 3, order=0)
    u -= u.mean(axis=0)
    g0, g1, g2 = (u[h:].T @ u[: 80 - h] for h in range(3))
    expected = np.hstack([g1, g2]) @ np.linalg.inv(np.block([[g0, g1], [g1.T, g0]]))
    weights, residuals = quick_jit(partial(vector_yule_walker, lags=2))(u.T)
    np.testing.assert_allclose(weights, expected, atol=1e-12)
    np.testing.assert_allclose(residuals[:, 9], u[9] - expected @ np.r_[u[8], u[7]])


def test_a_lag_rule_is_refused(w):
    with pytest.raises(ValueError, match="lags must be a whole number"):
        jaxroot.gini_cointegration(w, w[::-1], lags="aic")
