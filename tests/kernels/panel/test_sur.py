import functools
from functools import partial

import numpy as np
import pytest

from bench.speed import _sur_loop
from jaxroot import kernels
from tests.support import figures, quick_jit, walks

FIGURES = figures("panel_sur")
CASES = [case for case in FIGURES["results"] if case["function"] != "null_model"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['function']}{case['options']}")
def test_equals_the_stacked_fit(case, x64):
    options, expected = dict(case["options"]), case["output"]
    if options["lags"] is None:
        del options["lags"]
        options["max_lags"] = 9  # Schwert's rule, rounded down
    elif isinstance(options["lags"], list):
        options["lags"] = tuple(options["lags"])
    kernel = functools.partial(getattr(kernels, case["function"]), **options)
    found = quick_jit(kernel)(np.array(FIGURES["y"]))
    np.testing.assert_allclose(
        [found.statistic, found.root, found.std_error],
        [expected["stat"], expected["rho"], expected["se"]],
        rtol=1e-9,
    )
    assert (found.lags.tolist(), found.nobs) == (expected["lags"], expected["nobs"])


def test_many_lags_take_several_blocks_and_each_unit_has_its_own_scale(x64):
    shocks = walks(104, 14, order=0) + walks(104, 1, seed=1, order=0)
    y = (shocks[4:] - 0.5 * shocks[3:-1] + 0.6 * shocks[:-4]).cumsum(axis=0)
    expected, lags = _sur_loop.statistic(y, 6)
    assert sum(lags) > 32
    kernel = quick_jit(functools.partial(kernels.dfgls_sur, max_lags=6))
    for panel in (y, y * 10.0 ** np.arange(-70, 70, 10)):
        found = kernel(panel)
        assert found.lags.tolist() == lags
        np.testing.assert_allclose(found.statistic, expected, rtol=1e-9)


def test_null_first_step_ignores_any_mixing_and_collinear_units_give_nan(x64):
    kernel = quick_jit(functools.partial(kernels.dfgls_sur, lags=0, first_step="null"))
    y, mixing = walks(40, 4), walks(4, 4, seed=1, order=0)
    np.testing.assert_allclose(kernel(y @ mixing).statistic, kernel(y).statistic, rtol=1e-9)
    assert np.isnan(kernel(y - y.mean(axis=1, keepdims=True)).statistic)


def test_shapes_are_checked_while_tracing():
    with pytest.raises(ValueError, match="at most 18 units, not 19"):
        kernels.dfgls_sur(walks(20, 19))
    with pytest.raises(ValueError, match="2 entries for 3 units"):
        kernels.adf_sur(walks(20, 3), lags=(1, 2))


@pytest.mark.exhaustive
@pytest.mark.parametrize("average", [0, -0.8], ids=["few lags", "many lags"])
def test_a_long_search_equals_its_chosen_lags(average, x64):
    """A large panel has a branch with room for few lags."""
    shocks = walks(1801, 30, order=0)
    data = (shocks[1:] + average * shocks[:-1]).cumsum(axis=0)
    searched = quick_jit(kernels.dfgls_sur)(data)
    assert (searched.lags.mean() > 3) == bool(average)
    fixed = quick_jit(partial(kernels.dfgls_sur, lags=tuple(searched.lags.tolist())))(data)
    np.testing.assert_allclose(searched.statistic, fixed.statistic, rtol=1e-9)
