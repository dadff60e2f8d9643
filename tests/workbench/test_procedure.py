"""A user's test is called, bootstrapped and studied like ours."""

import pickle
from functools import partial

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest

import jaxroot
from jaxroot import Bootstrap, Procedure, Simulation, kernels, monte_carlo
from jaxroot.engine import program
from jaxroot.processes import AR1, PanelAR1
from tests.support import assert_rate, walks

FRAME = pd.DataFrame(walks(60, 3), columns=list("abc"))
FEW = Simulation(99)
POWER = 2


def ratio(y, *, gap=1):
    changes = y[gap:] - y[:-gap]
    statistic = len(y) * jnp.mean(changes**2) / jnp.var(y)
    return {"statistic": statistic, "nobs": len(changes), "spread": jnp.std(y), "ends": y[::59]}


RATIO = Procedure(ratio, side="right")


def test_every_output_reaches_the_result():
    result = RATIO(FRAME, gap=2, inference=FEW)
    expected = 60 * (FRAME.diff(2) ** 2).mean() / FRAME.var(ddof=0)
    pd.testing.assert_series_equal(result.statistic, expected, check_names=False)
    pd.testing.assert_series_equal(result.spread, FRAME.std(ddof=0), check_names=False)
    np.testing.assert_array_equal(result.ends, FRAME.iloc[[0, 59]].T)
    assert list(result.to_frame()) == ["statistic", "pvalue", "nobs", "spread", "status"]
    assert (result.nobs == 58).all()
    assert "spread" in str(pickle.loads(pickle.dumps(result)))
    assert not hasattr(result, "lags")
    assert isinstance(RATIO(FRAME["a"], gap=2, inference=FEW).spread, float)


def test_partial_gives_it_options_and_inference_anywhere(x64):
    test = partial(RATIO, gap=2, inference=Bootstrap(39))
    alone = test(FRAME["a"])
    assert "bootstrap" in alone.source
    assert jaxroot.compare(FRAME["a"], [test])["ratio"].pvalue == alone.pvalue
    assert jaxroot.rolling(test, FRAME["a"], window=60).pvalue.iloc[-1] == alone.pvalue
    assert jaxroot.pure(test, 60)(FRAME["a"].to_numpy()).pvalue == pytest.approx(alone.pvalue)


def test_its_bootstrap_in_a_study_mends_its_size_and_keeps_power():
    tests = {"plain": RATIO, "wild": partial(RATIO, inference=Bootstrap(scheme="wild"))}
    falls = AR1(break_fraction=0.2, break_scale=0.2)
    study = monte_carlo(tests, falls, length=60, grid={"c": [0, -40]}, reps=2000, warp_speed=True)
    size, power = study.table("c").to_frame().to_dict("records")
    assert size["plain"] > 2 * 0.05
    assert_rate(size["wild"], 0.05, 2000, other_reps=2000)
    assert power["wild"] > 0.5


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("data", "kernel", "ours", "inputs"),
    [
        ("relation", kernels.engle_granger, jaxroot.engle_granger, [FRAME[["a", "b"]], FRAME["c"]]),
        ("system", kernels.nyblom_harvey, jaxroot.nyblom_harvey, [FRAME]),
        ("panel", kernels.ips, jaxroot.panel.ips, [FRAME]),
    ],
)
def test_it_may_take_several_series(data, kernel, ours, inputs):
    options = {"inference": Bootstrap(19), **({} if data == "system" else {"lags": 1})}
    result = Procedure(kernel, data=data)(*inputs, **options)
    np.testing.assert_allclose(result.statistic, ours(*inputs, **options).statistic, 1e-9)
    assert np.all((result.pvalue > 0) & (result.pvalue <= 1))


@pytest.mark.exhaustive
def test_its_panel_bootstrap_holds_its_size_on_dependent_units():
    def pooled(y):
        y = y - y[0]
        return len(y) * jnp.sum(y[:-1] * jnp.diff(y, axis=0)) / jnp.sum(y**2)

    process = PanelAR1(units=8, correlation=0.7)
    grid = {"inference": ["gaussian", "bootstrap"], "phi": [1, 0.8]}
    test = Procedure(pooled, data="panel")
    study = monte_carlo(test, process, length=50, grid=grid, reps=1000, warp_speed=True)
    rates = study.table("phi", "inference").to_frame()
    assert rates.loc[1, "gaussian"] > 0.12
    assert_rate(rates.loc[1, "bootstrap"], 0.05, 1000, other_reps=1000)
    assert rates.loc[0.8, "bootstrap"] > 0.5


def test_an_equal_one_compiles_nothing_and_a_changed_one_is_not_stale(monkeypatch):
    def build(shift):
        return Procedure(partial(lambda y, k: jnp.mean(y**POWER) + shift + k, k=1), side="both")

    y = FRAME["a"].to_numpy()
    build(0)(y, inference=FEW)
    before = program._cached.cache_info().misses
    build(0)(y, inference=FEW)
    assert program._cached.cache_info().misses == before
    assert build(0) == build(0) != build(1)
    monkeypatch.setitem(globals(), "POWER", 3)
    assert build(0)(y, inference=FEW).statistic == pytest.approx(np.mean(y**3) + 1)


@pytest.mark.parametrize(
    ("kernel", "message"),
    [
        (lambda y: np.asarray(y).mean(), "cannot trace"),
        (lambda y: y[0] if y[0] > 0 else y[1], "cannot trace"),
        (lambda y: y[y > 0].sum(), "cannot trace"),
        (lambda y, length=None: y[:length].sum() + length, "cannot trace"),
        (lambda y: {"t": y[0]}, "named 'statistic'"),
        (lambda y: None, "named 'statistic'"),
        (lambda y: y, "must return a scalar"),
    ],
)
def test_a_bad_kernel_is_explained(kernel, message):
    with pytest.raises(TypeError, match=message):
        Procedure(kernel)(FRAME)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: RATIO(FRAME, lags=2), "no option 'lags'"),
        (lambda: RATIO(FRAME, FRAME), "data='relation'"),
        (lambda: Procedure(ratio, data="relation")(FRAME), "needs y and x"),
        (lambda: Procedure(ratio, data="panel")(FRAME.assign(a=1.0)), "constant"),
        (lambda: monte_carlo(RATIO, PanelAR1()), "data= in its Procedure"),
        (lambda: monte_carlo(RATIO, AR1(), warp_speed=True), "warp_speed= would have no effect"),
    ],
)
def test_a_bad_call_is_explained(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
