from functools import partial

import jax
import numpy as np
import pytest

from jaxroot import kernels
from tests.support import figures, quick_jit

pytestmark = pytest.mark.usefixtures("x64")


@pytest.mark.parametrize("scores", ["normal", "sign", "wilcoxon"])
def test_the_increment_statistic(scores):
    cases = figures("rank_unit_root")["cases"]
    rows = np.array([*(case["y"] for case in cases), 0.1 * np.arange(40)])
    found = quick_jit(jax.vmap(partial(kernels.rank_unit_root, scores=scores)))(rows)
    assert np.isnan(found.statistic[-1])
    fields = {"z": "statistic", "stat": "score_sum", "sd": "std_error", "n": "nobs"}
    for name, field in fields.items():
        expected = [case["whole"][scores][name] for case in cases]
        np.testing.assert_allclose(getattr(found, field)[:-1], expected, 1e-9, 1e-14)
