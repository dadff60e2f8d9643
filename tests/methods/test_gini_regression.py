import warnings
from functools import partial

import numpy as np
import pytest

import jaxroot
from tests.support import assert_rate, drawn, walks

BOOTSTRAP = jaxroot.Bootstrap(reps=39)
ZERO_START = jaxroot.Bootstrap(reps=39, scheme="zero_start")


def assert_not_above(rate, level, reps):
    assert_rate(max(rate, level), level, reps)


@pytest.mark.exhaustive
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


@pytest.mark.exhaustive
def test_zero_start_is_invalid_and_warns_in_calls_and_in_studies():
    test = partial(jaxroot.gini, lags=0, inference=ZERO_START)
    with pytest.warns(UserWarning, match="not a valid test"):
        assert test(100 + walks(60, 200)).reject().mean() > 0.3
    with warnings.catch_warnings(action="error"), pytest.raises(UserWarning, match="not a valid"):
        jaxroot.monte_carlo(test, jaxroot.processes.AR1())
    with pytest.raises(ValueError, match="zero_start"):
        jaxroot.adf(walks(60, 1), inference=ZERO_START)
