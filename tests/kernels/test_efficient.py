from functools import partial

import jax
import numpy as np
import pytest

from jaxroot import kernels
from tests.support import figures, quick_jit

FIGURES = figures("efficient")
LINE = 3 + 0.1 * np.arange(40)

CALLS = [pytest.param(call, id=f"{call['test']}{call['options']}") for call in FIGURES["calls"]]


@pytest.mark.parametrize("call", CALLS)
def test_matches_a_plain_implementation(call, x64):
    kernel = partial(getattr(kernels, call["test"]), max_lags=9, **call["options"])
    found = quick_jit(jax.vmap(kernel))(np.array([*FIGURES["series"], LINE]))
    np.testing.assert_allclose(found.statistic[:-1], call["statistic"], rtol=1e-9)
    assert found.lags[:-1].tolist() == call["lags"]
    if call["options"]["trend"] == "ct":
        assert np.isnan(found.statistic[-1])
