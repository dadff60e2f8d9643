"""The range unit root test against statsmodels, and against counting by brute force."""

import numpy as np
import pandas as pd
import pytest

import jaxroot
from jaxroot.inference.shipped import DESIGN
from tests.support import assert_rate, walks


def records(series):
    highs, lows = np.maximum.accumulate(series), np.minimum.accumulate(series)
    return np.count_nonzero(np.diff(highs - lows, axis=0), axis=0)


@pytest.mark.filterwarnings("ignore:The test statistic is outside", "ignore::FutureWarning")
def test_the_statistic_is_that_of_statsmodels_with_ties_too(mixed):
    stattools = pytest.importorskip("statsmodels.tsa.stattools")
    frame = pd.concat([mixed, mixed.iloc[:, -8:].round()], axis=1, ignore_index=True)
    theirs = [stattools.range_unit_root_test(frame[name].dropna().to_numpy())[0] for name in frame]
    np.testing.assert_allclose(jaxroot.range_unit_root(frame).statistic, theirs, rtol=1e-12)


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("length", "reps"), [(5, 40_000), (25, 40_000), (60, 40_000), (300, 20_000)]
)
@pytest.mark.parametrize("inference", ["gaussian", jaxroot.Simulation(20_000)])
def test_pvalues_count_ties(length, reps, inference):
    series = walks(length, reps, seed=length)
    counts = records(series)
    distinct, first = np.unique(counts, return_index=True)
    share = np.mean(counts[:, None] <= distinct, axis=0)
    inside = (share > 0.002) & (share < 0.99)
    found = jaxroot.range_unit_root(series[:, first[inside]], inference=inference).pvalue
    draws = DESIGN.reps if inference == "gaussian" else inference.reps
    assert_rate(found, share[inside], reps, other_reps=draws)


def test_a_monotone_transformation_changes_nothing(w):
    result = jaxroot.range_unit_root(np.column_stack([w, np.exp(w), -(w**3)]))
    np.testing.assert_allclose(result.statistic, 26 / np.sqrt(200))
