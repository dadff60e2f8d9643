"""The user's JAX settings change nothing, and a forked worker does not hang."""

import json
import multiprocessing
import os
import subprocess
import sys
from functools import partial

import jax
import numpy as np
import pytest

import jaxroot
from jaxroot import Bootstrap, Simulation
from tests.support import FIGURES, walks

SETTINGS = {
    "JAX_NUMPY_DTYPE_PROMOTION": "strict",
    "JAX_NUMPY_RANK_PROMOTION": "raise",
    "JAX_TRANSFER_GUARD": "disallow",
    "JAX_THREEFRY_PARTITIONABLE": "0",
    "JAX_DEFAULT_PRNG_IMPL": "rbg",
    "JAX_DEBUG_NANS": "1",
    "JAX_DEBUG_INFS": "1",
    "JAX_DISABLE_JIT": "1",
}


def every_way_in():
    """Series, one with no statistic, a system, a panel, draws of each kind and the drop-ins."""
    from jaxroot.compat import arch, statsmodels

    data, drawn = walks(40, 4), Simulation(99)
    with_constant = np.c_[data, np.ones(40)]
    with jax.transfer_guard("allow"):
        on_device = jax.device_put(data.astype("float32"))
    kpss = partial(jaxroot.kpss, bandwidth=2, inference=Bootstrap(19, "wild"))
    with pytest.warns(jaxroot.SeriesWarning):
        found = [kpss(with_constant).pvalue]
    study = jaxroot.monte_carlo(kpss, jaxroot.processes.AR1(0.5), length=20, reps=9)
    found += [
        kpss(on_device).statistic,
        jaxroot.kpss(data, bandwidth=2).pvalue,
        jaxroot.engle_granger(data[:, 0], data[:, 1], lags=0, inference=drawn).pvalue,
        jaxroot.panel.hadri(data, inference=drawn).pvalue,
        study.draws()["statistic"],
        statsmodels.adfuller(data[:, 0], maxlag=0, autolag=None)[1],
        arch.KPSS(data[:, 0], lags=2).pvalue,
    ]
    sample = jaxroot.processes.AR1(0.5).sample(3, 5)
    with jax.transfer_guard("allow"):
        return np.hstack([*found, np.asarray(sample)]).tolist()


@pytest.mark.exhaustive
def test_results_and_draws_are_the_usual_ones_and_the_settings_stay():
    script = """
import json, jax
before = dict(jax.config.values)
from tests.engine.test_settings import every_way_in
print(json.dumps(every_way_in()))
assert before.items() <= jax.config.values.items()
"""
    command, environment = [sys.executable, "-c", script], os.environ | SETTINGS
    environment["JAXROOT_CACHE"] = "off"
    printed = subprocess.check_output(command, cwd=FIGURES.parents[1], env=environment)
    np.testing.assert_allclose(json.loads(printed), every_way_in(), rtol=1e-12)


def test_settings_of_one_block_change_nothing_in_the_threads_of_a_large_batch():
    data = walks(100, 3000)
    data[:, 7] = 1
    with pytest.warns(jaxroot.SeriesWarning):
        expected = jaxroot.kpss(data).statistic
    with jax.debug_nans(True), jax.transfer_guard("disallow"), pytest.warns(jaxroot.SeriesWarning):
        np.testing.assert_array_equal(jaxroot.kpss(data).statistic, expected)


def test_a_kernel_keeps_its_own_rules_of_promotion(w):
    with jax.numpy_dtype_promotion("strict"), jax.numpy_rank_promotion("raise"):
        assert jax.eval_shape(jax.vmap(jaxroot.kernels.adf), w[None]).statistic.shape == (1,)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_worker_is_told_what_to_do(w):
    jaxroot.kpss(w)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        job = pool.apply_async(jaxroot.kpss, [w])
        with pytest.raises(RuntimeError, match=r"one batched call.*'spawn'"):
            job.get(timeout=60)
