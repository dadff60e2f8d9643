"""Kernels and bootstrap schemes on a mesh. The contract traces each kernel under shard_map."""

from dataclasses import replace
from functools import partial

import jax
import numpy as np
import pytest
from jax.sharding import PartitionSpec

from bench.catalogue import every_test
from jaxroot import kernels
from jaxroot.inference.bootstrap import resolve_scheme
from jaxroot.inference.options import Bootstrap
from jaxroot.processes.resampling import SCHEMES, Original
from tests.support import assert_traces_on_a_mesh, explicit_mesh, walks

COUNT = 2 * jax.device_count()
PROCEDURES = {name: function._procedure for name, function in every_test().items()}


def batch(name, length=40):
    width = PROCEDURES[name].shape.width(3)
    series = walks(length, COUNT * int(np.prod(width)))
    return np.moveaxis(series.reshape(length, COUNT, *width), 1, 0)


def split(items):
    return jax.device_put(items, jax.NamedSharding(explicit_mesh(), PartitionSpec("items")))


def test_a_table_is_looked_up_on_explicit_axes_and_the_results_stay_split(x64):
    items, kernel = batch("variance_ratio"), jax.vmap(kernels.variance_ratio)
    found = kernel(split(items)).statistic
    assert found.sharding.spec == PartitionSpec("items")
    np.testing.assert_allclose(found, kernel(items).statistic, rtol=1e-12)


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", PROCEDURES)
def test_every_kernel_traces_on_explicit_axes(name, x64):
    kernel = partial(PROCEDURES[name].kernel, **PROCEDURES[name].example)
    with jax.set_mesh(explicit_mesh()):
        found = jax.eval_shape(jax.vmap(kernel), split(batch(name)))
    assert found.statistic.sharding.spec[0] == "items"


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("adf", {"solver": "qr", "lags": "maic"}),
        ("gini", {"lags": 0}),
        ("rank_kpss", {"trend": "ct"}),
        ("robust_kpss", {"trend": "ct"}),
        ("robust_unit_root", {}),
        ("zivot_andrews", {"breaks": "both", "lags": 2}),
    ],
)
def test_other_options_and_padding_trace_under_shard_map(name, options, x64):
    kernel = partial(PROCEDURES[name].kernel, **options)
    lengths = np.full(COUNT, 150, np.int32)
    assert_traces_on_a_mesh(lambda y, length: kernel(y, length=length), batch(name, 160), lengths)


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("name", "scheme"),
    [
        *(("adf", scheme) for scheme in SCHEMES),
        *((name, None) for name in ("kpss", "gini", "robust_kpss", "robust_unit_root")),
        *((name, None) for name in ("gini_cointegration", "dfgls_sur", "ips")),
    ],
)
def test_schemes_trace_whether_the_data_or_the_keys_are_split(name, scheme, x64):
    items, keys = batch(name), jax.random.split(jax.random.key(0), COUNT)
    test = replace(PROCEDURES[name].bind(), width=items.shape[2:])
    sampler = resolve_scheme(test, Bootstrap(scheme=scheme)).sampler

    def draw(y, key):
        return sampler(Original(jax.numpy.asarray(y), None, test.hypothesis.order, test.options))(
            key
        )

    assert_traces_on_a_mesh(lambda y: draw(y, jax.random.key(0)), items)
    assert_traces_on_a_mesh(lambda key: draw(items[0], key), keys)
