from functools import partial

import jax
import numpy as np
import pytest
from scipy import signal
from statsmodels.tsa.stattools import levinson_durbin_pacf

import jaxroot
from jaxroot import panel
from jaxroot.processes import PanelAR1
from jaxroot.processes.panel_wild import PanelWild
from jaxroot.processes.pooled_sieve import PooledWild
from jaxroot.processes.pooling import from_partials, shrunk
from jaxroot.processes.resampling import Original
from tests.support import assert_rate, quick_jit, walks


def test_levinsons_recursion(x64):
    partials = np.array([0.5, -0.3, 0.2, 0.0])
    expected, _ = levinson_durbin_pacf(np.r_[1, partials])
    np.testing.assert_allclose(quick_jit(from_partials)(partials), expected, atol=1e-12)


def test_noise_is_dropped_and_real_correlation_is_kept(x64):
    noise, rows = walks(40, 6, order=0) / 10, np.full((40, 6), 100.0)
    noise = (noise - noise.mean(axis=0)) / noise.std(axis=0, ddof=1) / 10
    shrink, first = quick_jit(shrunk), np.eye(6)[0]
    np.testing.assert_array_equal(shrink(noise, rows, 0.0), 0)
    np.testing.assert_allclose(
        shrink(noise + 0.4 * first, rows, 0.0), np.tile(0.4 * first, (40, 1)), atol=1e-12
    )
    # A spread of twice the noise is three quarters real.
    np.testing.assert_allclose(
        shrink(noise * (1 + first), rows, 0.0), 1.5 * noise * first, atol=1e-12
    )


@pytest.mark.parametrize(
    "scheme", [PanelWild(), pytest.param(PooledWild(), marks=pytest.mark.exhaustive)]
)
def test_resamples_keep_the_spans_the_memory_and_the_dependence(scheme, x64):
    shocks = walks(200, 9, order=0)
    y = signal.lfilter([1], [1, -0.5], shocks[:, 1:] + shocks[:, :1], axis=0).cumsum(axis=0)
    y[:60, 0], y[150:, 1] = np.nan, np.nan
    draw = quick_jit(lambda y, key: scheme.sampler(Original(y, None, 1, {"trend": "c"}))(key))
    drawn = np.array([draw(y, jax.random.key(seed)) for seed in range(20)])
    np.testing.assert_array_equal(np.isnan(drawn[0]), np.isnan(y))
    steps, real = np.diff(drawn[:, 60:150], axis=1), np.diff(y[60:150], axis=0)
    memory = np.mean(steps[:, 1:] * steps[:, :-1]) / np.mean(steps**2)
    assert memory == pytest.approx(0.5, abs=4 * 0.04)  # the error of the pooled estimate
    together = np.corrcoef(steps.reshape(-1, 8).T)[0, 1:].mean()
    assert together == pytest.approx(np.corrcoef(real.T)[0, 1:].mean(), abs=4 * 0.05)


@pytest.mark.exhaustive
def test_cips_holds_its_size_on_dependent_units():
    test = partial(panel.cips, inference=jaxroot.Bootstrap(19, "pooled-wild"))
    study = jaxroot.monte_carlo(test, PanelAR1(units=10, correlation=0.7), length=30, reps=2000)
    assert_rate(study.to_frame()["rejection_rate"].item(), 0.05, 2000)
