from functools import partial

import jax
import numpy as np
import pytest

from jaxroot import kernels
from tests.support import figures, quick_jit

FIGURES = figures("unions")
SIZE = 40
SERIES = [*FIGURES["series"], 3 + 0.1 * np.arange(SIZE)]

pytestmark = pytest.mark.usefixtures("x64")


def apply(kernel, **options):
    """To the reference series and a straight line."""
    padded = np.array([np.pad(y, (0, SIZE - len(y)), constant_values=7.0) for y in SERIES])
    batched = quick_jit(jax.vmap(partial(kernel, **options)))
    return batched(padded, length=np.array([len(y) for y in SERIES], np.int32))


def cases(variants):
    """Every reference call with every variant."""
    return [
        pytest.param(call, variant, id=f"{variant}{call['options']}")
        for call in FIGURES["calls"]
        for variant in variants
    ]


@pytest.mark.parametrize(("call", "kind"), cases(["mu", "tau", "four", "star"]))
def test_union_matches_a_plain_implementation(call, kind):
    found, unions = apply(kernels.union, kind=kind, **call["options"]), call["unions"]
    star = np.where(call["trend_found"], unions["tau"], unions["four"])
    np.testing.assert_allclose(found.statistic[:-1], unions.get(kind, star), rtol=1e-9)
    np.testing.assert_allclose(found.members[:-1], call["members"], rtol=1e-9)
    assert found.member_lags[:-1].tolist() == call["member_lags"]
    assert found.trend_found[:-1].tolist() == call["trend_found"]
    if call["options"]["lags"] == 0:  # only the detrended members fit a line exactly
        assert np.isnan(found.statistic[-1]) == (kind != "mu")


@pytest.mark.parametrize(("call", "trend"), cases(["c", "ct"]))
def test_kss_matches_a_plain_implementation(call, trend):
    found, member = apply(kernels.kss, trend=trend, **call["options"]), 1 if trend == "c" else 3
    np.testing.assert_allclose(found.statistic[:-1], np.array(call["members"])[:, member], 1e-9)
    np.testing.assert_array_equal(found.lags[:-1], np.array(call["member_lags"])[:, member])


@pytest.mark.exhaustive
def test_maic_on_gls_data_gives_the_lags_of_dfgls():
    options = {"lags": "maic-gls", "max_lags": 6}
    expected = [apply(kernels.dfgls, trend=trend, **options).lags[:-1] for trend in ("c", "ct")]
    found = apply(kernels.union, kss_lags="linear", **options)
    np.testing.assert_array_equal(found.member_lags[:-1].T, np.repeat(expected, 2, axis=0))
