import re
from dataclasses import dataclass
from functools import partial, wraps
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import jaxroot
from jaxroot import Bootstrap, Procedure, monte_carlo
from jaxroot.engine import program
from jaxroot.processes import AR1, Process
from tests.support import assert_rate

DF = partial(jaxroot.adf, lags=0, inference="asymptotic")


def scaled_mean(y):
    return jnp.sum(y) / len(y) ** 0.5


MEAN = Procedure(scaled_mean, null="stationarity", side="right")


@dataclass(frozen=True)
class Shifted(Process):
    mean: float = 0.0

    def sample(self, key, length):
        return self.mean + jax.random.normal(key, (length,))


class ShiftedTuple(NamedTuple):
    mean: float

    def sample(self, key, length):
        return Shifted(self.mean).sample(key, length)


def test_a_users_statistic_and_process_have_their_known_power():
    frame = monte_carlo(MEAN, Shifted(), length=[16, 25], grid={"mean": [0, 0.3]}).to_frame()
    assert list(frame) == ["test", "length", "mean", "rejection_rate", "std_error"]
    exact = stats.norm.sf(stats.norm.isf(0.05) - frame["mean"] * frame["length"] ** 0.5)
    assert_rate(frame["rejection_rate"], exact, 10_000, other_reps=10_000)
    np.testing.assert_allclose(frame["std_error"], np.sqrt(exact * (1 - exact) / 10_000), rtol=0.1)


def test_quantiles_draws_and_other_levels():
    study = monte_carlo(MEAN, ShiftedTuple(0.0), length=16, grid={"mean": np.array([0, 0.5])})
    quantiles = study.quantiles([0.1, 0.9])
    assert_rate(stats.norm.cdf(quantiles[0.1] - [0, 2]), 0.1, 10_000)
    assert_rate(study.to_frame(0.2)["rejection_rate"][0], 0.2, 10_000, other_reps=49_999)
    same_draws = study.draws(mean=0.5)["statistic"] - study.draws(mean=0)["statistic"]
    np.testing.assert_allclose(same_draws, 2)
    with pytest.raises(ValueError, match="2 cells match"):
        study.draws(length=16)


def test_a_users_statistic_gets_simulation_and_the_bootstrap(w):
    y = np.diff(w[:26]) + 0.2
    exact = stats.norm.sf(y.sum() / 5)
    assert_rate(jaxroot.run(MEAN, y, inference="simulation").pvalue, exact, 49_999)
    plug_in = stats.norm.sf(y.sum() / 5 / y.std())
    assert_rate(jaxroot.run(MEAN, y, inference=Bootstrap(999, "iid")).pvalue, plug_in, 999)
    with pytest.raises(ValueError, match="no limit law"):
        jaxroot.run(MEAN, y, inference="asymptotic")


def test_a_declared_null_process_is_the_one_simulated():
    shifted = Procedure(scaled_mean, side="right", process=Shifted(1.0))
    result = jaxroot.run(shifted, np.linspace(0, 2, 16))
    assert_rate(result.pvalue, 0.5, 49_999)


def test_a_grid_compiles_nothing_and_more_replications_only_append(cpu):
    few = monte_carlo(DF, AR1(ma=0.0), length=50, reps=4000).draws()
    before = program._cached.cache_info().misses
    grid = {"phi": [1, 0.9], "ma": [0, -0.5]}
    many = monte_carlo(DF, AR1(), length=50, grid=grid, reps=5000).draws(phi=1, ma=0)
    assert program._cached.cache_info().misses == before
    pd.testing.assert_frame_equal(few, many[:4000], check_exact=True)


def test_size_adjustment_undoes_a_size_distortion():
    design = {"length": 50, "grid": {"phi": [1, 0.8]}, "reps": 5000}
    raw = monte_carlo(DF, AR1(ma=-0.5), **design).to_frame()
    adjusted = monte_carlo(DF, AR1(ma=-0.5), **design, size_adjusted=True).to_frame()
    assert raw["rejection_rate"][0] > 0.4
    assert_rate(adjusted["rejection_rate"][0], 0.05, 5000, other_reps=5000)
    assert adjusted["std_error"][0] == pytest.approx(np.sqrt(2 * 0.05 * 0.95 / 5000), rel=0.2)
    assert 0.1 < adjusted["rejection_rate"][1] < raw["rejection_rate"][1]


@pytest.mark.exhaustive
def test_nested_and_warp_speed_bootstraps_agree():
    test = partial(DF, inference=Bootstrap(99, "iid"))
    design = {"length": 50, "grid": {"phi": [1, 0.8]}}
    nested = monte_carlo(test, AR1(), **design, reps=2000)
    warp = monte_carlo(test, AR1(), **design, reps=20_000, warp_speed=True)
    # Only resamples of their own make the p-values of the replications uniform.
    assert_rate((nested.draws(phi=1)["pvalue"] <= 0.5).mean(), 0.5, 2000)
    rates = (study.to_frame()["rejection_rate"] for study in (nested, warp))
    assert_rate(*rates, 2000, other_reps=5000)
    assert "warp speed" in str(warp)


def test_replications_without_a_statistic_are_counted():
    partly = Procedure(lambda y: jnp.log(y[0]), null="stationarity")
    frame = monte_carlo(partly, Shifted(), length=5, reps=1000).to_frame()
    assert_rate(frame["failed"] / 1000, 0.5, 1000)


def test_the_progress_bar_shows_the_time_left(capsys):
    monte_carlo(DF, AR1(ma=0.0), length=50, reps=5000, progress=True)
    out, err = capsys.readouterr()
    assert not out
    assert re.search(r"Monte Carlo: 100%.*left", err)


@pytest.mark.parametrize(
    ("tests", "process", "options", "message"),
    [
        (lambda y: 0, AR1(), {}, "is not a test"),
        (wraps(jaxroot.adf)(lambda y: 0), AR1(), {}, "is not a test"),
        ("adff", AR1(), {}, "did you mean adf"),
        ([], AR1(), {}, "No tests"),
        (DF, AR1, {}, r"such as AR1\(\)"),
        (DF, object(), {}, "is not a process"),
        (DF, AR1(), {"grid": {"rho": [1]}}, "no field 'rho'"),
        (DF, AR1(), {"grid": {"ar": [0.5, 1.0]}}, "unstable"),
        (DF, AR1(), {"length": [50, 3]}, "at least 4"),
        (DF, AR1(), {"alpha": 5}, "between 0 and 1"),
        (partial(DF, missing="drop"), AR1(), {}, "no meaning"),
        (partial(jaxroot.dfgls, trend="n"), AR1(), {}, "use one of 'c', 'ct'"),
        (partial(DF, inference=Bootstrap(9)), AR1(), {}, "reps=19 or more"),
        (jaxroot.kpss, AR1(), {"size_adjusted": True}, "give the field values"),
        (Procedure(jnp.cumsum), AR1(), {}, "must return a scalar"),
    ],
)
def test_invalid_studies_fail_before_compiling(tests, process, options, message):
    before = program._cached.cache_info().misses
    with pytest.raises((TypeError, ValueError), match=message):
        monte_carlo(tests, process, **options)
    assert program._cached.cache_info().misses == before
