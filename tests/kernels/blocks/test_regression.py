"""The building blocks against brute force."""

import jax
import numpy as np
import pytest

from jaxroot import kernels
from jaxroot.kernels.blocks.bandwidth import long_run_variance
from jaxroot.kernels.blocks.branching import only_if
from jaxroot.kernels.blocks.design import Design
from jaxroot.kernels.blocks.lags import default_max_lags
from jaxroot.kernels.blocks.series import Series, following, padded
from jaxroot.kernels.blocks.sums import lag_products, running_sum
from jaxroot.kernels.blocks.triangular import cholesky, coefficients, orthogonalize
from jaxroot.kernels.dickey_fuller import dickey_fuller_design
from tests.support import quick_jit

pytestmark = pytest.mark.usefixtures("x64")
X = np.random.default_rng(0).normal(size=(3, 1500))


@pytest.mark.parametrize("size", [1, 33, 1500])
def test_running_sum(size):
    np.testing.assert_allclose(
        quick_jit(running_sum)(X[0, :size]), X[0, :size].cumsum(), atol=1e-12
    )


@pytest.mark.parametrize(("size", "lags"), [(50, 0), (7, 6), (101, 4), (1500, 37)])
def test_lag_products(size, lags):
    columns, x = X[:2, :size], X[2, :size]
    expected = [[column[j:] @ x[: size - j] for j in range(lags + 1)] for column in columns]
    found = quick_jit(lambda: lag_products(columns, x, lags))()
    np.testing.assert_allclose(found, expected, atol=1e-11)


def test_gram_and_qr_give_the_moments_of_the_design_matrix():
    length, cap = 1400, 5  # more rows than one slab of the QR
    dates = np.arange(cap, length)
    matrix = np.array([*(X[0, dates - j] for j in range(1, cap + 1)), *X[[1, 2, 0]][:, dates]])

    def moments(length):
        design = Design(padded(jax.numpy.asarray(X[0]), length), list(jax.numpy.asarray(X[1:])))
        return design.gram(cap, cap), design.root(cap, cap)

    gram, root = quick_jit(moments)(length)
    np.testing.assert_allclose(gram, matrix @ matrix.T, atol=1e-10)
    np.testing.assert_allclose(root @ root.T, matrix @ matrix.T, atol=1e-10)


@pytest.mark.parametrize("first", [6, 9])
def test_a_constant_and_a_level_by_recursion_give_the_same_moments(first):
    y, cap, length = X[0, :60].cumsum(), 6, 50
    dates, steps = np.arange(first, length - 1), np.diff(y)
    lags = [steps[dates - j] for j in range(1, cap + 1)]
    matrix = np.array([*lags, np.ones(len(dates)), y[dates], steps[dates]])
    gram = quick_jit(lambda y, n, t: dickey_fuller_design(padded(y, n), "c").gram(cap, t))
    np.testing.assert_allclose(gram(y, length, first), matrix @ matrix.T, atol=1e-11)


@pytest.mark.parametrize("needed", [[[False, False]] * 2, [[False, False], [True, False]]])
def test_a_branch_runs_only_if_some_item_of_the_batch_needs_it(needed):
    runs = []

    def change(x):
        jax.debug.callback(lambda: runs.append(True))
        return x + 1

    twice_batched = jax.vmap(jax.vmap(lambda flag, x: only_if(flag, change, x)))
    found = quick_jit(twice_batched)(np.array(needed), np.zeros((2, 2)))
    np.testing.assert_array_equal(found, needed)
    jax.effects_barrier()
    assert bool(runs) == np.any(needed)


def test_factors_step_over_a_dependent_column():
    columns = np.array([X[0], 2 * X[0], X[1], X[2]])
    first, second = np.linalg.lstsq(X[:2].T, X[2])[0]
    floors = np.full(4, 1e-8)
    for lower in (
        quick_jit(cholesky)(columns @ columns.T, floors),
        quick_jit(orthogonalize)(columns, floors),
    ):
        np.testing.assert_allclose(quick_jit(coefficients)(lower), [first, 0, second], atol=1e-12)


@pytest.mark.parametrize("bandwidth", [0, 7, 2.5, 39])
def test_long_run_variance_is_the_weighted_sum_of_autocovariances(bandwidth):
    u = X[0, :40]
    weights = np.maximum(0, 1 - np.abs(np.arange(-39, 40)) / (bandwidth + 1))
    found = quick_jit(lambda x: long_run_variance(padded(x, 40), bandwidth))(X[0, :48])
    assert float(found) == pytest.approx(weights @ np.correlate(u, u, "full") / 40, rel=1e-12)


def test_a_rule_at_a_traced_length_is_exact():
    lengths = np.arange(1, 2049)
    rule = jax.vmap(lambda n: following(default_max_lags, Series(np.zeros(2048), n)))
    np.testing.assert_array_equal(rule(lengths), [default_max_lags(n) for n in lengths])


@pytest.mark.parametrize(
    ("kernel", "options"),
    [
        (kernels.adf, {"lags": 2}),
        (kernels.dfgls, {"lags": 1}),
        (kernels.kpss, {"bandwidth": 3}),
        (kernels.gini, {"lags": 0}),
    ],
)
def test_gradients_match_finite_differences(kernel, options):
    y, direction = X[0, :40].cumsum(), X[1, :40]
    value_and_grad = quick_jit(jax.value_and_grad(lambda y: kernel(y, **options).statistic))
    (above, _), (below, _) = (value_and_grad(y + h * direction) for h in (1e-6, -1e-6))
    assert float(value_and_grad(y)[1] @ direction) == pytest.approx(
        float(above - below) / 2e-6, rel=1e-6
    )


@pytest.mark.parametrize(
    "kernel", [kernels.adf, kernels.dfgls, kernels.phillips_perron, kernels.kpss]
)
def test_kernels_follow_the_dtype_of_their_input(kernel):
    assert jax.eval_shape(kernel, X[0, :40].astype("float32")).statistic.dtype == "float32"
    assert jax.eval_shape(kernel, np.arange(40, dtype="int8")).statistic.dtype == "float64"
    with pytest.raises(ValueError, match=r"use jax\.vmap"):
        kernel(X)
