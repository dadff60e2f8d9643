"""The Gini statistic and its resamples, against fixed cases and brute force."""

from functools import partial

import jax
import numpy as np
import pytest
from scipy.stats import rankdata

from jaxroot import kernels
from jaxroot.kernels.blocks.series import standardize
from jaxroot.kernels.gini_regression import gini_jackknife
from jaxroot.processes.gini_regression import GINI_RESIDUAL, ZERO_START
from tests.support import figures, quick_jit

pytestmark = pytest.mark.usefixtures("x64")

CASES = figures("gini")["cases"]
FIELDS = {"stat": "statistic", "se": "std_error"}


@pytest.mark.parametrize("lags", [0, 2, "maic"])
def test_fixed_cases_and_their_resamples(lags):
    options = {"lags": lags, "max_lags": 9}
    gini = quick_jit(partial(kernels.gini, **options))
    paths = {
        name: quick_jit(lambda y, picks, scheme=scheme: scheme.model(y, None, options).path(picks))
        for name, scheme in (("invariant", GINI_RESIDUAL), ("zero_start", ZERO_START))
    }
    checked = 0
    for case in CASES:
        y = np.array(case["y"])
        for call in case["calls"]:
            own, expected = call["options"], call["output"]
            if own.get("lags", 0) != lags:
                continue
            if call["function"] == "gini_df":
                outputs = gini(y)._asdict()
                found = [outputs[FIELDS.get(name, name)] for name in expected]
                expected = list(expected.values())
            else:
                path = paths[own.get("residuals", "invariant")]
                found = [gini(path(y, np.array(picks))).statistic for picks in own["idx"]]
            np.testing.assert_allclose(found, expected, rtol=1e-9)
            checked += 1
    assert checked >= 2 * len(CASES)


def brute_force(x, z):
    def slope(x, z):
        ranks = 2 * rankdata(x) - len(x) - 1
        return ranks @ (z - z[0]) / (ranks @ (x - x[0]))

    deleted = [slope(np.delete(x, i), np.delete(z, i)) for i in range(len(x))]
    return slope(x, z), np.sqrt(len(x) - 1) * np.std(deleted)


def test_the_jackknife_is_that_of_deleting_and_ranking_again():
    rng, shape = np.random.default_rng(0), (10, 40)
    steps = [rng.normal(size=shape), rng.standard_cauchy(shape), rng.integers(-1, 2, shape)]
    rows = np.concatenate([*np.cumsum(steps, axis=2), 1e6 + steps[0], rng.poisson(1, shape)])
    lengths = rng.integers(12, 41, len(rows))

    def jackknife(y, length):
        series = standardize(y, length)
        return gini_jackknife(series.lagged(), series.diff().values)

    found = np.transpose(quick_jit(jax.vmap(jackknife))(rows, lengths))
    expected = [brute_force(y[: n - 1], np.diff(y[:n])) for y, n in zip(rows, lengths, strict=True)]
    np.testing.assert_allclose(found, expected, rtol=1e-11, atol=1e-14)


def test_degenerate_series_have_no_statistic_and_rounding_splits_no_tie():
    dates, steps = np.arange(40.0), np.random.default_rng(1).integers(-2, 3, 40)
    degenerate = [0.1 * dates, 0.9**dates, dates == 20, np.where(dates == 3, np.nan, steps)]
    rows = np.array([*degenerate, steps.cumsum(), (0.1 * steps).cumsum()])
    assert len(set(rows[-1])) > len(set(rows[-2]))
    found = quick_jit(jax.vmap(lambda y: kernels.gini(y, lags=0).statistic))(rows)
    assert np.isnan(found[:4]).all()
    np.testing.assert_allclose(found[-1], found[-2], rtol=1e-12)
