"""Simulation and the bootstrap."""

from functools import partial

import jax
import numpy as np
import pytest

import jaxroot
from jaxroot import Bootstrap, Simulation
from jaxroot.processes import AR1
from jaxroot.processes.resampling import SCHEMES, Original
from tests.support import assert_rate, quick_jit, walks

DF = partial(jaxroot.adf, lags=0)


@pytest.mark.parametrize("inference", [Simulation(99), Bootstrap(99)])
@pytest.mark.parametrize("test", [DF, jaxroot.kpss])
def test_pvalues_are_counts_and_agree_with_critical_values(test, inference):
    result = test(walks(60, 300) * 0.3 + walks(60, 300, 1, order=0), inference=inference)
    np.testing.assert_allclose(result.pvalue * 100, np.clip((result.pvalue * 100).round(), 1, 100))
    sign = -1 if test is jaxroot.kpss else 1
    for level, critical in result.critical_values.items():
        np.testing.assert_array_equal(
            result.reject(level), sign * result.statistic < sign * critical
        )
        assert 0 < result.reject(level).sum() < 300


def test_too_few_draws_for_a_level():
    result = DF(walks(60, 1)[:, 0], inference=Simulation(49))
    assert np.isnan(result.critical_values[0.01])
    assert np.isfinite(result.critical_values[0.05])
    with pytest.raises(ValueError, match="use reps=99 or more"):
        result.reject(0.01)


@pytest.mark.parametrize("method", [Simulation, Bootstrap])
def test_a_pvalue_depends_on_the_seed_and_not_on_the_batch(method):
    batch = walks(60, 5)
    batch[:35, 1] = np.nan  # alone, this series is padded to another size
    together = DF(batch, inference=method(199, seed=3))
    assert together.pvalue[1] == DF(batch[35:, 1], inference=method(199, seed=3)).pvalue
    assert (together.pvalue != DF(batch, inference=method(199, seed=4)).pvalue).any()
    assert "199" in together.source


@pytest.mark.parametrize("name", SCHEMES)
def test_schemes_impose_the_null_and_keep_the_dependence_between_series(name, x64):
    y = walks(64, 1) * [1, -3] + [0, 10]
    keys = jax.random.split(jax.random.key(0), 400)
    draws = quick_jit(lambda y: jax.vmap(SCHEMES[name].sampler(Original(y, None, 1, {})))(keys))(y)
    np.testing.assert_allclose(draws[:, 0], np.tile(y[0], (400, 1)))
    np.testing.assert_allclose(draws[..., 1], 10 - 3 * draws[..., 0], atol=1e-10)
    assert draws[:, -1, 0].var() > 2 * draws[:, 15, 0].var()


def size(tests, process, **options):
    study = jaxroot.monte_carlo(tests, process, length=100, **options)
    return study.to_frame().groupby("test", sort=False)["rejection_rate"].agg(list)


@pytest.mark.exhaustive
def test_wild_schemes_hold_their_size_when_the_variance_breaks():
    schemes = ["wild", "sieve-wild", "autoregressive-wild"]
    tests = {name: partial(DF, inference=Bootstrap(99, name)) for name in schemes}
    rates = size(
        tests | {"table": partial(DF, inference="gaussian")},
        AR1(break_fraction=0.2, break_scale=0.2),
        reps=1000,
    )
    assert rates["table"][0] > 0.25
    assert_rate(rates[schemes].sum(), 0.05, 1000)


@pytest.mark.exhaustive
def test_the_sieve_holds_its_size_under_moving_average_errors():
    sieve = partial(jaxroot.adf, inference=Bootstrap(99, "sieve"))
    tests = {"sieve": sieve, "DF": partial(DF, inference="gaussian")}
    rates = size(tests, AR1(), grid={"ma": [-0.5, 0.5]}, reps=1000)
    assert rates["DF"][0] > 0.5
    assert_rate(rates["sieve"], 0.05, 1000)


@pytest.mark.exhaustive
def test_the_bootstrap_of_kpss_holds_its_size_and_keeps_its_power():
    kpss = partial(jaxroot.kpss, inference=Bootstrap(99))
    null, alternative = size(kpss, AR1(), grid={"phi": [0.5, 1]}, reps=1000)["KPSS"]
    assert_rate(null, 0.05, 1000)
    assert alternative > 0.2


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Bootstrap(scheme="pairs"), "use one of 'iid', 'sieve'"),
        (lambda: Bootstrap(reps=0), "at least 1"),
        (lambda: Simulation(seed=-1), "at least 0"),
        (lambda: DF(walks(30, 1), inference=Bootstrap(scheme="zero_start")), "not available here"),
    ],
)
def test_invalid_options(make, message):
    with pytest.raises(ValueError, match=message):
        make()
