"""The public blocks, against statsmodels and SciPy."""

import jax
import numpy as np
import pytest
import statsmodels.api as sm
from arch.covariance.kernel import Bartlett
from scipy import signal, stats
from statsmodels.tsa.stattools import adfuller

from jaxroot import blocks, kernels
from tests.support import quick_jit

pytestmark = [pytest.mark.usefixtures("x64"), pytest.mark.filterwarnings("ignore::FutureWarning")]

Y = 50 + signal.lfilter([1, 0.6], [1, -1.3, 0.35], np.random.default_rng(0).standard_t(4, 90))
PADDED = np.r_[Y, np.full(38, 7.0)]


def rals(y, *, trend="c", lags="aic", length=None):
    adf = blocks.lagged_regression(blocks.standardize(y, length), trend=trend, lags=lags)
    e = adf.residuals
    m2, m3 = adf.mean(e**2), adf.mean(e**3)
    fit = adf.adding(e**2 - m2, e**3 - m3 - 3 * m2 * e)
    return {"statistic": fit.t_ratios[0], "lags": fit.lags, "slope": fit.coefficients[0]}


@pytest.mark.parametrize(("trend", "lags"), [("c", "aic"), ("ct", 2), ("n", 0)])
def test_a_regression_augmented_by_its_residuals_is_that_of_statsmodels(trend, lags):
    search = {"autolag": "AIC"} if lags == "aic" else {"autolag": None, "maxlag": lags}
    first = adfuller(Y, regression=trend, regresults=True, **search)[-1]
    e, model = first.resols.resid, first.resols.model
    extra = [e**2 - np.mean(e**2), e**3 - np.mean(e**3) - 3 * np.mean(e**2) * e]
    expected = sm.OLS(model.endog, np.column_stack([model.exog, *extra])).fit()
    found = quick_jit(lambda y, n: rals(y, trend=trend, lags=lags, length=n))(PADDED, len(Y))
    assert found["lags"] == first.usedlag
    np.testing.assert_allclose(found["statistic"], expected.tvalues[0], 1e-8)
    np.testing.assert_allclose(found["slope"], expected.params[0], 1e-8)


def test_other_columns_give_other_tests():
    def kss(y):
        y = blocks.detrend(blocks.standardize(y))
        return blocks.lagged_regression(y, [y.lagged().values ** 3], trend="n", lags=1).t_ratios[0]

    def maic(y):
        return blocks.lagged_regression(blocks.standardize(y), lags="maic").t_ratios[0]

    np.testing.assert_allclose(quick_jit(kss)(Y), kernels.kss(Y, lags=1).statistic, 1e-9)
    np.testing.assert_allclose(quick_jit(maic)(Y), kernels.adf(Y, lags="maic").statistic, 1e-9)


def test_detrending_variances_and_ranks_ignore_the_padding():
    @quick_jit
    def each(y, length):
        series = blocks.padded(y, length)
        residuals = blocks.detrend(series, "ct")
        ranks = blocks.ranks(series.holding(y.round())).values
        return residuals.values, blocks.long_run_variance(residuals, 5), ranks

    residuals, variance, ranks = each(PADDED, len(Y))
    np.testing.assert_allclose(residuals, np.r_[signal.detrend(Y), np.zeros(38)], atol=1e-10)
    np.testing.assert_allclose(variance, Bartlett(signal.detrend(Y), 5).cov.long_run[0, 0], 1e-10)
    np.testing.assert_array_equal(ranks[: len(Y)], stats.rankdata(Y.round()))


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda y: blocks.detrend(y.values), "blocks.standardize"),
        (lambda y: blocks.lagged_regression(y, y.lagged()), "must be a list"),
        (lambda y: blocks.lagged_regression(y, [y]), "a value for each change"),
    ],
)
def test_misuse_is_explained(misuse, message):
    with pytest.raises((TypeError, ValueError), match=message):
        jax.eval_shape(lambda y: misuse(blocks.standardize(y)) and 0, Y)
