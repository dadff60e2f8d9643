"""Whole tests inside JAX give what the host functions give."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.sharding import PartitionSpec

import jaxroot
from bench.catalogue import every_test
from jaxroot import Bootstrap, Simulation
from jaxroot.engine.compiling import cpu_options
from tests.support import assert_rate, walks

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

OF_ONE_SERIES = {n: f for n, f in every_test().items() if f._procedure.shape.ndim == 1}
FEW = {"inference": Bootstrap(39, stop_after=5)}
CASES = [(n, 60, FEW if n.startswith(("gini", "robust")) else {}) for n in OF_ONE_SERIES] + [
    ("kpss", 60, {"inference": "asymptotic"}),
    ("kpss", 60, {"inference": Simulation(199)}),
    ("adf", 60, {"inference": "asymptotic", "trend": "ct"}),
    ("adf", 60, {"inference": Bootstrap(99, seed=4)}),
    ("union", 60, {"inference": "asymptotic"}),
    ("union", 60, {"inference": Bootstrap(39)}),
    ("kss", 60, {"inference": "asymptotic"}),
    ("variance_ratio", 60, {"inference": "asymptotic"}),
    ("variance_ratio", 60, {"horizon": [2, 4], "inference": Simulation(199)}),
    ("rank_kpss", 90, {"trend": "ct"}),
    ("rank_unit_root", 8, {}),
    ("rank_unit_root", 20, {}),
]
QUICK = ("kpss", "range_unit_root")


def compiled(function):
    return jax.jit(function, compiler_options=cpu_options(quick=True))


def series(length):
    """From noise to walks, one of them with ties; then a constant, a gap and an infinity."""
    data = walks(length, 24) * np.geomspace(0.02, 5, 24) + walks(length, 24, 1, order=0)
    data[:, 5] = data[:, 5].round()
    data[:, -3], data[3, -2], data[3, -1] = 0.1, np.nan, np.inf
    return data


@pytest.mark.parametrize(
    ("name", "length", "options"),
    [pytest.param(*c, marks=() if c[0] in QUICK else pytest.mark.exhaustive) for c in CASES],
)
def test_it_agrees_with_the_host(name, length, options, x64):
    function, data = OF_ONE_SERIES[name], series(length)
    options = function._procedure.example | options
    found = compiled(jax.vmap(jaxroot.pure(function, length, **options), 1))(data)
    expected = function(data, **options)
    assert np.isnan(expected.pvalue).sum() == 3
    np.testing.assert_allclose(found.statistic, expected.statistic, rtol=1e-8, atol=1e-8)
    np.testing.assert_allclose(found.pvalue, expected.pvalue, atol=1e-4)


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", OF_ONE_SERIES)
def test_it_traces_on_a_mesh_in_float32(name):
    mesh, split = jax.make_mesh((1,), ("series",)), PartitionSpec("series")
    batched = jax.vmap(
        jaxroot.pure(OF_ONE_SERIES[name], 60, **OF_ONE_SERIES[name]._procedure.example)
    )
    with jax.set_mesh(mesh):
        data = jax.device_put(np.ones((2, 60), "float32"), split)
        found = jax.eval_shape(jax.shard_map(batched, in_specs=split, out_specs=split), data)
    assert (found.pvalue.shape, found.pvalue.dtype) == ((2,), np.float32)


@pytest.mark.exhaustive
def test_a_nearly_singular_regression_is_solved_with_care(x64):
    y = np.cumsum(walks(100, 1, order=0)[:, 0] * 1.22 ** -np.arange(100)) * 1.22 ** np.arange(100)
    found = jaxroot.pure(jaxroot.adf, 100, lags=2, inference="asymptotic")(y)
    expected = jaxroot.adf(y, lags=2, inference="asymptotic").statistic
    assert found.statistic == pytest.approx(expected, rel=1e-8)
    assert jaxroot.kernels.adf(y, lags=2).statistic != pytest.approx(expected, rel=1e-8)


def test_a_scan_of_bootstraps_in_float32_keeps_its_size():
    def ratio(y):
        return jnp.var(jnp.diff(y)) / jnp.var(y)

    own = jaxroot.Procedure(ratio, side="right", scheme="wild")
    test, reps = jaxroot.pure(own, length=40, inference=Bootstrap(19)), 2000

    def step(key, y):
        key, used = jax.random.split(key)
        return key, test(y, used).pvalue

    data = walks(40, reps).T.astype("float32")
    _, pvalues = compiled(functools.partial(jax.lax.scan, step))(jax.random.key(0), data)
    assert pvalues.dtype == np.float32
    assert_rate(np.mean(pvalues < 0.051), 0.05, reps)


@pytest.mark.parametrize(
    ("test", "options", "message"),
    [
        (jaxroot.kpss, {"missing": "drop"}, "missing= is work for the host"),
        (jaxroot.kpss, {"bandwidth": jnp.array(3)}, "cannot be traced"),
        (jaxroot.kpss, {"trend": "n"}, "use one of"),
        (jaxroot.adf, {"lags": 40}, "need at least"),
        (jaxroot.engle_granger, {}, "kernels.engle_granger"),
    ],
)
def test_what_cannot_be_traced_is_refused(test, options, message):
    with pytest.raises(ValueError, match=message):
        jaxroot.pure(test, 60, **options)


def test_another_length_and_a_needless_key_are_refused():
    test = jaxroot.pure(jaxroot.kpss, 60)
    with pytest.raises(ValueError, match="length=61"):
        test(np.ones(61))
    with pytest.raises(TypeError, match="Only a bootstrap"):
        test(np.ones(60), jax.random.key(0))
