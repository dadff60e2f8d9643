"""The normal distribution without SciPy, against SciPy."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import special

from jaxroot.inference import normal

TAIL = -np.geomspace(1e-3, 1e4, 200)
POINTS = {
    "ndtr": np.r_[TAIL, -TAIL],
    "ndtri": np.r_[np.exp(TAIL), 1 - np.exp(TAIL), 2],
    "log_ndtr": np.r_[TAIL, -TAIL],
    "ndtri_exp": TAIL,
}


@pytest.mark.parametrize("name", POINTS)
def test_one_value_at_a_time_gives_what_scipy_does(name):
    points = np.r_[POINTS[name], 0, np.nan, np.inf, -np.inf]
    found = [getattr(normal, name)(x) for x in points]
    np.testing.assert_allclose(found, getattr(special, name)(points), rtol=1e-12)


def test_a_first_script_does_not_import_scipys_functions():
    script = """
import sys, numpy as np, jaxroot
y = np.random.default_rng(0).normal(size=200).cumsum()
assert jaxroot.kpss(y).pvalue < 0.05 and "scipy.special" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
