from functools import partial

import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.tsa.seasonal import STL

import jaxroot
from jaxroot import kernels
from tests.support import figures, quick_jit, walks

FIGURES = figures("seasonal")
SERIES = {
    "quarterly": (np.log(jaxroot.datasets.load("macro")["realinv"].to_numpy()), 4),
    "monthly": (np.array(FIGURES["y"]), 12),
}
CHOSEN = {"monthly": (0, 1, 2, 3, 4, 6, 7, 9, 11, 12, 13), "quarterly": (3, 5, 8, 10, 13)}
CALLS = [(name, FIGURES[name][i]) for name in SERIES for i in CHOSEN[name]]


def padded(kernel, y, **options):
    return quick_jit(partial(kernel, **options))(np.pad(y, (0, 19), "edge"), length=len(y))


@pytest.mark.parametrize(("name", "call"), CALLS)
def test_statistics_are_those_of_uroot_and_forecast(name, call, x64):
    (y, period), expected = SERIES[name], dict(call["output"])
    kernel = getattr(kernels, call["function"], kernels.seasonal_strength)
    found = padded(kernel, y, period=period, **call.get("options", {}))
    if kernel is kernels.hegy:
        expected["individual"] = [expected["t_zero"], *expected["f_pairs"], expected["t_pi"]]
    (headline,) = {"f_seasonal", "joint", "stat", "strength"} & set(expected)
    np.testing.assert_allclose(found.statistic, expected[headline], rtol=1e-9)
    for field in set(found._fields) & set(expected):
        np.testing.assert_allclose(getattr(found, field), expected[field], rtol=1e-9)


def lagged(x, lag):
    return np.concatenate([np.full(lag, np.nan), x[: len(x) - lag]])


def seasonal_walk(period, length):
    return jaxroot.hegy._procedure.bind(period=period).null_data(walks(length, 1, order=0), 0)[:, 0]


@pytest.mark.parametrize(
    ("period", "trend", "seasonal", "solver"),
    [
        (7, "ct", True, "qr"),
        *(
            pytest.param(*case, marks=pytest.mark.exhaustive)
            for case in [(2, "n", False, "gram"), (52, "c", True, "gram")]
        ),
    ],
)
def test_hegy_is_its_regression(period, trend, seasonal, solver, x64):
    y = seasonal_walk(period, 5 * period + 31)
    t, back = np.arange(len(y)), np.arange(1, period + 1)
    past, change = np.array([lagged(y, i) for i in back]), y - lagged(y, period)
    groups = [[np.ones(period)]]
    for j in range(1, period // 2 + 1):
        angles = 2 * np.pi * j * back / period
        groups.append([np.cos(angles), np.sin(angles)][: 1 + (2 * j < period)])
    terms = [t % period == s for s in range(period * seasonal)] + [t] * (trend == "ct")
    columns = [*(np.concatenate(groups) @ past), lagged(change, 1), lagged(change, 2), *terms]
    fit = sm.OLS(change, np.column_stack(columns), missing="drop").fit()
    picks = np.split(np.eye(len(columns))[:period], np.cumsum(list(map(len, groups)))[:-1])
    each = [fit.f_test(r).fvalue if len(r) == 2 else (r @ fit.tvalues).item() for r in picks]

    options = {"trend": trend, "seasonal": seasonal, "lags": 2, "solver": solver}
    found = padded(kernels.hegy, y, period=period, **options)
    np.testing.assert_allclose(found.individual, each, rtol=1e-8)
    np.testing.assert_allclose(found.statistic, fit.f_test(np.vstack(picks[1:])).fvalue, 1e-8)
    np.testing.assert_allclose(found.f_all, fit.f_test(np.vstack(picks)).fvalue, 1e-8)


@pytest.mark.exhaustive
@pytest.mark.parametrize(("rule", "solver"), [("aic", "gram"), ("bic", "qr")])
def test_ocsb_with_dummies_chooses_its_lags_on_one_sample(rule, solver, x64):
    y = seasonal_walk(7, 150)
    yearly, steps = y - lagged(y, 7), y - lagged(y, 1)
    x, dummies = yearly - lagged(yearly, 1), np.eye(7)[np.arange(150) % 7]

    def fit(order, first):
        def on(*columns):
            return sm.OLS(x[first + 8 :], np.column_stack([*columns, dummies])[first + 8 :]).fit()

        lags = [lagged(x, j + 1) for j in range(order)]
        a = np.append(1, -on(*lags).params[:order])
        terms = [(steps, 7), (yearly, 1)]
        return on(*(a @ [lagged(v, lag + j) for j in range(order + 1)] for v, lag in terms), *lags)

    order = int(np.argmin([getattr(fit(order, 3), rule) for order in range(4)]))
    found = padded(kernels.ocsb, y, period=7, seasonal=True, lags=rule, solver=solver)
    assert found.lags == order
    np.testing.assert_allclose(found.statistic, fit(order, order).tvalues[0], rtol=1e-8)


@pytest.mark.exhaustive
def test_canova_hansen_is_its_definition_for_an_odd_period(x64):
    y, t = seasonal_walk(7, 73), np.arange(73)
    residuals = sm.OLS(y, np.eye(7)[t % 7]).fit().resid
    waves = [wave(2 * np.pi * j * t / 7) for j in (1, 2, 3) for wave in (np.cos, np.sin)]
    scores = np.column_stack(waves) * residuals[:, None]
    omega = scores.T @ np.maximum(1 - np.abs(t - t[:, None]) / 17, 0) @ scores / 73
    sums = scores.cumsum(axis=0)
    expected = [
        np.trace(np.linalg.solve(omega[a, a], sums[:, a].T @ sums[:, a])) / 73**2
        for a in (slice(6), slice(2), slice(2, 4), slice(4, 6))
    ]
    found = padded(kernels.canova_hansen, y, period=7, lag1=False, bandwidth=16)
    np.testing.assert_allclose([found.statistic, *found.individual], expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("period", "spans", "lengths"),
    [
        (4, (7, 5), (9, 10, 23, 43, 44, 45, 3000)),
        pytest.param(52, (91, 53), (105, 157, 600), marks=pytest.mark.exhaustive),
    ],
)
def test_strength_is_that_of_the_stl_in_statsmodels(period, spans, lengths, x64):
    y = walks(max(lengths), 1)[:, 0] + 2 * (np.arange(max(lengths)) % period == 1)
    kernel = quick_jit(partial(kernels.seasonal_strength, period=period))
    for length in lengths:
        jumps = {"seasonal_jump": 2, "trend_jump": -(-spans[0] // 10)}
        jumps["low_pass_jump"] = -(-spans[1] // 10)
        fit = STL(y[:length], period, 11, *spans, seasonal_deg=0, **jumps).fit(2, 0)
        expected = max(0, 1 - fit.resid.var() / (fit.resid + fit.seasonal).var())
        assert kernel(y, length=length).statistic == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("rule", ["long", "auto", jaxroot.Andrews(0.5), 2.5])
def test_canova_hansen_takes_the_bandwidths_of_kpss(rule, x64):
    y = walks(61, 1, order=0)[:, 0] + walks(61, 1, seed=1)[:, 0] / 5
    statistic = partial(kernels.canova_hansen, period=4, lag1=False, kind="dummy")
    found = quick_jit(partial(statistic, bandwidth=rule))(np.pad(y, (0, 3)), length=61)
    scores = np.where(np.arange(61) % 4 == 0, y - y[::4].mean(), 0)
    apart = np.abs(np.subtract.outer(np.arange(61), np.arange(61)))
    variance = scores @ np.maximum(1 - apart / (float(found.bandwidth) + 1), 0) @ scores
    assert found.individual[0] == pytest.approx(np.sum(scores.cumsum() ** 2) / 61 / variance)
    assert rule == "auto" or found.bandwidth == kernels.kpss(y, bandwidth=rule).bandwidth
