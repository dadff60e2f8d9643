from functools import partial

import jax
import mpmath
import numpy as np
import pytest

from jaxroot import kernels
from jaxroot.kernels.explosive.statistics import default_window
from jaxroot.platforms import tracing_for
from tests.support import quick_jit, walks


def t_ratio(y, lags):
    """By NumPy's QR; NaN for a singular or exact fit."""
    dy = np.diff(y)
    columns = [np.ones(len(dy) - lags), *(dy[lags - j : -j] for j in range(1, lags + 1))]
    r = np.linalg.qr(np.column_stack([*columns, y[lags:-1] - y[-2], dy[lags:]]), "r")
    if np.abs(np.diag(r)).min() < 1e-10:
        return np.nan
    return np.sign(r[-2, -2]) * r[-2, -1] / abs(r[-1, -1]) * np.sqrt(len(dy) - 2 * lags - 2)


def every_window(y, lags, smallest):
    """(starts, ends)"""
    ratios = np.full((len(y), len(y)), np.nan)
    for start, end in zip(*np.triu_indices(len(y), smallest - 1), strict=True):
        ratios[start, end] = t_ratio(y[start : end + 1], lags)
    return ratios


@pytest.mark.exhaustive
@pytest.mark.parametrize(("lags", "platform"), [(3, "gpu"), (4, "cpu")])
def test_every_window_agrees_with_its_own_regression(lags, platform, x64):
    """On a walk, on one that is far from zero, and on one with stale prices; all padded."""
    data, lengths = walks(110, 3).T, np.array([104, 70, 75], np.int32)
    data[1] += 1e4
    data[2, 20:45] = data[2, 20]

    def both(y, length):
        return [k(y, lags=lags, length=length) for k in (kernels.sadf, kernels.gsadf)]

    with tracing_for(platform):
        sadf, gsadf = quick_jit(jax.vmap(both))(data, lengths)
    for i, length in enumerate(lengths):
        ratios = every_window(data[i, :length], lags, default_window(int(length)))
        np.testing.assert_allclose(sadf.sequence[i, :length], ratios[0], 1e-8, 1e-8)
        np.testing.assert_allclose(gsadf.sequence[i, :length], np.fmax.reduce(ratios), 1e-8, 1e-8)
        assert np.isnan(gsadf.sequence[i, length:]).all()
        assert (gsadf.first[i], gsadf.last[i]) == divmod(np.nanargmax(ratios), length)


def exact_t_ratio(y):
    x, d = y[:-1], np.diff(y)
    x, d = x - x.mean(), d - d.mean()
    return float(x @ d * mpmath.sqrt((len(x) - 2) / ((x @ x) * (d @ d) - (x @ d) ** 2)))


def test_a_huge_bubble_spoils_no_window_in_it_or_after_it(x64):
    y = 100 + walks(130, 1)[:, 0]
    for t in range(30, 70):  # to 2e9 times the noise
        y[t] = 1.55 * y[t - 1] + y[t + 1] - y[t]
    found = quick_jit(partial(kernels.gsadf, min_window=12))(y).sequence
    with mpmath.workdps(50):
        exact = np.array(list(map(mpmath.mpf, y)))
        for end in (55, 69, 70, 85, 129):
            expected = max(exact_t_ratio(exact[start : end + 1]) for start in range(end - 10))
            assert found[end] == pytest.approx(expected, rel=1e-6 if end == 69 else 1e-8)


def test_the_default_window_is_that_of_the_paper():
    assert [default_window(n) for n in (100, 200, 400, 800, 1600)] == [19, 27, 40, 58, 88]
