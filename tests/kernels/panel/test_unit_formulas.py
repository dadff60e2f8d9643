"""What no peer computes, against least squares written out."""

import functools

import jax
import numpy as np
import pytest

from jaxroot import kernels
from jaxroot.inference.mackinnon import MacKinnon
from jaxroot.kernels.blocks.figures import mackinnon_score
from jaxroot.kernels.panel.moments import ips_moments
from tests.support import quick_jit, walks


def residuals(y, columns):
    x = np.column_stack(columns)
    return y - x @ np.linalg.lstsq(x, y)[0]


def lagged(d, lags, first):
    return [d[first - j : -j] for j in range(1, lags + 1)]


def breitung_sums(y, p, trend):
    d = np.diff(y)
    n = len(d) - p
    if trend == "c":
        e, v = (residuals(x, lagged(d, p, p)) for x in (d[p:], y[p:-1] - y[p]))
        return np.array([v @ e, v @ v]) * (n - 1) / (e @ e)
    u = residuals(d[p:], [np.ones(n), *lagged(d, p, p)])
    e = np.array([np.sqrt((n - s) / (n - s + 1)) * (u[s - 1] - u[s:].mean()) for s in range(1, n)])
    v = np.array([u[: s - 1].sum() for s in range(1, n)])
    return np.array([v @ e, v @ v]) * (n - 1) / (u @ u)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_breitung(trend, x64):
    y = walks(40, 4) + 50
    cross, squares = sum(breitung_sums(unit, 2, trend) for unit in y.T)
    found = quick_jit(functools.partial(kernels.breitung, trend=trend, lags=2))(y)
    np.testing.assert_allclose(found.statistic, cross / np.sqrt(squares), rtol=1e-9)


def cadf(y, j, p, first):
    """The t ratio and the residual sum of squares."""
    mean = y.mean(axis=1)
    d, common = np.diff(y[:, j]), np.diff(mean)
    others = [np.ones(len(d) - first), mean[first:-1], common[first:]]
    others += lagged(d, p, first) + lagged(common, p, first)
    e, v = residuals(d[first:], others), residuals(y[first:-1, j], others)
    ssr = e @ e - (v @ e) ** 2 / (v @ v)
    return v @ e / np.sqrt(v @ v * ssr / (len(e) - len(others) - 1)), ssr


def test_cips_takes_the_order_with_the_least_total_criterion_even_if_that_is_zero(x64):
    kernel, chosen = quick_jit(functools.partial(kernels.cips, lags="aic", max_lags=3)), []
    shocks = walks(62, 5, order=0)
    for echo in (0, 0.6):
        y = (shocks[2:] + echo * shocks[:-2]).cumsum(axis=0)
        aic = [sum(56 * np.log(cadf(y, j, p, 3)[1]) + 4 * p for j in range(5)) for p in range(4)]
        p, found = int(np.argmin(aic)), kernel(y)
        assert found.lags.tolist() == [p] * 5
        np.testing.assert_allclose(found.unit_statistics, [cadf(y, j, p, p)[0] for j in range(5)])
        chosen.append(p)
    assert chosen[0] == 0 < chosen[1]


def test_cd_with_holes_and_a_pair_that_never_meets(x64):
    y = walks(30, 5, order=0)
    y[np.random.default_rng(1).random(y.shape) < 0.2] = np.nan
    y[:15, 0] = y[15:, 1] = np.nan
    pairs = [y[:, [i, j]] for i in range(5) for j in range(i) if (i, j) != (1, 0)]
    pairs = [pair[~np.isnan(pair).any(axis=1)] for pair in pairs]
    expected = sum(np.sqrt(len(pair)) * np.corrcoef(pair.T)[0, 1] for pair in pairs) / 3
    np.testing.assert_allclose(quick_jit(kernels.cd)(y).statistic, expected, rtol=1e-10)


def test_traced_scores_are_those_of_the_limit_law(x64):
    x, trends = np.linspace(-40, 12, 521), ("n", "c", "ct")
    found = quick_jit(lambda x: [mackinnon_score(x, trend) for trend in trends])(x)
    np.testing.assert_allclose(found, [MacKinnon(trend).score(x) for trend in trends], atol=1e-9)


@pytest.mark.parametrize(("lags", "rows"), [(6, 21), (12, 45), (30, 130)])
def test_ips_moments_beyond_the_published_table(lags, rows, x64):
    draws = 2000
    ratios = []
    for y in walks(lags + rows + 1, draws, seed=lags).T:
        d = np.diff(y)
        x = np.column_stack([y[lags:-1], np.ones(rows), *lagged(d, lags, lags)])
        inverse = np.linalg.inv(x.T @ x)
        weights = inverse @ (d[lags:] @ x)
        variance = np.sum((d[lags:] - x @ weights) ** 2) / (rows - lags - 2)
        ratios.append(weights[0] / np.sqrt(variance * inverse[0, 0]))
    mean, variance = jax.jit(ips_moments, static_argnums=0)("c", lags, float(rows))
    for sample, expected in ((ratios, mean), ((ratios - np.mean(ratios)) ** 2, variance)):
        assert abs(np.mean(sample) - expected) < 4 * np.std(sample) / np.sqrt(draws)
