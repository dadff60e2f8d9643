from functools import partial

import numpy as np
import pytest

import jaxroot
from tests.support import walks


def test_verdicts_follow_the_two_pvalues():
    data = walks(60, 400) * np.geomspace(0.01, 3, 400) + walks(60, 400, 1, order=0)
    comparison = jaxroot.compare(data)
    rejections = zip(comparison["ADF"].reject(), comparison["KPSS"].reject(), strict=True)
    assert set(zip(rejections, comparison.verdict, strict=True)) == {
        ((True, False), "stationary"),
        ((False, True), "unit root"),
        ((False, False), "inconclusive"),
        ((True, True), "conflicting"),
    }


def test_compare_hands_each_option_to_the_tests_that_have_it():
    tests = [partial(jaxroot.kpss, bandwidth=2), jaxroot.kpss]
    comparison = jaxroot.compare(walks(60, 200), tests, bandwidth="long", inference="asymptotic")
    fixed, long = comparison["KPSS (bandwidth=2)"], comparison["KPSS"]
    assert (fixed.bandwidth[0], long.bandwidth[0]) == (2, 11)
    either = np.minimum(fixed.pvalue, long.pvalue) <= 0.025
    np.testing.assert_array_equal(comparison.verdict == "stationarity rejected", either)
    with pytest.raises(TypeError, match="has the option 'lags'"):
        jaxroot.compare(walks(60, 2), tests, lags=1)
