"""What a paper needs of a study: its designs, tables, critical values and the power envelope."""

import io
from functools import cache, partial

import jax
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import signal, stats
from statsmodels.tsa.adfvalues import tau_2010s

import jaxroot
from jaxroot import Procedure, monte_carlo, power_envelope
from jaxroot.engine import program
from jaxroot.processes import AR1, ESTAR, I2, RandomWalkPlusNoise
from tests.support import assert_rate

DF = partial(jaxroot.adf, lags=0, inference="asymptotic")
PROCESSES = {"plain": AR1(), "MA & GARCH": AR1(ma=-0.5, garch=(0.1, 0.8))}


@cache
def study():
    grid = {"c": [0, -15], "trend": ["c", "ct"]}
    tests = {"DF": DF, "fixed": partial(DF, trend="c")}
    return monte_carlo(tests, PROCESSES, length=[40, 50], grid=grid, reps=1000)


@pytest.mark.exhaustive
def test_each_cell_is_the_study_that_it_stands_for():
    alone = monte_carlo(partial(DF, trend="ct"), AR1(0.7, ma=-0.5, garch=(0.1, 0.8)), length=50)
    cell = study().draws(test="DF", trend="ct", c=-15, length=50, process="MA & GARCH")
    pd.testing.assert_frame_equal(cell, alone.draws().iloc[:1000], rtol=1e-9)
    assert len(study().to_frame()) == (2 + 1) * 2 * 2 * 2


def test_a_table_puts_every_rate_in_its_place():
    table = study().table(rows=["process", "c"], columns=["length", "test", "trend"])
    wide = table.to_frame()
    for row in study().to_frame().itertuples():
        assert wide.loc[row.process, row.c][row.length, row.test, row.trend] == row.rejection_rate
    assert r"\multicolumn{3}{c}{T = 50}" in table.to_latex()
    assert r"MA \& GARCH" in table.to_latex()
    assert len(pd.read_csv(io.StringIO(table.to_csv()))) == wide.size
    assert study().table().to_frame().index.names == ["length", "process", "c", "trend"]


def test_inference_serves_the_tests_that_name_none():
    tests = {"own": DF, "open": partial(jaxroot.adf, lags=0)}
    notes = str(monte_carlo(tests, AR1(), length=50, inference="gaussian", reps=1000))
    assert "MacKinnon" in notes
    assert "surface" not in notes


@pytest.mark.exhaustive
def test_a_further_length_of_one_size_compiles_nothing():
    def lengthwise(y, *, length=None):
        return jaxroot.kernels.adf(y, lags=0, length=length).statistic

    tests = [DF, Procedure(lengthwise)]
    monte_carlo(tests, AR1(), length=100, reps=2000)
    before = program._cached.cache_info().misses
    monte_carlo(tests, AR1(), length=[80, 120], reps=2000)
    assert program._cached.cache_info().misses == before


@pytest.mark.parametrize(
    "process",
    [
        AR1(c=-5, break_scale=3, trend=1, garch=(0.1, 0.8), innovations="t"),
        ESTAR(c=-10, g2=5, local_trend=1, innovations="skew-normal"),
        I2(innovations="cauchy"),
        RandomWalkPlusNoise(ratio=0.1, innovations="laplace"),
    ],
    ids=lambda process: type(process).__name__,
)
def test_a_padded_draw_begins_with_the_sample(process, x64):
    key = jax.random.key(3)
    padded = jax.jit(lambda length: process._padded(key, 64, length))(41)
    np.testing.assert_allclose(padded[:41], process.sample(key, 41), 1e-10, 1e-12)


def test_garch_follows_its_recursion(x64):
    z = np.asarray(AR1(0).sample(1, 50))
    h, expected = 1.0, []
    for shock in z:
        expected.append(np.sqrt(h) * shock)
        h = 0.05 + 0.15 * expected[-1] ** 2 + 0.8 * h
    np.testing.assert_allclose(AR1(0, garch=(0.15, 0.8)).sample(1, 50), expected, 1e-10)


def test_size_adjustment_imposes_the_root_however_it_is_spelled():
    run = partial(monte_carlo, DF, AR1(c=-15), length=50, reps=1000)
    rates = [run(size_adjusted=x).to_frame()["rejection_rate"][0] for x in (True, {"phi": 1})]
    assert rates[0] == rates[1] > 0.4


@pytest.mark.exhaustive
def test_critical_values_and_their_surface_are_mackinnons():
    lengths = np.array([21, 31, 51, 101, 251])
    null = monte_carlo(DF, AR1(), length=lengths, grid={"c": [0, -5]}, reps=40_000)
    published = np.asarray(tau_2010s["c"][0])
    values = null.critical_values().to_frame()
    expected = [np.polyval(row[::-1], 1 / (n - 1)) for n in lengths for row in published]
    assert (abs(values["critical_value"] - expected) < 3.5 * values["std_error"]).all()
    assert (values["std_error"] < 0.04).all()

    fitted = null.response_surface(degree=2).to_frame()
    b0, b1, b2 = published[:, :3].T
    for k, own in enumerate([b0, b1, b1 + b2]):  # his T counts the changes, and ours the points
        assert (abs(fitted[f"b{k}"] - own) < 3.5 * fitted[f"b{k}_std_error"]).all()


@pytest.mark.exhaustive
def test_the_standard_errors_of_a_surface_are_honest():
    mean = Procedure(lambda y: y.sum() / len(y) ** 0.5, null="stationarity", side="both")
    run = partial(monte_carlo, mean, AR1(0), length=[10, 12, 40], reps=2000)
    fits = pd.concat([run(seed=k).response_surface([0.1], 1).to_frame() for k in range(60)])
    for name, truth in {"b0": stats.norm.ppf(0.95), "b1": 0}.items():
        scores = (fits[name] - truth) / fits[f"{name}_std_error"]
        assert abs(np.sqrt(np.mean(scores**2)) - 1) < 3.5 / np.sqrt(2 * len(fits))


def test_the_envelope_is_a_half_where_elliott_rothenberg_and_stock_say():
    """They round c to a half, which moves the power by up to 0.02."""
    assert power_envelope(-7) == pytest.approx(0.5, abs=0.02)
    assert power_envelope(-13.5, trend="ct") == pytest.approx(0.5, abs=0.02)
    assert power_envelope([0.0], alpha=0.1).tolist() == pytest.approx([0.1])


@pytest.mark.exhaustive
@pytest.mark.parametrize(("c", "trend"), [(-8, "n"), (-10, "c"), (-16, "ct"), (2, "c")])
def test_the_envelope_is_the_power_of_the_simulated_best_test(c, trend):
    size, reps = 40, 100_000
    terms = np.vander(np.arange(size, dtype=float), ("n", "c", "ct").index(trend))

    def squares(y, root):
        y, x = (
            signal.lfilter([1, -root], 1, each, axis=0) if each.size else each
            for each in (y, terms)
        )
        return np.sum((y - x @ np.linalg.pinv(x) @ y) ** 2, axis=0)

    shocks, root = np.random.default_rng(0).normal(size=(2, size, reps)), 1 + c / size
    null, other = (
        signal.lfilter([1], [1, -r], e, axis=0) for r, e in zip((1, root), shocks, strict=True)
    )
    null, other = (squares(y, root) / squares(y, 1) for y in (null, other))
    power = power_envelope(c, length=size, trend=trend)
    # The size at the critical value that has this power. The curve is steeper than 1 there.
    assert_rate(np.mean(null <= np.quantile(other, power)), 0.05, reps, other_reps=reps)


def test_the_plot_draws_the_envelope_above_the_test():
    power = monte_carlo(DF, AR1(), length=50, grid={"c": [0, -10, -20]}, reps=1000)
    envelope, curve = power.plot(ax=Figure().subplots()).lines[:2]
    assert envelope.get_label() == "Gaussian envelope"
    assert np.interp(-10, *envelope.get_data()) > curve.get_ydata()[1] > 0.2
    assert len(power.plot(envelope=False, ax=Figure().subplots()).lines) == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: study().table(rows="phi"), "'phi' is not in this study"),
        (lambda: study().table("test", "test"), "only once"),
        (lambda: study().critical_values([0.001]), "reps=10000 or more"),
        (lambda: study().response_surface(degree=2), "needs 3 lengths"),
        (lambda: study().plot("length", envelope=True), "c or phi"),
        (lambda: monte_carlo(DF, AR1(0.5), length=50, reps=1000).critical_values(), "no point"),
        (lambda: monte_carlo(DF, [AR1(), AR1()]), "names"),
        (lambda: monte_carlo(DF, AR1(), grid={"lags": [1, 2]}), "no effect"),
        (lambda: monte_carlo(DF, AR1(), inference="gaussian"), "no effect"),
        (lambda: monte_carlo(DF, AR1(), size_adjusted=True, warp_speed=True), "no effect"),
        (lambda: AR1(0.9, c=-5), "both set the root"),
        (lambda: AR1(garch=(0.3, 0.8)), "sum is below 1"),
        (lambda: power_envelope(-300, length=100), "above -1"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError if "names" not in message else TypeError, match=message):
        call()
