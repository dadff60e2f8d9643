import jax
import numpy as np
import pytest
from scipy import special, stats

from jaxroot.processes import AR1, RandomWalkPlusNoise

pytestmark = pytest.mark.usefixtures("x64")

LENGTH = 20_000


def test_it_is_autoregressive_noise_plus_an_independent_walk():
    noise, both = (
        np.asarray(RandomWalkPlusNoise(ratio, ar=0.5).sample(0, LENGTH)) for ratio in (0, 0.04)
    )
    shocks, steps = noise[1:] - 0.5 * noise[:-1], np.diff(both - noise) / 0.2
    covariance = np.cov([shocks[1:], shocks[:-1], steps[1:], steps[:-1]])
    np.testing.assert_allclose(covariance, np.eye(4), atol=4 * np.sqrt(2 / LENGTH))


def test_a_negative_ratio_is_refused():
    with pytest.raises(ValueError, match="at least 0"):
        RandomWalkPlusNoise(-0.1)


def test_local_cauchy_noise_has_a_cauchy_part_that_shrinks_with_the_length():
    process, keys = AR1(0, innovations="local-cauchy"), jax.random.split(jax.random.key(0), 2000)
    draws = np.ravel(jax.vmap(lambda key: process.sample(key, 16))(keys))
    edges = np.array([-10, -3, -1, 0, 1, 3, 10])
    grid = np.linspace(-10, 10, 20_001)
    mass = np.cumsum(special.voigt_profile(grid, 1, 1 / 4)) * (grid[1] - grid[0])
    cdf = np.interp(edges, grid, mass + (1 - mass[-1]) / 2)
    counts = np.bincount(np.searchsorted(edges, draws))
    assert stats.chisquare(counts, len(draws) * np.diff([0, *cdf, 1])).pvalue > 0.001


def test_distance_counts_stationary_standard_deviations():
    near, far = (AR1(0.95, distance=distance).sample(0, 16) for distance in (0, 6))
    np.testing.assert_allclose(far - near, 6 / np.sqrt(1 - 0.95**2) * 0.95 ** np.arange(1, 17))
