from functools import partial

import jax
import numpy as np
import pytest
import statsmodels.api as sm

from jaxroot import kernels
from tests.support import figures, quick_jit, walks

FIGURES = figures("double_root")
SIZE = 41

CALLS = [pytest.param(call, id=str(call["options"])) for call in FIGURES["calls"]]

pytestmark = pytest.mark.usefixtures("x64")


def double_root(series, **options):
    """With rubbish in the padding."""
    padded = np.array([np.pad(y, (0, SIZE - len(y)), constant_values=7.0) for y in series])
    batched = quick_jit(jax.vmap(partial(kernels.double_root, **options)))
    return batched(padded, length=np.array([len(y) for y in series], np.int32))


def correlated(count):
    shocks = walks(SIZE + 1, count, order=0)
    return (shocks[1:] + 0.8 * shocks[:-1]).cumsum(axis=0).cumsum(axis=0).T


@pytest.mark.parametrize("call", CALLS)
def test_matches_a_plain_implementation(call):
    found = double_root([*FIGURES["series"], 1 + 0.1 * np.arange(SIZE)], **call["options"])
    np.testing.assert_allclose(found.statistic, [*call["statistic"], np.nan], rtol=1e-9)
    if "bandwidth" in call:
        assert found.bandwidth[:-1].tolist() == call["bandwidth"]


def test_the_default_chooses_forwards_and_fits_both_ways():
    def design(y, lags, first, backwards=False):
        d, w = np.diff(y), np.diff(y, 2)
        z = y - y.cumsum() / np.arange(1, len(y) + 1)
        t, step = (np.arange(len(w) - first), 1) if backwards else (np.arange(first, len(w)), -1)
        past = [w[t + step * j] for j in range(1, lags + 1)]
        return w[t], np.column_stack([z[t + 1], -d[t + 1] if backwards else d[t], *past])

    series = correlated(8)
    found = double_root(series, max_lags=3)
    assert len(set(found.lags.tolist())) > 1
    for y, statistic, lags, nobs, _ in zip(series, *map(np.asarray, found), strict=True):
        assert lags == np.argmin([sm.OLS(*design(y, k, 3)).fit().aic for k in range(4)])
        both = map(
            np.concatenate, zip(design(y, lags, lags), design(y, lags, lags, True), strict=True)
        )
        fit = sm.OLS(*both).fit()
        freedom = 2 * (nobs - lags - 2)
        expected = fit.f_test(np.eye(2, 2 + lags)).fvalue * freedom / fit.df_resid
        assert (nobs, statistic) == (SIZE - 2 - lags, pytest.approx(expected, rel=1e-9))
