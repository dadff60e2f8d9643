"""The ranking block and the Theil-Sen slope, against SciPy and brute force."""

import jax
import numpy as np
import pytest
from scipy.stats import rankdata

from jaxroot.kernels.blocks import sorting
from jaxroot.kernels.blocks.ranks import centred_ranks, rounding_slack
from jaxroot.kernels.blocks.series import binary_magnitude, padded, standardize
from jaxroot.kernels.blocks.theil_sen import theil_sen
from tests.support import quick_jit

pytestmark = pytest.mark.usefixtures("x64")


def awkward(size, copies, dtype="float64"):
    """Rows of every hard kind, and a length for each."""
    rng, shape = np.random.default_rng(size), (copies, size)
    ulps = 1 + np.finfo(dtype).eps * rng.integers(0, size, shape)
    rows = np.concatenate(
        [
            rng.normal(size=shape),
            rng.standard_cauchy(shape).cumsum(axis=1),
            rng.poisson(1, shape),
            rng.integers(-3, 5, shape).cumsum(axis=1),
            rng.choice([-0.0, 0.0, 1.0], shape),
            ulps * rng.choice([-1, 1], shape),
            1e-25 * rng.normal(size=shape),
            np.full(shape, 0.3),
        ]
    )
    lengths = rng.integers(2, size + 1, len(rows))
    lengths[::copies] = size
    return rows.astype(dtype), lengths


def expected_ranks(y, length):
    return np.pad(2 * rankdata(y[:length]) - length - 1, (0, len(y) - length))


@pytest.mark.parametrize("sort", [sorting.native_sort, sorting.packed_sort])
@pytest.mark.parametrize("copies", [2, 10])  # a wide batch goes through the sorting network
def test_every_branch_of_the_sort_is_exact_and_stable(sort, copies):
    rows, _ = awkward(45, copies)
    order, values = quick_jit(jax.vmap(lambda y: sort(padded(y))))(rows)
    np.testing.assert_array_equal(order, np.argsort(rows, kind="stable"))
    np.testing.assert_array_equal(values, np.sort(rows))


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_mid_ranks_are_those_of_scipy_and_nan_spoils_only_its_series(dtype):
    rows, lengths = awkward(45, 10, dtype)
    expected = np.array(list(map(expected_ranks, rows, lengths)))
    rows[np.arange(45) >= lengths[:, None]] = np.nan
    rows[0, 7], rows[10, 0], expected[[0, 10]] = np.nan, -np.inf, np.nan
    found = quick_jit(jax.vmap(lambda y, n: centred_ranks(padded(y, n)).values))(rows, lengths)
    assert found.dtype == dtype
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_changes_in_dollars_rank_as_those_in_cents(dtype):
    cents = 2500 + np.random.default_rng(0).integers(-3, 4, 200).cumsum()
    dollars = (cents / 100).astype(dtype)
    assert len(set(np.diff(dollars))) > len(set(np.diff(cents)))

    def ranks(y):
        return centred_ranks(padded(y).diff(), rounding_slack(abs(y[1:]) + abs(y[:-1]))).values

    np.testing.assert_array_equal(quick_jit(ranks)(dollars), expected_ranks(np.diff(cents), 199))


def slope(y, length=None):
    return theil_sen(standardize(y, length)) * binary_magnitude(padded(y, length).values)


@pytest.mark.parametrize(("size", "dtype"), [(42, "float64"), (150, "float64"), (150, "float32")])
def test_theil_sen_is_the_median_of_all_slopes(size, dtype):
    rows, lengths = awkward(size, 10, dtype)
    rows[1] += 1e3 + 0.7 * np.arange(size)
    rows[2, 0] = np.inf
    rows[:, 1] += ~rows[:, :2].any(axis=1)  # a row of zeros has no standard units
    found = quick_jit(jax.vmap(slope))(rows, lengths)
    assert np.isnan(found[2])
    for i in np.delete(np.arange(len(rows)), 2):
        y, (early, late) = rows[i].astype(float), np.triu_indices(lengths[i], 1)
        expected = np.median((y[late] - y[early]) / (late - early))
        exact = dtype == "float64" and not 50 <= i < 60  # those rows differ only by rounding
        assert abs(found[i] - expected) <= (0 if exact else 4 * np.finfo(dtype).eps * max(abs(y)))


def test_theil_sen_needs_memory_in_proportion_to_the_length():
    size = 30_000
    y = 0.5 * np.arange(size) + np.random.default_rng(0).standard_cauchy(size)
    program = quick_jit(slope).lower(y).compile()
    assert program.memory_analysis().temp_size_in_bytes < 40 * y.nbytes
    assert program(y) == pytest.approx(0.5, abs=1e-5)
