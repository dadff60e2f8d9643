import jax
import numpy as np
import pytest

from jaxroot.kernels.blocks.series import binary_magnitude
from jaxroot.processes import PanelAR1
from jaxroot.processes.panel_resampling import UnitByUnit, fit_differences
from jaxroot.processes.resampling import Original
from jaxroot.processes.sieve import stabilize
from tests.support import figures, quick_jit, walks

COVARIANCE = np.array([[1, 0.5, 0], [0.5, 2, -0.4], [0, -0.4, 1]])
LOADINGS = np.array([1, 0, -0.5])


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"correlation": -0.3}, 1.3 * np.eye(3) - 0.3),
        (
            {"covariance": COVARIANCE, "loadings": LOADINGS},
            COVARIANCE + np.outer(LOADINGS, LOADINGS),
        ),
    ],
)
def test_shocks_have_the_stated_covariance(fields, expected):
    roots, length = np.array([1, 0.5, 0]), 20_000
    y = np.asarray(PanelAR1(roots, **fields).sample(0, length), float)
    errors = np.sqrt((np.outer(*[np.diag(expected)] * 2) + expected**2) / length)
    assert (np.abs(np.cov((y[1:] - roots * y[:-1]).T) - expected) < 4 * errors).all()


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"phi": (1, 1), "units": 3}, r"phi must have shape \(3,\)"),
        ({"units": 3, "correlation": -0.5}, "between -0.5 and 1"),
        ({"covariance": np.ones((2, 2))}, "positive definite"),
        ({"covariance": COVARIANCE, "correlation": 0.1}, "not both"),
    ],
)
def test_bad_fields(fields, message):
    with pytest.raises(ValueError, match=message):
        PanelAR1(**fields)


def test_the_null_model_of_the_sur_bootstrap(x64):
    found = figures("panel_sur")
    units, case = np.array(found["y"]).T, found["results"][-1]
    lags = np.array(case["options"]["lags"], np.int32)

    @quick_jit
    def fit(units, lags):
        weights, residuals = fit_differences(units, lags, 3, case["options"]["trend"])
        return weights, residuals * jax.vmap(binary_magnitude)(units)[:, None]

    weights, residuals = fit(units, lags)
    expected = [np.pad(ar, (0, 3 - len(ar))) for ar in case["output"]["ar"]]
    np.testing.assert_allclose(weights, expected, rtol=1e-9)
    np.testing.assert_allclose(residuals @ residuals.T / 38, case["output"]["sigma"], rtol=1e-9)


def test_only_unstable_autoregressions_are_damped(x64):
    weights = 0.6 * walks(200, 4, order=0)
    damped = np.asarray(quick_jit(jax.vmap(stabilize))(weights))
    before, after = (
        np.array([np.abs(np.roots([1, *-w])).max() for w in batch]) for batch in (weights, damped)
    )
    assert 20 < (before < 1).sum() < 180
    np.testing.assert_array_equal((damped == weights).all(axis=1), before < 1)
    assert after.max() < 1


@pytest.mark.parametrize("together", [True, False])
def test_units_share_their_multipliers_by_date_or_not_at_all(together, x64):
    y = walks(60, 2)
    y[:7, 1] = y[-3:, 0] = np.nan
    draw = quick_jit(
        lambda y: UnitByUnit("wild", together).sampler(Original(y, None, 1, {}))(jax.random.key(0))
    )
    drawn, steps = np.asarray(draw(y)), np.diff(y, axis=0)
    np.testing.assert_array_equal(np.isnan(drawn), np.isnan(y))
    signs = (np.diff(drawn, axis=0) / (steps - np.nanmean(steps, axis=0)))[7:-3]
    np.testing.assert_allclose(np.abs(signs), 1)
    assert np.allclose(signs[:, 0], signs[:, 1]) == together
