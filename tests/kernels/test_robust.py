"""The robust statistics and the fits behind their bootstraps, against plain NumPy."""

import jax
import numpy as np
import pytest
from scipy import linalg, signal

from jaxroot import kernels
from jaxroot.kernels.blocks.series import standardize
from jaxroot.kernels.blocks.trends import detrend
from jaxroot.kernels.robust.null_model import fit_null_model
from jaxroot.kernels.robust.whitening import MovingAverage
from jaxroot.processes.resampling import Original
from jaxroot.processes.robust import ArmaWild, BoundedWild, fit_bounded_sieve
from tests.kernels import robust_by_hand as by_hand
from tests.support import quick_jit

pytestmark = pytest.mark.usefixtures("x64")

SIZE = 200
SHOCKS = np.random.default_rng(0).normal(size=SIZE)


def varied_series():
    """Of several lengths, with and without a drift, and such that many models get chosen."""
    rng, filters = np.random.default_rng(1), [
        ([1], [1, -1]),
        ([1], [1]),
        ([1, -0.7], [1, -1]),
        ([1, 0.6], [1, -1]),
        ([1, 0.3], np.convolve([1, -0.5, 0.3, 0, -0.4], [1, -1])),
        ([1, -0.6], np.convolve([1, 0.6], [1, -1])),
        ([1], [1, -1.2, 0.35]),
        ([1], [1, -1.8, 0.8]),
    ]  # fmt: skip
    for i, length in enumerate([200, 20, 33, 64, 101, 150, 199, 47, 90, 120, 75] * 2):
        shocks = rng.standard_t(5, length) * np.linspace(1, 1 + i % 3, length)
        yield signal.lfilter(*filters[i % 8], shocks) + 50 + (i % 5 == 0) * np.arange(length)


SERIES = list(varied_series())


def on_padded(function, series=SERIES):
    """The outputs for each series, which is followed by values that must not count."""
    stacked = np.array([np.r_[y, np.full(SIZE - len(y), 7.0)] for y in series])
    found = quick_jit(jax.vmap(function))(stacked, np.array([len(y) for y in series]))
    return [jax.tree.map(lambda x, i=i: np.asarray(x[i]), found) for i in range(len(series))]


def test_check_values_of_an_independent_prototype():
    both = np.stack([SHOCKS.cumsum(), SHOCKS])
    found = quick_jit(jax.vmap(kernels.robust_unit_root))(both)
    members = [[-1.57019, -1.12093, -1.39972, -1.48572], [-4.04629, -3.77260, -4.06355, -3.96854]]
    np.testing.assert_allclose(found.members, members, atol=1e-5)
    np.testing.assert_allclose(found.ma, [0, -0.85858], atol=1e-5)
    np.testing.assert_array_equal(found.lags, 0)
    statistics = quick_jit(jax.vmap(kernels.robust_kpss))(both).statistic
    np.testing.assert_allclose(statistics, [0.93978, 0.13741], atol=1e-5)


@pytest.mark.parametrize("theta", [-1.0, -0.9, 0.0, 0.6])
def test_the_filter_is_the_cholesky_factor_of_a_moving_average(theta):
    covariance = linalg.toeplitz(np.r_[1 + theta**2, theta, np.zeros(598)])
    lower, x = np.linalg.cholesky(covariance), np.random.default_rng(2).normal(size=600)
    model = MovingAverage.of(jax.numpy.asarray(theta), len(x))
    np.testing.assert_allclose(model.variances, np.diag(lower) ** 2)
    innovations = model.innovations(x)
    np.testing.assert_allclose(innovations, np.diag(lower) * np.linalg.solve(lower, x), atol=1e-9)
    np.testing.assert_allclose(model.errors(innovations), x, atol=1e-9)


@pytest.mark.parametrize(
    ("trend", "floor"),
    [
        (None, None),
        *(pytest.param(*p, marks=pytest.mark.exhaustive) for p in [("c", 0.05), ("ct", 1)]),
    ],
)
def test_unit_root_statistic(trend, floor):
    found = on_padded(lambda y, n: kernels.robust_unit_root(y, trend=trend, floor=floor, length=n))
    for y, own in zip(SERIES, found, strict=True):
        members, has_trend = by_hand.members(y, floor), by_hand.null_model(y, floor)[-1]
        np.testing.assert_allclose(own.members**2, members**2, atol=1e-7)
        assert own.trend_found == (has_trend if trend is None else trend == "ct")
        used = slice(2, 4) if own.trend_found else slice(2 if trend == "c" else 4)
        assert own.statistic == pytest.approx(min((members / [2.86, 2.11, 3.37, 2.97])[used]))
    assert trend or 0 < sum(own.trend_found for own in found) < len(found)


def test_null_model_and_its_draws():
    def fit_and_draw(y, length):
        series = standardize(y, length)
        draw = ArmaWild().sampler(Original(y, length, 1, {"floor": None}))(jax.random.key(0))
        return fit_null_model(detrend(series, "ct"), None), draw, series.values[0] / y[0]

    found = on_padded(fit_and_draw)
    for y, (model, draw, unit) in zip(SERIES, found, strict=True):
        theta, weights, residuals, _ = by_hand.null_model(y)
        assert (model.errors.theta, model.lags) == (pytest.approx(theta), len(weights))
        np.testing.assert_allclose(np.trim_zeros(model.weights, "b"), weights, atol=1e-9)
        np.testing.assert_allclose(model.residuals.values[: len(y) - 1], unit * residuals, 1e-7)
        errors = signal.lfilter(np.r_[1, -weights], [1], np.diff(draw[: len(y)]))
        signs = by_hand.whiten(errors, theta)[0] / (unit * residuals)
        np.testing.assert_allclose(np.abs(signs), 1, 1e-6)
        assert signs.min() < 0 < signs.max()
    assert {(m.errors.theta != 0, m.lags > 0) for m, *_ in found} >= {
        (0, 0),
        (0, 1),
        (1, 0),
        (1, 1),
    }


@pytest.mark.parametrize(
    ("trend", "terms"), [("c", 1), pytest.param("ct", 2, marks=pytest.mark.exhaustive)]
)
def test_prewhitened_kpss_its_sieve_and_its_draws(trend, terms):
    def everything(y, length):
        series = standardize(y, length)
        draw = BoundedWild().sampler(Original(y, length, 0, {"trend": trend}))(jax.random.key(0))
        statistic = kernels.robust_kpss(y, trend=trend, length=length)
        return statistic, *fit_bounded_sieve(series, trend), draw, series.values[0] / y[0]

    for y, (own, weights, residuals, draw, unit) in zip(SERIES, on_padded(everything), strict=True):
        statistic, _, fitted = by_hand.prewhitened(by_hand.remove_trend(y, terms))
        assert (own.statistic, own.lags) == (pytest.approx(statistic, 1e-8), len(fitted) - 1)
        free, expected = by_hand.bounded_sieve(y, terms)
        np.testing.assert_allclose(residuals.values[: len(y) - 1], unit * expected, 1e-6)
        assert max(abs(np.roots(np.r_[1, -weights]))) < 1
        if max(abs(np.roots(np.r_[1, -free]))) < 1:
            np.testing.assert_allclose(np.trim_zeros(weights, "b"), free, atol=1e-9)
        shocks = signal.lfilter(np.r_[1, -weights], [1], draw[: len(y)])[1:]
        np.testing.assert_allclose(
            abs(shocks[len(free) :]), abs(unit * expected[len(free) :]), 1e-6
        )


def test_rank_scores_are_put_through_the_same_statistic():
    found = on_padded(lambda y, n: kernels.robust_kpss(y, scores="wilcoxon", length=n))
    for y, own in zip(SERIES, found, strict=True):
        ranks = y.argsort().argsort()
        assert own.statistic == pytest.approx(by_hand.prewhitened(ranks - ranks.mean())[0], 1e-8)


def test_robust_hadri_standardizes_the_mean_of_the_units():
    panel = np.stack([y[:60] for y in SERIES if len(y) >= 60], axis=1)
    each = [by_hand.prewhitened(y - y.mean())[0] for y in panel.T]
    expected = (np.mean(each) - 1 / 6) * (45 * len(each)) ** 0.5
    assert quick_jit(lambda y: kernels.hadri(y, robust=True).statistic)(panel) == pytest.approx(
        expected
    )
