import json
import pickle

import jax
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import jaxroot
from jaxroot.engine.random_keys import Stream, derive_key, root_key
from jaxroot.processes.resampling import uniform_indices
from tests.support import assert_rate, quick_jit, walks

FEW = jaxroot.Bootstrap(199)
IID = jaxroot.Bootstrap(199, "iid")


def autoregressions(weights, count, length=100, seed=0):
    return lfilter([1], [1, *np.negative(weights)], walks(length + 200, count, seed, 0), axis=0)[
        200:
    ]


@pytest.fixture(scope="module")
def frame():
    columns = {"slow": autoregressions([0.98], 1)[:, 0], "fast": autoregressions([0.6], 1)[:, 0]}
    return pd.DataFrame(columns, pd.period_range("1990Q1", periods=100, freq="Q"))


def regress(y, lags, terms, root=None):
    """Coefficients (level first), the level's standard error and residuals, along the last axis."""
    t = np.arange(lags + 1, y.shape[-1])
    changes = [y[..., t - j] - y[..., t - j - 1] for j in range(1, lags + 1)]
    columns = np.broadcast_arrays(y[..., t - 1], *changes, *(t**j for j in range(terms)))
    design = np.stack(columns[root is not None :], axis=-2)
    response, inverse = y[..., t] - (root or 0) * y[..., t - 1], np.linalg.inv(design @ design.mT)
    b = (inverse @ design @ response[..., None])[..., 0]
    e = response - (b[..., None, :] @ design)[..., 0, :]
    return b, np.sqrt((e**2).sum(-1) / (len(t) - b.shape[-1]) * inverse[..., 0, 0]), e


def polynomial(y, lags, terms, root):
    changes = regress(y, lags, terms, root)[0][:lags]
    return (
        np.r_[1, -root, np.zeros(lags)]
        - np.convolve([0, 1, -1], changes if lags else [0])[: lags + 2]
    )


def by_brute_force(y, lags, terms, reps):
    """Hansen's recipe with every regression written out, on the same random indices."""
    time = np.vander(np.arange(len(y)), terms)
    y = y - time @ np.linalg.lstsq(time, y)[0]
    (root, *_), error, residuals = regress(y, lags, terms)
    seed, count = root_key(0, Stream.BOOTSTRAP), np.float64(len(residuals))
    draw = jax.vmap(lambda i: uniform_indices(derive_key(seed, i), len(residuals), count))
    shocks = residuals[np.asarray(quick_jit(draw)(np.arange(reps)))]
    top = max(min(root + 6 * error, 1 + 10 / len(y)), root + 3 * error)
    grid, knots = (np.sort([*np.linspace(root - 4 * error, top, n), 1]) for n in (41, 11))
    knots, ratios = knots if lags else grid, []
    for a in knots:
        phi = polynomial(y, lags, terms, a)
        start = lfilter(phi, [1], y[: lags + 1] * (a < 1))
        paths = lfilter([1], phi, np.hstack([np.tile(start, (reps, 1)), shocks]))
        b, s, _ = regress(paths, lags, terms)
        ratios.append((b[:, 0] - a) / s)
    ratios = np.array([np.interp(grid, knots, own) for own in np.transpose(ratios)])
    shares = np.mean(ratios <= (root - grid) / error, axis=0)
    ends = []
    for target, which in ((0.95, 0), (0.5, 0), (0.05, -1)):
        i = np.flatnonzero(np.diff(np.greater_equal(shares, target).astype(int)) < 0)[which]
        ends.append(np.interp(target, [shares[i + 1], shares[i]], grid[[i + 1, i]]))
    return root, error, ends


@pytest.mark.parametrize(
    ("lags", "trend"), [(0, "c"), pytest.param(2, "ct", marks=pytest.mark.exhaustive)]
)
def test_every_step_agrees_with_brute_force(lags, trend, x64):
    y = 50 + autoregressions([1.1, -0.25], 1)[:, 0]
    result = jaxroot.half_life(y, lags=lags, trend=trend, inference=IID)
    root, error, ends = by_brute_force(y, lags, len(trend), FEW.reps)
    np.testing.assert_allclose([result.ols_root, result.std_error], [root, error], 1e-9)
    np.testing.assert_allclose([result.root_lower, result.root, result.root_upper], ends, 1e-9)

    phi = polynomial(y, lags, len(trend), result.root)
    response = np.abs(lfilter([1], phi, np.eye(1, 2000)[0]))
    h = np.flatnonzero(response >= 0.5)[-1]
    assert result.estimate == pytest.approx(
        h + np.log(0.5 / response[h]) / np.log(response[h + 1] / response[h])
    )
    assert result.largest_root == pytest.approx(np.abs(np.roots(phi)).max())


@pytest.mark.exhaustive
def test_it_inverts_the_exact_quantiles_of_andrews():
    """Under a root of 0.9 the exact median of least squares on 100 points is 0.869."""
    series = autoregressions([0.9], 2000)
    roots = regress(series.T, 0, 1)[0][:, 0]
    typical = series[:, np.argsort(np.abs(roots - 0.869))[:8]]
    assert jaxroot.half_life(typical, lags=0).root.mean() == pytest.approx(0.9, abs=0.005)


@pytest.mark.exhaustive
def test_the_interval_covers_and_the_estimate_has_no_median_bias():
    truth, count = np.log(0.5) / np.log(0.85), 300
    result = jaxroot.half_life(autoregressions([0.85], count), lags=0, inference=FEW)
    assert_rate(np.mean((result.lower <= truth) & (truth <= result.upper)), 0.9, count, 3)
    assert_rate(np.mean(result.estimate < truth), 0.5, count, 3, other_reps=FEW.reps)
    assert np.mean(result.ols_half_life < truth) > 0.62


@pytest.mark.exhaustive
def test_the_default_covers_under_a_second_lag_and_under_noise():
    count = 100
    response = lfilter([1], [1, -0.6, -0.3], np.eye(1, 100)[0])
    truth = np.interp(np.log(2), -np.log(response[3:]), np.arange(3, 100))
    noisy = walks(100, count, 1) + walks(100, count, 2, 0)
    data = np.hstack([autoregressions([0.6, 0.3], count), noisy, autoregressions([0.5], count)])
    result = jaxroot.half_life(data, inference=jaxroot.Bootstrap(63))
    lower, upper = result.lower.reshape(3, -1), result.upper.reshape(3, -1)
    assert_rate(np.mean((lower[0] <= truth) & (truth <= upper[0])), 0.9, count, 3)
    assert_rate(np.isinf(upper[1]).mean(), 0.9, count, 3)
    assert np.isfinite(upper[2]).mean() > 0.85


@pytest.mark.exhaustive
def test_an_infinite_end_prints_and_exports_as_such(frame):
    result = pickle.loads(pickle.dumps(jaxroot.half_life(frame, inference=FEW)))
    assert result.upper["slow"] == np.inf > result.upper["fast"]
    assert result.reject().tolist() == [False, True]
    slow, fast = json.loads(result.to_json(), parse_constant=pytest.fail)
    assert (slow["upper"], fast["upper"]) == ("Infinity", result.upper["fast"])
    assert ",inf," in result.to_csv()
    assert " inf " in repr(result).splitlines()[4]
    assert len(result.plot_intervals().get_yticklabels()) == 2


@pytest.mark.exhaustive
def test_a_series_gets_one_answer_in_any_company(frame):
    alone = jaxroot.half_life(frame["fast"][20:], inference=FEW)
    ragged = frame.assign(fast=frame["fast"][20:] * 1e6 + 7, flat=1.0, brief=frame["slow"][:3])
    long = ragged.rename_axis("date").reset_index().melt("date").sample(frac=1, random_state=0)
    with pytest.warns(jaxroot.SeriesWarning, match="constant"):
        found = jaxroot.half_life(long, unit="variable", time="date", inference=FEW).to_frame()
    assert found["status"][["flat", "brief"]].tolist() == ["constant", "too short"]
    assert found.loc["flat"].drop("status").isna().all()
    pd.testing.assert_series_equal(found.loc["fast"], alone.to_frame().loc["fast"], rtol=1e-8)


def test_the_ends_stay_in_order_for_any_root():
    series = np.hstack([autoregressions([root], 1) for root in (0, -0.8)])
    explosive = lfilter([1], [1, -1.1], walks(100, 1, order=0), axis=0)
    result = jaxroot.half_life(np.hstack([series, explosive]), inference=FEW)
    assert ((result.lower <= result.estimate) & (result.estimate <= result.upper)).all()
    assert result.lower[[0, 2]].tolist() == [0, np.inf]
    assert result.root[2] == pytest.approx(1.1, abs=1e-3)


@pytest.mark.exhaustive
def test_a_lag_rule_gives_the_answer_of_the_order_it_chooses(x64):
    y = autoregressions([1.3, -0.45], 1)[:, 0]
    chosen = jaxroot.half_life(y, lags="bic", inference=IID)
    assert chosen.lags == 1
    assert chosen.root == pytest.approx(by_brute_force(y, 1, 1, FEW.reps)[2][1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 90}, "between 0 and 1"),
        ({"inference": "asymptotic"}, "always resamples"),
        ({"level": 0.999, "inference": FEW}, "reps=1999"),
        ({"lags": 60}, "at most lags=48"),
        ({"trend": "t"}, "use one of"),
    ],
)
def test_bad_options_are_named(frame, options, message):
    with pytest.raises(ValueError, match=message):
        jaxroot.half_life(frame["slow"], **options)
