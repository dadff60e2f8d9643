from collections.abc import Callable
from dataclasses import dataclass

import jax
import numpy as np
import pytest
from scipy import linalg, signal, stats

from jaxroot import processes
from jaxroot.engine.precision import precision_scope
from jaxroot.kernels.blocks.lags import LagOrder
from jaxroot.kernels.blocks.series import padded
from jaxroot.processes import AR1
from jaxroot.processes.sieve import damp, yule_walker
from tests.support import assert_portable, quick_jit

pytestmark = pytest.mark.usefixtures("x64")


def test_a_subclass_may_add_fields_of_any_kind():
    @dataclass(frozen=True)
    class Capped(AR1):
        phi: "float" = 1
        cap: float = np.inf
        link: Callable[[float], float] = abs

    @dataclass(frozen=True)
    class Smooth(processes.ESTAR):
        ar: float = 1.0

    assert type(Capped().phi) is float
    np.testing.assert_array_equal(Capped().sample(0, 20), AR1().sample(0, 20))
    assert Smooth().ar == 1
    with pytest.raises(ValueError, match="drift must hold finite"):
        Capped(drift=np.inf)


def test_the_sample_follows_the_equations():
    process = AR1(
        0.9, ar=(0.5, -0.2), ma=0.3, drift=0.1, trend=0.02, initial=4, distance=2, scale=3,
        break_fraction=0.25, break_scale=5,
    )  # fmt: skip
    dates = np.arange(1, 101)
    shocks = (
        3 * np.asarray(jax.random.normal(jax.random.key(7), (100,))) * np.where(dates > 25, 5, 1)
    )
    errors = signal.lfilter([1, 0.3], [1, -0.5, 0.2], shocks)
    x, _ = signal.lfilter([1], [1, -0.9], 0.1 + errors, zi=[0.9 * (4 + 6 / np.sqrt(0.19))])
    np.testing.assert_allclose(process.sample(7, 100), x + 0.02 * dates, rtol=1e-10)


SKEWED = stats.skewnorm(-10)


@pytest.mark.parametrize(
    ("innovations", "cdf"),
    [
        ("normal", stats.norm.cdf),
        ("t", stats.t(3).cdf),
        ("cauchy", stats.cauchy.cdf),
        ("laplace", stats.laplace(scale=0.5**0.5).cdf),
        ("skew-normal", lambda x: SKEWED.cdf(x * SKEWED.std() + SKEWED.mean())),
        (jax.random.uniform, stats.uniform.cdf),
    ],
)
def test_innovations_have_their_law(innovations, cdf):
    sample = AR1(0, innovations=innovations, df=3).sample(0, 20_000)
    assert stats.kstest(sample, cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"ar": (0.6, 0.4)}, "unstable"),
        ({"innovations": "gauss"}, "'normal', 't'"),
        ({"phi": float("nan")}, "finite"),
        ({"df": 0}, "positive"),
        ({"break_fraction": 2}, r"\[0, 1\]"),
    ],
)
def test_invalid_fields(fields, message):
    with pytest.raises(ValueError, match=message):
        AR1(**fields)


def test_the_sieve_solves_the_yule_walker_equations_at_twice_the_best_order():
    u = signal.lfilter([1], [1, -0.6, 0.3], np.random.default_rng(0).normal(size=300))
    covariances = np.correlate(u, u, "full")[299:304]
    expected = linalg.solve_toeplitz(covariances[:4], covariances[1:])
    found = quick_jit(lambda u: yule_walker(padded(u), LagOrder("bic", 6, 5)))(u)
    np.testing.assert_allclose(found, [*expected, 0, 0], atol=1e-12)


def test_damping_touches_only_what_is_too_persistent():
    np.testing.assert_array_equal(damp(jax.numpy.array([0.5, 0.2]), 0.9), [0.5, 0.2])
    assert 0.89 < damp(jax.numpy.array([0.7, 0.29]), 0.9).sum() <= 0.9


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", [name for name in processes.__all__ if name != "Process"])
@pytest.mark.parametrize("innovations", ["normal", "t", "cauchy", "laplace", "skew-normal"])
def test_processes_lower_for_accelerators(name, innovations):
    process = getattr(processes, name)(innovations=innovations)
    with precision_scope("float32"):
        sample = jax.jit(lambda process, seed: process.sample(jax.random.key(seed), 40))
        assert_portable(sample, process, np.uint32(0))
